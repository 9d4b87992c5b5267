"""Phrases that the messages about data share."""

from collections.abc import Sequence


def setting(key: str) -> str:
    """A setting as both the command line and the model file spell it."""
    return f"--{key.replace('_', '-')} (`{key}` under [data] in the model file)"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(items: Sequence[str], most: int = 12, last: str = "and") -> str:
    """'a, b and c', cut short after `most` items."""
    shown = [*items[:most], f"{len(items) - most:,} more"] if len(items) > most else list(items)
    return f" {last} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def quoted(text: str) -> str:
    """Text from a file, made short and free of control characters for a message."""
    plain = "".join(c if c.isprintable() else " " for c in text[:60])
    return f"'{plain}{'...' if len(text) > 60 else ''}'"

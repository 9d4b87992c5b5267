"""What commands print, and where: results on stdout, and everything else on stderr."""

import codecs
import io
import json
import sys
import textwrap
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from bayesmh.results.summary import Summary

FAILED, BAD_INPUT, NOT_CONVERGED = 1, 2, 3  # exit statuses
WIDTH = 99

_SPELLINGS = {
    **{"±": "+-", "−": "-", "–": "-", "—": "-", "×": "x", "·": "*", "°": "deg", "→": "->"},
    **{"≤": "<=", "≥": ">=", "≈": "~", "√": "sqrt", "∞": "inf", "µ": "u", "μ": "u", "⁻": "-"},
    **{"‘": "'", "’": "'", "“": '"', "”": '"'},
}


def show(text: str) -> None:
    """A result, on stdout."""
    click.echo(_printable(text), sys.stdout)


def show_json(content: Mapping[str, Any]) -> None:
    """One JSON object on stdout. It is ASCII, so it reads the same through any code page."""
    click.echo(json.dumps(content, indent=2))


def note(text: str) -> None:
    """A remark that is not part of the result, on stderr."""
    click.echo(_printable(text), sys.stderr)


def wrapped(text: str) -> str:
    """A paragraph with a hanging indent. Paths and flags stay whole, so that they can be copied."""
    return textwrap.fill(
        text, WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )


def how_to_fit(model: Path) -> str:
    argument = f'"{model}"' if " " in str(model) else model
    return f"To fit them:\n  bayesmh fit {argument}"


def warn(code: str, message: str) -> None:
    note(wrapped(f"Warning ({code}): {message}"))


def show_fit(summary: "Summary", as_json: bool) -> None:
    """A fit's summary on stdout, and its warnings on stderr."""
    from bayesmh.report.text import describe

    if as_json:
        show_json(summary.to_dict())
    else:
        show(describe(summary, warnings=False) + "\n")
    for warning in summary.warnings:
        warn(warning.code, warning.message)


def exit_unless_converged(converged: bool) -> None:
    if not converged:
        raise click.exceptions.Exit(NOT_CONVERGED)


def prepare_console() -> None:
    """Have stdout and stderr spell out, as in `chi2`, what their encoding cannot hold."""
    codecs.register_error("bayesmh-spell", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="bayesmh-spell")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    name = unicodedata.name(character, "")
    if name.startswith("GREEK"):
        letter = name.split()[-1]
        return letter.title() if "CAPITAL" in name else letter.lower()
    return unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode() or "?"


def _printable(text: str) -> str:
    """Control characters in a title or a file's name could drive the terminal."""
    if text.replace("\n", "").isprintable():
        return text
    return "".join(c if c.isprintable() or c in "\n\t" else " " for c in text)

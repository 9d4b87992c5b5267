"""Writing a file whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bayesmh.errors import InputError


class WriteError(InputError):
    """The disk is full, or the place is not writable."""


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Explain a failure to write `path`, or the files in it."""
    try:
        yield
    except OSError as error:
        raise WriteError(
            f"Cannot write {path}: {error.strerror or error}. Free some space, close any program "
            "that has it open, or choose another folder."
        ) from error


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A scratch path beside `path`, which replaces it once the block has written it."""
    scratch = path.with_name(f".{path.stem}-{secrets.token_hex(4)}.partial{path.suffix}")
    try:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            scratch.touch()
            yield scratch
            flush(scratch)
            scratch.replace(path)
    finally:
        with suppress(OSError):
            scratch.unlink()


def flush(path: Path) -> None:
    """Put a file on the disk itself, or a power cut after its renaming could leave it empty."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())

"""Writing a file whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bayesmh.errors import InputError


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A scratch path beside `path`, which replaces it once the block has written it."""
    scratch = path.with_name(f".{path.stem}-{secrets.token_hex(4)}.partial{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch()
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        scratch.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Free some space, close any program "
            "that has the file open, or choose another folder."
        ) from error
    finally:
        with suppress(OSError):
            scratch.unlink()

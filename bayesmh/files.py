"""Reading a small file, naming one from another folder, and writing any whole or not at all."""

import hashlib
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from bayesmh.errors import InputError
from bayesmh.limits import MAX_MODEL_BYTES

_PATIENCE = (0.01, 0.05, 0.2, 0.5, 1.0) if os.name == "nt" else ()  # seconds between tries


def read_small(path: Path, what: str) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_MODEL_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot open the {what} {path}: {reason}.") from None
    if len(content) > MAX_MODEL_BYTES:
        raise InputError(f"{path.name} is over {MAX_MODEL_BYTES:,} bytes: not a {what}.")
    return content


def relative_path(path: Path, folder: Path) -> str:
    """As a model file in `folder` names it: a result then tells nothing of where it was made."""
    path = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return path.as_posix()


def rebased(
    settings: dict[str, Any],
    old: Path,
    new: Path,
    keys: tuple[str, ...] = ("file", "blank", "from"),
) -> dict[str, Any]:
    """A model file's content, changed in place so that its paths hold from another folder."""
    for key, value in settings.items():
        if isinstance(value, dict):
            rebased(value, old, new, keys)
        elif key in keys and isinstance(value, str):
            settings[key] = relative_path(old / value.replace("\\", "/"), new)
    return settings


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Explain a failure to write `path`, or the files in it."""
    try:
        yield
    except OSError as error:
        raise InputError(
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
            move(scratch, path)
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str) -> None:
    """UTF-8 with Unix line ends, the same on every system."""
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace", newline="\n")


def flush(path: Path) -> None:
    """Put a file on the disk itself, or a power cut after its renaming could leave it empty."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def move(source: Path, target: Path) -> None:
    """Rename in one step. On Windows a virus scanner or OneDrive briefly holds each new file."""
    for pause in _PATIENCE:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()

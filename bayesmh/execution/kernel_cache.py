"""Where compiled kernels are kept between runs.

This builds on the inner classes of numba's cache, which numba is free to change. Whatever fails
here must cost a compilation, and nothing more.
"""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import caching


def keep_on_disk(compiled: Any) -> None:
    """Give a numba function this cache."""
    kept: Any = _Cache(compiled.py_func)
    if isinstance(kept._impl.locator, _Locator):  # any other would keep stale callees
        compiled._cache = kept


class _Locator(caching.InTreeCacheLocator):
    """The first writable cache folder, and a stamp that covers a kernel's callees too."""

    def __init__(self, function: Callable[..., Any], source: str) -> None:
        super().__init__(function, source)
        self._folder = Path(source).parent

    def get_cache_path(self) -> str:
        return _cache_folder(self._folder, self.get_suitable_cache_subpath(self._py_file))

    def get_source_stamp(self) -> tuple[bytes, bytes]:
        # numba watches only the kernel's own file, and would keep a stale copy of its callees.
        return _kernel_sources(self._folder), _kernel_sources(Path(__file__).parent)


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)  # type: ignore[assignment]


class _Cache(caching.FunctionCache):
    _impl_class = _Storage

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # The public method first loads the whole compiler, and with it scipy.linalg.
            numba.core.runtime.rtsys.initialize(target_context)
            found = self._load_overload(sig, target_context)
        except Exception:  # as from a damaged file
            found = None
            with suppress(Exception):
                self.flush()
        if found is None:
            _announce()
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


@cache
def _announce() -> None:
    if sys.stderr is not None:
        print("Compiling for this computer. This happens once, in under a minute.", file=sys.stderr)


@cache
def _kernel_sources(folder: Path) -> bytes:
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    compiled = [text for text in sources if b"numba" in text or b"execution.compilation" in text]
    return hashlib.sha256(b"".join(compiled)).digest()


@cache
def _cache_folder(source_folder: Path, name: str) -> str:
    for folder in _candidate_folders(source_folder, name):
        probe = folder / f"probe-{os.getpid()}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            probe.touch()  # tempfile would retry for hours in a protected folder on Windows
            probe.unlink()
            return str(folder)
    raise OSError("no writable folder for compiled code")


def _candidate_folders(source_folder: Path, name: str) -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / name
    yield source_folder / "__pycache__"
    yield platformdirs.user_cache_path("bayesmh", appauthor=False) / name
    # Cached code is executed, so a folder in a shared place must be this user's alone.
    user = os.getuid() if hasattr(os, "getuid") else 0
    private = Path(tempfile.gettempdir()) / f"bayesmh-{user}"
    private.mkdir(mode=0o700, exist_ok=True)
    status = private.lstat()
    if os.name == "nt" or (status.st_uid == user and not status.st_mode & 0o077):
        yield private / name

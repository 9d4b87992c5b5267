"""Importing a library without the slow module that it needs for only one function."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any


@contextmanager
def postponed(module: str, function: str) -> Iterator[None]:
    """Within it, `from module import function` gives a function that imports `module` when it is
    first called. So the library stays whole for the user's own code."""

    def withdraw() -> None:
        if sys.modules.get(module) is stand_in:
            del sys.modules[module]

    def real(name: str) -> Any:
        if name.startswith("__"):  # the import system probes for these
            raise AttributeError(name)
        withdraw()
        return getattr(import_module(module), name)

    stand_in = ModuleType(module)
    vars(stand_in)[function] = lambda *args, **kwargs: real(function)(*args, **kwargs)
    vars(stand_in)["__getattr__"] = real
    sys.modules.setdefault(module, stand_in)
    try:
        yield
    finally:
        withdraw()

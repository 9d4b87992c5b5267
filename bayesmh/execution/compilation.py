"""How kernels are compiled."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numba

# Fused multiply-add is the only liberty taken with arithmetic, so NaN and infinity keep their
# meaning. Division by zero gives them, as in numpy.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}
_PART: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "_nrt": False}
with suppress(ImportError, AttributeError):  # a numba that is built otherwise is only slower
    from bayesmh.execution.linking import LinkedOnly

    _PART["pipeline_class"] = LinkedOnly


def kernel(function: Callable[..., Any]) -> Any:
    """Compile `function` on its first call, to run without the GIL, and keep it on disk."""
    compiled: Any = numba.njit(**_OPTIONS)(function)
    if compiled is function:  # under NUMBA_DISABLE_JIT, as in a debugger
        return function
    compiled.compile = _collector_paused()(compiled.compile)
    # With no writable folder, or a numba whose cache is built otherwise, every run compiles.
    with suppress(Exception):
        from bayesmh.execution.kernel_cache import keep_on_disk

        keep_on_disk(compiled)
    return compiled


def subkernel(function: Callable[..., Any]) -> Any:
    """A part of a kernel: Python cannot call it, and it cannot allocate."""
    return numba.njit(**_PART)(function)


def accessor(function: Callable[..., Any]) -> Any:
    """A short subkernel that is always inlined: passing it a tuple of arrays would cost more."""
    return numba.njit(**_PART, forceinline=True)(function)


def template(function: Callable[..., Any]) -> Any:
    """A part that takes a subkernel as an argument. It is pasted into its caller, because numba
    cannot cache code that passes functions around."""
    return numba.njit(**_OPTIONS, inline="always")(function)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Compiling makes so many objects that Python's collector would take a tenth of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()

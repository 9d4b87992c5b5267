"""How kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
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


def kernel(function: Callable[..., Any]) -> Any:
    """Compile `function` on its first call, to run without the GIL, and keep it on disk."""
    compiled: Any = numba.njit(**_OPTIONS)(function)
    # With no writable folder, or a numba whose cache is built otherwise, every run compiles.
    with suppress(Exception):
        from bayesmh.forward.kernel_cache import keep_on_disk

        keep_on_disk(compiled)
    return compiled


def subkernel(function: Callable[..., Any]) -> Any:
    """A part of a kernel: Python cannot call it, and it cannot allocate."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "_nrt": False}
    return numba.njit(**options)(function)


def template(function: Callable[..., Any]) -> Any:
    """A part that takes a subkernel as an argument. It is pasted into its caller, because numba
    cannot cache code that passes functions around."""
    return numba.njit(**_OPTIONS, inline="always")(function)

"""Running compiled work on this machine's cores. The numbers never depend on how many."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from threadpoolctl import threadpool_limits

from bayesmh.errors import InputError

ENSEMBLES = 4  # the sampler's, each on a thread; further cores share their solver's work

Item = TypeVar("Item")
Output = TypeVar("Output")


def core_count() -> int:
    """The cores that this process may use, or BAYESMH_THREADS."""
    if setting := os.environ.get("BAYESMH_THREADS", "").strip():
        if not setting.isdecimal() or int(setting) < 1:
            raise InputError(f"BAYESMH_THREADS must be a whole number from 1, not '{setting}'.")
        return int(setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def one_blas_thread() -> threadpool_limits:
    """The matrices are small: BLAS threads would only slow them, and could change their rounding.

    It holds from the call, until the end of its `with` block if it has one.
    """
    return threadpool_limits(1, user_api="blas")


def thread_map(
    function: Callable[[Item], Output], items: Iterable[Item], nested: bool = False
) -> list[Output]:
    """`function` of each item, in order. A call from within such a function must be `nested`."""
    items, cores = list(items), core_count()
    if min(cores, len(items)) <= 1:
        return [function(item) for item in items]
    return list(_pool(cores, nested, os.getpid()).map(function, items))


@cache
def _pool(cores: int, nested: bool, process: int) -> ThreadPoolExecutor:
    """A pool that waited on itself would hang, and a forked child inherits none of its threads."""
    return ThreadPoolExecutor(cores, thread_name_prefix="bayesmh")

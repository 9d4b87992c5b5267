"""Processor time, which other work on the machine disturbs less than it does the clock."""

import time
from collections.abc import Callable


def seconds(work: Callable[[], object], rounds: int = 5, least: float = 0.1) -> float:
    """The time of one call, from the quickest of several rounds of at least `least` seconds."""
    work()  # compiles, or loads from the cache
    times = []
    for _ in range(rounds):
        calls, start = 0, time.process_time()
        while (elapsed := time.process_time() - start) < least:
            work()
            calls += 1
        times.append(elapsed / calls)
    return min(times)

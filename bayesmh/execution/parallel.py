"""Running many tasks, on this machine's cores or on a Dask cluster."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sized
from contextlib import AbstractContextManager, closing
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from bayesmh.errors import SolverError
from bayesmh.execution.progress import Listener, Progress, listening
from bayesmh.execution.threads import Item, Output, core_count
from bayesmh.execution.workers import WorkerLost, Workers

_AHEAD = 8  # results for each worker that may wait in memory behind a slow task
_POLL = 0.2  # seconds; on Windows, Ctrl-C cannot interrupt a wait


def map_tasks(
    function: Callable[[Item], Output],
    items: Iterable[Item],
    *,
    client: Any = None,
    progress: bool | Listener = True,
    total: int | None = None,
    ordered: bool = True,
    if_lost: Callable[[Item, str], Output] | None = None,
) -> Generator[Output, None, None]:
    """`function` of each item, in order, with only a few in memory at a time.

    `client` is None for this machine's cores, a Dask client, or a scheduler's address. The
    function, the items and the results must pickle. What a task raises is raised here, and ends
    the others, as does closing the generator.

    A task whose worker dies is run again. One that keeps killing its workers is an error, or has
    the result `if_lost(item, reason)`. Given their `total`, the items are drawn only as needed.
    With `ordered=False`, each result comes as soon as it is ready.
    """
    if total is None:
        items = items if isinstance(items, Sized) else list(items)
        total = len(items)
    if total == 0:
        return
    with listening(progress) as report:

        def tell(done: int, note: str = "") -> None:
            report(Progress(f"{done:,} of {total:,} done{note}", done / total))

        if client is None and min(core_count(), total) == 1:
            for done, item in enumerate(items):
                tell(done)
                yield function(item)
        else:
            with _workers(client, total) as workers:
                yield from _run(workers, function, iter(items), tell, ordered, if_lost)
        tell(total)


def _workers(client: Any, tasks: int) -> AbstractContextManager[Workers]:
    if client is None:
        from bayesmh.execution.processes import Processes

        return closing(Processes(min(core_count(), tasks)))
    from bayesmh.execution.cluster import Cluster

    return closing(Cluster(client))


def _run(
    workers: Workers,
    function: Callable[[Item], Output],
    items: Iterator[Item],
    tell: Callable[[int, str], None],
    ordered: bool,
    if_lost: Callable[[Item, str], Output] | None,
) -> Iterator[Output]:
    finished: SimpleQueue[Any] = SimpleQueue()
    running: dict[int, tuple[Item, Any]] = {}
    ready: dict[int, Output] = {}
    deaths: dict[int, int] = {}
    waiting, given = enumerate(items), 0

    def start(index: int, item: Item) -> None:
        future = workers.submit(partial(function, item))
        running[index] = item, future
        future.add_done_callback(lambda _: finished.put(index))

    def top_up() -> None:
        capacity = max(workers.capacity, 1)
        while len(running) < capacity and len(ready) < _AHEAD * capacity:
            if (entry := next(waiting, None)) is None:
                return
            start(*entry)

    def collect(index: int) -> None:
        item, future = running.pop(index)
        try:
            ready[index] = workers.result(future)
        except WorkerLost as lost:
            deaths[index] = deaths.get(index, 0) + 1
            reason = "Every process that ran it died. The machine may be short of memory."
            if lost.retry and deaths[index] < 3:
                start(index, item)
            elif if_lost:
                ready[index] = if_lost(item, reason)
            else:
                raise SolverError(f"Task {index + 1} could not finish. {reason}") from None

    top_up()
    while running:
        tell(given + len(ready), "" if workers.capacity else ": waiting for the cluster's workers")
        try:
            index = finished.get(timeout=_POLL)
        except Empty:
            top_up()
            continue
        collect(index)
        top_up()  # first, so that no worker idles while the caller handles a result
        while (key := given if ordered else index) in ready:
            given += 1
            yield ready.pop(key)
        top_up()

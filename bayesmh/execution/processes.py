"""Worker processes on this machine.

loky starts them without importing the user's script again, so that it needs no `__main__` guard.
"""

import os
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from filelock import FileLock
from loky import BrokenProcessPool, ProcessPoolExecutor
from loky.process_executor import TerminatedWorkerError
from numba.core import event

from bayesmh.execution.threads import core_count
from bayesmh.execution.workers import WorkerLost

_BLAS_THREADS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


class Processes:
    """Each process is a pool of its own, so that its death costs no task but the one it ran."""

    def __init__(self, count: int) -> None:
        self.capacity = count
        self._scratch = Path(tempfile.mkdtemp(prefix="bayesmh-workers-"))
        self._idle: list[ProcessPoolExecutor] = []
        self._busy: dict[Any, ProcessPoolExecutor] = {}

    def submit(self, task: Callable[[], Any]) -> Any:
        pool = self._idle.pop() if self._idle else self._start()
        try:
            future = pool.submit(task)
        except BrokenProcessPool:  # it died while idle
            return self.submit(task)
        self._busy[future] = pool
        return future

    def result(self, future: Any) -> Any:
        pool = self._busy.pop(future)
        if isinstance(future.exception(), TerminatedWorkerError):
            pool.shutdown(kill_workers=True)
            raise WorkerLost(retry=True)
        self._idle.append(pool)
        return future.result()

    def close(self) -> None:
        for pool in (*self._busy.values(), *self._idle):
            pool.shutdown(kill_workers=True)
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _start(self) -> ProcessPoolExecutor:
        share = {"BAYESMH_THREADS": str(max(core_count() // self.capacity, 1))}
        return ProcessPoolExecutor(
            max_workers=1,
            initializer=_prepare,
            initargs=(os.getpid(), self._scratch),
            env=dict.fromkeys(_BLAS_THREADS, "1") | share,
        )


def _prepare(parent: int, scratch: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_end_with, args=(parent, scratch), daemon=True).start()
    event.register("numba:compiler_lock", _TakeTurns(scratch / "compiler.lock"))


def _end_with(parent: int, scratch: Path) -> None:
    """A parent that is killed cannot end its workers, so they watch it."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(1)


class _TakeTurns(event.Listener):
    """Extends numba's compiler lock over all workers: one compiles, and the rest load its code."""

    def __init__(self, path: Path) -> None:
        self._lock = FileLock(path)

    def on_start(self, _: event.Event) -> None:
        self._lock.acquire()

    def on_end(self, _: event.Event) -> None:
        self._lock.release()

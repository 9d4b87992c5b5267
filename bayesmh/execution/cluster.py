"""The workers of a dask.distributed cluster."""

import os
import secrets
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from bayesmh.errors import InputError, SolverError
from bayesmh.execution.threads import one_blas_thread
from bayesmh.execution.workers import WorkerLost
from bayesmh.version import __version__

try:
    import distributed
except ImportError:
    raise InputError(
        'A cluster needs Dask, which is not installed. Run: pip install "bayesmh[cluster]"'
    ) from None

CONNECT_SECONDS = 10.0
_RECOUNT_SECONDS = 2.0  # workers come and go
_THIS_PROCESS = secrets.token_hex(8)
_GONE = "The cluster's scheduler stopped answering, or cancelled the work. Check it, and run again."


class Cluster:
    """A client that the user gave stays open; one made from an address is closed."""

    def __init__(self, client: Any) -> None:
        self._is_ours = isinstance(client, str)
        self._client = _connect(client) if self._is_ours else client
        if not isinstance(self._client, distributed.Client):
            raise InputError("client must be a Dask client, a scheduler's address, or None.")
        self._running: set[Any] = set()
        self._threads, self._recount = 0, 0.0

    @property
    def capacity(self) -> int:
        if time.monotonic() >= self._recount:
            if self._client.status != "running":
                raise SolverError(_GONE)
            try:
                self._threads = sum(self._client.nthreads().values())
            except (OSError, RuntimeError, CancelledError) as error:
                raise SolverError(_GONE) from error
            self._recount = time.monotonic() + _RECOUNT_SECONDS
        return 2 * self._threads  # a task in each queue hides the network, and lets a cluster grow

    def submit(self, task: Callable[[], Any]) -> Any:
        key = f"bayesmh-{secrets.token_hex(16)}"
        future = self._client.submit(_run, task, __version__, _THIS_PROCESS, key=key)
        self._running.add(future)
        return future

    def result(self, future: Any) -> Any:
        self._running.remove(future)
        try:
            return future.result()
        except distributed.KilledWorker:  # the scheduler has already tried other workers
            raise WorkerLost(retry=False) from None
        except CancelledError as error:
            raise SolverError(_GONE) from error
        finally:
            future.release()

    def close(self) -> None:
        if self._is_ours:
            self._client.close()
        elif self._running and self._client.status == "running":
            with suppress(OSError):
                self._client.cancel(list(self._running))


def _connect(address: str) -> Any:
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at '{address}'. Give the address that it printed when it "
            "started, such as tcp://192.168.1.5:8786."
        ) from error


def _run(task: Callable[[], Any], version: str, sender: str) -> Any:
    if version != __version__:
        raise InputError(
            f"A worker has bayesmh {__version__}, and this computer has {version}. "
            "Install the same version on both."
        )
    if sender != _THIS_PROCESS:  # Dask already runs a task on each core
        os.environ.setdefault("BAYESMH_THREADS", "1")
        one_blas_thread()
    return task()

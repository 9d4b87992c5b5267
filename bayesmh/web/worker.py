"""A process that runs one task at a time, and can be ended in the middle of one.

Compiled code cannot be interrupted in a thread. A process gives a firm cancel and time limit,
and leaves the server free to answer.
"""

import logging
import multiprocessing
import os
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import psutil

from bayesmh.errors import BayesmhError, InputError
from bayesmh.web.limits import MB
from bayesmh.web.refusals import Refusal

POLL_SECONDS = 0.1
START_SECONDS = 600
Report = Callable[[Any], None]


class Cancelled(Exception):
    """The caller withdrew the task."""


class Worker:
    """`warm_up` runs as soon as the process starts, so that no task waits for imports."""

    def __init__(self, warm_up: Callable[[], None], max_bytes: int) -> None:
        self._warm_up, self._max_bytes = warm_up, max_bytes
        self._turn = threading.Lock()
        self._closed = False
        self._start()

    def run(
        self,
        task: Callable[..., Any],
        *arguments: Any,
        seconds: float,
        report: Report | None = None,
        cancelled: Callable[[], bool] = lambda: False,
    ) -> Any:
        """`task(*arguments)`. Given `report`, the task gets a last argument that calls it."""
        with self._turn:
            self._await_start(cancelled)
            try:
                self._pipe.send((task, arguments, report is not None))
                deadline = time.monotonic() + seconds
                while (message := self._receive(deadline, seconds, cancelled))[0] == "report":
                    assert report is not None
                    report(message[1])
            except (EOFError, OSError):
                self._restart()
                raise Refusal("The calculation stopped unexpectedly. Try again.", 500) from None
            except BaseException:
                self._restart()
                raise
        outcome, value = message
        if outcome == "refused":
            raise InputError(*value)
        if outcome == "crashed":
            raise Refusal("The calculation failed. The server's log has the details.", 500)
        return value

    def close(self) -> None:
        self._closed = True
        self._end()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._scratch = tempfile.mkdtemp(prefix="bayesmh-web-")
        self._process = context.Process(
            target=_serve, args=(far_end, self._warm_up, self._scratch), daemon=True
        )
        self._process.start()
        far_end.close()
        self._warm = False

    def _end(self) -> None:
        """A process that is killed cannot delete what it wrote of a visitor's result."""
        self._process.kill()
        self._process.join()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _restart(self) -> None:
        self._end()
        self._pipe.close()
        if not self._closed:
            self._start()

    def _await_start(self, cancelled: Callable[[], bool]) -> None:
        """Starting counts against no task's time, and a cancel does not start it over."""
        if not self._process.is_alive():
            self._restart()
        deadline = time.monotonic() + START_SECONDS
        try:
            while not self._warm:
                if cancelled():
                    raise Cancelled
                if time.monotonic() > deadline:
                    raise TimeoutError
                if self._pipe.poll(POLL_SECONDS):
                    self._warm = self._pipe.recv()
        except (EOFError, OSError):
            self._restart()
            raise Refusal("The solver did not start. The server's log says why.", 500) from None

    def _receive(
        self, deadline: float, seconds: float, cancelled: Callable[[], bool]
    ) -> tuple[str, Any]:
        while True:
            if cancelled():
                raise Cancelled
            if time.monotonic() >= deadline:
                raise _over_limit(f"time limit of {seconds:g} s")
            if _resident_bytes(self._process.pid) > self._max_bytes:
                raise _over_limit(f"memory limit of {self._max_bytes / MB:,.0f} MB")
            if self._pipe.poll(POLL_SECONDS):
                return self._pipe.recv()


def _over_limit(limit: str) -> Refusal:
    return Refusal(
        f"Stopped at this server's {limit}. Use fewer points, planes or fitted values, or run "
        "bayesmh from the command line, which has no such limit.",
        422,
    )


def _resident_bytes(process: int | None) -> int:
    try:
        return psutil.Process(process).memory_info().rss
    except psutil.Error:
        return 0


def _serve(pipe: Any, warm_up: Callable[[], None], scratch: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the server, which ends this
    os.environ["MPLBACKEND"] = "Agg"
    tempfile.tempdir = scratch
    warm_up()
    with suppress(EOFError, ConnectionError):  # the server has gone
        pipe.send(True)
        while True:
            pipe.send(_attempt(pipe, *pipe.recv()))
    shutil.rmtree(scratch, ignore_errors=True)


def _attempt(
    pipe: Any, task: Callable[..., Any], arguments: tuple[Any, ...], reports: bool
) -> tuple[str, Any]:
    if reports:
        arguments = (*arguments, lambda news: pipe.send(("report", news)))
    try:
        return "done", task(*arguments)
    except BayesmhError as error:
        return "refused", (str(error), getattr(error, "key", None))
    except ConnectionError:
        raise
    except Exception:
        logging.getLogger(__name__).exception("%s failed", task.__name__)
        return "crashed", None

"""Fits and other long work, run one at a time in the order asked for."""

import logging
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from bayesmh.errors import BayesmhError
from bayesmh.web.limits import Limits
from bayesmh.web.refusals import Refusal, describe
from bayesmh.web.worker import Cancelled, Worker


@dataclass(eq=False)
class Job:
    kind: str  # fit, transition or compare
    name: str
    about: dict[str, Any]  # what it was given, for the page to show and to restore
    call: tuple[Any, ...]  # the task and its arguments
    keep: Callable[[int], None]  # raises if there is no room for a result of so many bytes
    inputs: dict[str, bytes] = field(default_factory=dict)  # the files that would run it again
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    state: str = "queued"  # then running, and one of done, failed and cancelled
    message: str = "Starting"
    fraction: float = 0.0
    error: dict[str, Any] | None = None
    view: dict[str, Any] | None = None  # the numbers, which come before the files
    files: dict[str, bytes] = field(default_factory=dict)

    @property
    def is_active(self) -> bool:
        return self.state in ("queued", "running")

    @property
    def size(self) -> int:
        return sum(map(len, [*self.inputs.values(), *self.files.values()]))

    def to_dict(self) -> dict[str, Any]:
        shown = ("id", "kind", "name", "about", "state", "message", "fraction", "error")
        return {key: getattr(self, key) for key in shown} | {
            "has_view": self.view is not None,
            "headline": self.view and self.view.get("headline"),
            "files": list(self.files),
        }


class JobQueue:
    def __init__(self, worker: Worker, limits: Limits) -> None:
        self._worker, self._limits = worker, limits
        self._line: list[Job] = []  # the first is running
        self._changed = threading.Condition()
        self._closed = False
        self._thread = threading.Thread(target=self._work, name="bayesmh-jobs", daemon=True)
        self._thread.start()

    def submit(self, job: Job) -> None:
        with self._changed:
            if len(self._line) >= self._limits.queued_jobs:
                raise Refusal(
                    f"The queue is full, at its limit of {self._limits.queued_jobs}. "
                    "Try again when a fit has finished.",
                    429,
                )
            self._line.append(job)
            self._changed.notify()

    def ahead_of(self, job: Job) -> int:
        with self._changed:
            return self._line.index(job) if job in self._line else 0

    def cancel(self, job: Job) -> None:
        with self._changed:
            if job in self._line:
                self._line.remove(job)
                job.state, job.view, job.call = "cancelled", None, ()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            for job in list(self._line):
                self.cancel(job)
            self._changed.notify()
        self._thread.join()

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._line or self._closed)
                if self._closed:
                    return
                job = self._line[0]
                job.state, call = "running", job.call
            files, error = self._run(job, call)
            with self._changed:
                if job in self._line:
                    self._line.remove(job)
                    job.files, job.error, job.call = files, error, ()
                    job.state = "failed" if error else "done"

    def _run(
        self, job: Job, call: tuple[Any, ...]
    ) -> tuple[dict[str, bytes], dict[str, Any] | None]:
        def report(news: dict[str, Any]) -> None:
            with self._changed:
                if job.is_active:
                    vars(job).update(news)

        started = time.monotonic()
        try:
            files = self._worker.run(
                *call,
                seconds=self._limits.run_seconds,
                report=report,
                cancelled=lambda: not job.is_active,
            )
            job.keep(sum(map(len, files.values())))
        except Cancelled:
            return {}, None
        except BayesmhError as error:
            return {}, describe(error)
        except Exception:  # this thread must outlive any one job
            logging.getLogger(__name__).exception("%s failed", job.name)
            return {}, {"message": "The server failed. Its log has the details.", "key": None}
        report({"message": f"Took {time.monotonic() - started:.0f} s", "fraction": 1.0})
        return files, None

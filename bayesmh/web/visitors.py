"""Each visitor's files and fits, kept apart from all others and within the server's limits."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from bayesmh.web.jobs import Job, JobQueue
from bayesmh.web.limits import MB, Limits
from bayesmh.web.refusals import Refusal
from bayesmh.web.uploads import Upload

BURST_SECONDS = 2  # a visitor may spend this much of the allowance at once


@dataclass(eq=False)
class Visitor:
    uploads: dict[str, Upload] = field(default_factory=dict)  # the longest unused first
    jobs: dict[str, Job] = field(default_factory=dict)
    started: Counter[str] = field(default_factory=Counter)  # jobs of each kind, to number them
    seen: float = 0.0
    paid_until: float = 0.0  # when the requests made so far are due, at the allowed rate
    waiting: int = 0

    @property
    def size(self) -> int:
        uploaded = sum(len(upload.content) for upload in self.uploads.values())
        return uploaded + sum(job.size for job in self.jobs.values())


class Visitors:
    def __init__(
        self, limits: Limits, queue: JobQueue, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._limits, self._queue, self._clock = limits, queue, clock
        self._known: dict[str, Visitor] = {}
        self._lock = threading.RLock()

    def find(self, identity: str | None) -> Visitor:
        """A stranger is given an empty place that is not kept: looking costs no room."""
        with self._lock:
            now = self._clock()
            for key, visitor in list(self._known.items()):
                if now - visitor.seen > self._limits.idle_seconds:
                    self.forget(key)
            visitor = self._known.get(identity or "") or Visitor()
            visitor.seen = now
            return visitor

    def enter(self, identity: str) -> Visitor:
        """The visitor who asks for work, which counts against their rate."""
        with self._lock:
            visitor = self.find(identity)
            if identity not in self._known:
                self._make_place()
                self._known[identity] = visitor
            due = max(visitor.paid_until, visitor.seen) + 1 / self._limits.requests_per_second
            if due > visitor.seen + BURST_SECONDS:
                raise Refusal("Too many requests at once. Wait a moment.", 429)
            visitor.paid_until = due
            return visitor

    def forget(self, identity: str) -> None:
        with self._lock:
            for job in self._known.pop(identity, Visitor()).jobs.values():
                self._queue.cancel(job)

    @contextmanager
    def waiting(self, visitor: Visitor) -> Iterator[None]:
        """Waiting for a worker holds one of the server's threads, and some must stay free."""
        with self._lock:
            if (
                visitor.waiting >= self._limits.waiting_requests_each
                or sum(v.waiting for v in self._known.values()) >= self._limits.waiting_requests
            ):
                raise Refusal("The server is busy. Try again in a moment.", 429)
            visitor.waiting += 1
        try:
            yield
        finally:
            with self._lock:
                visitor.waiting -= 1

    def add_upload(self, visitor: Visitor, upload: Upload) -> None:
        with self._lock:
            self.require_room(visitor, len(upload.content))
            self._make_current(visitor, upload)
            for old in list(visitor.uploads)[: -self._limits.uploads_each]:
                del visitor.uploads[old]

    def upload(self, visitor: Visitor, upload_id: str) -> Upload:
        with self._lock:
            if upload_id not in visitor.uploads:
                raise Refusal(
                    "The server no longer has this file. Load it again.", 404, "data.file"
                )
            upload = visitor.uploads.pop(upload_id)
            self._make_current(visitor, upload)
            return upload

    def add_job(self, visitor: Visitor, job: Job) -> None:
        """Queue the job, and number its name."""
        limits = self._limits
        with self._lock:
            if sum(other.is_active for other in visitor.jobs.values()) >= limits.queued_jobs_each:
                raise Refusal(
                    f"You may have {limits.queued_jobs_each} fits running or waiting. "
                    "Wait for one to finish, or cancel it.",
                    429,
                )
            if len(visitor.jobs) >= limits.jobs_each:
                raise Refusal(f"You may keep {limits.jobs_each} results. Delete one first.", 429)
            self.require_room(visitor, job.size)
            self._queue.submit(job)
            visitor.started[job.kind] += 1
            job.name = f"{job.name} {visitor.started[job.kind]}"
            visitor.jobs[job.id] = job

    def remove_job(self, visitor: Visitor, job: Job) -> None:
        with self._lock:
            self._queue.cancel(job)
            visitor.jobs.pop(job.id, None)

    def require_room(self, visitor: Visitor, size: int) -> None:
        """Nobody's results are dropped to make room for another's."""
        limits = self._limits
        with self._lock:
            if visitor.size + size > limits.stored_bytes_each:
                raise Refusal(
                    f"You may keep {limits.stored_bytes_each / MB:g} MB of files and results "
                    "here. Download and delete some results, or use “Delete my files and fits”.",
                    507,
                )
            if sum(other.size for other in self._known.values()) + size > limits.stored_bytes:
                raise Refusal("The server is full. Delete some results, or try later.", 507)

    def _make_current(self, visitor: Visitor, upload: Upload) -> None:
        for other in visitor.uploads.values():
            other.last_look = None  # its points take more room than most files
        visitor.uploads[upload.id] = upload

    def _make_place(self) -> None:
        if len(self._known) < self._limits.visitors:
            return
        for key, visitor in self._known.items():
            if not (visitor.uploads or visitor.jobs or visitor.waiting):
                return self.forget(key)
        raise Refusal("The server has as many visitors as it can hold. Try again later.", 503)

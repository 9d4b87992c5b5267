"""What one server owns: its limits, its worker processes and its visitors."""

from dataclasses import dataclass
from typing import Self

from flask import current_app, session

from bayesmh.solvers.base import Solver
from bayesmh.web.jobs import JobQueue
from bayesmh.web.limits import Limits
from bayesmh.web.tasks import fitting, looking, previewing
from bayesmh.web.visitors import Visitor, Visitors
from bayesmh.web.worker import Worker


@dataclass(frozen=True)
class Workers:
    """Three processes, so that neither a fit nor a large file makes the sliders wait."""

    reader: Worker
    previewer: Worker
    fitter: Worker

    @classmethod
    def start(cls, max_bytes: int) -> Self:
        return cls(*(Worker(tasks.warm_up, max_bytes) for tasks in (looking, previewing, fitting)))

    def close(self) -> None:
        for worker in (self.reader, self.previewer, self.fitter):
            worker.close()


class Services:
    def __init__(self, limits: Limits, workers: Workers) -> None:
        self.limits = limits
        self.workers = workers
        self.queue = JobQueue(workers.fitter, limits)
        self.visitors = Visitors(limits, self.queue)
        self._tried: set[type] = set()

    def preview_seconds(self, solver: Solver) -> float:
        """A solver's first use may compile it, which can take longer than any slider should."""
        is_first = type(solver) not in self._tried
        self._tried.add(type(solver))
        return max(self.limits.answer_seconds, self.limits.run_seconds * is_first)

    def close(self) -> None:
        self.queue.close()


def services() -> Services:
    return current_app.extensions["bayesmh"]


def visitor_reading() -> Visitor:
    """Whoever sent this request, which only reads."""
    return services().visitors.find(session.get("visitor"))


def visitor_working() -> Visitor:
    """Whoever sent this request, which asks for work or room."""
    return services().visitors.enter(session["visitor"])

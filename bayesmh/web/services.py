"""What one server owns: its limits, its worker processes and its visitors."""

from flask import current_app, session

from bayesmh.web.jobs import JobQueue
from bayesmh.web.limits import Limits
from bayesmh.web.tasks import fitting, looking, previewing
from bayesmh.web.visitors import Visitor, Visitors
from bayesmh.web.worker import Worker


class Services:
    """Three processes, so that neither a fit nor a large file makes the sliders wait."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.reader = Worker(looking.warm_up, limits.worker_bytes)
        self.previewer = Worker(previewing.warm_up, limits.worker_bytes)
        self.queue = JobQueue(Worker(fitting.warm_up, limits.worker_bytes), limits)
        self.visitors = Visitors(limits, self.queue)

    def close(self) -> None:
        self.queue.close()
        self.previewer.close()
        self.reader.close()


def services() -> Services:
    return current_app.extensions["bayesmh"]


def onlooker() -> Visitor:
    """Whoever sent this request, which only reads."""
    return services().visitors.find(session.get("visitor"))


def customer() -> Visitor:
    """Whoever sent this request, which asks for work or room."""
    return services().visitors.enter(session["visitor"])

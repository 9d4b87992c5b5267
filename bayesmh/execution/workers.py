"""What runs tasks elsewhere: processes on this machine, or a cluster."""

from collections.abc import Callable
from typing import Any, Protocol


class Workers(Protocol):
    @property
    def capacity(self) -> int:
        """How many tasks to hand over at once. It is 0 while a cluster has no workers."""

    def submit(self, task: Callable[[], Any]) -> Any:
        """Start a task, and return a future that has `add_done_callback`."""

    def result(self, future: Any) -> Any:
        """What a finished task returned or raised, or `WorkerLost`."""


class WorkerLost(Exception):
    """The process that ran a task died. `retry` says whether another try is worth making."""

    def __init__(self, retry: bool) -> None:
        self.retry = retry

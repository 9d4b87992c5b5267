"""Telling the user how a long fit is going."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

QUIET_SECONDS = 1.5  # shorter work shows nothing
LOG_INTERVAL = 10.0  # between lines, where stderr is not a terminal


@dataclass(frozen=True)
class Progress:
    message: str
    fraction: float  # a rough share of the work done, from 0 to 1


Listener = Callable[[Progress], None]  # it cancels the work by raising


@contextmanager
def listening(progress: bool | Listener) -> Iterator[Listener]:
    """The caller's own listener; or for True a display on stderr, and for False silence."""
    if callable(progress):
        yield progress
    elif not progress or sys.stderr is None:
        yield lambda _: None
    else:
        with ExitStack() as stack:
            yield _Bar(stack) if sys.stderr.isatty() else _Log()


class _Log:
    def __init__(self) -> None:
        self._due = time.monotonic() + 2 * QUIET_SECONDS

    def __call__(self, progress: Progress) -> None:
        if time.monotonic() >= self._due:
            print(progress.message, file=sys.stderr, flush=True)
            self._due = time.monotonic() + LOG_INTERVAL


class _Bar:
    def __init__(self, stack: ExitStack) -> None:
        from rich import console, progress

        self._stack, self._due = stack, time.monotonic() + QUIET_SECONDS
        self._bar = progress.Progress(
            progress.BarColumn(20),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.description}", markup=False),
            console=console.Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task("", total=1)

    def __call__(self, progress: Progress) -> None:
        self._bar.update(self._task, description=progress.message, completed=progress.fraction)
        if time.monotonic() >= self._due and not self._bar.live.is_started:
            self._stack.enter_context(self._bar)

"""The command line. Each command parses its arguments, calls the library, and shows the result."""

import atexit
import gc
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any, NoReturn

import click

from bayesmh.cli import output
from bayesmh.errors import BayesmhError, InputError, suggestion
from bayesmh.version import __version__

# Each is the `command` of the module of that name, which is imported only when it is run.
COMMANDS = {
    "example": "Copy an example model and its data to a folder.",
    "read": "Show what is understood of a data file.",
    "fit": "Fit a measured curve: intervals, tables, figures and a report.",
    "report": "Write a saved fit's tables, figures and report again.",
    "simulate": "Print a model's curve as CSV.",
    "compare": "Rank fits of the same data.",
    "transition": "Bound Aex by fitting under each transition rule.",
    "calibrate": "Test by simulation whether a model's intervals cover the truth.",
    "design": "Predict the precision that a planned sample would give.",
    "batch": "Fit many files with one model, into one table.",
    "serve": "Open the web page.",
}


class _Terminated(KeyboardInterrupt):
    """SIGTERM, which unwinds as Ctrl-C does so that locks and scratch files are released."""


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if name not in COMMANDS:
            ctx.fail(f"No such command '{name}'. {suggestion(name, COMMANDS)}")
        return import_module(f"bayesmh.cli.{name}").command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def main(self, *args: Any, **kwargs: Any) -> Any:
        output.prepare_console()
        # The libraries' objects are many and live to the end: sift them seldom, and not at exit.
        gc.set_threshold(20_000)
        atexit.register(gc.freeze)
        # On Windows click would read Co[1].dat as a pattern. `batch` expands its own.
        return super().main(*args, **{**kwargs, "windows_expand_args": False})

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with _unwinding_on_sigterm():
                return super().invoke(ctx)
        except InputError as error:
            _stop(f"Error: {error}", output.BAD_INPUT)
        except BayesmhError as error:
            _stop(f"Error: {error}", output.FAILED)
        except MemoryError:
            _stop("Error: out of memory. Close other programs, or use fewer points.", output.FAILED)
        except KeyboardInterrupt as stop:
            number = signal.SIGTERM if isinstance(stop, _Terminated) else signal.SIGINT
            _stop(" ".join(["Stopped.", *getattr(stop, "__notes__", [])]), 128 + number)


def _stop(message: str, status: int) -> NoReturn:
    output.note(message)
    raise click.exceptions.Exit(status)


@contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    def terminate(*_: object) -> NoReturn:
        raise _Terminated

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, terminate)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


@click.group(
    "bayesmh",
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 done, 1 failed, 2 bad input, 3 not converged (results still written).",
)
@click.version_option(__version__, prog_name="bayesmh", message="%(prog)s %(version)s")
def main() -> None:
    """Coupling constants and exchange stiffness, with credible intervals, from an M(H) curve.

    \b
    To try it:
      bayesmh example demo
      bayesmh fit demo/example.toml
    """

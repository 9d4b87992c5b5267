"""`bayesmh serve`."""

import threading
import webbrowser

import click

from bayesmh.cli import options, output
from bayesmh.web.limits import MB, Limits


def _limit(flag: str, name: str, metavar: str, least: int, text: str) -> options.Decorator:
    """The option that sets the field `name` of the limits."""
    kind, default = click.IntRange(least), getattr(Limits, name)
    return click.option(flag, name, type=kind, default=default, metavar=metavar, help=text)


@click.command("serve", context_settings={"show_default": True})
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help="Default: 8642, or a free one if that is taken.",
)
@click.option(
    "--host", default="127.0.0.1", metavar="ADDRESS", help="0.0.0.0 lets other computers connect."
)
@click.option("--no-browser", is_flag=True, help="Do not open the page in a browser.")
@click.option(
    "--allow-host",
    multiple=True,
    metavar="NAME",
    help="A name by which visitors reach this computer. May be repeated.",
)
@click.option(
    "--max-upload",
    type=click.IntRange(1, 200),
    default=Limits.upload_bytes // MB,
    metavar="MB",
    help="The largest data file.",
)
@_limit("--max-planes", "planes", "N", 2, "The most atomic planes in a stack.")
@_limit("--max-seconds", "run_seconds", "S", 1, "The longest that one fit or study may run.")
@_limit("--max-queue", "queued_jobs", "N", 1, "The most fits running or waiting, of all visitors.")
def command(
    port: int | None, host: str, no_browser: bool, allow_host: tuple[str, ...], **limits: int
) -> None:
    """Open the web page: load a curve, build its stack, fit, and download the results.

    It needs no internet connection, and only this computer can reach it unless --host is given.
    Results are kept in memory, so download them before you stop the server with Ctrl+C.
    """
    from bayesmh.web.server import serve

    def announce(url: str, is_shared: bool) -> None:
        output.show(f"bayesmh is at {url}")
        if is_shared:
            output.note("Anyone who can reach this computer can use it: there is no password.")
        output.note("Keep this window open. Ctrl+C stops the server and discards its results.")
        if not no_browser:  # a text browser would block until it is closed
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()

    upload_bytes = limits.pop("max_upload") * MB
    serve(host, port, Limits(upload_bytes, **limits), allow_host, announce)

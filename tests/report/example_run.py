"""The one full run of the example, which the report's and the command line's tests share."""

from contextlib import chdir
from functools import cache
from types import SimpleNamespace

from click.testing import CliRunner

from bayesmh.cli import main


def run(*arguments):
    return CliRunner().invoke(main, [str(a) for a in arguments], catch_exceptions=False)


@cache
def example_run(base):
    home = base / "first run"
    home.mkdir()
    with chdir(home):
        run("example", "demo")
        outcome = run("fit", "demo/example.toml")
    return SimpleNamespace(home=home, folder=home / "runs" / "example", outcome=outcome)

"""`bayesmh compare`."""

from pathlib import Path
from typing import Any

import click

from bayesmh.cli import options
from bayesmh.cli.run_flags import RunFlags


@click.command("compare")
@click.argument("folders", metavar="DIR DIR...", nargs=-1, type=options.PATH)
@options.folder_options("none, and nothing is written")
@options.output_options
def command(folders: tuple[Path, ...], **flags: Any) -> None:
    """Rank saved fits of the same data, and say which the data support.

    The fits may differ in anything but their points: the solver, the stack, a fixed J2, an
    interface layer or the noise. Each is named after its folder.

    \b
      bayesmh fit sample.toml --out runs/chain
      bayesmh fit sample.toml --solver macrospin --out runs/macrospin
      bayesmh compare runs/chain runs/macrospin --out runs/comparison
    """
    from bayesmh.studies.compare import compare

    how = RunFlags(**flags)
    how.run_study("comparison", lambda: compare(folders), how.out)

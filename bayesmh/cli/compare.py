"""`bayesmh compare`."""

from contextlib import nullcontext
from pathlib import Path

import click

from bayesmh.cli import options, output


@click.command("compare")
@click.argument("folders", metavar="DIR DIR...", nargs=-1, type=options.PATH)
@options.out_option("none, and nothing is written")
@options.force_option
@options.plots_option
@options.json_option
def command(
    folders: tuple[Path, ...], out: Path | None, force: bool, plots: bool, as_json: bool
) -> None:
    """Rank saved fits of the same data, and say which the data support.

    The fits may differ in anything but their points: the solver, the stack, a fixed J2, an
    interface layer or the noise. Each is named after its folder.

    \b
      bayesmh fit sample.toml --out runs/chain
      bayesmh fit sample.toml --solver macrospin --out runs/macrospin
      bayesmh compare runs/chain runs/macrospin --out runs/comparison
    """
    from bayesmh.report.comparison import describe_comparison, write_comparison
    from bayesmh.report.study_files import study_outputs
    from bayesmh.studies.compare import compare
    from bayesmh.studies.folder import claim

    outputs = study_outputs("comparison")
    with (
        claim(out, force, marker="comparison.json", outputs=outputs)
        if out
        else nullcontext() as run
    ):
        comparison = compare(folders)
        if run:
            with run.staging() as scratch:
                write_comparison(comparison, scratch, plots)
    output.conclude_study(comparison.summary(), describe_comparison, as_json, out)

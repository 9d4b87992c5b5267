"""`bayesmh report`."""

from pathlib import Path

import click

from bayesmh.cli import options, output
from bayesmh.errors import InputError


@click.command("report")
@click.argument("folder", metavar="DIR", type=options.PATH)
@options.output_options
def command(folder: Path, plots: bool, as_json: bool) -> None:
    """Show the fit saved in DIR, and write its tables, figures and report again.

    It needs only DIR/posterior.nc, which it leaves as it is.
    """
    from bayesmh.execution.folder import FIT_MARKER, claim
    from bayesmh.report.result_files import write_report, write_tables
    from bayesmh.results.result import load, record_of

    if folder.is_file():
        if folder.name != FIT_MARKER:
            raise InputError(f"{folder} is a file. Name the folder that holds {FIT_MARKER}.")
        folder = folder.parent
    result = load(folder)
    summary = record_of(result).summary
    with claim(folder, force=True) as run, run.staging() as scratch:
        write_tables(summary, scratch)
        if plots:
            write_report(result, scratch, home=folder)
    output.show_fit(summary, as_json)
    output.note(f"Wrote the {'tables, figures and report' if plots else 'tables'} in {folder}.")
    output.exit_unless_converged(result.converged)

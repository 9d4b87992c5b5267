"""`bayesmh fit`."""

from pathlib import Path
from typing import Any

import click

from bayesmh.cli import options, output
from bayesmh.cli.inputs import named_inputs
from bayesmh.cli.run_flags import RunFlags


@click.command("fit")
@options.model_and_data
@options.folder_options("runs/ and the name of DATA, or else of MODEL")
@options.override_options
@options.seed_option
@options.max_steps_option
@options.output_options
def command(source: Path, data: tuple[str, ...], **flags: Any) -> None:
    """Fit a measured curve, and write the posterior, tables, figures and a report.

    MODEL is a model file. DATA is the magnetometer's file, unless the model names it. For a model
    of several curves or samples, write NAME=FILE. Options override the model file, for every curve.

    \b
      bayesmh fit sample.toml sample.dat --out runs/sample
      bayesmh fit sample.dat --stack "Co(4)/SL/Co(4)" --min-field 0.2
      bayesmh fit two-curves.toml easy=loop.dat hard=in-plane.dat
    """
    from bayesmh.execution.folder import FIT_OUTPUTS, claim
    from bayesmh.report.model_file import model_file_name
    from bayesmh.report.result_files import write_report, write_results
    from bayesmh.results.fitting import fit
    from bayesmh.results.result import record_of

    how = RunFlags.take_from(flags)
    inputs = named_inputs(source, data, **flags)
    folder = how.out or Path("runs", inputs.name)
    with claim(folder, how.force, outputs=(*FIT_OUTPUTS, model_file_name(folder))) as run:
        try:
            result = fit(inputs.model, inputs.data, checkpoint=run.checkpoint, **how.budget)
        except KeyboardInterrupt as stop:
            if run.checkpoint.exists():
                stop.add_note("Give the same command again to resume the fit.")
            raise
        # Saved before anything is drawn, so that no trouble with a figure can cost the fit.
        with run.staging() as scratch:
            write_results(result, scratch, plots=False, data_path=inputs.data_path, home=folder)
        output.show_fit(record_of(result).summary, how.as_json)
        if how.plots:
            with run.staging() as scratch:
                write_report(result, scratch, home=folder)
    ending = "; start with report.html." if how.plots else "."
    output.note(f"The results are in {folder}{ending}")
    output.exit_unless_converged(result.converged)

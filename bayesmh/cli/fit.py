"""`bayesmh fit`."""

from pathlib import Path
from typing import Any

import click

from bayesmh.cli import options, output


@click.command("fit")
@options.model_and_data
@options.out_option("runs/ and the name of DATA, or else of MODEL")
@options.force_option
@options.override_options
@options.seed_option
@options.max_steps_option
@options.plots_option
@options.json_option
def command(
    source: Path,
    data: Path | None,
    out: Path | None,
    force: bool,
    seed: int,
    max_steps: int | None,
    plots: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Fit a measured curve, and write the posterior, tables, figures and a report.

    MODEL is a model file. DATA is the magnetometer's file, unless the model names it. Options
    override the model file.

    \b
      bayesmh fit sample.toml sample.dat --out runs/sample
      bayesmh fit sample.dat --stack "Co(4)/SL/Co(4)" --min-field 0.2
    """
    from bayesmh.inference.fit import fit
    from bayesmh.report import describe, write_report, write_results
    from bayesmh.studies.folder import claim

    inputs = options.load_inputs(source, data, **flags)
    folder = out or Path("runs", inputs.name)
    with claim(folder, force) as run:
        try:
            result = fit(
                inputs.model,
                inputs.data,
                seed=seed,
                checkpoint=run.checkpoint,
                **options.budget(max_steps),
            )
        except KeyboardInterrupt as stop:
            if run.checkpoint.exists():
                stop.add_note("Give the same command again to resume the fit.")
            raise
        # Saved before anything is drawn, so that no trouble with a figure can cost the fit.
        with run.staging() as scratch:
            write_results(result, scratch, plots=False, data_path=inputs.data_path, home=folder)
        summary = result.summary()
        if as_json:
            output.show_json(summary)
        else:
            output.show(describe(summary, warnings=False) + "\n")
        output.warn(summary["warnings"])
        if plots:
            with run.staging() as scratch:
                write_report(result, scratch)
    output.note(f"The results are in {folder}" + ("; start with report.html." if plots else "."))
    output.exit_unless_converged(result.converged)

"""`bayesmh calibrate`."""

from pathlib import Path
from typing import Any

import click

from bayesmh.cli import options, output


@click.command("calibrate")
@options.model_and_data
@options.out_option("runs/, the name of DATA or else of MODEL, and -calibration")
@options.force_option
@click.option(
    "--fields",
    metavar="FIELDS",
    help="In T, as FIRST:LAST:COUNT or as a list. Default: those of the data, or 0.05:7:140.",
)
@click.option(
    "--sigma",
    type=float,
    metavar="S",
    help="The noise as a share of the film's moment. Default: that of the data, or 0.002.",
)
@click.option("--simulations", "-n", type=int, default=100, metavar="N", help="Default: 100.")
@options.override_options
@options.seed_option
@options.max_steps_option
@options.scheduler_option
@options.plots_option
@options.json_option
def command(
    source: Path,
    data: Path | None,
    out: Path | None,
    force: bool,
    fields: str | None,
    sigma: float | None,
    simulations: int,
    seed: int,
    max_steps: int | None,
    scheduler: str | None,
    plots: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Check by simulation that a model's intervals cover the truth.

    Curves are drawn from the model's own priors and fitted, so give it priors that hold only
    samples you could really have.

    \b
      bayesmh calibrate sample.toml --fields 0.2:7:240 --simulations 200
    """
    from bayesmh.report.calibration import describe_calibration, write_calibration
    from bayesmh.report.study_files import study_outputs
    from bayesmh.studies.calibrate import calibrate
    from bayesmh.studies.folder import claim

    inputs = options.load_inputs(source, data, **flags)
    folder = out or Path("runs", f"{inputs.name}-calibration")
    outputs = study_outputs("calibration")
    with claim(folder, force, marker="calibration.json", outputs=outputs) as run:
        calibration = calibrate(
            inputs.model,
            inputs.data,
            field=None if fields is None else options.parse_fields(fields),
            sigma=sigma,
            simulations=simulations,
            seed=seed,
            client=scheduler,
            **options.budget(max_steps),
        )
        with run.staging() as scratch:
            write_calibration(calibration, scratch, plots)
    output.conclude_study(calibration.summary(), describe_calibration, as_json, folder)

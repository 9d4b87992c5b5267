"""`bayesmh calibrate`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from bayesmh.cli import options
from bayesmh.cli.inputs import load_inputs
from bayesmh.cli.run_flags import RunFlags


@click.command("calibrate")
@options.model_and_data
@options.folder_options("runs/, the name of DATA or else of MODEL, and -calibration")
@options.fields_option("those of the data; or 0.05:7:140, or a loop for a history or a bias")
@click.option(
    "--sigma",
    type=float,
    metavar="S",
    help="The noise as a share of the film's moment. Default: that of the data, or 0.002.",
)
@click.option("--simulations", "-n", type=int, default=100, metavar="N", help="Default: 100.")
@options.override_options
@options.sampling_options
@options.output_options
def command(source: Path, data: tuple[str, ...], fields: tuple[str, ...], **flags: Any) -> None:
    """Check by simulation that a model's intervals cover the truth.

    Curves are drawn from the model's own priors and fitted, so give it priors that hold only
    samples you could really have.

    \b
      bayesmh calibrate sample.toml --fields 0.2:7:240 --simulations 200
    """
    from bayesmh.studies.calibrate import calibrate
    from bayesmh.studies.prior_curves import usual_fields

    how = RunFlags.take_from(flags)
    plan = {name: flags.pop(name) for name in ("sigma", "simulations")}
    inputs = load_inputs(source, data, **flags)
    plan["field"] = (
        usual_fields(inputs.model) | options.sweeps(inputs.model, fields) if fields else None
    )
    folder = how.out or Path("runs", f"{inputs.name}-calibration")
    calculate = partial(calibrate, inputs.model, inputs.data, **plan, **how.sampling)
    how.run_study("calibration", calculate, folder)

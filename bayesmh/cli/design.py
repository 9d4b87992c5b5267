"""`bayesmh design`."""

from functools import partial
from inspect import signature
from pathlib import Path
from typing import Any

import click

from bayesmh.cli import options
from bayesmh.cli.inputs import load_plan
from bayesmh.cli.run_flags import RunFlags
from bayesmh.errors import InputError

_FIELDS = "0.2:7:137"


@click.command("design")
@options.model_or_stack
@options.set_option(
    "A planned value, as in J1=3; one for each scanned thickness, as in J1=1,3,3; or a prior, as "
    'in Ms_Py="800 +- 20".'
)
@options.unusual_option
@options.fields_option(_FIELDS)
@click.option(
    "--sigma",
    type=float,
    metavar="S",
    help="The noise, as a share of the saturated moment. Default: the model's, or 0.002.",
)
@options.rho_option()
@click.option(
    "--scan",
    metavar="LAYER=NM",
    help="A material or a magnetic layer's number, and its thicknesses: Co=0.2:2:10 or 2=0,0.4,1.",
)
@click.option("--mirror", is_flag=True, help="Scan the layer's image across the spacer with it.")
@click.option("--keep-total", is_flag=True, help="Its neighbour loses what a scanned layer gains.")
@options.solver_option
@options.noise_option
@options.geometry_options
@click.option(
    "--fits",
    type=click.IntRange(0),
    default=0,
    metavar="N",
    help="Check the prediction against N fits of simulated curves.",
)
@options.sampling_options
@options.folder_options("none, and nothing is written")
@options.output_options
def command(
    source: Path | None,
    settings: tuple[str, ...],
    fields: tuple[str, ...],
    scan: str | None,
    **flags: Any,
) -> None:
    """Predict the precision that a fit would reach, for a sample that is not yet measured.

    The planned values come from --set, or from [nominal] in the model file. Unless the sample is
    an isotropic pair, it also says at which angle a further curve would help most.

    \b
      bayesmh design --stack "Co(4)/SL/Co(4)" --set J1=3 --set J2=1.5 --fields 0.2:7:137
      bayesmh design sample.toml --scan Co=0.2:2:10 --keep-total --out runs/design
    """
    from bayesmh.model.unit_slips import check_units
    from bayesmh.studies.design import design

    how = RunFlags.take_from(flags)
    plan = {name: flags.pop(name) for name in ("sigma", "rho", "mirror", "keep_total", "fits")}
    model, planned = load_plan(source, settings, options.parse_fields, **flags)
    values: dict[str, Any] = dict(planned)
    if unknown := [name for name in values if name in signature(design).parameters]:
        raise InputError(f"--set takes the sample's parameters, and {unknown[0]} is not one.")
    largest = {name: max(numbers, key=abs) for name, numbers in planned.items()}
    sweeps = options.sweeps(model, fields, _FIELDS)
    top_fields = {name: max(map(abs, sweep)) for name, sweep in sweeps.items()}
    check_units(model, top_fields, model.nominal | largest)
    if scan is not None:
        advice = "Write --scan Co=0.2:2:10."
        layer, thicknesses = options.named(scan, options.parse_fields, "--scan", advice)
        plan["scan"] = int(layer) if layer.isdecimal() else layer, thicknesses
    calculate = partial(design, model, sweeps, **plan, **how.sampling, **values)
    how.run_study("design", calculate, how.out)

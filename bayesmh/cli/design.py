"""`bayesmh design`."""

from contextlib import nullcontext
from inspect import signature
from pathlib import Path
from typing import Any

import click

from bayesmh.cli import options, output
from bayesmh.errors import InputError


def _named_numbers(text: str, option: str, example: str) -> tuple[str, list[float]]:
    name, _, numbers = text.partition("=")
    try:
        return name.strip(), options.parse_fields(numbers)
    except InputError:
        raise InputError(f"Cannot read {option} {text:.60}. Write {option} {example}.") from None


@click.command("design")
@click.argument("source", metavar="[MODEL]", required=False, type=options.PATH)
@options.stack_option
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    help="A planned value, as in J1=3; or one for each scanned thickness, as in J1=1,3,3.",
)
@options.fields_option("0.2:7:137")
@click.option(
    "--sigma",
    type=float,
    metavar="S",
    help="The noise, as a share of the saturated moment. Default: 0.002.",
)
@click.option("--rho", type=float, metavar="R", help="The noise's correlation, point to point.")
@click.option(
    "--scan",
    metavar="LAYER=NM",
    help="A material or a magnetic layer's number, and its thicknesses: Co=0.2:2:10 or 2=0,0.4,1.",
)
@click.option("--mirror", is_flag=True, help="Scan the layer's image across the spacer with it.")
@click.option("--keep-total", is_flag=True, help="Its neighbour loses what a scanned layer gains.")
@options.solver_option
@options.noise_option
@click.option(
    "--fits",
    type=click.IntRange(0),
    default=0,
    metavar="N",
    help="Check the prediction against N fits of simulated curves.",
)
@options.seed_option
@options.max_steps_option
@options.scheduler_option
@options.out_option("none, and nothing is written")
@options.force_option
@options.plots_option
@options.json_option
def command(
    source: Path | None,
    settings: tuple[str, ...],
    fields: list[float],
    sigma: float | None,
    rho: float | None,
    scan: str | None,
    mirror: bool,
    keep_total: bool,
    fits: int,
    seed: int,
    max_steps: int | None,
    scheduler: str | None,
    out: Path | None,
    force: bool,
    plots: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Predict the precision of J1, J2 and Aex for a sample that is not yet measured.

    The planned values come from --set, or from [nominal] in the model file.

    \b
      bayesmh design --stack "Co(4)/SL/Co(4)" --set J1=3 --set J2=1.5 --fields 0.2:7:137
      bayesmh design sample.toml --scan Co=0.2:2:10 --keep-total --out runs/design
    """
    from bayesmh.report.design import describe_design, write_design
    from bayesmh.report.study_files import study_outputs
    from bayesmh.studies.design import design
    from bayesmh.studies.folder import claim

    if source is None and flags["stack"] is None:
        raise InputError('Name a model file, or give the layers: --stack "Co(4)/SL/Co(4)".')
    model = options.load_model(source, **flags)
    values: dict[str, Any] = dict(_named_numbers(text, "--set", "J1=3") for text in settings)
    if unknown := [name for name in values if name in signature(design).parameters]:
        raise InputError(f"--set takes the sample's parameters, and {unknown[0]} is not one.")
    scanned = None
    if scan is not None:
        layer, thicknesses = _named_numbers(scan, "--scan", "Co=0.2:2:10")
        scanned = int(layer) if layer.isdecimal() else layer, thicknesses

    outputs = study_outputs("design")
    with claim(out, force, marker="design.json", outputs=outputs) if out else nullcontext() as run:
        predicted = design(
            model,
            fields,
            sigma=sigma,
            rho=rho,
            scan=scanned,
            mirror=mirror,
            keep_total=keep_total,
            fits=fits,
            seed=seed,
            client=scheduler,
            **options.budget(max_steps),
            **values,
        )
        if run:
            with run.staging() as scratch:
                write_design(predicted, scratch, plots)
    output.conclude_study(predicted.summary(), describe_design, as_json, out)

"""`bayesmh simulate`."""

from pathlib import Path
from typing import Any

import click

from bayesmh.cli import options, output
from bayesmh.errors import InputError

_INSTRUMENT = ("scale", "slope", "offset")


@click.command("simulate")
@click.argument("source", metavar="[MODEL]", required=False, type=options.PATH)
@options.stack_option
@options.fields_option("0:7:141")
@options.set_option
@options.solver_option
@click.option("--sample", metavar="NAME", help="One sample of a joint model.")
@click.option("--sigma", type=float, default=0.0, metavar="S", help="Add noise of this size.")
@click.option(
    "--rho", type=float, default=0.0, metavar="R", help="The noise's correlation, point to point."
)
@options.seed_option
@options.json_option
def command(
    source: Path | None,
    fields: list[float],
    values: dict[str, float],
    sample: str | None,
    sigma: float,
    rho: float,
    seed: int,
    as_json: bool,
    **flags: Any,
) -> None:
    """Print a model's curve as CSV.

    A parameter that the model fits takes its value from --set, or from [nominal] in the model
    file. With --set scale=..., and slope or offset, the curve is a moment in emu.

    \b
      bayesmh simulate sample.toml --fields 0:7:141 > curve.csv
      bayesmh simulate --stack "Co(4)/SL/Co(4)" --set J1=3 --set J2=1.5 --sigma 0.002
    """
    from bayesmh.inference.simulate import simulate

    if source is None and flags["stack"] is None:
        raise InputError('Name a model file, or give the layers: --stack "Co(4)/SL/Co(4)".')
    model = options.load_model(source, **flags)
    instrument = {name: values.pop(name) for name in _INSTRUMENT if name in values}
    used, _ = model.complete(values, sample)
    curve = simulate(
        model, fields, sigma=sigma, rho=rho, seed=seed, sample=sample, **instrument, **values
    )

    part = model.sample(sample)
    shown = {
        p.name: float(used[p.name][0]) for p in part.parameters if p.is_free or p.name in values
    } | instrument
    column = "moment (emu)" if curve.moment_unit == "emu" else "M/Ms"
    if as_json:
        points = {"field": curve.field.tolist(), "moment": curve.moment.tolist()}
        noise = {"sigma": sigma, "rho": rho, "seed": seed}
        about = {"simulated": True, "values": shown, "moment_unit": curve.moment_unit}
        output.show_json(about | noise | points)
    else:
        rows = (f"{B:.12g},{m:.12g}" for B, m in zip(curve.field, curve.moment, strict=True))
        output.show("\n".join([f"field (T),{column}", *rows]))
    facts = [part.tables.stack, f"{part.solver.name} solver"]
    facts += [f"{name} = {value:g}" for name, value in shown.items()]
    facts.append(f"noise {sigma:g} with seed {seed}" if sigma else "no noise")
    output.note(f"Simulated, not measured: {', '.join(facts)}.")

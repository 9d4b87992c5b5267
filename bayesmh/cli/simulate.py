"""`bayesmh simulate`."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bayesmh.cli import options, output
from bayesmh.cli.inputs import load_plan
from bayesmh.errors import InputError

if TYPE_CHECKING:
    from bayesmh.measurement import Measurement
    from bayesmh.model.model import Model

_FIELDS = "0:7:141"


@click.command("simulate")
@options.model_or_stack
@options.fields_option(_FIELDS)
@click.option("--loop", is_flag=True, help="Sweep through the fields and back again.")
@options.set_option("A parameter's value, as in J1=3, or its prior. Repeat it for others.")
@options.solver_option
@options.geometry_options
@click.option("--sample", metavar="NAME", help="Print this one of the model's curves or samples.")
@click.option("--temperature", type=float, metavar="K", help="That of a substrate's paramagnet.")
@click.option("--sigma", type=float, default=0.0, metavar="S", help="Add noise of this size.")
@options.rho_option(default=0.0)
@options.seed_option
@click.option(
    "--out",
    type=options.PATH,
    metavar="DIR",
    help="Write every curve to this folder, with a model file that fits them.",
)
@click.option("--force", is_flag=True, help="Replace simulated files that are already there.")
@options.json_option
def command(
    source: Path | None,
    fields: tuple[str, ...],
    settings: tuple[str, ...],
    sample: str | None,
    out: Path | None,
    force: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Print a model's curve as CSV, or write all its curves to a folder.

    A parameter that the model fits takes its value from --set, or from [nominal] in the model
    file. With --set scale=..., and slope or offset, the curve is a moment in emu. --set
    paramagnet=... adds a cold substrate's ions, as a share of the film's moment.

    \b
      bayesmh simulate sample.toml --fields 0:7:141 > curve.csv
      bayesmh simulate --stack "Co(4)/SL/Co(4)" --set J1=3 --set J2=1.5 --sigma 0.002
      bayesmh simulate sample.toml --history pinned --fields 1:-1:101 --loop --out trial
    """
    from bayesmh.cli.simulated_files import as_csv, write_simulation
    from bayesmh.model.simulate import simulate

    noise = {name: flags.pop(name) for name in ("sigma", "rho", "seed")}
    loop = flags.pop("loop")
    model, planned = load_plan(source, settings, lambda v: [options.finite(v)], **flags)
    values: dict[str, Any] = {name: number for name, (number,) in planned.items()}
    instrument = _take_instrument(model, settings, values)
    sweeps = options.sweeps(model, fields, _FIELDS)
    given = {"loop": loop, **noise, **instrument, **values}
    if out is None:
        name = model.experiment(sample).name
        curves = {name: simulate(model, sweeps[name], sample=name, **given)}
    elif sample is None:
        curves = simulate(model, sweeps, **given)
    else:
        raise InputError("--out writes every curve, and --sample prints one. Give only one.")

    shown = {name: _values_used(model, name, values) for name in curves}
    labels = {n: _label(model, n, curves[n], shown[n] | instrument, noise) for n in curves}
    truth = {name: value for each in shown.values() for name, value in each.items()}
    about = {"simulated": True, "values": truth | instrument, **noise}
    if out is None:
        (curve,) = curves.values()
        points = {"field": curve.field.tolist(), "moment": curve.moment.tolist()}
        about |= {"moment_unit": curve.moment_unit, **points}
        text = as_csv(curve)
    else:
        written = write_simulation(out, model, curves, labels, truth, force)
        about["model"] = str(written)
        text = f"Wrote {written} and its simulated data. {output.how_to_fit(written)}"
    if as_json:
        output.show_json(about)
    else:
        output.show(text)
    for label in labels.values():
        output.note(label)
    if loop and not any(model.experiments[name].geometry.has_history for name in curves):
        output.note("At equilibrium both sweeps are alike. For hysteresis, add --history pinned.")


def _take_instrument(
    model: "Model", settings: Iterable[str], values: dict[str, Any]
) -> dict[str, Any]:
    """Those of the `values` that describe the instrument, which leave them."""
    from bayesmh.cli.set_flag import unknown_parameter
    from bayesmh.model.places import place_of
    from bayesmh.model.simulate import INSTRUMENT_TERMS

    found = {}
    for name in dict.fromkeys(text.partition("=")[0].strip() for text in settings):
        place = place_of(name, model.settings)
        if place is None:
            raise unknown_parameter(model, name)
        if place.quantity.name in INSTRUMENT_TERMS:
            if name not in values:
                raise InputError(f"A simulated curve takes one number for {name}, and no prior.")
            found[name] = values.pop(name)
        elif place.key[0] in ("instrument", "noise") and name in values:
            raise InputError(
                f"{name} cannot be simulated. The noise is set by --sigma and --rho, and the "
                f"instrument by --set with {', '.join(INSTRUMENT_TERMS)}."
            )
    return found


def _values_used(model: "Model", curve: str, given: Mapping[str, float]) -> dict[str, float]:
    """Those that were given or would be fitted. A term that only a fit would add is left out."""
    from bayesmh.parameters.priors import Fixed

    used, _ = model.complete(given, curve)
    return {
        p.name: float(used[p.name][0])
        for p in model.experiments[curve].parameters
        if p.name in given or (p.is_free and (used[p.name][0] or p.quantity.default != Fixed(0)))
    }


def _label(
    model: "Model",
    name: str,
    curve: "Measurement",
    values: Mapping[str, float],
    noise: Mapping[str, float],
) -> str:
    """All that made the curve, but for the defaults and the other curves' instruments."""
    from bayesmh.model.places import place_of

    experiment, settings = model.experiments[name], model.settings
    sample, geometry = experiment.sample, experiment.geometry
    written = (p for p in experiment.parameters if not (p.is_default or p.kind == "thickness"))
    shown = {p.name: p.centre for p in written if not p.is_free} | {
        key: value
        for key, value in values.items()
        if (place := place_of(key, settings)) is None or place.reaches(experiment.key)
    }
    facts = [" ".join(sample.tables.stack.split()), f"{sample.solver.name} solver"]
    facts += [f"history {geometry.history}"] * geometry.has_history
    facts += [f"{geometry.component} component"] * (geometry.component != "along")
    facts += [f"{key} = {value:g}" for key, value in shown.items()]
    if curve.temperature is not None:
        facts.append(f"at {curve.temperature[0]:g} K")
    facts.append(
        "noise {sigma:g} with seed {seed}".format(**noise) if noise["sigma"] else "no noise"
    )
    return f"Simulated, not measured: {', '.join(facts)}."

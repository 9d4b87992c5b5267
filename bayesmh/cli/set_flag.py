"""What `--set NAME=VALUE` does to a model."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from bayesmh.cli import output
from bayesmh.errors import InputError, suggestion
from bayesmh.model.declarations import declared
from bayesmh.model.model import Model
from bayesmh.model.places import Place, place_of, with_value
from bayesmh.model.settings import parse_toml, validate
from bayesmh.physics.materials import ATR, MS, PUBLISHED
from bayesmh.physics.pinning import PINNING

_UNQUOTED = re.compile(r"""\b(from|parameter)\s*=\s*([^\s"',}][^,}]*?)\s*(?=[,}])""")


def parse_setting(text: str) -> tuple[str, Any]:
    """The name, and the value as a model file would hold it."""
    name, _, written = text.partition("=")
    if (value := parse_value(written)) is None:
        raise InputError(
            f"Cannot read --set {text:.60}. Write it with no unit, as in --set J1=3, "
            'J1="3 +- 0.1", J1="[0, 8]", J1="{log = [1, 8]}" or J1="{from = runs/a/posterior.nc}".'
        )
    return name.strip(), value


def parse_value(text: str) -> Any:
    """As a model file would hold it, or None if it is no kind of value."""
    value = text.strip()
    with suppress(ValueError):
        if math.isfinite(number := float(value.replace("−", "-"))):
            return number
    if value.startswith(("[", "{", '"', "'")):
        # A shell takes the quotes off the path in {from="a.nc"}.
        with suppress(InputError):
            parsed = parse_toml("value = " + _UNQUOTED.sub(r'\1 = "\2"', value))["value"]
            if isinstance(parsed, dict) and "from" in parsed:  # not relative to the model file
                parsed["from"] = Path(str(parsed["from"])).absolute().as_posix()
            return parsed
    elif re.search(r"\+/?-|±", value) or value in ("published", "interface"):
        return value
    return None


def model_with(settings: Mapping[str, Any], folder: Path, values: Mapping[str, Any]) -> Model:
    """The model of a file's `settings`, which need not be whole without the `values`."""
    places = _places(values, settings)
    for name in sorted(places, key=lambda name: places[name].narrowness):
        settings = with_value(settings, places[name], values[name])
    model = Model.from_settings(settings, folder)
    if unknown := [name for name in values if name not in places]:
        raise unknown_parameter(model, unknown[0])
    return model


def require_parameters(model: Model, names: Iterable[str]) -> None:
    """A slip such as `Ms_py` would otherwise define a material that nothing uses."""
    pairs = [name for name, p in model.parameters.items() if p.quantity is ATR]
    experiments = model.experiments.values()
    for name, place in _places(names, model.settings).items():
        if name in pairs and len(pairs) > 1:
            raise InputError(
                f"{', '.join(pairs)} share one setting, forward.transition. Write --set Atr=VALUE."
            )
        # The model itself refuses a coupling or a bias that its stack has no use for.
        table, reached = place.key[0], [e for e in experiments if place.reaches(e.key)]
        if table == "materials" and all(place.key[1] not in e.sample.materials for e in reached):
            raise unknown_parameter(model, name)
        if table == "forward" and not (pairs and name in (ATR.name, *pairs)):
            raise unknown_parameter(model, name)
        if table == "noise" and all(place.quantity not in e.noise.quantities for e in reached):
            raise InputError(f"{name} belongs to another noise model: choose one with --noise.")
        if place.quantity in PINNING and name not in model.parameters:
            output.note(f"{name} does nothing without --history pinned.")


def model_for_planning(
    settings: Mapping[str, Any],
    folder: Path,
    values: Mapping[str, Any],
    numbers: Mapping[str, float],
) -> tuple[Model, Collection[str]]:
    """For `simulate` and `design`, where a number is the value to work at and leaves the prior be.

    Only a number that the model does not fit goes into it. Their names are returned.
    """
    places = _places(numbers, settings)
    added: dict[str, float] = {}
    try:
        model = model_with(settings, folder, values)
    except InputError:  # perhaps for want of a material
        materials = validate(settings)[0].materials
        for name, place in places.items():
            if place.quantity is MS and place.key[1] not in PUBLISHED:
                table = materials.get(place.key[1])
                if table is None or table.value(MS) is None:
                    added[name] = numbers[name]
        model = model_with(settings, folder, {**added, **values})
    planned = {name for name, p in model.parameters.items() if p.is_free or p.quantity is ATR}
    if fixed := {
        name: numbers[name]
        for name, place in places.items()
        if name not in planned and place.key[0] not in ("instrument", "noise")
    }:
        added |= fixed
        model = model_with(settings, folder, {**added, **values})
    require_parameters(model, [*added, *values])
    return model, list(added)


def _places(names: Iterable[str], settings: Mapping[str, Any]) -> dict[str, Place]:
    validate(settings)
    return {name: place for name in names if (place := place_of(name, settings))}


def unknown_parameter(model: Model, name: str) -> InputError:
    tables = declared()
    known = [*model.parameters]
    for each in model.experiments.values():
        own = (*tables["data"], *tables["instrument"], *each.noise.quantities)
        known += [each.own(q.name) for q in own]
        known += [f"{q.name}_{m}" for m in each.sample.materials for q in tables["materials"]]
    advice = suggestion(name, dict.fromkeys(known))
    return InputError(f"Unknown parameter '{name:.60}'. {advice}")

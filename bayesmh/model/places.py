"""From a parameter's name, such as `Ms_Co` or `scale_a45`, to its place in the model file."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from bayesmh.errors import InputError
from bayesmh.model.declarations import declared
from bayesmh.model.settings import merged, overridden
from bayesmh.parameters.parameter import qualified
from bayesmh.parameters.quantity import Quantity
from bayesmh.physics.materials import ATR, NON_MAGNETIC, PUBLISHED, THICKNESS
from bayesmh.physics.path import JUMP_SPREAD
from bayesmh.physics.stack import NAME, parse_stack

Key = tuple[str, ...]  # such as ("data", "min_field")

_BONDS = ("interface", "faces")
_OF_A_CURVE = ("data", "instrument", "noise")
_LAYER = re.compile(rf"({NAME})\s*\([^()]*\)")


@dataclass(frozen=True)
class Place:
    quantity: Quantity
    key: Key
    sample: str = ""  # of a joint model; without one, the setting is every sample's
    curve: str = ""  # as under [curves]; without one, the setting is every curve's
    layer: tuple[str, int] | None = None  # a thickness's material, and magnetic layer from 1

    @property
    def narrowness(self) -> tuple[int, ...]:
        """Of two settings that reach the same parameter, the narrower holds."""
        return bool(self.curve), bool(self.sample), len(self.key)

    def reaches(self, key: Key) -> bool:
        """Whether it sets anything of the experiment that has this `key`."""
        own = dict(zip(key[::2], key[1::2], strict=True))
        return self.sample in ("", own.get("samples")) and self.curve in ("", own.get("curves"))


def place_of(name: str, settings: Mapping[str, Any] | None = None) -> Place | None:
    """`settings` is a valid model file's content, in whose samples and curves a name may end.

    The longest declared name wins: `Ku_azimuth_Py` is not the Ku of `azimuth_Py`.
    """
    homes = [(title, q) for title, quantities in declared().items() for q in quantities]
    homes += [("stack", THICKNESS), ("forward", ATR)]
    for title, quantity in sorted(homes, key=lambda home: -len(home[1].name)):
        if match := re.fullmatch(rf"{re.escape(quantity.name)}(?:_([\w.]+))?", name):
            for reading in _readings(match[1] or "", settings or {}):
                if place := _place(title, quantity, *reading):
                    return place
    return None


def with_value(settings: Mapping[str, Any], place: Place, value: Any) -> dict[str, Any]:
    """A model file's content, with `value` in place of all that it says within `place`."""
    if place.layer is not None:
        return _with_thickness(settings, place.sample, *place.layer, value)
    change = nested(place.key, value)
    if not (place.sample or place.curve or place.key[0] == "coupling"):
        return overridden(settings, change)
    for sample, tables in _samples(settings).items():
        if place.sample not in ("", sample):
            continue
        curves = [curve for curve in tables.get("curves", {}) if place.curve in ("", curve)]
        if curves and place.key[0] in _OF_A_CURVE:
            settings = _within(settings, sample, {"curves": dict.fromkeys(curves, change)})
        elif not place.curve:
            settings = _within(settings, sample, merged(change, _of_spacers(tables, place, value)))
    return dict(settings)


def nested(key: Key, value: Any) -> dict[str, Any]:
    return {key[0]: nested(key[1:], value) if key[1:] else value}


def _samples(settings: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """Each one's tables, with those that hold for all. A lone one has the empty name."""
    joint = settings.get("samples") or {"": {}}
    return {name: merged(settings, own) for name, own in joint.items()}


def _within(settings: Mapping[str, Any], sample: str, change: Mapping[str, Any]) -> dict[str, Any]:
    return merged(settings, {"samples": {sample: change}} if sample else change)


def _of_spacers(tables: Mapping[str, Any], place: Place, value: Any) -> dict[str, Any]:
    """A coupling that is set for all spacers also replaces each one's own."""
    if place.key != ("coupling", entry := place.quantity.key):
        return {}
    own = tables.get("coupling", {}).items()
    spacers = [name for name, table in own if isinstance(table, Mapping) and entry in table]
    return {"coupling": {name: {entry: value} for name in spacers}}


def _readings(qualifier: str, settings: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    """Each way to split a qualifier into what owns the quantity, a sample and a curve."""
    endings = {
        "_".join(filter(None, (curve, named))): (named, curve)
        for sample, tables in _samples(settings).items()
        for curve in (*tables.get("curves", ()), "")
        for named in ("", sample)
    }
    for ending in sorted(endings, key=len, reverse=True):
        if not ending:
            yield qualifier, "", ""
        elif f"_{qualifier}".endswith(f"_{ending}"):
            yield qualifier.removesuffix(ending).removesuffix("_"), *endings[ending]


def _place(title: str, quantity: Quantity, owner: str, sample: str, curve: str) -> Place | None:
    if curve and (title not in _OF_A_CURVE or quantity is JUMP_SPREAD):
        return None
    if title == "stack":
        layer = re.fullmatch(r"(.+)_([0-9]{1,4})", owner)
        return Place(quantity, (title,), sample, "", (layer[1], int(layer[2]))) if layer else None
    if title == "forward":
        return None if sample else Place(quantity, (title, "transition"))
    if title == "materials":  # they belong to no one sample
        is_material = owner and not sample and owner not in _BONDS
        return Place(quantity, (title, owner, quantity.key)) if is_material else None
    if title == "coupling" and set(owner.split("_")) <= set(NON_MAGNETIC):  # as Ru, or Pt_Ir_Pt
        return Place(quantity, (title, owner, quantity.key), sample)
    is_here = owner == (title if title in _BONDS else "")
    return Place(quantity, (title, quantity.key), sample, curve) if is_here else None


def _with_thickness(
    settings: Mapping[str, Any], sample: str, material: str, number: int, value: Any
) -> dict[str, Any]:
    name = qualified(THICKNESS.name, material, str(number), sample)
    if isinstance(value, Mapping):
        raise InputError(
            f'{name}: a stack takes a thickness as a number, "x +- s" or [low, high].', "stack"
        )
    changed, names = None, []
    for each, tables in _samples(settings).items():
        if sample not in ("", each):
            continue
        stack = tables["stack"]
        layers = _written_layers(stack, [*PUBLISHED, *settings.get("materials", {})])
        names += [qualified(THICKNESS.name, m, str(i), each) for m, i in layers]
        if span := layers.get((material, number)):
            text = f"{stack[: span[0]]}{material}({value}){stack[span[1] :]}"
            changed = _within(changed or settings, each, {"stack": text})
    if changed is None:
        raise InputError(f"The stack has no {name}. It has {', '.join(names)}.", "stack")
    return changed


def _written_layers(stack: str, magnetic: list[str]) -> dict[tuple[str, int], tuple[int, int]]:
    """Where the text has each magnetic layer, by its material and number. A repeat has it once."""
    written = [m for m in _LAYER.finditer(stack) if m[1] in magnetic or m[1] not in NON_MAGNETIC]
    layers = parse_stack(stack, [m[1] for m in written]).layers
    numbered = dict.fromkeys((layer.material, layer.number) for layer in layers)
    return {layer: m.span() for layer, m in zip(numbered, written, strict=True)}

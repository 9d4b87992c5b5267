"""A sample in one line, such as `Ta(3)/[Co(0.6)/Pt(0.8)]x4/Ru(0.4)/Co(4 +- 0.1)`."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from itertools import pairwise

from bayesmh.errors import InputError
from bayesmh.physics.materials import ANTIFERROMAGNETS, NON_MAGNETIC, how_to_give_Ms

NAME = r"[A-Za-z][A-Za-z0-9_.]{0,39}"
MAX_LAYERS = 200
_LAYER = re.compile(rf"({NAME}) ?(?:\(([^()]*)\))?")
_NUMBER = r"[-+]?(?:[0-9]{1,20}(?:\.[0-9]{0,20})?|\.[0-9]{1,20})(?:[eE][-+]?[0-9]{1,2})?"
_THICKNESS = re.compile(rf" ?({_NUMBER}) ?(?:(?:\+-|±) ?({_NUMBER}) ?)?(?:nm ?)?")
_RANGE = re.compile(rf" ?\[ ?({_NUMBER}) ?, ?({_NUMBER}) ?\] ?")
_OPENING = re.compile(r"[\[ ]*")
_CLOSING = re.compile(r"\] ?[xX×*_]? ?([0-9]{1,9}) ?$")
_EXAMPLE = "Co(4)/SL/Co(4)"

Thickness = float | str | tuple[float, float]  # in nm, as the model file writes a value


@dataclass(frozen=True)
class Layer:
    """A magnetic layer."""

    material: str
    thickness: Thickness
    number: int  # from 1. The copies in a repeat have the first one's, and share its thickness

    @property
    def nominal_thickness(self) -> float:
        if isinstance(self.thickness, tuple):
            return sum(self.thickness) / 2
        return float(str(self.thickness).partition("+-")[0])


@dataclass(frozen=True)
class Stack:
    entries: tuple[Layer | str, ...]  # in the order written: magnetic layers, and others' names

    @cached_property
    def layers(self) -> tuple[Layer, ...]:
        return tuple(entry for entry in self.entries if isinstance(entry, Layer))

    @cached_property
    def spacers(self) -> dict[int, str]:
        """Each one's material, by the place in `layers` of the layer before it."""
        gaps = (self.entries[a + 1 : b] for a, b in pairwise(self._places))
        return {i: "_".join(map(str, gap)) for i, gap in enumerate(gaps) if gap}

    @cached_property
    def films(self) -> list[range]:
        """The places of the layers from one spacer to the next."""
        edges = [0, *(after + 1 for after in self.spacers), len(self.layers)]
        return [range(*ends) for ends in pairwise(edges)]

    @cached_property
    def biased(self) -> list[tuple[int, bool]]:
        """The layers that touch an antiferromagnet, and whether with their last plane."""
        padded = ("", *self.entries, "")
        return [
            (i, is_last)
            for i, place in enumerate(self._places)
            for is_last in (False, True)
            if padded[place + 2 * is_last] in ANTIFERROMAGNETS
        ]

    @cached_property
    def junctions(self) -> list[tuple[int, int, bool]]:
        """Wherever two different materials touch: the places of the layers farther from and nearer
        to the nearest spacer, and whether that is a tie."""
        found, sizes = [], [layer.nominal_thickness for layer in self.layers]
        for film in self.films:
            for a, b in pairwise(film):
                before = sum(sizes[film.start : b]) if film.start else math.inf
                after = sum(sizes[b : film.stop]) if film.stop < len(sizes) else math.inf
                if self.layers[a].material != self.layers[b].material:
                    found.append(
                        (*((b, a) if before < after else (a, b)), math.isclose(before, after))
                    )
        return found

    @property
    def _places(self) -> list[int]:
        return [i for i, entry in enumerate(self.entries) if isinstance(entry, Layer)]


def parse_stack(text: str, magnetic: Collection[str]) -> Stack:
    """Read a stack whose magnetic materials are among `magnetic`."""
    entries: list[Layer | str] = []
    repeats: list[int] = []  # where each one that is still open began
    for part in " ".join(text.replace("+/-", "+-").split()).split("/"):
        opening = _OPENING.match(part)
        assert opening
        repeats += [len(entries)] * opening[0].count("[")
        part, counts = part[opening.end() :], list[int]()
        while closing := _CLOSING.search(part[-40:]):
            part = part[: -len(closing[0])].rstrip()
            counts.insert(0, int(closing[1]))
        number = sum(isinstance(entry, Layer) for entry in entries) + 1
        entries.append(_parse_layer(part.strip(), magnetic, number))
        _check_count(len(entries))
        for count in counts:
            if not repeats or not count:
                raise _repeat_error()
            unit = entries[repeats.pop() :]
            _check_count(len(entries) + len(unit) * (count - 1))
            entries += unit * (count - 1)
    if repeats:
        raise _repeat_error()
    if not any(isinstance(entry, Layer) for entry in entries):
        raise _error(f"The stack has no magnetic layer. Write one, or two as in {_EXAMPLE}.")
    return Stack(tuple(entries))


def _check_count(layers: int) -> None:
    if layers > MAX_LAYERS:
        raise _error(
            f"The stack has {layers:,} layers or more, repeats included; the limit is {MAX_LAYERS}."
        )


def _repeat_error() -> InputError:
    return _error(
        "Cannot read a repeat in the stack. Write its layers in square brackets, and then a count "
        "from 1, as in [Co(0.6)/Pt(0.8)]x4."
    )


def _parse_layer(text: str, magnetic: Collection[str], number: int) -> Layer | str:
    """A magnetic layer, or the name of a non-magnetic one."""
    match = _LAYER.fullmatch(text)
    if not match:
        raise _error(
            f"Cannot read the layer '{text[:60]}' in the stack. Write each as a material and its "
            f"thickness in nm, with / between layers, as in {_EXAMPLE}."
        )
    name, written = match.groups()
    if name not in magnetic and name not in NON_MAGNETIC:
        raise _error(
            f"Unknown material '{name}' in the stack. {_spelling(name, magnetic)}"
            f"If it is magnetic, {how_to_give_Ms(name)}. Write SL for any other spacer."
        )
    if written is None:
        if name in magnetic:
            raise _error(f"The layer {name} needs a thickness in nm, as in {name}(4).")
        return name
    thickness = _parse_thickness(name, written)
    return Layer(name, thickness, number) if name in magnetic else name


def _spelling(name: str, magnetic: Collection[str]) -> str:
    """A non-magnetic name only for a slip of case: Fe is no slip for Re, nor Tb for Ta."""
    alike = [known for known in (*magnetic, *NON_MAGNETIC) if known.lower() == name.lower()]
    alike += get_close_matches(name, magnetic, cutoff=0.8)
    return f"Did you mean '{alike[0]}'? " if alike else f"Choose from: {', '.join(magnetic)}. "


def _parse_thickness(name: str, text: str) -> Thickness:
    bounds, plain = _RANGE.fullmatch(text), _THICKNESS.fullmatch(text)
    match = bounds or plain
    if not match:
        raise _error(
            f"Cannot read the thickness in {name}({text[:40]}). Write it in nm with a decimal "
            f"point: {name}(4.2), {name}(4.2 +- 0.1) or {name}([3, 5])."
        )
    if float(match[1]) <= 0:
        raise _error(f"The thickness in {name}({text}) must be positive.")
    if bounds:
        return float(match[1]), float(match[2])
    return f"{match[1]} +- {match[2]}" if match[2] else float(match[1])


def _error(message: str) -> InputError:
    return InputError(message, key="stack")

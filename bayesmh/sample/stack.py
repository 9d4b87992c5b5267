"""The one-line description of a sample, such as `Ta(3)/Co(4)/Ru(0.4)/Co(4 +- 0.1)`."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import groupby

from bayesmh.errors import InputError, suggestion
from bayesmh.sample.materials import NON_MAGNETIC

NAME = r"[A-Za-z][A-Za-z0-9_.]{0,39}"
MAX_LAYERS = 200
_LAYER = re.compile(rf"({NAME}) ?(?:\(([^()]*)\))?")
_NUMBER = r"[-+]?(?:[0-9]{1,20}(?:\.[0-9]{0,20})?|\.[0-9]{1,20})(?:[eE][-+]?[0-9]{1,2})?"
_THICKNESS = re.compile(rf" ?({_NUMBER}) ?(?:(?:\+-|±) ?({_NUMBER}) ?)?(?:nm ?)?")
_RANGE = re.compile(rf" ?\[ ?({_NUMBER}) ?, ?({_NUMBER}) ?\] ?")
_EXAMPLE = "Co(4)/SL/Co(4)"


@dataclass(frozen=True)
class Layer:
    """A magnetic layer. Its thickness, in nm, is a value as the model file writes one."""

    material: str
    thickness: float | str | tuple[float, float]


@dataclass(frozen=True)
class Stack:
    """The magnetic layers before and after the spacer, in the order written."""

    left: tuple[Layer, ...]
    spacer: str
    right: tuple[Layer, ...]

    @property
    def layers(self) -> tuple[Layer, ...]:
        return self.left + self.right


def parse_stack(text: str, magnetic: Collection[str]) -> Stack:
    """Read a stack whose magnetic materials are among `magnetic`."""
    parts = " ".join(text.replace("+/-", "+-").split()).split("/")
    if len(parts) > MAX_LAYERS:
        raise _error(f"The stack has {len(parts)} layers; the limit is {MAX_LAYERS}.")
    entries = [_parse_layer(part.strip(), magnetic) for part in parts]
    runs = [list(run) for _, run in groupby(entries, key=type)]
    inner = [i for i, run in enumerate(runs) if isinstance(run[0], Layer)]
    if len(inner) < 2:
        raise _error(
            "The stack has no spacer between two magnetic layers. "
            f"Write SL or the spacer's material between them, as in {_EXAMPLE}."
        )
    if len(inner) > 2:
        raise _error(f"The stack has {len(inner) - 1} spacers, and the model holds exactly one.")
    left, right = (tuple(e for e in runs[i] if isinstance(e, Layer)) for i in inner)
    return Stack(left, "/".join(map(str, runs[inner[0] + 1])), right)


def _parse_layer(text: str, magnetic: Collection[str]) -> Layer | str:
    """A magnetic layer, or the name of a non-magnetic one."""
    match = _LAYER.fullmatch(text)
    if not match:
        raise _error(
            f"Cannot read the layer '{text[:60]}' in the stack. Write each as a material and its "
            f"thickness in nm, with / between layers, as in {_EXAMPLE}."
        )
    name, written = match.groups()
    if name not in magnetic and name not in NON_MAGNETIC:
        # Fe is no slip for Re: taking that advice would drop the layer.
        known = [*magnetic] if re.search("Fe|Co|Ni|Gd|Py", name) else [*magnetic, *NON_MAGNETIC]
        raise _error(
            f"Unknown material '{name}' in the stack. {suggestion(name, known)} "
            f"Define a new magnetic material under [materials], as in {name} = {{ Ms = 1200 }}, "
            "and write SL for any other spacer."
        )
    if written is None:
        if name in magnetic:
            raise _error(f"The layer {name} needs a thickness in nm, as in {name}(4).")
        return name
    thickness = _parse_thickness(name, written)
    return Layer(name, thickness) if name in magnetic else name


def _parse_thickness(name: str, text: str) -> float | str | tuple[float, float]:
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

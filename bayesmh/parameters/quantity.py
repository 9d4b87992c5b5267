"""The declaration of a quantity that can be fixed or fitted.

Each is made once, by the part that owns it: an energy term, the instrument or a noise model.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from bayesmh.arrays import Floats
from bayesmh.parameters.plausible import Plausible
from bayesmh.parameters.priors import Fixed, Prior

Kind = Literal[
    "coupling", "stiffness", "anisotropy", "Ms", "thickness", "instrument", "noise", "derived"
]
MEASURED: tuple[Kind, ...] = ("coupling", "stiffness", "anisotropy")  # what a fit is for
PHYSICAL: tuple[Kind, ...] = (*MEASURED, "Ms", "thickness")
POSITIVE = (1e-30, math.inf)


@dataclass(frozen=True)
class Quantity:
    name: str
    meaning: str  # the few words that a form puts after the name, if it needs any
    kind: Kind
    unit: str  # `{}` stands for the signal's unit
    symbol: str  # LaTeX, without the dollars
    limits: tuple[float, float] = (-math.inf, math.inf)  # physical, or far beyond any real film
    default: Prior | None = None  # None: it depends on the data
    typical: float | None = None  # where a form or a slider starts
    # Where the search starts, in shares of the coupling that saturates the film within the window.
    starts: tuple[float, float] | None = None
    realistic: Prior | None = None  # replaces `default` under the default noise
    beyond_planar: Prior | None = None  # replaces that, for any sample but the planar pair
    hugs_bounds: bool = False  # its posterior often lies against an end of its prior
    correlated_by: str = ""  # of a scatter: the name of its correlation between neighbours
    is_amplitude: bool = False  # of model error, and not of anything measured
    rounds_jumps: bool = False  # a search starts it wide, so that a jump has a slope
    if_unset: str = ""  # what a form says of the default, where a prior does not say it
    plausible: Plausible | None = None  # a value outside it is asked about before a fit
    period: float | None = None  # of an angle
    written: str = ""  # its key in the model file, where that is not its name

    def conversions(self, number: float) -> str:
        """What to write for a `number` that seems to be in another unit, if any fits."""
        return self.plausible.conversions(number, self.unit) if self.plausible else ""

    @property
    def key(self) -> str:
        return self.written or self.name


Lookup = Callable[[Quantity], Floats]  # a quantity's value in each of k parameter sets


def tilt(name: str, kind: Kind, symbol: str) -> Quantity:
    return Quantity(name, "out of the plane", kind, "°", symbol, (-180, 180), Fixed(0), 0)


def azimuth(name: str, meaning: str, kind: Kind, symbol: str, period: float) -> Quantity:
    return Quantity(name, meaning, kind, "°", symbol, (-1e3, 1e3), Fixed(0), 0, period=period)

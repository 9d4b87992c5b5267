"""The quantities that can be fixed or fitted: each one's unit, label, limits and default prior."""

import math
from dataclasses import dataclass
from typing import Literal

from bayesmh.inference.priors import (
    Fixed,
    LogUniform,
    Normal,
    Prior,
    Uniform,
    parse_prior,
)

Kind = Literal["coupling", "stiffness", "Ms", "thickness", "instrument", "noise", "derived"]
PHYSICAL: tuple[Kind, ...] = ("coupling", "stiffness", "Ms", "thickness")
AMPLITUDES = ("model_error", "impurity")  # of model error, not of anything measured
ANY = (-math.inf, math.inf)
POSITIVE = (1e-30, math.inf)


@dataclass(frozen=True)
class Quantity:
    """What all parameters of one sort share. `{}` in a unit stands for the signal's unit."""

    kind: Kind
    unit: str
    symbol: str  # LaTeX, without the dollars
    limits: tuple[float, float] = ANY
    default: Prior | None = None  # None: it depends on the data


# Limits are physical, or far beyond any real film; defaults are priors, and may be replaced.
_J = (-1e3, 1e3)
_STIFFNESS = (1e-4, 1e12)
QUANTITIES = {
    "J1": Quantity("coupling", "mJ/m²", "J_1", _J, Uniform(-10, 20)),
    "J2": Quantity("coupling", "mJ/m²", "J_2", _J, Uniform(-5, 10)),
    "J3": Quantity("coupling", "mJ/m²", "J_3", _J, Fixed(0)),
    "J4": Quantity("coupling", "mJ/m²", "J_4", _J, Fixed(0)),
    "spread": Quantity("coupling", "", r"\sigma_J/J", (0, 0.5), Fixed(0)),
    "Aex": Quantity("stiffness", "pJ/m", r"A_\mathrm{ex}", _STIFFNESS, LogUniform(1, 100)),
    "Atr": Quantity("stiffness", "pJ/m", r"A_\mathrm{tr}", _STIFFNESS),
    "Ms": Quantity("Ms", "kA/m", r"M_\mathrm{s}", (1e-4, 1e7), Uniform(50, 2500)),
    "t": Quantity("thickness", "nm", "t", (1e-4, 1e6)),
    "area": Quantity("instrument", "cm²", r"\mathrm{area}", POSITIVE),
    "scale": Quantity("instrument", "{}", r"\mathrm{scale}"),
    "slope": Quantity("instrument", "{}/T", r"\mathrm{slope}"),
    "offset": Quantity("instrument", "{}", r"\mathrm{offset}"),
    "drift": Quantity("instrument", "{}", r"\mathrm{drift}"),
    "field_offset": Quantity("instrument", "T", "B_0", (-10, 10), Fixed(0)),
    "sigma": Quantity("noise", "{}", r"\sigma", POSITIVE),
    "rho": Quantity("noise", "", r"\rho", (-0.999, 0.999), Uniform(-0.5, 0.99)),
    "model_error": Quantity("noise", "", r"\epsilon", (0, 100), LogUniform(5e-5, 0.01)),
    "impurity": Quantity("noise", "", r"\eta", (0, 100), LogUniform(0.002, 0.018)),
    "error_factor": Quantity("derived", "", r"\sigma/\sigma_\mathrm{file}"),
    "zero_field_angle": Quantity("derived", "°", r"\Delta_0"),
    "Aex_effective": Quantity("derived", "pJ/m", r"A_\mathrm{eff}"),
}


@dataclass(frozen=True)
class Parameter:
    """One named value of a model. A derived one has no prior: it follows from the others."""

    name: str
    quantity: str  # its key in QUANTITIES
    prior: Prior | None
    qualifier: str = ""  # the material, layer or sample that it belongs to
    is_default: bool = False  # the user did not choose this prior
    signal_unit: str = ""

    @property
    def kind(self) -> Kind:
        return QUANTITIES[self.quantity].kind

    @property
    def limits(self) -> tuple[float, float]:
        return QUANTITIES[self.quantity].limits

    @property
    def unit(self) -> str:
        return QUANTITIES[self.quantity].unit.format(self.signal_unit)

    @property
    def label(self) -> str:
        """LaTeX that matplotlib reads too. Qualifiers hold only letters, digits, `_` and `.`."""
        symbol = QUANTITIES[self.quantity].symbol
        if not self.qualifier:
            return f"${symbol}$"
        words = self.qualifier.replace("_", r",\,")
        return rf"${symbol}\,(\mathrm{{{words}}})$"

    @property
    def is_free(self) -> bool:
        return self.prior is not None and not isinstance(self.prior, Fixed)

    @property
    def centre(self) -> float | None:
        """The one value that its prior names, if there is one."""
        if isinstance(self.prior, Fixed):
            return self.prior.value
        return self.prior.mean if isinstance(self.prior, Normal) else None


def qualified(*words: str) -> str:
    """`Aex_Co` from `Aex` and `Co`; `J1` from `J1` and the empty name of a lone sample."""
    return "_".join(word for word in words if word)


def make_parameter(quantity: str, qualifier: str, value: object, key: str) -> Parameter:
    """The parameter that the model file's `key` sets to `value`, or leaves out (None)."""
    name, sort = qualified(quantity, qualifier), QUANTITIES[quantity]
    if value is None:
        return Parameter(name, quantity, sort.default, qualifier, is_default=True)
    return Parameter(name, quantity, parse_prior(value, name, key, sort.limits), qualifier)

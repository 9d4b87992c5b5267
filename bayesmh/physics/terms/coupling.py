"""The coupling across a spacer: W = J1 cos Δ + J2 cos² Δ + J3 cos 3Δ + J4 cos 4Δ."""

from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from bayesmh.arrays import Floats
from bayesmh.parameters.plausible import Plausible
from bayesmh.parameters.priors import Fixed, Shrunk, StudentT, Uniform
from bayesmh.parameters.quantity import Lookup, Quantity
from bayesmh.physics.terms.base import SpacerTerm

_LIMITS = (-1e3, 1e3)
# A spin valve's 0.005 mJ/m² is as small a number as the strongest couplings are in J/m².
_PLAUSIBLE = Plausible(0.005, other_units=(("J/m²", 1e3),), low_reach=0.02)


def _coupling(order: int, meaning: str, **keywords: Any) -> Quantity:
    return Quantity(f"J{order}", meaning, "coupling", "mJ/m²", f"J_{order}", _LIMITS, **keywords)


def _small(share: float, is_half: bool = False) -> dict[str, Any]:
    return {"default": Fixed(0), "typical": 0, "realistic": Shrunk(share, ("J1", "J2"), is_half)}


J1 = _coupling(
    *(1, "bilinear coupling"),
    default=Uniform(-10, 20),
    realistic=StudentT(1, 2.5, *_LIMITS),
    typical=2.0,
    plausible=_PLAUSIBLE,
    starts=(-0.3, 1),
)
J2 = _coupling(
    *(2, "biquadratic coupling"),
    default=Uniform(-5, 10),
    realistic=StudentT(0.5, 1.5, *_LIMITS),
    typical=0.5,
    plausible=_PLAUSIBLE,
    starts=(-0.1, 0.5),
)
J3 = _coupling(3, "", starts=(-0.01, 0.01), **_small(0.017))
J4 = _coupling(4, "", starts=(-0.01, 0.01), **_small(0.009))
DJ1 = Quantity(
    *("dJ1", "J1's deviation across the film", "coupling", "mJ/m²", r"\delta J_1"),
    limits=(0, 1e3),
    starts=(0, 0.2),
    **_small(0.18, is_half=True),
)
SPREAD = Quantity(  # of the coupling across the film
    "spread", "as a share of J", "coupling", "", r"\sigma_J/J", (0, 0.5), Fixed(0), 0.1
)


class Coupling(SpacerTerm):
    quantities = (J1, J2, J3, J4, DJ1, SPREAD)
    is_optional = False

    def law(self, value: Lookup) -> Floats:
        """With cos 3Δ = 4c³ − 3c and cos 4Δ = 8c⁴ − 8c² + 1."""
        third, fourth = value(J3), value(J4)
        return np.array([value(J1) - 3 * third, value(J2) - 8 * fourth, 4 * third, 8 * fourth]).T


def zero_field_angle(law: Floats) -> Floats:
    """The angle Δ, in radians, at which W is lowest. A tie goes to the smallest."""
    powers, grid = np.arange(1, law.shape[1] + 1), np.linspace(1, -1, 129)
    c = grid[(law @ grid ** powers[:, None]).argmin(axis=1)]
    for step in 2.0 ** -np.arange(7, 45):  # downhill from the grid's lowest point
        c = np.clip(c - step * np.sign(polyval(c, (law * powers).T, tensor=False)), -1, 1)
    return np.arccos(c)

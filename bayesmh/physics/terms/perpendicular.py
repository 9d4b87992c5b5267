"""Anisotropy along the film's normal: E = −Keff s_z² + K2 (1 − s_z²)², per volume."""

from collections.abc import Iterator

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.parameters.quantity import Lookup, Quantity
from bayesmh.physics.constants import MU_0
from bayesmh.physics.materials import MS
from bayesmh.physics.multilayer import NORMAL
from bayesmh.physics.terms.base import LayerTerm, anisotropy_constant

KEFF = anisotropy_constant(
    *("Keff", "shape included; positive is perpendicular", r"K_\mathrm{eff}"),
    default=None,
    if_unset="the shape's alone, −μ₀Ms²/2",
)
K2 = anisotropy_constant("K2", "second order, perpendicular", "K_2")
BKEFF = Quantity("Bkeff", "the anisotropy field, 2 Keff/Ms", "derived", "T", r"B_\mathrm{k,eff}")


class Perpendicular(LayerTerm):
    quantities = (KEFF,)

    def laws(self, value: Lookup) -> Iterator[tuple[Floats, Floats]]:
        """Keff includes the shape's part, which the solvers add themselves."""
        intrinsic = value(KEFF) / 1000 + MU_0 / 2 * (value(MS) / 1000) ** 2
        yield NORMAL, np.outer(intrinsic, [0, -1])

    def derived(self, value: Lookup) -> Iterator[tuple[Quantity, Floats]]:
        yield BKEFF, 2 * value(KEFF) / value(MS)


class SecondOrder(LayerTerm):
    quantities = (K2,)

    def laws(self, value: Lookup) -> Iterator[tuple[Floats, Floats]]:
        yield NORMAL, np.outer(value(K2) / 1000, [0, -2, 0, 1])

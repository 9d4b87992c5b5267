"""An easy axis e in the film's plane: E = −Ku (e·s)², per volume."""

from collections.abc import Iterator

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.parameters.quantity import Lookup, Quantity, azimuth
from bayesmh.physics.materials import MS
from bayesmh.physics.path import direction
from bayesmh.physics.terms.base import LayerTerm, anisotropy_constant

KU = anisotropy_constant("Ku", "uniaxial, in the plane", r"K_\mathrm{u}", limits=(0, 1e6))
KU_AZIMUTH = azimuth("Ku_azimuth", "of the easy axis", "anisotropy", r"\varphi_\mathrm{u}", 180)
BK = Quantity("Bk", "the anisotropy field, 2 Ku/Ms", "derived", "T", r"B_\mathrm{k}")


class Uniaxial(LayerTerm):
    quantities = (KU, KU_AZIMUTH)

    def laws(self, value: Lookup) -> Iterator[tuple[Floats, Floats]]:
        yield direction(0.0, value(KU_AZIMUTH)), np.outer(value(KU) / 1000, [0, -1])

    def derived(self, value: Lookup) -> Iterator[tuple[Quantity, Floats]]:
        yield BK, 2 * value(KU) / value(MS)

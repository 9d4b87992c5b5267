"""Cubic anisotropy of a (001) film: E = Kc (x²y² + y²z² + z²x²) = Kc (1 − x⁴ − y⁴ − z⁴) / 2."""

from collections.abc import Iterator

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.parameters.quantity import Lookup, azimuth
from bayesmh.physics.multilayer import NORMAL
from bayesmh.physics.path import direction
from bayesmh.physics.terms.base import LayerTerm, anisotropy_constant

KC = anisotropy_constant("Kc", "cubic, of a (001) film", r"K_\mathrm{c}")
KC_AZIMUTH = azimuth("Kc_azimuth", "of [100]", "anisotropy", r"\varphi_\mathrm{c}", 90)


class Cubic(LayerTerm):
    quantities = (KC, KC_AZIMUTH)

    def laws(self, value: Lookup) -> Iterator[tuple[Floats, Floats]]:
        law, turn = np.outer(value(KC) / 1000, [0, 0, 0, -0.5]), value(KC_AZIMUTH)
        for axis in (direction(0.0, turn), direction(0.0, turn + 90), NORMAL):
            yield axis, law

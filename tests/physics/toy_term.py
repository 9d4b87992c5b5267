"""A toy energy term: a hard axis along the field, E = Kx s_x² per volume."""

import numpy as np

from bayesmh.parameters.priors import Fixed
from bayesmh.parameters.quantity import Quantity
from bayesmh.physics.terms.base import LayerTerm

KX = Quantity("Kx", "a hard axis along the field", "anisotropy", "kJ/m³", "K_x", (0, 1e4), Fixed(0))


class HardAxis(LayerTerm):
    quantities = (KX,)

    def laws(self, value):
        K = value(KX) / 1000
        yield np.tile([1.0, 0, 0], (len(K), 1)), np.column_stack([0 * K, K])

"""What a noise model is, and the two plain ones. Each is Gaussian, with the covariance

    C = sigma² R(rho) + scale² Φ Φᵀ

where R_ij = rho^|i - j| in the order of measurement, and Φ holds any shapes of model error.
"""

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.parameters.priors import Uniform
from bayesmh.parameters.quantity import POSITIVE, Lookup, Quantity
from bayesmh.solvers.base import Curve

SIGMA = Quantity(
    *("sigma", "scatter of a point", "noise", "{}", r"\sigma", POSITIVE), correlated_by="rho"
)
RHO = Quantity(
    *("rho", "between neighbours", "noise", "", r"\rho", (-0.999, 0.999)),
    default=Uniform(-0.5, 0.99),
    typical=0.5,
    hugs_bounds=True,
)


class Shapes:
    """Φ, as a combination of fixed `columns` at the points, or else of values at a few `nodes` of
    |B|, which are interpolated, and odd in the field."""

    columns: Floats = np.zeros((0, 0))  # (columns, points)
    nodes: Floats = np.zeros(0)
    probes: Floats = np.zeros(0)  # the fields at which it needs the model's curve

    def __call__(self, probed: Curve, value: Lookup, moment: Floats) -> tuple[Floats, Floats]:
        """Φ in M/Ms: how much of each column or node, (k, shapes, columns or nodes), plus these
        multiples of the model's curve, (k, shapes). `moment` is the film's Σ Ms t, in MA/m nm."""
        raise NotImplementedError

    def include(self, pattern: Floats) -> None:
        """Allow also for error that goes with `pattern`, one number a point, and not with the sign
        of the field."""

    def refine(self) -> None:
        """Allow also for error as narrow as an anisotropy's knee, which a real film rounds. Slow
        shapes alone would mend that by moving the knee, and the scale with it."""

    def hats(self, field: Floats) -> tuple[Ints, Floats]:
        """The node below each field, and the shares, (2, n), of that node and the next."""
        size = np.abs(field)
        node = np.clip(np.searchsorted(self.nodes, size) - 1, 0, len(self.nodes) - 2)
        fraction = (size - self.nodes[node]) / (self.nodes[node + 1] - self.nodes[node])
        return node.astype(np.int64), np.array([1 - fraction, fraction]) * np.sign(field)


class Noise:
    name: str
    quantities: tuple[Quantity, ...]  # its keys under [noise]
    description: str  # completes "The noise was taken as ..."
    discounts_outliers = False
    is_realistic = False  # the sample's quantities take their `realistic` priors by default

    def model_error(self, field: Floats) -> Shapes | None:
        """What makes Φ for a curve measured at `field`, if this noise has such a term."""
        return None


class White(Noise):
    name = "white"
    quantities = (SIGMA,)
    description = "independent and Gaussian"


class AR1(Noise):
    name = "ar1"
    quantities = (SIGMA, RHO)
    description = "Gaussian, with first-order correlation in the order of measurement"

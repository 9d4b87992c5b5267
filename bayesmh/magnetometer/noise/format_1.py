"""`robust` as model format 1 has it: the two-term law, with shapes that stand for a longer one.

Stored results are drawn and compared with it, so its numbers never change.
"""

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.magnetometer.noise.base import Shapes
from bayesmh.magnetometer.noise.robust import IMPURITY, MODEL_ERROR, Robust
from bayesmh.parameters.quantity import Lookup
from bayesmh.physics.terms.coupling import J1, J2
from bayesmh.solvers.base import Curve

NODES = 48  # within the window; the shapes are interpolated between them
HARMONICS = np.arange(3, 8)  # the terms cos nΔ that the coupling law may have besides its own
LAW_WEIGHT = 2.5  # J3 over the coupling, for a flaw of 1
# Spreads of the coupling, and the weight of each: a flaw of 0.006 is a spread of about 15%.
SPREADS = {0.06: 175.0, 0.15: 175.0, 0.3: 90.0}
RIPPLES = np.arange(6)  # half-waves across the window, for flaws with no name
# Where an impurity saturates, as a share of the top field, and its weight.
IMPURITIES = {0.02: 0.5, 0.06: 1.5, 0.15: 1.2, 0.4: 0.55}
_Z = np.linspace(-3, 3, 49)  # standard normal, for averages


class TwoTermRobust(Robust):
    is_realistic = False

    def model_error(self, field: Floats) -> Shapes:
        return ModelError(field)


class ModelError(Shapes):
    """Makes the shapes from the model's curve at `probes`, as values at the coarser `nodes`.

    Each shape is blurred over about one node. A sharp one would fit better or worse as the corner
    at saturation moved between nodes, and so would put false ripples in the posterior.
    """

    def __init__(self, field: Floats) -> None:
        low, high = np.abs(field).min(), np.abs(field).max()
        knee = 0.03 * high  # nodes are spaced evenly below this field, and geometrically above
        self.nodes = np.geomspace(low + knee, high + knee, NODES) - knee
        self.probes = np.geomspace(0.6 * low + knee, 1.5 * high + knee, 3 * NODES) - knee
        spacing = np.gradient(self.nodes)
        # Near the ends of `probes` a wide blur would be one-sided.
        blur = np.minimum(0.6 * spacing, 0.15 * self.nodes)
        self._blur = self._average(self.nodes[:, None] + blur[:, None] * _Z)
        self._derivative = np.gradient(np.eye(len(self.probes)), self.probes, axis=1) @ self._blur
        # Where the coupling is λ times as strong, the film acts much as if the field were B/λ.
        self._roundings = np.hstack(
            [self._average(self.nodes[:, None] / (1 + spread * _Z)) for spread in SPREADS]
        )
        across = np.linspace(0, np.pi, NODES)
        self.ripples = np.cos(np.outer(RIPPLES, across)) / (1 + RIPPLES[:, None] ** 2 / 4)
        self.impurities = np.array(
            [weight * np.tanh(self.nodes / (share * high)) for share, weight in IMPURITIES.items()]
        )

    def __call__(self, probed: Curve, value: Lookup, moment: Floats) -> tuple[Floats, Floats]:
        M, cos_delta = probed.magnetization, probed.cos_delta
        flaw, impurity = value(MODEL_ERROR), value(IMPURITY)
        coupling_field = np.hypot(value(J1), value(J2)) / moment
        rounding = np.outer(flaw, list(SPREADS.values()))  # replaces that much of M by its average
        taper = np.sqrt(np.maximum(1 - M**2, 0)) @ self._blur  # the film's flaws end at saturation
        at_nodes = np.concatenate(
            [
                rounding[:, :, None] * (M @ self._roundings).reshape(len(M), len(SPREADS), NODES),
                (flaw * coupling_field)[:, None, None] * self._coupling_law(cos_delta),
                (flaw[:, None] * taper)[:, None] * self.ripples,
                np.hypot(impurity, flaw / 2)[:, None, None] * self.impurities,
            ],
            axis=1,
        )
        of_curve = np.zeros(at_nodes.shape[:2])
        of_curve[:, : len(SPREADS)] = -rounding
        return at_nodes, of_curve

    def _coupling_law(self, cos_delta: Floats) -> Floats:
        """M = -dE/dB, so a small energy cos nΔ changes M by -d(cos nΔ)/dB, to first order.

        The torque near saturation grows as n², so the weights fall as 1/n².
        """
        cosines, doubled = [np.ones_like(cos_delta), cos_delta], 2 * cos_delta
        while len(cosines) <= HARMONICS[-1]:
            cosines.append(doubled * cosines[-1] - cosines[-2])
        slopes = np.stack([cosines[n] @ self._derivative for n in HARMONICS], axis=1)
        return slopes * LAW_WEIGHT * (3 / HARMONICS[:, None]) ** 2

    def _average(self, around: Floats) -> Floats:
        """The matrix that takes values at `probes` to each node's average over its row of
        `around`, which holds the fields at `_Z` standard deviations."""
        weights = np.exp(-(_Z**2) / 2) / np.exp(-(_Z**2) / 2).sum()
        count = len(self.probes)
        place = np.interp(around, self.probes, np.arange(count))
        below, node = np.minimum(place.astype(int), count - 2), np.arange(NODES)[:, None]
        matrix = np.zeros((count, NODES))
        np.add.at(matrix, (below, node), weights * (below + 1 - place))
        np.add.at(matrix, (below + 1, node), weights * (place - below))
        return matrix

"""The ways in which a real sample departs from the model, as shapes in M(B).

Each shape enters the signal with a normal coefficient of zero mean, which is integrated out. Two
amplitudes set how large the coefficients are likely to be, and the data choose both: `impurity`
for a stray moment that saturates, and `model_error` for flaws of the film. They are separate
because an impurity can move J1 by a percent while leaving almost no trace in the residuals, so a
clean-looking curve must not rule it out. docs/intervals.md gives the reasons for the numbers.
"""

import numpy as np

from bayesmh.arrays import Floats

NODES = 48  # within the window; the shapes are interpolated between them
HARMONICS = np.arange(3, 8)  # the terms cos nΔ that the coupling law may have besides its own
LAW_WEIGHT = 2.5  # J3 over the coupling, for a flaw of 1
# Spreads of the coupling, and the weight of each: a flaw of 0.006 is a spread of about 15%.
SPREADS = {0.06: 175.0, 0.15: 175.0, 0.3: 90.0}
RIPPLES = np.arange(6)  # half-waves across the window, for flaws with no name
# Where an impurity saturates, as a share of the top field, and its weight.
IMPURITIES = {0.02: 0.5, 0.06: 1.5, 0.15: 1.2, 0.4: 0.55}
_Z = np.linspace(-3, 3, 49)  # standard normal, for averages


class ModelError:
    """Makes the shapes from the model's curve at `fields`, as values at the coarser `nodes`.

    Each shape is blurred over about one node. A sharp one would fit better or worse as the corner
    at saturation moved between nodes, and so would put false ripples in the posterior.
    """

    def __init__(self, field: Floats) -> None:
        low, high = np.abs(field).min(), np.abs(field).max()
        knee = 0.03 * high  # nodes are spaced evenly below this field, and geometrically above
        self.nodes = np.geomspace(low + knee, high + knee, NODES) - knee
        self.fields = np.geomspace(0.6 * low + knee, 1.5 * high + knee, 3 * NODES) - knee
        spacing = np.gradient(self.nodes)
        # Near the ends of `fields` a wide blur would be one-sided.
        blur = np.minimum(0.6 * spacing, 0.15 * self.nodes)
        self._blur = self._average(self.nodes[:, None] + blur[:, None] * _Z)
        self._derivative = np.gradient(np.eye(len(self.fields)), self.fields, axis=1) @ self._blur
        # Where the coupling is λ times as strong, the film acts much as if the field were B/λ.
        self._roundings = np.hstack(
            [self._average(self.nodes[:, None] / (1 + spread * _Z)) for spread in SPREADS]
        )
        across = np.linspace(0, np.pi, NODES)
        self._ripples = np.cos(np.outer(RIPPLES, across)) / (1 + RIPPLES[:, None] ** 2 / 4)
        self._impurities = np.array(
            [weight * np.tanh(self.nodes / (share * high)) for share, weight in IMPURITIES.items()]
        )

    def shapes(
        self, M: Floats, cos_delta: Floats, coupling_field: Floats, flaw: Floats, impurity: Floats
    ) -> tuple[Floats, Floats]:
        """Φ in M/Ms: its values at the nodes, (k, shapes, nodes), plus these multiples of M itself.

        `coupling_field` is the coupling's strength over the film's moment per area, in tesla.
        """
        rounding = np.outer(flaw, list(SPREADS.values()))  # replaces that much of M by its average
        taper = np.sqrt(np.maximum(1 - M**2, 0)) @ self._blur  # the film's flaws end at saturation
        at_nodes = np.concatenate(
            [
                rounding[:, :, None] * (M @ self._roundings).reshape(len(M), len(SPREADS), NODES),
                (flaw * coupling_field)[:, None, None] * self._coupling_law(cos_delta),
                (flaw[:, None] * taper)[:, None] * self._ripples,
                np.hypot(impurity, flaw / 2)[:, None, None] * self._impurities,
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
        """The matrix that takes values at `fields` to each node's average over its row of
        `around`, which holds the fields at `_Z` standard deviations."""
        weights = np.exp(-(_Z**2) / 2) / np.exp(-(_Z**2) / 2).sum()
        count = len(self.fields)
        place = np.interp(around, self.fields, np.arange(count))
        below, node = np.minimum(place.astype(int), count - 2), np.arange(NODES)[:, None]
        matrix = np.zeros((count, NODES))
        np.add.at(matrix, (below, node), weights * (below + 1 - place))
        np.add.at(matrix, (below + 1, node), weights * (place - below))
        return matrix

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
SPREADS = (0.07, 0.2)  # relative widths over which saturation may be rounded off
RIPPLES = np.arange(6)  # half-waves across the window, for flaws with no name
# Where an impurity saturates, as a share of the top field, and its weight.
IMPURITIES = {0.02: 0.6, 0.06: 1.1, 0.15: 1.1, 0.4: 0.55}


class ModelError:
    def __init__(self, field: Floats) -> None:
        low, high = np.abs(field).min(), np.abs(field).max()
        knee = 0.03 * high  # nodes are spaced evenly below this field, and geometrically above
        inner = np.geomspace(low + knee, high + knee, NODES) - knee
        # Rounding and differentiating need the curve a little beyond the window.
        self.nodes = np.r_[0.7 * low, inner, 1.15 * high, 1.4 * high]
        hats = np.eye(len(self.nodes))
        self._derivative = np.gradient(hats, self.nodes, axis=1)
        self._roundings = np.hstack([self._rounding(width) for width in SPREADS])
        across = np.log((self.nodes + knee) / (low + knee)) / np.log((high + knee) / (low + knee))
        self._ripples = np.cos(np.pi * np.outer(RIPPLES, across)) / (1 + RIPPLES[:, None] ** 2 / 4)
        self._impurities = np.array(
            [weight * np.tanh(self.nodes / (share * high)) for share, weight in IMPURITIES.items()]
        )

    def shapes(
        self, M: Floats, cos_delta: Floats, coupling_field: Floats, flaw: Floats, impurity: Floats
    ) -> Floats:
        """Φ in M/Ms, (k, shapes, nodes), from the model's M and cos Δ at the nodes.

        `coupling_field` is the coupling's strength over the film's moment per area, in tesla.
        """
        film = np.concatenate(
            [
                self._coupling_law(cos_delta) * coupling_field[:, None, None],
                (M @ self._roundings).reshape(len(M), len(SPREADS), -1),
                np.sqrt(np.maximum(1 - M**2, 0))[:, None] * self._ripples,  # none once saturated
            ],
            axis=1,
        )
        stray = np.hypot(impurity, flaw / 2)[:, None, None] * self._impurities
        return np.concatenate([film * flaw[:, None, None], stray], axis=1)

    def _coupling_law(self, cos_delta: Floats) -> Floats:
        """M = -dE/dB, so a small energy cos nΔ changes M by -d(cos nΔ)/dB, to first order.

        The torque near saturation grows as n², so the weights fall as 1/n².
        """
        cosines = [np.ones_like(cos_delta), cos_delta]
        while len(cosines) <= HARMONICS[-1]:
            cosines.append(2 * cos_delta * cosines[-1] - cosines[-2])
        terms = np.stack(cosines[HARMONICS[0] :], axis=1) * (3 / HARMONICS[:, None]) ** 2
        return terms @ self._derivative

    def _rounding(self, width: float) -> Floats:
        """A spread in the coupling acts much like one in the field: it averages M over B."""
        z = np.linspace(-3, 3, 25)
        weights = np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()
        fields, hats = self.nodes[:, None] / (1 + width * z), np.eye(len(self.nodes))
        averaged = np.array([np.interp(fields, self.nodes, hat) @ weights for hat in hats])
        # The change in M grows about as the width to the 3/2; a flaw of 0.02 is a spread of 10%.
        return (averaged - hats) * (0.1 / width) ** 1.5 / 0.02

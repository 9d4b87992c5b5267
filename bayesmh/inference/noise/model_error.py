"""The ways in which a real sample departs from the model, as shapes in M(B)."""

import numpy as np

from bayesmh.arrays import Floats

NODES = 56
W = dict(law=1.0, spread=1.0, background=1.0, rest=1.0, decay=1.0)


class ModelError:
    def __init__(self, field: Floats) -> None:
        low, high = np.abs(field).min(), np.abs(field).max()
        knee = 0.03 * high
        inner = np.geomspace(low + knee, high + knee, NODES) - knee
        self.nodes = np.concatenate(
            [inner[0] * np.array([0.6, 0.8]), inner, high * np.array([1.15, 1.4])]
        )
        unit = np.eye(len(self.nodes))
        self._derivative = np.gradient(unit, self.nodes, axis=0).T
        self._smears = np.hstack(
            [(self._smear(width) - unit).T * (0.1 / width) ** 1.5 for width in (0.07, 0.2)]
        )
        self._background = np.tanh(self.nodes / (high * np.array([0.02, 0.06, 0.15, 0.4]))[:, None])

    def _smear(self, width: float) -> Floats:
        z = np.linspace(-3, 3, 25)
        weights = np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()
        fields = self.nodes[:, None] / (1 + width * z)
        return np.column_stack(
            [np.interp(fields, self.nodes, hat) @ weights for hat in np.eye(len(self.nodes))]
        )

    def shapes(self, magnetization: Floats, cos_delta: Floats, coupling_field: Floats) -> Floats:
        k, count = magnetization.shape
        harmonics = [cos_delta, 2 * cos_delta**2 - 1]
        for _ in range(5):
            harmonics.append(2 * cos_delta * harmonics[-1] - harmonics[-2])
        orders = np.arange(3, 8)
        law = np.stack(harmonics[2:], axis=1) @ self._derivative
        law *= (
            W["law"] * coupling_field[:, None, None] * ((3 / orders) ** (2 * W["decay"]))[:, None]
        )
        spread = W["spread"] * 100 * (magnetization @ self._smears).reshape(k, -1, count)
        background = np.broadcast_to(
            W["background"] * self._background, (k, *self._background.shape)
        )
        return np.concatenate([law, spread, background], axis=1)

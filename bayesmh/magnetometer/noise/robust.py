"""The default noise, which allows for what no physics explains.

The sample then has the real coupling law (J3, J4 and dJ1), and the rest is a few shapes in M(B).
Each has a normal coefficient of zero mean, which is integrated out. Two amplitudes set how large
the coefficients are likely to be, and the data choose both: `impurity` for a stray moment that
saturates, and `model_error` for flaws of the film. They are separate because an impurity can move
J1 by a percent while leaving almost no trace in the residuals, so a clean-looking curve must not
rule it out. docs/intervals.md gives the reasons for the numbers.

Stored results are drawn and compared with these shapes. Changing them needs a new model format.
"""

from dataclasses import replace

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.magnetometer.noise.base import RHO, SIGMA, Noise, Shapes
from bayesmh.parameters.priors import LogUniform
from bayesmh.parameters.quantity import Lookup, Quantity
from bayesmh.solvers.base import Curve

MODEL_ERROR = Quantity(  # the size of the film's flaws
    *("model_error", "", "noise", "", r"\epsilon", (0, 100)),
    default=LogUniform(5e-5, 0.01),
    realistic=LogUniform(2e-5, 0.005),
    beyond_planar=LogUniform(2e-5, 0.05),  # such samples have no law as well tried as the pair's
    hugs_bounds=True,
    is_amplitude=True,
)
IMPURITY = replace(MODEL_ERROR, name="impurity", symbol=r"\eta")  # a stray moment's share
IMPURITY = replace(
    IMPURITY,
    default=LogUniform(0.002, 0.018),
    realistic=LogUniform(0.001, 0.006),
    beyond_planar=None,
)

# How many half-waves across the window, from none, which is a moment that is already saturated.
SLOW_WAVES, FINE_WAVES = 6, 20
# Where an impurity saturates, as a share of the top field, and its weight.
IMPURITIES = {0.02: 0.2, 0.06: 1.5, 0.15: 1.1, 0.4: 0.35}


class Robust(Noise):
    name = "robust"
    quantities = (SIGMA, RHO, MODEL_ERROR, IMPURITY)
    description = (
        "Gaussian, with first-order correlation in the order of measurement, isolated spikes "
        "discounted, and marginalised terms for error in the model itself and for a saturating "
        "impurity moment"
    )
    discounts_outliers = True
    is_realistic = True

    def model_error(self, field: Floats) -> Shapes:
        return Unexplained(field)


class Unexplained(Shapes):
    """Slow waves and saturating impurities, odd in the field unless told otherwise."""

    def __init__(self, field: Floats) -> None:
        size = np.abs(field)
        place = np.log(size + 0.03 * size.max())  # even at the lowest fields, and geometric above
        self._across = np.pi * (place - place.min()) / np.ptp(place)
        impurities = [w * np.tanh(size / (share * size.max())) for share, w in IMPURITIES.items()]
        self._sign = np.sign(field)
        self.columns = np.array(impurities) * self._sign
        self.include(self._sign)

    def include(self, pattern: Floats) -> None:
        self._add_waves(np.arange(SLOW_WAVES), pattern)

    def refine(self) -> None:
        self._add_waves(np.arange(SLOW_WAVES, FINE_WAVES), self._sign)

    def _add_waves(self, numbers: Ints, pattern: Floats) -> None:
        waves = np.cos(np.outer(numbers, self._across)) / np.sqrt(np.maximum(numbers, 1))[:, None]
        self.columns = np.vstack([waves * pattern, self.columns])

    def __call__(self, probed: Curve, value: Lookup, moment: Floats) -> tuple[Floats, Floats]:
        waves = len(self.columns) - len(IMPURITIES)
        amplitudes = [value(MODEL_ERROR)] * waves + [value(IMPURITY)] * len(IMPURITIES)
        sizes = np.array(amplitudes).T
        return sizes[:, None] * np.eye(len(self.columns)), np.zeros(sizes.shape)

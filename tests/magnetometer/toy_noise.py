"""A toy noise model: white noise, and a ripple of known period but unknown size and phase."""

import numpy as np

from bayesmh.magnetometer.noise.base import SIGMA, Noise, Shapes
from bayesmh.parameters.priors import LogUniform
from bayesmh.parameters.quantity import Quantity

PERIOD = 1.5  # T
RIPPLE = Quantity("ripple", "the ripple's size", "noise", "", "r", (0, 1), LogUniform(1e-4, 0.1))


class Ripples(Shapes):
    def __init__(self, field):
        phase = 2 * np.pi * field / PERIOD
        self.columns = np.array([np.sin(phase), np.cos(phase)])

    def __call__(self, probed, value, moment):
        size = value(RIPPLE)
        return size[:, None, None] * np.eye(2), np.zeros((len(size), 2))


class Rippled(Noise):
    name = "rippled"
    quantities = (SIGMA, RIPPLE)
    description = "independent and Gaussian, about a ripple"

    def model_error(self, field):
        return Ripples(field)

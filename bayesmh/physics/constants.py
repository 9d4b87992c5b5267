"""Constants, in the solvers' units."""

import math

MU_0 = 0.4 * math.pi  # T per MA/m

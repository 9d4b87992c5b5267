"""A substrate's paramagnetic ions, which bend like a film when they are cold:

paramagnet · scale · B_S(g μB S B / kT), with g = 2
"""

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from bayesmh.arrays import Floats
from bayesmh.parameters.priors import LogUniform, Uniform
from bayesmh.parameters.quantity import Quantity

KELVIN_PER_TESLA = 1.34342763  # g μB / k
# In T/K. Below it, ions with the film's own moment and S = 7/2 stay within 0.1% of a straight line.
BENDS_FROM = 0.1
SPINS = (0.5, 3.5)
USUAL_SPIN = 2.5  # of Fe³⁺ and Mn²⁺
_DEGREE = 11  # of the series in log S, which is then good to 1e-7

PARAMAGNET = Quantity(
    *("paramagnet", "share of the film's moment", "instrument", "", r"p", (0, 1e4)),
    hugs_bounds=True,
    if_unset="fitted if the sample is cold",
)
SPIN = Quantity(
    *("paramagnet_spin", "of its ions", "instrument", "", "S", SPINS, Uniform(*SPINS)),
    hugs_bounds=True,
    if_unset="fitted with the paramagnet",
)
WHEN_COLD = LogUniform(1e-3, 3)  # from too little to matter to more than the film


def bends(field: Floats, temperature: float | None) -> bool:
    """Whether a paramagnet is more than a slope over these fields."""
    return temperature is not None and bool(np.abs(field).max() >= BENDS_FROM * temperature)


def brillouin(field: Floats, temperature: float, spin: ArrayLike) -> Floats:
    """The ions' moment over its saturated value."""
    half = KELVIN_PER_TESLA * field / temperature / 2
    levels = 2 * np.asarray(spin) + 1
    return (levels * _langevin(levels * half) - _langevin(half)) / (levels - 1)


def spin_columns(field: Floats, temperature: float) -> Floats:
    """Curves that `spin_weights` add up to `brillouin`, so that no spin needs a new curve."""
    nodes = chebyshev.chebpts1(_DEGREE + 1)
    spins = np.exp(np.interp(nodes, (-1, 1), np.log(SPINS)))
    return chebyshev.chebfit(nodes, brillouin(field, temperature, spins[:, None]), _DEGREE)


def spin_weights(spin: Floats) -> Floats:
    angle = np.arccos(np.interp(np.log(spin), np.log(SPINS), (-1, 1)))
    return np.cos(np.outer(angle, np.arange(_DEGREE + 1)))


def _langevin(x: Floats) -> Floats:
    """coth x − 1/x, by its series where the two cancel."""
    small = np.abs(x) < 1e-2
    safe = np.where(small, 1.0, x)
    return np.where(small, x / 3 - x**3 / 45, 1 / np.tanh(safe) - 1 / safe)

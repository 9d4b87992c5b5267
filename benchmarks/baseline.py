"""The unit of speed: one curve by the published method.

That method is scipy's BFGS on the discrete energy, with numerical gradients and a tolerance of
1e-4, each field started from the last.
"""

import time

import numpy as np
from scipy.optimize import minimize

from bayesmh.arrays import Floats

FIELD = np.linspace(0.01, 6, 80)  # tesla
J1, J2 = 2.0, 1.0
FIVE_LAYERS = f"""
stack = "FM1(2)/FM2(1)/FM3(1)/SL/FM3(2)/FM1(2)"

[materials]
FM1 = {{ Ms = 1500, Aex = 30 }}
FM2 = {{ Ms = 1000, Aex = 20 }}
FM3 = {{ Ms = 500, Aex = 10 }}

[coupling]
J1 = {J1}
J2 = {J2}
"""

# The same stack, plane by plane. Bond 19 is the spacer.
_SPACING, _SPACER = 0.2, 19
_MOMENT = _SPACING * np.repeat([1.5, 1.0, 0.5, 0.5, 1.5], [10, 5, 5, 10, 10])
_BOND = 2 / _SPACING * np.repeat([30, 20, 10, 0, 10, 30], [10, 5, 4, 1, 9, 10])


def _energy(angle: Floats, B: float) -> float:
    cos = np.cos(angle[1:] - angle[:-1])
    coupling = J1 * cos[_SPACER] + J2 * cos[_SPACER] ** 2
    return coupling - B * np.sum(_MOMENT * np.cos(angle)) - np.sum(_BOND * cos)


def baseline_curve() -> Floats:
    """M/Ms of the five-layer stack at `FIELD`."""
    angle = np.repeat([np.pi / 2, -np.pi / 2], 20)
    curve = np.empty(FIELD.size)
    for i, B in enumerate(FIELD):
        angle = minimize(_energy, angle, args=(B,), method="BFGS", tol=1e-4).x
        curve[i] = _MOMENT @ np.cos(angle) / _MOMENT.sum()
    return curve


def baseline_seconds(repeats: int = 3) -> float:
    """The shortest processor time of one such curve."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        baseline_curve()
        times.append(time.process_time() - start)
    return min(times)

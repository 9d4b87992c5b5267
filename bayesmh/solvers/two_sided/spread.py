"""The curve of a film whose coupling varies from place to place.

All four couplings are multiplied by one Gaussian strength λ of mean 1, clipped at 0. At a given
field the film is saturated where λ is small and may be antiparallel where it is large. Those parts
are weighed exactly, so the quadrature covers only the smooth part between the two kinks. A panel
that is not smooth, as when the curve jumps, is split.
"""

import math
from collections.abc import Callable

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.execution.compilation import kernel, subkernel
from bayesmh.execution.lanes import WIDTH, store
from bayesmh.solvers.two_sided import chebyshev
from bayesmh.solvers.two_sided.chebyshev import NODES, WEIGHTS
from bayesmh.solvers.two_sided.search import ZERO_FIELD, rigid_magnetization
from bayesmh.solvers.two_sided.survey import Batch, Set, Sets, collinear_strengths

ACCURACY = 1e-4  # in M/Ms
_REACH = 4.75  # standard deviations; the tails beyond, 2e-6 of the film, are left out
_WITHIN_REACH = math.erf(_REACH / math.sqrt(2))
_POINTS_AT_ONCE = 4096  # bounds the memory
_PANEL = np.dtype(
    [("row", np.int64), ("point", np.int64), ("B", float), ("low", float), ("high", float)]
)


def average(
    solve: Callable[[Batch, Floats, Floats], Floats], batch: Batch, spread: Floats, field: Floats
) -> Floats:
    """The mean M/Ms and cos Δ, as (2, k, n), of sets whose `spread` is positive."""
    B = np.abs(np.broadcast_to(field, (len(spread), field.shape[1])), order="C")
    mean = np.zeros((2, *B.shape))
    everything = _weigh_collinear(*batch, spread, B, mean)
    for first in range(0, len(everything), _POINTS_AT_ONCE):
        panels = everything[first : first + _POINTS_AT_ONCE]
        while len(panels):
            # The ends are drawn in a little: at a kink itself, Newton's method is slow.
            width = panels["high"] - panels["low"]
            strength = panels["low"][:, None] + width[:, None] * NODES.clip(1e-5, 1 - 1e-5)
            fields = panels["B"].repeat(WIDTH).reshape(-1, WIDTH)
            values = solve(batch.take(panels["row"]).with_any_strength(), fields, strength)
            panels = _integrate(panels, spread, values, mean)
    mean[0] *= np.where(field < 0, -1, 1)
    return mean


@subkernel
def _below(strength: float, spread: float) -> float:
    """The part of the film with a lower strength."""
    z = min(max((strength - 1) / spread, -_REACH), _REACH)
    return 0.5 + 0.5 * math.erf(z / math.sqrt(2)) / _WITHIN_REACH


@subkernel
def _canted_range(
    sample: Set, moment: Floats, stiffness: Floats, spread: float, B: float
) -> tuple[float, float]:
    if sample.rest == 1 or math.isinf(B):
        return math.inf, math.inf
    if B <= ZERO_FIELD:
        return 0.0, 0.0
    low, high = collinear_strengths(sample, moment, stiffness, B)
    return max(low, 1 - _REACH * spread), min(high, 1 + _REACH * spread)


@kernel
def _weigh_collinear(
    sets: Sets, moment: Floats, stiffness: Floats, spread: Floats, B: Floats, mean: Floats
) -> Sets:
    """Start each mean with the parts that need no solving, and return panels for the rest."""
    panels, count = np.empty(B.size, _PANEL), 0
    for row in range(len(sets)):
        sample = sets[row]
        at_rest = rigid_magnetization(sample, sample.rest)
        for point in range(B.shape[1]):
            if math.isnan(B[row, point] + sample.rest):
                mean[0, row, point] = mean[1, row, point] = math.nan
                continue
            low, high = _canted_range(sample, moment, stiffness, spread[row], B[row, point])
            weak, strong = _below(low, spread[row]), 1 - _below(high, spread[row])
            mean[0, row, point] = weak + strong * at_rest
            mean[1, row, point] = weak + strong * sample.rest
            if low < high:
                panel = panels[count]
                panel.row, panel.point, panel.B = row, point, B[row, point]
                panel.low, panel.high = low, high
                count += 1
    return panels[:count]


@kernel
def _integrate(panels: Sets, spread: Floats, values: Floats, mean: Floats) -> Sets:
    """Add each smooth panel to its mean, and return the parts of the others."""
    parts, count, series = np.empty(3 * len(panels), _PANEL), 0, np.empty(WIDTH)
    for i in range(len(panels)):
        panel = panels[i]
        sigma, width = spread[panel.row], panel.high - panel.low
        mass = _below(panel.high, sigma) - _below(panel.low, sigma)
        store(series, 0, chebyshev.coefficients(values[0, i]))
        if mass * chebyshev.error_bound(series) > 10 * ACCURACY:  # integrating averages it down
            jump = chebyshev.find_jump(values[0, i])
            cuts = (0.0, 0.5, 1.0, 1.0) if jump < 0 else (0.0, NODES[jump], NODES[jump + 1], 1.0)
            for j in range(3):
                part = parts[count]
                part.row, part.point, part.B = panel.row, panel.point, panel.B
                part.low, part.high = panel.low + width * cuts[j], panel.low + width * cuts[j + 1]
                count += part.low < part.high
            continue
        total = M = cos = 0.0
        for node in range(WIDTH):
            z = (panel.low + width * NODES[node] - 1) / sigma
            weight = WEIGHTS[node] * math.exp(-0.5 * z * z)
            total += weight
            M += weight * values[0, i, node]
            cos += weight * values[1, i, node]
        mean[0, panel.row, panel.point] += mass * M / total
        mean[1, panel.row, panel.point] += mass * cos / total
    return parts[:count]

"""The macrospin solver: each side turns as one, as if Aex were infinite.

The total moment then lies along the field, and its length R is the only unknown:

    R² = m_L² + m_R² + 2 m_L m_R c,    E = −B R + W(c),    R W'(c) = B m_L m_R at equilibrium

Each stretch over which R W'(c) rises holds at most one minimum, and every one is searched.
"""

import math

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.execution.compilation import kernel, subkernel
from bayesmh.execution.lanes import Lanes, full, sqrt, where
from bayesmh.physics.multilayer import Multilayer
from bayesmh.solvers.base import Profile
from bayesmh.solvers.two_sided import coupling
from bayesmh.solvers.two_sided.cells import Chain, rigid_sides
from bayesmh.solvers.two_sided.coupling import Quartic
from bayesmh.solvers.two_sided.search import Minimum, Problem, rigid_moment, search
from bayesmh.solvers.two_sided.shooting import keep_angle
from bayesmh.solvers.two_sided.solver import TwoSidedSolver
from bayesmh.solvers.two_sided.survey import Set, Sets, quartic_of


@subkernel
def _cos_delta(a: float, b: float, R: Lanes) -> Lanes:
    return (R * R - (a - b) * (a - b)) * (0.5 / (a * b)) - 1


@subkernel
def _rise(sample: Set) -> Quartic:
    """A quartic whose slope, R² W'' + m_L m_R W', is positive where R W' rises."""
    p, a, b = quartic_of(sample), sample.moment[0], sample.moment[1]
    squares, product = a * a + b * b, a * b
    return (
        2 * p[1] * squares + p[0] * product,
        3 * p[2] * squares + 3 * p[1] * product,
        4 * p[3] * squares + 5 * p[2] * product,
        7 * p[3] * product,
    )


@subkernel
def _positive_part(q: Quartic, low: float, high: float) -> tuple[float, float]:
    """Where the slope of q is positive, within an interval over which it is monotonic."""
    first, last = coupling.slope(q, low), coupling.slope(q, high)
    if first < 0 < last:
        return coupling.crossing(q, low, high), high
    if last < 0 < first:
        return low, coupling.crossing((-q[0], -q[1], -q[2], -q[3]), low, high)
    return low, high if first >= 0 and last >= 0 else low


@subkernel
def _excess_pull(problem: Problem, R: Lanes) -> Lanes:
    a, b = problem.sample.moment[0], problem.sample.moment[1]
    return R * coupling.slope(problem.quartic, _cos_delta(a, b, R)) - problem.B * (a * b)


@subkernel
def _equilibrium(problem: Problem, low: float, high: float) -> Lanes:
    """R between two values of cos Δ, by bisection and then one secant, which doubles its digits."""
    a, b = problem.sample.moment[0], problem.sample.moment[1]
    least = rigid_moment(a, b, low)
    R, width = full(least), rigid_moment(a, b, high) - least
    for _ in range(24):
        width /= 2
        R = where(_excess_pull(problem, R + width) < 0, R + width, R)
    below, above = _excess_pull(problem, R), _excess_pull(problem, R + width)
    share = where(below < 0, where(above > 0, below / (below - above), 1.0), 0.0)
    return R + width * (1e-6 + (1 - 2e-6) * share)  # never quite collinear, where R may be 0


@subkernel
def _descend(problem: Problem, start: float) -> Minimum:
    """The global minimum, whatever the start."""
    a, b = problem.sample.moment[0], problem.sample.moment[1]
    p, B = problem.quartic, problem.B
    # First the collinear states. An unstable antiparallel one could win by rounding alone.
    opposed = B * (a + b - abs(a - b)) + coupling.energy(p, full(-1.0))
    wins = (opposed < 0) & (abs(a - b) * coupling.slope(p, full(-1.0)) >= B * (a * b))
    best, cos = where(wins, abs(a - b), a + b), where(wins, -1.0, 1.0)
    lowest = where(wins, opposed, 0.0)

    rise = _rise(problem.sample)
    points = coupling.turning_points(rise, -1.0)
    for i in range(3):
        low, high = _positive_part(rise, points[i], points[i + 1])
        if low < high:
            R = _equilibrium(problem, low, high)
            c = _cos_delta(a, b, R)
            energy = B * (a + b - R) + coupling.energy(p, c)
            better = energy < lowest
            best, cos = where(better, R, best), where(better, c, cos)
            lowest = where(better, energy, lowest)

    sin = sqrt(abs((best * best - (a - b) * (a - b)) * (1 - cos) * (0.5 / (a * b))))
    keep_angle(problem.work, 0, (a + b * cos) / best, b * sin / best)
    keep_angle(problem.work, 1, (b + a * cos) / best, a * sin / best)
    return Minimum(full(-math.inf), best / (a + b), cos, best >= 0)


@kernel
def _turn(
    sets: Sets, m: Floats, k: Floats, field: Floats, strength: Floats, curve: Floats, angle: Floats
) -> None:
    search(_descend, sets, m, k, field, strength, curve, angle)


class MacrospinSolver(TwoSidedSolver):
    """Gives each side one angle."""

    name = "macrospin"
    kernel = staticmethod(_turn)
    has_bonds = False
    has_stiffness = False

    def cells(self, multilayer: Multilayer) -> Chain:
        return rigid_sides(multilayer)

    def profile(self, chain: Chain, found: Floats) -> Profile:
        """Each side's angle, at its outer face and at the spacer."""
        left, right = chain.thickness.reshape(-1, 2).T
        depth = np.stack([0 * left, left, left, left + right], axis=1)
        return Profile.sharing_depth(depth, (found * [1, -1]).repeat(2, axis=2))

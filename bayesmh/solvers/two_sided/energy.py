"""The discrete energy solver: Newton's method on every plane's angle at once.

    E = B Σ m_i (1 − cos θ_i) + Σ k_i (1 − cos(θ_{i+1} − θ_i)) + W(cos Δ)

The Hessian is tridiagonal. Each side is eliminated from its outer face to the spacer, the two
angles there take their step, and substitution carries it back out. Planes are held as the cosine
and sine of half their angle, and turned by rational rotations, so there is no trigonometry.
"""

import math

from bayesmh.arrays import Floats
from bayesmh.execution import lanes
from bayesmh.execution.compilation import kernel, subkernel
from bayesmh.execution.lanes import Lanes, Mask, any_lane, full, load, store, where
from bayesmh.solvers.two_sided import coupling, search, spacer
from bayesmh.solvers.two_sided.search import HALF_COS, HALF_SIN, LEFT, RIGHT, Minimum, Problem
from bayesmh.solvers.two_sided.solver import TwoSidedSolver
from bayesmh.solvers.two_sided.spacer import Face, Spring
from bayesmh.solvers.two_sided.survey import Sets

_TRIAL_COS, _TRIAL_SIN, _STEP, _GAIN, _SHIFT = range(2, 7)  # further rows of the work array
_MAX_STEPS = 300


@subkernel
def linear_response(problem: Problem, side: int) -> tuple[Spring, Lanes]:
    """A side's response to a small torque, and its outer angle as a fraction of its inner one.

    The ratio of each angle to the next is left in the work array. A fraction near underflow is 0.
    """
    m, k, work = search.side_cells(problem, side)
    B, decay = problem.B, full(1.0)
    stiffness = B * m[0]
    reversed_angle, reversed_torque, holds = full(1.0), B * m[0], B > 0
    for i in range(len(m) - 1):
        gain = k[i] / (k[i] + stiffness)
        store(work, (i, _GAIN), gain)
        decay = where(decay > 1e-280, decay * gain, 0.0)
        stiffness = gain * stiffness + B * m[i + 1]
        reversed_angle -= reversed_torque * (1 / k[i])
        reversed_torque += B * m[i + 1] * reversed_angle
        holds = holds & (reversed_angle > 0)
    return spacer.fit_spring(stiffness, reversed_angle / reversed_torque, holds), decay


@subkernel
def _lay_out(problem: Problem, side: int, w: Lanes) -> None:
    """Align the side, with a first step that scales its linear twist to tan(θ/4) = w."""
    _, _, work = search.side_cells(problem, side)
    for i in range(len(work) - 1, -1, -1):
        store(work, (i, HALF_COS), 1.0)
        store(work, (i, HALF_SIN), 0.0)
        store(work, (i, _STEP), 4 * w)
        if i > 0:
            w = lanes.maximum(w * load(work, (i - 1, _GAIN)), 1e-60)  # subnormal numbers are slow


@subkernel
def _eliminate(problem: Problem, side: int, length: Lanes) -> tuple[Face, Lanes, Lanes, Mask]:
    """Try `length` times the last step, and reduce the Newton equations there to the spacer.

    Returns the face, the energy, the moment lost by canting, and whether all pivots are positive.
    """
    m, k, work = search.side_cells(problem, side)
    B, quarter = problem.B, 0.25 * length
    zero, stable = full(0.0), B > 0
    torque = stiffness = lost = exchange = last_cos = last_sin = cos = sin = zero
    for i in range(len(m)):
        turn_cos, turn_sin = spacer.rotation(quarter * load(work, (i, _STEP)))
        base_cos, base_sin = load(work, (i, HALF_COS)), load(work, (i, HALF_SIN))
        half_cos = base_cos * turn_cos - base_sin * turn_sin
        half_sin = base_sin * turn_cos + base_cos * turn_sin
        store(work, (i, _TRIAL_COS), half_cos)
        store(work, (i, _TRIAL_SIN), half_sin)
        if i > 0:
            twist = half_sin * last_cos - half_cos * last_sin  # the sine of half the bond's angle
            bond_energy = 2 * k[i - 1] * twist * twist
            bond_torque = 2 * k[i - 1] * twist * (half_cos * last_cos + half_sin * last_sin)
            bond_stiffness = k[i - 1] - bond_energy
            pivot = bond_stiffness + stiffness
            stable = stable & (pivot > 0)
            repair = lanes.maximum(-2 * pivot, 0.0)  # turns a negative pivot over
            inverse = 1 / (pivot + repair)
            gain, shift = bond_stiffness * inverse, (bond_torque - torque) * inverse
            store(work, (i - 1, _GAIN), gain)
            store(work, (i - 1, _SHIFT), shift)
            torque += (stiffness + repair) * shift
            stiffness = gain * (stiffness + repair)
            exchange += bond_energy
        versine = 2 * half_sin * half_sin
        cos, sin = 1 - versine, 2 * half_sin * half_cos
        torque += B * m[i] * sin
        stiffness += B * m[i] * cos
        lost += m[i] * versine
        last_cos, last_sin = half_cos, half_sin
    return Face(cos, sin, torque, stiffness), B * lost + exchange, lost, stable


@subkernel
def _substitute(problem: Problem, side: int, step: Lanes, accept: Mask) -> tuple[Lanes, Lanes]:
    """Carry the step out from the spacer, and adopt it with the trial angles where `accept`.

    Returns the longest step of any plane, and the further moment that the step would lose.
    """
    m, _, work = search.side_cells(problem, side)
    longest = lost = full(0.0)
    for i in range(len(m) - 1, -1, -1):
        half_cos, half_sin = load(work, (i, _TRIAL_COS)), load(work, (i, _TRIAL_SIN))
        store(work, (i, HALF_COS), where(accept, half_cos, load(work, (i, HALF_COS))))
        store(work, (i, HALF_SIN), where(accept, half_sin, load(work, (i, HALF_SIN))))
        store(work, (i, _STEP), where(accept, step, load(work, (i, _STEP))))
        longest = lanes.maximum(longest, abs(step))
        lost += 2 * m[i] * half_sin * half_cos * step
        if i > 0:
            step = load(work, (i - 1, _SHIFT)) + load(work, (i - 1, _GAIN)) * step
    return longest, lost


@subkernel
def _descend(problem: Problem, start: float) -> Minimum:
    """Take Newton steps, shortening any that raises the energy, until every lane has converged."""
    sample, p = problem.sample, problem.quartic
    symmetric, total = sample.symmetric, sample.moment[0] + sample.moment[1]
    spring = linear_response(problem, LEFT)[0]
    springs = spring, spring if symmetric else linear_response(problem, RIGHT)[0]
    guess = spacer.first_guess(springs[0], springs[1], p, symmetric, sample.rest, start)
    for side in range(1 if symmetric else 2):
        _lay_out(problem, side, guess[side])

    length, lowest, small_steps = full(1.0), full(math.inf), full(0.0)
    M = cos_delta = full(math.nan)
    active = unwound = length > 0
    trusted = ~active
    for _ in range(_MAX_STEPS):
        first = _eliminate(problem, LEFT, length)
        second = first if symmetric else _eliminate(problem, RIGHT, length)
        left, right = first[0], second[0]
        cos, sin = spacer.across(left, right)
        energy = first[1] + second[1] + coupling.energy(p, cos)
        accept = active & (trusted | (energy <= lowest + 1e-12))
        lowest = where(accept, energy, lowest)

        step_left, step_right, stable = spacer.newton_step(left, right, p, symmetric)
        near = _substitute(problem, LEFT, step_left, accept)
        far = near if symmetric else _substitute(problem, RIGHT, step_right, accept)
        longest = lanes.maximum(near[0], far[0])
        length = where(accept, lanes.minimum(spacer.LONGEST_STEP / longest, 1.0), 0.25 * length)
        trusted = accept & stable & first[3] & second[3] & (longest < spacer.TRUSTED_STEP)

        small_steps += where(trusted & (longest < spacer.FINAL_STEP), 1.0, 0.0)
        done = active & (small_steps >= problem.final_steps)
        M = where(done, 1 - (first[2] + second[2] + near[1] + far[1]) * (1 / total), M)
        cos_delta = where(done, cos - sin * (step_left + step_right), cos_delta)
        unwound = unwound & ~(done & spacer.is_wound(left, right))
        active = active & ~done
        if not any_lane(active):
            break
    return Minimum(lowest, M, cos_delta, unwound)


@kernel
def _minimise(
    sets: Sets, m: Floats, k: Floats, field: Floats, strength: Floats, curve: Floats, angle: Floats
) -> None:
    search.search(_descend, sets, m, k, field, strength, curve, angle)


class EnergySolver(TwoSidedSolver):
    """Minimises the energy of the chain of planes."""

    name = "energy"
    kernel = staticmethod(_minimise)

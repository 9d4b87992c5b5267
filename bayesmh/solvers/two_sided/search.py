"""The global minimum at each field, from a solver's way of descending to a local one.

With a convex coupling there is one minimum, and one descent finds it. Otherwise descents start
across the whole range of Δ, and compete with the two collinear states.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.execution.compilation import subkernel, template
from bayesmh.execution.lanes import WIDTH, Lanes, Mask, any_lane, full, load, store, where
from bayesmh.solvers.two_sided import coupling
from bayesmh.solvers.two_sided.survey import Set, Sets, quartic_of

ZERO_FIELD = 1e-12  # tesla; below this the limit B → 0 is nearer than rounding would allow
HALF_COS, HALF_SIN = 0, 1  # the rows of `work` in which a descent leaves its angles
WORK_ROWS = 7
# With plain ints, numba would compile each function once for each side.
LEFT: Any = np.int64(0)
RIGHT: Any = np.int64(1)
_ENERGY_ERROR = 1e-7  # a failed descent matters only if it got lower than the rest by this much
_FIELD, _STRENGTH, _M, _COS, _BETTER = range(5)


class Problem(NamedTuple):
    """One parameter set at 16 fields."""

    sample: Set
    moment: Floats
    stiffness: Floats
    B: Lanes
    quartic: coupling.Quartic
    work: Floats  # (cells, WORK_ROWS, WIDTH)
    final_steps: int  # 2 if the angles are wanted, which otherwise lag one step behind M


class Minimum(NamedTuple):
    """The end of a descent. Its magnetization is NaN if it did not converge."""

    energy: Lanes
    magnetization: Lanes
    cos_delta: Lanes
    unwound: Mask  # the torque turns each side toward the field the short way round


@template
def search(
    descend: Callable[..., Minimum],
    sets: Sets,
    moment: Floats,
    stiffness: Floats,
    field: Floats,
    strength: Floats,
    curve: Floats,
    angle: Floats,
) -> None:
    """Fill `curve` (2, k, n) with M/Ms and cos Δ at `field` (k or 1, n), odd in the field.

    `strength` (k, n) multiplies the coupling, and `angle` (k, n, cells) receives the angles.
    Either may be empty. A field of NaN is skipped.
    """
    work = _aligned(np.empty((_most_cells(sets) * WORK_ROWS + 1) * WIDTH))
    block, queue = np.empty((5, WIDTH)), np.empty(field.shape[1], np.int64)
    for row in range(len(sets)):
        sample, fields = sets[row], field[row if len(field) > 1 else 0]
        count = _settle_known(sample, row, fields, curve, angle, queue)
        for first in range(0, count, WIDTH):
            points = queue[first : min(first + WIDTH, count)]
            B, p = _gather(sample, row, fields, strength, points, block)
            problem = Problem(sample, moment, stiffness, B, p, work, 2 if angle.size else 1)
            best = _no_minimum()
            for attempt in range(0 if sample.convex else 1, _start_count(sample) + 1):
                found = descend(problem, _start(sample, attempt))
                best, better = _choose(sample, attempt, best, found)
                if angle.size:
                    _record_angles(sample, work, better, block, points, angle[row])
                if not any_lane(best.energy > -math.inf):
                    break
            _scatter(problem, row, best, fields, points, block, curve, angle)


@subkernel
def side_cells(problem: Problem, side: int) -> tuple[Floats, Floats, Floats]:
    """One side's moments, stiffnesses and work rows."""
    edges = problem.sample.edges
    first, end = edges[side], edges[side + 1]
    work = problem.work[first - edges[0] : end - edges[0]]
    return problem.moment[first:end], problem.stiffness[first:end], work


@subkernel
def _most_cells(sets: Sets) -> int:
    most = 0
    for row in range(len(sets)):
        most = max(most, sets[row].edges[2] - sets[row].edges[0])
    return most


@template
def _aligned(buffer: Any) -> Floats:
    """A work array whose rows do not straddle cache lines."""
    skip = (-np.int64(buffer.ctypes.data) % 64) // 8
    return buffer[skip : skip + buffer.size - WIDTH].reshape(-1, WORK_ROWS, WIDTH)


@subkernel
def rigid_moment(left: float, right: float, cos: float) -> float:
    """The total of two untwisted sides' moments at a given cos Δ."""
    return math.sqrt((left - right) * (left - right) + 2 * left * right * (1 + cos))


@subkernel
def rigid_magnetization(sample: Set, cos: float) -> float:
    """M/Ms of untwisted sides at a given cos Δ."""
    left, right = sample.moment[0], sample.moment[1]
    return 1.0 if cos == 1 else rigid_moment(left, right, cos) / (left + right)


@subkernel
def _record_rigid(sample: Set, cos: float, angle: Floats) -> None:
    left, right, sin = sample.moment[0], sample.moment[1], math.sqrt(1 - cos * cos)
    left_angle = math.atan2(right * sin, left + right * cos)
    if left == right:
        left_angle = math.acos(cos) / 2
    for i in range(sample.edges[2] - sample.edges[0]):
        is_left = i < sample.edges[1] - sample.edges[0]
        angle[i] = left_angle if is_left else math.acos(cos) - left_angle


@subkernel
def _settle_known(
    sample: Set, row: int, field: Floats, curve: Floats, angle: Floats, queue: Ints
) -> int:
    """Answer the fields that need no solving, and queue the others. Returns their number."""
    count, at_rest = 0, rigid_magnetization(sample, sample.rest)
    plateau, aligned = max(sample.plateau, ZERO_FIELD), sample.aligned
    for i in range(len(field)):
        B = abs(field[i])
        if plateau < B < aligned:
            queue[count] = i
            count += 1
        elif B >= 0:
            M, cos = (1.0, 1.0) if aligned <= B else (at_rest, sample.rest)
            curve[0, row, i], curve[1, row, i] = -M if field[i] < 0 else M, cos
            if angle.size:
                _record_rigid(sample, cos, angle[row, i])
    return count


@subkernel
def _gather(
    sample: Set, row: int, field: Floats, strength: Floats, points: Ints, block: Floats
) -> tuple[Lanes, coupling.Quartic]:
    for lane in range(WIDTH):
        i = points[min(lane, len(points) - 1)]
        block[_FIELD, lane] = abs(field[i])
        block[_STRENGTH, lane] = strength[row, i] if strength.size else 1.0
    factor, p = load(block, (_STRENGTH,)), quartic_of(sample)
    return load(block, (_FIELD,)), (factor * p[0], factor * p[1], factor * p[2], factor * p[3])


@subkernel
def _start_count(sample: Set) -> int:
    return 3 if sample.quartic[2] == 0 and sample.quartic[3] == 0 else 7


@subkernel
def _start(sample: Set, attempt: int) -> float:
    """cos Δ to start from. No minimum is wider than the zero-field angle."""
    if attempt == 0:
        return math.nan
    fraction = 0.98 - 0.88 * (attempt - 1) / (_start_count(sample) - 1)
    return math.cos(fraction * math.acos(sample.rest))


@subkernel
def _no_minimum() -> Minimum:
    return Minimum(full(math.inf), full(math.nan), full(math.nan), full(0.0) > 0)


@subkernel
def _choose(sample: Set, attempt: int, best: Minimum, found: Minimum) -> tuple[Minimum, Mask]:
    """Keep the lower of two minima. An energy of −∞ marks a verdict that is final."""
    converged = found.magnetization > -2
    energy = where(converged, found.energy, found.energy + _ENERGY_ERROR)
    if sample.convex:
        proven = converged & found.unwound & (found.cos_delta > sample.rest - 1e-6)
        energy = where(proven, -math.inf, where(energy > -math.inf, math.inf, energy))
    better = energy < best.energy
    return Minimum(
        where(better, energy, best.energy),
        where(better, found.magnetization, best.magnetization),
        where(better, found.cos_delta, best.cos_delta),
        best.unwound,
    ), better


@subkernel
def _record_angles(
    sample: Set, work: Floats, better: Mask, block: Floats, points: Ints, angle: Floats
) -> None:
    store(block, (_BETTER,), where(better, 1.0, 0.0))
    left_cells = sample.edges[1] - sample.edges[0]
    for lane in range(len(points)):
        for i in range(sample.edges[2] - sample.edges[0] if block[_BETTER, lane] else 0):
            cell = i - left_cells if sample.symmetric and i >= left_cells else i
            half = math.atan2(abs(work[cell, HALF_SIN, lane]), abs(work[cell, HALF_COS, lane]))
            angle[points[lane], i] = 2 * half


@subkernel
def _scatter(
    problem: Problem,
    row: int,
    best: Minimum,
    field: Floats,
    points: Ints,
    block: Floats,
    curve: Floats,
    angle: Floats,
) -> None:
    """Write out the best minimum, unless a collinear state beats it."""
    sample, M, cos = problem.sample, best.magnetization, best.cos_delta
    if not sample.convex:
        light, total = min(sample.moment[0], sample.moment[1]), sample.moment[0] + sample.moment[1]
        reversed_energy = 2 * problem.B * light + coupling.energy(problem.quartic, full(-1.0))
        # Next to a collinear state, rounding decides which is lower, so trust the descent there.
        opposed = (reversed_energy < best.energy) & ~(cos < -1 + 1e-4)
        aligned = (best.energy > 0) & (reversed_energy >= 0) & ~(cos > 1 - 1e-4)
        tried = best.energy < math.inf
        opposed, aligned = opposed & tried, aligned & tried
        M = where(aligned, 1.0, where(opposed, 1 - 2 * light / total, M))
        cos = where(aligned, 1.0, where(opposed, -1.0, cos))
    store(block, (_M,), where(M > 1, 1.0, M))
    store(block, (_COS,), where(M > -2, where(cos > 1, 1.0, where(cos < -1, -1.0, cos)), math.nan))
    for lane in range(len(points)):
        i = points[lane]
        curve[0, row, i] = -block[_M, lane] if field[i] < 0 else block[_M, lane]
        curve[1, row, i] = block[_COS, lane]
        if angle.size and not abs(block[_COS, lane]) < 1 and not sample.convex:
            _record_rigid(sample, block[_COS, lane], angle[row, i])

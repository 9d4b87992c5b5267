"""Shooting from both outer faces, for the torque and the continuous solver.

No torque enters at an outer face, so its angle fixes the whole side. That leaves two unknowns, or
one if the stack is symmetric, and two equations: the balance of torque at the spacer. The unknown
is w = tan(θ/4), which keeps its relative precision however little of the twist reaches the face.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from bayesmh.arrays import Floats
from bayesmh.execution.compilation import subkernel, template
from bayesmh.execution.lanes import Lanes, Mask, any_lane, full, maximum, minimum, store, where
from bayesmh.solvers.two_sided import coupling, spacer
from bayesmh.solvers.two_sided.search import HALF_COS, HALF_SIN, LEFT, RIGHT, Minimum, Problem
from bayesmh.solvers.two_sided.spacer import Face, Spring

_MAX_SHOTS = 100
_MAX_CORRECTIONS = 12


class Shot(NamedTuple):
    """A side in equilibrium everywhere but at the spacer."""

    face: Face
    energy: Lanes
    lost: Lanes  # the moment lost by canting
    lost_slope: Lanes  # its derivative by the angle at the spacer
    gain: Lanes  # the derivative of that angle by the outer one


@subkernel
def outer_face(w: Lanes) -> tuple[Lanes, Lanes]:
    """cos θ and sin θ."""
    half_cos, half_sin = spacer.rotation(w)
    return 1 - 2 * half_sin * half_sin, 2 * half_sin * half_cos


@subkernel
def keep_angle(work: Floats, cell: int, cos: Lanes, sin: Lanes) -> None:
    """Leave the direction of θ/2 in the work array."""
    store(work, (cell, HALF_COS), where(cos > 0, 1 + cos, sin))
    store(work, (cell, HALF_SIN), where(cos > 0, sin, 1 - cos))


@subkernel
def _outer_step(shot: Shot, w: Lanes, step: Lanes) -> Lanes:
    """The change of the outer w that turns the spacer's plane by `step`, if their w are in
    proportion."""
    t, inner = 0.25 * step, spacer.quarter_tangent(shot.face.cos, shot.face.sin)
    return t * (1 + w * w) / ((1 - inner * t) * shot.gain)


@subkernel
def _correction(shot: Shot, w: Lanes, target: Lanes) -> tuple[Lanes, Mask]:
    """A better outer w for reaching the inner w `target`, and whether it is reached already."""
    inner = spacer.quarter_tangent(shot.face.cos, shot.face.sin)
    inner = where(shot.face.sin < 0, 1 / inner, inner)
    miss = 4 * (target - inner) / (1 + target * inner)
    better = w + _outer_step(shot, w, minimum(maximum(miss, -1.0), 1.0))
    landed = (abs(miss) < 0.03) & (shot.gain > 0)
    return where(landed, w, where(shot.gain > 0, maximum(better, 0.3 * w), 0.7 * w)), landed


@template
def aim(
    shoot: Callable[[Problem, int, Lanes], Shot],
    linear_response: Callable[[Problem, int], tuple[Spring, Lanes]],
    problem: Problem,
    start: float,
) -> Minimum:
    """Newton's method on the outer angles. A step that raises the energy is shortened, so that
    the root is a minimum, and so is one that overshoots the side's reach."""
    sample, p = problem.sample, problem.quartic
    symmetric, total = sample.symmetric, sample.moment[0] + sample.moment[1]
    near = linear_response(problem, LEFT)
    far = near if symmetric else linear_response(problem, RIGHT)
    guess = spacer.first_guess(near[0], far[0], p, symmetric, sample.rest, start)
    move_left, move_right = guess[0] * near[1], guess[1] * far[1]

    # A given start stands for a basin of the coupling, so the shots must first land on it.
    active = unwound = (near[1] > 0) & (far[1] > 0)  # or the outer angle is too small to hold
    for _ in range(_MAX_CORRECTIONS if start <= 1 else 0):
        move_left, landed = _correction(shoot(problem, LEFT, move_left), move_left, guess[0])
        if symmetric:
            move_right, active = move_left, landed
        else:
            move_right, active = _correction(
                shoot(problem, RIGHT, move_right), move_right, guess[1]
            )
        active = active & landed
        if not any_lane(~active):
            break

    base_left = base_right = small_steps = full(0.0)
    M = cos_delta = full(math.nan)
    lowest = full(math.inf)
    trusted = lowest < 0
    for _ in range(_MAX_SHOTS):
        w_left, w_right = base_left + move_left, base_right + move_right
        left = shoot(problem, LEFT, w_left)
        right = left if symmetric else shoot(problem, RIGHT, w_right)
        cos, sin = spacer.across(left.face, right.face)
        energy = left.energy + right.energy + coupling.energy(p, cos)
        in_reach = (left.gain > 0) & (right.gain > 0)
        accept = active & in_reach & (trusted | (energy <= lowest + 1e-10))
        lowest = where(accept, energy, lowest)
        base_left, base_right = where(accept, w_left, base_left), where(accept, w_right, base_right)

        step_left, step_right, stable = spacer.newton_step(left.face, right.face, p, symmetric)
        longest = maximum(abs(step_left), abs(step_right))
        length = minimum(spacer.LONGEST_STEP / longest, 1.0)
        trusted = accept & stable & (longest < spacer.TRUSTED_STEP)

        small_steps += where(trusted & (longest < spacer.FINAL_STEP), 1.0, 0.0)
        done = active & (small_steps >= problem.final_steps)
        further = left.lost_slope * step_left + right.lost_slope * step_right
        M = where(done, 1 - (left.lost + right.lost + further) * (1 / total), M)
        cos_delta = where(done, cos - sin * (step_left + step_right), cos_delta)
        unwound = unwound & ~(done & spacer.is_wound(left.face, right.face))
        active = active & ~done
        if not any_lane(active):
            break
        move_left = where(accept, _outer_step(left, w_left, length * step_left), 0.5 * move_left)
        move_right = where(
            accept, _outer_step(right, w_right, length * step_right), 0.5 * move_right
        )
        move_left, move_right = where(active, move_left, 0.0), where(active, move_right, 0.0)
    return Minimum(lowest, M, cos_delta, unwound)

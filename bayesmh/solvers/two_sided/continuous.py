"""The continuous solver: the torque τ = 2 Aex θ' obeys τ' = B Ms sin θ.

θ and τ are continuous between layers, and τ = 0 at the outer faces. Each layer is a slab of moment
m = Ms t and stiffness k = 2 Aex / t, crossed by Runge-Kutta steps in ξ = x / t:

    dθ/dξ = τ / k,    dτ/dξ = B m sin θ
"""

import math
from typing import NamedTuple

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.execution import lanes
from bayesmh.execution.compilation import kernel, subkernel
from bayesmh.execution.lanes import Lanes, any_lane, full, load, sqrt, store, where
from bayesmh.physics.multilayer import Multilayer
from bayesmh.solvers.two_sided import spacer
from bayesmh.solvers.two_sided.cells import Chain, slabs
from bayesmh.solvers.two_sided.search import Minimum, Problem, search, side_cells
from bayesmh.solvers.two_sided.shooting import Shot, aim, keep_angle, outer_face
from bayesmh.solvers.two_sided.solver import TwoSidedSolver
from bayesmh.solvers.two_sided.spacer import Face, Spring
from bayesmh.solvers.two_sided.survey import Sets

_REACH = 18.0  # exchange lengths from the spacer; beyond them the twist is below 1e-7
_STRIDE = 0.07  # the longest step, in exchange lengths plus radians of twist
_PART, _STEPS = 2, 3  # rows of the work array: the part of a slab within reach, and its steps


class _State(NamedTuple):
    """The solution at one depth, and its derivatives (d_) by the outer angle."""

    cos: Lanes
    sin: Lanes
    torque: Lanes
    lost: Lanes
    d_angle: Lanes
    d_torque: Lanes
    d_lost: Lanes


@subkernel
def _advance(y: _State, at: _State, moment: Lanes, compliance: Lanes, B: Lanes) -> _State:
    """y plus its rate of change at the state `at`, over a slice of this moment and compliance."""
    twist, pull = compliance * at.torque, B * moment
    return _State(
        y.cos - twist * at.sin,
        y.sin + twist * at.cos,
        y.torque + pull * at.sin,
        y.lost + moment * (1 - at.cos),
        y.d_angle + compliance * at.d_torque,
        y.d_torque + pull * at.cos * at.d_angle,
        y.d_lost + moment * at.sin * at.d_angle,
    )


@subkernel
def _runge_kutta(y: _State, moment: Lanes, compliance: Lanes, B: Lanes) -> _State:
    """The classical fourth-order step."""
    result = stage = y
    for weight, reach in ((1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0)):
        result = _advance(result, stage, weight * moment, weight * compliance, B)
        stage = _advance(y, stage, reach * moment, reach * compliance, B)
    return result


@subkernel
def _plan_steps(problem: Problem, side: int) -> None:
    """Decide how much of each slab to cross, and in how many steps."""
    m, k, work = side_cells(problem, side)
    B, reach, behind = problem.B, full(_REACH), problem.sample.moment[side]
    for i in range(len(m) - 1, -1, -1):
        lengths = sqrt(B * (m[i] / k[i]))
        crossed = lanes.minimum(lengths, reach)
        reach -= crossed
        behind -= m[i]
        part = crossed / lengths
        twist = lanes.minimum(part * B * (behind / k[i]), math.pi)  # the most from outer slabs
        store(work, (i, _PART), part)
        store(work, (i, _STEPS), lanes.maximum(lanes.ceil((crossed + twist) * (1 / _STRIDE)), 1.0))


@subkernel
def _cosh_sinhc(square: Lanes) -> tuple[Lanes, Lanes]:
    """cosh x and sinh(x) / x from x², which may be negative, by a series and five doublings."""
    z = square * (1 / 1024)
    cosh = 1 + z * (1 / 2 + z * (1 / 24 + z * (1 / 720)))
    sinhc = 1 + z * (1 / 6 + z * (1 / 120 + z * (1 / 5040)))
    for _ in range(5):
        cosh, sinhc = 2 * cosh * cosh - 1, sinhc * cosh
    return cosh, sinhc


@subkernel
def _linear_slab(angle: Lanes, torque: Lanes, pull: Lanes, compliance: Lanes) -> tuple[Lanes, ...]:
    cosh, sinhc = _cosh_sinhc(pull * compliance)
    return cosh * angle + sinhc * compliance * torque, cosh * torque + sinhc * pull * angle


@subkernel
def _linear_response(problem: Problem, side: int) -> tuple[Spring, Lanes]:
    """A side's response to a small torque, and its outer angle as a fraction of its inner one."""
    _plan_steps(problem, side)
    m, k, work = side_cells(problem, side)
    along = against = full(1.0), full(0.0)
    holds = problem.B > 0
    for i in range(len(m)):
        part = load(work, (i, _PART))
        pull, compliance = part * problem.B * m[i], part * (1 / k[i])
        along = _linear_slab(along[0], along[1], pull, compliance)
        against = _linear_slab(against[0], against[1], -pull, compliance)
        holds = holds & (against[0] > 0) & (pull * compliance < (math.pi / 2) ** 2)
    return spacer.fit_spring(along[1] / along[0], against[0] / against[1], holds), 1 / along[0]


@subkernel
def _shoot(problem: Problem, side: int, w: Lanes) -> Shot:
    m, k, work = side_cells(problem, side)
    B, zero = problem.B, full(0.0)
    cos, sin = outer_face(w)
    y, excess = _State(cos, sin, zero, zero, full(1.0), zero, zero), zero
    for i in range(len(m)):
        part, steps = load(work, (i, _PART)), load(work, (i, _STEPS))
        # The exchange energy exceeds the field energy by a density that is constant in a slab.
        excess += part * (y.torque * y.torque * (0.5 / k[i]) - B * m[i] * (1 - y.cos))
        stride = part / steps
        while any_lane(steps > 0):
            h = where(steps > 0, stride, 0.0)
            y = _runge_kutta(y, h * m[i], h * (1 / k[i]), B)
            steps -= 1.0
        if problem.final_steps > 1:
            keep_angle(work, i, y.cos, y.sin)
    scale = 1 / sqrt(y.cos * y.cos + y.sin * y.sin)
    face = Face(scale * y.cos, scale * y.sin, y.torque, y.d_torque / y.d_angle)
    return Shot(face, 2 * B * y.lost + excess, y.lost, y.d_lost / y.d_angle, y.d_angle)


@subkernel
def _descend(problem: Problem, start: float) -> Minimum:
    return aim(_shoot, _linear_response, problem, start)


@kernel
def _integrate(
    sets: Sets, m: Floats, k: Floats, field: Floats, strength: Floats, curve: Floats, angle: Floats
) -> None:
    search(_descend, sets, m, k, field, strength, curve, angle)


class ContinuousSolver(TwoSidedSolver):
    """Solves the micromagnetic equation through each layer's thickness."""

    name = "continuous"
    kernel = staticmethod(_integrate)
    has_bonds = False
    angle_place = 1.0

    def cells(self, multilayer: Multilayer) -> Chain:
        return slabs(multilayer)

    def profile_cells(self, multilayer: Multilayer) -> Chain:
        """Thin slabs, after a vanishing one on each side that gives the outer face's angle."""
        fine = slabs(multilayer, fine=True)
        faces = fine.edges[:-1]
        return Chain(
            np.insert(fine.thickness, faces, 0.0),
            np.insert(fine.moment, faces, 1e-20),
            np.insert(fine.stiffness, faces, 1e20),
            fine.edges + np.arange(fine.edges.size),
        )

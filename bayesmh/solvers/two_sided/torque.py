"""The discrete torque solver: every plane's angle follows from those outside it.

    k_i sin(θ_{i+1} − θ_i) = B Σ_{j ≤ i} m_j sin θ_j

A step rotates (cos θ, sin θ) with one square root. The root is taken positive, so shooting cannot
bend a bond past 90°. Where a bond is that weak, where a layer is so thick that its outer angle
underflows, or where no shot converges, the energy solver helps.
"""

import math

import numpy as np

from bayesmh.arrays import Bools, Floats
from bayesmh.execution.compilation import kernel, subkernel
from bayesmh.execution.lanes import Lanes, full, sqrt, where
from bayesmh.physics.multilayer import Multilayer
from bayesmh.physics.path import FieldPath
from bayesmh.solvers.base import field_rows
from bayesmh.solvers.two_sided.energy import EnergySolver, linear_response
from bayesmh.solvers.two_sided.search import Minimum, Problem, search, side_cells
from bayesmh.solvers.two_sided.shooting import Shot, aim, keep_angle, outer_face
from bayesmh.solvers.two_sided.solver import NO_ANGLES, UNSCALED, TwoSidedSolver
from bayesmh.solvers.two_sided.spacer import Face
from bayesmh.solvers.two_sided.survey import Batch, Sets


@subkernel
def _shoot(problem: Problem, side: int, w: Lanes) -> Shot:
    """Step from the outer face to the spacer, with the derivatives (d_) by the outer angle."""
    m, k, work = side_cells(problem, side)
    B, d_angle = problem.B, full(1.0)
    cos, sin = outer_face(w)
    torque = d_torque = lost = d_lost = exchange = full(0.0)
    for i in range(len(m)):
        if i > 0:
            bond_sin = torque * (1 / k[i - 1])
            bond_cos = sqrt(1 - bond_sin * bond_sin)
            cos, sin = cos * bond_cos - sin * bond_sin, sin * bond_cos + cos * bond_sin
            d_angle += d_torque / (k[i - 1] * bond_cos)
            exchange += k[i - 1] * (1 - bond_cos)
        torque += B * m[i] * sin
        d_torque += B * m[i] * cos * d_angle
        lost += m[i] * (1 - cos)
        d_lost += m[i] * sin * d_angle
        if problem.final_steps > 1:
            keep_angle(work, i, cos, sin)
    face = Face(cos, sin, torque, d_torque / d_angle)
    return Shot(face, B * lost + exchange, lost, d_lost / d_angle, d_angle)


@subkernel
def _descend(problem: Problem, start: float) -> Minimum:
    found = aim(_shoot, linear_response, problem, start)
    # A descent that failed may have been on its way to the global minimum: give up the point.
    energy = where(found.magnetization > -2, found.energy, -math.inf)
    return Minimum(energy, found.magnetization, found.cos_delta, found.unwound)


@kernel
def _balance(
    sets: Sets, m: Floats, k: Floats, field: Floats, strength: Floats, curve: Floats, angle: Floats
) -> None:
    search(_descend, sets, m, k, field, strength, curve, angle)


class TorqueSolver(TwoSidedSolver):
    """Finds the chain of planes on which no torque acts."""

    name = "torque"
    kernel = staticmethod(_balance)

    def needs_help(self, multilayer: Multilayer, path: FieldPath) -> Bools:
        """Which of the (k, n) points shooting leaves to the energy solver, at the mean coupling."""
        batch = self.prepare(multilayer)
        return np.isnan(super().solve(batch, field_rows(path, len(batch.sets)))[0])

    def solve(
        self, batch: Batch, field: Floats, strength: Floats = UNSCALED, angle: Floats = NO_ANGLES
    ) -> Floats:
        curve = super().solve(batch, field, strength, angle)
        unsolved = np.isnan(curve[0]) & ~np.isnan(field)
        if unsolved.any():
            EnergySolver.kernel(*batch, np.where(unsolved, field, np.nan), strength, curve, angle)
        return curve

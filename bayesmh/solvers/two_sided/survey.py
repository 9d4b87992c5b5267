"""What can be known about a parameter set before any angle is solved for.

The layers' energy is convex in the cosines of their angles (docs/models.md). So a collinear state
is the global minimum whenever it withstands, in linear response, the bilinear coupling given by
the least favourable chord of W. That bounds the fields at which the sample can be canted.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bayesmh.arrays import Floats
from bayesmh.execution.compilation import kernel, subkernel
from bayesmh.solvers.two_sided import coupling
from bayesmh.solvers.two_sided.cells import Chain

SET = np.dtype(
    [
        ("edges", np.int64, 3),  # the left side's first cell, the right side's, and the end
        ("moment", float, 2),  # of each side; NaN if the set is not physical
        ("quartic", float, 4),  # W(c)
        ("rest", float),  # cos Δ at zero field
        ("steepest", float),  # the largest W'(c)
        ("plateau", float),  # up to this field the sides are certainly antiparallel
        ("aligned", float),  # from this field on they are certainly saturated
        ("convex", np.bool_),  # there is one minimum, and the two fields above are sharp
        ("symmetric", np.bool_),
        ("continuum", np.bool_),  # the cells are slabs, not planes
    ],
    align=True,
)
Set: TypeAlias = Any  # one record of SET
Sets: TypeAlias = NDArray[np.void]


class Batch(NamedTuple):
    """Surveyed sets, and the cells that they point into."""

    sets: Sets
    moment: Floats
    stiffness: Floats

    def take(self, rows: Any) -> "Batch":
        return Batch(self.sets.take(rows), self.moment, self.stiffness)

    def with_law(self, law: Floats) -> "Batch":
        """The same cells, surveyed under another coupling."""
        sets = self.sets.copy()
        _survey(sets, self.moment, self.stiffness, np.array(law, float, order="C"))
        return Batch(sets, self.moment, self.stiffness)

    def with_any_strength(self) -> "Batch":
        """Without the critical fields, which hold only for the coupling as it was surveyed."""
        sets = self.sets.copy()
        sets["plateau"], sets["aligned"] = 0.0, np.inf
        return Batch(sets, self.moment, self.stiffness)


def survey(chain: Chain, law: Floats, continuum: bool) -> Batch:
    sets = np.empty(len(law), SET)
    sets["edges"] = chain.edges[2 * np.arange(len(law))[:, None] + np.arange(3)]
    sets["continuum"] = continuum
    return Batch(sets, chain.moment, chain.stiffness).with_law(law)


@kernel
def _survey(sets: Sets, moment: Floats, stiffness: Floats, law: Floats) -> None:
    for row in range(len(sets)):
        sample, p = sets[row], (law[row, 0], law[row, 1], law[row, 2], law[row, 3])
        for i in range(4):
            sample.quartic[i] = p[i]
        _weigh(sample, moment, stiffness)
        sample.rest = coupling.lowest_point(p)
        sample.steepest = coupling.steepest(p)
        sample.convex = coupling.is_convex(p, sample.rest)
        sample.plateau = sample.aligned = 0.0
        if math.isnan(sample.rest + sample.moment[0] + sample.moment[1]):
            sample.rest = sample.plateau = sample.aligned = math.nan
        elif sample.rest < 1:
            sample.aligned = _critical_field(sample, moment, stiffness, 1.0)
            if sample.rest == -1:
                sample.plateau = _critical_field(sample, moment, stiffness, -1.0)


@subkernel
def collinear_strengths(
    sample: Set, moment: Floats, stiffness: Floats, B: float
) -> tuple[float, float]:
    """The factors on the coupling below which the sample is certainly saturated at this field,
    and above which it is certainly antiparallel."""
    p = quartic_of(sample)
    weak = coupling.chord_slope(p, 1.0) * _compliance(sample, moment, stiffness, B, 1.0)
    strong = 0.0
    if sample.rest == -1:
        strong = coupling.chord_slope(p, -1.0) * max(
            _compliance(sample, moment, stiffness, B, -1.0), 0.0
        )
    return 1 / weak, 1 / strong if strong > 0 else math.inf


@subkernel
def quartic_of(sample: Set) -> coupling.Quartic:
    return sample.quartic[0], sample.quartic[1], sample.quartic[2], sample.quartic[3]


@subkernel
def _weigh(sample: Set, moment: Floats, stiffness: Floats) -> None:
    """Sum each side's moment, and see whether the sides mirror each other."""
    for side in range(2):
        total = 0.0
        for i in range(sample.edges[side], sample.edges[side + 1]):
            total += moment[i] if 0 < moment[i] < math.inf and stiffness[i] > 0 else math.nan
        sample.moment[side] = total
    left, right, end = sample.edges[0], sample.edges[1], sample.edges[2]
    sample.symmetric = right - left == end - right
    for i in range(right - left if sample.symmetric else 0):
        if moment[left + i] != moment[right + i] or stiffness[left + i] != stiffness[right + i]:
            sample.symmetric = False
            break


@subkernel
def _side_compliance(sample: Set, side: int, moment: Floats, stiffness: Floats, B: float) -> float:
    """Angle per torque at the spacer, for a side along the field, or against it if B < 0.

    It is 0 for a reversed side that buckles even with its last plane held.
    """
    angle, torque = 1.0, 0.0
    first, end = sample.edges[side], sample.edges[side + 1]
    for i in range(first, end):
        if sample.continuum:
            x = math.sqrt(abs(B) * moment[i] / stiffness[i])  # thickness / exchange length
            if B < 0 and x >= math.pi / 2:
                return 0.0
            ratio = (math.tanh(x) if B > 0 else math.tan(x)) / x
            twist = ratio * torque / stiffness[i]
            angle, torque = angle + twist, torque + ratio * B * moment[i] * angle
        else:
            torque += B * moment[i] * angle
            if i < end - 1:
                angle += torque * (1 / stiffness[i])
        if angle <= 0:
            return 0.0
        if angle > 1e100:
            angle, torque = 1.0, torque / angle
    return angle / torque


@subkernel
def _compliance(sample: Set, moment: Floats, stiffness: Floats, B: float, end: float) -> float:
    """1 / the bilinear coupling at which the collinear state with cos Δ = `end` turns unstable."""
    heavy = 0 if sample.moment[0] >= sample.moment[1] else 1
    along = _side_compliance(sample, heavy, moment, stiffness, B)
    if sample.symmetric and end > 0:
        return 2 * along
    return end * (along + _side_compliance(sample, 1 - heavy, moment, stiffness, end * B))


@subkernel
def _critical_field(sample: Set, moment: Floats, stiffness: Floats, end: float) -> float:
    """Solve chord × compliance(B) = 1, by secant steps inside a bracket."""
    chord = coupling.chord_slope(quartic_of(sample), end)
    rigid = chord * abs(1 / sample.moment[0] + end / sample.moment[1])
    if not rigid > 1e-14 * chord / sample.moment[0] > 0:
        return 0.0
    # Times B, the equation is linear for rigid sides, and nearly so for others.
    low, high = 0.0, math.inf
    B, previous, previous_excess = rigid, 0.0, rigid
    for _ in range(200):
        excess = B * (chord * _compliance(sample, moment, stiffness, B, end) - 1)
        low, high = (B, high) if excess > 0 else (low, B)
        step = excess * (B - previous) / (previous_excess - excess)
        if abs(excess) <= 1e-13 * B or high - low <= 1e-14 * low:
            return B
        previous, previous_excess = B, excess
        if low < B + step < high:
            B += step
        else:
            B = (low + high) / 2 if high < math.inf else 4 * low
        if B > 1e12:  # the coupling is stronger than a bond, and no field can overcome it
            break
    return math.inf if end > 0 else low

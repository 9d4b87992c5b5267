"""What the jumps of a planned curve measure.

No point has a slope in the field of a sharp jump, yet the two points beside it confine that field.
So a jump counts as one more measurement, with the deviation of a uniform error across their gap.
"""

from dataclasses import dataclass

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.model.experiment import Experiment
from bayesmh.parameters.parameter import Values

LEAST = 0.02  # in M/Ms: ten times the usual noise
MOST = 24  # of a curve's largest steps are looked into
_ROUNDS, _PARTS = 6, 8
_CLEARANCE = 0.1  # of the gap


@dataclass(frozen=True)
class Jump:
    experiment: Experiment
    turns: Floats  # the fields at which the sweep began and turned, before it
    row: int  # of the point before it
    start: float  # that point's field
    gap: float  # signed, to the next point
    field: float
    is_repeat: bool  # of an earlier one at this field or its opposite, so that it adds nothing

    def residual(self, values: Values) -> Floats:
        """How far it moves, in standard deviations."""
        count = len(next(iter(values.values())))
        start, end = (np.full(count, self.field + side * self.gap / 2) for side in (-1, 1))
        moved = _locate(self.experiment, values, self.turns, start, end)[0]
        return (moved - self.field) / (abs(self.gap) / np.sqrt(12))


def find_jumps(experiment: Experiment, planned: Values, field: Floats, used: Ints) -> list[Jump]:
    """Those between two neighbours among the rows `used` of `field`."""
    steps = np.abs(np.diff(experiment.signal(planned, field)[0, used]))
    steps[np.diff(used) > 2] = 0  # across the window's hole; a point at zero field is never used
    moves = np.flatnonzero(np.diff(field))
    turns = np.r_[0, moves[1:][np.diff(np.sign(np.diff(field)[moves])) != 0]]
    jumps: list[Jump] = []
    for i in sorted(np.argsort(-steps)[: min(MOST, (steps > LEAST).sum())]):
        row, ends = int(used[i]), field[used[i : i + 2]]
        before = field[turns[turns <= row]]
        (at,), (size,) = _locate(experiment, planned, before, ends[:1], ends[1:])
        if size > LEAST:
            start, gap = float(ends[0]), float(ends[1] - ends[0])
            is_repeat = any(abs(abs(j.field) - abs(at)) < abs(gap) / 99 for j in jumps)
            jumps.append(Jump(experiment, before, row, start, gap, float(at), is_repeat))
    return jumps


def clear_of(jumps: list[Jump], field: Floats) -> Floats:
    """Round planned values may put a point on a jump, where a finite difference would cross it."""
    field = field.copy()
    for jump in jumps:
        near = slice(jump.row, jump.row + 3)
        for end, side in ((jump.start, -1), (jump.start + jump.gap, 1)):
            if abs(end - jump.field) < _CLEARANCE * abs(jump.gap):
                is_end = np.isclose(field[near], end, 0, abs(jump.gap) / 99)
                field[near][is_end] = jump.field + side * _CLEARANCE * jump.gap
    return field


def _locate(
    experiment: Experiment, values: Values, turns: Floats, start: Floats, end: Floats
) -> tuple[Floats, Floats]:
    """The field and the size of the largest step from `start` to `end`, for each parameter set."""
    rows = np.arange(len(start))
    for _ in range(_ROUNDS):
        grid = np.linspace(start, end, _PARTS + 1).T
        path = np.hstack([np.tile(turns, (len(grid), 1)), grid])
        steps = np.nan_to_num(np.abs(np.diff(experiment.signal(values, path)[:, len(turns) :])))
        largest = steps.argmax(axis=1)
        start, end = grid[rows, largest], grid[rows, largest + 1]
        if steps.max() < LEAST:
            break
    return (start + end) / 2, steps.max(axis=1)

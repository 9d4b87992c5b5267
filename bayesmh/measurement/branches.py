"""The branches of a sweep, found from the field alone."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bayesmh.arrays import Floats, Ints

# Each is a fraction of the sweep's range.
_JITTER = 0.01  # a retreat this small is no turn
_BACKWARD_STEP = 0.15  # nor is one this small, if it lasts only a step or two
_PAUSE = 1e-4  # fields this close are the same field
_NEAR_ZERO = 0.03

_FEWEST_REVERSALS = 4


@dataclass(frozen=True)
class Branch:
    """A stretch of one run in which the field moves one way, from `start` to `end` (T)."""

    run: int
    number: int  # from 1, within its run
    direction: str  # "ascending", "descending", or "unordered" for points in no sweep's order
    initial: bool  # the run's first branch, if it leaves zero field and others follow
    start: float
    end: float
    points: int

    @property
    def kind(self) -> str:
        return "initial curve" if self.initial else self.direction

    @property
    def label(self) -> str:
        return f"{self.kind}, {self.start:.4g} to {self.end:.4g} T, {self.points} points"


def find_branches(field: Floats, run: int) -> tuple[list[Branch], Ints]:
    """The branches of one run, and the number of the branch that holds each point."""
    field = _without_dropouts(field)
    span = float(np.ptp(field))
    turns = _turns(field, _JITTER * span)
    if len(turns) > max(4, 0.4 * len(_moves(field, _PAUSE * span))):  # shuffled points give 2/3
        low, high = float(field.min()), float(field.max())
        whole = Branch(run, 1, "unordered", False, low, high, len(field))
        return [whole], np.ones(len(field), dtype=np.int64)

    edges = _edges(field, _without_backward_steps(field, turns, span), span)
    branches = []
    for number, (first, stop) in enumerate(pairwise(edges), start=1):
        start, end = float(field[first]), float(field[stop - 1])
        rising = end > start if end != start else end >= field[max(first - 1, 0)]
        initial = number == 1 and len(edges) > 2 and abs(start) <= _NEAR_ZERO * span
        direction = "ascending" if rising else "descending"
        branches.append(Branch(run, number, direction, initial, start, end, stop - first))
    return branches, np.repeat(np.arange(1, len(edges)), np.diff(edges))


def reversal_curves(field: Floats) -> int:
    """How many curves make for one saturation, each from further away; 0 if this is no FORC."""
    field = _without_dropouts(field)
    span = float(np.ptp(field))
    bounds = np.array([0, *_turns(field, _JITTER * span), len(field) - 1])
    for sign in (1, -1):
        reached = sign * field[bounds]
        curves = np.flatnonzero((np.diff(reached) > 0) & (np.diff(bounds) >= 3))
        if len(curves) < _FEWEST_REVERSALS or np.diff(bounds)[curves].sum() < len(field) / 3:
            continue
        starts, ends = reached[curves], reached[curves + 1]
        steps = np.diff(starts)
        onward = np.sign(np.median(steps))
        moving = steps * onward > 0.1 * span / len(curves)
        # Nested minor loops widen at both ends, where reversal curves keep theirs or follow.
        widening = -onward * np.median(np.diff(ends)) > 0.25 * abs(np.median(steps))
        saturates = ends.max() > 0.25 * np.abs(field).max()
        enough = moving.sum() >= max(_FEWEST_REVERSALS - 1, 0.7 * len(steps))
        if enough and saturates and not widening:
            return len(curves)
    return 0


def _without_dropouts(field: Floats) -> Floats:
    """Zeros that break into a sweep far from zero field take the field before them."""
    edges = np.flatnonzero(np.diff(np.r_[False, field == 0, False])).reshape(-1, 2)
    edges = edges[(edges[:, 0] > 0) & (edges[:, 1] < len(field))]
    if not len(edges):
        return field
    far = max(_BACKWARD_STEP * np.ptp(field), 5 * np.median(np.abs(np.diff(field))))
    mended = field.copy()
    for start, stop in edges.tolist():
        before, after = field[start - 1], field[stop]
        if min(abs(before), abs(after)) > far and before * after > 0:
            mended[start:stop] = before
    return mended


def _moves(field: Floats, least: float) -> Ints:
    """The steps in which the field changes: all that do, if the sweep is finer than `least`."""
    steps = np.abs(np.diff(field))
    large = steps > least
    return np.flatnonzero(large if steps[large].sum() > steps.sum() / 2 else steps > 0)


def _turns(field: Floats, retreat: float) -> list[int]:
    """The extremes from which the field falls back by more than `retreat`."""
    moves = np.flatnonzero(np.diff(field))
    rising = np.diff(field)[moves] > 0
    extremes = [*(moves[:-1][rising[1:] != rising[:-1]] + 1).tolist(), len(field) - 1]
    turns: list[int] = []
    direction, furthest, reached = 0, 0, float(field[0])
    for index, value in zip(extremes, field[extremes].tolist(), strict=True):
        change = value - reached
        if change * direction > 0:
            furthest, reached = index, value
        elif abs(change) > retreat:
            if direction:
                turns.append(furthest)
            direction, furthest, reached = (1 if change > 0 else -1), index, value
    return turns


def _without_backward_steps(field: Floats, turns: list[int], span: float) -> list[int]:
    def is_stumble(a: int, b: int) -> bool:
        return b - a <= 2 and abs(field[b] - field[a]) < _BACKWARD_STEP * span

    kept: list[int] = []
    for turn in turns:
        if kept and is_stumble(kept[-1], turn):
            kept.pop()  # the two turns undo each other
        elif kept or not is_stumble(0, turn):
            kept.append(turn)
    if kept and is_stumble(kept[-1], len(field) - 1):
        kept.pop()
    return kept


def _edges(field: Floats, turns: list[int], span: float) -> list[int]:
    """Where each branch begins, and the last ends. A pause at a turn is shared between two."""
    edges = [0]
    bounds = [0, *turns, len(field) - 1]
    for before, turn, after in zip(bounds, bounds[1:], bounds[2:], strict=False):
        if turn - before == 1 and before > 0:
            continue  # the field jumped back to start another sweep, and this is its first point
        paused = np.abs(field[before : after + 1] - field[turn]) <= _PAUSE * span
        middle = before + int(np.median(np.flatnonzero(paused)))
        if edges[-1] <= middle < len(field) - 1:
            edges.append(middle + 1)
    return [*edges, len(field)]

"""Columns that hold only sizes: telling them from real curves, and giving back their signs."""

from itertools import pairwise

import numpy as np

from bayesmh.arrays import Bools, Floats
from bayesmh.measurement.branches import find_branches
from bayesmh.measurement.glitches import bulk_range, running_median

_FEWEST_POINTS = 6


def is_mirrored(field: Floats, moment: Floats) -> bool:
    """Whether a moment that keeps one sign is the same at opposite fields."""
    reach = min(field.max(), -field.min())
    if reach <= 0.1 * np.abs(field).max() or not _keeps_its_sign(moment):
        return False
    grid = reach * np.linspace(0.1, 1, 30)
    sides = [(sign * field > 0) & (moment != 0) for sign in (1, -1)]
    if min(side.sum() for side in sides) < _FEWEST_POINTS:
        return False
    one, other = (_at(grid, np.abs(field[side]), moment[side]) for side in sides)
    # An odd signal on a large offset also keeps its sign, but its two sides differ.
    odd, even = np.median(np.abs(one - other)), np.ptp(running_median(one + other, 5)) / 2
    level = np.median(np.abs(one))
    is_flat_top = odd < 0.2 * bulk_range(moment) or odd < 3 * np.median(np.abs(np.diff(one)))
    return bool(odd < 0.2 * level and (odd < 0.25 * even or (is_flat_top and odd < 0.02 * level)))


def bounces_off_zero(field: Floats, moment: Floats) -> bool:
    """Whether it falls to zero at high field and rises again, where a diamagnet would cross."""
    if moment.min() < 0:
        return False
    size = np.abs(field)
    used = (size > 0.1 * size.max()) & (moment != 0)
    if used.sum() < 3 * _FEWEST_POINTS or bulk_range(moment) == 0:
        return False
    curve = _at(np.linspace(size[used].min(), size.max(), 100), size[used], moment[used])
    curve = running_median(curve, 5)
    lowest = int(curve.argmin())
    lower_side = min(curve[: lowest + 1].max(), curve[lowest:].max())
    steepest = np.abs(np.diff(curve[max(lowest - 5, 0) : lowest + 6])).max()
    return bool(lower_side > 0.1 * curve.max() and max(curve[lowest], steepest) < 0.25 * lower_side)


def field_signs(field: Floats, moment: Floats) -> Floats:
    """All 1, unless the field turns round at zero while the moment goes on to its opposite."""
    signs = np.ones(len(field))
    if field.min() < 0 or len(field) < 2 * _FEWEST_POINTS:
        return signs
    branches, branch_of = find_branches(field, 1)
    edges = np.searchsorted(branch_of, np.arange(1, len(branches) + 2))
    extent = bulk_range(moment)
    for down, up in pairwise(branches):
        is_bounce = (down.direction, up.direction) == ("descending", "ascending")
        if not is_bounce or min(down.points, up.points) < _FEWEST_POINTS:
            continue
        start, turn, stop = edges[down.number - 1 : down.number + 2]
        low, high = max(down.end, up.start), min(down.start, up.end)
        if low > 0.4 * high:
            continue
        grid = np.linspace(max(low, 0.4 * high), high, 20)
        one, other = (_at(grid, field[a:b], moment[a:b]) for a, b in ((start, turn), (turn, stop)))
        gap = np.median(np.abs(one - other))
        if gap > 0.25 * extent and bulk_range(one + other) < 0.3 * gap:
            signs[_crossing(field, turn) :] *= -1
    if (signs < 0).any():  # the film, which rules at low field, points with the field
        low_field = field < np.quantile(field, 0.4)
        sides = [moment[low_field & (signs == sign)] for sign in (1, -1)]
        if all(map(len, sides)) and np.median(sides[0]) < np.median(sides[1]):
            signs = -signs
    return signs


def _crossing(size: Floats, turn: int) -> int:
    """The first point past zero: the one that leaves the steps most even."""
    near = np.arange(turn - 3, turn + 3)

    def roughness(first: int) -> float:
        return float(np.sum(np.diff(np.where(near < first, 1, -1) * size[near]) ** 2))

    return min((turn, turn - 1, turn + 1), key=roughness)


def _keeps_its_sign(moment: Floats) -> bool:
    negative: Bools = moment < 0
    return not 0.02 < negative.mean() < 0.98


def _at(grid: Floats, field: Floats, moment: Floats) -> Floats:
    order = np.argsort(field, kind="stable")
    return np.interp(grid, field[order], moment[order])

"""Rows that are no measurements: huge values, dropouts and repeats.

Each function takes the field and the moment in the order of the sweep, and marks the false rows.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import bdtrc, ndtri

from bayesmh.arrays import Bools, Floats, Ints

OVERFLOW = 1e30  # instruments write 9.9e37, or the largest single-precision number
GAP = 200  # a huge value is this many times the largest sound one
NEAR_ZERO = 0.01  # of the top field
LONG_COPY = 20  # so many rows do not recur in their order by chance
NOISELESS = 1e-6  # of the signal's range: no magnetometer is as quiet
_CHANCE = 1e-3


def huge_values(field: Floats, moment: Floats) -> Bools:
    """Moments beyond a wide gap in size, with most of the curve below it."""
    size = np.abs(moment)
    overflowed = size >= OVERFLOW
    ranked = np.sort(size[(size > 0) & ~overflowed])
    upper = ranked[len(ranked) // 2 :]
    gaps = np.flatnonzero(upper[1:] > GAP * upper[:-1])
    if not len(gaps):
        return overflowed
    beyond = (size > upper[gaps[0]]) & ~overflowed
    return overflowed if _is_peak_pair(field, size, beyond) else overflowed | beyond


def _is_peak_pair(field: Floats, size: Floats, beyond: Bools) -> bool:
    """A transverse signal is nothing but its peaks, which come at opposite switching fields."""
    at, heights = np.sort(field[beyond]), size[beyond]
    reach = 1.5 * np.median(np.abs(np.diff(field)))
    is_mirrored = len(at) > 1 and at[0] < 0 < at[-1] and abs(at[0] + at[-1]) <= reach
    # A code is the same number each time, and a measured peak is not.
    is_measured = heights.min() < heights.max() < 1e4 * size[~beyond & (size < OVERFLOW)].max()
    return bool(is_mirrored and is_measured and at[-1] < 0.9 * np.abs(field).max())


def dropouts(field: Floats, moment: Floats) -> Bools:
    """Moments of exactly zero, where the neighbours are too far from zero for that to be true."""
    zero = moment == 0
    if not zero.any() or (~zero).sum() < 4:
        return np.zeros(len(moment), dtype=bool)
    place, read = np.flatnonzero(zero), np.flatnonzero(~zero)
    noise, rounding = _scatter(field[read], moment[read]), _rounding(moment[read])
    following = np.searchsorted(read, place)
    is_end = (following == 0) | (following == len(read))
    # The two readings about each zero, or at an end the two nearest.
    before, after = (read[np.clip(following, 1, len(read) - 1) - k] for k in (1, 0))
    expected = moment[before] + (moment[after] - moment[before]) * np.clip(
        (place - before) / (after - before), -1, 2
    )
    is_true = np.abs(expected) <= 4 * noise + 1.5 * rounding

    size = np.abs(field)
    is_low_end = is_end & (size[place] < np.minimum(size[before], size[after]))
    on_the_way = is_low_end | (~is_end & (moment[before] * moment[after] < 0))
    # Only a signal without visible noise can rest at zero, as an antiparallel pair's does.
    is_still = noise <= max(rounding, 10 * NOISELESS * float(np.ptp(moment)))
    is_true |= on_the_way & (is_still | (size[place] <= NEAR_ZERO * size.max()))
    zero[place[is_true]] = False
    return zero


def repeats(field: Floats, moment: Floats) -> Bools:
    """Later copies of a row, if rounding cannot explain so many."""
    _, first, which = np.unique(field + 1j * moment, return_index=True, return_inverse=True)
    original = first[which]
    copied = original != np.arange(len(field))
    if not copied.any() or len(first) < 8:
        return np.zeros(len(field), dtype=bool)
    noise = _scatter(field[~copied], moment[~copied])
    if _is_computed(field[~copied], moment[~copied]):
        return np.zeros(len(field), dtype=bool)
    # Rounding is coarsest in the largest values, and no coarser than the least gap between them.
    levels = np.unique(np.abs(moment))
    finest = np.diff(levels[len(levels) // 2 - 1 :]).min() if len(levels) > 1 else np.inf
    tie = min(1.0, finest / (2 * noise)) if noise else 1.0
    _, visits = np.unique(field, return_counts=True)
    # Each visit to a field may tie with any earlier one.
    chance = min(1.0, tie * float(np.mean(visits[visits > 1] - 1)))
    if bdtrc(int(copied.sum()) - 1, len(field) - len(visits), chance) < _CHANCE:
        return copied
    return _pasted(field, moment, original)


def _is_computed(field: Floats, moment: Floats) -> bool:
    """Whether it has no noise, as a design's curve has none: then every revisit is a copy."""
    order, least = np.argsort(field), NOISELESS * np.ptp(moment)
    x, y = field[order], moment[order]
    is_odd = np.allclose(x, -x[::-1]) and np.ptp(y + y[::-1]) < least
    return bool(is_odd or _scatter(field, moment, 9, 0.25) < least)


def _pasted(field: Floats, moment: Floats, original: Ints) -> Bools:
    """Long stretches that are copies in the same order, which even a coarse signal betrays."""
    found = np.zeros(len(field), dtype=bool)
    lags, counts = np.unique(np.arange(len(field)) - original, return_counts=True)
    for lag in lags[(lags >= LONG_COPY) & (counts >= LONG_COPY / 2)][:50].astype(int):
        same = (field[lag:] == field[:-lag]) & (moment[lag:] == moment[:-lag])
        for start, end in np.flatnonzero(np.diff(same, prepend=False, append=False)).reshape(-1, 2):
            if end - start >= max(LONG_COPY, 0.9 * lag):
                found[lag + start : lag + end] = True
    return found


def _scatter(field: Floats, moment: Floats, points: int = 5, share: float = 0.5) -> float:
    """A point's noise, from that `share` of the windows of `points` nearest to a polynomial."""
    same = np.diff(field) == 0
    if same.mean() > 0.3:  # several readings at each field
        distances = np.diff(moment)[same] / np.sqrt(2)
    else:
        points, stride = min(points, len(field)), 1 + len(field) // 500
        x, y = (sliding_window_view(values, points)[::stride] for values in (field, moment))
        apart = (x[:, :, None] - x[:, None, :]) / np.abs(field).max() + np.eye(points)
        # A divided difference's weights. Two readings at one field outweigh all the rest.
        tiny = 1e-12 * np.sign(np.arange(points)[:, None] - np.arange(points))
        weights = 1 / np.where(apart == 0, tiny, apart).prod(axis=2)
        distances = (weights * y).sum(axis=1) / np.linalg.norm(weights, axis=1)
    return float(np.quantile(np.abs(distances), share) / ndtri(0.5 + share / 2))


def _rounding(moment: Floats) -> float:
    """The unit of which every moment is a multiple, or 0."""
    unit = np.diff(np.unique(np.r_[0, moment])).min()
    multiples = moment / unit
    is_lattice = (
        np.abs(multiples).max() < 1e6 and np.abs(multiples - multiples.round()).max() < 0.05
    )
    return float(unit) if is_lattice else 0.0

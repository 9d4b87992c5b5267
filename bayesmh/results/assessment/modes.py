"""Separate peaks in the posterior."""

from collections.abc import Mapping, Sequence

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.results.summary import Mode

LEAST_WEIGHT = 0.025  # a lighter mode lies outside the 95% interval
DEPTH = 8  # a valley is this many times less dense than the peaks on both sides
FEWEST_UNSATURATED = 12  # distinct draws


def mode_of(draws: Mapping[str, Floats], rows: Ints) -> Mode:
    medians = {name: float(np.median(values.ravel()[rows])) for name, values in draws.items()}
    return Mode(weight=len(rows) / next(iter(draws.values())).size, medians=medians)


def separate(draws: Mapping[str, Floats], reaches: Sequence[Floats] = ()) -> list[Ints]:
    """The rows of each mode, heaviest first. Modes part at a valley in some parameter.

    `reaches` holds each curve's saturation fields, as multiples of the most that it could show.
    """
    table = np.column_stack([values.ravel() for values in draws.values()])
    least = max(int(LEAST_WEIGHT * len(table)), 100)
    pending: list[Ints] = [np.arange(len(table))]
    for reach in reaches:
        pending = [rows[part] for rows in pending for part in _by_saturation(reach[rows])]
    modes = []
    while pending:
        rows = pending.pop()
        depth, cut, column = max((*_valley(table[rows, i], least), i) for i in range(len(draws)))
        if depth > DEPTH:
            pending += [rows[table[rows, column] <= cut], rows[table[rows, column] > cut]]
        else:
            modes.append(rows)
    return sorted(modes, key=len, reverse=True)


def _by_saturation(reach: Floats) -> list[Ints]:
    """A saturated peak and a broad unsaturated one, if there is a valley between them.

    They are different accounts of the sample, so any valley beyond chance counts, and any weight.
    """
    whole = [np.arange(len(reach))]
    distinct = np.log(np.unique(reach[reach > 0]))
    saturated, far = distinct[distinct < 0], int((distinct > np.log(1.5)).sum())
    if far < FEWEST_UNSATURATED or len(saturated) < LEAST_WEIGHT * len(reach):
        return whole
    least = max(min(far // 4, len(saturated) // 3, len(reach) // 20), 6)
    # Among the thousands of draws in a peak, short runs would find deep valleys by chance.
    depth, cut = _valley(distinct[-far - 8 * least :], least)
    below, above = np.flatnonzero(reach <= np.exp(cut)), np.flatnonzero(reach > np.exp(cut))
    if depth < 1.3 * np.exp(4 / np.sqrt(least)):
        return whole
    return [below, above] if np.median(reach[below]) < 1 < np.median(reach[above]) else whole


def _valley(values: Floats, least: int) -> tuple[float, float]:
    """The deepest valley's depth and place, from the widths of runs of sorted draws."""
    # A run is longer than any one walker's, so that a walker that stays put makes no peak.
    ordered, run = np.sort(values), least * 9 // 10
    if len(ordered) < 2 * least + 1:
        return 0.0, 0.0
    widths = np.maximum(ordered[run:] - ordered[:-run], 1e-12 * np.ptp(ordered) + 1e-300)
    peak_below = np.minimum.accumulate(widths)
    peak_above = np.minimum.accumulate(widths[::-1])[::-1]
    depths = widths / np.maximum(peak_below, peak_above)
    at = int(depths.argmax())
    gap = at + int(np.diff(ordered[at : at + run + 1]).argmax())
    return float(depths[at]), float(ordered[gap])

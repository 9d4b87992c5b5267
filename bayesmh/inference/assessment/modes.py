"""Separate peaks in the posterior."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesmh.arrays import Floats

LEAST_WEIGHT = 0.025  # a lighter mode lies outside the 95% interval
DEPTH = 8  # a valley is this many times less dense than the peaks on both sides


def find_modes(draws: Mapping[str, Floats]) -> list[dict[str, Any]]:
    """Each mode's weight and medians, heaviest first. Modes part at a valley in some parameter."""
    table = np.column_stack([values.ravel() for values in draws.values()])
    least = max(int(LEAST_WEIGHT * len(table)), 100)
    pending, modes = [table], []
    while pending:
        group = pending.pop()
        depth, cut, column = max((*_valley(group[:, i], least), i) for i in range(len(draws)))
        if depth > DEPTH:
            pending += [group[group[:, column] <= cut], group[group[:, column] > cut]]
        else:
            modes.append(group)
    return [
        {
            "weight": len(mode) / len(table),
            "medians": dict(zip(draws, np.median(mode, axis=0).tolist(), strict=True)),
        }
        for mode in sorted(modes, key=len, reverse=True)
    ]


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

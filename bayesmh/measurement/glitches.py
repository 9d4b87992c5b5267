"""Readings that would mislead a look at a loop's shape. They stay in the measurement."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bayesmh.arrays import Bools, Floats, Ints

_LONGEST_BURST = 0.1  # of the run's points
_LOW_FIELD = 0.25  # of the top field: below it, real signals jump to and fro


def bulk_range(values: Floats) -> float:
    """The range without the outer twentieths, which wild values cannot stretch."""
    low, high = np.quantile(values, [0.05, 0.95], method="nearest")
    return float(high - low)


def running_median(values: Floats, width: int) -> Floats:
    padded = np.pad(values, width // 2, mode="reflect")
    return np.median(sliding_window_view(padded, width), axis=1)


def glitches(field: Floats, moment: Floats) -> Bools:
    """Huge values, readings of exactly zero, and bursts at high field, of one run in order."""
    bad = np.zeros(len(moment), dtype=bool)
    if len(moment) < 20:
        return bad
    if (moment == 0).mean() < 0.25:  # more are a level of the signal
        bad |= moment == 0
    low, high = np.quantile(moment[~bad], [0.12, 0.88])
    if high > low:
        away = np.maximum(low - moment, moment - high) / (high - low)
        bad |= away > np.where(np.abs(field) > _LOW_FIELD * np.abs(field).max(), 5, 100)
    rest = np.flatnonzero(~bad)
    bad[rest[_bursts(field[rest], moment[rest])]] = True
    return bad


def _bursts(field: Floats, moment: Floats) -> Bools:
    """Stretches that the signal jumps into and out of again. A real step does not come back."""
    step, change = np.diff(field), np.diff(moment)
    moves = np.abs(step) > 1e-6 * np.ptp(field)
    slope = np.divide(change, step, out=np.zeros(len(step)), where=moves)
    jump = change - running_median(slope, 9) * step
    size = np.minimum(np.abs(field[1:]), np.abs(field[:-1]))
    least = max(10 * float(np.median(np.abs(jump))), 0.01 * bulk_range(moment))
    jumps = np.flatnonzero((np.abs(jump) > least) & (size > _LOW_FIELD * size.max()))
    reach = max(3, int(_LONGEST_BURST * len(field)))
    bad = np.zeros(len(field), dtype=bool)
    if not len(jumps):
        return bad
    polarity = np.sign(np.median(change[moves] * step[moves])) if moves.any() else 0
    lasting: list[Ints] = []
    for group in np.split(jumps, np.flatnonzero(np.diff(jumps) > reach) + 1):
        first, last = group[0], group[-1]
        around = np.r_[slope[max(first - 5, 0) : first], slope[last + 1 : last + 6], 0]
        net = moment[last + 1] - moment[first] - np.median(around) * step[first : last + 1].sum()
        returns = len(group) > 1 and abs(net) < 0.35 * np.abs(jump[group]).max()
        # A switch just short of the top field is undone just after it, each time with the field.
        is_switch = polarity != 0 and len(set(np.sign(jump[group] * step[group]))) == 1
        if returns and not is_switch and last - first <= 2 * reach:
            bad[first + 1 : last + 1] = True
        else:
            lasting.append(group)
    if len(lasting) == 1 and size[lasting[0]].min() > 0.6 * size.max():  # no twin on the way back
        first, last = lasting[0][[0, -1]]
        if last < reach:
            bad[: last + 1] = True
        elif first >= len(field) - 1 - reach:
            bad[first + 1 :] = True
    return bad

"""Where a curve jumps, and its rounding in a film whose parts do not all jump at one field.

A sharp jump that crosses a data point is a cliff in the likelihood, and between points it has no
slope at all. Rounded, it moves smoothly with the parameters.
"""

from typing import NamedTuple

import numpy as np

from bayesmh.arrays import Floats, Ints

SMALLEST = 1e-4  # in M/Ms


class Jumps(NamedTuple):
    sets: Ints
    field: Floats
    size: Floats  # in M/Ms, as the field rises


def equilibrium_jumps(field: Floats, signal: Floats, along: Floats, energy: Floats) -> Jumps:
    """From (k, n) values at fields in any order, with the energy divided by the film's moment.

    A jump is a rise that is steeper than both its neighbours. Since dE/dB = −M, the energies at
    its two ends give the area under the curve between them, and so the place of the jump.
    """
    order = field[0].argsort(kind="stable")  # the sets' fields differ at most by an offset
    order = order[np.diff(field[0, order], prepend=-np.inf) > 1e-7 * np.abs(field[0]).max()]
    if len(order) < 4:
        return Jumps(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))
    field, signal, along, energy = (a[:, order] for a in (field, signal, along, energy))
    step, last = np.diff(field[0]), len(order) - 2
    left, right = np.r_[1, 0:last], np.r_[1 : last + 1, last - 1]
    slope = np.diff(signal) / step
    sides = slope[:, left], slope[:, right]
    excess = (slope - slope.clip(np.minimum(*sides), np.maximum(*sides))) * step
    sets, i = np.nonzero(np.abs(excess) > SMALLEST)

    h, rise = step[i], np.diff(along) / step
    area = energy[sets, i] - energy[sets, i + 1] - along[sets, i] * h
    after = h / 2  # from the jump to the next field
    for _ in range(3):
        smooth = rise[sets, left[i]] * (h - after) ** 2 - rise[sets, right[i]] * after**2
        after = ((area - smooth / 2) / np.maximum(rise[sets, i] * h, 1e-12)).clip(0, h)
    size = slope[sets, i] * h - slope[sets, left[i]] * (h - after) - slope[sets, right[i]] * after
    size = excess[sets, i] * (size / excess[sets, i]).clip(0, 3)  # it fades with a mere steep rise
    after = after.clip(1e-6 * h, (1 - 1e-6) * h)
    return Jumps(sets, field[sets, i + 1] - after, size)


def rounding(jumps: Jumps, field: Floats, spread: Floats) -> Floats:
    """What to add to the sharp signal, (k, n), if each jump's field is normal across the film, with
    the relative standard deviation `spread`."""
    from scipy.special import ndtr  # late: simulating a sharp curve needs no scipy

    width = spread[jumps.sets] * np.abs(jumps.field) + 1e-300
    z = ((field[jumps.sets] - jumps.field[:, None]) / width[:, None]).clip(-9, 9)
    change = np.zeros(field.shape)
    np.add.at(change, jumps.sets, jumps.size[:, None] * (ndtr(z) - (z > 0)))
    return change

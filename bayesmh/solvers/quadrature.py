"""An adaptive mean over a normal distribution."""

from collections.abc import Callable

import numpy as np

from bayesmh.arrays import Floats, Ints

Patch = Callable[[Ints, Floats], Floats]  # (values, m), at m points each with its own x


def normal_mean(patch: Patch, width: Floats) -> Floats:
    """For each point, the mean of `patch` over an x that is normal about 0 with its `width`.

    Simpson's rule on five nodes is checked by that on three, and a rough panel is halved.
    """
    sharp, broad = np.flatnonzero(width == 0), np.flatnonzero(width > 0)
    exact = patch(sharp, width[sharp])
    total, step = np.zeros((len(exact) + 1, len(width))), 1.25
    total[:-1, sharp], total[-1, sharp] = exact, 1
    owner, low = np.repeat(broad, 8), np.tile(np.arange(-5, 5, step), len(broad))
    while owner.size:
        z = low + np.linspace(0, step, 5)[:, None]
        values = np.array([patch(owner, width[owner] * x) for x in z])
        density = step * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        rules = np.array([[1, 4, 2, 4, 1], [2, 0, 8, 0, 2]])[:, :, None] / 12 * density
        mass = rules.sum(axis=1)
        fine, coarse = np.einsum("rnp,nvp->rvp", rules, values) / mass[:, None]
        is_rough = mass[0] * np.abs(fine - coarse).max(axis=0) > 1e-5
        np.add.at(total.T, owner[~is_rough], np.vstack([mass[0] * fine, mass[0]]).T[~is_rough])
        step /= 2
        owner, low = np.tile(owner[is_rough], 2), np.r_[low[is_rough], low[is_rough] + step]
    return total[:-1] / np.where(total[-1] > 0, total[-1], np.nan)

"""The mean over the patches of an uneven film, from a solver of even ones."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.physics.multilayer import Multilayer
from bayesmh.physics.path import FieldPath
from bayesmh.solvers.base import field_rows
from bayesmh.solvers.jumps import Jumps, equilibrium_jumps
from bayesmh.solvers.quadrature import normal_mean

# The signal, the moment along the field, the energy and cos Δ, as (4, k, n).
Solve = Callable[[Multilayer, FieldPath], Floats]

_STEP = 1 / 3  # between patches, in standard deviations
_Z = _STEP * np.arange(-12, 13)
_WEIGHTS = np.exp(-(_Z**2) / 2) / np.exp(-(_Z**2) / 2).sum()
_FEWEST_FIELDS = 16  # to find a curve's jumps
_FIELDS_FOR_JUMPS = 240  # to place them well, if any is large
_LARGE_JUMP = 0.01
_POINTS_AT_ONCE = 200_000


def film_mean(solve: Solve, multilayer: Multilayer, path: FieldPath, is_quick: bool) -> Floats:
    """All spacers of one patch deviate together: by z times their `dJ1`, or their `spread`.

    The quick mean is over 25 whole curves. The other is adaptive, at each field on its own.
    """
    for key in ("spread", "dJ1"):
        widths = np.array([getattr(spacer, key) for spacer in multilayer.spacers])
        if widths.any():
            break
    else:
        return solve(multilayer, path)
    k, n = len(multilayer.Ms), path.field.shape[-1]
    field = np.broadcast_to(field_rows(path, k), (k, n))

    def curves(sets: Ints, fineness: int = 1) -> Floats:
        rows = sets.repeat(len(_Z))
        patches = _patches(multilayer.take(rows), key, np.tile(_Z, len(sets)))
        fields = _subdivided(field[sets], fineness).repeat(len(_Z), axis=0)
        found = film_mean(solve, patches, replace(path.take(rows), field=fields), is_quick)
        for value in (3, 0, 1):  # the moment along the field last, since it places the jumps
            jumps = equilibrium_jumps(fields, found[value], found[1], found[2])
            found[value, :, :n] += _blurring(jumps, fields[:, :n])
            if value == 0:
                jumping = np.unique(jumps.sets[np.abs(jumps.size) > _LARGE_JUMP] // len(_Z))
        mean = _WEIGHTS @ found[:, :, :n].reshape(4, len(sets), len(_Z), n)
        if len(jumping) and fineness == 1 and n < _FIELDS_FOR_JUMPS:
            mean[:, jumping] = curves(sets[jumping], min(4, -(-_FIELDS_FOR_JUMPS // n)))
        return mean

    def points(chosen: Ints, z: Floats) -> Floats:
        way = replace(path.take(chosen // n), field=field.ravel()[chosen, None])
        return film_mean(solve, _patches(multilayer.take(chosen // n), key, z), way, False)[:, :, 0]

    if is_quick and n >= _FEWEST_FIELDS:
        parts = np.array_split(np.arange(k), min(k, 1 + k * n * len(_Z) // _POINTS_AT_ONCE))
        return np.concatenate([curves(sets) for sets in parts], axis=1)
    return normal_mean(points, 1.0 * (widths.sum(axis=0) > 0).repeat(n)).reshape(4, k, n)


def _subdivided(field: Floats, fineness: int) -> Floats:
    """The fields, and after them those that cut each step into `fineness` parts."""
    rising = np.sort(field, axis=1)
    shares = np.arange(1, fineness) / fineness
    return np.hstack([field, *(rising[:, :-1] + share * np.diff(rising) for share in shares)])


def _patches(multilayer: Multilayer, key: str, z: Floats) -> Multilayer:
    """Each set with its couplings z standard deviations of `key` from their mean."""
    spacers = []
    for spacer in multilayer.spacers:
        law, factor = spacer.law.copy(), np.maximum(0, 1 + z * spacer.spread)
        if key == "spread":
            law *= factor[:, None]
        else:
            law[:, 0] += z * spacer.dJ1
        dJ1 = spacer.dJ1 * factor * (key == "spread")
        spacers.append(replace(spacer, law=law, spread=0 * z, dJ1=dJ1))
    return replace(multilayer, spacers=tuple(spacers))


def _blurring(jumps: Jumps, field: Floats) -> Floats:
    """What to add to the patches' curves, so that their mean is no staircase.

    Each jump is spread over the distance that it moves from one patch to the next, by a kernel
    with no variance, which leaves the width of the mean as it is.
    """
    from scipy.special import ndtr  # late: simulating an even film needs no scipy

    change = np.zeros(field.shape)
    width = 0.7 * _travel(jumps, len(field)) + 1e-300
    x = ((field[jumps.sets] - jumps.field[:, None]) / width[:, None]).clip(-9, 9)
    jump, point = np.nonzero(np.abs(x) < 6)
    x = x[jump, point]
    step = ndtr(x) + x * np.exp(-(x**2) / 2) / np.sqrt(8 * np.pi) - (x > 0)
    np.add.at(change, (jumps.sets[jump], point), jumps.size[jump] * step)
    return change


def _travel(jumps: Jumps, patches: int) -> Floats:
    """How far each jump lies from the nearest of its size in the patches beside it; 0 if none."""
    jumps = jumps._replace(size=jumps.size + 1e-30)  # a faded jump has none
    bounds = jumps.sets.searchsorted(np.arange(-1, patches + 2))
    distances = np.full((2, len(jumps.sets)), np.inf)
    for distance, way in zip(distances, (-1, 1), strict=True):
        first, end = bounds[jumps.sets + way + 1], bounds[jumps.sets + way + 2]
        is_same_film = (jumps.sets + way) // len(_Z) == jumps.sets // len(_Z)
        for offset in range((end - first).max(initial=0)):
            other = np.minimum(first + offset, len(first) - 1)
            ratio = jumps.size[other] / jumps.size
            is_like = (ratio > 1 / 3) & (ratio < 3) & (jumps.field[other] * jumps.field > 0)
            is_like &= is_same_film & (first + offset < end)
            gap = np.abs(jumps.field[other] - jumps.field)
            np.minimum(distance, gap, out=distance, where=is_like)
    near, far = distances.min(axis=0), distances.max(axis=0)
    return np.where(far < 2 * near, (near + far) / 2, np.where(near < np.inf, near, 0))

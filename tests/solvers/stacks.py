"""Multilayers for the solvers' tests, written by hand or drawn from the whole prior."""

from dataclasses import replace

import numpy as np

from bayesmh.physics.multilayer import Multilayer, Spacer
from bayesmh.physics.path import FieldPath

COBALT = (1.4, 27.5)
ALLOY = (0.774, 7.2)
# Rows: cos Δ, cos² Δ, cos 3Δ and cos 4Δ, in powers of cos Δ.
POWERS = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [-3, 0, 4, 0], [0, -8, 0, 8]])


def path(field):
    return FieldPath(np.asarray(field, float))


IN_PLANE = path([1])  # where only the field's direction matters


def joined(left, right, law, spread, spacing=0.2, **others):
    """From (k, layers, 3) of thickness, Ms and Aex on each side, outermost first."""
    split = left.shape[1]
    thickness, Ms, Aex = np.moveaxis(np.hstack([left, right[:, ::-1]]), 2, 0).copy()
    outer = np.hstack([Aex[:, :split], Aex[:, split + 1 :]])
    spacers = (Spacer(split - 1, law, spread, np.zeros(len(law))),)
    return Multilayer(thickness, Ms, Aex, outer, np.full(Ms.shape[1], spacing), spacers, **others)


def stack(left, right, J, spread=0.0, spacing=0.2, **others):
    """From (thickness, Ms, Aex) of each side's layers, outermost first, and J1 to J4."""
    law = np.array([[*J, 0, 0, 0][:4]], float) @ POWERS
    sides = np.array([left], float), np.array([right], float)
    return joined(*sides, law, np.array([spread], float), spacing, **others)


def sides(multilayer):
    """What `joined` takes."""
    layers = np.stack([multilayer.thickness, multilayer.Ms, multilayer.Aex], axis=2)
    split = multilayer.spacers[0].after + 1
    return layers[:, :split], layers[:, split:][:, ::-1]


def law_of(multilayer):
    return multilayer.spacers[0].law


def couplings(multilayer):
    """J1 to J4."""
    return law_of(multilayer) @ np.linalg.inv(POWERS)


def with_spacer(multilayer, **changes):
    return replace(multilayer, spacers=(replace(multilayer.spacers[0], **changes),))


def take(multilayer, rows):
    return multilayer.take(rows)


def log_uniform(rng, low, high, size):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def wild(seed, k, layers=(2, 2), thickest=50.0):
    """Anything a prior allows: a quarter symmetric, a quarter weakly coupled, a quarter with J3
    and J4."""
    rng = np.random.default_rng(seed)

    def draw(count):
        size = (k, count)
        thickness, Aex = log_uniform(rng, 0.15, thickest, size), log_uniform(rng, 1, 100, size)
        return np.stack([thickness, rng.uniform(0.2, 2, size), Aex], axis=2)

    def quarter():
        return rng.random(k) < 0.25

    left, right = draw(layers[0]), draw(layers[1])
    if layers[0] == layers[1]:
        right = np.where(quarter()[:, None, None], left, right)
    coupling = rng.uniform([-10, -5, -2, -2], [20, 10, 2, 2], (k, 4))
    coupling[:, 2:] *= quarter()[:, None]
    coupling *= np.where(quarter(), log_uniform(rng, 0.003, 1, k), 1)[:, None]
    return joined(left, right, coupling @ POWERS, np.zeros(k))

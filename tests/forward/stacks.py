"""Multilayers for the solvers' tests, written by hand or drawn from the whole prior."""

import numpy as np

from bayesmh.sample.multilayer import Multilayer, Side

COBALT = (1.4, 27.5)
ALLOY = (0.774, 7.2)


def side(layers, spacing=0.2):
    """From (thickness, Ms, Aex) of each layer, outermost first, or from k such lists."""
    thickness, Ms, Aex = np.moveaxis(np.array(layers, float, ndmin=3), 2, 0)
    return Side(thickness, Ms, Aex, Aex[:, :-1], np.full(thickness.shape[1], spacing))


def stack(left, right, J, spread=0.0, spacing=0.2, **bonds):
    coupling = np.array([[*J, 0, 0, 0][:4]], float)
    spreads = np.array([spread], float)
    return Multilayer(side(left, spacing), side(right, spacing), coupling, spreads, **bonds)


def take(multilayer, rows):
    def part(s):
        return Side(s.thickness[rows], s.Ms[rows], s.Aex[rows], s.transition[rows], s.spacing)

    left, right = part(multilayer.left), part(multilayer.right)
    return Multilayer(left, right, multilayer.coupling[rows], multilayer.spread[rows])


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
    return Multilayer(side(left), side(right), coupling, np.zeros(k))

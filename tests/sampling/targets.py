"""Hard densities, each a map of standard normal variables, so that their tails are known."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayesmh.sampling import sampler
from bayesmh.sampling.mixture import Mixture
from bayesmh.sampling.warm_up import warm_up


@dataclass
class Target:
    normals: Callable  # x to the standard normal variables, and log |dx/dz|
    mode: np.ndarray

    def __call__(self, x):
        with np.errstate(over="ignore"):
            z, stretch = self.normals(x)
            return -(z**2).sum(axis=1) / 2 - stretch

    def laplace(self):
        steps = 1e-5 * np.eye(len(self.mode))
        slopes = (self.normals(self.mode + steps)[0] - self.normals(self.mode - steps)[0]) / 2e-5
        factor = np.linalg.cholesky(np.linalg.inv(slopes @ slopes.T))
        return Mixture(np.ones(1), self.mode[None], factor[None], max(6, len(self.mode)))

    def turned(self):
        """The same along axes that are none of the coordinates."""
        d = len(self.mode)
        turn = np.linalg.qr(np.random.default_rng(0).standard_normal((d, d)))[0]
        return Target(lambda x: self.normals(x @ turn), turn @ self.mode)


def banana(d=6, bend=1.0, width=0.3):
    def normals(x):
        return np.c_[x[:, 0], (x[:, 1:] - bend * (x[:, :1] ** 2 - 1)) / width], 0

    return Target(normals, np.r_[0, np.full(d - 1, -bend)])


def funnel(d=5, spread=1.5):
    """Neal's: the last coordinate is the others' log variance."""

    def normals(x):
        return np.c_[x[:, -1] / spread, x[:, :-1] * np.exp(-x[:, -1:] / 2)], (d - 1) * x[:, -1] / 2

    return Target(normals, np.r_[np.zeros(d - 1), -(d - 1) * spread**2 / 2])


def run(density, modes, seed, max_steps=4000):
    """As a fit does."""
    fitted = warm_up(density, modes, np.random.default_rng([seed, 0]), lambda: None)
    state = sampler.start(density, modes, fitted, seed)
    while not state.finished:
        sampler.advance(state, density, max_steps, lambda _: True)
    return state, state.draws[..., :-1].reshape(-1, modes.means.shape[1])


def tail_shares(target, seed):
    """For each normal variable, the share of the draws beyond ±1.96."""
    state, draws = run(target, target.laplace(), seed)
    assert state.converged
    return (np.abs(target.normals(draws)[0]) > 1.96).mean(axis=0)

"""An emcee move for joint fits, whose samples are independent once the materials are given.

One proposal for all parameters is accepted only if it suits every sample at once, which grows rare
as samples are added. Here each sample accepts or rejects its own, at the cost of one proposal.
"""

from collections.abc import Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.sampling.ensemble import emcee
from bayesmh.sampling.mixture import Mixture, fit_mixture
from bayesmh.sampling.moves import crank_nicolson

REACHES = (1.0, 1.0, 0.5)  # mostly independent draws; a short step frees a walker from a tail
SHARED_REACHES = (1.0, 0.7, 0.4)  # a shared step must suit every group
MOST_COMPONENTS = 6


@runtime_checkable
class Separable(Protocol):
    """A log-density, base + Σ terms. Only term i depends on the columns `groups[i]`, and `base`
    does not couple one group to another. The other columns are shared."""

    @property
    def groups(self) -> list[Ints]: ...

    def base(self, x: Floats) -> Floats: ...

    def terms(self, x: Floats, memory: dict[Any, Any]) -> Floats:
        """It may keep in `memory` whatever will spare it work on points like these."""


def learn(draws: Floats, groups: Sequence[Ints]) -> tuple[Floats, list[Mixture]]:
    """How the groups follow the shared columns, and a mixture for what is left of each.

    The `shear` holds the draws' mean, and then each group's regression on the shared columns and
    their squares: a wide stiffness bends the couplings. The mixtures are for each group that has
    columns, and last for any shared ones.
    """
    shared, mean = _shared(groups, draws.shape[1]), draws.mean(axis=0)
    powers = _powers(draws[:, shared] - mean[shared])
    sizes = powers.std(axis=0) + 1e-300
    slopes = np.linalg.lstsq((powers - powers.mean(axis=0)) / sizes, draws - mean)[0]
    slopes[:, shared] = 0
    shear = np.vstack([mean, slopes / sizes[:, None]])
    straight = draws - _carried(draws[:, shared], shared, shear)
    blocks = [columns for columns in (*groups, shared) if len(columns)]
    return shear, [fit_mixture(straight[:, b], max(6, len(b)), MOST_COMPONENTS) for b in blocks]


class SweepMove(emcee.moves.Move):
    """Every group moves alone; then the shared columns move, and carry the groups along."""

    def __init__(self, density: Separable, shear: Floats, mixtures: Sequence[Mixture]) -> None:
        self.density, self.shear = density, shear
        self.mixtures = [mixture.with_tails(0.08) for mixture in mixtures]
        self.groups = {i: columns for i, columns in enumerate(density.groups) if len(columns)}
        self.shared = _shared(density.groups, shear.shape[1])
        self.failures = 0
        self._x: Floats = np.zeros(0)  # where the last sweep ended
        self._terms: Floats = np.zeros(0)
        self._memory: dict[Any, Any] = {}

    def propose(self, model: emcee.model.Model, state: emcee.State) -> tuple[emcee.State, Floats]:
        if not np.array_equal(state.coords, self._x):  # another move has been here
            self._x, self._terms = state.coords.copy(), self._evaluate(state.coords)
        if self.groups:
            self._move_groups(model.random)
        if len(self.shared):
            self._move_shared(model.random)
        moved = (self._x != state.coords).any(axis=1)
        log_density = self.density.base(self._x) + self._terms.sum(axis=1)
        return emcee.State(self._x.copy(), log_density), moved

    def _move_groups(self, rng: np.random.RandomState) -> None:
        x, count = self._x, len(self._x)
        straight = x - _carried(x[:, self.shared], self.shared, self.shear)
        trials = np.tile(x, (len(self.groups), 1, 1))  # in each, one group has moved
        gains = np.zeros((len(trials), count))
        for i, columns in enumerate(self.groups.values()):
            here = straight[:, columns]
            there, gains[i] = crank_nicolson(self.mixtures[i], here, rng.choice(REACHES), rng)
            trials[i][:, columns] += there - here
        gains += self.density.base(trials.reshape(-1, x.shape[1])).reshape(gains.shape)
        gains -= self.density.base(x)

        proposed = x.copy()
        for columns, trial, gain in zip(self.groups.values(), trials, gains, strict=True):
            inside = np.ix_(np.isfinite(gain), columns)
            proposed[inside] = trial[inside]
        terms = self._evaluate(proposed)
        for (i, columns), gain in zip(self.groups.items(), gains, strict=True):
            accepted = gain + terms[:, i] - self._terms[:, i] > -rng.exponential(size=count)
            x[np.ix_(accepted, columns)] = proposed[np.ix_(accepted, columns)]
            self._terms[accepted, i] = terms[accepted, i]

    def _move_shared(self, rng: np.random.RandomState) -> None:
        x, here = self._x, self._x[:, self.shared]
        there, gain = crank_nicolson(self.mixtures[-1], here, rng.choice(SHARED_REACHES), rng)
        before, after = (_carried(at, self.shared, self.shear) for at in (here, there))
        proposed = x + (after - before)
        proposed[:, self.shared] = there
        gain += self.density.base(proposed) - self.density.base(x)
        terms = self._evaluate(np.where(np.isfinite(gain)[:, None], proposed, x))
        accepted = gain + (terms - self._terms).sum(axis=1) > -rng.exponential(size=len(x))
        x[accepted], self._terms[accepted] = proposed[accepted], terms[accepted]

    def _evaluate(self, x: Floats) -> Floats:
        terms = self.density.terms(x, self._memory)
        self.failures += int(np.isnan(terms).any(axis=1).sum())
        return np.where(np.isnan(terms), -np.inf, terms)


def _shared(groups: Sequence[Ints], d: int) -> Ints:
    return np.setdiff1d(np.arange(d), np.concatenate(groups))


def _carried(values: Floats, shared: Ints, shear: Floats) -> Floats:
    """How far these values of the shared columns shift the others. A shift has no Jacobian."""
    return _powers(values - shear[0, shared]) @ shear[1:]


def _powers(centred: Floats) -> Floats:
    return np.hstack([centred, centred**2])

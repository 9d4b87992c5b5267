"""An emcee move for joint fits, whose samples are independent once the materials are given.

One proposal for all parameters is accepted only if it suits every sample at once, which grows rare
as samples are added. Here each sample accepts or rejects its own, at the cost of one proposal.
"""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

import emcee
import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.inference.mixture import Mixture, fit_mixture
from bayesmh.inference.moves import crank_nicolson

REACHES = (1.0, 1.0, 0.5)  # mostly independent draws; a short step frees a walker from a tail
MOST_COMPONENTS = 6


@runtime_checkable
class Separable(Protocol):
    """A log-density, base + Σ terms. Only term i depends on the columns `groups[i]`, and `base`
    does not couple one group to another. The other columns are shared."""

    @property
    def groups(self) -> list[Ints]: ...

    def base(self, x: Floats) -> Floats: ...

    def terms(self, x: Floats) -> Floats: ...


def learn(draws: Floats, groups: Sequence[Ints]) -> tuple[Floats, list[Mixture]]:
    """How the groups follow the shared columns, and a mixture for what is left of each.

    With the `shear`, x - x @ shear keeps the shared columns, and takes their regression out of the
    others. The mixtures are for each group that has columns, and last for any shared ones.
    """
    d = draws.shape[1]
    shared = _shared(groups, d)
    centred = draws - draws.mean(axis=0)
    sizes = centred[:, shared].std(axis=0) + 1e-300
    shear = np.zeros((d, d))
    shear[shared] = np.linalg.lstsq(centred[:, shared] / sizes, centred)[0] / sizes[:, None]
    shear[:, shared] = 0
    straight = draws - draws @ shear
    blocks = [columns for columns in (*groups, shared) if len(columns)]
    return shear, [fit_mixture(straight[:, b], max(6, len(b)), MOST_COMPONENTS) for b in blocks]


class SweepMove(emcee.moves.Move):
    """Every group moves alone; then the shared columns move, and carry the groups along."""

    def __init__(self, density: Separable, shear: Floats, mixtures: Sequence[Mixture]) -> None:
        self.density, self.shear = density, shear
        self.mixtures = [mixture.with_tails(0.08) for mixture in mixtures]
        self.groups = {i: columns for i, columns in enumerate(density.groups) if len(columns)}
        self.shared = _shared(density.groups, len(shear))
        self.failures = 0
        self._x: Floats = np.zeros(0)  # where the last sweep ended
        self._terms: Floats = np.zeros(0)

    def propose(self, model: emcee.model.Model, state: emcee.State) -> tuple[emcee.State, Floats]:
        if not np.array_equal(state.coords, self._x):  # another move has been here
            self._x, self._terms = state.coords.copy(), self.density.terms(state.coords)
        if self.groups:
            self._move_groups(model.random)
        if len(self.shared):
            self._move_shared(model.random)
        moved = (self._x != state.coords).any(axis=1)
        log_density = self.density.base(self._x) + self._terms.sum(axis=1)
        return emcee.State(self._x.copy(), log_density), moved

    def _move_groups(self, rng: np.random.RandomState) -> None:
        x, count = self._x, len(self._x)
        straight = x - x @ self.shear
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
        there, gain = crank_nicolson(self.mixtures[-1], here, rng.choice(REACHES), rng)
        proposed = x + (there - here) @ self.shear[self.shared]
        proposed[:, self.shared] = there
        gain += self.density.base(proposed) - self.density.base(x)
        terms = self._evaluate(np.where(np.isfinite(gain)[:, None], proposed, x))
        accepted = gain + (terms - self._terms).sum(axis=1) > -rng.exponential(size=len(x))
        x[accepted], self._terms[accepted] = proposed[accepted], terms[accepted]

    def _evaluate(self, x: Floats) -> Floats:
        terms = self.density.terms(x)
        self.failures += int(np.isnan(terms).any(axis=1).sum())
        return np.where(np.isnan(terms), -np.inf, terms)


def _shared(groups: Sequence[Ints], d: int) -> Ints:
    return np.setdiff1d(np.arange(d), np.concatenate(groups))

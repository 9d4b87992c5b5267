"""The joint fits' move, on a hierarchy whose posterior is known exactly."""

import numpy as np
import pytest
from scipy import stats

from bayesmh.sampling import sampler
from bayesmh.sampling.mixture import Mixture

GROUPS = 4


class Hierarchy:
    """A shared g ~ N(0, 1). Each group has s ~ U(0.3, 1), and a value ~ N(3 g + g²/10, s)."""

    groups = tuple(np.array([1 + 2 * i, 2 + 2 * i]) for i in range(GROUPS))

    def base(self, x):
        inside = ((x[:, 1::2] > 0.3) & (x[:, 1::2] < 1)).all(axis=1)
        return np.where(inside, -(x[:, 0] ** 2) / 2, -np.inf)

    def terms(self, x, memory=None):
        return -(self.standardized(x) ** 2) / 2 - np.log(np.abs(x[:, 1::2]))

    def standardized(self, x):
        return (x[:, 2::2] - 3 * x[:, :1] - 0.1 * x[:, :1] ** 2) / x[:, 1::2]

    def __call__(self, x):
        return self.base(x) + self.terms(x).sum(axis=1)


def run(density):
    d = 1 + 2 * GROUPS
    guess = Mixture(np.ones(1), np.array([[0] + [0.6, 0] * GROUPS]), 0.2 * np.eye(d)[None])
    state = sampler.start(density, guess, guess, seed=1)
    while not state.finished:
        sampler.advance(state, density, 4000, lambda _: True)
    assert state.converged
    return state, state.draws.reshape(-1, d + 1)


@pytest.mark.slow
def test_a_hierarchy_keeps_its_exact_distribution():
    hierarchy = Hierarchy()
    state, draws = run(hierarchy)
    x = draws[:, :-1]
    assert len(state.blocks) == GROUPS + 1
    np.testing.assert_allclose(draws[:, -1], hierarchy(x))
    assert x[:, 0].std() == pytest.approx(1, rel=0.05)
    assert hierarchy.standardized(x).std() == pytest.approx(1, rel=0.02)
    assert stats.kstest(x[:, 1::2].ravel(), stats.uniform(0.3, 0.7).cdf).statistic < 0.015


@pytest.mark.slow
def test_a_group_whose_solver_fails_is_counted_and_never_kept():
    class Failing(Hierarchy):
        def terms(self, x, memory=None):
            return np.where(x[:, 1::2] > 0.95, np.nan, super().terms(x))

    state, draws = run(Failing())
    assert state.failures > 0
    assert draws[:, 1:-1:2].max() <= 0.95

"""The sampler on plain densities, which are known exactly."""

from unittest.mock import Mock

import numpy as np
import pytest
from scipy import stats

from bayesmh.results.assessment.modes import mode_of, separate
from bayesmh.sampling import sampler
from bayesmh.sampling.bending import term_count
from bayesmh.sampling.ensemble import Ensemble
from bayesmh.sampling.importance import unfilled_share
from bayesmh.sampling.mixture import Mixture
from tests.sampling.targets import Target, banana, funnel, run, tail_shares


def sample(density, means, seed=1):
    means = np.array(means, dtype=float)
    count, d = means.shape
    modes = Mixture(np.ones(count) / count, means, np.tile(np.eye(d), (count, 1, 1)))
    state = sampler.start(density, modes, modes, seed)
    while not state.finished:
        sampler.advance(state, density, 4000, lambda _: True)
    assert state.converged
    return state, state.draws[..., :-1].reshape(-1, d)


def test_two_modes_of_unequal_width_get_their_weights():
    def density(x):
        wide = np.log(0.25) + stats.norm(-20, 2).logpdf(x).sum(axis=1)
        return np.logaddexp(wide, np.log(0.75) + stats.norm(20, 0.5).logpdf(x).sum(axis=1))

    _, draws = sample(density, [[-20, -20], [20, 20]])
    named = {"a": draws[:, 0], "b": draws[:, 1]}
    heavy, light = (mode_of(named, rows) for rows in separate(named))
    assert light.weight == pytest.approx(0.25, abs=0.04)
    assert heavy.medians["a"] == pytest.approx(20, abs=0.1)


def test_a_banana_keeps_its_widths_and_counts_as_one_mode():
    def density(x):
        return -(x[:, 0] ** 2) / 2 - ((x[:, 1] - x[:, 0] ** 2) / 0.3) ** 2 / 2

    _, draws = sample(density, [[0, 0]])
    assert draws[:, 0].std() == pytest.approx(1, rel=0.05)
    assert (draws[:, 1] - draws[:, 0] ** 2).std() == pytest.approx(0.3, rel=0.05)
    assert len(separate({"a": draws[:, 0], "b": draws[:, 1]})) == 1


HARD = {"banana": banana(), "funnel": funnel(), "deep funnel": funnel(spread=3)}


@pytest.mark.parametrize("name", HARD)
def test_the_tails_fill(name):
    shares = np.mean([tail_shares(HARD[name], seed) for seed in (1, 2)], axis=0)
    np.testing.assert_allclose(shares, 0.05, atol=0.013)  # three standard errors


@pytest.mark.slow
@pytest.mark.parametrize("name", HARD)
def test_the_tails_fill_over_30_seeds(name):
    shares = np.mean([tail_shares(HARD[name], seed) for seed in range(100, 130)], axis=0)
    np.testing.assert_allclose(shares, 0.05, atol=0.005)


@pytest.mark.slow
def test_a_narrow_mode_and_a_bent_one_get_their_weights_with_30_seeds():
    bent, narrow = banana(), Target(lambda x: ((x + 8) / 0.1, 6 * np.log(0.1)), np.full(6, -8.0))

    def density(x):
        return np.logaddexp(np.log(0.6) + bent(x) - 5 * np.log(0.3), np.log(0.4) + narrow(x))

    for seed in range(100, 130):
        state, draws = run(density, bent.laplace().blended(narrow.laplace(), 0.9), seed)
        assert state.converged
        assert np.mean(draws[:, 1] < -5) == pytest.approx(0.4, abs=0.05)


@pytest.mark.parametrize(("reached", "filled"), [(np.inf, True), (2.0, False)])
def test_importance_weights_see_a_tail_that_the_draws_lack(reached, filled):
    rng, narrow = np.random.default_rng(0), stats.norm(0, 0.6)

    def log_weights(x):
        return stats.norm.logpdf(x) - narrow.logpdf(x)

    draws = rng.standard_normal(4000)
    draws = draws[np.abs(draws) < reached]
    offered = log_weights(narrow.rvs(30_000, random_state=rng))
    assert (unfilled_share(offered, log_weights(draws), 80) <= sampler.MOST_UNFILLED) == filled


def test_draws_that_agree_have_not_converged_while_their_ends_are_slow_to_fill():
    def density(x):
        return -(x[:, 0] ** 2) / 2

    state, _ = sample(density, [[0]])
    state.finished = False
    state.fitted = state.modes = Mixture(np.ones(1), np.zeros((1, 1)), np.full((1, 1, 1), 0.3), 50)
    sampler.advance(state, density, state.steps + 1, lambda _: True)
    assert state.ess > 1000
    assert not state.converged


def test_a_bent_mixture_draws_from_its_own_density():
    rng = np.random.default_rng(0)
    bends, flares = np.zeros((1, 2, term_count(2))), np.zeros((1, 2, 3))
    bends[0, 1, 2], flares[0, 1, :2] = 0.8, (-1, 0.3)  # the mean 0.8 u², the log width 0.3 u - 1
    bent = Mixture(np.ones(1), np.zeros((1, 2)), 2 * np.eye(2)[None], 1e6, bends, flares)
    x = bent.draw(rng, 2000)
    second = stats.norm(0.4 * x[:, 0] ** 2, 2 * np.exp(0.15 * x[:, 0] - 1))
    exact = stats.norm(0, 2).logpdf(x[:, 0]) + second.logpdf(x[:, 1])
    np.testing.assert_allclose(bent.log_density(x), exact, atol=1e-3)
    assert stats.kstest(second.cdf(x[:, 1]), "uniform").pvalue > 0.01


def test_points_where_the_solver_fails_are_counted_and_never_kept():
    state, draws = sample(lambda x: np.where(x[:, 0] > 1, np.nan, -(x[:, 0] ** 2) / 2), [[0]])
    assert state.failures > 0
    assert draws.max() <= 1


def test_ctrl_c_within_the_density_prints_nothing(capsys):
    def interrupted(_):
        raise KeyboardInterrupt

    modes = Mixture(np.ones(1), np.zeros((1, 2)), np.eye(2)[None])
    state = sampler.start(lambda x: -(x**2).sum(axis=1), modes, modes, seed=1)
    with pytest.raises(KeyboardInterrupt):
        sampler.advance(state, interrupted, 100, lambda _: True)
    assert capsys.readouterr() == ("", "")


def test_ctrl_c_while_an_ensemble_is_seeded_is_not_lost():
    ensemble = Ensemble(8, 2, np.sum, moves=None)
    ensemble._random = Mock(**{"set_state.side_effect": KeyboardInterrupt})
    with pytest.raises(KeyboardInterrupt):
        ensemble.random_state = np.random.RandomState(1).get_state()

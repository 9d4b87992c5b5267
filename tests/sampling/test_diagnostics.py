from dataclasses import astuple

import numpy as np
import pytest
from arviz_stats.base import array_stats

from bayesmh.sampling.diagnostics import Diagnosis, diagnose


def walk(rng, length, rho):
    draws = rng.standard_normal((4, length))
    for i in range(1, length):
        draws[:, i] += rho * draws[:, i - 1]
    return draws


CHAINS = {
    "independent": lambda rng, n: walk(rng, n, 0),
    "slow": lambda rng, n: walk(rng, n, 0.98),
    "antithetic": lambda rng, n: walk(rng, n, -0.8),
    "apart": lambda rng, n: walk(rng, n, 0.3) + np.arange(4)[:, None],
    "of unequal widths": lambda rng, n: walk(rng, n, 0.3) * np.arange(1, 5)[:, None],
    "with ties": lambda rng, n: walk(rng, n, 0.7).round(),
    "against a limit": lambda rng, n: np.minimum(walk(rng, n, 0.5), 0.5),
    "heavy-tailed": lambda rng, n: rng.standard_cauchy((4, n)),
}


@pytest.mark.parametrize("kind", CHAINS)
def test_the_diagnostics_are_those_of_arviz_in_any_unit(kind):
    for length in (4, 7, 10, 13, 32, 101, 1024):
        draws = CHAINS[kind](np.random.default_rng(length), length)
        z = (draws - draws.mean()) / draws.std()
        expected = (
            array_stats.rhat(z),
            array_stats.ess(z, method="bulk"),
            array_stats.ess(z, method="tail", prob=(0.05, 0.95)),
        )
        for unit in (1, 2.0**-60):
            found = diagnose(unit * draws)
            np.testing.assert_allclose(astuple(found), expected, rtol=1e-10)


@pytest.mark.parametrize(
    "draws", [np.ones((4, 50)), np.eye(4, 3), np.where(np.eye(4, 50), np.nan, np.arange(50))]
)
def test_draws_that_cannot_be_judged_have_not_converged(draws):
    assert diagnose(draws) == Diagnosis(np.inf, 0, 0)

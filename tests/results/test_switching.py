"""The numbers that a loop is quoted by, on a film whose loop is known."""

from itertools import pairwise

import numpy as np
import pytest

import bayesmh as bm
from bayesmh.likelihood.observation import observe
from bayesmh.likelihood.posterior import Posterior
from bayesmh.results.assessment.switching import loop_features

FILM = bm.Model(
    "Py(6)",
    materials={"Py": {"Ms": 800, "Ku": 4, "Bc": 0.002, "Bc_spread": 0.1}},
    forward={"history": "pinned"},
    noise={"model": "white"},
)


@pytest.mark.parametrize(
    "turns", [(8, -8, 8), (8, -8, 8, 0), (0, 8, -8, 8, 0), (-8, 8, -8, 0), (8, -8, 8, -1)], ids=str
)
def test_a_first_rise_and_a_last_return_are_no_part_of_the_loop(turns):
    field = 1e-3 * np.concatenate([np.linspace(*ends, 41) for ends in pairwise(turns)])
    posterior = Posterior(FILM, observe(FILM, bm.simulate(FILM, field, sigma=0.01)))
    values = posterior.prior.values(posterior.prior.draw(np.random.default_rng(0), 2))
    found = {p.name: np.median(x) for p, x in loop_features(posterior.curves[""], values)}
    expected = {"switching_field_down": -0.002, "switching_field_up": 0.002, "coercivity": 0.002}
    assert found == pytest.approx(expected, abs=1e-5)

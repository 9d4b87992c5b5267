from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from bayesmh.forward import SOLVERS
from tests.forward.stacks import COBALT, stack, take, wild

FIELD = np.array([0, 0.002, 0.1, -0.6, 1.2, 3])


def assert_matches_many_patches(solver, sample):
    """The film as 10,000 patches of equal area, each with its own sharp coupling."""
    strength = norm.ppf((np.arange(10_000) + 0.5) / 10_000, 1, sample.spread[0]).clip(0)
    patches = take(sample, np.zeros(strength.size, int))
    patches = replace(patches, coupling=patches.coupling * strength[:, None], spread=0 * strength)
    found, each = solver.curve(sample, FIELD), solver.curve(patches, FIELD)
    assert found.magnetization[0] == pytest.approx(each.magnetization.mean(axis=0), abs=1e-4)
    assert found.cos_delta[0] == pytest.approx(each.cos_delta.mean(axis=0), abs=5e-4)


@pytest.mark.parametrize(
    ("right", "J", "spread"), [(2, (2, 1), 0.5), (1, (1, 0.1), 0.1), (1.6, (1.5, -0.5), 0.3)]
)
def test_across_kinks_and_jumps(solver, right, J, spread):
    assert_matches_many_patches(solver, stack([(2, *COBALT)], [(right, *COBALT)], J, spread))


def test_over_the_whole_prior():
    batch = replace(wild(11, 20, (2, 2), 1.5), spread=np.geomspace(0.01, 0.5, 20))
    for row in range(20):
        assert_matches_many_patches(SOLVERS["energy"], take(batch, [row]))


@pytest.mark.parametrize("spread", [1e-300, 1e-8, 1e-5])
def test_a_vanishing_spread(solver, spread):
    batch = wild(12, 50, (1, 1), 5)
    narrow = solver.curve(replace(batch, spread=np.full(50, spread)), FIELD).magnetization
    assert np.abs(narrow - solver.curve(batch, FIELD).magnetization).max() < 1e-6

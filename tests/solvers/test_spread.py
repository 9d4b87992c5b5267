import numpy as np
import pytest
from scipy.stats import norm

from bayesmh.solvers import SOLVERS
from tests.solvers.stacks import (
    COBALT,
    law_of,
    path,
    stack,
    take,
    wild,
    with_spacer,
)

FIELD = np.array([0, 0.002, 0.1, -0.6, 1.2, 3])


def assert_matches_many_patches(solver, sample):
    """The film as 10,000 patches of equal area, each with its own sharp coupling."""
    spread = sample.spacers[0].spread[0]
    strength = norm.ppf((np.arange(10_000) + 0.5) / 10_000, 1, spread).clip(0)
    patches = take(sample, np.zeros(strength.size, int))
    patches = with_spacer(patches, law=law_of(patches) * strength[:, None], spread=0 * strength)
    sharp = SOLVERS["energy"] if solver.name == "reference" else solver  # the same chain, sooner
    found, each = solver.curve(sample, path(FIELD)), sharp.curve(patches, path(FIELD))
    assert found.magnetization[0] == pytest.approx(each.magnetization.mean(axis=0), abs=1e-4)
    assert found.cos_delta[0] == pytest.approx(each.cos_delta.mean(axis=0), abs=5e-4)


@pytest.mark.parametrize(
    ("right", "J", "spread"), [(2, (2, 1), 0.5), (1, (1, 0.1), 0.1), (1.6, (1.5, -0.5), 0.3)]
)
def test_across_kinks_and_jumps(any_solver, right, J, spread):
    assert_matches_many_patches(any_solver, stack([(2, *COBALT)], [(right, *COBALT)], J, spread))


def test_over_the_whole_prior():
    batch = with_spacer(wild(11, 20, (2, 2), 1.5), spread=np.geomspace(0.01, 0.5, 20))
    for row in range(20):
        assert_matches_many_patches(SOLVERS["energy"], take(batch, [row]))


@pytest.mark.parametrize("spread", [1e-300, 1e-8, 1e-5])
def test_a_vanishing_spread(solver, spread):
    batch = wild(12, 50, (1, 1), 5)
    narrow = solver.curve(with_spacer(batch, spread=np.full(50, spread)), path(FIELD)).magnetization
    assert np.abs(narrow - solver.curve(batch, path(FIELD)).magnetization).max() < 1e-6

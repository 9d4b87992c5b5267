"""`dJ1` against a film of many patches, each solved by itself with its own J1."""

import numpy as np
import pytest
from scipy.stats import norm

from bayesmh.solvers import SOLVERS
from tests.solvers.stacks import COBALT, law_of, path, stack, take, wild, with_spacer

FIELD = np.array([0, 0.002, 0.1, -0.6, 1.2, 3])
DENSE = np.linspace(-0.5, 7, 300)


def uneven(right, J, dJ1, spread=0.0):
    even = stack([(2, *COBALT)], [(right, *COBALT)], J, spread)
    return with_spacer(even, dJ1=np.array([dJ1]))


def assert_matches_many_patches(solver, sample, count=10_000):
    shift = norm.ppf((np.arange(count) + 0.5) / count, 0, sample.spacers[0].dJ1[0])
    patches = take(sample, np.zeros(count, int))
    law = law_of(patches) + np.outer(shift, [1, 0, 0, 0])
    sharp = SOLVERS["energy"] if solver.name == "reference" else solver  # the same chain, sooner
    each = sharp.curve(with_spacer(patches, law=law, dJ1=0 * shift), path(FIELD))
    found = solver.curve(sample, path(FIELD))
    assert found.magnetization[0] == pytest.approx(each.magnetization.mean(axis=0), abs=1e-4)
    assert found.cos_delta[0] == pytest.approx(each.cos_delta.mean(axis=0), abs=5e-4)


@pytest.mark.parametrize(
    ("right", "J", "dJ1"),
    [
        (2, (2.6, 1.9, -0.08, 0.03), 0.35),  # as measured
        (1, (1, 0.1), 0.3),  # a plateau
        (1.6, (1.5, -0.5), 0.2),  # a jump
        (2, (2, 0, 0.06, -0.03), 0.1),  # a jump from the higher terms alone
        (2, (-0.2, 0.05), 0.3),  # mostly ferromagnetic
    ],
)
def test_across_kinks_and_jumps(any_solver, right, J, dJ1):
    assert_matches_many_patches(any_solver, uneven(right, J, dJ1))


def test_over_the_whole_prior():
    batch = wild(21, 24, (2, 2), 3)
    batch = with_spacer(batch, dJ1=np.geomspace(0.01, 0.5, 24) * np.abs(law_of(batch)).max(axis=1))
    for row in range(24):
        assert_matches_many_patches(SOLVERS["energy"], take(batch, [row]))


def test_together_with_a_spread():
    assert_matches_many_patches(SOLVERS["torque"], uneven(1.6, (2, 1), 0.3, spread=0.15), 2000)


def test_a_rigid_pair_has_its_closed_form():
    """Each patch has M = min(1, m B / 2j), and one with j < 0 is saturated."""
    m, B = 2 * COBALT[0], FIELD[2:]
    j = norm.ppf((np.arange(100_000) + 0.5) / 100_000, 1, 0.5).clip(1e-9)[:, None]
    expected = np.clip(m * B / (2 * j), -1, 1).mean(axis=0)
    found = SOLVERS["macrospin"].curve(uneven(2, (1, 0), 0.5), path(B)).magnetization[0]
    assert found == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("dJ1", [1e-300, 1e-8, 1e-5])
def test_a_vanishing_dJ1(solver, dJ1):
    batch = wild(22, 50, (1, 1), 5)
    narrow = solver.curve(with_spacer(batch, dJ1=np.full(50, dJ1)), path(FIELD)).magnetization
    assert np.abs(narrow - solver.curve(batch, path(FIELD)).magnetization).max() < 1e-5


@pytest.mark.parametrize("dJ1", [0.001, 0.05, 0.5])
def test_an_interpolated_curve_keeps_its_tolerance(dJ1):
    batch = with_spacer(wild(23, 60, (2, 2), 4), dJ1=np.full(60, dJ1))
    exact, quick = (SOLVERS["torque"].curve(batch, path(DENSE), t).magnetization for t in (0, 3e-5))
    assert np.abs(quick - exact).max() < 1e-4


def test_a_set_does_not_depend_on_its_batch():
    batch = with_spacer(wild(24, 12, (2, 2), 4), dJ1=np.linspace(0, 0.5, 12))
    whole = SOLVERS["torque"].curve(batch, path(DENSE), 3e-5).magnetization
    for row in (0, 5, 11):
        alone = SOLVERS["torque"].curve(take(batch, [row]), path(DENSE), 3e-5).magnetization
        np.testing.assert_array_equal(alone[0], whole[row])


@pytest.mark.parametrize("dJ1", [np.nan, -0.1, np.inf])
def test_what_is_no_deviation_gives_no_number(solver, dJ1):
    assert np.isnan(solver.curve(uneven(2, (2, 1), dJ1), path(FIELD)).magnetization).all()

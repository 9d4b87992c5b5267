import numpy as np
import pytest

from bayesmh.solvers import SOLVERS
from tests.solvers.stacks import (
    COBALT,
    path,
    stack,
    wild,
)

ENERGY = SOLVERS["energy"]


def assert_interpolates(solver, batch, field, tolerances):
    exact = solver.curve(batch, path(field))
    for tolerance in tolerances:
        dense = solver.curve(batch, path(field), tolerance)
        assert np.abs(dense.magnetization - exact.magnetization).max() < tolerance
        assert np.abs(dense.cos_delta - exact.cos_delta).max() < 20 * tolerance


def test_error_is_within_the_tolerance_over_the_whole_prior(solver):
    assert_interpolates(solver, wild(9, 150, (2, 2), 6), np.linspace(0, 7, 1500), [1e-4, 1e-6])


@pytest.mark.slow
@pytest.mark.parametrize(("layers", "thickest"), [((1, 1), 30), ((2, 2), 10), ((3, 2), 4)])
def test_error_is_within_the_tolerance_for_many_sets(layers, thickest):
    batch = wild(2, 1500, layers, thickest)
    assert_interpolates(ENERGY, batch, np.linspace(0, 7, 3000), [1e-3, 1e-4, 1e-5, 1e-6])


@pytest.mark.parametrize("J", [(2, 0.1), (1.5, -0.5), (2, 1), (1, 0.5, 0.3, -0.2)])
def test_kinks_and_jumps_at_25000_points(J):
    sample = stack([(4, *COBALT)], [(3, *COBALT)], J)
    assert_interpolates(ENERGY, sample, np.linspace(0, 4, 25_000), [1e-6])


@pytest.mark.parametrize(
    "field",
    [
        np.random.default_rng(0).uniform(-7, 7, 501),
        np.linspace(-7, 7, 401) + np.linspace(-0.01, 0.01, 40)[:, None],
        np.geomspace(1e-6, 20, 400),
        np.full(100, 0.7),
        np.zeros(100),
    ],
    ids=["shuffled", "offset for each set", "logarithmic", "one field", "zeros"],
)
def test_any_fields(field):
    assert_interpolates(ENERGY, wild(10, 40, (2, 2), 5), field, [1e-5])


@pytest.mark.parametrize("spread", [0.003, 0.05, 0.5])
@pytest.mark.parametrize(("J", "tolerance"), [((2, 0.3), 1e-6), ((1.5, -0.5), 1e-4)])
def test_with_a_spread(spread, J, tolerance):
    sample = stack([(4, *COBALT)], [(3, *COBALT)], J, spread)
    assert_interpolates(ENERGY, sample, np.linspace(0, 5, 500), [tolerance])


def test_few_fields_are_solved(monkeypatch):
    solved, solve = [], ENERGY.solve

    def counting(batch, field):
        solved.append(field.size)
        return solve(batch, field)

    monkeypatch.setattr(ENERGY, "solve", counting)
    sample = stack([(4, *COBALT)], [(4, *COBALT)], [3.4, 1.5])
    ENERGY.curve(sample, path(np.linspace(0.2, 7, 25_000)), 1e-5)
    assert 0 < sum(solved) <= 64

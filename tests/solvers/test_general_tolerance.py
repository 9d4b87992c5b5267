"""What the general solver may leave out when it is given a tolerance."""

from dataclasses import replace

import numpy as np
import pytest

from bayesmh.solvers.general.solver import GENERAL
from bayesmh.solvers.interpolation import interpolated
from tests.solvers.random_stacks import random_stack

ENERGY = GENERAL["energy"]
PAIRS = [stack for seed in range(300, 400) if len((stack := random_stack(seed)).Ms) == 2][:12]


@pytest.mark.parametrize("fields", [81, 1200])
@pytest.mark.parametrize("seed", range(300, 316))
def test_a_curve_is_within_its_tolerance(seed, fields):
    stack = random_stack(seed, planes=1 + seed % 2, fields=fields)
    path = replace(stack.path, field=np.random.default_rng(0).permutation(stack.path.field))
    exact = ENERGY.curve(stack.multilayer(), path).magnetization
    quick = ENERGY.curve(stack.multilayer(), path, 2e-5).magnetization
    assert np.abs(quick - exact).max() < 2e-5


def test_few_fields_are_solved_beside_a_jump():
    stack, solved = random_stack(0, fields=5000), []

    def signal(field):
        return np.tanh(field) + (field > 0.1234)

    def solve(_, path):
        solved.append(path.field.size)
        return signal(path.field)[None]

    found = interpolated(solve, stack.multilayer(), stack.path, 1e-5)
    np.testing.assert_allclose(found[0, 0], signal(stack.path.field), atol=1e-5, rtol=0)
    assert sum(solved) < 1000


@pytest.mark.parametrize("key", ["spread", "dJ1"])
@pytest.mark.slow
def test_the_quick_mean_over_an_uneven_film(key):
    z = np.linspace(-4.5, 4.5, 1201)
    weights, errors = np.exp(-(z**2) / 2), []
    for stack in PAIRS:
        width = 0.1 if key == "spread" else 0.1 * abs(stack.J1[0])
        even = stack.multilayer().take([0] * len(z))
        law = even.spacers[0].law
        law += width * z[:, None] * (law if key == "spread" else [1, 0])
        mean = np.average(ENERGY.curve(even, stack.path).magnetization, axis=0, weights=weights)
        quick = ENERGY.curve(stack.multilayer(**{key: width}), stack.path, 1e-5).magnetization[0]
        errors.append(np.abs(quick - mean).max())
    assert max(errors) < 2e-3
    assert np.median(errors) < 3e-4


def test_the_exact_mean_over_an_uneven_film_agrees():
    stack = PAIRS[0]
    multilayer, path = (
        stack.multilayer(spread=0.1),
        replace(stack.path, field=stack.path.field[::4]),
    )
    exact = ENERGY.curve(multilayer, path).magnetization
    quick = ENERGY.curve(multilayer, stack.path, 1e-5).magnetization[:, ::4]
    np.testing.assert_allclose(quick, exact, atol=2e-3, rtol=0)

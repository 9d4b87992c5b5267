"""The general solver returns the global minimum, or NaN."""

from dataclasses import replace

import numpy as np
import pytest

import bayesmh as bm
from bayesmh.errors import SolverError
from bayesmh.limits import MAX_BLOCKS
from bayesmh.solvers.general import solver as general
from bayesmh.solvers.general.solver import GENERAL
from tests.solvers.random_stacks import random_stack

ENERGY = GENERAL["energy"]


def energies(stack):
    spins = ENERGY.spins(stack.multilayer(), stack.path).spin[0]
    return stack.energy(spins, stack.path.field)[0]


@pytest.mark.parametrize("seed", range(24))
def test_no_descent_from_a_random_state_ends_lower(seed):
    stack = random_stack(seed, planes=1 if seed % 4 else 2)
    found, brute = energies(stack)[2::7], stack.lowest_energy(stack.path.field[2::7], starts=24)
    assert (found < brute + 1e-7).all()
    assert np.median(brute - found) < 1e-3  # or else the brute force would prove nothing


@pytest.mark.parametrize("seed", [166, 763, 882, 1252])
def test_a_phase_that_holds_at_only_a_field_or_two(seed):
    stack = random_stack(seed, planes=1 if seed % 4 else 3)
    each_alone = [
        energies(replace(stack, path=replace(stack.path, field=B[None]))) for B in stack.path.field
    ]
    assert (energies(stack) < np.ravel(each_alone) + 1e-7).all()


@pytest.mark.parametrize(("seed", "fields"), [(21, 81), (84, 81), (98, 120), (266, 120)])
def test_a_branch_is_followed_back_from_a_small_jump(seed, fields):
    stack = random_stack(seed, fields=fields)
    scan, field = stack.multilayer().take([0] * 100), stack.path.field
    for spacer in scan.spacers:
        spacer.law[:] *= np.linspace(0.6, 1.4, 100)[:, None]
    each = scan.take(np.arange(100).repeat(fields))
    alone = ENERGY.curve(each, replace(stack.path, field=np.tile(field, 100)[:, None]))
    together = ENERGY.curve(scan, stack.path).magnetization
    np.testing.assert_allclose(together.ravel(), alone.magnetization.ravel(), atol=1e-5, rtol=0)


def test_what_is_proven_is_what_the_search_finds(monkeypatch):
    stacks = [random_stack(seed) for seed in range(100, 160)]
    with_proofs = [energies(stack) for stack in stacks]
    sweep, shares = general.sweep, []

    def forgetful(*arguments):
        lowest = sweep(*arguments)
        shares.append(lowest.is_proven.mean())
        lowest.is_proven[:] = False
        return lowest

    monkeypatch.setattr(general, "sweep", forgetful)
    monkeypatch.setattr(general, "climb", lambda *_: None)
    monkeypatch.setattr("bayesmh.solvers.general.search.PROVE", 0)
    np.testing.assert_allclose(
        with_proofs, [energies(stack) for stack in stacks], atol=1e-7, rtol=0
    )
    assert np.mean(shares) > 0.2


def test_too_many_blocks_give_nan_wherever_nothing_is_proven():
    stack = "P(1)" + "/Ir/P(1)" * MAX_BLOCKS
    materials = "[materials]\nP = { Ms = 900, Aex = 12, Keff = 500 }"
    model = bm.Model.from_toml(f'stack = "{stack}"\n{materials}\n[data]\ntilt = 90')
    values = {"J1": 0.3, "J2": 0.0}
    with pytest.raises(SolverError, match="cannot be sure of the global minimum"):
        model.magnetization([0.5, 1.0], **values)
    multilayer = model.sample(None).multilayer(model.complete(values)[0])
    path = replace(random_stack(0).path, field=np.array([0.5, 0.6, 20.0]), tilt=90.0)
    curve = ENERGY.curve(multilayer, path).magnetization[0]
    np.testing.assert_allclose(curve, [np.nan, np.nan, 1], atol=1e-6)
    assert np.isnan(ENERGY.spins(multilayer, path).spin[0, :2]).all()

"""The solvers against brute force, and against each other, over the whole prior."""

from dataclasses import replace

import numpy as np
import pytest

from bayesmh.solvers import SOLVERS
from tests.solvers.brute_force import Spins
from tests.solvers.stacks import (
    COBALT,
    IN_PLANE,
    couplings,
    log_uniform,
    path,
    stack,
    take,
    wild,
)

ENERGY, TORQUE = SOLVERS["energy"], SOLVERS["torque"]
FIELD = np.r_[0, 1e-11, 1e-8, 1e-6, np.geomspace(1e-4, 20, 44)]
FAMILIES = [((1, 1), 100), ((2, 2), 30), ((3, 1), 5), ((4, 4), 10)]  # layers, and the thickest
WEAK_BOND = stack([(8, 1.8, 90)], [(6, 1.8, 50), (0.4, 1.8, 1), (0.2, 0.3, 50)], [20, 1])


def assert_is_global_minimum(multilayer, B, rng):
    spins = Spins(multilayer)
    lowest = spins.energy(spins.minimum(B, rng), B)
    slow = [SOLVERS["reference"]] if spins.moment.size <= 100 else []
    for solver in (ENERGY, TORQUE, *slow):
        angle = solver.angles(multilayer, path([B])).angle[0, 0]
        assert spins.energy(angle, B) <= lowest + 1e-10
        assert np.abs(spins.derivatives(angle, B)[0]).max() < 1e-6
        M = solver.curve(multilayer, path([B])).magnetization[0, 0]
        assert pytest.approx(spins.magnetization(angle), abs=1e-7) == M


@pytest.mark.parametrize(
    "sets", [25, pytest.param(1000, marks=pytest.mark.slow)], ids=["few", "many"]
)
@pytest.mark.parametrize(("layers", "thickest"), FAMILIES)
def test_brute_force_finds_nothing_lower(layers, thickest, sets):
    rng, batch = np.random.default_rng(1), wild(1, sets, layers, thickest)
    # Most fields lie in the canted range, and some within a whisker of its end.
    top = np.minimum(ENERGY.saturation_field(batch, IN_PLANE), 20)
    fraction = log_uniform(rng, 1e-4, 1, sets)
    fields = np.where(top > 0, top, 1) * np.where(rng.random(sets) < 0.3, 1 - fraction, fraction)
    for row, B in enumerate(fields):
        assert_is_global_minimum(take(batch, [row]), B, rng)


@pytest.mark.parametrize("B", [0.5, 5, 20])
def test_a_bond_weaker_than_the_coupling_bends_past_a_right_angle(B):
    assert_is_global_minimum(WEAK_BOND, B, np.random.default_rng(2))


@pytest.mark.parametrize("B", [4.02, 11.7])
def test_a_layer_so_thick_that_its_outer_angle_underflows(B):
    thick = stack([(100, 1.867, 100)], [(400, 1.867, 1)], [4.87, 1.5])
    assert_is_global_minimum(thick, B, np.random.default_rng(3))


def test_fields_within_rounding_of_saturation(solver):
    batch = wild(13, 200, (2, 2), 5)
    nearness = np.r_[-np.logspace(-2, -16, 15), 0, np.logspace(-16, -2, 15)]
    fields = np.minimum(solver.saturation_field(batch, IN_PLANE), 100)[:, None] * (1 + nearness)
    assert np.isfinite(solver.curve(batch, path(fields)).magnetization).all()


@pytest.mark.parametrize("J", [(2, 1), (-2, 1), (2, -1), (0, -1), (0, 1), (4, -0.5)])
@pytest.mark.parametrize("right", [4, 4 + 1e-9, 3])
def test_couplings_on_the_border_between_two_kinds_of_curve(J, right):
    sample, rng = stack([(4, *COBALT)], [(right, *COBALT)], J), np.random.default_rng(4)
    assert_is_global_minimum(sample, 1e-5, rng)
    assert_is_global_minimum(sample, 0.3, rng)


def test_shooting_says_where_it_needed_help():
    assert np.abs(np.diff(TORQUE.angles(WEAK_BOND, path([20])).angle[0, 0, 40:])).max() > np.pi / 2
    assert TORQUE.needs_help(WEAK_BOND, path([20])).all()
    assert not TORQUE.needs_help(stack([(4, *COBALT)], [(3, *COBALT)], [3, 1]), path(FIELD)).any()


@pytest.mark.parametrize(("layers", "thickest"), FAMILIES)
def test_energy_equals_torque(layers, thickest):
    batch = wild(2, 1000, layers, thickest)
    by_energy, by_torque = ENERGY.curve(batch, path(FIELD)), TORQUE.curve(batch, path(FIELD))
    assert np.abs(by_energy.magnetization - by_torque.magnetization).max() < 1e-7
    assert np.abs(by_energy.cos_delta - by_torque.cos_delta).max() < 1e-6
    assert TORQUE.needs_help(batch, path(FIELD)).mean() < 0.003


@pytest.mark.parametrize(("layers", "thickest"), FAMILIES)
def test_magnetization_never_falls_as_the_field_rises(solver, layers, thickest):
    M = solver.curve(wild(3, 500, layers, thickest), path(FIELD)).magnetization
    assert np.diff(M).min() > -1e-8
    assert M.min() >= 0 and M.max() <= 1


def test_macrospin_against_a_grid():
    batch, fields = wild(4, 200, (1, 1), 10), np.array([0.01, 0.3, 2, 9])
    found = SOLVERS["macrospin"].curve(batch, path(fields)).magnetization
    delta = np.linspace(0, np.pi, 20_001)
    terms = np.array([np.cos(delta), np.cos(delta) ** 2, np.cos(3 * delta), np.cos(4 * delta)])
    for row, J in enumerate(couplings(batch)):
        a, b = batch.thickness[row] * batch.Ms[row]
        total = np.abs(a + b * np.exp(1j * delta))
        best = np.argmin(J @ terms - np.outer(fields, total), axis=1)
        assert found[row] == pytest.approx(total[best] / (a + b), abs=1e-4)


def test_discrete_tends_to_continuous_as_the_spacing_shrinks():
    batch, fields = wild(5, 60, (2, 2), 3), np.geomspace(0.01, 20, 12)
    continuum = SOLVERS["continuous"].curve(batch, path(fields)).magnetization
    # The field of a jump converges too, so a point right beside one may be on its other side.
    lower, upper = (SOLVERS["continuous"].curve(batch, path(x * fields)) for x in (0.995, 1.005))
    smooth = upper.magnetization - lower.magnetization < 0.01
    assert smooth.mean() > 0.99

    def gap(spacing):
        discrete = ENERGY.curve(
            replace(batch, spacing=np.full(4, spacing)), path(fields)
        ).magnetization
        return np.abs(discrete - continuum)[smooth].max()

    assert gap(0.001) < 0.15 * gap(0.01) < 0.003


@pytest.mark.parametrize("name", ["energy", "torque", "continuous"])
@pytest.mark.parametrize("factor", [1e7, 1e10])
def test_stiff_layers_tend_to_macrospins(name, factor):
    batch = wild(6, 200, (2, 2), 3)
    stiffened = replace(batch, Aex=factor * batch.Aex, transition=factor * batch.transition)
    stiff = SOLVERS[name].curve(stiffened, path(FIELD)).magnetization
    assert np.abs(stiff - SOLVERS["macrospin"].curve(batch, path(FIELD)).magnetization).max() < 1e-5

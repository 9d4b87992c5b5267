"""Each fast solver against the reference, and the reference on terms that only it supports."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval

from bayesmh.physics.multilayer import Anisotropy, Bonds
from bayesmh.physics.path import direction
from bayesmh.solvers import SOLVERS, reference
from tests.solvers.stacks import COBALT, joined, law_of, path, sides, stack, take, wild, with_spacer

REFERENCE = SOLVERS["reference"]
FIELD = path([0, 1e-3, 0.05, -0.3, 1, -3, 12])


def assert_agree(found, expected, tolerance):
    assert np.abs(found.magnetization - expected.magnetization).max() < tolerance
    assert np.abs(found.cos_delta - expected.cos_delta).max() < 10 * tolerance


def with_bonds(batch):
    Aex = np.random.default_rng(0).uniform(2, 60, (2, len(batch.Ms)))
    return replace(batch, interface=Bonds(2, Aex[0]), faces=Bonds(3, Aex[1]))


def rigid(batch):
    return replace(batch, spacing=np.full_like(batch.spacing, 1e3))


def anisotropy(layer, azimuth, law):
    axis = np.column_stack([np.cos(azimuth), np.sin(azimuth), np.zeros_like(azimuth)])
    return Anisotropy(layer, axis, np.array(law, float, ndmin=2))


@pytest.mark.parametrize(
    "batch",
    [wild(20, 40, (1, 1), 6), wild(21, 40, (3, 2), 2), with_bonds(wild(22, 40, (2, 2), 2))],
    ids=["one layer a side", "several", "interface and faces"],
)
def test_discrete_solvers(batch):
    fields = path(FIELD.field * np.random.default_rng(1).uniform(0.5, 2, (40, 1)))
    curve, profile = REFERENCE.curve(batch, fields), REFERENCE.angles(batch, path([0.2, -2]))
    saturation = REFERENCE.saturation_field(take(batch, np.arange(8)), FIELD)
    for solver in (SOLVERS["energy"], SOLVERS["torque"]):
        assert_agree(solver.curve(batch, fields), curve, 1e-7)
        found = solver.angles(batch, path([0.2, -2]))
        np.testing.assert_allclose(found.depth, profile.depth)
        np.testing.assert_allclose(found.angle, profile.angle, atol=1e-6)
        assert solver.saturation_field(batch, FIELD)[:8] == pytest.approx(saturation, rel=1e-5)


def test_macrospins_are_one_plane_a_side():
    batch = wild(23, 300, (2, 2), 10)
    merged = []
    for side in sides(batch):
        thickness, moment = side[..., 0].sum(axis=1), (side[..., 0] * side[..., 1]).sum(axis=1)
        merged.append(np.column_stack([thickness, moment / thickness, np.ones(300)])[:, None])
    expected = REFERENCE.curve(rigid(joined(*merged, law_of(batch), np.zeros(300))), FIELD)
    assert_agree(SOLVERS["macrospin"].curve(batch, FIELD), expected, 1e-7)


@pytest.mark.slow
def test_the_continuum_is_the_limit_of_fine_planes():
    """The chain's error is a series in the spacing, whose first two orders cancel here."""
    batch = wild(24, 8, (2, 2), 1)
    batch = replace(batch, thickness=np.ceil(batch.thickness / 0.2) * 0.2)
    coarse, middle, fine = (
        REFERENCE.curve(replace(batch, spacing=np.full(4, spacing)), FIELD).magnetization
        for spacing in (0.04, 0.02, 0.01)
    )
    limit = (coarse - 6 * middle + 8 * fine) / 3
    assert np.abs(SOLVERS["continuous"].curve(batch, FIELD).magnetization - limit).max() < 1e-4


@pytest.mark.parametrize("name", ["energy", "torque", "macrospin"])
@pytest.mark.slow
def test_with_a_spread(name):
    batch = rigid(wild(25, 12, (1, 1), 5)) if name == "macrospin" else wild(25, 12, (1, 1), 1)
    batch = with_spacer(batch, spread=np.resize([0.02, 0.15, 0.5, 0], 12))
    assert_agree(SOLVERS[name].curve(batch, FIELD), REFERENCE.curve(batch, FIELD), 1e-4)


def test_a_hard_axis():
    """Free films with an easy axis across the field have M/Ms = B Ms / 2K, up to 1."""
    K, field = 0.35, np.array([-1, -0.2, 0, 0.1, 0.49, 0.499999, 0.500001, 0.51])
    terms = tuple(anisotropy(layer, [np.pi / 2], [0, -K]) for layer in (0, 1))
    sample, hard = stack([(1, *COBALT)], [(0.7, *COBALT)], [0], anisotropies=terms), 2 * K / 1.4
    M = REFERENCE.curve(sample, path(field)).magnetization[0]
    assert pytest.approx(np.clip(field / hard, -1, 1), abs=1e-8) == M
    # With anisotropy it is where 99% is reached, rounded up on a grid of 1.8% steps.
    assert 0.99 * hard < REFERENCE.saturation_field(sample, FIELD)[0] < 0.99 * hard * 1.019


def test_a_spin_flop():
    """Equal macrospins on their easy axis flop at √(Bk (2 Bj − Bk)), to M/Ms = B / (2 Bj − Bk)."""
    terms = tuple(anisotropy(layer, [0.0], [0, -0.07]) for layer in (0, 1))
    sample = rigid(stack([(2, *COBALT)], [(2, *COBALT)], [1.4], anisotropies=terms))
    Bk, Bj = 2 * 0.07 / 1.4, 1.4 / (2 * 1.4)
    field = np.sqrt(Bk * (2 * Bj - Bk)) * np.array([0.999, 1.001])
    M = REFERENCE.curve(sample, path(field)).magnetization[0]
    assert pytest.approx([0, field[1] / (2 * Bj - Bk)], abs=1e-8) == M


def test_a_bias_shifts_the_curve_so_that_it_cannot_be_folded():
    terms = tuple(anisotropy(layer, [0.0], [-0.14]) for layer in (0, 1))
    sample = stack([(1, *COBALT)], [(1, *COBALT)], [-1], anisotropies=terms)
    folded = REFERENCE.fold(sample, path([-0.11, -0.09, 0.09, 0.11]))
    M = REFERENCE.curve(sample, folded.path).magnetization[0]
    assert folded.sign * M[folded.place] == pytest.approx([-1, 1, 1, 1])


@pytest.mark.parametrize("strength", [0, 1])
def test_no_pair_of_angles_is_lower_under_any_law(strength):
    rng, k, field = np.random.default_rng(2), 60, [-1, 0.05, 0.4]
    azimuth, laws = rng.uniform(0, np.pi, (2, k)), strength * rng.uniform(-0.5, 0.5, (2, k, 4))
    terms = tuple(anisotropy(i, azimuth[i], laws[i]) for i in (0, 1) if strength)
    batch = with_spacer(rigid(wild(26, k, (1, 1), 4)), law=rng.uniform(-2, 2, (k, 6)))
    found = REFERENCE.spins(replace(batch, anisotropies=terms), path(field)).spin
    in_plane = direction(0.0, np.linspace(-180, 180, 241))
    grid = np.vstack([in_plane, direction(*rng.uniform([0, 0], [90, 360], (150, 2)).T)])

    def energy(row, B, *spins):
        E = polyval(spins[0] @ spins[1].T, np.r_[0, law_of(batch)[row]])
        for i, spin in enumerate(spins):
            (x, y, z), Ms, turn = spin.T, batch.Ms[row, i], azimuth[i, row]
            density = polyval(x * np.cos(turn) + y * np.sin(turn), np.r_[0, laws[i, row]])
            density += 0.2 * np.pi * (Ms * z) ** 2 - B * Ms * x
            E = E + batch.thickness[row, i] * np.expand_dims(density, 1 - i)
        return E.min()

    for row, point in np.ndindex(k, 3):
        B = field[point]
        assert energy(row, B, *found[row, point, :, None]) <= energy(row, B, grid, grid) + 1e-12


@pytest.mark.parametrize("saddle", [(1.0, 1.0), (1.0, -1.0)], ids=["aligned", "antiparallel"])
def test_a_descent_leaves_a_saddle(monkeypatch, saddle):
    start = np.outer([1, 0, 0], saddle)[:, :, None]
    monkeypatch.setattr(reference, "_starts", lambda chain, B: [start])
    sample = rigid(stack([(2, *COBALT)], [(2, *COBALT)], [1.4]))  # saturates at 1 T
    assert REFERENCE.curve(sample, path([0.5])).magnetization[0] == pytest.approx([0.5])


def test_a_descent_that_does_not_end_gives_nan(monkeypatch):
    monkeypatch.setattr(reference, "MOST_STEPS", 2)
    sample = stack([(4, *COBALT)], [(3, *COBALT)], [2, 1])
    assert np.isnan(REFERENCE.curve(sample, path([1])).magnetization).all()


@pytest.mark.parametrize("history", ["follow", "pinned"])
def test_it_refuses_a_history(history):
    sample = stack([(4, *COBALT)], [(3, *COBALT)], [2, 1])
    assert not REFERENCE.supports(sample, replace(FIELD, history=history))

"""The place and the rounding of a jump, against the spin flop of two equal rigid layers."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from bayesmh.physics.multilayer import Anisotropy, Multilayer, Spacer
from bayesmh.physics.path import FieldPath
from bayesmh.solvers.general.solver import GENERAL
from bayesmh.solvers.jumps import equilibrium_jumps

MOMENT, K = 3 * 1.4, 3 * 0.025  # of each layer
FIELD = np.linspace(0.003, 0.12, 60)


def pair(J1):
    ones, zero = np.ones((len(J1), 2)), 0 * J1
    axis, law = np.outer(zero + 1, [1, 0, 0]), np.outer(zero + 1, [0, -K / 3])
    spacer = Spacer(0, np.outer(J1, [1, 0, 0, 0]), zero, zero)
    easy = Anisotropy(0, axis, law), Anisotropy(1, axis, law)
    return Multilayer(3 * ones, 1.4 * ones, ones, ones[:, 1:], np.full(2, 0.2), (spacer,), easy)


def flop(J1):
    """Its field, and the field at which the flopped state would saturate."""
    return 2 * np.sqrt(K * (J1 - K)) / MOMENT, 2 * (J1 - K) / MOMENT


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)], ids=["up", "down"])
def test_the_place_and_size_of_a_spin_flop(order):
    J1 = np.linspace(0.35, 0.5, 9)
    place, saturation = (each[:, None] for each in flop(J1))
    field = np.tile(FIELD[order], (len(J1), 1))
    M = np.where(field > place, field / saturation, 0)
    energy = np.where(field > place, (place**2 - field**2) / (2 * saturation), 0)
    jumps = equilibrium_jumps(field, M, M, energy)
    assert jumps.sets.tolist() == list(range(len(J1)))
    np.testing.assert_allclose(jumps.field, place[:, 0], rtol=1e-5)
    np.testing.assert_allclose(jumps.size, (place / saturation)[:, 0], rtol=1e-4)


def test_a_smooth_curve_with_a_kink_has_no_jump():
    field = FIELD[None]
    M = np.minimum(field / 0.07, 1)
    energy = -np.where(field < 0.07, field**2 / 0.14, field - 0.035)
    assert not equilibrium_jumps(field, M, M, energy).sets.size


def test_the_rounded_curve_moves_smoothly_as_the_jump_crosses_fields():
    J1, path = np.linspace(0.35, 0.5, 400), FieldPath(FIELD, jump_spread=0.02)
    place, saturation = (each[:, None] for each in flop(J1))
    sharp = GENERAL["macrospin"].curve(pair(J1), replace(path, jump_spread=0.0)).magnetization
    rounded = GENERAL["macrospin"].curve(pair(J1), path).magnetization
    step = ndtr((FIELD - place) / (0.02 * place))
    expected = (step * place + np.maximum(FIELD - place, 0)) / saturation
    np.testing.assert_allclose(rounded, expected, atol=2e-4, rtol=0)
    assert np.abs(np.diff(sharp, axis=0)).max() > 0.4
    assert np.abs(np.diff(rounded, axis=0)).max() < 0.01

import numpy as np
import pytest
from scipy.optimize import brentq

from bayesmh.physics.terms.coupling import zero_field_angle
from bayesmh.solvers import SOLVERS
from tests.solvers.stacks import (
    ALLOY,
    COBALT,
    IN_PLANE,
    POWERS,
    law_of,
    path,
    stack,
    wild,
)


@pytest.mark.parametrize(
    ("J1", "J2", "angle"),
    [
        (3, 1, np.pi),
        (1, 1, np.arccos(-0.5)),
        (0, 1, np.pi / 2),
        (-0.8, 1.2, np.arccos(1 / 3)),
        (-1, 0.2, 0),
        (1, -2, np.pi),
        (0, -1, 0),
        (0, 0, 0),
    ],
)
def test_zero_field_angle(J1, J2, angle, any_solver):
    assert zero_field_angle(np.array([[J1, J2, 0, 0]])) == pytest.approx([angle])
    M = any_solver.curve(
        stack([(4, *COBALT)], [(2, *COBALT)], [J1, J2]), path([0, 1e-9])
    ).magnetization
    assert M[0] == pytest.approx(abs(4 + 2 * np.exp(1j * angle)) / 6, abs=1e-7)


def test_zero_field_angle_with_higher_terms():
    J = np.random.default_rng(0).uniform(-2, 2, (300, 4))

    def terms(delta):
        return np.array([np.cos(delta), np.cos(delta) ** 2, np.cos(3 * delta), np.cos(4 * delta)])

    on_grid = (J @ terms(np.linspace(0, np.pi, 5001))).min(axis=1)
    assert (np.sum(J * terms(zero_field_angle(J @ POWERS)).T, axis=1) <= on_grid + 1e-12).all()


@pytest.mark.parametrize("degree", [1, 2, 3, 6, 8])
def test_zero_field_angle_of_any_law_against_a_dense_grid(degree):
    law = np.random.default_rng(degree).uniform(-2, 2, (300, degree))
    delta, powers = np.linspace(0, np.pi, 20_001), np.arange(1, degree + 1)[:, None]
    on_grid = delta[(law @ np.cos(delta) ** powers).argmin(axis=1)]
    assert zero_field_angle(law) == pytest.approx(on_grid, abs=delta[1])


def side_stiffness(name, B, thickness, Ms, Aex, spacing=0.2):
    """Torque per small angle at the spacer, for one uniform layer."""
    if name == "macrospin":
        return B * Ms * thickness
    if name == "continuous":
        rate = np.sqrt(B * Ms / (2 * Aex))
        return 2 * Aex * rate * np.tanh(rate * thickness)
    count, bond = round(thickness / spacing), 2 * Aex / spacing
    rate = np.arccosh(1 + B * Ms * spacing / (2 * bond))  # θ_i ∝ cosh(rate (i + 1/2))
    return bond * (np.cosh(rate * (count + 0.5)) / np.cosh(rate * (count - 0.5)) - 1)


def test_saturation_field(any_solver):
    left, right = (4, *COBALT), (6, *ALLOY)

    def excess(B):
        return sum(1 / side_stiffness(any_solver.name, B, *side) for side in (left, right)) - 1 / 4

    expected, sample = brentq(excess, 0.1, 100, xtol=1e-13), stack([left], [right], [2, 1])
    precision = (
        1e-6 if any_solver.name == "reference" else 1e-9
    )  # it bisects, where descent is slow
    assert any_solver.saturation_field(sample, IN_PLANE) == pytest.approx([expected], rel=precision)
    # Just below it, the lost moment grows in proportion.
    lost = (
        1 - any_solver.curve(sample, path(expected * (1 - np.array([1e-4, 1e-3])))).magnetization[0]
    )
    assert lost[1] / lost[0] == pytest.approx(10, rel=0.01)


@pytest.mark.parametrize("name", ["macrospin", "reference"])
def test_saturation_by_a_jump(name):
    """Equal macrospins have E = −2 B m x + W(2x² − 1), with x = M/Ms."""
    x = np.linspace(0, 1, 200_001)[:-1]
    cos = 2 * x**2 - 1
    expected = np.max((1.5 * (1 - cos) - 0.5 * (1 - cos**2)) / (2 * 5.6 * (1 - x)))
    sample = stack([(4, *COBALT)], [(4, *COBALT)], [1.5, -0.5], spacing=4)
    assert SOLVERS[name].saturation_field(sample, IN_PLANE) == pytest.approx([expected], rel=1e-8)


def test_the_curve_saturates_at_the_saturation_field(solver):
    batch = wild(7, 300, (2, 2), 5)
    field = solver.saturation_field(batch, IN_PLANE)
    assert np.array_equal(field == 0, zero_field_angle(law_of(batch)) == 0)
    finite = (field > 0) & (field < np.inf)
    around = np.where(finite, field, 1)[:, None] * [1 - 1e-4, 1 + 1e-4]
    below, above = solver.curve(batch, path(around)).magnetization[finite].T
    assert below.max() < 1
    assert above.min() > 1 - 1e-12


def test_endless_layers_hold_half_a_domain_wall():
    """Each side has tan(θ/4) ∝ exp(−x / λ), and the torque 2 √(2 Aex B Ms) sin(θ/2)."""
    (Ms, Aex), B, thickness = ALLOY, 1.5, 400
    stiffness, length = np.sqrt(2 * Aex * B * Ms), np.sqrt(2 * Aex / (B * Ms))
    theta = brentq(lambda a: 2 * stiffness * np.sin(a / 2) - 5 * np.sin(2 * a), 0.01, np.pi / 2)
    sample, solver = stack([(thickness, *ALLOY)], [(300, *ALLOY)], [5]), SOLVERS["continuous"]
    lost = 2 * 2 * length * (1 - np.cos(theta / 2)) / (thickness + 300)
    assert 1 - solver.curve(sample, path([B])).magnetization[0, 0] == pytest.approx(lost, rel=1e-6)

    profile = solver.angles(sample, path([B]))
    wall = 4 * np.arctan(np.tan(theta / 4) * np.exp(-np.abs(profile.depth - thickness) / length))
    assert np.abs(profile.angle[0, 0]) == pytest.approx(wall, abs=1e-6)

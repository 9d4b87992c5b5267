"""Invariants and closed forms of stacks on the sphere, through the public model."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import bayesmh as bm
from bayesmh.physics.path import COMPONENTS, direction

FIELD = np.array([-1.5, -0.3, -0.04, 0.01, 0.12, 0.5, 2.5])
EVERY_SOLVER = pytest.mark.parametrize("solver", ["energy", "macrospin", "reference"])
FAST = pytest.mark.parametrize("solver", ["energy", "macrospin"])
STACKS = {
    "one biased film": "IrMn(5)/A(1.2)/B(0.8)",
    "a pair": "A(1)/Ru(1)/B(0.6)",
    "a cubic pair": "C(0.6)/Ru(1)/A(0.8)",
    "a spin valve": "IrMn(5)/A(0.6)/Ru(1)/A(0.8)/Cu(2)/B(0.6)",
}
EVERY_STACK = pytest.mark.parametrize("stack", STACKS.values(), ids=STACKS)


def drawn(stack, seed, solver="energy", turn=0.0):
    """A model with random values, whose every azimuth is greater by `turn`."""
    rng = np.random.default_rng(seed)

    def azimuth():
        return (rng.uniform(0, 360) + turn) % 360 - 180

    def material(**ranges):
        ranges |= {"Ms": (500, 1500), "Aex": (5, 30)}
        return {key: rng.uniform(*ends) for key, ends in ranges.items()}

    materials = {
        "A": material(Ku=(5, 150)) | {"Ku_azimuth": azimuth()},
        "B": material(Keff=(-300, 500), K2=(0, 60)),
        "C": material(Kc=(-80, 80)) | {"Kc_azimuth": azimuth()},
    }
    tables = {"materials": {name: own for name, own in materials.items() if f"{name}(" in stack}}
    tables["data"] = {"tilt": rng.uniform(-80, 80), "azimuth": azimuth()}
    laws = {name: {"J1": rng.uniform(-0.3, 1), "J2": rng.uniform(0, 0.2)} for name in ("Ru", "Cu")}
    if coupling := {name: law for name, law in laws.items() if name in stack}:
        tables["coupling"] = coupling
    if "IrMn" in stack:
        tables["bias"] = {"Jex": rng.uniform(0.05, 0.5), "tilt": 10, "azimuth": azimuth()}
    return bm.Model(stack, forward={"solver": solver}, **tables)


def signals(model, field=FIELD):
    return np.array(
        [model.with_settings(data={"component": c}).magnetization(field) for c in COMPONENTS]
    )


@FAST
@EVERY_STACK
@pytest.mark.parametrize("seed", range(3))
def test_turning_sample_and_field_together_turns_the_spins(stack, seed, solver):
    turn = np.random.default_rng(seed).uniform(20, 340)
    model, turned = drawn(stack, seed, solver), drawn(stack, seed, solver, turn)
    np.testing.assert_allclose(signals(turned), signals(model), atol=1e-5)
    matrix = Rotation.from_euler("z", turn, degrees=True).as_matrix()
    expected = model.spins(FIELD).spin @ matrix.T
    np.testing.assert_allclose(turned.spins(FIELD).spin, expected, atol=1e-4)


@FAST
@EVERY_STACK
@pytest.mark.parametrize("seed", range(3, 6))
def test_mirroring_the_stack_reverses_the_order_of_its_spins(stack, seed, solver):
    model = drawn(stack, seed, solver)
    mirrored = drawn("/".join(reversed(stack.split("/"))), seed, solver)
    np.testing.assert_allclose(signals(mirrored), signals(model), atol=1e-5)
    expected = model.spins(FIELD).spin[:, ::-1]
    np.testing.assert_allclose(mirrored.spins(FIELD).spin, expected, atol=1e-4)


@FAST
@EVERY_STACK
@pytest.mark.parametrize("seed", range(6, 9))
def test_the_fast_solvers_against_the_reference(stack, seed, solver):
    if solver == "macrospin":  # rigid films are one plane each, if each is one layer
        stack = stack.replace("A(1.2)/", "")
    model = drawn(stack, seed, solver)
    if solver == "macrospin":
        materials = {name: {"spacing": 2} for name in model.settings["materials"]}
        model = model.with_settings(materials=materials)
    found = model.spins(FIELD)
    expected = model.with_settings(forward={"solver": "reference"}).spins(FIELD)
    np.testing.assert_allclose(found.depth, expected.depth)
    np.testing.assert_allclose(found.spin, expected.spin, atol=1e-5)


def test_uneven_spacers_against_the_reference():
    material = {"Ms": 1000, "Aex": 10, "spacing": 1}
    coupling = {"Ru": {"J1": 1, "J2": 0, "dJ1": 0.2}, "Ir": {"J1": 0.5, "J2": 0.1, "dJ1": 0.05}}
    model = bm.Model("A(1)/Ru/A(1)/Ir/A(1)", materials={"A": material}, coupling=coupling)
    expected = model.with_settings(forward={"solver": "reference"}).magnetization([1.5, 2.6])
    np.testing.assert_allclose(model.magnetization([1.5, 2.6]), expected, atol=1e-4)


@FAST
@pytest.mark.parametrize("seed", range(4))
def test_the_planar_limit(seed, solver):
    rng, field = np.random.default_rng(seed), np.r_[FIELD, 0, np.linspace(0.02, 6, 30)]
    coupling = {"J1": rng.uniform(-1, 4), "J2": rng.uniform(-0.5, 2), "J3": rng.uniform(-0.1, 0.1)}
    stack = "Co85Ru15({:.2f})/Co({:.2f})/Ru/Co({:.2f})".format(*rng.uniform(0.5, 4, 3))
    planar = bm.Model(stack, coupling=coupling, forward={"solver": solver})
    general = planar.with_settings(materials={"Co": {"Ku": 0}})
    assert type(general.sample().solver) is not type(planar.sample().solver)
    np.testing.assert_allclose(general.magnetization(field), planar.magnetization(field), atol=1e-5)


@EVERY_SOLVER
@pytest.mark.parametrize(
    ("anisotropy", "data", "Bk"),
    [
        ({"Ku": 40, "Ku_azimuth": 25}, {"azimuth": 115}, 0.1),
        ({"Keff": 300}, {"azimuth": 40}, 0.75),
        ({}, {"tilt": 90}, 0.4 * np.pi * 0.8),
    ],
    ids=["in the plane", "perpendicular", "the shape's"],
)
def test_a_hard_axis_is_linear_up_to_the_anisotropy_field(anisotropy, data, Bk, solver):
    materials = {"A": {"Ms": 800, "Aex": 10, **anisotropy}}
    model = bm.Model("A(1)", materials=materials, data=data, forward={"solver": solver})
    share = np.array([-2, -0.6, 0, 0.1, 0.9, 0.999, 1.001, 3])
    np.testing.assert_allclose(model.magnetization(share * Bk), share.clip(-1, 1), atol=1e-5)


@EVERY_SOLVER
@pytest.mark.parametrize(("key", "tilt"), [("Ku", 0), ("Keff", 90)])
@pytest.mark.parametrize("seed", range(2))
def test_a_spin_flop(seed, key, tilt, solver):
    """Equal macrospins on their easy axis flop at √(Bk (2 Bj − Bk)), to M/Ms = B / (2 Bj − Bk)."""
    Ms, K, J1 = np.random.default_rng(seed).uniform([600, 10, 1], [1400, 100, 2])
    model = bm.Model(
        "A(2)/Ru/A(2)",
        materials={"A": {"Ms": Ms, "Aex": 10, "spacing": 2, key: K}},
        coupling={"J1": J1, "J2": 0},
        data={"tilt": tilt},
        forward={"solver": solver},
    )
    Bk, Bj = 2 * K / Ms, J1 / (2 * Ms / 1000)
    flop, full = np.sqrt(Bk * (2 * Bj - Bk)), 2 * Bj - Bk
    field = np.array([0.3 * flop, 0.999 * flop, 1.001 * flop, 0.99 * full, 1.01 * full])
    expected = np.where(field < flop, 0, np.minimum(field / full, 1))
    np.testing.assert_allclose(model.magnetization(field), expected, atol=1e-5)


@EVERY_SOLVER
def test_a_bias_shifts_the_reversal_by_Jex_over_the_moment(solver):
    materials, forward = {"A": {"Ms": 1000, "Aex": 10, "Ku": 5}}, {"solver": solver}
    model = bm.Model("IrMn/A(0.2)", materials=materials, bias={"Jex": 0.02}, forward=forward)
    assert model.magnetization([-0.101, -0.099, 0, 0.101]) == pytest.approx([-1, 1, 1, 1])


@pytest.mark.parametrize("solver", ["energy", "reference"])
def test_spins_are_unit_vectors_that_give_every_signal(solver):
    model = drawn("IrMn(5)/A(0.6)/Ru(1)/A(1)", 9, solver)
    found, data = model.spins(FIELD), model.settings["data"]
    assert found.spin.shape == (len(FIELD), 8, 3)
    np.testing.assert_allclose(found.depth, np.arange(0.1, 1.6, 0.2))
    np.testing.assert_allclose(np.linalg.norm(found.spin, axis=-1), 1)
    seen = direction(np.array([data["tilt"], 0, 90]), data["azimuth"] + np.array([0, 90, 0]))
    np.testing.assert_allclose(seen @ found.spin.mean(axis=1).T, signals(model), atol=1e-5)


@pytest.mark.parametrize("azimuth", [0, 50])
def test_spins_of_a_planar_model(any_solver, azimuth):
    tables = {"forward": {"solver": any_solver.name}, "data": {"azimuth": azimuth}}
    model = bm.Model("Co(2)/Ru/Co(2)", coupling={"J1": 2, "J2": 0.5}, **tables)
    found = model.spins(FIELD)
    np.testing.assert_allclose(np.linalg.norm(found.spin, axis=-1), 1)
    np.testing.assert_allclose(found.spin[..., 2], 0, atol=1e-9)
    along = found.spin @ direction(0.0, azimuth)
    mean = along.mean(axis=1) if any_solver.has_bonds else np.trapezoid(along, found.depth) / 4
    np.testing.assert_allclose(mean, model.magnetization(FIELD), atol=1e-4)
    assert model.spins(FIELD, J1=[1, 2, 3]).spin.shape == (3, *found.spin.shape)


def test_the_reference_says_when_it_has_too_many_starts():
    model = drawn("[A(0.2)/Ru(1)]x11", 0, "reference")
    with pytest.raises(bm.SolverError, match="cannot be sure of the global minimum"):
        model.magnetization(0.5)

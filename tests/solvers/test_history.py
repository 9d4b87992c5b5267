"""Loops, against an independent solver and closed forms."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.special import ndtr

import bayesmh as bm
from bayesmh.solvers.history import solver

CASES = json.loads(Path(__file__).with_name("stacks.json").read_text(encoding="utf-8"))
FOLLOWED = [case for case in CASES if "history" in case["model"]]
PERPENDICULAR = {"Ms": 900, "Aex": 12, "Keff": 350}


def loop(top, bottom=None, count=201):
    down = np.linspace(top, -top if bottom is None else bottom, count)
    return np.r_[down, down[-2::-1]]


def film(history, azimuth=0, **material):
    materials = {"Py": {"Ms": 800, "Ku": 4, **material}}  # Bk = 10 mT
    return bm.Model(
        "Py(6)", materials=materials, forward={"history": history}, data={"azimuth": azimuth}
    )


def pair(history, solver="macrospin", tilt=90, dJ1=0, **material):
    return bm.Model(
        "P(2)/Ru/P(5)",
        materials={"P": PERPENDICULAR | material},
        coupling={"J1": 0.36, "J2": 0, "dJ1": dJ1},
        forward={"history": history, "solver": solver},
        data={"tilt": tilt},
    )


def random_pair(rng, history):
    materials = {
        name: {
            "Ms": rng.uniform(500, 1400),
            "Keff": rng.uniform(-300, 500),
            "Ku": rng.uniform(0, 80),
        }
        | {"Ku_azimuth": rng.uniform(0, 180), "Bc": rng.uniform(0, 0.1), "Bc_spread": 0.2}
        for name in "AB"
    }
    return bm.Model(
        f"A({rng.uniform(1, 3):.1f})/Ru/B({rng.uniform(1, 3):.1f})",
        materials=materials,
        coupling={"J1": rng.uniform(-0.3, 1.5), "J2": rng.uniform(-0.1, 0.2)},
        forward={"history": history, "solver": "macrospin"},
        data={"tilt": rng.uniform(0, 90), "azimuth": rng.uniform(0, 90)},
    )


@pytest.mark.parametrize("case", FOLLOWED, ids=lambda case: case["name"])
@pytest.mark.parametrize("component", ["along", "transverse", "normal"])
def test_reference_loops(case, component):
    model = bm.Model.from_toml(case["model"]).with_settings(data={"component": component})
    np.testing.assert_allclose(model.magnetization(case["field_T"]), case[component], atol=1e-5)


@pytest.mark.parametrize("azimuth", [0, 5, 30, 45, 70, 85])
def test_the_astroid(azimuth):
    angle = np.radians(azimuth)
    switching = 0.01 / (np.cos(angle) ** (2 / 3) + np.sin(angle) ** (2 / 3)) ** 1.5
    field = [0.03, -0.9999 * switching, -1.0001 * switching, 0.9999 * switching, 1.0001 * switching]
    on_easy_axis = film("follow", azimuth).spins(field).spin[:, 0, 0]
    assert np.sign(on_easy_axis).tolist() == [1, 1, -1, -1, 1]


def test_a_pinned_film_switches_at_its_coercive_field():
    field = 0.002 * np.array([20, -0.9999, -1.0001, 0.9999, 1.0001])
    assert film("pinned", Bc=0.002).magnetization(field) == pytest.approx([1, 1, -1, -1, 1])


def test_a_spread_of_coercive_fields_rounds_the_step():
    field = np.linspace(0.008, -0.008, 90)
    M = film("pinned", Bc=0.002, Bc_spread=0.15).magnetization(field)
    np.testing.assert_allclose(M, 1 - 2 * ndtr((-field - 0.002) / 0.0003), atol=1e-7)


def test_a_partial_reversal_is_remembered():
    M = film("pinned", Bc=0.002, Bc_spread=0.15).magnetization([0.008, -0.002, 0, 0.0017])
    assert pytest.approx([1, 0, 0, 2 * ndtr(-1)], abs=1e-6) == M


@pytest.mark.parametrize("name", ["energy", "macrospin"])
def test_the_thinner_layer_flips_about_the_coupling_field(name):
    centre, Bc = 0.36 / (0.9 * 2), 0.03
    field = [0.6, centre - Bc + 1e-5, centre - Bc - 1e-5, centre + Bc - 1e-5, centre + Bc + 1e-5]
    M = pair("pinned", name, Bc=Bc).magnetization(field)
    assert pytest.approx([1, 1, 3 / 7, 3 / 7, 1], abs=1e-7) == M


def test_an_uneven_coupling_rounds_the_flip():
    field = np.linspace(0.5, 0.05, 60)
    M = pair("pinned", dJ1=0.04, Bc=0.03).magnetization(field)
    np.testing.assert_allclose(M, 1 - 4 / 7 * ndtr((0.17 - field) / (0.04 / 1.8)), atol=2e-4)


def test_without_pinning_the_loop_is_the_equilibrium():
    for seed in range(10):
        model, field = random_pair(np.random.default_rng(seed), "pinned"), loop(2, count=40)
        expected = model.with_settings(forward={"history": "equilibrium"}).magnetization(field)
        np.testing.assert_allclose(model.magnetization(field, Bc_A=0, Bc_B=0), expected, atol=1e-5)


@pytest.mark.parametrize("history", ["follow", "pinned"])
def test_the_spacing_of_the_fields_does_not_matter(history):
    field = loop(2, count=1201)
    for seed in range(20):
        model = random_pair(np.random.default_rng(seed), history)
        coarse, fine = model.magnetization(field[::80]), model.magnetization(field)[::80]
        np.testing.assert_allclose(coarse, fine, atol=1e-9 if history == "follow" else 2e-3)


@pytest.mark.parametrize("history", ["follow", "pinned"])
@pytest.mark.parametrize("component", ["along", "transverse"])
def test_a_mirrored_branch_is_the_one_that_would_be_traced(history, component):
    """A sample with an antiferromagnet is never mirrored, even if its bias is zero."""
    field = loop(2, bottom=-1.6, count=60)
    for seed in range(10):
        model = random_pair(np.random.default_rng(seed), history)
        model = model.with_settings(data={"component": component})
        traced = model.with_settings(stack="IrMn(5)/" + model.settings["stack"], bias={"Jex": 0})
        np.testing.assert_allclose(
            model.magnetization(field), traced.magnetization(field), atol=1e-5
        )


def test_the_step_of_the_descent_does_not_matter(monkeypatch):
    models = [random_pair(np.random.default_rng(seed), "follow") for seed in range(30)]
    usual = [model.magnetization(loop(2, count=40)) for model in models]
    finer = solver.EXACT._replace(reach=solver.EXACT.reach / 4)
    monkeypatch.setitem(solver._PATCH_STEPS, finer, 0.05)
    monkeypatch.setattr(solver, "EXACT", finer)
    for model, expected in zip(models, usual, strict=True):
        np.testing.assert_allclose(model.magnetization(loop(2, count=40)), expected, atol=1e-6)


@pytest.mark.parametrize("name", ["energy", "macrospin"])
def test_a_hard_axis_swept_down_leaves_the_saddle(name):
    model, field = pair("follow", name, tilt=0), np.linspace(2, 0.05, 30)
    expected = model.with_settings(forward={"history": "equilibrium"}).magnetization(field)
    np.testing.assert_allclose(model.magnetization(field), expected, atol=1e-5)


@pytest.mark.parametrize("tilt", [0, 90])
@pytest.mark.parametrize("stack", ["Co(4)/SL/Co(4)", "Co(4)/SL/Co(2)"])
def test_an_isotropic_pair_has_no_hysteresis(stack, tilt):
    model = bm.Model(stack, coupling={"J1": 2, "J2": 0.6}, data={"tilt": tilt})
    field = loop(5, count=40)
    followed = model.with_settings(forward={"history": "follow"}).magnetization(field)
    np.testing.assert_allclose(followed, model.magnetization(field), atol=1e-5)


def test_an_initial_curve_starts_from_the_limit_from_above():
    assert film("follow", 30).magnetization([0, -0.001])[0] == pytest.approx(np.cos(np.pi / 6))


@pytest.mark.parametrize("name", ["torque", "continuous"])
def test_other_solvers_name_energy(name):
    with pytest.raises(bm.InputError, match="Use energy"):
        bm.Model("Co(4)/SL/Co(4)", forward={"history": "follow", "solver": name})

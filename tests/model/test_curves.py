"""Several curves of a sample, and parameters that samples share."""

import numpy as np
import pytest

import bayesmh as bm

FIELD = np.linspace(0.001, 0.008, 8)
FILM = """
stack = "Py(10)"
materials.Py = { Ms = 800, Ku = [1, 10] }
data.min_field = 0.001
[curves]
easy.data.azimuth = 0
hard = { data.azimuth = 90, noise.model = "white" }
"""


def test_each_curve_has_its_own_direction_and_the_samples_physics():
    model = bm.Model.from_toml(FILM)
    assert model.magnetization(FIELD, "easy", Ku_Py=4) == pytest.approx(1)
    assert model.magnetization(FIELD, "hard", Ku_Py=4) == pytest.approx(FIELD / 0.01, abs=1e-6)


def test_a_curve_takes_the_top_tables_key_by_key():
    curves = bm.Model.from_toml(FILM).experiments
    assert [curve.data.min_field for curve in curves.values()] == [0.001, 0.001]
    assert [curve.noise.name for curve in curves.values()] == ["robust", "white"]


def test_a_curve_must_be_named_where_there_are_several():
    with pytest.raises(bm.InputError, match="easy, hard"):
        bm.Model.from_toml(FILM).magnetization(FIELD, Ku_Py=4)


def joint(*shared):
    samples = {"A": {"stack": "Co(4)/SL/Co(4)"}, "B": {"stack": "Co(6)/SL/Co(3)"}}
    return bm.Model(samples=samples, shared=list(shared))


def test_a_shared_parameter_is_one_for_all_samples():
    names = set(joint("J1").parameters)
    assert {"J1", "J2_A", "J2_B"} <= names and not {"J1_A", "J1_B", "J2"} & names


@pytest.mark.parametrize("name", ["J9", "sigma"])
def test_only_the_samples_parameters_can_be_shared(name):
    with pytest.raises(bm.InputError, match=f"'{name}' cannot be shared"):
        joint(name)


@pytest.mark.parametrize("order", [1, -1])
def test_a_lone_film_shares_the_stiffness_that_a_pair_measures(order):
    samples = {
        "film": {"stack": "Co(4)", "data": {"tilt": 90}},
        "pair": {"stack": "Co(4)/SL/Co(4)"},
    }
    assert bm.Model(samples=dict(list(samples.items())[::order])).parameters["Aex_Co"].is_free


def test_a_shared_term_whose_default_is_each_samples_own_asks_for_a_prior():
    samples = {name: {"stack": "Co(4)/SL/Co(4)"} for name in "ab"}
    with pytest.raises(bm.InputError, match="J3 has a different default prior in each sample"):
        bm.Model(shared=["J3"], samples=samples)


def test_the_area_of_any_curve_lets_Ms_be_fitted():
    curves = {"a": {}, "b": {"instrument": {"area": 0.25}}}
    pair = bm.Model("Py(4)/SL/Py(4)", materials={"Py": {}}, curves=curves)
    assert pair.parameters["Ms_Py"].is_free


def test_no_rounding_of_jumps_is_fitted_by_a_solver_that_has_none():
    tilted = bm.Model("Co(1)/SL/Co(1)", data={"tilt": 20})
    assert tilted.parameters["jump_spread"].is_free
    plain = tilted.with_settings(forward={"solver": "reference"})
    assert not any(p.is_free for name, p in plain.parameters.items() if name == "jump_spread")

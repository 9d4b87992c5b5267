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

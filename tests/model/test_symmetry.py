"""Solutions that symmetry makes equal are folded into one, and no others."""

import numpy as np
import pytest

import bayesmh as bm
from bayesmh.model.symmetry import centred, folded

FIELD = np.linspace(-0.05, 0.05, 20)


def film(material, **tables):
    return bm.Model("Py(10)", materials={"Py": {"Ms": 800, **material}}, **tables)


def ranges(model):
    return folded(model, dict.fromkeys(model.experiments, FIELD)).ranges


def at(*azimuths):
    return {f"a{angle}": {"data": {"azimuth": angle}} for angle in azimuths}


EASY_AXIS = {"Ku": [1, 10], "Ku_azimuth": [0, 360]}


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({}, (0, 90)),  # one curve along the field cannot tell left from right
        ({"curves": at(0, 30)}, (0, 180)),
        ({"curves": at(0, 90)}, (0, 90)),
        ({"data": {"component": "transverse"}}, (0, 90)),  # the signal's sign is unknown
        ({"data": {"component": "transverse"}, "instrument": {"scale": 1}}, (0, 180)),
    ],
)
def test_an_easy_axis_keeps_the_range_that_its_curves_can_tell_apart(tables, expected):
    low, high = ranges(film(EASY_AXIS, **tables))["Ku_azimuth_Py"]
    assert high - low == expected[1] - expected[0]


def test_a_misalignment_has_no_sign():
    assert ranges(film({"Keff": [1, 10]}, data={"tilt": [-5, 5]})) == {"tilt": (0, 5)}


def test_a_negative_cubic_constant_is_a_turned_positive_one():
    model = film({"Kc": [-5, 5], "Kc_azimuth": [0, 90], "Keff": -1e5}, curves=at(0, 20))
    assert ranges(model)["Kc_Py"] == (0, 5)


def test_a_whole_turn_is_cut_opposite_its_peak():
    model = centred(film({"Ku": 4, "Ku_azimuth": [0, 180]}), {"Ku_azimuth_Py": 2.0})
    assert model.ranges == {"Ku_azimuth_Py": (-88, 92)}
    assert model.wrapped({"Ku_azimuth_Py": 178.0}) == {"Ku_azimuth_Py": -2.0}

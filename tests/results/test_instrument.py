"""What a magnetometer does to a curve must not move the couplings."""

import numpy as np
import pytest

import bayesmh as bm
from tests.curves import LOOP, curve, fit, model, plus, pull, warnings


@pytest.mark.parametrize("factor", [1e-13, 1e6, -1])
def test_the_signals_size_and_sign_do_not_matter(white_fit, factor):
    data, J1 = curve(), white_fit.summary()["parameters"]["J1"]
    result = fit(model(), bm.Measurement(data.field, factor * data.moment))
    assert result.converged
    assert pull(result, "J1", J1["median"]) < 0.1
    assert ("inverted" in warnings(result)) == (factor < 0)


def test_an_offset_is_fitted_only_when_the_data_cross_zero(white_fit):
    result = fit(model(), curve(LOOP, offset=300))
    assert pull(result, "offset", 300) < 3
    assert pull(result, "J1", 3) < 3
    assert "offset" not in white_fit.draws
    assert "no offset" in white_fit.summary()["samples"][0]["assumptions"][0]


def test_a_short_way_past_zero_is_enough_to_measure_the_offset():
    result = fit(model(), curve(np.linspace(7, -1.5, 120), offset=0.03))
    assert pull(result, "offset", 0.03) < 3


def test_a_loop_that_does_not_close_gets_a_drift():
    result = fit(model(), plus(curve(LOOP), np.linspace(0, 0.1, len(LOOP))))
    assert pull(result, "drift", 0.1) < 3
    assert warnings(result) == {}


def test_a_field_offset_can_be_fitted():
    shifted = curve(LOOP - 0.01, slope=0)
    data = bm.Measurement(LOOP, shifted.moment)
    result = fit(model(instrument={"field_offset": [-0.05, 0.05]}), data)
    assert pull(result, "field_offset", 0.01) < 3 < pull(result, "field_offset", 0)


def test_with_the_area_the_data_measure_Ms():
    scale = 0.25 * 1400 * 8e-7  # cm² × emu/cm³ × cm
    data = curve(scale=scale, sigma=0.002 * scale, slope=-0.1 * scale)
    result = fit(model(materials={"Co": {"Ms": [500, 2000]}}, instrument={"area": 0.25}), data)
    assert pull(result, "Ms_Co", 1400) < 3
    assert result.draws["Ms_Co"].std() < 5


def test_the_files_errors_weigh_the_points_and_get_a_factor():
    exact, errors = curve(sigma=0), np.tile([1e-4, 3e-4], 60)
    noise = 10 * errors * np.random.default_rng(0).standard_normal(120)
    data = bm.Measurement(exact.field, exact.moment + noise, errors)
    factor = fit(model().with_settings(noise={"use_errors": True}), data).summary()["derived"]
    assert factor["error_factor"]["low"] < 10 < factor["error_factor"]["high"]


def test_a_best_fit_in_a_corner_of_the_prior_still_gives_a_result():
    cornered = model(coupling={"J1": [0, 1], "J2": [0, 0.3]}, materials={"Co": {"Aex": [40, 60]}})
    result = fit(cornered.with_settings(instrument={"scale": 5, "slope": 0}), curve(), max_steps=50)
    assert "misfit" in warnings(result)


def test_a_curve_with_no_noise_gives_its_parameters_back():
    result = fit(model(), curve(sigma=0))
    assert result.converged
    assert np.median(result.draws["J1"]) == pytest.approx(3, abs=1e-4)


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"data": {"min_field": 6.8}}, "Too few points"),
        ({"instrument": {"area": 0.3}}, "data are in M/Ms"),
        ({"instrument": {"scale": 1e4}}, "moment about 1e[+]04 M/Ms"),
        ({"instrument": {"scale": "3e-4 +- 1e-5"}}, "Check the units"),
        ({"noise": {"sigma": 5}}, "in the signal's unit"),
        ({"noise": {"use_errors": True}}, "no error column"),
    ],
)
def test_data_that_cannot_serve_are_refused(tables, cause):
    with pytest.raises(bm.InputError, match=cause):
        fit(model().with_settings(**tables), curve())

"""The measured curves, against least squares from an independent solver."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import bayesmh as bm
from tests.curves import fit, warnings

MODELS = Path(__file__).parents[2] / "models"
SAMPLE_F = "Co(4)/SL/Co(0.8)/Co85Ru15(3.2)"
LEAST_SQUARES = {
    0.205: {"J1": (2.685, 0.006), "J2": (1.685, 0.006), "Aex_Co": (32.1, 0.4)},
    0.505: {"J1": (2.822, 0.006), "J2": (1.511, 0.008), "Aex_Co": (24.8, 0.3)},
    0.805: {"J1": (2.980, 0.011), "J2": (1.317, 0.015), "Aex_Co": (20.3, 0.3)},
}


def fit_co_saf(measured, min_field, noise):
    model = bm.Model(
        "Co(4)/SL/Co(4)",
        materials={"Co": {"Ms": 1375.83}},
        data={"min_field": min_field},
        noise={"model": noise},
    )
    return fit(model, bm.read(measured / "coupled/co-saf.txt", field_unit="T", moment_unit="emu"))


def assert_matches(result, expected):
    assert result.converged
    for name, (value, error) in expected.items():
        entry = result.summary()["parameters"][name]
        assert entry["median"] == pytest.approx(value, abs=error / 2)
        assert entry["sd"] == pytest.approx(error, rel=0.2)


@pytest.mark.parametrize("min_field", LEAST_SQUARES)
def test_co_saf_under_white_noise(measured, min_field):
    result = fit_co_saf(measured, min_field, "white")
    assert_matches(result, LEAST_SQUARES[min_field])
    assert "--noise robust" in warnings(result)["misfit"]


def test_correlated_noise_cannot_hide_the_misfit_of_co_saf(measured):
    result = fit_co_saf(measured, 0.205, "ar1")
    assert "too narrow" in warnings(result)["misfit"]
    assert "neither" in result.summary()["publish"]


def test_prepared_sample_f(measured):
    model = bm.Model(
        SAMPLE_F,
        materials={"Co": {"Ms": 1389, "Aex": 28.4}, "Co85Ru15": {"Ms": 768, "Aex": 5.0}},
        forward={"transition": "inner"},
        instrument={"scale": 1, "slope": 0},
        noise={"model": "white", "sigma": 0.00177},
    )
    result = fit(model, bm.read(measured / "coupled/sample-f-prepared.csv"))
    assert_matches(result, {"J1": (2.9795, 0.0053), "J2": (1.7595, 0.0059)})
    assert result.summary()["chi2_reduced"] == pytest.approx(5.7, abs=0.05)


def test_the_default_law_takes_co_saf_to_its_noise(measured):
    summary = fit_co_saf(measured, 0.205, "robust").summary()
    J1 = summary["parameters"]["J1"]
    assert summary["publishable"] and summary["samples"][0]["misfit"] <= 0.001
    assert all(warning["code"] != "misfit" for warning in summary["warnings"])
    assert J1["low"] < 2.586 < J1["high"] and J1["sd"] <= 0.012 * J1["median"]
    for name, (value, error) in LEAST_SQUARES[0.205].items():
        assert summary["noise_only"][name]["value"] == pytest.approx(value, abs=error / 2)


@pytest.mark.slow
def test_the_default_intervals_of_co_saf_agree_between_windows(measured):
    fits = [fit_co_saf(measured, start, "robust").summary() for start in LEAST_SQUARES]
    assert all(summary["converged"] for summary in fits)
    for first, second in combinations([summary["parameters"] for summary in fits], 2):
        for name in ("J1", "J2", "Aex_Co"):
            a, b = first[name], second[name]
            assert abs(a["median"] - b["median"]) < 1.5 * np.hypot(a["sd"], b["sd"])


@pytest.mark.slow
def test_raw_sample_f_has_the_published_mode_and_an_unsaturated_one(measured):
    materials = {"Co": {"Ms": 1400, "Aex": 27.5}, "Co85Ru15": {"Ms": 774}}
    model = bm.Model(SAMPLE_F, materials=materials, data={"min_field": 0.205})
    result = fit(model, bm.read(measured / "coupled/sample-f.dat"))
    summary = result.summary()
    assert summary["converged"] and not summary["publishable"]
    assert summary["samples"][0]["misfit"] <= 0.0025
    assert sum(m["weight"] for m in summary["modes"] if 2.7 < m["medians"]["J1"] < 3) >= 0.1
    assert "area_above_curve" in summary["modes"][0]["distinct"]  # so it has no pooled median
    assert "unsaturated" in warnings(result)["multimodal"]


def fit_hall(measured, curve, noise):
    columns = {"field_column": curve, "moment_column": f"rxy_{curve}"}
    model = bm.Model.from_file(MODELS / "hall.toml")
    model = model.with_settings(data=columns, noise={"model": noise})
    summary = fit(model, model.read_data(measured / "films/ta-cofeb-hall.csv")).summary()
    assert summary["converged"]
    return summary["derived"]["Bkeff_CoFeB"], summary["parameters"]["tilt"]


@pytest.mark.parametrize(
    ("curve", "expected"), [("hx", 0.187), pytest.param("hy", 0.185, marks=pytest.mark.slow)]
)
@pytest.mark.slow
def test_a_hall_curve_gives_its_anisotropy_field_and_tilt(measured, curve, expected):
    field, tilt = fit_hall(measured, curve, "white")
    assert field["median"] == pytest.approx(expected, abs=0.001)
    assert tilt["median"] == pytest.approx(2.35, abs=0.03)
    field, tilt = fit_hall(measured, curve, "robust")
    assert field["low"] < expected < field["high"]
    assert tilt["median"] == pytest.approx(2.35, abs=0.3)


@pytest.mark.slow
def test_five_loops_give_an_easy_axis(measured):
    model = bm.Model.from_file(MODELS / "soft-film.toml")
    files = {name: measured / f"films/YDPB19-{name[1:]}.dat" for name in model.experiments}
    summary = fit(model, {name: model.read_data(f, name) for name, f in files.items()}).summary()
    field, axis = summary["derived"]["Bk_Film"], summary["parameters"]["Ku_azimuth_Film"]
    assert summary["converged"]
    assert 0.0084 < field["median"] < 0.011  # least squares, without and with the transverse signal
    assert 112.5 < axis["median"] < 114.5

"""The two measured curves, against least squares from an independent solver."""

from itertools import combinations

import numpy as np
import pytest

import bayesmh as bm
from tests.inference.curves import fit, warnings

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


def test_the_default_intervals_of_co_saf_agree_between_windows(measured):
    fits = {start: fit_co_saf(measured, start, "robust").summary() for start in LEAST_SQUARES}
    for first, second in combinations([s["parameters"] for s in fits.values()], 2):
        for name in ("J1", "J2", "Aex_Co"):
            a, b = first[name], second[name]
            assert abs(a["median"] - b["median"]) < 2 * np.hypot(a["sd"], b["sd"])
    for start, summary in fits.items():
        J1, (value, error) = summary["parameters"]["J1"], LEAST_SQUARES[start]["J1"]
        assert summary["converged"]
        assert J1["sd"] < 0.15 * J1["median"]
        assert summary["noise_only"]["J1"]["value"] == pytest.approx(value, abs=error / 2)


def test_raw_sample_f_may_not_saturate(measured):
    materials = {"Co": {"Ms": 1400, "Aex": 27.5}, "Co85Ru15": {"Ms": 774, "Aex": 7.2}}
    model = bm.Model(SAMPLE_F, materials=materials, data={"min_field": 0.2})
    result = fit(model, bm.read(measured / "coupled/sample-f.dat"))
    assert result.summary()["parameters"]["J1"]["high"] > 4.2
    assert "unsaturated" in warnings(result)

"""Each warning on a simulated curve that deserves it, and none on one that does not."""

import numpy as np
import pytest

import bayesmh as bm
from tests.inference.curves import FIELD, LOOP, curve, fit, model, plus, pull, warnings


def test_a_clean_fit_raises_none(white_fit):
    assert warnings(white_fit) == {}
    assert warnings(fit(bm.Model("Co(4)/SL/Co(4)"), curve())) == {}


def test_residuals_far_below_the_stated_noise_are_no_misfit():
    assert warnings(fit(model().with_settings(noise={"sigma": 0.002}), curve(sigma=0))) == {}


def test_a_flaw_is_misfit_and_only_the_default_noise_allows_for_it():
    flawed = curve(np.linspace(0.2, 7, 300), spread=0.15, sigma=0.001)
    white, robust = (fit(model(noise), flawed) for noise in ("white", "robust"))
    assert "too narrow" in warnings(white)["misfit"]
    assert "widened" in warnings(robust)["misfit"]
    assert pull(robust, "J1", 3) < 2 < 5 < pull(white, "J1", 3)
    budget = robust.summary()["budget"]["J1"]
    assert budget["model_error"] > 3 * budget["noise"]


def test_correlated_noise_is_misfit_to_white_noise_but_not_to_ar1():
    data = curve(np.linspace(0.2, 7, 400), rho=0.7)
    assert "misfit" in warnings(fit(model(), data))
    correlated = fit(model("ar1"), data)
    assert warnings(correlated) == {}
    noise = data.moment - curve(data.field, sigma=0).moment
    assert pull(correlated, "rho", noise[1:] @ noise[:-1] / (noise @ noise)) < 1


@pytest.mark.parametrize("noise", ["white", "robust"])
def test_domains_at_low_field_suggest_a_window(noise):
    data = curve(np.linspace(0.02, 7, 300))
    result = fit(model(noise), plus(data, -0.1 * np.exp(-data.field / 0.05)))
    assert "--min-field" in warnings(result)["misfit"]


def test_a_curve_that_stops_short_of_saturation():
    assert "unsaturated" in warnings(fit(model(), curve(np.linspace(0.2, 2.5, 80))))


def test_a_prior_that_cuts_the_posterior():
    found = warnings(fit(model(coupling={"J1": [0, 3.0]}), curve()))
    assert "J1 lies against the upper end" in found["prior-edge"]


def test_weak_coupling_gives_a_bound_on_stiffness():
    data = curve(np.linspace(0.005, 0.5, 150), J1=0.1, J2=0.02, slope=0)
    result = fit(model(), data)
    bound = result.summary()["parameters"]["Aex_Co"]["bound"]
    assert bound["side"] == "lower"
    assert 1 < bound["value"] < 27.5
    assert "Aex_Co >" in warnings(result)["unconstrained"]
    assert abs(result.summary()["sensitivity"]["prior"]["Aex_Co"]["shift"]) > 0.3


def test_a_film_saturated_throughout_gives_no_bound_on_its_coupling():
    summary = fit(model(), curve(J1=0.02, J2=0.004), max_steps=200).summary()
    assert any("saturated throughout" in warning["message"] for warning in summary["warnings"])
    assert summary["parameters"]["J1"]["warning"] == "unconstrained"
    assert summary["parameters"]["J1"]["bound"] is None


def test_mirror_images_are_two_modes_of_equal_weight():
    unknown = model(stack="Co([2, 6])/SL/Co([2, 6])", materials={"Co": {"Aex": 27.5}})
    unknown = unknown.with_settings(coupling={"J1": 3, "J2": 1.4})
    result = fit(unknown, curve(stack="Co(3)/SL/Co(5)"))
    modes = result.summary()["modes"]
    assert "multimodal" in warnings(result)
    assert sorted(round(mode["medians"]["t_Co_1"]) for mode in modes) == [3, 5]
    assert modes[0]["weight"] == pytest.approx(0.5, abs=0.05)


def test_hysteresis_in_the_window_suggests_a_field_above_it():
    direction = np.r_[np.ones(120), -np.ones(120)]
    data = plus(curve(LOOP), 0.05 * direction * (np.abs(LOOP) < 0.8))
    assert "--min-field 0." in warnings(fit(model(), data))["hysteresis"]
    assert warnings(fit(model(data={"min_field": 1.0}), data)) == {}


@pytest.mark.parametrize("rows", [[15, 60, 61], [0, 10, 11, 12, 119]])
def test_spikes_and_no_other_points_are_discounted_and_listed(rows):
    result = fit(model("robust"), plus(curve(), 0.1 * np.isin(np.arange(120), rows)))
    listed = result.summary()["samples"][0]["discounted"]
    assert [point["field"] for point in listed] == FIELD[rows].tolist()
    assert warnings(result) == {}
    assert pull(result, "sigma", 0.002) < 3


def test_the_budget_adds_up_and_Ms_takes_its_known_share(white_fit):
    result = fit(model(materials={"Co": {"Ms": "1400 +- 14"}}), curve())
    summary, held = result.summary(), white_fit.summary()["parameters"]["J1"]
    budget = summary["budget"]["J1"]
    total = budget.pop("total")
    assert np.linalg.norm(list(budget.values())) == pytest.approx(total)
    assert total == pytest.approx(summary["parameters"]["J1"]["sd"])
    assert budget["Ms"] == pytest.approx(0.01 * held["median"], rel=0.06)  # J scales as Ms does
    assert np.hypot(budget["noise"], budget["background"]) == pytest.approx(held["sd"], rel=0.08)
    assert summary["noise_only"]["J1"]["sd"] == pytest.approx(held["sd"], rel=0.08)


def test_a_stiffness_that_is_only_known_has_its_own_share_of_the_budget():
    noisy = curve(sigma=0.005)
    known, fixed, vague = (
        fit(model(materials={"Co": {"Aex": Aex}}), noisy).summary()
        for Aex in ("published", 27.5, "25 +- 5")
    )
    held, budget = fixed["parameters"]["J2"]["sd"], known["budget"]["J2"]
    assert known["parameters"]["Aex_Co"]["from_prior"]
    assert not vague["parameters"]["Aex_Co"]["from_prior"]
    assert budget["known_Aex"] > 0.2 * held
    assert np.hypot(budget["noise"], budget["background"]) == pytest.approx(held, rel=0.08)


def test_window_sensitivity_predicts_a_refit():
    flawed = curve(J3=0.05, sigma=0.001)
    stated = model().with_settings(noise={"sigma": 0.001})
    summary = fit(stated, flawed).summary()
    trial, J2 = summary["sensitivity"]["window"][1], summary["parameters"]["J2"]
    refit = fit(stated.with_settings(data={"min_field": trial["min_field"]}), flawed).summary()
    shift = (refit["parameters"]["J2"]["median"] - J2["median"]) / refit["parameters"]["J2"]["sd"]
    assert abs(shift) > 2
    assert trial["shifts"]["J2"] == pytest.approx(shift, abs=0.5)

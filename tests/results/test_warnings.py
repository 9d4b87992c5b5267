"""Each warning on a simulated curve that deserves it, and none on one that does not."""

import re

import numpy as np
import pytest

import bayesmh as bm
from tests.curves import FIELD, LOOP, TRUTH, curve, fit, model, plus, pull, warnings


@pytest.mark.slow
def test_a_clean_fit_raises_none(white_fit):
    assert warnings(white_fit) == {}
    assert warnings(fit(bm.Model("Co(4)/SL/Co(4)"), curve())) == {}


def test_residuals_far_below_the_stated_noise_are_no_misfit():
    assert warnings(fit(model().with_settings(noise={"sigma": 0.002}), curve(sigma=0))) == {}


def test_a_short_curve_does_not_hide_its_misfit_in_the_fitted_noise():
    wrong = model().with_settings(coupling={"J2": 0})
    assert "too narrow" in warnings(fit(wrong, curve(np.linspace(0.2, 4, 20))))["misfit"]


@pytest.mark.slow
def test_a_flaw_is_misfit_to_white_noise_and_the_advised_noise_describes_it():
    flawed = curve(np.linspace(0.2, 7, 150), dJ1=0.5, sigma=0.001)
    white, robust = (fit(model(noise), flawed) for noise in ("white", "robust"))
    assert "too narrow" in warnings(white)["misfit"]
    assert "--noise robust" in warnings(white)["misfit"]
    assert not white.summary()["publishable"]
    assert "misfit" not in warnings(robust)
    assert all(pull(robust, name, truth) < 2 for name, truth in TRUTH.items())
    assert pull(white, "Aex_Co", TRUTH["Aex_Co"]) > 3  # a twist rounds the corner in dJ1's place
    summary = robust.summary()
    assert summary["publishable"]
    assert summary["budget"]["J1"]["model_error"] > 3 * summary["budget"]["J1"]["noise"]
    assert list(summary["noise_only"]) == ["J1", "J2", "Aex_Co"]
    # The corner at saturation gives least squares several optima. Those within 1 in χ² are a tie.
    for name, entry in summary["noise_only"].items():
        assert pull(white, name, entry["value"]) < 1
    assert "Two-term" in repr(robust) and "Two-term" not in repr(white)


def test_correlated_noise_is_misfit_to_white_noise_but_not_to_ar1():
    data = curve(np.linspace(0.2, 7, 400), rho=0.7)
    assert "misfit" in warnings(fit(model(), data))
    correlated = fit(model("ar1"), data)
    assert warnings(correlated) == {}
    noise = data.moment - curve(data.field, sigma=0).moment
    assert pull(correlated, "rho", noise[1:] @ noise[:-1] / (noise @ noise)) < 1


def advised_start(result):
    """The one window that the warnings name."""
    messages = " ".join(warning["message"] for warning in result.summary()["warnings"])
    (start,) = re.findall(r"--min-field ([\d.]*\d)", messages)
    return float(start)


def with_domains(width):
    data = curve(np.linspace(0.02, 7, 300))
    return plus(data, -0.1 * np.exp(-data.field / width))


@pytest.mark.slow
def test_the_default_intervals_hold_the_truth_under_domains_that_fade_too_slowly_to_stand_out():
    fitted = fit(model("robust"), with_domains(0.12)).summary()["parameters"]
    assert all(fitted[name]["low"] < truth < fitted[name]["high"] for name, truth in TRUTH.items())


@pytest.mark.parametrize(
    ("noise", "width"),
    [("white", 0.05), ("white", 0.12), pytest.param("robust", 0.05, marks=pytest.mark.slow)],
)
@pytest.mark.slow
def test_domains_at_low_field_suggest_a_window_that_is_free_of_them(noise, width):
    data = with_domains(width)
    start = advised_start(fit(model(noise), data))
    assert "misfit" not in warnings(fit(model(noise, data={"min_field": start}), data))


def test_a_flaw_at_every_field_does_not_push_the_window_up():
    flawed = curve(np.linspace(0.02, 7, 300), J3=-0.1, J4=0.05, sigma=0.0005)
    start = advised_start(fit(model(), flawed))
    again = fit(model(data={"min_field": start}), flawed)
    assert "--min-field" not in warnings(again)["misfit"]


def test_a_curve_that_stops_short_of_saturation_needs_its_scale_and_slope():
    short = curve(np.linspace(0.2, 2.5, 80))
    ranges = {"J1": [0, 8], "J2": [0, 4]}  # wider ones only lengthen the ridge, and the fit
    assert "unsaturated" in warnings(fit(model(coupling=ranges), short))
    assert warnings(fit(model(instrument={"scale": 1, "slope": -0.1}), short)) == {}


def test_a_prior_that_cuts_the_posterior_flags_what_is_tied_to_it():
    result = fit(model(coupling={"J1": [0, 3.0]}), curve())
    assert "J1 lies against the upper end" in warnings(result)["prior-edge"]
    assert not result.summary()["publishable"]
    cut = fit(model(materials={"Co": {"Aex": [10, 26]}}), curve()).summary()
    tied = [name for name in ("J1", "J2") if abs(cut["correlation"]["Aex_Co"][name]) > 0.7]
    assert [name for name in ("J1", "J2") if cut["parameters"][name]["warning"]] == tied


def test_two_stiffnesses_trade_off_until_one_is_given():
    unknown = model(materials={"Twin": {"Ms": 1400}}, coupling={"J1": 3, "J2": 1.4})
    unknown = unknown.with_settings(stack="Co(4)/SL/Co(2)/Twin(2)")
    data = bm.simulate(unknown, FIELD, Aex_Co=27.5, Aex_Twin=27.5, sigma=0.004)
    assert "trades off against Aex_Co" in warnings(fit(unknown, data))["unconstrained"]
    given = unknown.with_settings(materials={"Twin": {"Aex": 27.5}})
    assert warnings(fit(given, data)) == {}


def test_pure_noise_is_no_misfit_however_large_in_a_bin():
    result = fit(model(materials={"Co": {"Aex": 27.5}}), curve(FIELD[::3], sigma=0.01))
    assert result.summary()["samples"][0]["misfit"] > 0.01
    assert warnings(result) == {}


def test_weak_coupling_gives_a_bound_on_stiffness():
    data = curve(np.linspace(0.005, 0.5, 150), J1=0.1, J2=0.02, slope=0)
    result = fit(model(), data)
    bound = result.summary()["parameters"]["Aex_Co"]["bound"]
    assert bound["side"] == "lower"
    assert 1 < bound["value"] < 27.5
    assert result.summary()["publishable"]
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
    assert "measure t_Co_1" in warnings(result)["multimodal"]
    assert modes[0]["weight"] == pytest.approx(0.5, abs=0.05)


def test_hysteresis_in_the_window_suggests_a_field_above_it():
    direction = np.r_[np.ones(120), -np.ones(120)]
    data = plus(curve(LOOP), 0.05 * direction * (np.abs(LOOP) < 0.8))
    result = fit(model(), data)
    assert result.summary()["warnings"][0]["code"] == "hysteresis"
    assert not result.summary()["publishable"]
    assert warnings(fit(model(data={"min_field": advised_start(result)}), data)) == {}


@pytest.mark.parametrize("rows", [[15, 60, 61], [0, 10, 11, 12, 119]])
@pytest.mark.slow
def test_spikes_and_no_other_points_are_discounted_and_listed(rows):
    known = model("robust", materials={"Co": {"Aex": 27.5}})  # or that alone would be warned of
    result = fit(known, plus(curve(), 0.1 * np.isin(np.arange(120), rows)))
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

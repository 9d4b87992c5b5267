"""Whole fits against posteriors that are known exactly."""

import numpy as np
import pytest
from scipy import stats

import bayesmh as bm
from bayesmh.results.assessment.modes import separate
from tests.curves import FIELD, curve, fit, model, pull, warnings


def test_the_posterior_equals_a_grid_integral():
    data, sigma = curve(FIELD[::4], sigma=0.01), 0.01
    fitted = model(materials={"Co": {"Aex": 27.5}}, coupling={"J1": [0, 8], "J2": [0, 4]})
    result = fit(fitted.with_settings(noise={"sigma": sigma}), data)

    grid = np.meshgrid(np.linspace(2.4, 3.8, 90), np.linspace(1.0, 1.9, 90))
    J1, J2 = (axis.ravel() for axis in grid)
    M = fitted.magnetization(data.field, J1=J1, J2=J2)
    X = np.stack([M, np.broadcast_to(data.field, M.shape)], axis=-1)
    gram = X.transpose(0, 2, 1) @ X
    best = np.linalg.solve(gram, (data.moment @ X)[..., None])
    chi2 = ((data.moment - (X @ best)[..., 0]) ** 2).sum(axis=1) / sigma**2
    weight = np.exp(-(chi2 - chi2.min()) / 2) / np.sqrt(np.linalg.det(gram))
    within = sigma**2 * np.linalg.inv(gram)
    exact = {
        "J1": (J1, 0),
        "J2": (J2, 0),
        "scale": (best[:, 0, 0], within[:, 0, 0]),
        "slope": (best[:, 1, 0], within[:, 1, 1]),
    }
    for name, (values, variance) in exact.items():
        mean = np.average(values, weights=weight)
        sd = np.sqrt(np.average((values - mean) ** 2 + variance, weights=weight))
        assert result.draws[name].std() == pytest.approx(sd, rel=0.05)
        assert result.draws[name].mean() == pytest.approx(mean, abs=0.1 * sd)


def test_walkers_that_linger_make_neither_a_peak_nor_a_valley():
    rng = np.random.default_rng(0)
    x = rng.standard_normal(4096)
    slow = np.flatnonzero(np.abs(x) < 0.3)
    x[slow] = np.repeat(x[slow][::20], 20)[: len(slow)]
    x[:32] = 3.5
    assert len(separate({"x": x})) == 1


@pytest.mark.slow
def test_the_samplers_coordinates_leave_every_prior_as_it_was():
    # Ferromagnetic coupling saturates the film at once, so the data say nothing of stiffness.
    stack, flat = "Co(2)/Co85Ru15(1)/SL/Co(3)", {"J1": -1, "J2": 0}
    fitted = model(
        stack=stack,
        coupling=flat,
        materials={"Co": {"Aex": [20, 40]}, "Co85Ru15": {"Ms": 774, "Aex": {"log": [2, 10]}}},
        interface={"bonds": 2, "Aex": [5, 60]},
        forward={"transition": "free"},
    )
    draws = {n: x.ravel() for n, x in fit(fitted, curve(**flat)).draws.items()}
    soft, stiff = draws["Aex_Co85Ru15"], draws["Aex_Co"]
    uniforms = (
        (stiff - 20) / 20,
        np.log(soft / 2) / np.log(5),
        (draws["Aex_interface"] - 5) / 55,
        (draws["Atr_Co_Co85Ru15"] - soft) / (stiff - soft),
    )
    for u in uniforms:
        assert stats.kstest(u, "uniform").statistic < 1.63 / np.sqrt(1000)  # 1% at the least ESS


def test_a_fit_meets_its_stated_criteria_and_finds_the_truth(white_fit):
    summary = white_fit.summary()
    assert summary["converged"]
    for entry in summary["parameters"].values():
        assert entry["r_hat"] <= 1.01
        assert min(entry["ess_bulk"], entry["ess_tail"]) >= 1000
    truth = {"J1": 3, "J2": 1.4, "Aex_Co": 27.5, "scale": 1, "slope": -0.1, "sigma": 0.002}
    assert all(pull(white_fit, name, value) < 3 for name, value in truth.items())


@pytest.mark.parametrize("threads", ["1", "3", "16"])
def test_the_numbers_do_not_depend_on_the_cores(white_fit, monkeypatch, threads):
    monkeypatch.setenv("BAYESMH_THREADS", threads)
    assert fit(model(), curve()).summary() == white_fit.summary()


def test_nor_do_they_when_spare_cores_share_a_slow_solver(monkeypatch):
    slow, found = model(coupling={"spread": 0.05}), []
    likelihood = bm.LogLikelihood(slow, curve())
    points = np.random.default_rng(0).normal(1, 0.05, (32, 4)) * [3, 1.4, 27.5, 0.002]
    for threads in ("1", "12"):
        monkeypatch.setenv("BAYESMH_THREADS", threads)
        found.append(likelihood(points))
    np.testing.assert_array_equal(*found)


def test_another_seed_gives_other_draws_of_the_same_posterior(white_fit):
    other, J1 = fit(model(), curve(), seed=2).draws["J1"], white_fit.draws["J1"]
    assert 0 < abs(other.mean() - J1.mean()) < 0.15 * J1.std()


def test_a_spent_budget_says_so():
    result = fit(model(), curve(), max_steps=4)
    assert not result.converged
    assert "--max-steps" in warnings(result)["not-converged"]


def test_a_listener_can_cancel():
    def cancel(progress):
        if "Sampling" in progress.message:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        bm.fit(model(), curve(), progress=cancel)


def test_the_interface_ridge_converges_and_its_combination_is_measured():
    fitted = model(materials={"Co": {"Aex": [1, 60]}}, interface={"bonds": 2, "Aex": [1, 60]})
    data = bm.simulate(fitted, np.linspace(0.2, 7, 240), J1=2, J2=1, Aex_interface=8, sigma=0.002)
    summary = fit(fitted, data).summary()
    bulk, combined = summary["parameters"]["Aex_Co"], summary["derived"]["Aex_effective"]
    assert summary["converged"]
    assert bulk["low"] < 15 and bulk["high"] > 50
    assert 15 < combined["low"] < 16.03 < combined["high"] < 17  # published, fitted as uniform

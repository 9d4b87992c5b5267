"""LOO, WAIC, the evidence and the maximum likelihood, against calculations that share no code."""

import itertools
import math
from functools import cache

import numpy as np
import pytest
from scipy import linalg, optimize, stats
from scipy.special import logsumexp

import bayesmh as bm
from bayesmh.likelihood.curve import OUTLIER_RATE
from bayesmh.magnetometer.noise.robust import Unexplained
from bayesmh.results.result import record_of
from bayesmh.sampling.diagnostics import leave_one_out_weights
from bayesmh.studies.cross_validation import cross_validate
from bayesmh.studies.evidence import evidence
from bayesmh.studies.maximum_likelihood import maximum_log_likelihood

FIELD = np.linspace(0.2, 6, 36)
CO = {"Co": {"Ms": 1400, "Aex": 27.5}}
PRIOR_MEAN, PRIOR_SD = np.array([1.0, 0.0]), np.array([0.5, 0.1])  # of scale and slope


def one_coupling(noise):
    return bm.Model(
        "Co(2)/SL/Co(2)",
        materials=CO,
        coupling={"J1": [1, 3], "J2": 0.5},
        instrument={"scale": "1 +- 0.5", "slope": "0 +- 0.1"},
        noise={"model": noise, "sigma": {"log": [1e-3, 2e-2]}}
        | ({"rho": [0, 0.9]} if noise == "ar1" else {}),
    )


@cache
def fitted(noise):
    model, rho = one_coupling(noise), 0.6 if noise == "ar1" else 0
    data = bm.simulate(model, FIELD, J1=2, sigma=0.004, rho=rho, slope=-0.01, seed=4)
    return model, data, bm.fit(model, data, progress=False)


def midpoints(low, high, count):
    return low + (high - low) * (np.arange(count) + 0.5) / count


def correlation(rho, rows):
    return rho ** np.abs(np.subtract.outer(rows, rows))


@cache
def curves_on_a_grid():
    return one_coupling("white").magnetization(FIELD, J1=midpoints(1.8, 2.2, 100))


def exact_log_evidence(noise, moment, rows):
    """Of the points `rows`: scale and slope by algebra, and J1, sigma and rho on a grid."""
    curves = curves_on_a_grid()[:, rows]
    variance = np.exp(2 * midpoints(math.log(1e-3), math.log(2e-2), 50))[:, None]
    terms = []
    for rho in midpoints(0, 0.9, 18) if noise == "ar1" else [0.0]:
        root = np.linalg.cholesky(correlation(rho, rows))
        X = np.stack([curves, np.broadcast_to(FIELD[rows], curves.shape)], axis=-1)
        r = (moment[rows] - X @ PRIOR_MEAN) @ np.linalg.inv(root).T
        U, s, _ = np.linalg.svd(np.linalg.inv(root) @ X * PRIOR_SD, full_matrices=False)
        along = np.einsum("jna,jn->ja", U, r)
        spread = variance[..., None] + s**2
        chi2 = ((r**2).sum(1) - (along**2).sum(1)) / variance + (along**2 / spread).sum(-1)
        log_det = (len(rows) - 2) * np.log(variance) + np.log(spread).sum(-1)
        log_det += 2 * np.log(np.diag(root)).sum() + len(rows) * math.log(2 * math.pi)
        terms.append(-(chi2 + log_det) / 2)
    return logsumexp(terms) - math.log(np.size(terms)) + math.log(0.4 / 2)


@pytest.mark.parametrize("noise", ["white", "ar1"])
def test_loo_equals_exact_refits_without_each_point(noise):
    _, data, result = fitted(noise)
    rows = np.arange(len(FIELD))
    whole = exact_log_evidence(noise, data.moment, rows)
    exact = [whole - exact_log_evidence(noise, data.moment, np.delete(rows, i)) for i in rows]
    found = cross_validate(record_of(result))
    assert found.loo == pytest.approx(exact, abs=0.1)
    assert found.loo.sum() == pytest.approx(sum(exact), abs=0.2)
    assert abs(found.loo.sum() - sum(exact)) < 4 * found.monte_carlo_error
    assert found.waic.sum() == pytest.approx(sum(exact), abs=0.5)


@pytest.mark.parametrize("noise", ["white", "ar1"])
def test_evidence_equals_quadrature(noise):
    _, data, result = fitted(noise)
    exact = exact_log_evidence(noise, data.moment, np.arange(len(FIELD)))
    found = evidence(record_of(result), seed=0)
    assert found.error < 0.02
    assert found.log == pytest.approx(exact, abs=4 * found.error)


def robust_log_evidence(moment, rows):
    """Of the points `rows`, with dense covariances on a grid of the five sampled parameters."""
    waves, impurities = np.split(Unexplained(FIELD).columns[:, rows], [6])
    sigmas, flaws, strays = (
        np.exp(midpoints(math.log(low), math.log(high), count))
        for low, high, count in ((1e-3, 2e-2, 24), (2e-5, 0.005, 8), (0.001, 0.006, 3))
    )
    residuals = moment[rows] - curves_on_a_grid()[:, rows]
    slope, terms = 0.1**2 * np.outer(FIELD[rows], FIELD[rows]), []
    for flaw, stray, rho in itertools.product(flaws, strays, midpoints(0, 0.9, 9)):
        smooth = slope + flaw**2 * waves.T @ waves + stray**2 * impurities.T @ impurities
        R = correlation(rho, rows)
        sizes, axes = linalg.eigh(smooth, R)  # sigma² R + smooth is diagonal on these axes
        variances = sigmas[:, None] ** 2 + sizes
        log_det = np.log(2 * math.pi * variances).sum(axis=1) + np.linalg.slogdet(R)[1]
        terms.append(-((residuals @ axes) ** 2 @ (1 / variances).T + log_det) / 2)
    return logsumexp(terms) - math.log(np.size(terms)) + math.log(0.4 / 2)


@pytest.mark.slow
def test_loo_and_evidence_under_the_default_noise_equal_quadrature():
    model = one_coupling("ar1").with_settings(
        coupling={"J3": 0, "J4": 0, "dJ1": 0}, instrument={"scale": 1}, noise={"model": "robust"}
    )
    clean = bm.simulate(model, FIELD, J1=2, sigma=0.004, rho=0.5, slope=-0.01, seed=4).moment
    spike, rows = 20, np.delete(np.arange(len(FIELD)), 20)
    data = bm.Measurement(FIELD, clean + 0.2 * (np.arange(len(FIELD)) == spike))
    record = record_of(bm.fit(model, data, progress=False))
    whole, charge = robust_log_evidence(clean, rows), math.log(OUTLIER_RATE / np.ptp(clean[rows]))
    assert evidence(record, seed=0).log == pytest.approx(whole + charge, abs=0.05)
    some = [0, 7, 19, 21, 35]
    exact = [whole - robust_log_evidence(clean, rows[rows != i]) for i in some]
    assert cross_validate(record).loo[[*some, spike]] == pytest.approx([*exact, charge], abs=0.05)


def test_evidence_equals_the_closed_form_of_a_linear_model():
    model = bm.Model(
        "Co(2)/SL/Co(2)",
        materials=CO,
        coupling={"J1": 2, "J2": 0.5},
        instrument={"scale": [0, 3], "slope": [-1, 1], "offset": [-2, 2]},
        noise={"model": "white", "sigma": {"log": [1e-5, 1]}},
    )
    data = bm.simulate(model, FIELD, sigma=0.004, slope=-0.01, seed=2)
    X = np.column_stack([model.magnetization(FIELD), FIELD, np.ones_like(FIELD)])
    squares, half = np.linalg.lstsq(X, data.moment)[1][0], (len(FIELD) - 3) / 2
    exact = math.lgamma(half) - half * math.log(math.pi * squares) - math.log(2)
    exact -= np.linalg.slogdet(X.T @ X)[1] / 2 + math.log(3 * 2 * 4 * math.log(1e5))
    found = evidence(record_of(bm.fit(model, data, progress=False)), seed=0)
    assert found.log == pytest.approx(exact, abs=0.05)


def test_evidence_of_a_folded_fit_is_that_of_the_prior_as_written():
    model = bm.Model(
        "P(1)",
        materials={"P": {"Ms": 900, "Keff": -500}},
        data={"tilt": [-5, 10]},
        forward={"solver": "macrospin"},
        instrument={"scale": 1, "slope": 0},
        noise={"model": "white", "sigma": 0.002},
    )
    field = np.linspace(0.05, 2, 12)
    data = bm.simulate(model, field, tilt=3, sigma=0.002)
    curves = model.magnetization(field, tilt=midpoints(-5, 10, 300))
    exact = logsumexp(stats.norm.logpdf(data.moment, curves, 0.002).sum(axis=1), b=1 / 300)
    result = bm.fit(model, data, progress=False)
    assert result.model.ranges == {"tilt": (0, 10)}
    assert evidence(record_of(result), seed=0).log == pytest.approx(exact, abs=0.03)


@pytest.mark.slow
def test_evidence_on_the_interface_ridge_equals_quadrature():
    model = bm.Model(
        "Co(4)/SL/Co(4)",
        materials={"Co": {"Ms": 1400, "Aex": [5, 60]}},
        coupling={"J1": 2, "J2": 1},
        interface={"bonds": 2, "Aex": [1, 60]},
        instrument={"scale": 1, "slope": 0},
        noise={"model": "white", "sigma": 0.002},
    )
    data = bm.simulate(model, FIELD, sigma=0.002, Aex_Co=27.5, Aex_interface=8)
    bulk, interface = np.exp(np.meshgrid(*(midpoints(np.log(a), np.log(60), 160) for a in (5, 1))))
    curves = model.magnetization(FIELD, Aex_Co=bulk, Aex_interface=interface)
    cells = bulk * interface * np.log(12) * np.log(60) / 160**2 / (55 * 59)
    exact = logsumexp(stats.norm.logpdf(data.moment, curves, 0.002).sum(axis=-1), b=cells)
    found = evidence(record_of(bm.fit(model, data, progress=False)), seed=0)
    assert found.log == pytest.approx(exact, abs=0.1)


@pytest.mark.parametrize("noise", ["white", "ar1"])
def test_maximum_likelihood_equals_a_direct_search(noise):
    model, data, result = fitted(noise)

    def deviance(point):
        curve = model.magnetization(FIELD, J1=point[0])
        R = correlation(point[1] if noise == "ar1" else 0, np.arange(len(FIELD)))
        root = np.linalg.cholesky(R)
        white = np.linalg.solve(root, np.column_stack([curve, FIELD, data.moment]))
        variance = np.linalg.lstsq(white[:, :2], white[:, 2])[1][0] / len(FIELD)
        return len(FIELD) * (math.log(2 * math.pi * variance) + 1) + np.linalg.slogdet(R)[1]

    best = optimize.minimize(deviance, [2, 0.5], method="Nelder-Mead")
    assert maximum_log_likelihood(record_of(result)) == pytest.approx(-best.fun / 2, abs=0.005)


def test_pareto_k_tells_harmless_weights_from_dangerous_ones():
    uniform = np.random.default_rng(0).uniform(size=4000)
    assert leave_one_out_weights(0.2 * np.log(uniform), 1)[1] == pytest.approx(0.2, abs=0.2)
    assert leave_one_out_weights(1.2 * np.log(uniform), 1)[1] > 0.7
    log_weights, k = leave_one_out_weights(np.full(4000, -3.0), 1)  # a discounted point
    assert k == 0
    assert np.exp(log_weights) == pytest.approx(1 / 4000)

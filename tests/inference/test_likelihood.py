"""The fast likelihood against dense multivariate normals written out in full."""

import numpy as np
import pytest
from scipy import integrate, stats

import bayesmh as bm
from bayesmh.inference.noise.model_error import ModelError
from bayesmh.inference.noise.outliers import find_outliers
from bayesmh.inference.observation import observe
from bayesmh.inference.posterior import Posterior
from bayesmh.inference.priors import LogUniform, Normal, Uniform
from tests.inference.curves import LOOP, TRUTH, curve, model, plus

POINT = {**TRUTH, "sigma": 0.0023, "rho": 0.6, "model_error": 0.004, "impurity": 0.01}
LINEAR = {"scale": "1.01 +- 0.05", "slope": "-0.1 +- 0.01", "offset": "0 +- 0.02"}


def dense(fitted, data, noise):
    """The mean and covariance of the selected data, with every linear term integrated out."""
    B, rows = data.field, data.rows
    M = fitted.magnetization(B, **TRUTH)
    # Correlation ends where the window leaves a gap in the sweep.
    stretch = np.cumsum(np.diff(rows, prepend=rows[0]) > 1)
    rho = 0 if noise == "white" else POINT["rho"]
    R = rho ** np.abs(rows[:, None] - rows) * (stretch[:, None] == stretch)
    sigma = POINT["sigma"] * data.error / np.median(data.error)
    X, mean, sd = np.array([M, B, B**0]).T, np.array([1.01, -0.1, 0]), np.array([0.05, 0.01, 0.02])
    N = R * np.outer(sigma, sigma)
    C = N + (X * sd**2) @ X.T
    if noise == "robust":
        scale = mean[0] + (sd**2 * (X.T @ np.linalg.solve(C, data.moment - X @ mean)))[0]
        error, sample = ModelError(B), fitted.sample()
        at = sample.solver.curve(sample.multilayer(fitted.complete(TRUTH)[0]), error.fields)
        amplitudes = np.hypot(3, 1.4) / 11.2, POINT["model_error"], POINT["impurity"]
        amplitudes = np.array(amplitudes)[:, None]
        shapes, of_curve = error.shapes(at.magnetization, at.cos_delta, *amplitudes)
        Phi = np.array([np.sign(B) * np.interp(np.abs(B), error.nodes, s) for s in shapes[0]])
        Phi += of_curve[0][:, None] * M
        C += scale**2 * Phi.T @ Phi
    return X @ mean, C


@pytest.mark.parametrize("noise", ["white", "ar1", "robust"])
def test_the_likelihood_and_its_pointwise_terms_equal_the_dense_ones(noise):
    loop = curve(LOOP[::3], rho=0.5)
    errors = np.random.default_rng(0).uniform(1, 2, len(loop))
    data = bm.Measurement(loop.field, loop.moment, errors)
    fitted = model(noise, instrument=LINEAR, data={"min_field": 0.5})
    fitted = fitted.with_settings(noise={"use_errors": True})
    posterior = Posterior(fitted, observe(fitted, data))
    values = posterior.prior.values(np.array([[POINT[name] for name in posterior.names]]))
    posterior.curves[""].tolerance = 1e-9

    used = posterior.observations[""].data
    mean, C = dense(fitted, used, noise)
    joint = stats.multivariate_normal(mean, C).logpdf(used.moment)
    assert posterior.curves[""](values)[0] == pytest.approx(joint, abs=1e-4)

    conditional = []
    for i in range(len(used)):
        rest = np.arange(len(used)) != i
        others = stats.multivariate_normal(mean[rest], C[np.ix_(rest, rest)])
        conditional.append(joint - others.logpdf(used.moment[rest]))
    np.testing.assert_allclose(posterior.curves[""].pointwise(values)[0], conditional, atol=1e-4)


def test_the_public_objects_take_batches_and_agree_on_names():
    fitted = model(instrument={"scale": 1, "slope": -0.1}, coupling={"J1": [0, 8], "J2": [0, 4]})
    data = curve()
    likelihood, prior = bm.LogLikelihood(fitted, data), bm.LogPrior(fitted, data)
    assert likelihood.names == prior.names == ["J1", "J2", "Aex_Co", "sigma"]
    points = np.array([[3, 1.4, 27.5, 0.002], [9, 1.4, 27.5, 0.002], [3, 1.4, -1, 0.002]])
    expected = fitted.magnetization(data.field, **TRUTH) - 0.1 * data.field
    exact = stats.norm(expected, 0.002).logpdf(data.moment).sum()
    assert likelihood(points)[0] == pytest.approx(exact, abs=0.05)
    assert likelihood(points[0]) == likelihood(points)[0]
    assert likelihood(points)[2] == -np.inf
    assert np.isfinite(prior(points)).tolist() == [True, False, False]
    assert np.isfinite(prior(prior.draw(50, seed=1))).all()


def test_white_noise_does_not_care_for_order_or_repeats():
    data = curve(np.repeat(np.linspace(0.2, 7, 40), 3))
    order = np.random.default_rng(1).permutation(len(data))
    shuffled = bm.Measurement(data.field[order], data.moment[order])
    point = [3, 1.4, 27.5, 0.002]
    first, second = (bm.LogLikelihood(model(), d)(point) for d in (data, shuffled))
    assert first == pytest.approx(second, abs=0.01)


@pytest.mark.parametrize("prior", [Uniform(1, 4), LogUniform(1, 4), Normal(1, 2, 0.5, 4)])
def test_a_prior_integrates_to_one_and_its_draws_follow_it(prior):
    x = np.linspace(prior.low, prior.high, 2001)
    cdf = integrate.cumulative_trapezoid(np.exp(prior.log_density(x)), x, initial=0)
    assert cdf[-1] == pytest.approx(1, abs=1e-5)
    draws = prior.draw(np.random.default_rng(0), 2000)
    assert stats.kstest(draws, lambda at: np.interp(at, x, cdf)).pvalue > 0.01


def test_spikes_and_bursts_are_found_and_smooth_misfit_is_not():
    rng = np.random.default_rng(0)
    residual = rng.standard_normal(400) + 8 * np.sin(np.arange(400) / 25)
    assert not find_outliers(residual).any()
    spikes = [30, 200, 201, 202, 203, 399]
    residual[spikes] += 15
    assert np.flatnonzero(find_outliers(residual)).tolist() == spikes


def test_the_public_likelihood_discounts_a_spike_whatever_its_size():
    point = list(POINT.values())
    small, large = (
        bm.LogLikelihood(model("robust"), plus(curve(), size * (np.arange(120) == 20)))
        for size in (0.05, 0.1)
    )
    moved = [3.02, *point[1:]]
    assert small(point) - small(moved) == pytest.approx(large(point) - large(moved), abs=0.05)

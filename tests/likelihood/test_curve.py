"""The fast likelihood against dense multivariate normals written out in full."""

import numpy as np
import pytest
from scipy import stats

import bayesmh as bm
from bayesmh.likelihood.observation import observe
from bayesmh.likelihood.posterior import Posterior
from bayesmh.magnetometer.noise.format_1 import ModelError
from bayesmh.magnetometer.noise.robust import IMPURITIES
from bayesmh.physics.path import FieldPath
from tests.curves import LOOP, TRUTH, curve, model, plus

SMALL = {"J3": -0.05, "J4": 0.03, "dJ1": 0.5}
POINT = {**TRUTH, **SMALL, "sigma": 0.0023, "rho": 0.6, "model_error": 0.004, "impurity": 0.005}
LINEAR = {"scale": "1.01 +- 0.05", "slope": "-0.1 +- 0.01", "offset": "0 +- 0.02"}


def unexplained(B):
    """The default noise's shapes, written out: six slow waves and four saturating impurities."""
    size, top = np.abs(B), np.abs(B).max()
    low, high = np.log(np.array([size.min(), top]) + 0.03 * top)
    across = (np.log(size + 0.03 * top) - low) / (high - low)
    waves = [np.sign(B) * np.cos(n * np.pi * across) / max(n, 1) ** 0.5 for n in range(6)]
    impurities = [weight * np.tanh(B / (share * top)) for share, weight in IMPURITIES.items()]
    return np.r_[POINT["model_error"] * np.array(waves), POINT["impurity"] * np.array(impurities)]


def format_1_shapes(fitted, B, M):
    error, sample = ModelError(B), fitted.sample()
    multilayer = sample.multilayer(fitted.complete(TRUTH)[0])
    probed = sample.solver.curve(multilayer, FieldPath(error.probes))
    shapes, of_curve = error(probed, lambda q: np.array([POINT[q.name]]), np.array([11.2]))
    Phi = np.array([np.sign(B) * np.interp(np.abs(B), error.nodes, s) for s in shapes[0]])
    return Phi + of_curve[0][:, None] * M


def dense(fitted, data, noise):
    """The mean and covariance of the selected data, with every linear term integrated out."""
    B, rows = data.field, data.rows
    is_realistic = (noise, fitted.format) == ("robust", 2)
    M = fitted.magnetization(B, **TRUTH, **(SMALL if is_realistic else {}))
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
        Phi = unexplained(B) if is_realistic else format_1_shapes(fitted, B, M)
        C += scale**2 * Phi.T @ Phi
    return X @ mean, C


@pytest.mark.parametrize(
    ("noise", "version"), [("white", 2), ("ar1", 2), ("robust", 2), ("robust", 1)]
)
def test_the_likelihood_and_its_pointwise_terms_equal_the_dense_ones(noise, version):
    loop = curve(LOOP[::3], rho=0.5)
    errors = np.random.default_rng(0).uniform(1, 2, len(loop))
    data = bm.Measurement(loop.field, loop.moment, errors)
    fitted = model(noise, format=version, instrument=LINEAR, data={"min_field": 0.5})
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


def test_the_public_likelihood_discounts_a_spike_whatever_its_size():
    small, large = (
        bm.LogLikelihood(model("robust"), plus(curve(), size * (np.arange(120) == 20)))
        for size in (0.05, 0.1)
    )
    point = [POINT[name] for name in small.names]
    moved = [3.02, *point[1:]]
    assert small(point) - small(moved) == pytest.approx(large(point) - large(moved), abs=0.05)

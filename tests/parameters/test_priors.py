import numpy as np
import pytest
from scipy import integrate, stats

import bayesmh as bm
from bayesmh.likelihood.observation import observe
from bayesmh.likelihood.posterior import Posterior
from bayesmh.parameters.coordinates import Coordinates
from bayesmh.parameters.joint_prior import JointPrior
from bayesmh.parameters.priors import LogUniform, Normal, StudentT, Uniform


@pytest.mark.parametrize("prior", [Uniform(1, 4), LogUniform(1, 4), Normal(1, 2, 0.5, 4)])
def test_a_prior_integrates_to_one_and_its_draws_follow_it(prior):
    x = np.linspace(prior.low, prior.high, 2001)
    cdf = integrate.cumulative_trapezoid(np.exp(prior.log_density(x)), x, initial=0)
    assert cdf[-1] == pytest.approx(1, abs=1e-5)
    draws = prior.draw(np.random.default_rng(0), 2000)
    assert stats.kstest(draws, lambda at: np.interp(at, x, cdf)).pvalue > 0.01


def test_student_t_is_scipy_s_and_its_limits_cut_off_nothing():
    prior, known = StudentT(1, 2.5, -1e3, 1e3), stats.t(3, 1, 2.5)
    x = np.array([-900, -3, 1, 4, 60])
    np.testing.assert_allclose(prior.log_density(x), known.logpdf(x))
    assert known.cdf(prior.high) - known.cdf(prior.low) == pytest.approx(1, abs=1e-7)
    assert prior.log_density(np.array([1001.0])) == -np.inf
    assert stats.kstest(prior.draw(np.random.default_rng(0), 4000), known.cdf).pvalue > 0.01


def default_prior(**tables):
    model = bm.Model("Co(4)/SL/Co(4)", materials={"Co": {"Ms": 1400, "Aex": 27.5}}, **tables)
    return JointPrior(list(model.parameters.values()), [])


def documented(J1, J2):
    """The defaults, as docs/model-file.md states them."""
    J = np.hypot(J1, J2)
    return {
        "J1": stats.t(3, 1, 2.5),
        "J2": stats.t(3, 0.5, 1.5),
        "J3": stats.norm(0, 0.017 * J),
        "J4": stats.norm(0, 0.009 * J),
        "dJ1": stats.halfnorm(0, 0.18 * J),
    }


@pytest.mark.parametrize(
    ("tables", "suffixes"),
    [({}, [""]), ({"coupling": {"J2": 4}}, [""]), ({"samples": {"A": {}, "B": {}}}, ["_A", "_B"])],
)
def test_each_sample_s_default_law_has_the_documented_density_and_draws(tables, suffixes):
    prior = default_prior(**tables)
    points = prior.draw(np.random.default_rng(0), 3000)
    values, expected = prior.values(points), 0
    for suffix in suffixes:
        for quantity, known in documented(values[f"J1{suffix}"], values[f"J2{suffix}"]).items():
            if quantity not in tables.get("coupling", {}):
                drawn = values[quantity + suffix]
                assert stats.kstest(known.cdf(drawn), "uniform").pvalue > 0.001
                expected += known.logpdf(drawn)
    assert np.quantile(np.abs(prior(points) - expected), 0.99) < 1e-3  # the widths have a floor


def test_a_negative_dJ1_has_no_density():
    prior = default_prior()
    point = {"J1": 3, "J2": 1, "J3": 0, "J4": 0, "dJ1": -0.01}
    assert prior(np.array([[point[name] for name in prior.names]])) == -np.inf


def test_the_sampler_s_coordinates_keep_the_default_prior():
    """They map one to one, and what they add to the density is their own Jacobian."""
    model = bm.Model("Co(4)/SL/Co(4)")
    data = bm.simulate(model, np.linspace(0.2, 7, 30), J1=3, J2=1, sigma=0.002)
    prior = Posterior(model, observe(model, data)).prior
    assert {"sigma", "rho", "J3", "Aex_Co"} <= {parameter.name for parameter in prior.free}
    coordinates, points = Coordinates(prior), prior.draw(np.random.default_rng(0), 40)
    x = coordinates.from_points(points)
    assert ((x >= coordinates.low) & (x <= coordinates.high)).all()
    back, log_jacobian = coordinates.to_points(x)
    np.testing.assert_allclose(back, points, rtol=1e-8)
    for here, claimed in zip(x, log_jacobian, strict=True):
        steps = np.diag(1e-6 * np.abs(here) + 1e-10)
        up, down = (coordinates.to_points(here + sign * steps)[0] for sign in (1, -1))
        slopes = (up - down) / (2 * np.diag(steps)[:, None])
        assert np.linalg.slogdet(slopes)[1] == pytest.approx(claimed, abs=1e-3)

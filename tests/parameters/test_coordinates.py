import numpy as np
import pytest

from bayesmh.likelihood.observation import observe
from bayesmh.likelihood.posterior import Posterior
from tests.curves import curve, model


@pytest.mark.parametrize("rho", [[-0.5, 0.9], {"log": [0.01, 0.9]}, "0.2 +- 0.1"], ids=str)
def test_any_prior_on_rho_goes_there_and_back_with_its_jacobian(rho):
    noisy = model("ar1").with_settings(noise={"rho": rho})
    posterior = Posterior(noisy, observe(noisy, curve()))
    points, maps = posterior.prior.draw(np.random.default_rng(0), 20), posterior.coordinates
    x = maps.from_points(points)
    back, log_jacobian = maps.to_points(x)
    np.testing.assert_allclose(back, points, rtol=1e-8)
    steps = 1e-6 * np.eye(x.shape[1])
    slopes = [(maps.to_points(x + h)[0] - maps.to_points(x - h)[0]) / 2e-6 for h in steps]
    np.testing.assert_allclose(np.linalg.slogdet(np.stack(slopes, 1))[1], log_jacobian, atol=1e-5)

"""Model files of commit 60c0929 give the curves and the densities that they gave then."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayesmh as bm
from tests.contract import model_files
from tests.contract.shapes import changed_values, recorded

RELEASED = recorded("models")
TOLERANCES = {"magnetization": 1e-6, "simulated": 2e-10, "depth": 1e-9, "angle": 1e-5}

pytestmark = pytest.mark.parametrize("name", RELEASED)


def test_the_settings(name):
    model = model_files.load(name)
    assert changed_values(RELEASED[name]["settings"], model.settings) == []
    assert changed_values(model.settings, bm.Model.from_toml(model.to_toml()).settings) == []


def test_the_curves(name):
    model = model_files.load(name)
    for sample, released in RELEASED[name]["curves"].items():
        now = model_files.curves(model, sample or None)
        for key, tolerance in TOLERANCES.items():
            tolerance *= 100 if name == "spread" else 1  # its average is accurate to 1e-4 in M/Ms
            assert_allclose(now[key], released[key], 0, tolerance, err_msg=f"{sample} {key}")


@pytest.mark.parametrize("noise", ["white", "ar1"])
def test_the_densities(name, noise):
    released = RELEASED[name]["densities"][noise]
    prior, likelihood = model_files.densities(model_files.load(name), noise, RELEASED[name]["data"])
    assert list(prior.names) == list(likelihood.names) == released["names"]
    assert list(likelihood.integrated) == released["integrated"]
    points = np.array(released["points"])
    assert_allclose(prior(points), released["log_prior"], rtol=0, atol=1e-6)
    # The likelihood's curve may be interpolated, to a small share of the noise.
    assert_allclose(likelihood(points), released["log_likelihood"], rtol=0, atol=0.02)

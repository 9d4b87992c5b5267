"""The recipe of docs/architecture.md: a noise model is one file, and one line in a table."""

import numpy as np
import pytest

import bayesmh as bm
from bayesmh.magnetometer.noise import NOISE_MODELS
from bayesmh.report.result_files import write_results
from tests.curves import FIELD, TRUTH, curve, fit, model, plus, pull
from tests.magnetometer.toy_noise import PERIOD, Rippled


def test_it_is_fitted_and_reported(monkeypatch, tmp_path):
    with pytest.raises(bm.InputError, match=r"Unknown key 'noise\.ripple'"):
        model().with_settings(noise={"ripple": 0.01})
    monkeypatch.setitem(NOISE_MODELS, "rippled", Rippled())
    ripple = 0.01 * np.sin(2 * np.pi * FIELD / PERIOD + 1)
    fitted = model("rippled").with_settings(noise={"ripple": {"log": [1e-3, 0.05]}})
    result = fit(fitted, plus(curve(), ripple))
    assert result.converged
    assert all(pull(result, name, value) < 3 for name, value in {**TRUTH, "sigma": 0.002}.items())
    np.testing.assert_allclose(result.fitted_curve().model_error.mean(axis=0), ripple, atol=0.001)
    write_results(result, tmp_path, plots=False)
    assert "ripple" in (tmp_path / "table.csv").read_text(encoding="utf-8")

import json

import numpy as np
import pytest
from click.testing import CliRunner

import bayesmh as bm
from bayesmh.cli.calibrate import command
from bayesmh.likelihood.observation import observe
from bayesmh.likelihood.posterior import Posterior
from bayesmh.studies.calibrate import _summarise, _trial
from bayesmh.studies.prior_curves import draw_curves, template, template_posterior

MODEL = """\
stack = "Co(4)/SL/Co(4)"
materials.Co = { Ms = 1400, Aex = 27.5 }
coupling = { J1 = [2, 3], J2 = [0.5, 1.5] }
"""
SEED = 1074


def drawable(text):
    model, curves, signal = template(bm.Model.from_toml(text), None, None, None, False)
    return template_posterior(model, curves), signal


@pytest.mark.parametrize(("width", "holds"), [(1, True), (0.5, False), (2, False)])
def test_only_intervals_of_the_right_width_pass(width, holds):
    from scipy.stats import norm

    ranks = norm.cdf(np.random.default_rng(1).standard_normal((200, 3)) / width)
    names = ("J1", "J2", "sigma")
    trials = [{"ranks": dict(zip(names, row, strict=True)), "converged": True} for row in ranks]
    assert (
        _summarise(drawable(MODEL + 'noise.model = "white"')[0], trials, 1)["calibrated"] is holds
    )


def test_drawn_curves_have_the_noise_and_model_error_that_the_likelihood_expects():
    posterior, signal = drawable(MODEL + "instrument.area = 0.3")
    rng, chi2 = np.random.default_rng(0), []
    for _ in range(30):
        truth, data = draw_curves(posterior, signal, rng)
        own = Posterior(posterior.model, observe(posterior.model, data))
        values = own.prior.values(np.array([list(truth.values())]))
        chi2.append((own.curves[""].whitened(values) ** 2).sum())
    assert np.mean(chi2) == pytest.approx(139, abs=3 * np.sqrt(2 * 139 / 30))  # less the slope


def test_curves_from_the_default_priors_heavy_tails_can_be_drawn_and_scored():
    posterior, signal = drawable('stack = "Co(4)/SL/Co(4)"')
    rng, sizes = np.random.default_rng(0), []
    for _ in range(40):
        truth, data = draw_curves(posterior, signal, rng)
        own = Posterior(posterior.model, observe(posterior.model, data))
        point = np.array([list(truth.values())])
        assert np.isfinite(own.log_likelihood(point) + own.prior(point))
        sizes.append(abs(truth["J1"]))
    assert max(sizes) > 10


def test_a_drawn_loop_keeps_the_turning_points_that_its_window_leaves_out():
    """Only the fields beyond the window switch this film."""
    model = bm.Model(
        "P(1)",
        materials={"P": {"Ms": 900, "Keff": 900, "Bc": [0.6, 0.8]}},
        data={"tilt": 90, "max_field": 0.5},
        forward={"solver": "macrospin", "history": "pinned"},
        instrument={"scale": 1, "slope": 0, "offset": 0},
        noise={"model": "white", "sigma": 0.002},
    )
    loop = np.r_[np.linspace(1, -1, 40), np.linspace(-1, 1, 40)]
    model, curves, signal = template(model, None, loop, None, False)
    posterior = template_posterior(model, curves)
    truth, data = draw_curves(posterior, signal, np.random.default_rng(0), curves)
    own = Posterior(model, observe(model, data))
    assert own.observations[""].data.moment == pytest.approx(np.repeat([1, -1], 20), abs=0.01)
    assert (own.curves[""].whitened(own.prior.values(np.array([[truth["Bc_P"]]]))) ** 2).sum() < 80


def test_a_truth_is_ranked_as_the_image_that_the_fit_reports():
    """Alone, a curve cannot tell an axis from its mirror image. Two can, and a fit then moves the
    whole turn to put its best angle in the middle."""
    film = bm.Model(
        "Py(10)",
        materials={"Py": {"Ms": 800, "Ku": 4, "Ku_azimuth": [0, 180]}},
        forward={"solver": "macrospin"},
        instrument={"scale": 1, "slope": 0},
        noise={"model": "white", "sigma": 0.02},
    )
    field = np.linspace(0.001, 0.02, 10)
    assert template(film, None, field, None, False)[0].ranges == {"Ku_azimuth_Py": (90, 180)}
    two = film.with_settings(curves={"a": {}, "b": {"data": {"azimuth": 50}}})
    model, curves, signal = template(two, None, field, None, False)
    # This draw lies at the very end of the prior, so that half the posterior is beyond it.
    rng = np.random.default_rng([SEED, 0])
    truth = draw_curves(template_posterior(model, curves), signal, rng)[0]
    assert truth["Ku_azimuth_Py"] > 179.8
    assert 0.01 < _trial(model, curves, signal, SEED, 40, 0)["ranks"]["Ku_azimuth_Py"] < 0.99


@pytest.mark.slow
def test_the_command_writes_its_table_and_rank_plots(tmp_path):
    (tmp_path / "m.toml").write_text(MODEL + "instrument = { scale = 1, slope = 0 }")
    arguments = [str(tmp_path / "m.toml"), "--noise", "white", "--fields", "0.2:6:20", "-n", "10"]
    run = CliRunner().invoke(command, [*arguments, "--out", str(tmp_path / "out"), "--json"])
    summary = json.loads(run.stdout)
    assert run.exit_code == 0
    assert summary["calibrated"]
    assert len(set(summary["parameters"]["J1"]["ranks"])) == 10
    assert (tmp_path / "out/calibration.png").stat().st_size > 10_000

import json

import numpy as np
import pytest
from click.testing import CliRunner

import bayesmh as bm
from bayesmh.cli.calibrate import command
from bayesmh.inference.observation import observe
from bayesmh.inference.posterior import Posterior
from bayesmh.studies.calibrate import _summarise
from bayesmh.studies.prior_curves import draw_curves, template

MODEL = """\
stack = "Co(4)/SL/Co(4)"
materials.Co = { Ms = 1400, Aex = 27.5 }
coupling = { J1 = [2, 3], J2 = [0.5, 1.5] }
"""


def drawable(text):
    model, curves, signal = template(bm.Model.from_toml(text), None, None, None, False)
    return Posterior(model, observe(model, curves)), signal


@pytest.mark.parametrize(("width", "holds"), [(1, True), (0.5, False), (2, False)])
def test_only_intervals_of_the_right_width_pass(width, holds):
    from scipy.stats import norm

    ranks = norm.cdf(np.random.default_rng(1).standard_normal((200, 3)) / width)
    names = ("J1", "J2", "sigma")
    trials = [{"ranks": dict(zip(names, row, strict=True)), "converged": True} for row in ranks]
    assert _summarise(drawable(MODEL)[0], trials, 1)["calibrated"] is holds


def test_drawn_curves_have_the_noise_and_model_error_that_the_likelihood_expects():
    posterior, signal = drawable(MODEL + "instrument.area = 0.3")
    rng, chi2 = np.random.default_rng(0), []
    for _ in range(30):
        truth, data = draw_curves(posterior, signal, rng)
        own = Posterior(posterior.model, observe(posterior.model, data))
        values = own.prior.values(np.array([list(truth.values())]))
        chi2.append((own.curves[""].whitened(values) ** 2).sum())
    assert np.mean(chi2) == pytest.approx(139, abs=3 * np.sqrt(2 * 139 / 30))  # less the slope


def test_the_command_writes_its_table_and_rank_plots(tmp_path):
    (tmp_path / "m.toml").write_text(MODEL)
    arguments = [str(tmp_path / "m.toml"), "--noise", "white", "--fields", "0.2:6:40", "-n", "10"]
    run = CliRunner().invoke(command, [*arguments, "--out", str(tmp_path / "out"), "--json"])
    summary = json.loads(run.stdout)
    assert run.exit_code == 0
    assert summary["calibrated"]
    assert len(set(summary["parameters"]["J1"]["ranks"])) == 10
    assert (tmp_path / "out/calibration.png").stat().st_size > 10_000

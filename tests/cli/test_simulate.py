import io
import json
from pathlib import Path

import numpy as np
import pytest

import bayesmh as bm
from bayesmh import example
from tests.report.example_run import run

MODELS = Path(__file__).parents[2] / "models"


def table(*arguments):
    outcome = run("simulate", *arguments)
    return np.loadtxt(io.StringIO(outcome.stdout), delimiter=",", skiprows=1).T


def test_the_header_comes_first_and_the_label_goes_to_stderr():
    outcome = run("simulate", example.MODEL, "--fields", "0:7:141")
    lines = outcome.stdout.splitlines()
    assert (lines[0], lines[-1], len(lines)) == ("field (T),M/Ms", "7,1", 142)
    assert outcome.stderr.startswith("Simulated, not measured")


def test_set_and_solver_give_the_macrospins_straight_line():
    flags = ("--solver", "macrospin", "--set", "J1=2.8", "--set", "J2=0")
    field, reduced = table(example.MODEL, "--fields", "-0.5,0.1:0.9:3,2", *flags)
    np.testing.assert_allclose(field, [-0.5, 0.1, 0.5, 0.9, 2])
    saturation = 2 * 2.8 / (1.4 * 4)  # 2 J1 / (Ms t)
    np.testing.assert_allclose(reduced, np.minimum(field / saturation, 1), atol=1e-8)


def test_noise_has_the_stated_size_and_follows_the_seed():
    flags = (example.MODEL, "--fields", "6:7:2000", "--sigma", 0.01, "--seed")
    noisy = table(*flags, 1)[1]
    assert np.std(noisy - 1) == pytest.approx(0.01, rel=0.05)
    assert (noisy == table(*flags, 1)[1]).all() and (noisy != table(*flags, 2)[1]).all()


def test_a_scale_and_a_slope_give_a_moment_in_emu():
    flags = ("--set", "scale=3e-4", "--set", "slope=-1e-5", "--fields", 7)
    assert run("simulate", example.MODEL, *flags).stdout == "field (T),moment (emu)\n7,0.00023\n"
    found = json.loads(run("simulate", example.MODEL, *flags, "--json").stdout)
    assert found["simulated"] and found["moment"] == pytest.approx([2.3e-4])


@pytest.mark.parametrize("name", ["co-saf", *(f"sample-{letter}" for letter in "abcdefg")])
def test_every_published_model_rises_to_saturation(name):
    _, reduced = table(MODELS / f"{name}.toml", "--fields", "0.1:7:24")
    assert reduced[0] < 0.6 and (np.diff(reduced) >= 0).all() and reduced[-1] == 1


def test_sample_f_takes_only_its_couplings():
    model = bm.Model.from_file(MODELS / "sample-f.toml")
    assert model.magnetization([0.5, 1, 2], J1=[2.9, 3], J2=1.8).shape == (2, 3)

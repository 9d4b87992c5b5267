import io
import json
from pathlib import Path

import numpy as np
import pytest

import bayesmh as bm
from bayesmh import example
from tests.report.example_run import run

MODELS = Path(__file__).parents[2] / "models"
PAIR = example.KINDS["perpendicular-saf"]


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


def test_a_paramagnet_of_spin_one_half_adds_a_tanh():
    plain = (example.MODEL, "--fields", "0.5:7:14")
    ions = ("--set", "paramagnet=0.3", "--set", "paramagnet_spin=0.5")
    field, film = table(*plain)
    _, both = table(*plain, *ions, "--temperature", 4)
    bohr_over_boltzmann = 0.6717138  # K/T
    np.testing.assert_allclose(both - film, 0.3 * np.tanh(bohr_over_boltzmann * field / 4), 1e-5)
    refused = run("simulate", *plain, *ions)
    assert refused.exit_code == 2 and "needs the temperature" in refused.stderr


@pytest.mark.parametrize("tilt", [("--tilt", 90), ("--set", "tilt=90")])
def test_a_film_on_its_hard_axis_follows_the_straight_line(here, tilt):
    Path("film.toml").write_text('stack = "Co(4)/SL/Co(4)"\ndata.tilt = 0')
    flags = "--set", "J1=0", "--set", "J2=0", "--fields", "0.5,1,2"
    field, reduced = table("film.toml", *flags, *tilt)
    line = np.minimum(field / (4e-7 * np.pi * 1400e3), 1)
    np.testing.assert_allclose(reduced, line, atol=1e-6)
    in_python = bm.simulate(bm.Model.from_file("film.toml"), field, J1=0, J2=0, tilt=90)
    np.testing.assert_allclose(in_python.moment, line, atol=1e-6)


def test_a_minor_loop_flips_the_thinner_layer_on_either_side_of_the_coupling_field():
    flags = "--sample", "easy", "--set", "Bc_spread_CoPt=0", "--fields", "1:0.1:91", "--loop"
    field, reduced = table(PAIR, *flags)
    assert len(field) == 181 and (field == field[::-1]).all()
    coupling, is_down = 1.0 / (0.9 * 3), np.arange(181) < 91  # J1 / (Ms t)
    is_parallel = field > np.where(is_down, coupling - 0.08, coupling + 0.08)
    np.testing.assert_allclose(reduced, np.where(is_parallel, 1, 1.4 / 7.4), atol=1e-5)


def test_the_transverse_signal_on_a_hard_axis_completes_the_unit_vector():
    flags = "--stack", "Co(4)", "--set", "Ku_Co=70", "--azimuth", 90, "--fields", "0.02:0.08:4"
    field, across = table(*flags, "--component", "transverse")
    np.testing.assert_allclose(across**2 + (field / (2 * 70 / 1400)) ** 2, 1, atol=1e-5)


def test_a_folder_holds_every_curve_and_the_model_that_reads_them(here):
    real = '[data]\nfield_unit = "Oe"\nmoment_column = 3\n[instrument]\narea = 0.3\n'
    Path("real.toml").write_text(PAIR.read_text() + real)
    flags = ["--fields", "3:4:40", "--fields", "hard=5:6:40", "--set", "J1=0.9", "--sigma", 0.01]
    flags += ["--set", "scale=2", "--set", "scale_hard=3", "--out", "trial"]
    assert "bayesmh fit trial" in run("simulate", "real.toml", *flags).stdout
    model = bm.Model.from_file("trial/simulated.toml")
    assert model.nominal["J1"] == 0.9 and model.parameters["J1"].is_free
    assert not model.experiments["easy"].given
    easy, hard = (model.read_data(sample=name) for name in ("easy", "hard"))
    assert (easy.field[0], hard.field[0], hard.moment_unit) == (3, 5, "emu")
    noise = np.array([easy.moment - 2, hard.moment - 3])
    assert noise.std() == pytest.approx(0.01, rel=0.2) and abs(np.corrcoef(noise)[0, 1]) < 0.5
    assert Path("trial/simulated-hard.csv").read_text().startswith("# Simulated, not measured")

    alone = table("real.toml", *flags[:-2], "--sample", "hard")[1]
    np.testing.assert_array_equal(alone, hard.moment)
    assert "--force" in run("simulate", "real.toml", *flags).stderr
    assert run("simulate", "real.toml", *flags, "--force").exit_code == 0


@pytest.mark.parametrize("name", ["co-saf", *(f"sample-{letter}" for letter in "abcdefg")])
def test_every_published_model_rises_to_saturation(name):
    _, reduced = table(MODELS / f"{name}.toml", "--fields", "0.1:7:24")
    assert reduced[0] < 0.6 and (np.diff(reduced) >= 0).all() and reduced[-1] == 1


def test_sample_f_takes_only_its_couplings():
    model = bm.Model.from_file(MODELS / "sample-f.toml")
    assert model.magnetization([0.5, 1, 2], J1=[2.9, 3], J2=1.8).shape == (2, 3)


def test_the_simulated_model_keeps_its_temperature(tmp_path):
    run(
        "simulate",
        example.MODEL,
        "--set",
        "paramagnet=0.2",
        "--temperature",
        "5",
        "--out",
        tmp_path,
    )
    assert bm.Model.from_file(tmp_path / "simulated.toml").experiment().data.temperature == 5

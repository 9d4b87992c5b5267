import csv
import json
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

import bayesmh as bm
from bayesmh.cli import main
from bayesmh.report.escaping import latex_text

FIELD = np.linspace(0.2, 6, 40)
MODEL = bm.Model(
    "Co(3)/SL/Co(3)",
    materials={"Co": {"Ms": 1400, "Aex": 12}},
    coupling={"J1": [0, 8], "J2": 0},
    noise={"model": "white"},
)


def fit(model, data, **options):
    return bm.fit(model, data, progress=False, **options)


def compare(fits):
    summary = bm.compare(fits, progress=False).summary()
    return summary, {row["name"]: row for row in summary["models"]}


def run(*arguments):
    return CliRunner().invoke(main, ["compare", *map(str, arguments)])


@pytest.fixture(scope="module")
def data():
    return bm.simulate(MODEL, FIELD, J1=3, sigma=0.002, seed=3)


@pytest.fixture(scope="module")
def fits(data):
    return {
        "macrospin": fit(MODEL.with_settings(forward={"solver": "macrospin"}), data),
        "free": fit(MODEL.with_settings(coupling={"J2": [-5, 10]}), data),
        "true": fit(MODEL, data),
    }


@pytest.fixture(scope="module")
def runs(fits, tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    for name, result in fits.items():
        result.save(folder / name / "posterior.nc")
    return folder


@pytest.fixture(scope="module")
def comparison(fits):
    return bm.compare(fits, progress=False)


def test_the_model_that_made_the_data_wins(comparison):
    summary = comparison.summary()
    assert [(row["name"], row["status"]) for row in summary["models"]] == [
        ("true", "best"),
        ("free", "worse"),
        ("macrospin", "worse"),
    ]
    assert summary["models"][1]["settings"]["coupling.J2"] == [-5, 10]
    for key in ("loo", "waic", "aic", "bic", "evidence"):
        weights = [row[f"weight_{key}"] for row in summary["models"]]
        assert sum(weights) == pytest.approx(1)
        assert weights[2] < 1e-3
    assert "The data favour 'true'" in repr(comparison)


def test_the_evidence_for_no_j2_is_the_savage_dickey_ratio(fits, comparison):
    J2 = fits["free"].draws["J2"]
    half = 0.3 * J2.std()
    density_at_zero = np.mean(np.abs(J2) < half) / (2 * half)
    true, free, _ = comparison.summary()["models"]
    assert -free["log_evidence_diff"] == pytest.approx(np.log(15 * density_at_zero), abs=0.2)
    assert (true["parameter_count"], free["parameter_count"]) == (4, 5)  # with scale and slope
    assert true["aic"] == pytest.approx(8 - 2 * true["max_log_likelihood"])
    assert true["bic"] - true["aic"] == pytest.approx(4 * np.log(40) - 8)


def test_two_solvers_and_seeds_are_indistinguishable(fits, data):
    torque = fit(MODEL.with_settings(forward={"solver": "torque"}), data, seed=2)
    summary, rows = compare([fits["true"], torque])
    assert set(rows) == {"fit 1", "fit 2"}
    assert summary["models"][1]["status"] == "indistinguishable"


def test_other_data_and_windows_are_refused(fits, data):
    narrower = fit(MODEL.with_settings(data={"min_field": 0.5}), data, max_steps=8)
    with pytest.raises(bm.InputError, match=r"windows: a has 40 points from 0\.2 .* b has 37"):
        compare({"a": fits["true"], "b": narrower})
    other = fit(MODEL, bm.simulate(MODEL, FIELD, J1=3, sigma=0.002, seed=4), max_steps=8)
    with pytest.raises(bm.InputError, match="different data"):
        compare({"a": fits["true"], "b": other})


def test_a_fit_from_another_likelihood_is_refused(fits):
    true = fits["true"]
    shifted = replace(true._draws, log_likelihood=true._draws.log_likelihood + 1)
    with pytest.raises(bm.InputError, match="Fit it again"):
        compare({"old": bm.Result(true._posterior, shifted, true.summary()), "new": true})


def test_the_command_gives_the_library_s_numbers_and_keeps_earlier_files(
    runs, comparison, tmp_path
):
    folders = [runs / "macrospin", runs / "free" / "posterior.nc", runs / "true"]
    done = run(*folders, "--json", "--out", tmp_path)
    assert done.exit_code == 0
    assert json.loads(done.stdout) == comparison.summary()
    assert {path.suffix for path in tmp_path.glob("comparison.*")} == {
        *(".json", ".tex", ".csv", ".png", ".pdf")
    }
    again = run(*folders, "--out", tmp_path)
    assert again.exit_code == 2
    assert "--force" in again.stderr


def test_names_stay_text_and_distinct(runs, tmp_path):
    folders = [tmp_path / "=a_$x^$ & 5%", tmp_path / "one" / "run", tmp_path / "two" / "run"]
    for name, folder in zip(("true", "free", "macrospin"), folders, strict=True):
        shutil.copytree(runs / name, folder)
    out = tmp_path / "out"
    assert run(*folders, "--out", out).exit_code == 0
    rows = csv.DictReader((out / "comparison.csv").read_text().splitlines())
    assert [row["name"] for row in rows] == ["'=a_$x^$ & 5%", "one/run", "two/run"]
    assert latex_text(folders[0].name) in (out / "comparison.tex").read_text()
    if shutil.which("pdflatex"):
        command = ["pdflatex", "-halt-on-error", "-jobname=table", "comparison.tex"]
        subprocess.run(command, cwd=out, check=True, capture_output=True, input=b"")


def test_bad_lists_are_refused(runs):
    for folders, message in [
        (["true"], "at least two"),
        (["true", "true"], "listed twice"),
        (["true", "absent"], "no saved result"),
    ]:
        done = run(*(runs / name for name in folders))
        assert (done.exit_code, done.stdout) == (2, "")
        assert message in done.stderr


def test_an_unconverged_fit_gives_status_3_and_no_verdict(runs, data, tmp_path):
    fit(MODEL, data, max_steps=8).save(tmp_path / "short.nc")
    done = run(runs / "true", tmp_path / "short.nc")
    assert done.exit_code == 3
    assert "Do not quote" in done.stdout
    assert "'short' did not converge" in done.stderr


@pytest.mark.slow
def test_a_discounted_spike_leaves_the_data_the_same(data):
    spiked = bm.Measurement(FIELD, data.moment + 0.1 * (np.arange(40) == 25))
    noises = ("white", "robust")
    summary, rows = compare(
        {n: fit(MODEL.with_settings(noise={"model": n}), spiked) for n in noises}
    )
    assert (rows["robust"]["status"], rows["white"]["status"]) == ("best", "worse")
    codes = {warning["code"] for warning in summary["warnings"]}
    assert {"discounted-points", "pareto-k", "correlated-noise"} <= codes


@pytest.mark.slow
def test_joint_fits_match_whatever_the_order_of_their_samples(data):
    curves = {"a": data, "b": bm.simulate(MODEL, FIELD[::2], J1=2, sigma=0.002)}
    fits = {
        order: fit(MODEL.with_settings(samples={name: {} for name in order}), curves)
        for order in ("ab", "ba")
    }
    summary, _ = compare(fits)
    assert summary["points"] == 60
    assert summary["models"][1]["status"] == "indistinguishable"
    assert summary["models"][1]["elpd_diff_se"] < 0.5


@pytest.mark.slow
def test_on_the_measured_curve_macrospin_loses_and_energy_ties_with_torque(measured):
    model = bm.Model(
        "Co(4)/SL/Co(4)",
        materials={"Co": {"Ms": 1375.83}},
        data={"min_field": 0.205, "field_unit": "T", "moment_unit": "emu"},
        noise={"model": "white"},
    )
    curve = model.read_data(measured / "coupled" / "co-saf.txt")
    _, rows = compare(
        {
            solver: fit(model.with_settings(forward={"solver": solver}), curve, seed=seed)
            for seed, solver in enumerate(("macrospin", "energy", "torque"))
        }
    )
    for key, sign in {"elpd_loo": 1, "log_evidence": 1, "waic": -1, "aic": -1, "bic": -1}.items():
        assert sign * (rows["energy"][key] - rows["macrospin"][key]) > 100
        assert rows["energy"][key] == pytest.approx(rows["torque"][key], abs=1)
    assert rows["energy"]["ties"] == ["torque"]
    assert rows["macrospin"]["status"] == "worse"

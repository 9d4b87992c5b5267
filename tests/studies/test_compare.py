import csv
import json
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import bayesmh as bm
from bayesmh.cli import main
from bayesmh.likelihood.posterior import Posterior
from bayesmh.report.escaping import latex_text
from bayesmh.results.result import record_of
from bayesmh.studies.compare import _differing_settings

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


def test_the_field_s_direction_is_among_the_settings_that_differ_and_the_file_is_not(fits):
    record = record_of(fits["true"])
    turned = MODEL.with_settings(data={"azimuth": 30, "file": "elsewhere.csv"})
    other = replace(record, posterior=Posterior(turned, record.posterior.observations))
    assert _differing_settings({"a": record, "b": other})["b"] == {"data.azimuth": 30}


def test_a_fit_from_another_likelihood_is_refused(fits):
    true = fits["true"]
    record = record_of(true)
    shifted = replace(record.draws, log_likelihood=record.draws.log_likelihood + 1)
    with pytest.raises(bm.InputError, match="Fit it again"):
        compare({"old": bm.Result(replace(record, draws=shifted)), "new": true})


def test_the_command_gives_the_library_s_numbers_and_keeps_earlier_files(
    runs, comparison, tmp_path
):
    folders = [runs / "macrospin", runs / "free" / "posterior.nc", runs / "true"]
    done = run(*folders, "--json", "--no-plots", "--out", tmp_path)
    assert done.exit_code == 0
    assert json.loads(done.stdout) == comparison.summary()
    again = run(*folders, "--out", tmp_path)
    assert again.exit_code == 2
    assert "--force" in again.stderr


def test_names_stay_text_and_distinct(runs, tmp_path):
    folders = [tmp_path / "=a_$x^$ & 5%", tmp_path / "one" / "run", tmp_path / "two" / "run"]
    for name, folder in zip(("true", "free", "macrospin"), folders, strict=True):
        shutil.copytree(runs / name, folder)
    out = tmp_path / "out"
    assert run(*folders, "--out", out).exit_code == 0
    assert {path.suffix for path in out.glob("comparison.*")} == {
        *(".json", ".tex", ".csv", ".png", ".pdf")
    }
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
    model = MODEL.with_settings(coupling={"J3": 0, "J4": 0, "dJ1": 0})
    summary, rows = compare(
        {n: fit(model.with_settings(noise={"model": n}), spiked) for n in noises}
    )
    assert (rows["robust"]["status"], rows["white"]["status"]) == ("best", "worse")
    codes = {warning["code"] for warning in summary["warnings"]}
    assert {"discounted-points", "pareto-k", "correlated-noise"} <= codes


@pytest.mark.slow
def test_a_poor_model_is_scored_on_all_the_examples_points():
    model = bm.Model.from_file(Path(bm.__file__).parent / "example" / "example.toml")
    model = model.with_settings(format=1)  # the two-term law, which leaves macrospin a poor fit
    fits = {
        "macrospin": fit(model.with_settings(forward={"solver": "macrospin"}), None, max_steps=40),
        "soft": fit(model.with_settings(materials={"Co": {"Aex": 10}}), None, max_steps=40),
    }
    assert [each.summary()["samples"][0]["discounted"] for each in fits.values()] == [[], []]
    summary, rows = compare(fits)
    assert "discounted-points" not in {warning["code"] for warning in summary["warnings"]}
    assert rows["macrospin"]["log_evidence"] > rows["soft"]["log_evidence"]


def test_older_fits_that_discounted_different_points_get_no_verdict():
    stored = Path(__file__).parents[1] / "formats" / "1" / "fits"
    fits = {}
    for name in ("robust", "carried"):
        record = record_of(bm.load(stored / name))
        converged = record.summary.model_copy(update={"converged": True})
        fits[name] = bm.Result(replace(record, summary=converged))
    summary, _ = compare(fits)
    assert "not scored on the same points" in summary["verdict"]
    assert any("fit them again" in warning["message"] for warning in summary["warnings"])


def test_fits_with_different_blanks_are_refused(fits, data, tmp_path):
    with_blanks = {}
    for seed, name in enumerate("ab"):
        blank = np.c_[FIELD, np.random.default_rng(seed).normal(-0.01 * FIELD, 0.002)]
        path = tmp_path / f"blank{seed}.csv"
        np.savetxt(path, blank, delimiter=",", header="field (T),moment (M/Ms)", comments="")
        model = MODEL.with_settings(data={"blank": str(path)})
        with_blanks[name] = fit(model, data, max_steps=8)
    with pytest.raises(bm.InputError, match=r"blank0\.csv.*blank1\.csv.*the same blank"):
        compare(with_blanks)
    with pytest.raises(bm.InputError, match="true, which has no blank"):
        compare({"true": fits["true"], "b": with_blanks["b"]})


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
    whole = model.read_data(measured / "coupled" / "co-saf.txt")
    curve = bm.Measurement(whole.field[::4], whole.moment[::4], moment_unit="emu")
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


@pytest.mark.slow
def test_a_released_fit_is_ranked_beside_a_new_one_and_its_format_is_named():
    old = bm.load(Path(__file__).parents[1] / "formats/1/fits/robust")
    data = record_of(old).posterior.observations[""].data
    _, rows = compare(
        {"old": old, "new": fit(old.model.with_settings(format=2), data, max_steps=8)}
    )
    assert (rows["old"]["settings"], rows["new"]["settings"]) == ({"format": 1}, {"format": 2})
    assert rows["new"]["parameter_count"] == rows["old"]["parameter_count"] + 3

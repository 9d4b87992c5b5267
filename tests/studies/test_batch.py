"""Batches of simulated curves, whose true couplings are known."""

import csv
import json
import os
import shutil
import subprocess
from importlib import import_module

import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner

import bayesmh as bm
from bayesmh.cli import main
from bayesmh.report.batch import fit_series
from bayesmh.report.figures.trend import plot_trend
from tests.studies.series import MODEL, contents, curve, draw_fit, model, write_curves

SHEET = """file,name,stack,spacer (nm),note
a.csv,50% R&D_$1,Co(3)/SL/Co(5),0.4,=1+1
b.csv,,,0.6,é
empty.csv,,,0.8,
"""
NAMES = ["50% R&D_$1", "b-10K", "b-300K", "empty"]
TRUE_J1 = [1.2, 2.0, 1.6]
COMMAND = ["batch", "model.toml", "--sheet", "sheet.csv", "--out", "out", "--no-plots"]


def run(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("series")
    write_curves(folder / "a.csv", curve(1.2, "Co(3)/SL/Co(5)"))
    write_curves(folder / "b.csv", {10: curve(2.0), 300: curve(1.6)})
    (folder / "empty.csv").touch()
    (folder / "model.toml").write_text(MODEL)
    (folder / "sheet.csv").write_text(SHEET, encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("BAYESMH_THREADS", "1")
        return folder, run(*COMMAND, "--json")


@pytest.fixture
def folder(first_run, tmp_path, monkeypatch):
    shutil.copytree(first_run[0], tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BAYESMH_THREADS", "1")
    return tmp_path


@pytest.fixture
def fitted(monkeypatch):
    """The names of the samples that are sampled from now on."""
    names = []

    def fit(model, *arguments, **options):
        names.append(model.title)
        return bm.fit(model, *arguments, **options)

    monkeypatch.setattr(import_module("bayesmh.studies.batch.run"), "fit", fit)
    return names


def test_each_sample_recovers_its_truth_and_the_bad_one_is_listed(first_run):
    _, printed = first_run
    *good, bad = json.loads(printed.stdout)["samples"]
    assert [sample["name"] for sample in (*good, bad)] == NAMES
    for sample, truth in zip(good, TRUE_J1, strict=True):
        J1 = sample["parameters"]["J1"]
        assert sample["converged"] and abs(J1["median"] - truth) < 4 * J1["sd"] < 0.1
    assert (printed.exit_code, bad["status"]) == (2, "bad-input")
    assert "empty.csv" in bad["cause"] and "empty (bad-input)" in printed.stderr


def test_the_tables_hold_the_quantiles_of_the_saved_draws(folder):
    table = xr.load_dataset("out/table.nc")
    with (folder / "out/table.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    for name, row in zip(NAMES[:3], rows, strict=False):
        draws = xr.load_dataset(f"out/{name}/posterior.nc", group="posterior").J1
        for column, share in (("J1_low", 0.025), ("J1", 0.5), ("J1_high", 0.975)):
            expected = pytest.approx(np.quantile(draws, share), rel=1e-12)
            assert table[column].sel(sample=name).item() == expected
            assert float(row[f"{column} (mJ/m^2)"]) == expected
    np.testing.assert_equal(table.temperature.values, [np.nan, 10, 300, np.nan])
    assert (table.spacer.units, table.J1.units) == ("nm", "mJ/m²")
    assert [row["note"] for row in rows] == ["'=1+1", "é", "é", ""]
    assert np.isnan(table.J1[3]) and rows[3]["J1 (mJ/m^2)"] == ""
    assert r"50\% R\&D\_{\char36}1 & 0.4" in (folder / "out/table.tex").read_text()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_latex_table_compiles(folder):
    subprocess.run(["pdflatex", "-halt-on-error", "out/table.tex"], check=True, input=b"")


def test_a_sample_folder_repeats_its_fit_alone(folder):
    saved = bm.load("out/b-300K")
    own = bm.Model.from_file("out/b-300K/model.toml")
    seed = int(xr.load_dataset("out/table.nc").seed.sel(sample="b-300K"))
    np.testing.assert_equal(bm.fit(own, seed=seed, progress=False).draws, saved.draws)


def test_a_second_run_fits_nothing_and_changes_nothing(folder, fitted):
    before = contents("out")
    assert "3 kept from an earlier run" in run(*COMMAND).stdout
    assert fitted == [] and contents("out") == before


def test_a_batch_does_not_take_its_own_tables_for_input(folder, fitted):
    assert run("batch", "model.toml", "b.csv", "out/**/*.csv", *COMMAND[4:]).exit_code == 0
    refused = run("batch", "model.toml", "--sheet", "out/table.csv", *COMMAND[4:])
    assert "would replace the sample sheet" in refused.stderr and fitted == []


def test_only_changed_or_damaged_samples_are_fitted_again(folder, fitted):
    before = contents("out")
    (folder / "out/b-10K/posterior.nc").write_bytes(before["b-10K/posterior.nc"][:5000])
    (folder / "out/b-300K/summary.json").unlink()
    run(*COMMAND)
    assert fitted == ["b-10K"] and contents("out") == before

    relabelled = SHEET.replace("0.6", "0.7").replace("empty.csv,,,0.8,\n", "")
    (folder / "sheet.csv").write_text(relabelled, encoding="utf-8")
    write_curves(folder / "a.csv", curve(1.3, "Co(3)/SL/Co(5)"))
    assert run(*COMMAND).exit_code == 0
    assert fitted == ["b-10K", NAMES[0]]
    assert xr.load_dataset("out/table.nc").spacer.values.tolist() == [0.4, 0.7, 0.7]


def test_an_unconverged_sample_is_saved_but_not_quoted(folder):
    printed = run(
        "batch", "model.toml", "a*.csv", "--out", "short", "--max-steps", "8", "--no-plots"
    )
    assert printed.exit_code == 3 and "did not converge" in printed.stderr
    assert not bm.load("short/a").converged
    assert r"a & \multicolumn{3}{c}{not converged}" in (folder / "short/table.tex").read_text()


def test_a_crash_or_a_foreign_folder_stops_only_its_own_sample(folder, monkeypatch):
    earlier = bm.load("out/b-10K")

    def fit(model, *arguments, **options):
        return 1 / 0 if model.title == "crash" else earlier

    monkeypatch.setattr(import_module("bayesmh.studies.batch.run"), "fit", fit)
    earlier.save("new/taken/posterior.nc")
    data = dict.fromkeys(["crash", "taken", "fine"], curve(2.0))
    table = bm.batch(model(), data, out="new", plots=False, progress=False)
    assert table.status.values.tolist() == ["failed", "bad-input", "converged"]
    assert "ZeroDivisionError" in table.cause[0].item() and "--force" in table.cause[1].item()
    assert list(contents("new/taken")) == ["posterior.nc"] and not (folder / "new/crash").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["model.toml"], "nothing to fit"),
        (["a.csv", "b.csv"], "model file"),
        (["model.toml", "empty.csv"], "empty.csv"),
        (["model.toml", "--sheet", "sheet.csv", "--against", "spacr"], "Did you mean 'spacer'"),
    ],
)
def test_bad_input_leaves_no_folder(folder, fitted, arguments, message):
    printed = run("batch", *arguments, "--out", "new/batch")
    assert printed.exit_code == 2 and message in printed.stderr
    assert fitted == [] and not (folder / "new").exists()


def test_the_trend_draws_each_interval_at_its_label(folder):
    options = {"seed": 1, "max_steps": 20_000, "force": False, "client": None, "progress": False}
    series = fit_series(model(), None, "sheet.csv", "out", None, plots=False, **options)
    table, figure = series.to_xarray(), plot_trend(series)
    figure.savefig(folder / "trend.png")
    assert figure.axes[-1].get_xlabel() == "spacer (nm)"
    for axes, name in zip(figure.axes, ["J1", "J2", "zero_field_angle"], strict=True):
        drawn = [line.get_segments()[0].tolist() for line in axes.collections]
        ends = zip([0.4, 0.6, 0.6], table[f"{name}_low"], table[f"{name}_high"], strict=False)
        assert drawn == [[[x, low], [x, high]] for x, low, high in ends]


@pytest.mark.slow
def test_figures_are_added_in_workers_without_fitting_again(folder, monkeypatch):
    monkeypatch.setenv("BAYESMH_THREADS", "2")
    monkeypatch.setattr(import_module("bayesmh.report.batch"), "write_report", draw_fit)
    before = contents("out")
    assert "3 kept from an earlier run" in run(*COMMAND[:-1]).stdout
    after = contents("out")
    assert {"trend.png", "trend.pdf"} <= set(after)
    (drawn,) = (folder / "out/b-10K").glob("fit-*.png")
    assert drawn.read_bytes().startswith(b"\x89PNG") and drawn.stem != f"fit-{os.getpid()}"
    assert after["b-10K/posterior.nc"] == before["b-10K/posterior.nc"]


def test_a_fit_that_cannot_be_published_is_marked_in_every_table(folder):
    write_curves(folder / "strong.csv", curve(6.1))  # beyond its prior
    table = bm.batch(model(), ["b.csv", "strong.csv"], out="out", plots=False, progress=False)
    assert table["status"].values.tolist() == ["converged"] * 3
    assert table["publishable"].values.tolist() == [1, 1, 0]
    latex = (folder / "out/table.tex").read_text(encoding="utf-8")
    assert "strong (provisional)" in latex and "K (provisional)" not in latex
    assert "limited by a prior" in latex


def test_model_files_of_two_curves_each_are_fitted_and_can_be_repeated(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BAYESMH_THREADS", "1")
    for name in ("x", "y"):
        write_curves(tmp_path / f"own/{name}.csv", curve(1.2 if name == "x" else 1.21))
    curves = 'curves.x.data.file = "x.csv"\ncurves.y.data.file = "y.csv"\n'
    (tmp_path / "own/A.toml").write_text(MODEL + curves)
    (tmp_path / "own/B.toml").write_text("not a model")
    flags = "--set", "J2=1.2", "--set", "sigma=0.002", "--out", "out", "--no-plots", "--json"
    printed = run("batch", "own/*.toml", *flags)
    good, bad = json.loads(printed.stdout)["samples"]
    assert (good["name"], good["points"], list(good["parameters"])) == ("A", 60, ["J1"])
    assert good["parameters"]["J1"]["median"] == pytest.approx(1.205, abs=0.01)
    assert (printed.exit_code, bad["status"]) == (2, "bad-input")
    again = bm.Model.from_file("out/A/model.toml").read_data(sample="y")
    assert again.moment == pytest.approx(curve(1.21).moment)


@pytest.mark.slow
def test_a_series_that_measures_only_Ms_has_its_table_and_trend(tmp_path):
    film = bm.Model(
        "Co(4)", materials={"Co": {"Ms": [500, 2000]}}, data={"tilt": 90}, noise={"model": "white"}
    )
    data = bm.simulate(film, np.linspace(3, -3, 41), sigma=0.003, Ms_Co=1400)
    bm.batch(film, {"film": data}, out=tmp_path, max_steps=8, progress=False)
    assert "Ms_Co" in (tmp_path / "table.csv").read_text(encoding="utf-8-sig")
    assert (tmp_path / "trend.png").exists()

import json
import os
import shutil
import signal
import sys
from pathlib import Path

import pytest

from bayesmh import example
from tests.report.example_run import run

TABLES = {"posterior.nc", "summary.json", "table.tex", "table.csv", "model.toml"}
PLOTS = ("fit", "corner", "coupling", "angles", "layers", "trace")
FIGURES = {"layers.csv", *(f"{name}.{kind}" for name in PLOTS for kind in ("png", "pdf"))}
QUICK = ("--noise", "white", "--max-steps", 8, "--no-plots")


def files(folder):
    return {path.name for path in Path(folder).iterdir() if not path.name.startswith(".")}


def test_the_example_gives_back_what_it_was_simulated_with_and_no_warning(first_run):
    assert first_run.outcome.exit_code == 0
    assert files(first_run.folder) == TABLES | FIGURES | {"report.html"}
    summary = json.loads((first_run.folder / "summary.json").read_text(encoding="ascii"))
    assert summary["converged"] and summary["warnings"] == []
    for name, truth in {"J1": 3.44, "J2": 1.55, "Aex_Co": 27.5, "slope": -4.5e-5}.items():
        assert summary["parameters"][name]["low"] < truth < summary["parameters"][name]["high"]
    assert summary["verdict"] in first_run.outcome.stdout


def test_a_result_is_replaced_only_with_force(first_run, here):
    shutil.copytree(first_run.folder, "out")
    before = Path("out/posterior.nc").read_bytes()
    refused = run("fit", example.MODEL, "--out", "out", *QUICK)
    assert refused.exit_code == 2 and "--force" in refused.stderr
    assert Path("out/posterior.nc").read_bytes() == before
    run("fit", example.MODEL, "--out", "out", "--force", *QUICK)
    assert Path("out/posterior.nc").read_bytes() != before
    assert files("out") == TABLES  # no figure of the earlier fit is left beside it


def test_the_model_written_repeats_a_fit_that_was_given_by_flags(here, monkeypatch):
    rows = [line.split(",") for line in example.DATA.read_text().splitlines()[4:]]
    Path("my data.txt").write_text("".join(f"{m} {float(B) * 1e4}\n" for B, m in rows))
    flags = ["--stack", "Co(4)/SL/Co(4)", "--min-field", 0.5, "--solver", "energy", "--seed", 7]
    flags += ["--field-unit", "Oe", "--moment-unit", "emu", "--json"]
    flags += ["--field-column", 2, "--moment-column", 1]
    first = run("fit", here / "my data.txt", *flags, *QUICK)
    assert first.exit_code == 3 and "Warning (not-converged)" in first.stderr
    summary = json.loads(first.stdout)
    assert (summary["points"], summary["samples"][0]["solver"]) == (261, "energy")
    assert files("runs/my data") == TABLES
    for name in TABLES:
        assert here.name.encode() not in Path("runs/my data", name).read_bytes()

    monkeypatch.chdir("runs/my data")
    command = Path("model.toml").read_text().splitlines()[1].split()[2:]
    assert json.loads(run(*command, "--no-plots", "--json").stdout) == summary


def test_simulated_curves_are_fitted_by_name_and_the_model_written_repeats_that(here, monkeypatch):
    Path("two.toml").write_text('stack = "Co(4)/SL/Co(4)"\n[curves.low]\n[curves.high]')
    flags = "--solver", "macrospin", "--set", "J2=0", "--set", "J1=[0, 8]"
    fields = "--fields", "low=0.1:1.5:15", "--fields", "high=0.5:3:20"
    run("simulate", "two.toml", *flags, *fields, "--set", "J1=3", "--sigma", 0.002, "--out", "sim")
    data = "high=sim/simulated-high.csv", "low=sim/simulated-low.csv"
    summary = json.loads(run("fit", "two.toml", *data, *flags, *QUICK, "--json").stdout)
    assert [(s["name"], s["points"]) for s in summary["samples"]] == [("low", 15), ("high", 20)]
    assert summary["parameters"]["J1"]["median"] == pytest.approx(3, rel=0.03)
    monkeypatch.chdir("runs/two")
    assert json.loads(run("fit", "model.toml", *QUICK, "--json").stdout) == summary


def test_report_rebuilds_everything_from_the_posterior_alone(first_run, here):
    shutil.copy(first_run.folder / "posterior.nc", here)
    outcome = run("report", ".")
    assert outcome.exit_code == 0 and outcome.stdout == first_run.outcome.stdout
    for name in FIGURES | {"report.html", "summary.json", "table.tex", "table.csv"}:
        assert Path(name).read_bytes() == (first_run.folder / name).read_bytes(), name


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these signals to itself")
@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_an_interrupted_fit_says_so_and_leaves_nothing(here, monkeypatch, number, status):
    monkeypatch.setattr("bayesmh.results.fitting.observe", lambda *_: os.kill(os.getpid(), number))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # ignored in a shell's job
    try:
        outcome = run("fit", example.MODEL)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert (outcome.exit_code, outcome.stderr) == (status, "Stopped.\n")
    assert not list(here.iterdir())


def test_a_copied_results_model_in_the_folder_is_noticed_before_the_fit(first_run, here):
    shutil.copy(first_run.folder / "model.toml", here)
    outcome = run("fit", example.MODEL, "--out", ".", *QUICK)
    assert outcome.exit_code == 2 and "would replace your file" in outcome.stderr
    assert files(here) == {"model.toml"}  # no checkpoint: nothing was sampled


@pytest.mark.slow
def test_the_report_names_the_model_that_was_used_beside_the_users_own(here):
    (here / "model.toml").write_text('stack = "Co(1)/SL/Co(1)"')
    run("fit", example.MODEL, "--out", ".", *QUICK[:-1])
    assert "bayesmh fit model-used.toml" in (here / "report.html").read_text(encoding="utf-8")

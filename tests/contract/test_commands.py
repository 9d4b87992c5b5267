"""The commands of commit 60c0929: their flags, exit statuses, JSON keys and files."""

import json
import os
import shlex
import signal
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import bayesmh as bm
from tests.contract.commands import BRIEFLY, JOINT, MODEL, RUNS, SLOW_RUNS, bayesmh
from tests.contract.shapes import broken_keys, changed_values, recorded, shape

FLAGS, RELEASED = recorded("flags"), recorded("runs")
CHECKOUT = Path(bm.__file__).parents[1]

each_run = pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.slow] * (n in SLOW_RUNS)) for n in RELEASED]
)


def table(outcome):
    heading, *rows = outcome.stdout.splitlines()
    return heading, np.loadtxt(rows, delimiter=",", ndmin=2).T


@pytest.mark.parametrize("command", FLAGS)
def test_the_flags(command):
    """Help is given only once the whole line is parsed, so this runs nothing."""

    def is_parsed(flags):
        return bayesmh(f"{command} --help {flags}").status == 0

    assert not is_parsed("--no-such-flag")
    assert [flag for flag in ["-h", *FLAGS[command]["switches"]] if not is_parsed(flag)] == []
    with_value = FLAGS[command]["with_value"]
    assert [flag for flag in with_value if is_parsed(flag) or not is_parsed(f"{flag} 1")] == []


@pytest.mark.parametrize("flag", ["-h", "--help"])
def test_help_lists_the_commands(flag):
    outcome = bayesmh(flag)
    assert outcome.status == 0
    assert set(FLAGS) <= set(outcome.stdout.split())


def test_the_module_runs_and_gives_its_version():
    printed = subprocess.check_output([sys.executable, "-m", "bayesmh", "--version"], cwd=CHECKOUT)
    assert printed.decode().split() == ["bayesmh", bm.__version__]


@each_run
def test_the_exit_status_and_the_json(workshop, name):
    outcome = workshop.outcome(name)
    assert outcome.status == RUNS[name][1], outcome.stderr
    assert broken_keys(RELEASED[name]["keys"], workshop.keys(name)) == []


@each_run
def test_the_files(workshop, name):
    released, files, saved = RELEASED[name], workshop.files(name), workshop.saved_json(name)
    assert set(released["files"]) <= set(files)
    for file, columns in released["files"].items():  # new ones may come between them
        assert [column for column in files[file] if column in columns] == columns, file
    for file in released["as_printed"]:
        assert saved[file] == workshop.outcome(name).json
    for file, keys in released["saved_keys"].items():
        assert broken_keys(keys, shape(saved[file])) == [], file
    if "--no-plots" in RUNS[name][0]:
        assert not [file for file in files if file.endswith((".png", ".pdf", ".html"))]


def test_the_names_and_defaults_of_a_fit(workshop):
    summary = workshop.outcome("fit").json
    units = {"J1": "mJ/m²", "J2": "mJ/m²", "Ms_Co": "kA/m"}
    units |= {"scale": "emu", "slope": "emu/T", "sigma": "emu"}
    assert {name: entry["unit"] for name, entry in summary["parameters"].items()} == units
    assert summary["parameters"]["J1"]["median"] == pytest.approx(1.5, abs=0.05)
    assert summary["fixed"]["Aex_Co"]["value"] == 27.5
    assert "zero_field_angle" in summary["derived"]
    assert {"J1", "J2"} <= summary["noise_only"].keys() & summary["budget"].keys()
    assert -1 < summary["correlation"]["J1"]["J2"] < 1
    assert (summary["seed"], summary["sampler"]["max_steps"]) == (1, 20_000)
    assert (summary["probability"], summary["converged"]) == (0.95, True)
    defaults = workshop.outcome("fit-defaults").json
    assert "not-converged" in [warning["code"] for warning in defaults["warnings"]]
    (sample,) = defaults["samples"]
    assert (sample["solver"], sample["transition"]) == ("torque", "outer")


def test_the_layout_of_posterior_nc(workshop):
    draw = ("chain", "draw")
    constants = ("field", "moment", "rows", "run", "branch", "discounted")
    layout = {
        "posterior": dict.fromkeys(("J1", "J2", "Ms_Co", "scale", "slope", "sigma"), draw),
        "sample_stats": dict.fromkeys(("total_log_likelihood", "log_prior", "lp"), draw),
        "log_likelihood": {"moment": (*draw, "point")},
        "observed_data": {"moment": ("point",)},
        "constant_data": {f"{key}_0": ("point_0",) for key in constants},
    }
    with xr.open_datatree(workshop.results("fit") / "posterior.nc") as tree:
        assert {g: {key: tree[g][key].dims for key in layout[g]} for g in layout} == layout
        assert tree["posterior"]["J1"].attrs["units"] == "mJ/m²"
        metadata = json.loads(tree.attrs["bayesmh"])
    assert {"format", "model", "samples", "summary"} <= set(metadata)
    assert metadata["summary"] == workshop.outcome("fit").json


def test_the_flags_of_fit_override_the_model(workshop):
    data = {"min_field": 0.5, "max_field": 5, "branch": "descending", "temperature": 300, "run": 2}
    data |= {"field_unit": "Oe", "moment_unit": "emu", "field_column": 2, "moment_column": 3}
    flags = " ".join(f"--{key.replace('_', '-')} {value}" for key, value in data.items())
    flags += f" --stack Co(2)/Ru(1)/Co(2) --solver macrospin --noise ar1 --seed 5 {BRIEFLY}"
    outcome = workshop.run(f"fit model.toml loops.csv {flags} --no-plots --out flags --json")
    summary = outcome.json
    assert (summary["seed"], summary["sampler"]["max_steps"], summary["points"]) == (5, 8, 24)
    sample = {"stack": "Co(2)/Ru(1)/Co(2)", "solver": "macrospin", "noise": "ar1"}
    assert sample.items() <= summary["samples"][0].items()
    used = tomllib.loads((workshop.folder / "flags/model.toml").read_text(encoding="utf-8"))
    assert changed_values(data, used["data"]) == []


def test_read_prints_the_chosen_rows(workshop):
    flags = "--field-unit kOe --moment-unit memu --field-column 2 --moment-column 1"
    heading, (field, moment) = table(workshop.run(f"read bare.csv {flags} --csv"))
    first, second = np.loadtxt(workshop.folder / "bare.csv", delimiter=",").T
    assert heading == "field (T),moment (emu)"
    assert_allclose([field, moment], [second / 10, first / 1000])
    for run in ("--temperature 300", "--run 2"):
        flags = f"{run} --branch ascending --min-field 0.5 --max-field 1.5 --csv"
        _, (field, _) = table(workshop.run(f"read loops.csv {flags}"))
        assert_allclose(field, [-1.4, -1, -0.6, 0.6, 1, 1.4])


def test_simulate_prints_the_librarys_curve(workshop):
    heading, (field, moment) = table(workshop.run("simulate model.toml"))
    assert heading == "field (T),M/Ms"
    assert_allclose(field, np.linspace(0, 7, 141))
    assert_allclose(moment, bm.Model.from_toml(MODEL).magnetization(field), atol=1e-9)

    values = {"J1": 3, "J2": 1.5, "scale": 2e-4, "slope": -1e-5, "offset": 1e-6}
    flags = " ".join(f"--set {name}={value}" for name, value in values.items())
    flags += " --solver macrospin --sigma 1e-6 --rho 0.5 --seed 3 --fields 2:-2:3,0.5,4"
    heading, (field, moment) = table(workshop.run(f"simulate --stack Co(4)/SL/Co(4) {flags}"))
    model = bm.Model("Co(4)/SL/Co(4)", forward={"solver": "macrospin"})
    assert (heading, field.tolist()) == ("field (T),moment (emu)", [2, 0, -2, 0.5, 4])
    assert_allclose(moment, bm.simulate(model, field, sigma=1e-6, rho=0.5, seed=3, **values).moment)

    _, (field, moment) = table(workshop.run("simulate joint.toml --sample B --fields 0.5,1"))
    assert_allclose(moment, bm.Model.from_toml(JOINT).magnetization(field, "B"))


def test_force_replaces_what_is_otherwise_refused(workshop):
    assert workshop.run("example edited").status == 0
    (workshop.folder / "edited/example.toml").write_text("# mine", encoding="utf-8")
    design = "design model.toml --fields 0.2:6:30 --no-plots --out planned"
    assert workshop.run(design).status == 0
    for line in ("example edited", f"{design} --sigma 0.01"):
        assert [workshop.run(line).status, workshop.run(f"{line} --force").status] == [2, 0]


def test_a_converged_fit_is_reported_with_0(workshop):
    (workshop.folder / "again").mkdir()
    bm.load(workshop.results("fit")).save(workshop.folder / "again/posterior.nc")
    outcome = workshop.run("report again --no-plots")
    assert (outcome.status, "J1" in outcome.stdout) == (0, True)


@pytest.mark.parametrize(
    "line",
    [
        "no-such-command",
        "read missing.csv",
        "read bare.csv",
        "fit model.toml a.csv --noise pink",
        "fit a.csv --stack Co(2)/Co(2)",
        "report fits/missing",
        "simulate",
        "compare fits/white.nc",
        "transition model.toml a.csv --solver macrospin",
        "calibrate model.toml --simulations 9",
        "design",
        "batch model.toml --sheet missing.csv",
        "serve --port 70000",
    ],
)
def test_bad_input_exits_with_2(workshop, line):
    outcome = workshop.run(line)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert outcome.stderr


@pytest.mark.parametrize("error", [bm.SolverError("Failed."), MemoryError()], ids=repr)
def test_a_failure_exits_with_1(workshop, monkeypatch, error):
    """No input is known to cause one, so it is raised from the standard library."""

    def fail(*_, **__):
        raise error

    monkeypatch.setattr(tomllib, "load", fail)
    monkeypatch.setattr(tomllib, "loads", fail)
    outcome = workshop.run("simulate model.toml")
    assert (outcome.status, outcome.stdout) == (1, "")


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 143)])
def test_a_signal_sets_the_exit_status(workshop, tmp_path, name, status):
    files = [workshop.folder / "a.csv", "--out", tmp_path]
    with subprocess.Popen(
        [sys.executable, *shlex.split("-m bayesmh fit --stack Co(2)/SL/Co(2)"), *files],
        cwd=CHECKOUT,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # ignored in a job
    ) as process:
        while not (tmp_path / "checkpoint.bayesmh.npz").exists():
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(getattr(signal, name))
    assert process.returncode == status

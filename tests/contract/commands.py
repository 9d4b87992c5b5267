"""Runs of every command on small simulated files, and what a script could read from them."""

import csv
import io
import json
import os
import shlex
import shutil
from contextlib import chdir, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from unittest import mock

import numpy as np
import xarray as xr

import bayesmh as bm
from bayesmh.cli import main
from tests.contract.shapes import shape
from tests.contract.stored import FITS

MODEL = """\
title = "Simulated"
stack = "Co(2)/SL/Co(2)"
materials.Co = { Ms = "1400 +- 14", Aex = 27.5 }
coupling = { J1 = [1, 2], J2 = [0.2, 1] }
noise.model = "white"
nominal = { J1 = 1.5, J2 = 0.6 }
"""
ALLOY = """\
stack = "Co(1)/SL/Co(0.4)/Co90Ru10(1.6)"
materials = { Co = { Ms = 1400, Aex = 27.5 }, Co90Ru10 = { Ms = 1070, Aex = [5, 30] } }
coupling = { J1 = [0.5, 1.5], J2 = 0.3 }
noise.model = "white"
nominal = { J1 = 1.0, Aex_Co90Ru10 = 13 }
"""
JOINT = """\
materials = { Co = { Ms = 1400, Aex = 27.5 }, Co90Ru10 = { Ms = 1070 } }
coupling = { J1 = [0.5, 2], J2 = [0, 1] }
samples.A = { stack = "Co(2)/SL/Co(2)", data.file = "spike.csv" }
samples.B = { stack = "Co(1)/SL/Co90Ru10(0.6)", data.file = "thin.csv", noise.model = "ar1" }
nominal = { J1_A = 1.5, J2_A = 0.6, J1_B = 0.7, J2_B = 0.2, Aex_Co90Ru10 = 90 }
"""
SHEET = "file,name,spacer (nm),annealed\na.csv,A,0.4,no\nb.csv,B,0.5,yes\n"
FIELD = np.linspace(0.2, 6, 30)
BRIEFLY = "--max-steps 8"  # too few to converge

# Each run's command line, and its exit status. `--json` is added to all.
RUNS = {
    "example": ("example out/example", 0),
    "read": ("read loops.csv --plot out/read/loop.png", 0),
    "fit": ("fit model.toml a.csv --out out/fit", 0),
    "fit-defaults": (f"fit a.csv --stack Co(2)/SL/Co(2) {BRIEFLY} --no-plots", 3),
    "fit-joint": (f"fit joint.toml {BRIEFLY} --no-plots", 3),
    "report": ("report out/report --no-plots", 3),
    "simulate": ("simulate model.toml --set J1=1.2 --set scale=2e-4 --sigma 4e-7 --rho 0.3", 0),
    "compare": ("compare fits/white.nc fits/ar1.nc --out out/compare", 3),
    "transition": (f"transition alloy.toml alloy.csv {BRIEFLY}", 3),
    "calibrate": (f"calibrate model.toml a.csv -n 10 {BRIEFLY}", 3),
    "design": ("design model.toml --fields 0.2:6:30 --out out/design", 0),
    "design-scan": (
        "design alloy.toml --fields 0.2:6:30 --scan 2=0.4,0.8 --keep-total --set J1=1,1.2 "
        f"--sigma 0.003 --rho 0.2 --fits 1 {BRIEFLY} --no-plots --out out/design-scan",
        3,
    ),
    "batch": (f"batch model.toml --sheet sheet.csv --against spacer {BRIEFLY} --no-plots", 3),
    "batch-plots": ("batch model.toml a.csv --out out/batch-plots", 0),
    "batch-bad-file": (
        f"batch model.toml a.csv words.csv {BRIEFLY} --no-plots --out out/batch-bad-file",
        2,
    ),
}
SLOW_RUNS = ("batch-plots", "batch-bad-file", "calibrate", "fit-joint", "transition")
DEFAULT_FOLDERS = {
    "fit-defaults": "runs/a",
    "fit-joint": "runs/joint",
    "transition": "runs/alloy-transition",
    "calibrate": "runs/a-calibration",
    "batch": "runs/batch",
}


@dataclass(frozen=True)
class Outcome:
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        assert self.stdout, self.stderr
        return json.loads(self.stdout)


def bayesmh(line):
    """As the console script runs it, but in this process and on one core."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch("sys.argv", ["bayesmh", *shlex.split(line)]),
        mock.patch.dict(os.environ, BAYESMH_THREADS="1"),
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        try:
            status = main()
        except SystemExit as stop:
            status = stop.code
    return Outcome(status or 0, out.getvalue(), err.getvalue())


def curve(text=MODEL, field=FIELD, **options):
    model = bm.Model.from_toml(text)
    return bm.simulate(model, field, scale=2e-4, slope=-1e-5, sigma=4e-7, **options)


def with_spike(data):
    return bm.Measurement(data.field, data.moment + 2e-5 * (np.arange(len(data)) == 20))


def as_csv(data, heading="field (T),moment (emu)"):
    rows = (f"{b:.9g},{m:.9g}" for b, m in zip(data.field, data.moment, strict=True))
    return "\n".join(filter(None, [heading, *rows])) + "\n"


def loops():
    """A loop of two branches, of 30 points each, at 10 K and again at 300 K."""
    down = np.linspace(5.8, -5.8, 30)
    rows = ["Temperature (K),Field (Oe),Moment (emu),M. Std. Err. (emu)"]
    for kelvin in (10, 300):
        data = curve(field=np.r_[down, -down], seed=kelvin)
        points = zip(data.field, data.moment, strict=True)
        rows += [f"{kelvin},{1e4 * b:.9g},{m:.9g},4e-7" for b, m in points]
    return "\n".join(rows) + "\n"


class Workshop:
    """A working directory with the inputs. Each of `RUNS` is run once, when first asked for."""

    def __init__(self, folder):
        self.folder, self._outcomes = folder, {}
        files = {
            "model.toml": MODEL,
            "alloy.toml": ALLOY,
            "sheet.csv": SHEET,
            "a.csv": as_csv(curve()),
            "b.csv": as_csv(curve(J1=1.3, seed=2)),
            "alloy.csv": as_csv(curve(ALLOY)),
            "joint.toml": JOINT,
            "spike.csv": as_csv(with_spike(curve())),
            "thin.csv": as_csv(curve(JOINT, sample="B")),
            "bare.csv": as_csv(curve(), heading=""),
            "loops.csv": loops(),
            "words.csv": "only words\n",
        }
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
        for name in ("fits", "out/read", "out/report"):
            (folder / name).mkdir(parents=True)
        for name in ("white", "ar1"):
            shutil.copy(FITS / name / "posterior.nc", folder / f"fits/{name}.nc")
        shutil.copy(FITS / "spikes/posterior.nc", folder / "out/report")

    def run(self, line):
        with chdir(self.folder):
            return bayesmh(line)

    def outcome(self, name):
        if name not in self._outcomes:
            self._outcomes[name] = self.run(f"{RUNS[name][0]} --json")
        return self._outcomes[name]

    def results(self, name):
        self.outcome(name)
        return self.folder / DEFAULT_FOLDERS.get(name, f"out/{name}")

    def files(self, name):
        """Each file that the run wrote, with its columns or variables if it is a table."""
        folder = self.results(name)
        paths = sorted(p for p in folder.rglob("[!.]*") if p.is_file())
        return {path.relative_to(folder).as_posix(): _columns(path) for path in paths}

    def saved_json(self, name):
        folder = self.results(name)
        return {
            path.relative_to(folder).as_posix(): json.loads(path.read_text(encoding="utf-8"))
            for path in sorted(folder.rglob("[!.]*.json"))
        }

    def keys(self, name):
        return shape(self.outcome(name).json)


def _columns(path):
    if path.suffix == ".csv":
        lines = path.read_text(encoding="utf-8-sig").splitlines()
        return next(csv.reader(line for line in lines if not line.startswith("#")))
    if path.name == "table.nc":
        return sorted(xr.load_dataset(path).variables)
    return []

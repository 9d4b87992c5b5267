"""Whole fits: against the baseline, default noise against white, and many points against few."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

import bayesmh as bm

MODELS = Path(__file__).resolve().parents[1] / "models"
ROUNDS = 3


def whole_fits(baseline: float) -> None:
    """Each row is the best of a few runs of `bayesmh fit --no-plots`, start-up included."""
    print("| Fit | Seconds | Ratio | Peak memory |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model = MODELS / "co-saf.toml"
        measured = Path(os.environ.get("BAYESMH_DATA", folder), "coupled/co-saf.txt")
        if measured.is_file():
            arguments = (folder, model, measured)
            white = _row("co-saf.txt, white", (*arguments, "white"), baseline, "a baseline curve")
            _row("co-saf.txt, default noise", (*arguments, "robust"), white, "white")
        else:
            print("| co-saf.txt | skipped: set BAYESMH_DATA | | |")
        few = _row("2,500 simulated points, white", (folder, model, _curve(folder, 2500), "white"))
        many = (folder, model, _curve(folder, 25_000), "white")
        _row("25,000 simulated points, white", many, few, "2,500")


def _curve(folder: Path, points: int) -> Path:
    model = bm.Model.from_file(MODELS / "co-saf.toml")
    data = bm.simulate(model, np.linspace(0.21, 7, points), scale=3e-4, slope=-4e-5, sigma=5e-7)
    path = folder / f"simulated-{points}.txt"
    np.savetxt(path, np.column_stack([data.field, data.moment]))
    return path


def _row(
    title: str, fit: tuple[Path, Path, Path, str], reference: float = 0, against: str = ""
) -> float:
    seconds, memory = min(_run(*fit) for _ in range(ROUNDS))
    ratio = f"{seconds / reference:.2f} × {against}" if reference else ""
    print(f"| {title} | {seconds:.1f} | {ratio} | {memory / 1e6:.0f} MB |", flush=True)
    return seconds


def _run(folder: Path, model: Path, data: Path, noise: str) -> tuple[float, int]:
    command = [sys.executable, "-m", "bayesmh", "fit", model, data, "--noise", noise]
    command += ["--no-plots", "--force", "--out", folder / "out"]
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.02)
    if process.returncode:
        raise RuntimeError(f"{command} ended with status {process.returncode}")
    return time.perf_counter() - start, peak

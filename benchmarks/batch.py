"""Time and memory of `bayesmh batch` on simulated samples: `python -m benchmarks.batch`.

It times the whole command by the clock, start-up included, so run it on a quiet machine.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from importlib.resources import files
from pathlib import Path

import numpy as np
import psutil

import bayesmh as bm

FIELDS = np.linspace(0.05, 7, 140)


def write_series(folder: Path, count: int) -> list[str]:
    """The example's sample with scattered couplings, so that any few are like the whole."""
    text = files("bayesmh.example").joinpath("example.toml").read_text(encoding="utf-8")
    (folder / "model.toml").write_text(text, encoding="utf-8")
    model, rng = bm.Model.from_toml(text), np.random.default_rng(1)
    names = [f"simulated-{number}.csv" for number in range(count)]
    for seed, name in enumerate(names):
        J1, J2 = rng.uniform(2.5, 3.5), rng.uniform(1.0, 1.8)
        data = bm.simulate(model, FIELDS, J1=J1, J2=J2, sigma=0.002, seed=seed)
        table = np.column_stack([data.field, data.moment])
        np.savetxt(folder / name, table, delimiter=",", header="field (T),M/Ms", comments="")
    return names


def measure(folder: Path, arguments: list[str], cores: int) -> tuple[float, float]:
    """Seconds, and the peak of the resident megabytes of the command and its workers together."""
    command = [sys.executable, "-c", "from bayesmh.cli import main; main()", "batch", "model.toml"]
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as log:
        running = subprocess.Popen(
            command + arguments,
            cwd=folder,
            env=os.environ | {"BAYESMH_THREADS": str(cores)},
            stdout=log,
            stderr=subprocess.STDOUT,
        )
        process = psutil.Process(running.pid)
        if hasattr(process, "cpu_affinity"):  # or the saving would get a core of its own
            process.cpu_affinity(process.cpu_affinity()[:cores])
        while running.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            with suppress(subprocess.TimeoutExpired):
                running.wait(timeout=1)  # looking more often would take time from the workers
        if running.returncode:
            log.seek(0)
            raise SystemExit(log.read().decode(errors="replace"))
    return time.perf_counter() - start, peak / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.batch", description=__doc__)
    parser.add_argument("--sizes", type=int, nargs=2, default=(10, 100), metavar="N")
    parser.add_argument("--plots", action="store_true", help="draw every figure and report too")
    parser.add_argument("--noise", default="robust", help="white is quicker to fit")
    options = parser.parse_args()
    few, many = options.sizes
    flags = ["--noise", options.noise] + ([] if options.plots else ["--no-plots"])
    seconds, memory = {}, {}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        names = write_series(folder, many)
        measure(folder, [names[0], "--out", "compiled", *flags], 1)
        print("| Samples | Cores | Time (s) | A sample (s) | Peak memory (MB) |")
        print("| --- " * 5 + "|")
        for size in (few, many):
            for cores in (1, 2):
                arguments = [*names[:size], "--out", f"{size}-{cores}", *flags]
                took, peak = measure(folder, arguments, cores)
                seconds[size, cores], memory[size, cores] = took, peak
                print(f"| {size} | {cores} | {took:.1f} | {took / size:.2f} | {peak:.0f} |")
        again, _ = measure(folder, arguments, 2)
    print()
    for cores in (1, 2):
        print(
            f"{many} samples against {few}, on {cores} core{'s' * (cores > 1)}: "
            f"{seconds[many, cores] / seconds[few, cores]:.1f} times the time, "
            f"{memory[many, cores] / memory[few, cores]:.2f} times the memory."
        )
    for size in (few, many):
        print(f"Two cores against one, {size} samples: {seconds[size, 1] / seconds[size, 2]:.2f}.")
    print(f"A second run of {many} unchanged samples: {again:.1f} s.")


if __name__ == "__main__":
    main()

"""A small simulated series, and real processes to run it in."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil

import bayesmh as bm

MODEL = """
stack = "Co(4)/SL/Co(4)"
materials.Co = { Ms = 1400, Aex = 20 }
coupling = { J1 = [0, 6], J2 = [0, 3] }
instrument = { scale = 1, slope = 0 }
noise.model = "white"
"""
COMMAND = [sys.executable, "-c", "from bayesmh.cli import main; main()"]


def model():
    return bm.Model.from_toml(MODEL)


def curve(J1, stack="Co(4)/SL/Co(4)"):
    field = np.linspace(0.1, 4, 30)
    own = model().with_settings(stack=stack)
    return bm.simulate(own, field, J1=J1, J2=1.2, sigma=0.002, seed=round(100 * J1))


def write_curves(path, curves):
    """One curve, or a dictionary of them by temperature."""
    if isinstance(curves, dict):
        header = "field (T),M/Ms,temperature (K)"
        rows = [(*p, T) for T, c in curves.items() for p in zip(c.field, c.moment, strict=True)]
    else:
        header, rows = "field (T),M/Ms", np.column_stack([curves.field, curves.moment])
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, rows, delimiter=",", header=header, comments="")
    return path


def draw_fit(result, folder):
    """One of a report's figures, named after the process that drew it."""
    result.plot_fit().savefig(folder / f"fit-{os.getpid()}.png", dpi=30)


@contextmanager
def started(arguments, folder, cores=1, **options):
    """A process that is gone, with its children, when the block ends."""
    process = psutil.Popen(
        arguments,
        cwd=folder,
        env=os.environ | {"BAYESMH_THREADS": str(cores), "PYTHONUTF8": "1"},
        encoding="utf-8",
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options},
    )
    with process:
        try:
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                for member in [*process.children(recursive=True), process]:
                    with suppress(psutil.NoSuchProcess):
                        member.kill()


def finished(arguments, folder, cores=1, **options):
    with started(arguments, folder, cores, **options) as process:
        out, err = process.communicate(timeout=600)
        return subprocess.CompletedProcess(arguments, process.returncode, out, err)


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}

"""What a simple fit leaves unimported and uncompiled: most of its time once went to that."""

import json
import sys

import pytest

from bayesmh.execution.imports import postponed
from tests.studies import series

FIT = """
import json, sys
from bayesmh.cli import main

flags = ["--stack", "Co(4)/SL/Co(4)", "--noise", "white", "--no-plots", "--max-steps", "8"]
main(["fit", "curve.csv", *flags], standalone_mode=False)
modules = dict(sys.modules)
kernels = {
    item.py_func.__module__.rpartition(".")[2]
    for name, module in modules.items() if name.startswith("bayesmh.solvers.")
    for item in vars(module).values() if getattr(item, "signatures", None)
    if not item.targetoptions.get("no_cpython_wrapper")
}

import emcee  # and it is still whole
kde = emcee.moves.kde.gaussian_kde([0.0, 1.0, 3.0])
print(json.dumps([list(modules), list(kernels), type(kde).__module__]))
"""
SLOW_TO_IMPORT = {
    *("arviz", "arviz_stats", "corner", "dask", "flask", "jinja2", "loky", "matplotlib"),
    *("netCDF4", "openpyxl", "pandas", "xarray"),
    *("scipy.interpolate", "scipy.ndimage", "scipy.optimize", "scipy.stats"),
    *("bayesmh.solvers.general", "bayesmh.solvers.history", "bayesmh.studies"),
}


def test_a_simple_fit_loads_only_what_it_needs(tmp_path):
    series.write_curves(tmp_path / "curve.csv", series.curve(2.0))
    run = series.finished([sys.executable, "-c", FIT], tmp_path)
    assert run.returncode == 0, run.stderr
    assert (tmp_path / "runs/curve/posterior.nc").is_file()
    modules, kernels, kde = json.loads(run.stdout.splitlines()[-1])
    assert SLOW_TO_IMPORT.intersection(modules) == set()
    # The energy solver stands by for where shooting fails.
    assert {"torque"} <= set(kernels) <= {"survey", "torque", "energy", "interpolation"}
    assert kde.startswith("scipy.stats")


@pytest.fixture
def slow_module(tmp_path, monkeypatch):
    (tmp_path / "slow_module.py").write_text("OTHER = 3\ndef double(x): return 2 * x")
    monkeypatch.syspath_prepend(tmp_path)
    yield "slow_module"
    sys.modules.pop("slow_module", None)


def test_a_postponed_module_is_imported_by_the_first_call(slow_module):
    with postponed(slow_module, "double"):
        from slow_module import double
    assert slow_module not in sys.modules
    assert double(x=4) == 8
    imported = sys.modules[slow_module]
    with postponed(slow_module, "double"):
        from slow_module import double
    assert double is imported.double
    assert sys.modules[slow_module] is imported


def test_any_other_name_of_a_postponed_module_is_the_real_one(slow_module):
    with postponed(slow_module, "double"):
        from slow_module import OTHER
    assert OTHER == sys.modules[slow_module].OTHER == 3

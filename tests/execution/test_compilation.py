import os
import re
import subprocess
import sys

import numba
import numpy as np
import pytest

from bayesmh.execution.lanes import WIDTH, load, sqrt, store, where
from bayesmh.physics.path import FieldPath
from bayesmh.solvers import SOLVERS
from tests.solvers.stacks import (
    COBALT,
    stack,
)

CALLER = """
from bayesmh.execution.compilation import kernel
from callee import number

@kernel
def answer():
    return number()

print(answer())
"""
CALLEE = """
from bayesmh.execution.compilation import subkernel

@subkernel
def number():
    return {}
"""


def run(*arguments, **variables):
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-B", *arguments]
    done = subprocess.run(command, env=environment | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), "Compiling" in done.stderr


def test_the_cache_outlives_a_read_only_install_but_not_a_changed_callee(tmp_path):
    (tmp_path / "__pycache__").touch()  # a file in the folder's place stops even root
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    home = {"XDG_CACHE_HOME": str(tmp_path / "cache"), "HOME": str(tmp_path)}
    assert run(tmp_path / "caller.py", **home) == ("1", True)
    assert run(tmp_path / "caller.py", **home) == ("1", False)
    (tmp_path / "callee.py").write_text(CALLEE.format(2))
    assert run(tmp_path / "caller.py", **home) == ("2", True)


@pytest.mark.parametrize(
    "change",
    [
        "del caching.InTreeCacheLocator, codegen.JITCodeLibrary",
        "del caching.Cache._load_overload, caching.Cache._save_overload, caching.Cache.flush",
    ],
)
def test_a_numba_that_is_built_otherwise_still_compiles(tmp_path, change):
    (tmp_path / "caller.py").write_text(
        f"from numba.core import caching, codegen\n{change}\n{CALLER}"
    )
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    assert run(tmp_path / "caller.py")[0] == "1"


def test_the_reference_solver_runs_with_numba_turned_off_as_in_a_debugger():
    script = (
        "import bayesmh as bm\n"
        "model = bm.Model('Co(1)/SL/Co(1)', forward={'solver': 'reference'})\n"
        "print(model.magnetization(0.0, J1=1, J2=1))"
    )
    at_rest, has_compiled = run("-c", script, NUMBA_DISABLE_JIT="1")
    assert float(at_rest) == pytest.approx(0.5, abs=1e-5)  # cos Δ = −J1 / 2 J2
    assert not has_compiled


def test_lanes_are_vector_instructions():
    @numba.njit
    def root_or_negative(x):
        value = load(x, 0)
        store(x, 0, where((value > 3) & ~(value >= 9), sqrt(value), -value))

    x = np.arange(float(WIDTH))
    expected = np.where((x > 3) & (x < 9), np.sqrt(x), -x)
    root_or_negative(x)
    assert np.array_equal(x, expected)
    assembly = root_or_negative.inspect_asm(root_or_negative.signatures[0])
    assert re.search(r"sqrtpd|fsqrt.*\.2?d", assembly)  # x86 or ARM


def test_no_kind_of_array_compiles_a_kernel_again():
    sample, solver = stack([(4, *COBALT)], [(3, *COBALT)], [2, 1]), SOLVERS["energy"]
    for field in (1, [1, 2], np.ones(8, np.float32), np.ones(8)[::2], np.broadcast_to(1.0, 3)):
        solver.curve(sample, FieldPath(field))
    assert len(solver.kernel.signatures) == 1

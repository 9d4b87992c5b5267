import os
import signal
import sys
from itertools import count, islice

import pytest

from bayesmh.errors import InputError, SolverError
from bayesmh.execution.parallel import map_tasks
from tests.studies.series import finished, is_gone, started, wait_for


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setenv("BAYESMH_THREADS", "2")


@pytest.mark.parametrize(("cores", "items"), [(1, 3), (2, 1)])
def test_one_core_or_one_item_needs_no_process(monkeypatch, cores, items):
    monkeypatch.setenv("BAYESMH_THREADS", str(cores))
    heard = []
    found = list(map_tasks(lambda _: os.getpid(), range(items), progress=heard.append))
    assert found == [os.getpid()] * items
    assert (heard[0].fraction, heard[-1].fraction) == (0, 1)


def test_results_keep_their_order_and_few_wait_behind_a_slow_task(two_cores, tmp_path):
    drawn, ticks = [], count()

    def task(number):
        import time

        while number == 0 and not (tmp_path / "go").exists():
            time.sleep(0.01)
        return number, os.environ["BAYESMH_THREADS"]

    def items():
        for number in count():
            drawn.append(number)
            yield number

    def release_when_stalled(progress):
        if int(progress.message.split()[0]) == len(drawn) - 1 > 1 and next(ticks) == 2:
            (tmp_path / "go").touch()

    results = map_tasks(task, items(), total=999, progress=release_when_stalled)
    assert next(results) == (0, "1")
    assert len(drawn) < 25
    assert [number for number, _ in islice(results, 50)] == list(range(1, 51))
    results.close()


def test_a_task_error_arrives_whole(two_cores):
    def task(number):
        raise InputError("No good.", "data.file")

    with pytest.raises(InputError, match="No good") as caught:
        list(map_tasks(task, range(3), progress=False))
    assert caught.value.key == "data.file"


@pytest.mark.slow
def test_a_dead_worker_costs_only_its_own_task(two_cores, tmp_path):
    def task(name):
        with (tmp_path / name).open("a") as tries:
            tries.write("x")
        if name == "always" or (name == "once" and (tmp_path / name).read_text() == "x"):
            os._exit(9)
        return name

    names = ["a", "once", "always", "b"]
    found = map_tasks(task, names, progress=False, if_lost=lambda name, reason: f"lost {name}")
    assert list(found) == ["a", "once", "lost always", "b"]
    assert [len((tmp_path / name).read_text()) for name in names] == [1, 2, 3, 1]
    with pytest.raises(SolverError, match="Task 2 could not finish"):
        list(map_tasks(task, ["a", "always"], progress=False))


@pytest.mark.slow
def test_an_unguarded_script_runs_once_and_its_workers_compile_once(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "kernels.py").write_text("""
import os, pathlib, time
from bayesmh.execution.compilation import kernel

@kernel
def double(x):
    return 2 * x

def task(number):
    pathlib.Path(f"ready{number}").touch()
    while not (os.path.exists("ready1") and os.path.exists("ready2")):
        time.sleep(0.001)
    return double(number)
""")
    (tmp_path / "script.py").write_text("""
from kernels import task
from bayesmh.execution.parallel import map_tasks
print("started")
print(list(map_tasks(lambda number: task(number), [1, 2], progress=False)))
""")
    run = finished([sys.executable, "script.py"], tmp_path, cores=2)
    assert run.stdout.splitlines() == ["started", "[2, 4]"], run.stderr
    assert run.stderr.count("Compiling") == 1


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_no_worker_outlives_its_parent(tmp_path, name):
    script = """
import pathlib, signal, time
from bayesmh.execution.parallel import map_tasks
signal.signal(signal.SIGINT, signal.default_int_handler)
def task(name):
    pathlib.Path(name).touch()
    time.sleep(1000)
for _ in map_tasks(task, "ab"):
    pass
"""
    with started([sys.executable, "-c", script], tmp_path, cores=2) as process:
        wait_for(lambda: (tmp_path / "a").exists() and (tmp_path / "b").exists())
        children = process.children(recursive=True)
        assert len(children) >= 2
        process.send_signal(getattr(signal, name))
        wait_for(lambda: all(map(is_gone, [process, *children])))

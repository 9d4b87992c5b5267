"""A real scheduler and worker processes, on loopback."""

import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pytest
import xarray as xr

import bayesmh as bm
from bayesmh.execution.parallel import map_tasks
from tests.studies import series
from tests.studies.series import started, wait_for

distributed = pytest.importorskip("distributed")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard"]


@pytest.fixture
def cluster(tmp_path):
    """The address, the scheduler and two workers, whose working folder is not the test's."""
    home, quiet = tmp_path / "cluster", {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    home.mkdir()
    with ExitStack() as stack:

        def start(program, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.{program}", *LOOPBACK, *arguments]
            command += ["--dashboard-address", "127.0.0.1:0"]
            return stack.enter_context(started(command, home, **quiet))

        file = home / "scheduler.json"
        scheduler = start("dask_scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        workers = [start("dask_worker", address, "--nthreads", "1", "--no-nanny") for _ in "ab"]
        yield address, scheduler, workers


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_numbers(cluster, tmp_path, monkeypatch):
    address, _, workers = cluster
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BAYESMH_THREADS", "1")
    for i in range(6):
        series.write_curves(tmp_path / "data" / f"s{i}.csv", series.curve(1.5 + i / 10))
    local = bm.batch(series.model(), "data/*.csv", out="local", plots=False, progress=False)
    # The workers must do all the computing, or more of them would be no faster.
    monkeypatch.delattr("bayesmh.results.result.pointwise")

    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=300)
        pids, ended = client.run(os.getpid), []

        def end_a_busy_worker(progress):
            if progress.fraction > 0 and not ended:
                busy = next(worker for worker, tasks in client.processing().items() if tasks)
                ended.append(next(worker for worker in workers if worker.pid == pids[busy]))
                ended[0].kill()

        remote = bm.batch(
            series.model(),
            "data/*.csv",
            out="remote",
            plots=False,
            client=client,
            progress=end_a_busy_worker,
        )
        assert len(client.nthreads()) == 1
    xr.testing.assert_identical(remote, local)
    assert set(remote.status.values) == {"converged"}
    for name in local.sample.values:
        ours, theirs = (bm.load(f"{place}/{name}").draws for place in ("local", "remote"))
        np.testing.assert_equal(theirs, ours)
    assert not list((tmp_path / "cluster").rglob("*.n[cp]*"))

    by_address = map_tasks(lambda n: n * n, range(9), client=address, progress=False)
    assert list(by_address) == [n * n for n in range(9)]


@pytest.mark.slow
def test_a_scheduler_that_dies_is_an_error_and_not_a_hang(cluster):
    import time

    import dask

    address, scheduler, _ = cluster
    with dask.config.set({"distributed.comm.timeouts.connect": "2s"}):
        results = map_tasks(time.sleep, [0, 1000, 1000], client=address, progress=False)
        next(results)
        scheduler.kill()
        with pytest.raises(bm.SolverError, match="scheduler stopped answering"):
            next(results)


def test_an_address_where_nothing_answers(monkeypatch):
    monkeypatch.setattr("bayesmh.execution.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(bm.InputError, match="No Dask scheduler answers"):
            list(map_tasks(abs, [1], client=address))


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "bayesmh.execution.cluster", raising=False)
    with pytest.raises(bm.InputError, match=r"bayesmh\[cluster\]"):
        list(map_tasks(abs, [1], client="tcp://127.0.0.1:0"))

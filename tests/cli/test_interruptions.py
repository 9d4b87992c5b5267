"""The real commands, stopped by real signals and limits."""

import os
import signal

import pytest

from bayesmh.execution.folder import CHECKPOINT
from tests.studies import series
from tests.studies.series import COMMAND, contents, finished, is_gone, started, wait_for

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")]

FIT = [*COMMAND, "fit", "model.toml", "s0.csv", "--no-plots", "--out"]
BATCH = [*COMMAND, "batch", "model.toml", "s?.csv", "--no-plots", "--out"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("commands")
    (folder / "model.toml").write_text(series.MODEL)
    for i in range(4):
        series.write_curves(folder / f"s{i}.csv", series.curve(1.5 + i / 10))
    return folder


@pytest.fixture(scope="module")
def unbroken(folder):
    assert finished([*FIT, "unbroken"], folder).returncode == 0
    return contents(folder / "unbroken")


@pytest.mark.parametrize(("name", "status"), [("SIGTERM", 143), ("SIGKILL", -9)])
def test_a_stopped_fit_resumes_to_the_same_bytes(folder, unbroken, name, status):
    """Ctrl-C unwinds as SIGTERM does: test_fit.py has both."""
    with started([*FIT, name], folder) as process:
        wait_for((folder / name / CHECKPOINT).exists)
        process.send_signal(getattr(signal, name))
        assert "Traceback" not in process.communicate()[1]
        assert process.returncode == status
    again = finished([*FIT, name], folder)
    assert again.returncode == 0 and "Resuming" in again.stderr
    assert contents(folder / name) == unbroken


def test_a_fit_killed_among_its_figures_resumes(folder, unbroken):
    command = [word for word in (*FIT, "figures") if word != "--no-plots"]
    with started(command, folder) as process:
        wait_for((folder / "figures/posterior.nc").exists)
        process.kill()
    assert not (folder / "figures/report.html").exists()
    again = finished(command, folder)
    assert again.returncode == 0 and "Resuming" in again.stderr
    after = contents(folder / "figures")
    assert after["posterior.nc"] == unbroken["posterior.nc"] and "report.html" in after


def test_a_second_run_cannot_disturb_the_first(folder, unbroken):
    with started([*FIT, "shared"], folder) as first:
        wait_for((folder / "shared" / CHECKPOINT).exists)
        first.suspend()
        second = finished([*FIT, "shared", "--seed", "2", "--force"], folder)
        first.resume()
        first.communicate()
    assert second.returncode == 2 and "Another run" in second.stderr
    assert contents(folder / "shared") == unbroken


def test_a_result_that_does_not_fit_on_the_disk_spares_the_earlier_one(folder, unbroken):
    import resource
    import shutil

    def limit():
        size = len(unbroken["posterior.nc"]) * 3 // 4
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    shutil.copytree(folder / "unbroken", folder / "full")
    command = [*FIT, "full", "--seed", "2", "--force"]
    refused = finished(command, folder, preexec_fn=limit)
    assert refused.returncode == 2 and "Cannot write" in refused.stderr
    assert "Traceback" not in refused.stderr
    left = contents(folder / "full")
    assert left.pop(CHECKPOINT) and left == unbroken
    assert "Resuming" in finished(command, folder).stderr


def test_a_killed_batch_on_two_cores_resumes_to_the_bytes_of_one_core(folder):
    assert finished([*BATCH, "whole"], folder).returncode == 0
    with started([*BATCH, "cut"], folder, cores=2) as process:
        wait_for(lambda: any(folder.glob(f"cut/s[23]/{CHECKPOINT}")))
        workers = process.children(recursive=True)
        process.kill()
        wait_for(lambda: all(map(is_gone, workers)))
    again = finished([*BATCH, "cut"], folder, cores=2)
    assert again.returncode == 0 and "Resuming" in again.stderr
    assert contents(folder / "cut") == contents(folder / "whole")

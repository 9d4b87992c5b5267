"""Work can be stopped at any moment, and the next task still runs."""

import os
import time
from contextlib import closing

import psutil
import pytest

from bayesmh.errors import InputError
from bayesmh.web.jobs import Job, JobQueue
from bayesmh.web.limits import MB, Limits
from bayesmh.web.refusals import Refusal
from bayesmh.web.worker import Cancelled, Worker
from tests.web import tasks
from tests.web.client import PATIENCE


@pytest.fixture(scope="module")
def worker():
    with closing(Worker(tasks.nothing, 200 * MB)) as started:
        yield started


def test_a_cancel_ends_the_process_and_deletes_its_files(worker):
    process, written = worker.run(os.getpid, seconds=PATIENCE), []
    with pytest.raises(Cancelled):
        worker.run(
            tasks.write_and_wait,
            seconds=PATIENCE,
            report=written.append,
            cancelled=lambda: bool(written),
        )
    assert not psutil.pid_exists(process)
    assert not written[0].exists()
    assert worker.run(abs, -1, seconds=PATIENCE) == 1


def test_the_memory_limit(worker):
    with pytest.raises(Refusal, match="memory limit of 200 MB"):
        worker.run(tasks.hoard, 250 * MB, seconds=PATIENCE)


def test_a_refusal_keeps_its_key(worker):
    with pytest.raises(InputError, match="No such thing") as raised:
        worker.run(tasks.refuse, seconds=PATIENCE)
    assert raised.value.key == "stack"


@pytest.mark.parametrize("task", [tasks.crash, tasks.die])
def test_a_failure_tells_nothing_of_the_server(worker, task):
    with pytest.raises(Refusal) as raised:
        worker.run(task, seconds=PATIENCE)
    assert "private" not in str(raised.value)
    assert worker.run(abs, -1, seconds=PATIENCE) == 1


def finish(worker, limits, call, keep=lambda size: None):
    job, deadline = Job("fit", "Fit", {}, call, keep), time.monotonic() + PATIENCE
    with closing(JobQueue(worker, limits)) as queue:
        queue.submit(job)
        while job.is_active:
            assert time.monotonic() < deadline
            time.sleep(0.02)
    return job


def test_the_time_limit_fails_the_job(worker):
    job = finish(worker, Limits(run_seconds=0.2), (tasks.forever,))
    assert job.state == "failed"
    assert "time limit of 0.2 s" in job.error["message"]


def test_a_result_without_room_is_not_kept(worker):
    def keep(size):
        raise Refusal(f"No room for {size} bytes.", 507)

    job = finish(worker, Limits(), (tasks.produce, 10), keep)
    assert (job.state, job.files, job.error["message"]) == ("failed", {}, "No room for 10 bytes.")

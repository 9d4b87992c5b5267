from contextlib import ExitStack, closing
from dataclasses import replace

import pytest

from bayesmh.web.app import create_app
from bayesmh.web.limits import Limits
from bayesmh.web.services import Services, Workers
from bayesmh.web.worker import Worker
from tests.web import tasks
from tests.web.client import Client


@pytest.fixture(scope="session")
def workers():
    with closing(Workers.start(Limits.worker_bytes)) as started:
        yield started


@pytest.fixture(scope="session")
def stalled_worker():
    """It never finishes starting, so that jobs stay in the queue for as long as a test needs."""
    with closing(Worker(tasks.forever, Limits.worker_bytes)) as worker:
        yield worker


@pytest.fixture
def make_app(workers, stalled_worker):
    with ExitStack() as stack:

        def make(fits=False, host_names=(), **limits):
            used = workers if fits else replace(workers, fitter=stalled_worker)
            services = stack.enter_context(closing(Services(Limits(**limits), used)))
            return create_app(services, host_names)

        yield make


@pytest.fixture
def client(make_app):
    return Client(make_app())

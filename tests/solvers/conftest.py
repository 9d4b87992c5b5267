import pytest

from bayesmh.solvers import OFFERED, SOLVERS


@pytest.fixture(params=OFFERED)
def solver(request):
    """The fast ones, for tests of thousands of points."""
    return SOLVERS[request.param]


@pytest.fixture(params=[*OFFERED, pytest.param("reference", marks=pytest.mark.slow)])
def any_solver(request):
    return SOLVERS[request.param]

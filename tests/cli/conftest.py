import pytest

from tests.report.example_run import example_run


@pytest.fixture(scope="session")
def first_run(tmp_path_factory):
    return example_run(tmp_path_factory.getbasetemp())


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path

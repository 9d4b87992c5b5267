import pytest

from tests.curves import curve, fit, model


@pytest.fixture(scope="session")
def white_fit():
    return fit(model(), curve())

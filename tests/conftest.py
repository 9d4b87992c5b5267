import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers already fill the cores
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def measured():
    """The folder of measured files, which belong to their authors and are not in the project."""
    folder = os.environ.get("BAYESMH_DATA")
    if not folder:
        pytest.skip("needs the measured files: set BAYESMH_DATA to their folder")
    return Path(folder).resolve()

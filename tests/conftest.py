import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import scmt  # noqa: F401  (chooses the compile cache before any test imports numba)
from tests.workshop import Workshop

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder of outside data that the product is tested against."""
    folder = os.environ.get("SCMT_REFERENCE")
    if not folder:
        pytest.skip("SCMT_REFERENCE does not name the folder of outside reference data")
    return Path(folder)


@pytest.fixture
def shop(tmp_path):
    return Workshop(tmp_path)

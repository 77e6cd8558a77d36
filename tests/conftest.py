import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def records():
    """The folder of real gauge files and their expected.json, which are not ours to publish."""
    folder = os.environ.get("SUPCBI_RECORDS")
    if not folder:
        pytest.skip("set SUPCBI_RECORDS to a folder of real gauge records")
    return Path(folder)

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.helpers import serving

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def corpus():
    if not os.environ.get("COTAKT_CORPUS"):
        pytest.skip("COTAKT_CORPUS is not set; it names the folder of public reference files")
    return Path(os.environ["COTAKT_CORPUS"]).resolve()


@pytest.fixture
def server():
    with serving(grace=3) as running:
        yield running

import compileall
import os
import re
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.helpers import ROOT, serving

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# The tests start hundreds of processes, and NumPy would start a pool of threads in each that Cotakt never uses.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_sessionstart(session):
    """Where PYTHONDONTWRITEBYTECODE is set, each of those processes would compile the source anew."""
    if not hasattr(session.config, "workerinput"):
        for package in ("adapter", "cotakt", "federates", "fom", "rdd", "rti", "userfiles"):
            compileall.compile_dir(ROOT / package, rx=re.compile(r"examples[/\\].+[/\\]"), quiet=2)


@pytest.fixture(scope="session")
def corpus():
    if not os.environ.get("COTAKT_CORPUS"):
        pytest.skip("COTAKT_CORPUS is not set; it names the folder of public reference files")
    return Path(os.environ["COTAKT_CORPUS"]).resolve()


@pytest.fixture
def server():
    with serving(grace=3) as running:
        yield running

import os
import threading
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from rti.addresses import Address
from rti.server import Server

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
    """A real RTI on a free loopback port."""
    stop = threading.Event()

    def serve():
        while not stop.is_set():
            running.serve(0.01)

    with Server(Address("127.0.0.1", 0), grace=3) as running:
        thread = threading.Thread(target=serve)
        thread.start()
        yield running
        stop.set()
        thread.join()

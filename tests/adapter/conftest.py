import threading

import pytest

from adapter.delegate import Brief
from adapter.server import Adapter, Ports
from adapter.xml.dialect import Dialect
from rdd.reading import read_rdd
from rti.client.remote import Dial
from rti.network.addresses import Address
from tests.helpers import SHOP_FED, write
from tests.simulators import Simulator


@pytest.fixture
def adapters(server, tmp_path):
    """Starts adapters on a real RTI. Each gives a function that connects one more simulator."""
    write(tmp_path / "shop.fed", SHOP_FED)
    stop, threads, simulators = threading.Event(), [], []

    def start(rdd=None, grace=0.2, dial=None, **dialect):
        described = rdd and read_rdd(write(tmp_path / f"{len(threads)}.rdd.xml", rdd))
        said = []
        ports = Ports(Dial(server.address), Address("127.0.0.1", 0), dial, grace)
        adapter = Adapter(Brief(described, tmp_path), Dialect(**dialect), ports, said.append, rdd and described.debug)
        if rdd:
            adapter.delegate.join_as_briefed()

        def serve():
            while not stop.is_set():
                adapter.serve()
            adapter.close("the test is over.")

        def connect():
            simulators.append(Simulator(adapter.address.port, **dialect))
            return simulators[-1]

        threads.append(threading.Thread(target=serve))
        threads[-1].start()
        connect.said = said
        return connect

    yield start
    stop.set()
    for thread in threads:
        thread.join()
    for simulator in simulators:
        simulator.socket.close()

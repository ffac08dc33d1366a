"""Each station is an event-based simulator. Word of freed places goes back over a weak connection, within the step.

So a hand-over takes no time, and only the service times are rounded, to mosaik's whole steps.

With a process for each simulator, the scheduler of mosaik 3.6 stops with "cannot progress backwards". It does so with
time-shifted connections too.
"""

import contextlib
import itertools
import logging
import math
import sys
import time

import mosaik_api_v3
from loguru import logger

from benchmarks.players.mosaik import start_when_listening
from benchmarks.processes import free_ports, running
from benchmarks.rivals.station import UNITS, Station
from benchmarks.users_line import STATIONS

_ATTRIBUTES = ["parts_in", "parts_out", "freed_in", "freed_out"]
_META = {
    "type": "event-based",
    "models": {"Station": {"public": True, "params": ["number", "capacity"], "attrs": _ATTRIBUTES}},
    "extra_methods": ["report"],
}


def run(until, capacity, mode):
    """The seconds once started, the parts made, and the sum of their times."""
    import mosaik

    logger.remove()
    # A failure leaves tasks behind, and each would be complained of.
    logging.getLogger("asyncio").disabled = True
    with contextlib.ExitStack() as started:
        simulators = {f"s{n}": {"python": f"{__name__}:Simulator"} for n in range(STATIONS)}
        if mode == "processes":
            for port, name in enumerate(simulators, free_ports(STATIONS)):
                simulators[name] = {"connect": f"127.0.0.1:{port}"}
                flags = (f"127.0.0.1:{port}", "--remote", "--log-level", "error")
                started.enter_context(running(sys.executable, "-m", __name__, *flags))
        world = started.enter_context(mosaik.World(simulators, time_resolution=60 / UNITS, skip_greetings=True))
        with world.group():
            proxies = [start_when_listening(world, name) for name in simulators]
        stations = [proxy.Station(number=number, capacity=capacity) for number, proxy in enumerate(proxies)]
        for before, after in itertools.pairwise(stations):
            world.connect(before, after, ("parts_out", "parts_in"))
            world.connect(after, before, ("freed_out", "freed_in"), weak=True)
        for station in stations:
            world.set_initial_event(station.sid)
        began = time.perf_counter()
        world.run(until=until * UNITS, print_progress=False, shutdown=False)
        return time.perf_counter() - began, *proxies[-1].report()


class Simulator(mosaik_api_v3.Simulator):
    def __init__(self):
        super().__init__(_META)
        self._station = self._news = None

    def create(self, num, model, number, capacity):
        self._station = Station(number, capacity)
        return [{"eid": "station", "type": model}]

    def step(self, now, inputs, max_advance):
        heard = inputs.get("station", {})
        parts = [part for batch in heard.get("parts_in", {}).values() for part in batch]
        self._news = self._station.step(now, parts, sum(heard.get("freed_in", {}).values()))
        following = self._station.next_time()
        return None if following == math.inf else following

    def get_data(self, outputs):
        news = zip(("parts_out", "freed_out"), self._news, strict=True)
        return {"station": {name: value for name, value in news if value}}

    def report(self):
        return self._station.figures()


if __name__ == "__main__":
    mosaik_api_v3.start_simulation(Simulator())

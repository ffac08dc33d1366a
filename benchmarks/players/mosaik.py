"""mosaik's scheduler in one process and a simulator in each other, on a ring of time-shifted connections."""

import contextlib
import json
import sys
import time

import mosaik_api_v3
from loguru import logger

from benchmarks.processes import free_ports, running

_META = {"type": "time-based", "models": {"Node": {"public": True, "params": [], "attrs": ["in", "out"]}}}


@contextlib.contextmanager
def hub(work, setting, folder):
    port = free_ports(work.members)
    with running(sys.executable, "-m", __name__, json.dumps([port, work.members, work.length, work.lookahead])):
        yield port


def schedule(port, members, length, lookahead):
    import mosaik

    logger.remove()
    simulators = {f"m{n}": {"connect": f"127.0.0.1:{port + n}"} for n in range(members)}
    with mosaik.World(simulators, mosaik_config={"start_timeout": 60}, skip_greetings=True) as world:
        nodes = [start_when_listening(world, name).Node() for name in simulators]
        for n, node in enumerate(nodes):
            world.connect(
                node, nodes[(n + 1) % members], ("out", "in"), time_shifted=lookahead, initial_data={"out": ""}
            )
        world.run(until=length + 2, print_progress=False)


def start_when_listening(world, name):
    """The simulator's process may not be listening yet."""
    for _ in range(600):
        with contextlib.suppress(Exception, SystemExit):
            return world.start(name)
        time.sleep(0.1)
    return world.start(name)


class Player(mosaik_api_v3.Simulator):
    """mosaik calls its simulators, so this one cannot run the workload's own loop."""

    def __init__(self, work, me, port):
        super().__init__(_META)
        self._work, self._me, self._port = work, me, port + me
        self._grants = self._began = self._payload = None

    def play(self, grants):
        self._grants = grants
        sys.argv[1:] = [f"127.0.0.1:{self._port}", "--remote", "--log-level", "error"]
        mosaik_api_v3.start_simulation(self)
        return self._began

    def create(self, num, model):
        return [{"eid": "node", "type": model}]

    def step(self, now, inputs, max_advance):
        self._grants.append((now, [bytes.fromhex(text) for text in inputs["node"]["in"].values() if text]))
        self._began = self._began or (time.monotonic() if now else None)
        (self._payload,) = self._work.payloads(self._me, now)
        return now + 1

    def get_data(self, outputs):
        return {"node": {"out": self._payload.hex()}}

    def close(self):
        pass


if __name__ == "__main__":
    schedule(*json.loads(sys.argv[1]))

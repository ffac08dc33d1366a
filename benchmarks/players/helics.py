"""HELICS through its Python binding, with its C++ broker.

Endpoints are targeted, so that a member depends only on those who send to it, and the lookahead is its output delay.
"""

import contextlib
import subprocess
from pathlib import Path

import helics as h

from benchmarks.processes import free_ports, running
from benchmarks.workloads import Ring

SETTINGS = [f"{core}{timing}" for core in ("tcp", "tcp_ss", "zmq", "zmq_ss") for timing in ("", " --globaltime")]
"""Each core over TCP, with time agreed between the members, and by the broker."""


@contextlib.contextmanager
def hub(work, setting, folder):
    core, *flags = setting.split()
    # Each member's core listens on ports that the broker counts up from its own.
    port = free_ports(40 + 4 * work.members)
    broker = Path(h.__file__).parent / "install" / "bin" / "helics_broker"
    flags += [f"--coretype={core}", f"--federates={work.members}", f"--port={port}", "--local", "--loglevel=error"]
    with running(broker, *flags, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
        yield [core, port]


class Player:
    def __init__(self, work, me, place):
        info = h.helicsCreateFederateInfo()
        h.helicsFederateInfoSetCoreTypeFromString(info, place[0])
        h.helicsFederateInfoSetCoreInitString(info, f"--federates=1 --local --brokerport={place[1]} --loglevel=error")
        # A grant of the time asked for holds only the messages from before it, so a ring's are sent a little early.
        self._early = 0.001 if isinstance(work, Ring) else 0
        h.helicsFederateInfoSetTimeProperty(info, h.HELICS_PROPERTY_TIME_OUTPUT_DELAY, work.lookahead - self._early)
        h.helicsFederateInfoSetIntegerProperty(info, h.HELICS_PROPERTY_INT_LOG_LEVEL, h.HELICS_LOG_LEVEL_ERROR)
        if isinstance(work, Ring):
            h.helicsFederateInfoSetTimeProperty(info, h.HELICS_PROPERTY_TIME_PERIOD, 1)
            h.helicsFederateInfoSetFlagOption(info, h.HELICS_FLAG_UNINTERRUPTIBLE, True)
        self._federate = h.helicsCreateMessageFederate(f"m{me}", info)
        self._in = h.helicsFederateRegisterGlobalTargetedEndpoint(self._federate, f"in{me}", "")
        self._out = {}
        for receiver in work.receivers(me):
            out = h.helicsFederateRegisterGlobalTargetedEndpoint(self._federate, f"out{me}-{receiver}", "")
            h.helicsEndpointAddDestinationTarget(out, f"in{receiver}")
            self._out[receiver] = (out, f"in{receiver}")
        h.helicsFederateEnterExecutingMode(self._federate)

    def send(self, receiver, time, payload):
        out, name = self._out[receiver]
        h.helicsEndpointSendBytesToAt(out, payload, name, time - self._early)

    def advance_to(self, time):
        granted = h.helicsFederateRequestTime(self._federate, time)
        waiting = range(h.helicsEndpointPendingMessageCount(self._in))
        return granted, [h.helicsMessageGetBytes(h.helicsEndpointGetMessage(self._in)) for _ in waiting]

    next_event = advance_to

    def close(self):
        h.helicsFederateDisconnect(self._federate)

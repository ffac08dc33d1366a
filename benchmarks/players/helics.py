"""HELICS through its Python binding, with its C++ broker. The lookahead is a member's output delay."""

import contextlib
import subprocess
from pathlib import Path

import helics as h

from benchmarks.processes import free_ports, running
from benchmarks.workloads import Ring

CORES = ("tcp", "tcp_ss", "zmq", "zmq_ss")
"""All that use TCP."""
OPTIONS = ("targeted", "targeted globaltime", "plain", "plain globaltime")
"""With targeted endpoints a member depends only on those who send to it. With globaltime the broker keeps the time."""


@contextlib.contextmanager
def hub(work, setting, folder):
    core, *options = setting.split()
    # Each member's core listens on ports that the broker counts up from its own.
    port = free_ports(40 + 4 * work.members)
    broker = Path(h.__file__).parent / "install" / "bin" / "helics_broker"
    flags = [f"--coretype={core}", f"--federates={work.members}", f"--port={port}", "--local", "--loglevel=error"]
    flags += ["--globaltime"] * ("globaltime" in options)
    with running(broker, *flags, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
        yield [core, port, "targeted" in options]


class Player:
    def __init__(self, work, me, place):
        core, port, is_targeted = place
        info = h.helicsCreateFederateInfo()
        h.helicsFederateInfoSetCoreTypeFromString(info, core)
        h.helicsFederateInfoSetCoreInitString(info, f"--federates=1 --local --brokerport={port} --loglevel=error")
        h.helicsFederateInfoSetIntegerProperty(info, h.HELICS_PROPERTY_INT_LOG_LEVEL, h.HELICS_LOG_LEVEL_ERROR)
        # A grant of the time asked for holds only the messages from before it, so a ring's are sent a little early.
        self._early = 0.001 if isinstance(work, Ring) else 0
        h.helicsFederateInfoSetTimeProperty(info, h.HELICS_PROPERTY_TIME_OUTPUT_DELAY, work.lookahead - self._early)
        if isinstance(work, Ring):
            h.helicsFederateInfoSetTimeProperty(info, h.HELICS_PROPERTY_TIME_PERIOD, 1)
            h.helicsFederateInfoSetFlagOption(info, h.HELICS_FLAG_UNINTERRUPTIBLE, True)
        self._federate = h.helicsCreateMessageFederate(f"m{me}", info)
        self._names = {receiver: f"m{receiver}-port" for receiver in work.receivers(me)}
        register = (
            h.helicsFederateRegisterGlobalTargetedEndpoint if is_targeted else h.helicsFederateRegisterGlobalEndpoint
        )
        self._endpoint = register(self._federate, f"m{me}-port", "")
        # Every endpoint exists before any is named as a target.
        h.helicsFederateEnterInitializingModeIterative(self._federate)
        for name in self._names.values() if is_targeted else ():
            h.helicsEndpointAddDestinationTarget(self._endpoint, name)
        h.helicsFederateEnterInitializingModeIterative(self._federate)
        h.helicsFederateEnterExecutingMode(self._federate)

    def send(self, receiver, time, payload):
        h.helicsEndpointSendBytesToAt(self._endpoint, payload, self._names[receiver], time - self._early)

    def advance_to(self, time):
        granted = h.helicsFederateRequestTime(self._federate, time)
        waiting = range(h.helicsEndpointPendingMessageCount(self._endpoint))
        return granted, [h.helicsMessageGetBytes(h.helicsEndpointGetMessage(self._endpoint)) for _ in waiting]

    next_event = advance_to

    def close(self):
        h.helicsFederateDisconnect(self._federate)

"""Each station is a message federate that asks for its next event, and is woken by its neighbours' messages.

The broker keeps the time (`globaltime`). Without that, HELICS 3.6.1 often grants a waiting station the end of the run
while a message for it is still to come, and the line stops early with no error.
"""

import contextlib
import json
import subprocess
import sys
import time
from types import SimpleNamespace

import helics as h

from benchmarks.players.helics import hub
from benchmarks.processes import running
from benchmarks.rivals.station import UNITS, Station
from benchmarks.users_line import STATIONS


def run(until, capacity, setting):
    """The seconds once started, the parts made, and the sum of their times."""
    with hub(SimpleNamespace(members=STATIONS), setting, None) as (core, port, _), contextlib.ExitStack() as started:
        orders = [json.dumps([number, until, capacity, core, port]) for number in range(STATIONS)]
        members = [
            started.enter_context(running(sys.executable, "-m", __name__, each, stdout=subprocess.PIPE))
            for each in orders
        ]
        reports = [json.loads(member.communicate(timeout=60 + until / 10)[0].splitlines()[-1]) for member in members]
    began, ended, figures = zip(*reports, strict=True)
    return max(ended) - min(began), *figures[-1]


def play(number, until, capacity, core, port):
    info = h.helicsCreateFederateInfo()
    h.helicsFederateInfoSetCoreTypeFromString(info, core)
    h.helicsFederateInfoSetCoreInitString(info, f"--federates=1 --local --brokerport={port} --loglevel=error")
    h.helicsFederateInfoSetIntegerProperty(info, h.HELICS_PROPERTY_INT_LOG_LEVEL, h.HELICS_LOG_LEVEL_ERROR)
    federate = h.helicsCreateMessageFederate(f"station{number}", info)
    back, ahead = (
        h.helicsFederateRegisterGlobalTargetedEndpoint(federate, f"{end}{number}", "") for end in ("in", "out")
    )
    # Every endpoint exists before any is named as a target.
    h.helicsFederateEnterInitializingModeIterative(federate)
    if number:
        h.helicsEndpointAddDestinationTarget(back, f"out{number - 1}")
    if number < STATIONS - 1:
        h.helicsEndpointAddDestinationTarget(ahead, f"in{number + 1}")
    h.helicsFederateEnterInitializingModeIterative(federate)
    h.helicsFederateEnterExecutingMode(federate)

    station, now, began = Station(number, capacity), 0, time.monotonic()
    while now < until * UNITS:
        parts, freed = station.step(now, _numbers(back), sum(_numbers(ahead)))
        for part in parts:
            h.helicsEndpointSendBytes(ahead, b"%d" % part)
        if freed:
            h.helicsEndpointSendBytes(back, b"%d" % freed)
        now = round(UNITS * h.helicsFederateRequestTime(federate, min(station.next_time() / UNITS, until)))
    ended = time.monotonic()
    h.helicsFederateDisconnect(federate)
    return began, ended, station.figures()


def _numbers(endpoint):
    waiting = range(h.helicsEndpointPendingMessageCount(endpoint))
    return [int(h.helicsMessageGetBytes(h.helicsEndpointGetMessage(endpoint))) for _ in waiting]


if __name__ == "__main__":
    print(json.dumps(play(*json.loads(sys.argv[1]))))

"""Runs of a scenario that are watched from the RTI, which is in this process in both modes."""

import time
from typing import NamedTuple
from unittest.mock import patch

import cotakt
from rti.core.federation import Federation
from rti.core.timekeeper import Timekeeper

MODES = ("inline", "processes")


class Timed(NamedTuple):
    result: cotakt.Result
    whole: float
    """The seconds of the call."""
    started: float
    """From the start of the clock, when all federates have been built, until the last has left its report."""


def timed(scenario, mode, **options):
    starts, departures = [], []
    with _noting(Timekeeper, "start", starts), _noting(Federation, "release", departures):
        began = time.perf_counter()
        result = cotakt.run(scenario, mode=mode, **options)
        return Timed(result, time.perf_counter() - began, departures[-1] - starts[0])


def _noting(owner, name, times):
    method = getattr(owner, name)

    def noted(*arguments):
        times.append(time.perf_counter())
        return method(*arguments)

    return patch.object(owner, name, noted)


def with_grants(scenario, mode):
    """The result, the wall time of each grant that the RTI made, and that of the first federate's leaving.

    Grants that a client makes by itself are not among them.
    """
    grants, departures = [], []
    with _noting(Timekeeper, "_grant", grants), _noting(Federation, "release", departures):
        return cotakt.run(scenario, mode=mode), grants, departures[0]


def seconds_of(timings, which):
    return {name: [getattr(each, which) for each in runs] for name, runs in timings.items()}


def check_digests(results):
    results = list(results)
    if len({result.digest for result in results}) > 1:
        raise SystemExit(f"The runs of {results[0].scenario} have different digests.")


def results_of(timings):
    return [each.result for runs in timings.values() for each in runs]

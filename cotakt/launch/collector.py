"""The result of a run whose federates were started one by one, from the reports that they left at the RTI."""

import logging
import time
from collections.abc import Iterator

from cotakt.results import assembly
from cotakt.results.result import Result
from cotakt.scenario import Scenario
from federates.manager import Manager
from federates.manager.manager import ENDED
from rti.client.remote import Dial
from rti.protocol.errors import ConnectionFailed
from userfiles.errors import InputError

_POLL_SECONDS = 0.25

log = logging.getLogger("cotakt")


class OtherRun(InputError):
    """The run that has ended is not one of this scenario with these settings."""


class Collector:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._last: float | None = None

    def next_result(self, manager: Manager) -> Result:
        """Wait for the end of a run that has not been collected yet."""
        while True:
            status = manager.status()
            has_left = all(each.state in ("resigned", "failed", "absent") for each in status.federates)
            if status.state in ENDED and (has_left or status.state == "failed"):
                left = manager._ask("collect")
                if left["began"] != self._last and left["state"] in ENDED:
                    self._last = left["began"]
                    self._check(left["terms"])
                    return assembly.of_federation(self._scenario, left["reports"], left["failure"], left["timing"])
            time.sleep(_POLL_SECONDS)

    def _check(self, terms: dict[str, str]) -> None:
        for subject, value in self._scenario.plan.terms:
            if terms.get(subject, value) != value:
                raise OtherRun(
                    f"In the run {subject} is {terms[subject]}, and here it is {value}. "
                    "Give the manager the same scenario, --seed and --set as the federates."
                )


def every_result(scenario: Scenario, dial: Dial) -> Iterator[Result]:
    """The result of each run, without end. It outlasts a run with other settings, and an RTI that is restarted."""
    collector = Collector(scenario)
    while True:
        try:
            with Manager(dial, scenario.name) as manager:
                while True:
                    yield collector.next_result(manager)
        except (OtherRun, ConnectionFailed) as error:
            log.warning("No result was collected. %s", error)
            time.sleep(_POLL_SECONDS)

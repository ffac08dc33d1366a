"""The result of a run whose federates were started one by one, from the reports that they left at the RTI."""

import time
from collections.abc import Iterator

from cotakt import results
from cotakt.results import Result
from cotakt.scenario import Scenario
from federates.manager import Manager
from federates.manager.manager import ENDED
from userfiles.errors import InputError

_POLL_SECONDS = 0.25


def collect(manager: Manager, scenario: Scenario) -> Iterator[Result]:
    """Wait for each run of the scenario to end, and give its result."""
    last = None
    while True:
        status = manager.status()
        has_left = all(each.state in ("resigned", "failed", "absent") for each in status.federates)
        if status.state in ENDED and (has_left or status.state == "failed"):
            left = manager._ask("collect")
            if left["began"] != last and left["state"] in ENDED:
                last = left["began"]
                for subject, value in scenario.plan.terms():
                    if left["terms"].get(subject, value) != value:
                        raise InputError(
                            f"In the run {subject} is {left['terms'][subject]}, and here it is {value}. "
                            "Give the manager the same scenario, --seed and --set as the federates."
                        )
                yield results.of_federation(scenario, left["reports"], left["failure"], left["timing"])
        time.sleep(_POLL_SECONDS)

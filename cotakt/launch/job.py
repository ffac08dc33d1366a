"""What to run and how; and what the two modes share."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import TracebackType
from typing import Any, Literal, Self

from cotakt.launch.process_trees import Starter
from cotakt.results import assembly
from cotakt.results.result import Result
from cotakt.results.run_folder import RunFolder
from cotakt.scenario import Scenario
from cotakt.scenario.hosting import HostedModel
from cotakt.scenario.user_functions import UserModel
from rti.core import Core
from rti.core.diagnosis import Diagnosis
from rti.network.addresses import Address
from rti.protocol.stamps import START, time_of
from userfiles.errors import InputError

Mode = Literal["processes", "inline"]


@dataclass
class Job:
    scenario: Scenario
    mode: Mode
    port: int = 0
    jitter: float = 0
    """The longest random delay, in seconds, to inject before an exchange with the RTI."""
    hold: bool = False
    pace: float = 0
    restarts: int = 3
    """How often each federate may be restarted."""
    console: Address | None = None
    say: Callable[[str], None] = logging.getLogger("cotakt").warning
    prints_to_stderr: bool = False
    """Whether what its child processes print goes to standard error."""
    starter: Starter = field(default_factory=Starter)
    on_progress: Callable[[dict[str, float]], None] = lambda _: None
    """Called now and then with each federate's time."""
    folder: RunFolder | None = None
    was_interrupted: bool = False

    def events_of(self, federate: str) -> Path | None:
        return self.folder.events_of(federate) if self.folder else None

    def journal_of(self, federate: str) -> Path | None:
        return self.folder.journal_of(federate) if self.folder else None


def refuse_main_module(scenario: Scenario, other_remedy: str = "") -> None:
    """For what runs in other processes."""
    for name, model in scenario.models.items():
        function = model.function if isinstance(model, HostedModel) else model
        if isinstance(function, UserModel) and function.module == "__main__":
            raise InputError(
                f'"{name}" is "__main__:{function.function}", and another process cannot import the script or notebook '
                f'that is running. Move "{function.function}" into a file beside the scenario, and name that, as in '
                f'"model:{function.function}". {other_remedy}'.rstrip()
            )


class Run(ABC):
    """A job under way. Leaving the `with` block ends all that it started."""

    def __init__(self, job: Job, core: Core) -> None:
        plan = job.scenario.plan
        self.job = job
        self.warnings: list[str] = []
        self.federation = core.create(plan.federation, plan.fom.entries(), plan.members, plan.terms)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()

    @abstractmethod
    def carry_out(self) -> Result: ...

    @abstractmethod
    def close(self) -> None: ...

    def times(self) -> dict[str, float]:
        plan, federation = self.job.scenario.plan, self.federation
        stamps = dict.fromkeys(plan.members, START)
        stamps |= {name: member.clock.now for name, member in federation.members.items()}
        stamps |= {name: departure.member.clock.now for name, departure in federation.departed.items()}
        return {name: min(time_of(stamp), plan.end) for name, stamp in stamps.items()}

    def is_over(self) -> bool:
        return self.federation.failure is not None or self.federation.is_over

    def result(self) -> Result:
        federation = self.federation
        self.job.on_progress(self.times())
        reports = {name: departure.report for name, departure in federation.departed.items()}
        result = assembly.of_federation(self.job.scenario, reports, federation.failure, self.timing())
        federation.verdict = str(result.error) if result.error else None
        return replace(result, warnings=[*self.warnings, *result.warnings])

    def timing(self) -> dict[str, Any]:
        return Diagnosis(self.federation, 0).timing()

"""Makes both runs of a scenario, and gives the verdict."""

import contextlib
import math
import sys

from cotakt.comparing.causes import AS_PROCESSES, likely_cause
from cotakt.comparing.differences import DifferingFigures, differing, differing_figures, first_parting, of_figures
from cotakt.comparing.outcome import Comparison, Difference
from cotakt.comparing.plain.running import Rules
from cotakt.comparing.runs import Runs, Seen
from cotakt.launch.job import Mode
from cotakt.results.result import Result
from cotakt.scenario import Scenario
from cotakt.scenario.checked import is_bundled
from cotakt.scenario.external import ExternalModel
from cotakt.scenario.user_functions import UserModel
from federates.kit.sums import add_up
from rti.protocol.stamps import to_time
from userfiles.errors import InputError


def compare(scenario: Scenario, mode: Mode) -> Comparison:
    """What the models print goes to standard error."""
    _refuse_other_models(scenario)
    with contextlib.closing(Runs(scenario)) as runs, contextlib.redirect_stdout(sys.stderr):
        federation = runs.federation()
        plain = runs.plain(Rules(), _last_time(scenario, federation))
        compared = {kind: plain.counts[kind] for kind in ("wake_ups", "transfers", "records")}
        compared["figures"] = add_up(map(len, plain.figures.values()))
        difference, figures, error = None, differing_figures(plain, federation), federation.error
        if parting := first_parting(plain, federation):
            cause = likely_cause(runs, plain, federation, parting)
            difference = Difference(parting.time, parting.federate, parting.what, parting.one, parting.other, cause)
        elif not (plain.has_run and any(compared.values())):
            raise InputError(
                f"{scenario.name}: there is nothing to compare, as the models did nothing on federate.env.",
                *federation.warnings,
            )
        elif mode == "processes" and len(scenario.models) > 1:
            # Both runs so far had all federates in this process, where they share every installed package.
            result = runs.as_processes()
            figures, error = {} if result.error else differing(plain.figures, result.kpis), result.error
            difference = _as_processes(federation, result, figures)
    warnings = list(federation.warnings)
    return Comparison(scenario.name, scenario.plan.seed, difference, compared, figures, plain.error, error, warnings)


def _as_processes(inline: Seen, result: Result, figures: DifferingFigures) -> Difference | None:
    end, cause = max(inline.times.values()), AS_PROCESSES
    if error := result.error:
        return Difference(error.time, error.federate, "one run fails", "does not fail", str(error), cause)
    if parting := of_figures(figures, end):
        return Difference(end, parting.federate, parting.what, parting.one, parting.other, cause)
    if result.digest != inline.digest:
        what = "the digest of all events and messages"
        return Difference(end, None, what, str(inline.digest), str(result.digest), cause)
    return None


def _last_time(scenario: Scenario, federation: Seen) -> float:
    """If the federation has ended by itself, a plain run that does not may never end."""
    end = max(federation.times.values())
    if federation.error:
        return end if scenario.plan.end == math.inf else math.inf
    return end + to_time(1) if end + to_time(1) < scenario.plan.end else math.inf


def _refuse_other_models(scenario: Scenario) -> None:
    problems = []
    for name, model in scenario.models.items():
        if not isinstance(model, UserModel):
            if isinstance(model, ExternalModel):
                kind = "an external program"
            else:
                kind = "a bundled model" if is_bundled(model) else "an installed model"
            problems.append(f'{scenario.name}: the federate "{name}" is {kind}, which cannot run on plain SimPy.')
    if problems:
        raise InputError(
            *problems,
            'Only functions of your own ("model: module:function") can be compared. '
            "Put such a function in the place of each other federate.",
        )

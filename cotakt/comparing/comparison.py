"""Makes both runs of a scenario, and gives the verdict."""

import contextlib
import math
import sys

from cotakt.comparing.causes import likely_cause
from cotakt.comparing.differences import differing_figures, first_parting
from cotakt.comparing.outcome import Comparison, Difference
from cotakt.comparing.plain.running import Rules
from cotakt.comparing.runs import Runs, Seen
from cotakt.scenario import Scenario
from cotakt.scenario.checked import is_bundled
from cotakt.scenario.external import ExternalModel
from cotakt.scenario.user_functions import UserModel
from rti.protocol.stamps import show_time, to_time
from userfiles.errors import InputError


def compare(scenario: Scenario) -> Comparison:
    """What the models print goes to standard error."""
    _refuse_other_models(scenario)
    with contextlib.closing(Runs(scenario)) as runs, contextlib.redirect_stdout(sys.stderr):
        federation = runs.federation()
        warnings, last_time = list(federation.warnings), _last_time(scenario, federation)
        plain = runs.plain(rules := Rules(), last_time)
        parting = first_parting(plain, federation)
        if parting and scenario.plan.arrivals_first:
            unruled, plain = parting, runs.plain(rules := Rules(arrivals_first=True), last_time)
            parting = first_parting(plain, federation)
            if parting is None or parting.time > unruled.time:
                warnings.append(
                    'The plain run was given the rule "arrivals_first" too. Left to its own order of simultaneous '
                    f"events, plain SimPy differs from time {show_time(unruled.time)} on, in {unruled.what}."
                )
        difference = None
        if parting:
            cause = likely_cause(runs, rules, plain, federation, parting)
            difference = Difference(parting.time, parting.federate, parting.what, parting.one, parting.other, cause)
    compared = {kind: plain.counts[kind] for kind in ("wake_ups", "transfers", "records")}
    compared["figures"] = sum(map(len, plain.figures.values()))
    figures = differing_figures(plain, federation)
    return Comparison(
        scenario.name, scenario.plan.seed, difference, compared, figures, plain.error, federation.error, warnings
    )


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

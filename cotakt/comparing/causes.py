"""Why two runs differ. Each cause but a tie is tried out: a run is made again with that one thing changed."""

import bisect
import contextlib
import math
import os
import re
from pathlib import Path

from cotakt.comparing.differences import Parting, first_parting
from cotakt.comparing.plain.running import Rules
from cotakt.comparing.runs import Runs, Seen
from rti.protocol.stamps import show_time
from userfiles.errors import listed

_WARNED_OF = re.compile(r"A tie .*? at time ([0-9][0-9.e+-]*),")
AS_PROCESSES = (
    "The federation is equal inline, but not as processes. Look for state that the federates share in an installed "
    "package, and pass it through a link; or for a loop over a set of texts, whose order is each process's own."
)
_IN_A_PACKAGE = (
    "The federates share state outside their links, most likely in an installed package: the federation's result "
    "depends on whose turn comes first. Give each its own, or pass it through a link."
)
_NO_REPEAT = (
    "The model does not repeat: two plain runs differ too. Look for a generator with no seed, the wall clock, uuid4(), "
    "id() or a set of objects, or state that an installed package keeps from run to run."
)
_TICKS = (
    '"clock: ticks" rounds each time to a millionth of the unit, and makes env.now a float. Remove it from the '
    "scenario to keep SimPy's own clock."
)
_COPIES = (
    "An object was changed after it was put, set or sent, is told apart by its identity, or lacks what carry() leaves "
    "out. In plain SimPy both ends hold the one object, and in a federation each has a copy. Send a change through a "
    "link."
)
_ARRIVALS_FIRST = (
    '"arrivals_first" settles a tie otherwise than plain SimPy does with this model. {} Keep the key if that is the '
    "order you mean; otherwise remove it, or move one of the events a little."
)
_AT_THE_STOP = (
    "A tie at the stop: plain SimPy stops at the very event, and the other federates finish that instant. Keep the "
    "figures in the federate that stops, or have it wait a little before it does."
)
_TIE_REMEDY = "Yield federate.settled() before the act, or let a little time pass there."


def likely_cause(runs: Runs, plain: Seen, federation: Seen, parting: Parting) -> str:
    if parting.kind == "failure" and plain.error and federation.error:
        return "The model fails in both, so nothing later can be compared. Mend its error first."
    if parting.kind == "failure" and federation.is_deadlocked:
        return "The model does the same in plain SimPy, where a deadlock passes without a word. Mend the deadlock."
    trials = _Trials(runs, plain, federation, parting)
    with Path(os.devnull).open("w", encoding="utf-8") as nowhere, contextlib.redirect_stdout(nowhere):
        if shown := trials.cause():
            return shown
        tie = _tie(plain, federation, parting)
        if tie and trials.is_mended_by_arrivals_first():
            return f'{tie} Give "{parting.federate}" the key "arrivals_first: true", with which the two are equal.'
    if parting.kind == "failure" and federation.error:
        return "The model does something that only works in one piece. The federation's error says what to change."
    if parting.kind == "failure" and not tie:
        return "The model fails in plain SimPy alone. To be compared, it may use only what SimPy's own links have."
    if tie:
        return tie if tie is _AT_THE_STOP else f"{tie} {_TIE_REMEDY}"
    return (
        "No tie was seen before this. The federates may share state through an installed package: pass it through a "
        "link instead. If they do not, this is a fault of Cotakt's: please report it with this scenario."
    )


class _Trials:
    def __init__(self, runs: Runs, plain: Seen, federation: Seen, parting: Parting) -> None:
        self._runs, self._plain, self._federation = runs, plain, federation
        self._federate, self._time = parting.federate, parting.time
        if parting.kind in ("end", "figure"):
            self._time = max(*plain.times.values(), *federation.times.values())
        # Not before the end, if it is the figures that differ.
        self._last_time = math.inf if parting.kind == "figure" else self._time

    def cause(self) -> str | None:
        runs, plan, last_time = self._runs, self._runs.scenario.plan, self._last_time
        # To the end, as two runs that do not repeat may by chance agree for longer than these two did.
        end = max(self._plain.times.values())
        if not self._agree(self._plain, runs.plain(Rules(), end if self._plain.was_broken_off else math.inf), end):
            return _NO_REPEAT
        everyone = frozenset(plan.members)
        if plan.exact != everyone and self._agree(self._plain, runs.federation(last_time, exact=everyone)):
            return _TICKS
        is_split = len(plan.members) > 1
        singles = [Rules(own_modules=True)] * is_split + [Rules(copies=True)]
        singles += [Rules(arrivals_first=True)] * bool(plan.arrivals_first)
        for rules in dict.fromkeys([*singles, Rules(is_split, True, bool(plan.arrivals_first))]):
            if self._agree(trial := runs.plain(rules, last_time), self._federation):
                return self._explain(rules, trial)
        if is_split and not self._agree(self._federation, runs.federation(last_time, is_reversed=True)):
            return _IN_A_PACKAGE
        return None

    def is_mended_by_arrivals_first(self) -> bool:
        plan, plain = self._runs.scenario.plan, self._plain
        if self._federate not in plan.exact - plan.arrivals_first or plain.error or plain.was_broken_off:
            return False
        trial = self._runs.federation(max(plain.times.values()), arrivals_first=plan.arrivals_first | {self._federate})
        return first_parting(plain, trial) is None

    def _agree(self, one: Seen, other: Seen, time: float = 0) -> bool:
        """Up to the time of the difference, or a later one. Failing alike counts."""
        found = first_parting(one, other, max(time, self._time))
        return found is None or (found.kind == "failure" and found.one == found.other)

    def _explain(self, rules: Rules, trial: Seen) -> str:
        causes = [self._name_globals(trial)] if rules.own_modules else []
        causes += [_COPIES] * rules.copies
        if rules.arrivals_first:
            whole = self._runs.plain(rules, max(self._federation.times.values()))
            extent = "here" if first_parting(whole, self._federation) else "to the end"
            causes.append(_ARRIVALS_FIRST.format(f"Given that rule too, plain SimPy is equal {extent}."))
        return "More than one thing. " * (len(causes) > 1) + " ".join(causes)

    def _name_globals(self, own: Seen) -> str:
        common = self._runs.plain(Rules(), self._last_time)
        names = {
            name: None
            for federate in ([self._federate] if self._federate else own.globals)
            for name, text in common.globals[federate].items()
            if own.globals[federate].get(name, text) != text
        }
        return (
            f"The federates share a global{f' (look at {listed(names, 5)})' * bool(names)}. The unsplit model has one "
            "copy of a module, and in a federation each federate has its own. Pass the global through a link, such "
            "as a shared value; or make it local, if each is meant to have its own."
        )


def _tie(plain: Seen, federation: Seen, parting: Parting) -> str | None:
    earlier = plain.ties[: bisect.bisect_right(plain.ties, parting.time)]
    if plain.was_stopped and parting.time == max(plain.times.values()):
        return _AT_THE_STOP
    for time in (parting.time, parting.since):
        if time in earlier:
            return (
                f"A tie at time {show_time(time)}: plain SimPy orders simultaneous events by one count for the whole "
                "model, which a federation does not have."
            )
    warned = [float(found[1]) for found in map(_WARNED_OF.match, federation.warnings) if found]
    if (time := min(warned, default=math.inf)) <= parting.time:
        return f"A tie, at time {show_time(time)} or later, which the federation warns of."
    if earlier:
        return (
            "Perhaps a tie, which plain SimPy settles by one count for the whole model. The last before this was at "
            f"time {show_time(earlier[-1])}."
        )
    return None

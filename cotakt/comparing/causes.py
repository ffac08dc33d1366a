"""Why two runs differ. Each cause but a tie is tried out: a run is made again with that one thing changed."""

import bisect
import contextlib
import os
from pathlib import Path

from cotakt.comparing.differences import Parting, first_parting
from cotakt.comparing.plain.running import Rules
from cotakt.comparing.runs import Runs, Seen
from rti.protocol.stamps import show_time

_TIE_REMEDY = (
    'Give the federate that looks "arrivals_first: true", yield federate.settled() before a choice, '
    "or move one of the events a little."
)


def likely_cause(runs: Runs, rules: Rules, plain: Seen, federation: Seen, parting: Parting) -> str:
    if parting.kind == "failure" and plain.error and federation.error:
        return "The model fails in plain SimPy too, so the two cannot be compared. Mend that error first."
    with Path(os.devnull).open("w", encoding="utf-8") as nowhere, contextlib.redirect_stdout(nowhere):
        shown = _shown_by_trial(runs, rules, plain, federation, parting)
    if shown:
        return shown
    if parting.kind == "failure" and federation.error:
        return "The model does something that only works in one piece. The federation's error says what to change."
    return _tie(plain, federation, parting) or (
        "No tie was seen before this. The federates may share state through an installed package: pass it through a "
        "link instead. If they do not, this is a fault of Cotakt's: please report it with this scenario."
    )


def _shown_by_trial(runs: Runs, rules: Rules, plain: Seen, federation: Seen, parting: Parting) -> str | None:
    plan, time = runs.scenario.plan, parting.time
    if parting.kind in ("end", "figure"):
        time = max(*plain.times.values(), *federation.times.values())

    def agree(one: Seen, other: Seen) -> bool:
        return first_parting(one, other, time) is None

    def repeats(one: Seen, other: Seen) -> bool:
        found = first_parting(one, other, time)
        return found is None or (found.kind == "failure" and found.one == found.other)

    # Not past the end, where the figures are read.
    last_time = time if parting.kind != "figure" else float("inf")
    if not repeats(plain, runs.plain(rules, last_time)):
        return (
            "The model does not repeat: two plain runs differ too. Look for a generator with no seed, the wall clock, "
            "id() or a set of objects, or state that an installed package keeps from run to run."
        )
    if len(plan.exact) < len(plan.members) and agree(plain, runs.federation(last_time, is_exact=True)):
        return (
            '"clock: ticks" rounds each time to a millionth of the unit, and makes env.now a float. '
            "Remove it from the scenario to keep SimPy's own clock."
        )
    if agree(runs.plain(rules._replace(copies=True), last_time), federation):
        return (
            "An object was changed after it was put, set or sent, or is told apart by its identity. In plain SimPy "
            "both ends hold the one object, and in a federation each has a copy. Send a change through a link."
        )
    if len(plan.members) > 1 and not repeats(federation, runs.federation(last_time, is_reversed=True)):
        return (
            "The federates share state outside their links, most likely in an installed package: the federation's "
            "result depends on whose turn comes first. Give each its own, or pass it through a link."
        )
    return None


def _tie(plain: Seen, federation: Seen, parting: Parting) -> str | None:
    earlier = plain.ties[: bisect.bisect_right(plain.ties, parting.time)]
    if plain.was_stopped and parting.time == max(plain.times.values()):
        return (
            "A tie at the stop: plain SimPy stops at the very event, and the other federates finish that instant. "
            "Keep the figures in the federate that stops, or have it wait a little before it does."
        )
    for time in (parting.time, parting.since):
        if time in earlier:
            return (
                f"A tie at time {show_time(time)}: plain SimPy orders simultaneous events by one count for the whole "
                f"model, which a federation does not have. {_TIE_REMEDY}"
            )
    if any(map(_is_of_a_tie, federation.warnings)):
        return f"A tie, which the federation warns of. {_TIE_REMEDY}"
    if earlier:
        return (
            "Perhaps a tie, which plain SimPy settles by one count for the whole model. The last before this was at "
            f"time {show_time(earlier[-1])}. {_TIE_REMEDY}"
        )
    return None


def _is_of_a_tie(warning: str) -> bool:
    return "arrivals_first" in warning

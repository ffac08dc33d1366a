"""Causes for a federate that tells none, such as a user's function: guessed from its stations and its buffers."""

from cotakt.results.answers.facts import Facts
from federates.kit.causes import DEMAND, STATION, UNKNOWN, Cause, End, Sample
from rti.protocol.stamps import TICKS_PER_UNIT

_SAMPLES = 50
_NEARLY_EMPTY, _FULLY_USED = 0.05, 0.95
_SELDOM = 0.01
"""A station that waits less has only waited for the start."""


def stand_in(facts: Facts, end: End) -> list[Sample]:
    """For what a federate has stored in a buffer, or taken from it."""
    return guesses(facts, facts.owner(end), was_asked_for_room=not end[1])


def guesses(facts: Facts, federate: str, *, was_asked_for_room: bool) -> list[Sample]:
    now = facts.result.end_time * TICKS_PER_UNIT
    inputs, outputs = (facts.outer_buffers(federate, filled=filled) for filled in (False, True))
    emptiest = min(inputs, key=lambda name: _filling(facts, name), default=None)
    fullest = max(outputs, key=lambda name: _filling(facts, name), default=None)
    is_backed_up = fullest and _filling(facts, fullest) >= 0.5
    if not is_backed_up and (resource := _fully_used(facts, federate)):
        return [(now, Cause.by_the_clock((STATION, resource), now))]
    stations = {name: facts.result.shares_of_shifts(federate, name) for name in facts.result.stations.get(federate, {})}
    if not (stations := {name: shares for name, shares in stations.items() if shares}):
        # It only passes a wait on if the buffers on its other side show the same wait.
        if was_asked_for_room and fullest and is_backed_up:
            return [(now, Cause((fullest, False), now, {}))]
        if not was_asked_for_room and emptiest and _filling(facts, emptiest) < 0.5:
            return [(now, Cause((emptiest, True), now, {}))]
        return [(now, Cause.by_the_clock((UNKNOWN, federate), now))]

    station = max(stations, key=lambda name: facts.activity(federate, name))
    # Stations also wait for each other. The federate as a whole does so only as much as each of them.
    is_dry = emptiest and _filling(facts, emptiest) < _NEARLY_EMPTY
    starved = (max if is_dry else min)(shares["starved"] for shares in stations.values())
    blocked = min(shares["blocked"] for shares in stations.values()) if fullest else 0
    if starved >= _SELDOM and not emptiest and starved > blocked:
        # Without a shared resource or value, nothing but its own arrivals can keep it waiting.
        links = facts.plan.links_of(federate)
        return [(now, Cause.by_the_clock((UNKNOWN if links.resources or links.values else DEMAND, federate), now))]
    starved *= bool(emptiest and _filling(facts, emptiest) < 0.9)
    if starved + blocked < _SELDOM:
        return [(now, Cause.by_the_clock((STATION, station), now))]
    # As in a queue with random arrivals, the share of items that wait is the share of time spent waiting.
    items = max(1, *(facts.buffer(name).shipped for name in (*inputs, *outputs)))
    work = now / items * facts.activity(federate, station) / (starved + blocked)
    starving = round(_SAMPLES * starved / (starved + blocked))
    ends = [*[(str(emptiest), True)] * starving, *[(str(fullest), False)] * (_SAMPLES - starving)]
    return [(now, Cause(end, now - work, {(STATION, station): work})) for end in ends]


def _fully_used(facts: Facts, federate: str) -> str | None:
    """One of its shared resources that has no time left, and for which somebody waits."""
    rows = {name: facts.result.resources[name] for name in facts.plan.links_of(federate).resources}
    return next(
        (name for name, row in rows.items() if (row.utilisation or 0) >= _FULLY_USED and row.mean_waiting), None
    )


def _filling(facts: Facts, buffer: str) -> float:
    """From 0 to 1, without what is in transit. One with no bound is full if it has fallen behind."""
    row, in_transit = facts.buffer(buffer), facts.in_transit(buffer)
    waiting = max(0, (row.mean_level or 0) - in_transit)
    room = min(row.capacity or float("inf"), max(20, row.stored / 20) + in_transit) - in_transit
    return min(1, waiting / room) if room > 0 else 1

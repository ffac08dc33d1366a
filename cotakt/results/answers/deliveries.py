"""What has left the federation, and what limited each of those things."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from cotakt.results.answers.facts import Facts
from cotakt.results.answers.paths import Blame, Paths
from cotakt.results.answers.stand_ins import guesses
from cotakt.results.result import Delivery, Limit
from federates.buffers.spec import CONTAINER
from federates.kit.causes import DEMAND, MATERIAL, NOTHING, STATION, Sample, unpacked
from federates.kit.statistics import ratio
from federates.kit.sums import add_up

_LAST_DELIVERIES = 32
_MOST_FOLLOWED = 12
_MOSTLY = 0.7
_NOTABLE, _SOME = 0.2, 0.02
_CLOSE = 0.7
"""Of the first one's share."""
_FULLY_LOADED, _NEVER_WAITS = 0.9, 0.98


class _Found(NamedTuple):
    delivery: Delivery
    starts: list[tuple[str, Sample]]
    stopped_at: float | None = None
    """The last delivery, if all has stood still since, though not for long."""


def deliveries(facts: Facts) -> list[Delivery]:
    """First those at the end of the flow; then projects, the last to finish first; then what is held back."""

    def rank(each: Delivery) -> tuple[Any, ...]:
        is_free = each.limit is None or each.limit.kind in (DEMAND, NOTHING)
        order = (-(each.finished_at or facts.result.end_time), False) if each.is_project else (0, is_free)
        return bool(facts.outer_buffers(each.federate, filled=True)), *order, -each.count

    paths = Paths(facts)
    found = sorted([*_declared(facts), *_undeclared(facts)], key=lambda each: rank(each.delivery))
    followed = [_with_limit(each, _limit(facts, paths.blame(each.starts))) for each in found[:_MOST_FOLLOWED]]
    return [*sorted(followed, key=rank), *(each.delivery for each in found[_MOST_FOLLOWED:])]


def _with_limit(found: _Found, limit: Limit | None) -> Delivery:
    """A station that set the pace while there was work would not have made more, and people must be told so."""
    stopped_at = found.stopped_at if limit and limit.kind == STATION and not found.delivery.is_project else None
    return replace(found.delivery, limit=limit, finished_at=found.delivery.finished_at or stopped_at)


def _declared(facts: Facts) -> Iterator[_Found]:
    """One thing may leave at several places."""
    groups: defaultdict[tuple[str, str, str], list[tuple[str, dict[str, Any]]]] = defaultdict(list)
    for federate, outlets in facts.of_all("outlets"):
        for outlet in outlets:
            groups[outlet["unit"], outlet["name"], federate * outlet["is_project"]].append((federate, outlet))
    has_stopped = {stopped for _, stopped in facts.of_all("has_stopped")} - {None} == {True}
    for (unit, name, _), group in groups.items():
        federate, main = max(group, key=lambda each: each[1]["count"])
        count = add_up(outlet["count"] for _, outlet in group)
        count = int(count) if count % 1 == 0 else count
        timed = [outlet for _, outlet in group if outlet["time"] is not None]
        time = ratio(add_up(each["time"] * each["count"] for each in timed), add_up(each["count"] for each in timed))
        last, ends = max(outlet["last"] for _, outlet in group), [_work_ends(facts, host) for host, _ in group]
        work_ends = max(filter(None, ends)) if all(ends) else None
        finished_at = last if main["is_finished"] or (work_ends and last and not main["is_project"]) else None
        rate = ratio(count, (work_ends or facts.result.end_time) - facts.result.warmup)
        starts = [(host, sample) for host, outlet in group for sample in unpacked(outlet["trail"])]
        starts.sort(key=lambda start: start[1][0])
        delivery = Delivery(federate, name, unit, count, rate, time, finished_at, main["is_project"], main["lateness"])
        # Neighbours often share one cause, such as a truck, so they are taken from all the last third.
        starts = starts[:: -max(1, len(starts) // (3 * _LAST_DELIVERIES))][:_LAST_DELIVERIES]
        yield _Found(delivery, starts, last if last and has_stopped else None)


def _undeclared(facts: Facts) -> Iterator[_Found]:
    """A federate that feeds no other and declares nothing is taken to deliver what it takes."""
    for federate in facts.reports:
        account = facts.accounts.get(federate, {})
        if account.get("outlets") or account.get("notes") or facts.outer_buffers(federate, filled=True):
            continue
        if not (inputs := facts.outer_buffers(federate, filled=False)):
            if account.get("parts"):
                yield _Found(Delivery(federate, "", "items", 0, 0), [])
            continue
        finished_at = _work_ends(facts, federate)
        starts = [(federate, each) for each in guesses(facts, federate, was_asked_for_room=False)]
        for name in inputs:
            row = facts.buffer(name)
            unit, rate = "" if row.kind == CONTAINER else "items", row.shipped / (finished_at or facts.result.end_time)
            yield _Found(Delivery(federate, name, unit, row.shipped, rate, None, finished_at), starts)


def _work_ends(facts: Facts, federate: str) -> float | None:
    return facts.result.worked_until.get(federate) or facts.accounts.get(federate, {}).get("rests_from") or None


def _limit(facts: Facts, blame: Blame) -> Limit | None:
    if (total := add_up(blame.values())) <= 0:
        return None
    ranked = [Limit(*reason, ticks / total) for reason, ticks in sorted(blame.items(), key=lambda each: -each[1])]
    kinds = {kind: add_up(each.share for each in ranked if each.kind == kind) for kind in (DEMAND, NOTHING)}
    named = [each for each in ranked if each.kind not in kinds]
    usual = max(kinds, key=kinds.__getitem__)
    # Even a small part of the deliveries would grow with a station that has no time left.
    full = [each for each in named if each.kind == STATION and each.share >= _SOME and _is_full(facts, each)]
    if full and kinds[DEMAND] > named[0].share:
        return full[0]
    is_enough = named and (named[0].share >= _NOTABLE or add_up(kinds.values()) < 1 - 2 * _NOTABLE)
    if kinds[DEMAND] >= _MOSTLY or not is_enough:
        return replace(next(each for each in ranked if each.kind == usual), share=kinds[usual])
    first, *others = named
    if first.kind == MATERIAL:
        return _behind(facts, first)
    close = (each.name for each in others if each.kind == STATION and each.share >= _CLOSE * first.share)
    return replace(first, close=list(close))


def _is_full(facts: Facts, station: Limit) -> bool:
    return facts.activity(station.federate, station.name) >= _NEVER_WAITS


def _behind(facts: Facts, shortage: Limit) -> Limit:
    """Of those that make or carry a material that is short, one that has no time left."""
    makers = {key: host for _, own in facts.of_all("makers") for key, host in own.get(shortage.name, {}).items()}
    load, station = max(((facts.activity(host, name), name) for name, host in makers.items()), default=(0, ""))
    return Limit(STATION, makers[station], station, shortage.share) if load >= _FULLY_LOADED else shortage

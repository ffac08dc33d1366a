"""A run in three sentences: what it delivered, how long that took, and what limited it."""

import math
from datetime import datetime, timedelta
from typing import NamedTuple

from cotakt.results import wording
from cotakt.results.result import Delivery, Result
from federates.kit.causes import BUFFER, DEMAND, MATERIAL, NOTHING, STATION, UNKNOWN
from federates.kit.statistics import active
from federates.kit.units import SECONDS_IN
from userfiles.errors import listed

_MOST_TOLD = 4
LEAST_ACTIVE = 0.5
"""Where no limit is known, the most active station is called the bottleneck from this share on."""
_SINCE = {"items": "from the first release", "trucks": "from arrival"}


class Line(NamedTuple):
    heading: str
    text: str
    meaning: str


def story(result: Result) -> list[Line]:
    told = result.deliveries[:_MOST_TOLD]
    lines = _delivered(result, told) + _took(result, told) if told else []
    limits: dict[tuple[str, ...], Delivery] = {}
    for each in told:
        if each.limit:
            limits.setdefault((DEMAND,) if each.limit.kind == DEMAND else (each.limit.kind, each.limit.name), each)
    for each in limits.values():
        lines += _limit(result, each, f" for {_name(each)}" if len(limits) > 1 else "")
    if not limits:
        lines += _most_active(result)
    if silent := result.not_considered:
        text = f"{listed(silent, 4)}, which report{'s' * (len(silent) == 1)} no states."
        text += " So no bottleneck can be named." * (not result.stations)
        lines.append(Line("Not considered", text, "A function reports a station's states with federate.machine()."))
    return lines


def _delivered(result: Result, told: list[Delivery]) -> list[Line]:
    per = wording.rate_unit(result)

    def amount(each: Delivery) -> str:
        rate = (each.rate or 0) * SECONDS_IN[per] / SECONDS_IN[result.time_unit]
        pace = "" if each.is_project or not rate else f", {wording.number(rate)} {wording.a_unit(per)}"
        unit = each.unit.removesuffix("s") if each.count == 1 else each.unit
        if each.is_project:
            name = f"in {each.name}"
        elif result.layout["buffers"].get(each.name, [""])[-1] == each.federate in result.layout["users_own"]:
            name = f"from {each.name} to {each.federate}"
        else:
            name = each.name and (f"({each.name})" if each.unit == "orders" else f"of {each.name}")
        return " ".join(filter(None, (wording.amount(each.count), unit, name))) + pace

    rest = len(result.deliveries) - len(told)
    text = "; ".join([*map(amount, told), *[f"and {rest:,} more kinds"] * bool(rest)])
    return [Line("Delivered", f"{text}.", "What has left the federation after the warm-up. Rates include the nights.")]


def _took(result: Result, told: list[Delivery]) -> list[Line]:
    def time(each: Delivery) -> str:
        if each.is_project:
            verb = "had not finished" if each.finished_at is None else "finished"
            end = result.end_time if each.finished_at is None else each.finished_at
            return f"{each.federate} {verb} after {_moment(result, end)}{_punctuality(result, each)}"
        since = _SINCE.get(each.unit, "from the order")
        mean = [] if each.time is None else [f"{wording.duration(each.time, result.time_unit)} {since}"]
        last = [] if each.finished_at is None else [f"the last after {_moment(result, each.finished_at)}"]
        times = ", ".join([*mean, *last])
        return f"{_name(each)} {times}" if times and len(told) > 1 else times

    text = "; ".join(filter(None, map(time, told)))
    meaning = "The mean time until delivery, or a project's whole time. Nights count."
    return [Line("Time taken", f"{text}.", meaning)] if text else []


def _punctuality(result: Result, project: Delivery) -> str:
    if project.lateness is not None and project.lateness > 0:
        return f", up to {wording.duration(project.lateness, result.time_unit)} late"
    return ", with nothing late" * (project.lateness is not None and project.finished_at is not None)


def _name(delivery: Delivery) -> str:
    return delivery.name or f"the {delivery.unit}"


def _moment(result: Result, time: float) -> str:
    length = wording.duration(time, result.time_unit)
    if not (start := result.layout.get("start")):
        return length
    try:
        date = datetime.fromisoformat(start) + timedelta(seconds=time * SECONDS_IN[result.time_unit])
    except OverflowError:
        return length
    return f"{length}, on {date:%a %Y-%m-%d} at {date:%H:%M}"


def _limit(result: Result, delivery: Delivery, scope: str) -> list[Line]:
    limit = delivery.limit
    assert limit
    meaning = "Found by following each wait back from the last deliveries, to what took the time."
    busiest = (
        _busiest(result, limit.federate if limit.kind == NOTHING else delivery.federate)
        if delivery is result.deliveries[0]
        else ""
    )
    if limit.kind == STATION:
        text = _station(result, limit.federate, limit.name)
        if 1.1 * (delivery.finished_at or math.inf) < result.worked_until.get(limit.federate, result.end_time):
            # Its shares of time are of a longer span.
            text = f"{limit.name} in {limit.federate}, which set the pace for {limit.share:.0%} of that time."
        text += f" Close behind: {listed(limit.close, 4)}." * bool(limit.close)
        if delivery.finished_at and not delivery.is_project:
            text += " After that nothing more came, so a faster one would have finished sooner, but made no more."
        return [Line(f"Bottleneck{scope}", text, meaning)]
    if limit.kind == UNKNOWN and not result.stations:
        return []
    if limit.kind == UNKNOWN:
        text = f"{limit.name}, for which the others wait. It does not tell whether that is for work or for demand."
    elif limit.kind == BUFFER:
        row = (result.buffers | result.inner_buffers).get(limit.name)
        advice = "Shorten its delay." if row and row.capacity is None else "Give it more places, or shorten any delay."
        text = (
            f"buffer {limit.name}. {advice}" if row else f"room on the {limit.name} of {limit.federate}, which is full."
        )
    elif limit.kind == MATERIAL:
        text = f"material. {limit.name} is not there when it is needed. See its stocks, lots and lead times."
    elif limit.kind == DEMAND:
        text = "demand. Faster stations would not deliver more." + busiest
    else:
        text = "nothing but the work's own order and durations. No resource holds it up for long." + busiest
    return [Line(f"Limit{scope}" if scope else "Limited by", text, meaning)]


def _most_active(result: Result) -> list[Line]:
    """Where nothing is known of deliveries, as in a folder of the first release."""
    if not (most_active := result.most_active()):
        return []
    (federate, station, share), *others = most_active
    close = (
        f" Within a point of it: {listed((row[1] for row in others), 4)}." if others and share >= LEAST_ACTIVE else ""
    )
    heading = "Bottleneck" if share >= LEAST_ACTIVE else "No station is a bottleneck. The most active"
    return [Line(heading, _station(result, federate, station) + close, "The station with the least time to spare.")]


def _busiest(result: Result, federate: str) -> str:
    """Of that federate, if it has stations. One further up may well be busy in vain."""
    ranked = result.ranked_stations()
    own = [row for row in ranked if row[0] == federate] or ranked
    return "".join(f" The most active: {_station(result, *row[:2])}" for row in own[:1])


def _station(result: Result, federate: str, station: str) -> str:
    if shared := result.resources.get(station) if station not in result.stations.get(federate, {}) else None:
        return f"the shared {station}, in use for {shared.utilisation or 0:.0%} of the time."
    shares = result.shares_of_shifts(federate, station) if station in result.stations.get(federate, {}) else {}
    if not shares:
        return f"{station} in {federate}."
    states = ["busy", *(words for state, words in (("setup", "in set-up"), ("down", "down")) if shares[state])]
    words = " or ".join(filter(None, (", ".join(states[:-1]), states[-1])))
    whole = "its shifts" if result.stations[federate][station]["off_shift"] else "the time"
    return f"{station} in {federate}, {words} for {active(shares):.0%} of {whole}."

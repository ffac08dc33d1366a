"""A run in three sentences: what it delivered, how long that took, and what limited it."""

import math
from datetime import datetime, timedelta
from typing import NamedTuple

from cotakt.results import wording
from cotakt.results.result import Delivery, Result
from federates.kit.causes import BUFFER, DEMAND, MATERIAL, STATION, UNKNOWN
from federates.kit.statistics import active
from federates.kit.units import SECONDS_IN
from userfiles.errors import listed

_MOST_TOLD = 4
_BUSY = 0.5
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
    if result.not_considered:
        lines.append(
            Line(
                "Not considered",
                f"{listed(result.not_considered, 4)}, which report{'s' * (len(result.not_considered) == 1)} no states.",
                "A function reports a station's states with federate.machine().",
            )
        )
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
            name = each.name and f"of {each.name}"
        return " ".join(filter(None, (wording.amount(each.count), unit, name))) + pace

    rest = len(result.deliveries) - len(told)
    text = "; ".join([*map(amount, told), *[f"and {rest:,} more kinds"] * bool(rest)])
    return [Line("Delivered", f"{text}.", "What has left the federation after the warm-up. Rates include the nights.")]


def _took(result: Result, told: list[Delivery]) -> list[Line]:
    def time(each: Delivery) -> str:
        if each.is_project:
            verb = "had not finished" if each.finished_at is None else "finished"
            end = result.end_time if each.finished_at is None else each.finished_at
            return f"{each.federate} {verb} after {_moment(result, end)}{_punctuality(result, each.lateness)}"
        since = _SINCE.get(each.unit, "from the order")
        mean = [] if each.time is None else [f"{wording.duration(each.time, result.time_unit)} {since}"]
        last = [] if each.finished_at is None else [f"the last after {_moment(result, each.finished_at)}"]
        times = ", ".join([*mean, *last])
        return f"{_name(each)} {times}" if times and len(told) > 1 else times

    text = "; ".join(filter(None, map(time, told)))
    meaning = "The mean time until delivery, or a project's whole time. Nights count."
    return [Line("Time taken", f"{text}.", meaning)] if text else []


def _punctuality(result: Result, lateness: float | None) -> str:
    if lateness is None:
        return ""
    return f", up to {wording.duration(lateness, result.time_unit)} late" if lateness > 0 else ", with nothing late"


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
    busiest = _busiest(result) if delivery is result.deliveries[0] else ""
    if limit.kind == STATION:
        text = _station(result, limit.federate, limit.name)
        if 1.1 * (delivery.finished_at or math.inf) < result.worked_until.get(limit.federate, result.end_time):
            # Its shares of time are of a longer span.
            text = f"{limit.name} in {limit.federate}, which set the pace for {limit.share:.0%} of that time."
        close = f" Close behind: {listed(limit.close, 4)}." if limit.close else ""
        return [Line(f"Bottleneck{scope}", text + close, meaning)]
    if limit.kind == UNKNOWN and not result.stations:
        return []
    if limit.kind == UNKNOWN:
        text = f"{limit.name}, as the others wait for it. It reports no states, so no station of it can be named."
    elif limit.kind == BUFFER:
        text = f"buffer {limit.name}, whose delay takes the time. Shorten that, or give it more places."
    elif limit.kind == MATERIAL:
        text = (
            f"material. The supply of {limit.name} falls short. See its stocks, lots and lead times, not the stations."
        )
    elif limit.kind == DEMAND:
        text = "demand. Faster stations would not deliver more." + busiest
    else:
        text = "nothing but the work's own order and durations. No resource holds it up for long." + busiest
    return [Line(f"Limited{scope} by", text, meaning)]


def _most_active(result: Result) -> list[Line]:
    """Where nothing is known of deliveries, as in a folder of the first release."""
    if not (most_active := result.most_active()):
        return []
    (federate, station, share), *others = most_active
    close = f" Within a point of it: {listed((row[1] for row in others), 4)}." if others and share >= _BUSY else ""
    heading = "Bottleneck" if share >= _BUSY else "No station is a bottleneck. The most active"
    return [Line(heading, _station(result, federate, station) + close, "The station with the least time to spare.")]


def _busiest(result: Result) -> str:
    return "".join(f" The most active: {_station(result, *row[:2])}" for row in result.most_active()[:1])


def _station(result: Result, federate: str, station: str) -> str:
    shares = result.shares_of_shifts(federate, station) if station in result.stations.get(federate, {}) else {}
    share = f", busy, in set-up or down for {active(shares):.0%} of its shifts" if shares else ""
    return f"{station} in {federate}{share}."

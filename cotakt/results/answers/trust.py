"""Warnings for a run whose figures should not be taken as they stand."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import fmean, linear_regression, pstdev

from cotakt.results import wording
from cotakt.results.answers.facts import Facts
from cotakt.results.result import Delivery
from federates.kit.causes import STATION
from federates.kit.sums import add_up
from userfiles.errors import listed

_MOST_QUEUES = 3
_LEAST_GROWTH = 4
"""Items, from the first quarter of the run to the last."""
_LEAST_ITEMS = 3
_BEYOND_CHANCE = 4
"""Standard deviations."""
_NOTABLE_BIAS = 0.08
_STEADY_COUNT = 20
"""With fewer deliveries, nobody takes a run for a steady state."""


def doubts(facts: Facts, deliveries: list[Delivery]) -> Iterator[str]:
    buffers = {
        name: former["course"]
        for report in facts.reports.values()
        for name, former in report["halves"].get("formers", {}).items()
        if former.get("course")
    }
    queues = {
        f'in "{federate}", {what}': course
        for federate, own in facts.of_all("queues")
        for what, course in own.items()
        if course
    }
    unfilled = {f'the items in buffer "{name}"': course for name, course in buffers.items() if _has_room(facts, name)}
    growing = [(what, course) for what, course in (queues | unfilled).items() if keeps_growing(course)]
    yield from _of_growth(growing, deliveries)
    yield from _of_rest(facts, deliveries)
    is_steady = deliveries and not any(each.is_project or each.finished_at for each in deliveries)
    if is_steady and not growing and max(each.count for each in deliveries) >= _STEADY_COUNT:
        stocks = (course for _, own in facts.of_all("stocks") for course in own if course)
        levels = [add_up(each) for each in zip(*buffers.values(), *queues.values(), *stocks, strict=False)]
        yield from _of_warmup(facts, levels)


def keeps_growing(course: Sequence[float]) -> bool:
    """It rises in every quarter of the run, by more than its swings could explain."""
    size = len(course) // 4
    quarters = [fmean(course[start : start + size]) for start in range(0, len(course), size)]
    growth = quarters[-1] - quarters[0]
    if growth < _LEAST_GROWTH or any(later - earlier < growth / 8 for earlier, later in pairwise(quarters)):
        return False
    slope, start = linear_regression(range(len(course)), course)
    return growth > _BEYOND_CHANCE * pstdev(level - start - slope * number for number, level in enumerate(course))


def unsettled_slices(course: Sequence[float]) -> int:
    """How many slices at the start are so unlike the second half that they bias the mean."""
    if not course:
        return 0
    late = course[len(course) // 2 :]
    usual, mean = fmean(late), fmean(course)
    if abs(mean - usual) < _NOTABLE_BIAS * max(mean, usual) or abs(course[0] - usual) < _LEAST_ITEMS:
        return 0
    # What is still on its way up or down, as a batch that drains, would not settle after any warm-up.
    if abs(fmean(late[: len(late) // 2]) - usual) > abs(course[0] - usual) / 10:
        return 0
    margin = _BEYOND_CHANCE * pstdev(late) + 0.02 * usual
    return next(number for number, level in enumerate(course) if abs(level - usual) <= margin)


def _has_room(facts: Facts, buffer: str) -> bool:
    """One that is full holds its storer back, and grows no more. One with a long delay is only filling its way."""
    row, result = facts.buffer(buffer), facts.result
    if facts.plan.buffers[buffer].delay > result.warmup + (result.end_time - result.warmup) / 4:
        return False
    return row.capacity is None or row.max_level < 0.9 * row.capacity


def _of_growth(growing: list[tuple[str, Sequence[float]]], deliveries: list[Delivery]) -> Iterator[str]:
    limits = dict.fromkeys(each.limit.name for each in deliveries if each.limit and each.limit.kind == STATION)
    where = f" at {listed(limits, 3)}" if limits else " behind it"
    for what, course in sorted(growing, key=lambda each: each[1][0] - each[1][-1])[:_MOST_QUEUES]:
        yield (
            f"A queue keeps growing: {what} went from about {course[0]:,.0f} to {course[-1]:,.0f}. More comes than "
            f"leaves, so waits and levels would be higher in a longer run. Add capacity{where}, or send less."
        )


def _of_rest(facts: Facts, deliveries: list[Delivery]) -> Iterator[str]:
    result = facts.result
    resting = {federate: time for federate, time in facts.of_all("rests_from") if time is not None}
    if any(each.is_project and each.finished_at for each in deliveries):
        # The end of a project's run is only a bound, and those who worked for it are shown up to their own end.
        resting = {federate: time for federate, time in resting.items() if not facts.accounts[federate]["has_finished"]}
    if never := [federate for federate, time in resting.items() if time <= result.warmup]:
        since = "after the warm-up" if result.warmup else "in this run"
        yield (
            f"In {listed(never, 4)}, no station did any work {since}, so the figures say nothing. "
            'See that work gets there in its shifts, or raise "until".'
        )
    others_go_on = any(name not in resting and name not in result.worked_until for name in result.stations)
    for is_blocked in (False, True):
        done = {
            federate: time
            for federate, time in resting.items()
            if time > result.warmup and facts.accounts[federate]["is_blocked"] == is_blocked
        }
        if is_blocked:
            advice = "It waits for room. See that what it makes is taken, or end the run sooner."
        elif others_go_on:
            advice = (
                "The others went on. To judge it, see its shares and its figures by product, which end with its work."
            )
        else:
            advice = 'Lower "until", or write "until: idle", or keep the work coming.'
        if done:
            last, end = (wording.duration(time, result.time_unit) for time in (max(done.values()), result.end_time))
            yield (
                f"{listed(done, 4)} stood idle for much of the run: from {last} at the latest, of {end}. "
                f"The idle rest lowers rates and means. {advice}"
            )


def _of_warmup(facts: Facts, levels: list[float]) -> Iterator[str]:
    result = facts.result
    measured = result.end_time - result.warmup
    outlets = (outlet for _, own in facts.of_all("outlets") for outlet in own if outlet["count"] >= _STEADY_COUNT)
    # The first may also have waited for a shift or a start, which is no filling of the model.
    filled = max(
        (min(outlet["first"], outlet["time"]) for outlet in outlets if outlet["first"] and outlet["time"]), default=0
    )
    if slices := unsettled_slices(levels):
        settled = result.warmup + measured * slices / len(levels)
        sign = f"stocks and queues had not settled until about {wording.duration(settled, result.time_unit)}"
    elif filled - result.warmup >= _NOTABLE_BIAS * measured:
        settled, sign = filled, f"it took {wording.duration(filled, result.time_unit)} for anything to come out"
    else:
        return
    yield (
        f"The warm-up is too short: {sign}, and the figures include that start. Unless it is meant to count, "
        f'write "warmup: {wording.rough_duration(1.5 * settled, result.time_unit)}", and lengthen the run to match.'
    )

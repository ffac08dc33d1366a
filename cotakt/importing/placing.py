"""Dates for the tasks that a file stores none for. What depends on a calendar can only be counted at some date."""

import contextlib
from graphlib import CycleError, TopologicalSorter

from cotakt.importing.entries import Entry
from cotakt.importing.plans import Outline
from cotakt.importing.timeline import DAY, Timeline, moved
from federates.kit.calendars import ALWAYS, Calendar
from federates.kit.sums import add_up


def stored_seconds(entry: Entry, timeline: Timeline) -> tuple[int, int]:
    """Its start and finish. Where only the day is given, it is taken to work all of that."""
    assert entry.start
    start, finish = map(timeline.period.second, (entry.start, entry.finish or entry.start))
    if entry.is_by_day:
        return timeline.calendar.opens(start), timeline.second(timeline.at(finish + DAY), is_finish=True)
    return start, finish


def working_calendar(entry: Entry, timeline: Timeline) -> Calendar:
    """On which its duration passes."""
    return ALWAYS if entry.is_elapsed else entry.calendar or timeline.calendar


def place_undated(entries: dict[str, Entry], outline: Outline, timeline: Timeline) -> list[Entry]:
    """Gives a start and a finish to those that lack one, as soon as their links allow, and returns them."""
    undated = {key: entry for key, entry in entries.items() if not (entry.start and entry.finish)}
    needs = {
        key: [part.key for part in outline.parts.get(key, ())]
        or [link.key for level in outline.levels(entry.task) for link in level.after if not entry.start]
        for key, entry in undated.items()
    }
    placed = []
    # A circle of links is refused later, with its names.
    with contextlib.suppress(CycleError):
        placed = [undated[key] for key in TopologicalSorter(needs).static_order() if key in undated]
    for entry in placed:
        if parts := outline.parts.get(entry.task.key):
            starts, finishes = zip(*(stored_seconds(entries[part.key], timeline) for part in parts), strict=True)
            start, finish = stored_seconds(entry, timeline)[0] if entry.start else min(starts), max(finishes)
        else:
            start = stored_seconds(entry, timeline)[0] if entry.start else _soonest(entry, entries, outline, timeline)
            calendar, pauses = working_calendar(entry, timeline), next(iter(entry.pauses), [])
            rest = add_up(calendar.worked(last) - calendar.worked(first) for first, last in pauses)
            finish = calendar.finish(start, round(entry.task.time * timeline.unit_seconds) + rest)
        if not entry.start:
            # A date that is only worked out must not hold the task.
            entry.held_as, entry.waits_outside = "", False
        entry.start, entry.finish, entry.is_by_day = *map(timeline.period.moment, (start, finish)), False
    return placed


def _soonest(entry: Entry, entries: dict[str, Entry], outline: Outline, timeline: Timeline) -> int:
    calendar, work = working_calendar(entry, timeline), round(entry.task.time * timeline.unit_seconds)
    # The project's start holds it, unless it has a date or follows a task before that.
    floor, bounds = timeline.second(0), []
    for level in (entries[task.key] for task in outline.levels(entry.task)):
        if level.task.not_before:
            bounds.append(timeline.second(level.task.not_before))
        if level.constraint_date and level.constraint.is_earliest:
            date = timeline.period.second(level.constraint_date)
            bounds.append(moved(calendar, date, -work) if level.constraint.is_of_finish else date)
            floor = min(floor, bounds[-1])
        elif level.held_as and level.start:
            bounds.append(stored_seconds(level, timeline)[0])
        for link, is_elapsed, _ in (lag for lag in level.links if level is entry or not lag.link.to_finish):
            since = stored_seconds(entries[link.key], timeline)[link.from_finish]
            lag_calendar = ALWAYS if is_elapsed else level.lag_calendar or timeline.calendar
            met = moved(lag_calendar, since, round(link.lag * timeline.unit_seconds))
            bounds.append(moved(calendar, met, -work) if link.to_finish else met)
            floor = min(floor, since)
    start = max([floor, *bounds])
    if entry.levelling_seconds:
        start = calendar.opens(start) + entry.levelling_seconds
    return calendar.opens(start) if work else start

"""A table's dates. It has no calendar, so they are counted on MS Project's standard one."""

import contextlib
import datetime
import re

from cotakt.importing.dating import set_dates
from cotakt.importing.entries import MANUAL, NO_CONSTRAINT_DATE, STARTED, Constraint, Entry
from cotakt.importing.plans import Outline, ProjectPlan
from cotakt.importing.timeline import Period, Timeline, office_hours
from userfiles.dates import read_dates
from userfiles.errors import InputError, Place
from userfiles.tables import Row, Table

NOTHING = ("", "-", "\u2013", "\u2014", "none", "n/a", "na")
_WORKING_SHARE = 40 / 168
_OF_FILE = ("start", "finish", "actual_start", "constraint_date")
_OF_USER = ("not_before", "due")
"""These may hold times from the start instead."""
_CONSTRAINTS = {
    spelling: kind
    for kind in Constraint
    for spelling in (kind.name.replace("_", ""), "".join(word[0] for word in kind.name.split("_")))
}
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_FLAGS = ("--dates day-first", "--dates month-first")
_NO_CALENDAR = "a table has no calendar, and holidays or other working hours would explain that"

_Dates = dict[str, datetime.datetime]


def is_date(value: object) -> bool:
    return isinstance(value, datetime.date) or bool(re.search(r"\d[-./]\w+[-./]\d|[A-Za-z]\.? \d+,? \d{4}", str(value)))


def date_tasks(plan: ProjectPlan, table: Table, read: list[tuple[Entry, Row]], is_day_first: bool | None) -> None:
    entries = [entry for entry, _ in read]
    rows = _read(plan, table, [row for _, row in read], is_day_first)
    starts = [dates["start"] for dates in rows if "start" in dates]
    is_by_day = not any(dates[key].time() != datetime.time() for dates in rows for key in _OF_FILE[:2] if key in dates)
    layers = {entry.task.parent for entry in entries}
    for (entry, row), dates in zip(read, rows, strict=True):
        if starts:
            entry.start, entry.finish, entry.is_by_day = dates.get("start"), dates.get("finish"), is_by_day
            _constrain(plan, entry, row, dates, entry.task.key in layers)
        elif any(is_date(row.cells.get(column)) for column in _OF_USER):
            plan.note("Calendar dates are left out; give them as working time from the start", entry.task.name)
    timeline = None
    if starts:
        period = Period(min(starts), (date for dates in rows for date in dates.values()))
        calendar = period.calendar(office_hours)
        assert calendar
        timeline = Timeline(period, calendar, min(starts), plan.unit)
        plan.note(f"Dates are counted from {timeline.show(0)}, on weekdays from 8 to 12 and from 13 to 17 o'clock")
        if "constraint" not in table.headings:
            _hold_unlinked(plan, entries, min(starts))
    elif columns := [key for key in (*_OF_FILE, "constraint", "mode") if any(key in row.cells for _, row in read)]:
        plan.note(
            "No task has a start that can be read, so these are left out", *map(table.headings.__getitem__, columns)
        )
    set_dates(plan, entries, timeline, _WORKING_SHARE)


def _read(plan: ProjectPlan, table: Table, rows: list[Row], is_day_first: bool | None) -> list[_Dates]:
    """All columns at once, as one date that shows the order of day and month settles it for all."""
    found: list[_Dates] = [{} for _ in rows]
    cells = [
        (dates, column, row)
        for dates, row in zip(found, rows, strict=True)
        for column in (*_OF_FILE, *_OF_USER)
        if (is_date(row.cells.get(column)) if column in _OF_USER else row.text(column).casefold() not in NOTHING)
    ]
    if not any(column in _OF_FILE for _, column, _ in cells):
        return found
    try:
        values = [(row.place, row.cells[column]) for _, column, row in cells]
        order = _order_by_weekdays(values) if is_day_first is None else is_day_first
        moments = read_dates(values, order, _FLAGS, "the command")
    except InputError as error:
        # The durations and links are a whole plan without them.
        problem = str(error).removesuffix(".")
        plan.note(f"The table's dates are left out. {problem}")
        return found
    for (dates, column, _), moment in zip(cells, moments, strict=True):
        dates[column] = moment
    return found


def _order_by_weekdays(values: list[tuple[Place, object]]) -> bool | None:
    """Whether the day comes first, if only one order fits the weekdays of dates such as Mon 3/1/27."""
    named = [(place, value) for place, value in values if str(value)[:3].lower() in _WEEKDAYS]
    weekdays = [_WEEKDAYS.index(str(value)[:3].lower()) for _, value in named]
    fitting = []
    for is_day_first in (True, False):
        with contextlib.suppress(InputError):
            if [moment.weekday() for moment in read_dates(named, is_day_first, _FLAGS)] == weekdays:
                fitting.append(is_day_first)
    return fitting[0] if len(fitting) == 1 else None


def _constrain(plan: ProjectPlan, entry: Entry, row: Row, dates: _Dates, is_layer: bool) -> None:
    written = row.text("constraint")
    if (kind := _CONSTRAINTS.get(re.sub(r"[\W_]", "", written).upper() or "ASAP")) is None:
        plan.note("Constraints that are not MS Project's are left out", f"{entry.task.name} ({written[:40]})")
    entry.constraint, entry.constraint_date = kind or Constraint.AS_SOON_AS_POSSIBLE, dates.get("constraint_date")
    if entry.constraint > Constraint.AS_LATE_AS_POSSIBLE and not entry.constraint_date:
        plan.note(NO_CONSTRAINT_DATE, entry.task.name)
    if "not_before" in dates and entry.constraint:
        plan.note("Of a constraint and an earliest start, only the constraint is kept", entry.task.name)
    elif "not_before" in dates:
        entry.constraint, entry.constraint_date = Constraint.START_NO_EARLIER_THAN, dates["not_before"]
    if entry.constraint.is_of_finish:
        entry.constraint_date = _as_finish(entry.constraint_date)
    entry.deadline = _as_finish(dates.get("due"))
    if row.text("mode").casefold().startswith("manual"):
        entry.held_as, entry.keeps_finish = MANUAL, True
    elif "actual_start" in dates and not is_layer:
        entry.held_as, entry.start = STARTED, entry.start or dates["actual_start"]
    entry.task.why_length = _NO_CALENDAR * (not is_layer)


def _as_finish(moment: datetime.datetime | None) -> datetime.datetime | None:
    """A bare day means its end."""
    return moment.replace(hour=23, minute=59) if moment and moment.time() == datetime.time() else moment


def _hold_unlinked(plan: ProjectPlan, entries: list[Entry], first: datetime.datetime) -> None:
    """Nothing but a date can have put a task that waits for no other after the first."""
    for entry in entries:
        entry.task.after = [lag.link for lag in entry.links]
    outline = Outline(plan.tasks)
    for entry in entries:
        is_free = not (entry.constraint or entry.held_as or any(level.after for level in outline.levels(entry.task)))
        if is_free and entry.start and entry.start > first and entry.task.key not in outline.parts:
            entry.constraint, entry.constraint_date = Constraint.START_NO_EARLIER_THAN, entry.start
            plan.note("Tasks with no predecessor start no sooner than their dates in the table", entry.task.name)

"""MS Project's calendars: an ordinary week, other weeks for some dates, exceptions, and a base for all that is left."""

import bisect
from calendar import monthrange
from collections.abc import Callable, Iterator
from datetime import date

from cotakt.importing.msproject.records import Record
from cotakt.importing.timeline import DAY, OFFICE_DAY, Hours, Period, office_hours
from federates.kit.calendars import Calendar
from federates.kit.sums import add_up

_YEARLY, _YEARLY_BY_POSITION, _MONTHLY, _MONTHLY_BY_POSITION, _WEEKLY = range(2, 7)
_LAST = 4
"""Of the positions in a month, which count from 0."""
_MONTH_ITEMS = [range(7), range(5), (5, 6), *(((day - 1) % 7,) for day in range(7))]
"""The weekdays that each number stands for: any day, a weekday, a day of the weekend, and Sunday to Saturday."""


class Calendars:
    def __init__(self, project: Record, period: Period) -> None:
        self._records = {record.text("UID"): record for record in project.records("Calendars", "Calendar")}
        self._period = period
        self._week_starts = int(project.number("WeekStartDay")) - 1
        self._made: dict[str, Calendar | None] = {}

    def __contains__(self, key: str) -> bool:
        return key in self._records

    def missing(self, project: Record) -> Iterator[str]:
        """Whatever refers to a calendar that the file does not have."""
        users = [(project, "the project", "CalendarUID")]
        for kind, tag in (("Task", "CalendarUID"), ("Resource", "CalendarUID"), ("Calendar", "BaseCalendarUID")):
            for record in project.records(f"{kind}s", kind):
                # Resource 0 stands for nobody, and MS Project often leaves its calendar out.
                if kind != "Resource" or record.text("UID") != "0" or record.has("Name"):
                    users.append((record, record.text("Name") or f"{kind.lower()} {record.text('UID')}", tag))
        for record, name, tag in users:
            if (key := record.text(tag)) not in self and key not in ("", "0") and not key.startswith("-"):
                yield f"{name} (calendar {key})"

    def name(self, key: str) -> str:
        return self._records[key].text("Name") or f"calendar {key}"

    def get(self, key: str) -> Calendar | None:
        """None if it has no working time. Calendars that only repeat their base are that very one."""
        chain = self._chain(key)
        while len(chain) > 1 and not any(map(chain[0].has, ("WeekDays", "WorkWeeks", "Exceptions"))):
            del chain[0]
        key = chain[0].text("UID") if chain else ""
        if key not in self._made:
            special: dict[date, Hours] = {}
            weeks = [self._week(record) for record in chain]
            # A base's holiday holds also for one who has a week of their own.
            for record in reversed(chain):
                special |= self._other_weeks(record)
            for record in reversed(chain):
                special |= self._exceptions(record)
            self._made[key] = self._period.calendar(lambda day: special[day] if day in special else _usual(weeks, day))
        return self._made[key]

    def hours_in_a_week(self, key: str) -> float:
        weeks = [self._week(record) for record in self._chain(key)]
        return add_up(last - first for day in self._period.days[:7] for first, last in _usual(weeks, day)) / 3600

    def has_exceptions(self, key: str) -> bool:
        return any(self._exceptions(record) or self._other_weeks(record) for record in self._chain(key))

    def _chain(self, key: str) -> list[Record]:
        chain: list[Record] = []
        while (record := self._records.get(key)) and record not in chain:
            chain.append(record)
            key = record.text("BaseCalendarUID")
        return chain

    @staticmethod
    def _week(record: Record) -> dict[int, Hours]:
        """By weekday. The file counts from Sunday as 1, and has exceptions under 0."""
        days = record.records("WeekDays", "WeekDay") + record.records("WeekDay")
        return {(int(day.number("DayType")) - 2) % 7: _hours(day) for day in days if day.number("DayType")}

    def _other_weeks(self, calendar: Record) -> dict[date, Hours]:
        weeks = ((self._week(record), self._days(record)) for record in calendar.records("WorkWeeks", "WorkWeek"))
        return {day: week[day.weekday()] for week, days in weeks for day in days if day.weekday() in week}

    def _exceptions(self, calendar: Record) -> dict[date, Hours]:
        # Since Project 2007 the older form only repeats the newer.
        records = calendar.records("Exceptions", "Exception") or [
            day for day in calendar.records("WeekDays", "WeekDay") if not day.number("DayType")
        ]
        # Where two fall on one day, the one that comes less often wins, and a single date over all.
        order = {_WEEKLY: 0, _MONTHLY: 1, _MONTHLY_BY_POSITION: 1, _YEARLY: 2, _YEARLY_BY_POSITION: 2}
        found: dict[date, Hours] = {}
        for record in sorted(records, key=lambda record: order.get(int(record.number("Type")), 3)):
            found |= dict.fromkeys(filter(self._rule(record), self._days(record)), _hours(record))
        return found

    def _days(self, record: Record) -> list[date]:
        days = self._period.days
        for first, last in _time_periods(record):
            return days[bisect.bisect_left(days, first) : bisect.bisect_right(days, last)]
        return []

    def _rule(self, record: Record) -> Callable[[date], bool]:
        """On which days of its period an exception falls."""
        kind, every = record.number("Type"), max(1, int(record.number("Period", 1)))
        first, _ = next(_time_periods(record), (date.min, date.min))
        weekdays, month, month_day = (int(record.number(tag)) for tag in ("DaysOfWeek", "Month", "MonthDay"))
        item, position = int(record.number("MonthItem")), int(record.number("MonthPosition"))
        if not 0 <= item < len(_MONTH_ITEMS):
            raise record.error("MonthItem", "a kind of day")

        def is_the_day(day: date) -> bool:
            weekday, length = monthrange(day.year, day.month)
            if kind in (_YEARLY, _MONTHLY):
                return day.day == min(month_day, length)
            fitting = [number + 1 for number in range(length) if (weekday + number) % 7 in _MONTH_ITEMS[item]]
            return day.day == fitting[position if 0 <= position < _LAST else -1]

        if kind in (_YEARLY, _YEARLY_BY_POSITION):
            return lambda day: day.month == month + 1 and is_the_day(day)
        if kind in (_MONTHLY, _MONTHLY_BY_POSITION):
            return lambda day: not (12 * (day.year - first.year) + day.month - first.month) % every and is_the_day(day)
        if kind == _WEEKLY:
            into_week = (first.weekday() - self._week_starts) % 7
            return lambda day: (
                bool(weekdays >> day.isoweekday() % 7 & 1) and not ((day - first).days + into_week) // 7 % every
            )
        return lambda day: not (day - first).days % every


def _usual(weeks: list[dict[int, Hours]], day: date) -> Hours:
    return next((week[day.weekday()] for week in weeks if day.weekday() in week), office_hours(day))


def _time_periods(record: Record) -> Iterator[tuple[date, date]]:
    for period in record.records("TimePeriod"):
        if (first := period.date("FromDate")) and (last := period.date("ToDate")):
            yield first.date(), last.date()


def _hours(day: Record) -> Hours:
    if not day.number("DayWorking"):
        return ()
    times = [
        (each.second_of_day("FromTime"), each.second_of_day("ToTime"))
        for each in day.records("WorkingTimes", "WorkingTime")
        if each.has("FromTime") or each.has("ToTime")
    ]
    return [(first, last if last > first else DAY) for first, last in times] or OFFICE_DAY

"""Dates as working time from a plan's start."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime, timedelta

from cotakt.importing.plans import WORKING_HOURS
from federates.kit.calendars import Calendar, WeeklyCalendar, merged

DAY = 86400
Hours = Sequence[tuple[int, int]]
"""A day's working time, in seconds from its midnight."""
OFFICE_DAY: Hours = ((8 * 3600, 12 * 3600), (13 * 3600, 17 * 3600))
_MARGIN, _FURTHEST = 2 * 366, 60 * 366
"""In days."""


def office_hours(day: date) -> Hours:
    """MS Project's standard calendar."""
    return OFFICE_DAY if day.weekday() < 5 else ()


class Period:
    """The whole weeks round a plan's dates. Calendars are laid out over these, and count their seconds."""

    def __init__(self, start: datetime, dates: Iterable[datetime | None]) -> None:
        now = start.toordinal()
        days = [now, *(day for each in dates if each and abs((day := each.toordinal()) - now) < _FURTHEST)]
        first, last = max(1, min(days) - _MARGIN), min(date.max.toordinal() - 7, max(days) + _MARGIN)
        self.days = [date.fromordinal(first + day) for day in range(-(-(last - first) // 7) * 7)]
        self._zero = datetime.fromordinal(first)

    def second(self, moment: datetime) -> int:
        return (moment - self._zero) // timedelta(seconds=1)

    def moment(self, second: int) -> datetime:
        return self._zero + timedelta(seconds=min(max(second, self.second(datetime.min)), self.second(datetime.max)))

    def calendar(self, hours_on: Callable[[date], Hours]) -> Calendar | None:
        """None if it has no working time at all."""
        spans = merged(
            (number * DAY + first, number * DAY + last)
            for number, day in enumerate(self.days)
            for first, last in hours_on(day)
        )
        return WeeklyCalendar(spans, len(self.days) * DAY) if spans else None


class Timeline:
    """Counts the working time of the project's own calendar, in the plan's unit."""

    def __init__(self, period: Period, calendar: Calendar, start: datetime, unit: str) -> None:
        self.period, self.calendar = period, calendar
        self.unit_seconds = 3600 * WORKING_HOURS[unit]
        self._start = period.second(start)

    def is_same(self, other: Calendar | None) -> bool:
        return other is self.calendar or getattr(other, "spans", ()) == getattr(self.calendar, "spans", None)

    def at(self, second: int) -> float:
        return (self.calendar.worked(second) - self.calendar.worked(self._start)) / self.unit_seconds

    def second(self, time: float, is_finish: bool = False) -> int:
        """An evening and the next morning are one time. A finish is the first of them, and a start the second."""
        second = moved(self.calendar, self._start, round(time * self.unit_seconds))
        return moved(self.calendar, moved(self.calendar, second, -1), 1) if is_finish else self.calendar.opens(second)

    def show(self, time: float, is_finish: bool = False) -> str:
        return self.period.moment(self.second(time, is_finish) + 30).isoformat(" ", "minutes")


def moved(calendar: Calendar, second: int, work: int) -> int:
    """So much working time later, or earlier."""
    return calendar.finish(second, work) if work >= 0 else calendar.latest_start(second, -work)

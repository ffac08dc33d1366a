"""Shifts: which ticks of the week are working time."""

import bisect
import functools
import itertools
import math
import re
from collections.abc import Iterable
from datetime import datetime
from typing import Annotated, Any, NamedTuple, TypeVar

from pydantic import BeforeValidator, PlainValidator

from federates.kit.spec import Spec, SpecError, as_list, date, describe
from federates.kit.units import SECONDS_IN
from rti.protocol.stamps import TICKS_PER_UNIT
from userfiles.dates import clock_span

_DAY = 86400
_WEEK = 7 * _DAY
_LONGEST_BREAK = 2 * 3600
"""A pause that is shorter belongs to its shift."""
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_RANGE = re.compile(r"\s*(?:[-\u2013]|\bto\b)\s*")


def _weekday(text: str) -> int:
    for number, day in enumerate(_DAYS):
        if len(text.strip()) >= 2 and day.startswith(text.strip().lower()):
            return number
    raise SpecError(f'"{text}" is not a day of the week. Write it as in mon, or mon-fri.')


def _time_of_day(text: str) -> int:
    clock = clock_span(text.strip(), hour_digits=2)
    if clock is not None and clock.total_seconds() <= _DAY:
        return int(clock.total_seconds())
    raise SpecError(f'"{text}" is not a time of day. Write it as in 08:00 or 22:30.')


def _ranges(value: Any) -> list[list[str]]:
    return [_RANGE.split(part.strip()) for entry in as_list(value) for part in re.split("[,;]", str(entry))]


def _days(value: Any) -> list[int]:
    days = []
    for ends in _ranges(value):
        first, last = _weekday(ends[0]), _weekday("-".join(ends[1:]) or ends[0])
        days += [(first + step) % 7 for step in range((last - first) % 7 + 1)]
    return days


def _hours(value: Any) -> list[tuple[int, int]]:
    spans = []
    for ends in _ranges(value):
        if len(ends) != 2:
            raise SpecError(f"{describe('-'.join(ends))} is not a span of hours. Write it as in 08:00-16:30.")
        start, end = map(_time_of_day, ends)
        spans.append((start, end if end > start else end + _DAY))
    return spans


class Origin(NamedTuple):
    """When time 0 is."""

    second_of_week: int = 0
    date: datetime | None = None


def _origin(value: Any) -> Origin:
    if moment := date(value):
        return Origin(moment.weekday() * _DAY + _time_of_day(f"{moment:%H:%M:%S}"), moment)
    day, _, time = str(value).strip().partition(" ")
    if ":" in day and not time:
        return Origin(_time_of_day(day))
    return Origin(_weekday(day) * _DAY + (_time_of_day(time) if time else 0))


Start = Annotated[Origin, PlainValidator(_origin)]


class ShiftSpec(Spec):
    hours: Annotated[list[tuple[int, int]], BeforeValidator(_hours)]
    days: Annotated[list[int], BeforeValidator(_days)] = list(range(7))


Ticks = TypeVar("Ticks", int, float)


class Calendar:
    """Working time that repeats every week. This base works round the clock."""

    has_shifts = False
    """Without them, a caller in a hurry need not ask anything."""
    stretch = 1.0
    """All time over working time."""

    def worked(self, tick: Ticks) -> Ticks:
        """The working ticks from time 0 up to `tick`."""
        return tick

    def opens(self, tick: int) -> int:
        """The first working tick from `tick` on."""
        return tick

    def finish(self, start: int, work: int) -> int:
        """When `work` ticks of work that begin at `start` are done. Work pauses outside the shifts."""
        return start + work

    def latest_start(self, finish: int, work: int) -> int:
        return finish - work

    def fits_from(self, tick: int, work: int) -> int | None:
        """The first tick from `tick` on at which `work` can be done within one shift. None if no shift is so long."""
        return tick


class WeeklyCalendar(Calendar):
    has_shifts = True

    def __init__(self, spans: list[tuple[int, int]], week: int) -> None:
        """`spans` are the working ticks of the first week, in order."""
        self.spans = spans
        self._week = week
        self._starts = [first for first, _ in spans]
        self._before = [0, *itertools.accumulate(last - first for first, last in spans)]
        """The week's working ticks before each span, and then in all."""
        self.stretch = week / max(1, self._before[-1])
        self._latest = 0, 0, 0
        """The span last asked about, and the ticks off shift before it. A run asks about one span many times."""

    @classmethod
    def of(cls, shifts: Iterable[ShiftSpec], start: int, unit: str) -> "WeeklyCalendar":
        """`start` is the second of the week at which time 0 falls."""
        pieces = []
        for shift in shifts:
            for day, (opens, closes) in itertools.product(shift.days, shift.hours):
                first = (day * _DAY + opens - start) % _WEEK
                last = first + closes - opens
                pieces += [(first, min(last, _WEEK)), (0, last - _WEEK)]
        if not (spans := merged(pieces)):
            raise ValueError("This shift has no working time. Give it hours and days.")

        def ticks(seconds: int) -> int:
            return round(seconds * TICKS_PER_UNIT / SECONDS_IN[unit])

        return cls([(ticks(first), ticks(last)) for first, last in spans], ticks(_WEEK))

    def shared_with(self, other: "WeeklyCalendar") -> "WeeklyCalendar | None":
        overlaps = (
            (max(first, opens), min(last, closes))
            for first, last in self.spans
            for opens, closes in other.spans[
                max(0, bisect.bisect(other._starts, first) - 1) : bisect.bisect(other._starts, last)
            ]
        )
        spans = [span for span in overlaps if span[0] < span[1]]
        return WeeklyCalendar(spans, self._week) if spans else None

    def worked(self, tick: Ticks) -> Ticks:
        first, last, off = self._latest
        if not first <= tick < last:
            weeks, rest = divmod(math.floor(tick), self._week)
            span = bisect.bisect_right(self._starts, rest) - 1
            if span < 0 or rest >= self.spans[span][1]:
                return weeks * self._before[-1] + self._before[span + 1]
            first, last = (weeks * self._week + edge for edge in self.spans[span])
            off = first - weeks * self._before[-1] - self._before[span]
            self._latest = first, last, off
        return tick - off

    def opens(self, tick: int) -> int:
        return self._working_tick(self.worked(tick))

    def finish(self, start: int, work: int) -> int:
        first, last, _ = self._latest
        if first <= start <= last - work:
            return start + work
        # Going by the last tick of work ends it at a shift's close, not at the next one's opening.
        return self._working_tick(self.worked(start) + work - 1) + 1 if work else start

    def latest_start(self, finish: int, work: int) -> int:
        return self._working_tick(self.worked(finish) - work) if work else finish

    def fits_from(self, tick: int, work: int) -> int | None:
        start = close = self.opens(tick)
        for _ in range(2 * len(self.spans) + 2):
            weeks, rest = divmod(close, self._week)
            close = weeks * self._week + self.spans[bisect.bisect_right(self._starts, rest) - 1][1]
            if self.finish(start, work) <= close:
                return start
            pause, close = self.opens(close) - close, self.opens(close)
            start = start if pause * _WEEK < _LONGEST_BREAK * self._week else close
        # Shifts with only breaks between them never end.
        return start if start == self.opens(tick) else None

    def _working_tick(self, number: int) -> int:
        weeks, rest = divmod(number, self._before[-1])
        span = bisect.bisect_right(self._before, rest) - 1
        return weeks * self._week + self._starts[span] + rest - self._before[span]


def merged(spans: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """In order, with none that is empty or touches another."""
    joined: list[tuple[int, int]] = []
    for first, last in sorted(span for span in spans if span[0] < span[1]):
        if joined and first <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], last)
        else:
            joined.append((first, last))
    return joined


ALWAYS = Calendar()


def shared(calendars: Iterable[Calendar]) -> Calendar | None:
    """The time at which all of these are at work. None if there is none."""
    weekly = frozenset(calendar for calendar in calendars if isinstance(calendar, WeeklyCalendar))
    return _shared(weekly) if weekly else ALWAYS


@functools.lru_cache(maxsize=1000)
def _shared(calendars: frozenset[WeeklyCalendar]) -> Calendar | None:
    first, *others = calendars
    common: WeeklyCalendar | None = first
    for other in others:
        common = common and common.shared_with(other)
    return common


def united(calendars: Iterable[Calendar]) -> Calendar:
    """The time at which any of these is at work."""
    given = frozenset(calendars)
    weekly = frozenset(calendar for calendar in given if isinstance(calendar, WeeklyCalendar))
    return _united(weekly) if weekly and weekly == given else ALWAYS


@functools.lru_cache(maxsize=1000)
def _united(calendars: frozenset[WeeklyCalendar]) -> Calendar:
    first, *others = calendars
    return WeeklyCalendar(merged(span for each in calendars for span in each.spans), first._week) if others else first

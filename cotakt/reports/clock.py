"""A run's time as a report shows it: as numbers or as dates, and with or without the time between shifts."""

import contextlib
import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from cotakt.results import wording
from cotakt.results.cells import Array
from cotakt.results.result import Result
from federates.kit.sums import add_up
from federates.kit.units import SECONDS_IN

_MINUTE, _HOUR, _DAY = 60, 3600, 86400
_MOST_SLICES = 240
_ROUND_SECONDS = [
    *(count * size for size in (1, _MINUTE) for count in (1, 2, 3, 5, 10, 15, 20, 30)),
    *(count * _HOUR for count in (1, 2, 3, 4, 6, 8, 12)),
    *(count * _DAY for count in (1, 2, 3, 4, 7, 14, 28)),
]
_MOST_DAY_LABELS, _MOST_DAY_LINES = 6, 35


@dataclass(frozen=True)
class Clock:
    """A *position* is the time that the axis has shown up to some moment. Without `shifts` it is the time itself."""

    end: float
    unit: str
    start: datetime | None = None
    second_of_day: int = 0
    shifts: tuple[tuple[float, float], ...] = ()
    """The spans of the first week that are shown. They repeat."""

    @classmethod
    def of(cls, result: Result) -> "Clock":
        clock = cls(result.end_time, result.time_unit, None, result.layout.get("second_of_day", 0))
        if (written := result.layout.get("start")) and clock._seconds >= 1:
            # Dates end with the year 9999, and a run need not.
            with contextlib.suppress(OverflowError):
                start = datetime.fromisoformat(written).replace(tzinfo=None)
                _ = start + timedelta(days=7, seconds=clock._seconds)
                return replace(clock, start=start)
        return clock

    def in_shifts(self, spans: Iterable[Iterable[float]]) -> "Clock":
        """One that shows only these spans of each week, if there is a night to leave out."""
        clock = replace(self, shifts=tuple((first, last) for first, last in spans))
        return clock if self._seconds > _DAY and 0 < clock.length < 0.95 * self.end else self

    @property
    def length(self) -> float:
        return float(self.positions(np.array(self.end)))

    def positions(self, times: Array) -> Array:
        if not self.shifts:
            return times
        bounds, worked = self._week
        weeks, rest = np.divmod(times, self._in_units(7 * _DAY))
        positions: Array = weeks * worked[-1] + np.interp(rest, bounds, worked)
        return positions

    def times(self, positions: Array) -> Array:
        """Where one shift ends and the next begins, it is the time at which the next begins."""
        if not self.shifts:
            return positions
        bounds, worked = self._week
        weeks = np.floor(positions / worked[-1] + 1e-9)
        rest = positions - weeks * worked[-1]
        shift = np.maximum(0, np.searchsorted(worked[::2], rest + 2e-9 * worked[-1], "right") - 1)
        times = weeks * self._in_units(7 * _DAY) + bounds[::2][shift] + rest - worked[::2][shift]
        within: Array = np.clip(times, 0, self.end)
        return within

    @functools.cached_property
    def edges(self) -> Array:
        """The positions that cut the axis into slices of a round length. The last slice may be shorter."""
        length = self.length or 1
        least = length * SECONDS_IN[self.unit] / _MOST_SLICES
        width = self._in_units(next((each for each in _ROUND_SECONDS if least <= each <= 2 * least), least))
        return np.append(np.arange(math.ceil(length / width - 1e-3)) * width, length)

    def at(self, time: float) -> float | str:
        """Where a time is on the axis."""
        return self.at_position(float(self.positions(np.array(time))) if self.shifts else time)

    def at_position(self, position: float) -> float | str:
        # Plotly takes a date in text as it stands, and one in a number by the browser's time zone.
        if self._has_date_axis:
            return self._date(position).isoformat(" ", "milliseconds").removesuffix(".000")
        return float(f"{position * self._factor:.7g}")

    def along(self, duration: float) -> float:
        """How long a bar is."""
        return float(f"{duration * (1000 * SECONDS_IN[self.unit] if self._has_date_axis else self._factor):.7g}")

    def axis(self) -> dict[str, Any]:
        span = {"range": [self.at_position(0), self.at_position(self.length)]}
        if self.shifts:
            return span | self._day_marks() | {"title": {"text": "shift time"}, "tickangle": 0, "gridcolor": "#d3dae2"}
        if self.start:
            return span | {"type": "date", "hoverformat": "%a %-d %b %Y %H:%M" + ":%S" * self._shows_seconds}
        return span | {"title": {"text": f"{self._shown_unit}s"}}

    def words(self, time: float) -> str:
        if not (self.start or self.shifts):
            return f"{wording.number(time * self._factor)} {wording.SYMBOLS[self._shown_unit]}"
        day, second = divmod(round(time * SECONDS_IN[self.unit]) + self._first_second, _DAY)
        clock = f"{second // _HOUR:02}:{second // _MINUTE % 60:02}" + f":{second % 60:02}" * self._shows_seconds
        return f"{self._day(day, '%a {} %b %Y')} {clock}" if self.start else f"{self._day(day, '')}, {clock}"

    def _day_marks(self) -> dict[str, Any]:
        """A line where each working day begins, or every few weeks in a long run, and a label on some."""
        count = math.ceil((self._seconds + self._first_second) / _DAY)
        stride = 1 if count <= _MOST_DAY_LINES else 7 * math.ceil(count / 7 / _MOST_DAY_LABELS)

        def begins(day: int) -> float:
            return float(self.positions(np.clip(self._in_units(day * _DAY - self._first_second), 0, self.end)))

        def is_worked(day: int) -> bool:
            return begins(day + 1) - begins(day) > self._in_units(1)

        days = list(filter(is_worked, range(next(filter(is_worked, range(8)), 0), count, stride)))
        labelled = days[:: math.ceil(len(days) / _MOST_DAY_LABELS) or 1]
        form = "%a {} %b" if count < 200 else "{} %b %Y"
        return {
            "tickvals": [self.at_position(begins(day)) for day in days],
            "ticktext": [self._day(day, form) if day in labelled else "" for day in days],
        }

    def _day(self, number: int, form: str) -> str:
        if not self.start:
            return f"day {number + 1:,}"
        date = self.start + timedelta(days=number)
        return date.strftime(form).format(date.day)

    def _date(self, time: float) -> datetime:
        assert self.start
        return self.start + timedelta(milliseconds=round(1000 * time * SECONDS_IN[self.unit]))

    def _in_units(self, seconds: float) -> float:
        return seconds / SECONDS_IN[self.unit]

    @property
    def _seconds(self) -> float:
        return self.end * SECONDS_IN[self.unit]

    @property
    def _first_second(self) -> int:
        start = self.start
        return start.hour * _HOUR + start.minute * _MINUTE + start.second if start else self.second_of_day

    @property
    def _shows_seconds(self) -> bool:
        return self._seconds < _MOST_SLICES * _MINUTE

    @property
    def _has_date_axis(self) -> bool:
        return bool(self.start) and not self.shifts

    @functools.cached_property
    def _shown_unit(self) -> str:
        shown = wording.unit_for(self.end, self.unit)
        return min(shown, "hour", key=SECONDS_IN.__getitem__) if self.unit == "hour" and self.end < 2000 else shown

    @property
    def _factor(self) -> float:
        return SECONDS_IN[self.unit] / SECONDS_IN[self._shown_unit]

    @functools.cached_property
    def _week(self) -> tuple[Array, Array]:
        """The start and the end of each shift, and the time that is worked up to each of them."""
        spans = np.array(self.shifts)
        worked = np.cumsum(np.column_stack([np.zeros(len(spans)), spans[:, 1] - spans[:, 0]]))
        return spans.ravel(), worked


def works_in_shifts(result: Result, federate: str) -> bool:
    """Whether most of its stations do."""
    stations = result.stations.get(federate, {}).values()
    return 2 * add_up(states["off_shift"] > 0 for states in stations) > len(stations)

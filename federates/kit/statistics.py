"""Figures that are gathered as a run goes, in constant memory. What falls in the warm-up is left out."""

from collections.abc import Sequence
from typing import Protocol

from federates.kit.calendars import Calendar
from federates.kit.course import Course
from federates.kit.environment import ModelError
from federates.kit.outputs import SHARE, Figure
from federates.kit.sums import add_up
from federates.kit.watch import Watch
from rti.protocol.stamps import TICKS_PER_UNIT, to_time
from userfiles.errors import suggest


def ratio(amount: float | None, base: float) -> float | None:
    """None, which leaves a figure out, where there is nothing to divide by."""
    return amount / base if base > 0 and amount is not None else None


def _measured(env: Watch, warmup: float) -> float:
    return env.fine_tick - max(warmup, env.first_tick)


class Tally:
    """Observations, such as lead times."""

    def __init__(self, env: Watch, warmup: float) -> None:
        self._env = env
        self._warmup = warmup
        self.count = 0
        self.total = 0.0

    def add(self, value: float = 1) -> None:
        if self._env.fine_tick >= self._warmup:
            self.count += 1
            self.total += value

    def mean(self) -> float | None:
        return ratio(self.total, self.count)

    def rate(self) -> float | None:
        """Observations for each unit of time."""
        return ratio(self.count, to_time(_measured(self._env, self._warmup)))


class Gauge:
    """A level that holds until it is changed, such as a stock."""

    def __init__(self, env: Watch, warmup: float, value: float = 0) -> None:
        self._env = env
        self._warmup = self._since = warmup
        self._area: float = 0
        self._course: Course | None = None
        self.value = value

    def add(self, change: float) -> None:
        if (tick := self._env.fine_tick) > self._since:
            if self._env.first_tick > (since := self._since):
                since = min(tick, self._env.first_tick)
            if self._course and tick >= self._course.next_mark:
                self._course.hold(self.value, since, self._area, tick)
            self._area += self.value * (tick - since)
            self._since = tick
        self.value += change

    def set(self, value: float) -> None:
        self.add(0)
        self.value = value

    def area(self) -> float:
        """The level times the time for which it held."""
        self.add(0)
        return self._area / TICKS_PER_UNIT

    def mean(self) -> float | None:
        self.add(0)
        return ratio(self._area, _measured(self._env, self._warmup))

    def follow(self) -> "Gauge":
        """Keep its course too. For the start of a run."""
        self._course = Course(self._warmup)
        return self

    def course(self) -> list[float]:
        """Its means over equal slices of the run, if it was followed."""
        self.add(0)
        return self._course.means(self._area, self._env.fine_tick) if self._course else []


STATE_MEANINGS = {
    "busy": "Work goes on.",
    "setup": "It is being set up.",
    "starved": "It waits for work, or for something that the work needs.",
    "blocked": "It holds something, or has a load ready, and waits for room.",
    "down": "It has failed, or is stopped.",
    "off_shift": "It is outside its shifts, whatever it holds.",
}
"""These hold for every station, door, crew, crane and vehicle of every model."""
STATES = tuple(STATE_MEANINGS)
WAITS = ("starved", "blocked")
_ENTERED = frozenset(STATES[:-1])
STATE_FIGURES = tuple(
    Figure(f"*.{state}", SHARE, f"Of all time, nights included. {meaning}") for state, meaning in STATE_MEANINGS.items()
)
"""Any model has these for each of its stations."""


class Timed(Protocol):
    """Whatever is in one of the states at each time: a machine, or a resource with all its units."""

    @property
    def calendar(self) -> Calendar: ...

    @property
    def is_blocked(self) -> bool: ...

    def ticks(self, end: float | None = None) -> dict[str, float]:
        """In each state, from the warm-up until now, or until an `end` from which it has only been starved."""

    def waits_since(self) -> float | None:
        """None unless it is starved or blocked."""


class StateClock:
    """How long one machine or vehicle is in each state. Outside its shifts it counts as off shift."""

    def __init__(self, env: Watch, warmup: float, calendar: Calendar) -> None:
        self._env = env
        self.calendar = calendar
        self._has_shifts = calendar.has_shifts
        self._warmup = warmup
        self._worked = calendar.worked(warmup)
        self._ticks: dict[str, float] = dict.fromkeys(STATES, 0)
        self._entered_at: float | None = None
        self.state = "starved"

    def enter(self, state: str) -> None:
        if state not in _ENTERED:
            raise ModelError(f'"{state}" is not a state that a machine can enter. {suggest(str(state), STATES[:-1])}')
        if (tick := self._env.fine_tick) != self._entered_at:
            self._entered_at = tick
            if self._env.first_tick > self._warmup:
                self._begin_later()
            worked = self.calendar.worked(tick) if self._has_shifts else tick
            if worked > self._worked:
                self._ticks[self.state] += worked - self._worked
                self._worked = worked
        self.state = state

    def ticks(self, end: float | None = None) -> dict[str, float]:
        if self._env.first_tick > self._warmup:
            self._begin_later()
        end = self._env.fine_tick if end is None else end
        worked = max(self._worked, self.calendar.worked(end))
        # Not from the sum of the other states, in which fractions of ticks leave dust.
        off_shift = max(0, end - self._warmup - (worked - self.calendar.worked(self._warmup)))
        return self._ticks | {self.state: self._ticks[self.state] + (worked - self._worked), "off_shift": off_shift}

    def waits_since(self) -> float | None:
        return (self._entered_at or 0) if self.state in WAITS else None

    @property
    def is_blocked(self) -> bool:
        return self.state == "blocked"

    def _begin_later(self) -> None:
        self._warmup = self._env.first_tick
        self._worked = self.calendar.worked(self._warmup)


def on_shift(states: dict[str, float]) -> dict[str, float]:
    """From each state's part of all time to its share of shift time. Empty if there was none."""
    total = add_up(states[state] for state in STATES[:-1])
    return {state: states[state] / total for state in STATES[:-1]} if total > 0 else {}


def active(shift_shares: dict[str, float]) -> float:
    """The share in which it could not have done more."""
    return shift_shares["busy"] + shift_shares["setup"] + shift_shares["down"]


def shares(clocks: Sequence[Timed], end: float | None = None) -> dict[str, float]:
    """Each state's share of the time of all these machines. Empty if the warm-up is not over."""
    each = [clock.ticks(end) for clock in clocks]
    total = add_up(add_up(ticks.values()) for ticks in each)
    return {state: add_up(ticks[state] for ticks in each) / total for state in STATES} if total else {}

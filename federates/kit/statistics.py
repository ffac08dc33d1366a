"""Figures that are gathered as a run goes, in constant memory. What falls in the warm-up is left out."""

from federates.kit.calendars import Calendar
from federates.kit.environment import ModelError
from federates.kit.outputs import SHARE, Figure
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
        self.value = value

    def add(self, change: float) -> None:
        if (tick := self._env.fine_tick) > self._since:
            if self._env.first_tick > (since := self._since):
                since = min(tick, self._env.first_tick)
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


STATES = ("busy", "setup", "starved", "blocked", "down", "off_shift")
_ENTERED = frozenset(STATES[:-1])
STATE_FIGURES = tuple(
    Figure(f"*.{state}", SHARE, f"Of all time, how much a station is {words}.")
    for state, words in zip(
        STATES, ("at work", "in set-up", "waiting for work", "waiting for room", "down", "off shift"), strict=True
    )
)
"""Any model has these for each of its stations."""


class StateClock:
    """How long one machine or vehicle is in each state. Outside its shifts it counts as off shift."""

    def __init__(self, env: Watch, warmup: float, calendar: Calendar) -> None:
        self._env = env
        self._calendar = calendar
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
                self._warmup = self._env.first_tick
                self._worked = self._calendar.worked(self._warmup)
            worked = self._calendar.worked(tick) if self._has_shifts else tick
            if worked > self._worked:
                self._ticks[self.state] += worked - self._worked
                self._worked = worked
        self.state = state

    def ticks(self) -> dict[str, float]:
        self.enter(self.state)
        return self._ticks | {"off_shift": self._off_shift()}

    def _off_shift(self) -> float:
        # Not from the sum of the other states, in which fractions of ticks leave dust.
        return max(0, self._env.fine_tick - self._warmup - (self._worked - self._calendar.worked(self._warmup)))


def on_shift(states: dict[str, float]) -> dict[str, float]:
    """From each state's part of all time to its share of shift time. Empty if there was none."""
    total = sum(states[state] for state in STATES[:-1])
    return {state: states[state] / total for state in STATES[:-1]} if total > 0 else {}


def shares(clocks: list[StateClock]) -> dict[str, float]:
    """Each state's share of the time of all these machines. Empty if the warm-up is not over."""
    each = [clock.ticks() for clock in clocks]
    total = sum(sum(ticks.values()) for ticks in each)
    return {state: sum(ticks[state] for ticks in each) / total for state in STATES} if total else {}

"""What a federate tells beyond its figures, so that the result can say what was delivered and what limited it."""

from collections.abc import Callable, Mapping
from typing import Any

from federates.binding.plan import Plan
from federates.kit.causes import Cause, End, Trail, packed
from federates.kit.statistics import Gauge, Tally, Timed, on_shift, shares
from federates.kit.sums import add_up
from federates.kit.watch import Watch
from rti.protocol.stamps import TICKS_PER_UNIT

_MOST_SAMPLES, _SAMPLES_IN_ALL = 256, 60_000
_LONG_REST = 0.3
"""Of its shifts."""
_MISSED_ITEMS = 3
"""A rest in which fewer would have passed may be an ordinary pause."""
_SHORT_REST, _SURELY_MISSED = 0.05, 10


class Outlet:
    """Where one thing leaves the federation: a product, a kind of order, or a project."""

    def __init__(self, env: Watch, warmup: float, trail: Trail, is_project: bool) -> None:
        self.trail = trail
        self.is_project = is_project
        self.units, self.times = Tally(env, warmup), Tally(env, warmup)
        self.first: float | None = None
        self.last: float = 0
        """In ticks."""
        self.is_finished = False
        """Of a project."""
        self.lateness: float | None = None
        self._env = env

    def deliver(self, cause: Callable[[], Cause], time: float | None) -> None:
        """One of them. `time` is that since its release or order."""
        self.last = self._env.fine_tick
        if self.first is None:
            self.first = self._env.now
        self.trail.note(cause)
        self.units.add()
        if time is not None:
            self.times.add(time)

    def end_with(self, cause: Cause) -> None:
        """For the end of a run, where this holds back what is still to come, whatever held back the earlier ones."""
        self.trail.samples = [(self.last if self.is_finished else self._env.fine_tick, cause)]


class Account:
    def __init__(self, plan: Plan, env: Watch, warmup: float) -> None:
        self.machines: dict[str, list[Timed]] = {}
        """By station."""
        self.work_ends: Callable[[], float] | None = None
        """For a model that takes its figures only up to the end of its work: that tick."""
        self.queues: dict[str, Gauge] = {}
        """Those that should not grow, by the words for what waits."""
        self.stocks: list[Gauge] = []
        """Other levels that a warm-up should let settle."""
        self.makers: dict[str, dict[str, str]] = {}
        """For a material that is short: the stations that make or carry it, each with its federate."""
        self.units: dict[str, float] = {}
        """For a buffer whose items are consignments: the units in those that were stored."""
        self.notes: dict[str, Any] = {}
        """Plain data for its ensemble's totals."""
        self.has_finished = False
        """Whether it has done all its work, and shows people its figures only up to then."""
        self.items_passed: Callable[[], float] = lambda: 0
        """About how many have gone through the federate. Infinite if it is certain that no more will."""
        self.parts: dict[End, str] = {}
        self._env = env
        self._warmup = warmup
        # By the whole scenario, so that the split makes no difference. A report must fit into one message.
        self._most = max(2, min(_MOST_SAMPLES, _SAMPLES_IN_ALL // (2 * len(plan.buffers) + 1)))
        self._trails: dict[End, Trail] = {}
        self._outlets: dict[tuple[str, str], Outlet] = {}

    def trail(self, end: End) -> Trail:
        """Of what is stored in a buffer, or taken from it, or signalled."""
        return self._trails.get(end) or self._trails.setdefault(end, Trail(self._env, self._most))

    def outlet(self, unit: str, name: str = "", *, is_project: bool = False) -> Outlet:
        if (unit, name) not in self._outlets:
            most = self._most if len(self._outlets) < _MOST_SAMPLES else 2
            self._outlets[unit, name] = Outlet(self._env, self._warmup, Trail(self._env, most), is_project)
        return self._outlets[unit, name]

    def report(self, stations: Mapping[str, dict[str, float]]) -> dict[str, Any]:
        now = self._env.fine_tick
        end = self.work_ends() if self.work_ends else now
        rests_from = None if end < now else self.rests_from()
        is_blocked = any(clock.is_blocked for own in self.machines.values() for clock in own)
        if rests_from is not None and rests_from > self._warmup and not is_blocked:
            end = rests_from
            stations = {**stations, **{name: shares(clocks, end) for name, clocks in self.machines.items()}}
        return {
            "shift_shares": {name: own for name, states in stations.items() if states and (own := on_shift(states))},
            "worked_until": end / TICKS_PER_UNIT if end < now else None,
            "rests_from": None if rests_from is None else rests_from / TICKS_PER_UNIT,
            "is_blocked": is_blocked,
            "has_stopped": self.rests_from(_SHORT_REST, _SURELY_MISSED) is not None if self.machines else None,
            "has_finished": self.has_finished,
            "trails": [[*end, packed(trail.samples)] for end, trail in self._trails.items()],
            "parts": [[*end, part] for end, part in self.parts.items()],
            "outlets": [_of_outlet(*key, outlet) for key, outlet in self._outlets.items()],
            "queues": {what: gauge.course() for what, gauge in self.queues.items()},
            "stocks": [gauge.course() for gauge in self.stocks],
            "makers": self.makers,
            "units": self.units,
            "notes": self.notes,
        }

    def rests_from(self, share: float = _LONG_REST, missed: int = _MISSED_ITEMS) -> float | None:
        """The tick from which all its stations have waited, if that is long ago."""
        clocks = [clock for own in self.machines.values() for clock in own]
        rests = [since for clock in clocks if (since := clock.waits_since()) is not None]
        if not clocks or len(rests) < len(clocks):
            return None
        start, last = max(self._warmup, self._env.first_tick), max(rests)
        calendars = {clock.calendar for clock in clocks}
        before, whole = (
            add_up(each.worked(max(tick, start)) - each.worked(start) for each in calendars)
            for tick in (last, self._env.fine_tick)
        )
        rest = whole - before
        items = max(1, self.items_passed(), *(outlet.units.count for outlet in self._outlets.values()))
        return last if rest >= share * whole and items * rest >= missed * before else None


def _of_outlet(unit: str, name: str, outlet: Outlet) -> dict[str, Any]:
    return {
        "unit": unit,
        "name": name,
        "is_project": outlet.is_project,
        "count": outlet.units.total,
        "time": outlet.times.mean(),
        "first": outlet.first,
        "lateness": outlet.lateness,
        "last": outlet.last / TICKS_PER_UNIT,
        "is_finished": outlet.is_finished,
        "trail": packed(outlet.trail.samples),
    }

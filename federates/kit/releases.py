"""When a model's orders or trucks come by the clock: at listed times, or at intervals of working time."""

import itertools
from collections.abc import Callable, Iterable, Iterator

import simpy

from federates.kit.calendars import Calendar
from federates.kit.environment import Environment
from federates.kit.units import ticks


def releases(
    env: Environment, calendar: Calendar, start: float, interval: Callable[[], float] | None, times: Iterable[int]
) -> Iterator[simpy.Event]:
    """An event to wait for before each release. `times` count only without an `interval`. None is before `start`."""
    due = calendar.opens(ticks(start))
    for moment in itertools.repeat(0) if interval else times:
        yield env.timeout_until(max(moment, due))
        if interval:
            due = calendar.opens(calendar.finish(env.tick, ticks(interval())))

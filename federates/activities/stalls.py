"""Work that is stuck at the end of a run, whatever held back the work before it."""

from collections.abc import Callable

from federates.activities.engine import Engine
from federates.activities.jobs import Entity
from federates.activities.resources import SHIFT
from federates.kit.causes import MATERIAL, STATION, Cause

_LONG = 0.05
"""Of the run's working time."""


def is_long_ago(engine: Engine, tick: float) -> bool:
    now = engine.shifts.worked(engine.env.tick)
    return now - engine.shifts.worked(tick) > _LONG * now


def stall(engine: Engine, last_progress: float, is_concerned: Callable[[Entity], bool] = bool) -> Cause | None:
    """The cause, if nothing has moved on for long, and some job has waited all that time."""
    now = engine.env.tick
    if not is_long_ago(engine, last_progress):
        return None
    waits = [
        (waited.total() - waited[SHIFT], lacked[0])
        for job, lacked, waited in engine.dispatcher.waiting()
        if lacked and is_concerned(job.entity)
    ]
    longest, lacked = max(waits, key=lambda each: each[0], default=(0, None))
    if lacked is None or longest <= _LONG * engine.shifts.worked(now):
        return None
    if lacked.inbox:
        return Cause(lacked.inbox.far_end, now, {})
    return Cause.by_the_clock((MATERIAL if lacked.is_consumable else STATION, lacked.name), now)

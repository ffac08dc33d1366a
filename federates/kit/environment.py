"""A SimPy environment whose clock runs in stamps, and is moved by the federation."""

from collections.abc import Callable, Generator, Iterator
from heapq import heappush
from typing import Any, NoReturn

import simpy
from simpy.events import NORMAL, EventPriority

from rti.protocol.stamps import FOREVER, LAST_TIME, NEVER, START, TICKS_PER_UNIT, Stamp, show
from userfiles.errors import listed

Process = Generator[simpy.Event, Any, None]
"""What `env.process` takes."""
MAX_EVENTS_IN_AN_INSTANT = 3_000_000
_ROUNDS_IN_A_PHASE = 2**16
_MAIL = -1
"""Below SimPy's own priorities: all messages of a stamp are in before the model acts on any."""


class ModelError(Exception):
    """A model did something that cannot be. The message says what to do about it."""


class Mail(simpy.Event):
    """A message that is due at a stamp."""

    def __init__(self, env: simpy.Environment, receive: Callable[[Any], None], content: Any) -> None:
        self.env = env
        self.callbacks = [lambda _: receive(content)]
        self._ok = True
        self._value = (receive, content)


class Environment(simpy.Environment):
    """SimPy keeps its queue and its `step`. Only the times in the queue change, from floats to stamps."""

    _now: Any
    _queue: list[Any]
    began = 0

    def __init__(self) -> None:
        super().__init__()
        self._now = START
        self.has_stepped = False
        self._counted_tick = self._events = 0

    @property
    def now(self) -> float:
        tick: int = self._now[0]
        return tick / TICKS_PER_UNIT

    @property
    def tick(self) -> int:
        tick: int = self._now[0]
        return tick

    fine_tick = tick

    @property
    def stamp(self) -> Stamp:
        stamp: Stamp = self._now
        return stamp

    def schedule(self, event: simpy.Event, priority: EventPriority = NORMAL, delay: float = 0) -> None:
        stamp = self._now
        if delay:
            if 0 < delay <= LAST_TIME:
                if ticks := round(float(delay) * TICKS_PER_UNIT):
                    stamp = (stamp[0] + ticks, 0)
            elif delay > LAST_TIME:
                stamp = (FOREVER, 0)
            else:
                raise ModelError(f"The model waits for a time of {delay}. A delay is a number, zero or more.")
        heappush(self._queue, (stamp, priority, next(self._eid), event))

    def peek(self) -> float:
        tick = self.next_stamp()[0]
        return tick / TICKS_PER_UNIT if tick < FOREVER else float("inf")

    def run(self, until: object = None) -> NoReturn:
        raise ModelError(
            'The model calls env.run(), but the federation runs the clock. Remove the call: "until" in the '
            "scenario sets the end."
        )

    def timeout_until(self, tick: int) -> simpy.Event:
        return self._event_at((tick, 0) if tick > self._now[0] else self._now)

    def settled(self) -> simpy.Event:
        """An event later in this instant, when all that does not itself wait for that has happened, everywhere."""
        tick, round_ = self._now
        return self._event_at((tick, (round_ // _ROUNDS_IN_A_PHASE + 1) * _ROUNDS_IN_A_PHASE))

    def post(self, stamp: Stamp, rank: tuple[Any, ...], receive: Callable[[Any], None], content: Any) -> None:
        """Have `receive(content)` called at `stamp`. Messages of one stamp go by `rank`, which is unique."""
        heappush(self._queue, (stamp, _MAIL, rank, Mail(self, receive, content)))

    def undelivered(self) -> Iterator[tuple[Callable[[Any], None], Any]]:
        """The receiver and content of each message that is not yet due, in order."""
        return (entry[3].value for entry in sorted(entry for entry in self._queue if entry[1] == _MAIL))

    def next_stamp(self) -> Stamp:
        stamp: Stamp = self._queue[0][0] if self._queue else NEVER
        return stamp

    def run_through(self, stamp: Stamp) -> None:
        """Process every event up to and including `stamp`."""
        if stamp[0] != self._counted_tick:
            self._counted_tick, self._events = stamp[0], 0
        queue, step, events = self._queue, self.step, self._events
        while queue and queue[0][0] <= stamp:
            if events == MAX_EVENTS_IN_AN_INSTANT:
                raise ModelError(
                    f"Time stands still at {show(stamp[0])}: a loop through {listed(self._looping(stamp))} has had "
                    f"{events:,} events. It takes no time, or less than half a millionth of the time unit. "
                    "Give one of its steps a duration."
                )
            step()
            events += 1
        self._now, self._events = stamp, events
        self.has_stepped |= events > 0

    def end_at(self, tick: int) -> None:
        self._now = (tick, 0)

    def _looping(self, stamp: Stamp) -> list[str]:
        """The names of the processes that the next few events resume."""
        names: dict[str, None] = {}
        for _ in range(1000):
            if self.next_stamp() > stamp:
                break
            owners = (getattr(callback, "__self__", None) for callback in self._queue[0][3].callbacks)
            names |= {owner.name: None for owner in owners if isinstance(owner, simpy.Process)}
            self.step()
        return sorted(names) or ["callbacks"]

    def _event_at(self, stamp: Stamp) -> simpy.Event:
        event = simpy.Event(self)
        event._ok, event._value = True, None
        heappush(self._queue, (stamp, NORMAL, next(self._eid), event))
        return event


class Bell:
    """Wakes those who wait for something to change, in the order in which they began to wait."""

    def __init__(self, env: simpy.Environment) -> None:
        self._env = env
        self._event: simpy.Event | None = None

    def wait(self) -> simpy.Event:
        if self._event is None:
            self._event = simpy.Event(self._env)
        return self._event

    def ring(self) -> None:
        if self._event is not None:
            event, self._event = self._event, None
            event.succeed()

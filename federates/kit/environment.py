"""A SimPy environment that is moved by the federation: what all have, and the one whose clock runs in ticks."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator
from heapq import heappop, heappush
from typing import Any, NoReturn

import simpy
from simpy.events import NORMAL, EventPriority

from rti.protocol.stamps import FOREVER, LAST_TIME, NEVER, START, TICKS_PER_UNIT, Stamp, in_round, show_stamp
from userfiles.errors import listed

Process = Generator[simpy.Event, Any, None]
"""What `env.process` takes."""
Rank = tuple[Any, ...]
"""Orders the messages of one stamp."""
MAX_EVENTS_IN_AN_INSTANT = 3_000_000
ROUNDS_IN_A_PHASE = 2**16
_MAIL = -1
"""Below SimPy's own priorities: all messages of a stamp are in before the model acts on any. In the queue, a message
has its rank for a count, and its receiver and content for an event."""


class ModelError(Exception):
    """A model did something that cannot be. The message says what to do about it."""


def waiting_for(event: simpy.Event) -> set[str]:
    """The names of the processes that it will resume."""
    owners = (getattr(callback, "__self__", None) for callback in getattr(event, "callbacks", ()))
    return {owner.name for owner in owners if isinstance(owner, simpy.Process)}


class Environment(simpy.Environment, ABC):
    _now: Any
    _queue: list[Any]
    stamp: Stamp
    tick: int
    """Between two ticks, the next."""
    fine_tick: float

    def _set_defaults(self) -> None:
        # Not as defaults of the class. Python is slow to find an attribute that the class has too.
        self.stamp = START
        self.first_tick: float = 0
        self.has_stepped = False
        self.was_spared_steps = False
        """Whether news was entered late that would have taken a step in its time."""
        self.is_halted = False
        """Whether the model has ended the run."""

    @abstractmethod
    def timeout_until(self, tick: int) -> simpy.Event: ...

    @abstractmethod
    def post(self, stamp: Stamp, rank: Rank, receive: Callable[[Any], object], content: Any) -> None:
        """Have `receive(content)` called at `stamp`. Messages of one stamp go by `rank`, which is unique."""

    @abstractmethod
    def undelivered(self) -> Iterator[tuple[Callable[[Any], object], Any]]:
        """The receiver and content of each message that is not yet due, in order."""

    @abstractmethod
    def next_stamp(self) -> Stamp: ...

    @abstractmethod
    def run_through(self, stamp: Stamp) -> None:
        """Process every event up to and including `stamp`."""

    @abstractmethod
    def run_while(self, allows: Callable[[Stamp], bool]) -> None:
        """Go from one stamp with events to the next, for as long as that is allowed."""

    def resume(self) -> None:
        """After a wait in the middle of an event, in which other federates of this process may have run."""

    @abstractmethod
    def end_at(self, stamp: Stamp) -> None: ...

    @abstractmethod
    def _event_at(self, stamp: Stamp) -> simpy.Event: ...

    def run(self, until: object = None) -> NoReturn:
        raise ModelError(
            'The model calls env.run(), but the federation runs the clock. Remove the call: "until" in the '
            "scenario sets the end. If a library calls it, use the library's steps that only build the model, and "
            "read its results in federate.at_end()."
        )

    def settled(self) -> simpy.Event:
        """An event later in this instant, when all that does not itself wait for that has happened, everywhere."""
        stamp = self.stamp
        return self._event_at(in_round(stamp, (stamp[-1] // ROUNDS_IN_A_PHASE + 1) * ROUNDS_IN_A_PHASE))

    def _take_next(self) -> None:
        self.step()

    def _check_progress(self, events: int, cause: str) -> None:
        """`events` are those of this instant so far."""
        if events < MAX_EVENTS_IN_AN_INSTANT:
            return
        names: set[str] = set()
        stamp, due = self.stamp, self._queue[0][0]
        for _ in range(1000):
            if not self._queue or self._queue[0][0] > due:
                break
            names |= waiting_for(self._queue[0][3])
            self._take_next()
        raise ModelError(
            f"Time stands still at {show_stamp(stamp)}: a loop through {listed(sorted(names) or ['callbacks'])} has "
            f"had {events:,} events. It takes no time, or {cause}. Give one of its steps a duration."
        )


class TickEnvironment(Environment):
    """SimPy keeps its queue and its `step`. Only the times in the queue change, from floats to stamps."""

    now: float = 0.0

    def __init__(self) -> None:
        super().__init__()
        self._set_defaults()
        self._now, self.tick, self.fine_tick = START, 0, 0
        self._events = 0
        """Those of this tick."""
        self.reading: Rank | None = None
        """That of the message which is being read."""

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

    def timeout_until(self, tick: int) -> simpy.Event:
        return self._event_at((tick, 0) if tick > self.tick else self._now)

    def post(self, stamp: Stamp, rank: Rank, receive: Callable[[Any], object], content: Any) -> None:
        heappush(self._queue, (stamp, _MAIL, rank, (receive, content)))

    def undelivered(self) -> Iterator[tuple[Callable[[Any], object], Any]]:
        return (entry[3] for entry in sorted(entry for entry in self._queue if entry[1] == _MAIL))

    def next_stamp(self) -> Stamp:
        stamp: Stamp = self._queue[0][0] if self._queue else NEVER
        return stamp

    def run_through(self, stamp: Stamp) -> None:
        self.run_while(lambda due: due <= stamp)
        self._move_to(stamp)

    def run_while(self, allows: Callable[[Stamp], bool]) -> None:
        queue, step, stamp, events = self._queue, self.step, None, self._events
        while queue:
            due, priority, _, _ = queue[0]
            if due is not stamp and due != stamp:
                if not allows(due):
                    break
                self.stamp = stamp = due
                if due[0] != self.tick:
                    self.tick = self.fine_tick = tick = due[0]
                    self.now, events = tick / TICKS_PER_UNIT, 0
                self.has_stepped = True
            if events == MAX_EVENTS_IN_AN_INSTANT:
                self._check_progress(events, "less than half a millionth of the time unit")
            events += 1
            if priority == _MAIL:
                self._read_mail()
            else:
                step()
        self._events = events

    def end_at(self, stamp: Stamp) -> None:
        self._move_to((stamp[0], 0))

    def _take_next(self) -> None:
        (self._read_mail if self._queue[0][1] == _MAIL else self.step)()

    def _read_mail(self) -> None:
        self._now, _, self.reading, (receive, content) = heappop(self._queue)
        receive(content)
        self.reading = None

    def _move_to(self, stamp: Stamp) -> None:
        self._now = self.stamp = stamp
        self.tick = self.fine_tick = stamp[0]
        self.now = stamp[0] / TICKS_PER_UNIT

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

    def has_waiters(self) -> bool:
        return self._event is not None

    def wait(self) -> simpy.Event:
        if self._event is None:
            self._event = simpy.Event(self._env)
        return self._event

    def ring(self) -> None:
        if self._event is not None:
            event, self._event = self._event, None
            event.succeed()

"""One SimPy environment for all federates. The stage knows whose code runs, and leaves the order of events to SimPy."""

import contextlib
import math
from array import array
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from heapq import heappop, heappush
from typing import Any, NoReturn, TypeVar

import simpy
from simpy.core import EmptySchedule, StopSimulation
from simpy.events import NORMAL, EventPriority, Initialize, Interruption

from federates.kit.engines import Engine
from federates.kit.environment import MAX_EVENTS_IN_AN_INSTANT, ModelError

E = TypeVar("E", bound=simpy.Event)
_OWNER, _TIMED = "_cotakt_federate", "_cotakt_timed"
_SETTLED = EventPriority(2**30)


class Stage:
    def __init__(
        self, surroundings: Mapping[str, Sequence[AbstractContextManager[None]]], turns: Mapping[str, int]
    ) -> None:
        """The timeouts of the federates in `turns` come after all else in their instant, by those numbers."""
        self.env = simpy.Environment()
        # SimPy binds these to the object, for speed. Without that, a federate can wrap or override them for itself.
        for name in ("process", "timeout", "event", "all_of", "any_of"):
            vars(self.env).pop(name, None)
        vars(self.env).update(schedule=self._schedule, step=self._step, run=_refuse_to_run)
        self.federate = ""
        """The one whose code runs."""
        self.last_time = math.inf
        """The run is broken off before any later event."""
        self.was_broken_off = False
        self.has_run = False
        """Whether any federate has had an event."""
        self.ties = array("d")
        """The instants in which a link was used, and the order of events was SimPy's choice."""
        self._surroundings = {name: (*each, _Additions(self.env)) for name, each in surroundings.items()}
        self._entered = contextlib.ExitStack()
        self._turns = turns
        self._is_open_ended, self._asides = False, 0
        self._settling: list[simpy.Event] = []
        self._engines: dict[str, list[Engine]] = {}
        self._engines_due: dict[str, float] = {}
        self._instant = _Instant(0, timed=len(surroundings))

    def enter(self, federate: str) -> None:
        """Give a federate its own modules and global generators. With no name, give back the caller's."""
        if federate != self.federate:
            self._entered.close()
            self.federate = federate
            for each in self._surroundings.get(federate, ()):
                self._entered.enter_context(each)

    def run(self, until: float | None) -> None:
        self.enter("")
        self._is_open_ended = until is None
        try:
            simpy.Environment.run(self.env, until)
        finally:
            self._close_instant()

    # For the links

    def claim(self, event: E, federate: str = "") -> E:
        """Say whose an event of a link is, since another federate may be the one that triggers it."""
        vars(event)[_OWNER] = federate or self.federate
        self.note_link()
        return event

    def note_link(self) -> None:
        self._instant.has_link = True

    def after(self, delay: float, federate: str, action: Callable[[], object]) -> None:
        """A link's own timer. What it brings is an arrival, which waits for no turn."""
        self.env.schedule(self.claim(self._alarm(self.note_link, action), federate), NORMAL, delay)

    def aside(self, delay: float, federate: str, action: Callable[[], object]) -> None:
        """As `after`, for bookkeeping that wakes nobody, and so does not keep a run going."""

        def act() -> None:
            self._asides -= 1
            action()

        self._asides += 1
        self.after(delay, federate, act)

    def settled(self) -> simpy.Event:
        if not self._settling:
            self.env.schedule(self._alarm(self._settle), _SETTLED)
        self._settling.append(self.claim(self.env.event()))
        return self._settling[-1]

    # Other engines

    def add_engine(self, engine: Engine) -> None:
        self._engines.setdefault(self.federate, []).append(engine)

    def ask_engines(self) -> None:
        """Those of the federate whose code has just run, as it may have given them something to do."""
        if engines := self._engines.get(self.federate):
            self._engines_due[self.federate] = min(engine.next_time() for engine in engines)

    def finish_engines(self) -> None:
        for engine in self._engines.get(self.federate, ()):
            engine.finish(self.env.now)

    # In front of SimPy's own methods

    def _schedule(self, event: simpy.Event, priority: EventPriority = NORMAL, delay: float = 0) -> None:
        marks = vars(event)
        if type(event) is Interruption:
            marks[_OWNER] = vars(event.process).get(_OWNER, self.federate)
        elif type(event) is Initialize:
            resume: Any = event.callbacks[0]
            vars(resume.__self__)[_OWNER] = self.federate
        owner = marks.setdefault(_OWNER, self.federate)
        if delay != delay:
            raise ModelError(f"The model waits for a time of {delay}. A delay is a number, zero or more.")
        if delay and priority == NORMAL:
            marks[_TIMED] = True
            if owner in self._turns and isinstance(event, simpy.Timeout):
                priority = EventPriority(NORMAL + 1 + self._turns[owner])
        elif owner != self.federate:
            self._instant.hear(owner)
        type(self.env).schedule(self.env, event, priority, delay)

    def _step(self) -> None:
        env = self.env
        is_idle = len(env._queue) == self._asides and min(self._engines_due.values(), default=math.inf) == math.inf
        if is_idle and self._is_open_ended:
            raise EmptySchedule
        if self._engines and self._step_engines():
            return
        if env._queue:
            time, priority, _, event = env._queue[0]
            self._reach(time, vars(event).get(_OWNER, ""), _TIMED in vars(event))
            if NORMAL < priority < _SETTLED and self.federate in self._turns:
                self._take_turn(time, priority)
        type(env).step(env)
        if self._engines:
            self.ask_engines()

    def _step_engines(self) -> bool:
        """Returns whether one has run: as its event comes first, or to be up to date for its federate's code."""
        env = self.env
        time, priority, _, event = env._queue[0] if env._queue else (math.inf, NORMAL, 0, env)
        federate = min(self._engines_due, key=self._engines_due.__getitem__)
        due = max(self._engines_due[federate], env.now)
        if due < time or (due == time and priority > NORMAL):
            time, is_timed = due, True
        else:
            federate = vars(event).get(_OWNER, "")
            if federate not in self._engines or (time == self._instant.time and federate in self._instant.caught_up):
                return False
            is_timed = self._engines_due[federate] == time
        self._reach(time, federate, is_timed and time != env.now)
        self._instant.caught_up.add(federate)
        env._now = time
        for engine in self._engines[federate]:
            engine.catch_up(time)
        self.ask_engines()
        return True

    def _reach(self, time: float, federate: str, is_timed: bool) -> None:
        if time != self._instant.time:
            if time > self.last_time:
                self.was_broken_off = True
                raise StopSimulation(None)
            self._close_instant()
            self._instant = _Instant(time)
        self.enter(federate)
        self.has_run |= bool(federate)
        self._instant.count(is_timed)

    def _take_turn(self, time: float, turn: int) -> None:
        """The timeouts of one turn go together, and so keep SimPy's order with what they cause."""
        queue, held = self.env._queue, []
        while queue and queue[0][:2] == (time, turn):
            held.append(heappop(queue))
        for due, _, number, event in held:
            heappush(queue, (due, NORMAL, number, event))

    def _close_instant(self) -> None:
        if self._instant.is_tie:
            self.ties.append(self._instant.time)

    def _alarm(self, *actions: Callable[[], object]) -> simpy.Event:
        alarm = self.env.event()
        alarm._ok, alarm._value = True, None
        alarm.callbacks.append(lambda _: [action() for action in actions])  # type: ignore[arg-type]
        return alarm

    def _settle(self) -> None:
        waiting, self._settling = self._settling, []
        for event in waiting:
            event.succeed()


class _Additions:
    """What a federate has added to the environment, or made of its class, is its own, as its modules are."""

    def __init__(self, env: simpy.Environment) -> None:
        self._env = env
        self._common = set(vars(env))
        self._class = type(env)
        self._own: dict[str, Any] = {}

    def __enter__(self) -> None:
        self._env.__class__ = self._class
        vars(self._env).update(self._own)

    def __exit__(self, *_: object) -> None:
        members = vars(self._env)
        if len(members) > len(self._common):
            self._own = {name: members.pop(name) for name in list(members) if name not in self._common}
        self._class, self._env.__class__ = type(self._env), simpy.Environment


class _Instant:
    """What has come together at one time."""

    def __init__(self, time: float, timed: int = 0) -> None:
        self.time = time
        self.has_link = False
        self.caught_up: set[str] = set()
        self._events = 0
        self._timed = timed
        self._hearers: set[str] = set()
        self._has_heard_twice = False

    @property
    def is_tie(self) -> bool:
        return self.has_link and (self._timed > 1 or self._has_heard_twice)

    def hear(self, federate: str) -> None:
        self._has_heard_twice |= federate in self._hearers
        self._hearers.add(federate)

    def count(self, is_timed: bool) -> None:
        self._timed += is_timed
        self._events += 1
        if self._events > MAX_EVENTS_IN_AN_INSTANT:
            raise ModelError(
                f"Time stands still at {self.time}: a loop has had {MAX_EVENTS_IN_AN_INSTANT:,} events. "
                "Give one of its steps a duration."
            )


def _refuse_to_run(until: object = None) -> NoReturn:
    raise ModelError('The model calls env.run(). Remove the call: "until" in the scenario sets the end.')

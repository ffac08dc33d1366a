"""The environment of a model that keeps its own clock, to the last bit.

SimPy's queue, times and order of events stay as they are. The federation's rounds lie outside them: each round
first delivers its mail, and then runs SimPy until the instant has nothing left.

Within an instant, plain SimPy goes by generations: first the timeouts that are due, then the events that those have
caused, and so on. Each event knows its generation, and messages carry it. So federates can mostly tell in which order
one environment would have done what they do apart.
"""

from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from math import inf
from pathlib import Path
from typing import Any, NamedTuple, Self

import simpy
from simpy.core import StopSimulation
from simpy.events import NORMAL, EventPriority

from federates.kit.engines import Engine
from federates.kit.environment import ROUNDS_IN_A_PHASE, Environment, ModelError
from federates.kit.suspension import Suspender
from federates.kit.units import as_written
from rti.protocol.stamps import NEVER, START, Stamp, after, fine_ticks, stamp_at, time_of

_HELD = EventPriority(NORMAL + 1)
"""Of a timeout that waits for its instant's arrivals."""
_ROUNDS_IN_A_TURN = 256 * ROUNDS_IN_A_PHASE
"""Room for those upstream to let the instant settle many times over."""
_MOST_TURNS = 60_000


class _Gate(simpy.Event):
    """Holds the queue up until the next round."""

    def __init__(self, env: "ExactEnvironment") -> None:
        super().__init__(env)
        self._ok, self._value, self.made_at, self._generation = True, None, env.stamp, env.generation


class Pause(NamedTuple):
    """Of a model that waits in the middle of an event."""

    until: Stamp
    generation: float


class ExactEnvironment(Environment):
    """Make one with `create`. It has no `__init__`, which would run again whenever a model adopts it."""

    _stamp: Stamp
    _time: float
    _mail: list[tuple[Stamp, tuple[Any, ...], Callable[[Any], object], Any]]
    _engines: list[Engine]
    _turn: int
    """The round in which the federate's own timeouts are due."""
    _suspender: Suspender
    _process: simpy.Process | None = None
    _pause: Pause | None = None
    _generation: float = 0
    """A half is for what SimPy does first at an event: serving those who wait at the other side of a store."""
    _may_halt = False
    _steps = _steps_before_instant = 0

    @classmethod
    def create(cls, turn: int | None) -> Self:
        """With a `turn`, timeouts wait until all is done that earlier turns, and those with none, do in the instant."""
        env = cls()
        env._stamp, env._time, env._mail, env._engines = START, 0.0, [], []
        env._suspender = Suspender()
        env._turn = 0 if turn is None else (min(turn, _MOST_TURNS) + 1) * _ROUNDS_IN_A_TURN
        return env

    # The time

    @property
    def stamp(self) -> Stamp:
        return self._stamp

    @property
    def tick(self) -> int:
        return self._stamp[0]

    @property
    def fine_tick(self) -> float:
        return fine_ticks(self._stamp)

    @property
    def steps_taken(self) -> int:
        return self._steps

    @property
    def generation(self) -> float:
        return self._generation

    @property
    def pause_in_force(self) -> Pause | None:
        return self._pause

    def show_as(self, now: float, generation: float = 0) -> None:
        """Give the present the very number, type and generation that it has for the sender of a message."""
        self._now, self._generation = now, generation

    def begin_at(self, time: float) -> None:
        """While the model is being built: have what it does from here on happen at a later time."""
        self._now, self._time, self._stamp = time, float(time), stamp_at(float(time))
        self.began = self.fine_tick

    def end_at(self, stamp: Stamp) -> None:
        self._move_to(stamp)
        for engine in self._engines:
            engine.finish(self._now)

    # What is to happen

    def schedule(self, event: simpy.Event, priority: EventPriority = NORMAL, delay: float = 0) -> None:
        if delay:
            if delay != delay:
                raise ModelError(f"The model waits for a time of {delay}. A delay is a number, zero or more.")
            if self._turn and priority == NORMAL:
                priority = _HELD
        time, generation = self._now + delay, self._generation
        if time != self._now:
            generation = 0
        elif priority >= NORMAL:
            generation = int(generation + 1.5)
        event._generation = generation  # type: ignore[attr-defined]
        heappush(self._queue, (time, priority, next(self._eid), event))

    def call_soon(self, callback: Callable[[Any], None], generation: float) -> None:
        """After the events that are due already."""
        event: Any = self.timeout(0)
        event._generation = generation
        event.callbacks.append(callback)

    def pause_until(self, stamp: Stamp) -> None:
        """Hold everything up, in the middle of this event, until a later round's mail is in."""
        if stamp > self._stamp and self._suspender.is_inside:
            present, self._process = (self._now, self._generation, self._process), None
            self._pause = Pause(stamp, self._generation)
            self._suspender.suspend()
            self._now, self._generation, self._process = present

    def timeout_until(self, tick: int) -> simpy.Event:
        return self._event_at((tick, 0)) if tick > self.fine_tick else self.timeout(0)

    def post(self, stamp: Stamp, rank: tuple[Any, ...], receive: Callable[[Any], object], content: Any) -> None:
        heappush(self._mail, (stamp, rank, receive, content))

    def undelivered(self) -> Iterator[tuple[Callable[[Any], object], Any]]:
        return (entry[2:] for entry in sorted(self._mail))

    def keep_place(self) -> Callable[[simpy.Event], None]:
        """For a request that plain SimPy could grant at once, but whose answer comes in the next round.

        Later events wait for that round. The function that is returned has the request succeed in its proper place.
        """
        now, generation = self._now, int(self._generation + 1.5)
        heappush(self._queue, (now, NORMAL, next(self._eid), _Gate(self)))
        number = next(self._eid)

        def succeed(event: Any) -> None:
            event._ok, event._value, event._generation = True, None, generation
            heappush(self._queue, (now, NORMAL, number, event))

        return succeed

    def add_engine(self, peek: Callable[[], float | None], advance: Callable[[float], object]) -> None:
        if self._turn:
            raise ModelError('"arrivals_first" cannot hold back the events of another engine. Remove that key.')
        self._engines.append(Engine(peek, advance, self._now))

    def halt_at(self, event: simpy.Event) -> None:
        self._may_halt = True
        (self.timeout(0) if event.processed else event).callbacks.append(StopSimulation.callback)

    def next_time(self) -> float:
        """Of the model's own next event, in SimPy or in another engine."""
        return min([self.peek(), *(engine.next_time() for engine in self._engines)])

    def next_stamp(self) -> Stamp:
        stamp = self._mail[0][0] if self._mail else NEVER
        if self._pause:
            return max(min(stamp, self._pause.until), after(self._stamp, 0))
        if self._queue:
            time, priority, _, _ = self._queue[0]
            stamp = min(stamp, stamp_at(float(time), self._turn if priority == _HELD else 0))
        for engine in self._engines:
            stamp = min(stamp, stamp_at(max(float(engine.next_time()), self._time)))
        return stamp if stamp > self._stamp else after(self._stamp, 0)

    # Running

    def run_through(self, stamp: Stamp) -> None:
        if self.is_halted:
            return
        self._move_to(stamp)
        mail = self._mail
        try:
            while mail and mail[0][0] <= stamp:
                _, _, receive, content = heappop(mail)
                self._generation = self._first_generation()
                receive(content)
            if self._pause is None:
                self._run_engines()
                self._suspender.run(self._run_events)
            elif self._pause.until <= stamp:
                self._pause = None
                self._suspender.resume()
            while self._pause is None and self._run_engines():
                self._suspender.run(self._run_events)
        except StopSimulation:
            if not self._may_halt:
                raise ModelError(
                    "The model stops its environment, but the other federates must know beforehand that it may. "
                    "At time 0, call federate.stop_when(event)."
                ) from None
            self.is_halted = True
        self.has_stepped = self._steps > 0

    def step(self) -> None:
        if self._process or not self._suspender.is_inside:
            raise ModelError(
                "The model calls env.step(), but the federation runs the clock. Remove the loop: the function only "
                'starts its processes, and "until" in the scenario sets the end.'
            )
        simpy.Environment.step(self)

    def _move_to(self, stamp: Stamp) -> None:
        self._stamp, time = stamp, time_of(stamp)
        if time != self._time:
            self._time, self._steps_before_instant, self._generation = time, self._steps, 0
            # SimPy's next event, or a letter, has the last word on the type of the number.
            own = self.next_time() if self._engines else self.peek()
            self._now = own if float(own) == time else as_written(time)

    def _first_generation(self) -> int:
        """What has waited for the instant to settle comes after all else."""
        round_: int = self._stamp[-1]
        return round_ - round_ % ROUNDS_IN_A_PHASE

    def _run_engines(self) -> bool:
        """Returns whether one has run."""
        steps = self._steps
        for engine in self._engines:
            while engine.catch_up(self._now):
                self._steps += 1
        return self._steps > steps

    def _run_events(self) -> None:
        queue, time = self._queue, self._time
        while queue and float(queue[0][0]) <= time:
            _, priority, _, event = queue[0]
            if type(event) is _Gate and event.made_at == self._stamp:
                break
            if priority == _HELD:
                if self._stamp[-1] < self._turn:
                    break
                self._release_held()
            self._check_progress(self._steps - self._steps_before_instant, "too little to show in env.now")
            self._steps += 1
            self._generation = getattr(queue[0][3], "_generation", 0)
            self.step()

    def _release_held(self) -> None:
        """All together, so that they keep SimPy's order with what they cause."""
        queue, held = self._queue, []
        while queue and float(queue[0][0]) <= self._time:
            held.append(heappop(queue))
        for time, _, number, event in held:
            event._generation = self._first_generation()
            heappush(queue, (time, NORMAL, number, event))

    def _event_at(self, stamp: Stamp) -> simpy.Event:
        event, now = simpy.Event(self), self._now

        def succeed(_: object) -> None:
            # A letter may have brought the same time as another type of number.
            self._now = now if now == self._now else self._now
            event.succeed()

        self.post(stamp, (inf, next(self._eid)), succeed, None)
        return event

    # SimPy sets this when a process resumes and when it has yielded: the one place that sees every wait.

    @property
    def _active_proc(self) -> simpy.Process | None:
        return self._process

    @_active_proc.setter
    def _active_proc(self, process: simpy.Process | None) -> None:
        waiter, self._process = self._process, process
        if waiter and process is None and getattr(waiter._target, "env", self) is not self:
            raise ModelError(
                f'The process "{waiter.name}" waits for an event of another SimPy environment, whose clock the '
                'federation does not run. Use federate.env, or make the model inside "with '
                f'federate.as_environment():". (in {_place_of(waiter)})'
            )


def _place_of(process: simpy.Process) -> str:
    generator: Any = process._generator
    while hasattr(getattr(generator, "gi_yieldfrom", None), "gi_frame"):
        generator = generator.gi_yieldfrom
    frame = getattr(generator, "gi_frame", None)
    return f"{frame.f_code.co_name}, {Path(frame.f_code.co_filename).name}:{frame.f_lineno}" if frame else process.name

"""The environment of a model that keeps its own clock, to the last bit.

SimPy's times and order of events stay as they are. But the queue is sorted by places, not by a count, so that what
other federates do can be put where plain SimPy would have it. Federates that meet with no delay go through an instant
in step, a generation at a time, so that such news is in before its place has passed.
"""

import itertools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from heapq import heappop, heappush
from math import inf
from pathlib import Path
from typing import Any, Self

import simpy
from simpy.core import StopSimulation
from simpy.events import NORMAL, EventPriority

from federates.kit import environment, places
from federates.kit.engines import Engine
from federates.kit.environment import Environment, ModelError, Rank
from federates.kit.places import (
    AT_START,
    FROM_OUTSIDE,
    GENERATIONS_IN_A_PHASE,
    MOST_IN_STEP,
    ROOT_LENGTH,
    TIMED,
    Key,
    Place,
    Ticket,
    extended,
    key_of,
)
from federates.kit.units import as_written
from rti.protocol.stamps import NEVER, START, Stamp, after, fine_ticks, in_round, stamp_at, time_of

_PHASES_IN_A_TURN = 256
"""Room for those upstream to let the instant settle many times over."""
_MOST_TURNS = 60_000
_URGENT = (inf,)
"""The path of an urgent event, whose effects count as further ones of the event before it."""
_BEFORE_EVENTS = -(2**62)
_LAST_KEY = (inf,)


class _Delivery(simpy.Event):
    """News, which is no event of the model."""

    def __init__(self, env: simpy.Environment, receive: Callable[[Any], object], content: Any) -> None:
        super().__init__(env)
        self._ok, self._value, self.receive, self.content = True, None, receive, content


class _Answer(simpy.Event):
    """What another federate's next generation may look at, and so is done a round ahead of it."""


_OUT_OF_STEP = frozenset({_Delivery, _Answer})


class ExactEnvironment(Environment):
    """Make one with `create`. It has no `__init__`, which would run again whenever a model adopts it."""

    _number: int
    _held: int
    """The generation of the federate's own timeouts."""
    _path: places.Path
    _process: simpy.Process | None

    @classmethod
    def create(cls, number: int, turn: int | None) -> Self:
        """With a `turn`, timeouts wait until all is done that earlier turns, and those with none, do in the instant."""
        env = object.__new__(cls)
        env._process = None
        simpy.Environment.__init__(env)
        env._set_defaults()
        env._number = number
        env._held = 0 if turn is None else (min(turn, _MOST_TURNS) + 1) * _PHASES_IN_A_TURN * GENERATIONS_IN_A_PHASE
        env._path = (AT_START, 0, 0, number, 0)
        return env

    def _set_defaults(self) -> None:
        super()._set_defaults()
        self.last_step = START
        """When the model last had an event."""
        self._time = 0.0
        self._mail: list[tuple[Stamp, Rank, Callable[[Any], object], Any]] = []
        self._engines: list[Engine] = []
        self._counts = itertools.count(1)
        """For all but SimPy's events, which keep their own count."""
        self._letters = itertools.count()
        self._generation = self._effects = 0
        """With `_path`, the place of what is being done; and how many effects that has had."""
        self._last_event: tuple[Any, ...] = ()
        self._last_arrival: float = 0
        self._from_outside = (0.0, 0)
        """An instant, and how much mail it has had."""
        self._furthest: Key = ()
        """Of all that has been taken from the queue at this stamp."""
        self._may_halt = self._is_in_step = self._is_running = False
        self._steps = self._steps_before_instant = 0

    # The time

    @property
    def tick(self) -> int:  # type: ignore[override]
        return self.stamp[0]

    @property
    def fine_tick(self) -> float:  # type: ignore[override]
        return fine_ticks(self.stamp)

    @property
    def active_process(self) -> simpy.Process | None:
        return self._process

    @property
    def steps_taken(self) -> int:
        return self._steps

    @property
    def is_running(self) -> bool:
        return self._is_running

    @property
    def is_under_way(self) -> bool:
        """Whether the model is being built or run, and not just asked for its figures."""
        return self._is_running or not self.has_stepped

    def show_as(self, now: float) -> None:
        """Give the present this very number, and type."""
        self._now = now

    def note_arrival(self, now: float) -> None:
        """Of news that was entered late. If the run ends with it, that is its number for the time."""
        self._last_arrival = max(self._last_arrival, now, key=float)

    def begin_at(self, time: float) -> None:
        """While the model is being built: have what it does from here on happen at a later time."""
        self._now, self._time, self.stamp = time, float(time), stamp_at(float(time))
        self.first_tick = self.fine_tick

    def end_at(self, stamp: Stamp) -> None:
        moves = time_of(stamp) != self._time
        self._move_to(stamp)
        if moves and float(self._last_arrival) == self._time:
            self._now = self._last_arrival
        for engine in self._engines:
            engine.finish(self._now)

    # The place within the instant

    def go_in_step(self) -> None:
        """For a federate that can hear from another exact one within an instant."""
        self._is_in_step = True

    def place_of_event(self) -> Place:
        return Place(self._generation, self._path)

    def is_late(self) -> bool:
        """Whether an event has been run that plain SimPy would have after what is being done."""
        return self._last_event > (self._time, self._generation, self._path)

    @property
    def furthest(self) -> Key:
        """News for this stamp that has a lower key would have been read by now."""
        return self._furthest

    def has_passed(self, place: Place) -> bool:
        """Whether an event of this instant would have had its turn by now, if it had this place."""
        return (places.round_of(place.generation, self._is_in_step), place) < (self.stamp[-1], self._furthest)

    def present_place(self) -> Place:
        return Place(self._generation, extended(self._path, self._effects))

    def take_place(self) -> Place:
        """For an effect that is no event here."""
        return Place(*self.take_effect())

    def take_effect(self) -> tuple[int, places.Path]:
        """As `take_place`, and quicker."""
        effect = self._generation, extended(self._path, self._effects)
        self._effects += 1
        return effect

    def take_root(self) -> places.Path:
        """For what is set going now, to happen later."""
        return (TIMED, float(self._now), self._generation, self._number, next(self._counts))

    def go_on_from(self, place: Place) -> None:
        (self._generation, self._path), self._effects = place, 0

    @contextmanager
    def acting_from(self, place: Place, now: float | None = None) -> Iterator[None]:
        before = self._generation, self._path, self._effects, self._now
        self.go_on_from(place)
        self._now = self._now if now is None else now
        yield
        self._generation, self._path, self._effects, self._now = before

    @contextmanager
    def looking_back(self, stamp: Stamp, now: float) -> Iterator[None]:
        """For books that are entered late. Nothing may be scheduled meanwhile."""
        present, self.stamp = self.stamp, stamp
        with self.acting_from(self.place_of_event(), now):
            yield
        self.stamp = present

    def resume(self) -> None:
        for engine in self._engines:
            engine.resume()

    # What is to happen

    def schedule(self, event: simpy.Event, priority: EventPriority = NORMAL, delay: float = 0) -> None:
        time, path = self._now + delay, self._path
        if time != self._now:
            if delay != delay:
                raise ModelError(f"The model waits for a time of {delay}. A delay is a number, zero or more.")
            generation, path = self._held if priority >= NORMAL else 0, self.take_root()
        elif priority >= NORMAL:
            generation, path = self._generation + 1, extended(path, self._effects)
            self._effects += 1
        elif path[0] == AT_START and len(path) == ROOT_LENGTH:
            generation, path = 0, (AT_START, path[1] + 1, 0, self._number, next(self._counts))
        else:
            generation, path = self._generation, _URGENT
        if priority > NORMAL:
            generation = places.next_phase(generation)
        ticket = Ticket(count := next(self._eid))
        ticket.key = (generation, path, count)
        heappush(self._queue, (time, priority, ticket, event))

    def call_soon(self, callback: Callable[[Any], None], *, is_answer: bool = False) -> None:
        event = (_Answer if is_answer else simpy.Event)(self)
        event.callbacks.append(callback)
        event.succeed()

    def settled(self) -> simpy.Event:
        event = simpy.Event(self)
        event._ok, event._value = True, None
        generation = places.next_phase(max(self._generation, places.generation_of(self.stamp[-1])))
        ticket = Ticket(count := next(self._eid))
        ticket.key = (generation, self.take_root(), count)
        heappush(self._queue, (self._now, NORMAL, ticket, event))
        return event

    def timeout_until(self, tick: int) -> simpy.Event:
        return self._event_at((tick, 0)) if tick > self.fine_tick else simpy.Timeout(self, 0)

    def post(self, stamp: Stamp, rank: Rank, receive: Callable[[Any], object], content: Any) -> None:
        heappush(self._mail, (stamp, rank, receive, content))

    def post_at_place(
        self, now: float, place: Place, rank: Rank, receive: Callable[[Any], object], content: Any
    ) -> None:
        """Within this instant, which has the number `now` for the sender."""
        ticket = Ticket(_BEFORE_EVENTS + next(self._letters))
        ticket.key = (*place, -inf, rank)
        time = now if float(now) == self._time else self._now
        heappush(self._queue, (time, NORMAL, ticket, _Delivery(self, receive, content)))

    def undelivered(self) -> Iterator[tuple[Callable[[Any], object], Any]]:
        placed = sorted(entry for entry in self._queue if type(entry[3]) is _Delivery)
        yield from ((delivery.receive, delivery.content) for *_, delivery in placed)
        yield from (entry[2:] for entry in sorted(self._mail))

    def add_engine(self, peek: Callable[[], float | None], advance: Callable[[float], object]) -> None:
        if self._held:
            raise ModelError('"arrivals_first" cannot hold back the events of another engine. Remove that key.')
        self._engines.append(Engine(peek, advance, self._now))

    def halt_at(self, event: simpy.Event) -> None:
        self._may_halt = True
        (simpy.Timeout(self, 0) if event.processed else event).callbacks.append(StopSimulation.callback)

    def next_time(self) -> float:
        """Of the model's own next event, in SimPy or in another engine."""
        return min([self.peek(), *(engine.next_time() for engine in self._engines)])

    def next_stamp(self) -> Stamp:
        stamp = self._mail[0][0] if self._mail else NEVER
        if self._queue:
            time, _, count, event = self._queue[0]
            stamp = min(stamp, stamp_at(float(time), self._round_of(key_of(count)[0], event)))
        for engine in self._engines:
            stamp = min(stamp, stamp_at(max(float(engine.next_time()), self._time)))
        return stamp if stamp > self.stamp else after(self.stamp, 0)

    # Running

    def run_while(self, allows: Callable[[Stamp], bool]) -> None:
        while not self.is_halted and allows(stamp := self.next_stamp()):
            self.run_through(stamp, allows)

    def run_through(self, stamp: Stamp, allows: Callable[[Stamp], bool] | None = None) -> None:
        """With `allows`, it goes on from there while only SimPy's own events are due."""
        if self.is_halted:
            return
        self._move_to(stamp)
        mail, self._is_running, self._furthest = self._mail, True, ()
        try:
            while mail and mail[0][0] <= stamp:
                _, _, receive, content = heappop(mail)
                self._go_on_from_outside(True)
                receive(content)
            if self._engines:
                self._run_engines()
            self._run_events(allows)
            while self._engines and self._run_engines():
                self._run_events(None)
        except StopSimulation:
            if not self._may_halt:
                raise ModelError(
                    "The model stops its environment, but the other federates must know beforehand that it may. "
                    "At time 0, call federate.stop_when(event)."
                ) from None
            self.is_halted = True
        finally:
            self._is_running = False
        self.has_stepped = self._steps > 0

    def step(self) -> None:
        if self._process or not self._is_running:
            raise ModelError(
                "The model calls env.step(), but the federation runs the clock. Remove the loop: the function only "
                'starts its processes, and "until" in the scenario sets the end.'
            )
        simpy.Environment.step(self)

    def _move_to(self, stamp: Stamp) -> None:
        self.stamp, time = stamp, time_of(stamp)
        if time != self._time:
            self._time, self._steps_before_instant = time, self._steps
            self._go_on_from_outside(False)
            # SimPy's next event, or a letter, has the last word on the type of the number.
            own = self.next_time() if self._engines else self.peek()
            self._now = own if float(own) == time else as_written(time)

    def _go_on_from_outside(self, is_mail: bool) -> None:
        """For what has no place of its own: an engine's event, or news from a model that counts in ticks."""
        self._generation, self._effects = places.generation_of(self.stamp[-1]), 0
        # Not one of `_counts`: those are sent, and how often the loop comes by here depends on the wall clock.
        time, count = self._from_outside
        self._from_outside = (self._time, count + is_mail if time == self._time else int(is_mail))
        self._path = (FROM_OUTSIDE, 0, 0, self._number, self._from_outside[1])

    def _run_engines(self) -> bool:
        """Returns whether one has run."""
        steps = self._steps
        for engine in self._engines:
            while engine.catch_up(self._now):
                self._steps, self.last_step = self._steps + 1, self.stamp
        return self._steps > steps

    def _round_of(self, generation: int, event: simpy.Event) -> int:
        if type(event) is _Delivery:
            return 0
        return places.round_of(generation, self._is_in_step) - (self._is_in_step and type(event) is _Answer)

    def _run_events(self, allows: Callable[[Stamp], bool] | None) -> None:
        queue, mail, engines, stamp, time = self._queue, self._mail, self._engines, self.stamp, self._time
        most = self._steps_before_instant + environment.MAX_EVENTS_IN_AN_INSTANT
        rounds_in_a_generation = places.round_of(1, self._is_in_step)
        while queue:
            now, priority, count, event = queue[0]
            key, kind = count.key if type(count) is Ticket else key_of(count), type(event)
            generation, path = key[0], key[1]
            if generation <= MOST_IN_STEP and kind not in _OUT_OF_STEP:
                round_ = generation * rounds_in_a_generation
            else:
                round_ = self._round_of(generation, event)
            is_later = float(now) > time
            if is_later or round_ > stamp[-1]:
                stamp = stamp_at(float(now), round_) if is_later else in_round(stamp, round_)
                if not allows or engines or (mail and mail[0][0] <= stamp) or not allows(stamp):
                    break
                self.stamp, self._furthest = stamp, ()
                if is_later:
                    self._time = time = float(now)
                    self._steps_before_instant = self._steps
                    most = self._steps + environment.MAX_EVENTS_IN_AN_INSTANT
            if priority >= NORMAL and key > self._furthest:
                self._furthest = key if priority == NORMAL else _LAST_KEY
            if path is not _URGENT:
                self._generation, self._path, self._effects = generation, path, 0
            if kind is _Delivery:
                heappop(queue)
                self._now = now
                event.receive(event.content)
                continue
            if self._steps >= most:
                self._check_progress(self._steps - self._steps_before_instant, "too little to show in env.now")
            self._steps += 1
            self.last_step, self._last_event = stamp, (time, self._generation, self._path)
            self.step()
        self._furthest = _LAST_KEY

    def _event_at(self, stamp: Stamp) -> simpy.Event:
        event = simpy.Event(self)
        self.post(stamp, (inf, next(self._counts)), simpy.Event.succeed, event)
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

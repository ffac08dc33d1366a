"""What a SimPy model is handed: its environment, its buffer halves, and ways to draw, count and tell."""

import math
import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from typing import Any, TypeVar

import simpy

from federates.binding.account import Account
from federates.binding.deadlocks import Need, Ways
from federates.binding.facilities import Facilities
from federates.binding.interactions import Interactions
from federates.binding.plan import Plan, Report
from federates.buffers.halves import Former, Half, Latter
from federates.buffers.wiring import Wiring
from federates.kit.adoption import Strays, adopting, never_started
from federates.kit.environment import Environment, ModelError
from federates.kit.event_log import EventLog
from federates.links.claims import FORMER, LATTER
from federates.links.containers import ContainerHalf
from federates.links.resources import SharedResource
from federates.links.shared import SharedLink
from federates.links.values import SharedValue
from federates.links.wiring import LinkWiring
from rti.client.callbacks import Message
from rti.protocol.stamps import FOREVER, LAST_EXACT_TIME, Stamp, fine_ticks, show_time, time_of
from userfiles.errors import listed, suggest

H = TypeVar("H", bound=Half)
L = TypeVar("L", bound=Half | SharedLink)


class SimPyFederate(Facilities):
    """A model's function gets one of these, starts its processes on `env`, and returns."""

    def __init__(
        self, name: str, plan: Plan, env: Environment, log: EventLog, wiring: Wiring, interactions: Interactions
    ) -> None:
        super().__init__(name, plan, env, log)
        self.env = env
        self._wiring = wiring
        self._interactions = interactions
        self._links = wiring if isinstance(wiring, LinkWiring) else None
        self._unused: dict[Half | SharedLink, None] = dict.fromkeys([*wiring.halves, *self._shared()])
        self._may_end_run = False
        self._account.items_passed = self._items_passed
        self._strays = Strays() if self._links else None
        self._parts: dict[str, tuple[list[Half], Callable[[], Ways | None]]] = {}

    # Material and information

    def outbox(self, buffer: str) -> Former:
        """The half of a buffer that leads from this federate: `yield outbox.put(item)`."""
        return self._half(buffer, self._wiring.formers, FORMER)

    def inbox(self, buffer: str) -> Latter:
        """The half of a buffer that leads to this federate: `item = yield inbox.get()`."""
        return self._half(buffer, self._wiring.latters, LATTER)

    def resource(self, name: str) -> SharedResource:
        """A resource that other federates use too: `with resource.request() as turn: yield turn`."""
        links = self._exact("resource")
        if name in self.plan.resources and name not in links.resources:
            raise ModelError(f'"{self.name}" is not among the "users" of resource "{name}". Add it in the scenario.')
        return self._named("resource", name, links.resources, self.plan.resources)

    def value(self, name: str) -> SharedValue:
        """A shared value: `set(x)` at its owner; `get()` and the event `changed()` everywhere."""
        links = self._exact("value")
        if name in self.plan.values and name not in links.values:
            raise ModelError(f'"{self.name}" is not in the "to" of value "{name}". Add it in the scenario.')
        return self._named("value", name, links.values, self.plan.values)

    def carry(self, *classes: type, without: Iterable[str] = ()) -> None:
        """Let objects of these classes travel, but for the attributes in `without`. Call it at both ends."""
        self._exact("carry").carry(classes, without)

    def publish(self, name: str, *, delay: float = 0) -> None:
        """Say that the model will send this interaction, never with less than this delay."""
        self._interactions.publish(name, delay)

    def subscribe(self, name: str) -> simpy.Store:
        """A store into which other federates' interactions of this class come, each as a Message."""
        return self._interactions.subscribe(name)

    def send(self, name: str, values: Mapping[str, Any] | None = None, *, delay: float | None = None) -> None:
        """Send an interaction, to arrive after `delay`: by default the one that it was published with."""
        self._interactions.send(name, values or {}, delay)

    def settled(self) -> simpy.Event:
        """Yield this before choosing among inputs, so that all that come at this instant are there to choose from."""
        return self.env.settled()

    # Models as people write them

    def as_environment(self) -> AbstractContextManager[None]:
        """A context in which `simpy.Environment()` is this federate's. An initial time is when its model starts."""
        self._exact("as_environment")
        return adopting(self.env, self._begin_at, self.warn)

    def drive(self, peek: Callable[[], float | None], advance: Callable[[float], object]) -> None:
        """Run another engine's clock. `peek()` is the time of its next event; `advance(t)` runs it through t."""
        self._exact("drive").office.post.env.add_engine(peek, advance)

    def stop_when(self, event: simpy.Event) -> None:
        """End the whole run at this event, as `env.run(until=event)` would. Call it at time 0."""
        env = self._exact("stop_when").office.post.env
        if not (isinstance(event, simpy.Event) and event.env is env):
            raise ModelError(f"stop_when() takes an event or process of federate.env, and was given {event!r:.100}.")
        if not (self._may_end_run or self._interactions.may_declare):
            raise ModelError(
                "The model called stop_when() after the clock had started, when others may be further on. Call it at "
                "time 0 with an event from env.event(), and have that succeed when the run is to end."
            )
        self._may_end_run = True
        env.halt_at(event)

    # Three of the kit's functions, which programs also call as methods

    def station(self, name: str, read: Callable[[], dict[str, float]]) -> None:
        add_station(self, name, read)

    def part(self, name: str, halves: Iterable[Half], stuck: Callable[[], Ways | None]) -> None:
        add_part(self, name, halves, stuck)

    def intercept(self, name: str, receive: Callable[[Stamp, Message], None]) -> None:
        intercept(self, name, receive)

    def _exact(self, method: str) -> LinkWiring:
        if self._links is None:
            raise ModelError(
                f'{method}() is for a function that keeps exact time. Name the model as "module:function", in a '
                'scenario without "clock: ticks".'
            )
        return self._links

    def _shared(self) -> list[SharedLink]:
        return self._links.shared if self._links else []

    def _half(self, buffer: str, halves: dict[str, H], seat: int) -> H:
        found: Any = halves.get(buffer) or (self._links and self._links.containers[seat].get(buffer))
        if not found and (spec := self.plan.buffers.get(buffer)):
            raise ModelError(
                f'Buffer "{buffer}" leads from "{spec.storer}" to "{spec.shipper}", not {("from", "to")[seat]} '
                f'"{self.name}". Use outbox() at its "from" end and inbox() at its "to" end.'
            )
        half: H = self._named("buffer", buffer, {buffer: found} if found else {}, self.plan.buffers)
        return half

    def _named(self, kind: str, name: str, own: Mapping[str, L], known: Iterable[str]) -> L:
        if name not in own:
            raise ModelError(f'The scenario has no {kind} "{name}". {suggest(str(name), known)}')
        self._unused.pop(own[name], None)
        return own[name]

    def _begin_at(self, time: Any) -> None:
        env = self._exact("as_environment").office.post.env
        is_number: bool = isinstance(time, numbers.Real)
        if not (is_number and 0 <= float(time) < min(self.until, LAST_EXACT_TIME)):
            raise ModelError(
                f"The model's initial time is {time!r:.100}, and the run goes from 0 to {show_time(self.until)}. "
                'As in env.run(), "until" is a time on the model\'s own clock. Raise it, or start the model earlier.'
            )
        if time == env.now:
            env.show_as(time)
        elif env.first_tick and not env.steps_taken:
            raise ModelError(
                f"The model makes an environment that starts at {time}, and has one that starts at {env.now}. A "
                "federate has one clock, so give each a federate of its own."
            )
        elif time and env.steps_taken:
            raise ModelError(
                f"The model makes an environment with the initial time {time}, but its clock is running, at {env.now}. "
                "Make it first, in a function that is not a generator."
            )
        elif time:
            self._exact("as_environment").begin_at(time)

    def _standstill(self) -> dict[str, Any]:
        halves = self._wiring.halves
        parts = self._parts or {"": (halves, lambda: self._stuck_as_a_whole(halves))}
        stuck = {name: ways for name, (_, tell) in parts.items() if (ways := tell()) is not None}
        return {
            "ends": [[half.name, isinstance(half, Former), name] for name, (own, _) in parts.items() for half in own],
            "stuck": {
                name: [[[list(need) for need in group] for group in way] for way in ways]
                for name, ways in stuck.items()
            },
            "under_way": self._wiring.under_way(),
            "last_moved": {name: fine_ticks(stamp) for name, stamp in self._wiring.last_moved().items()},
        }

    def _stuck_as_a_whole(self, halves: list[Half]) -> Ways | None:
        """Which of a user's processes would serve which buffer cannot be told, so only an idle federate is stuck."""
        if self.env.next_stamp()[0] < FOREVER or self.env.is_halted or self._interactions.listens:
            return None
        ways = [[[Need.of(half)]] for half in halves if half.is_waiting]
        for link in self._shared():
            if wait := link.wait():
                ways.append([[Need(link.name, wait.is_room, None, wait.kind, each) for each in wait.providers]])
        return ways

    def _report(self, has_ended: bool) -> Report:
        for action in self._last_actions:
            action()
        standstill = self._standstill()
        if self._links:
            # What is still in transit must not show in what a function reads at the end.
            (figures, stations), halves = self._read_figures(), self._wiring.close(has_ended)
        else:
            halves, (figures, stations) = self._wiring.close(has_ended), self._read_figures()
        return Report(
            end=self.env.tick,
            end_time=time_of(self.env.stamp),
            has_ended=has_ended,
            has_halted=self.env.is_halted,
            params=self.plan.params,
            figures=figures,
            stations=stations,
            account=self._account.report(stations),
            halves=halves,
            standstill=standstill,
            digests=self._log.digests(),
            streams=list(self._streams),
            stated=self._stated,
            warnings=[*self._warnings, *self._wiring.warnings(), *self._omissions()],
            generators=self._generators.uses() if self._generators else [],
        )

    def _items_passed(self) -> float:
        if not self._wiring.latters and self.env.next_stamp()[0] >= FOREVER:
            return math.inf
        return max((half.books.shipped for half in self._wiring.halves), default=0)

    def _omissions(self) -> Iterator[str]:
        for link in self._unused:
            what = f'its half of buffer "{link.name}"' if isinstance(link, Half | ContainerHalf) else link.label
            yield f'"{self.name}" never used {what}.'
        remedy = 'Use federate.env, or make the model inside "with federate.as_environment():".'
        strays = self._strays.never_run() if self._strays else []
        if idle := [name for env in strays for name in never_started(env)]:
            yield f'"{self.name}" made a SimPy environment of its own, in which {listed(idle, 4)} never ran. {remedy}'
        elif not (self.env.has_stepped or self.env.was_spared_steps or self._last_actions or self._may_end_run):
            yield (
                f'"{self.name}" did nothing. Start each of its processes with env.process(...). {remedy} For another '
                "engine, call federate.drive()."
            )
        elif strays:
            yield f'"{self.name}" made a SimPy environment of its own, whose clock never ran. {remedy}'
        if self._may_end_run and not self.env.is_halted and self.until == math.inf:
            yield f'The run ended before the event for which "{self.name}" would have stopped it.'


# For a model that has parts of its own. `cotakt.modelling` exports most of these.


def add_station(federate: SimPyFederate, name: str, read: Callable[[], dict[str, float]]) -> None:
    """A row in the table of stations, from a function that gives each state's share of time."""
    federate._stations[name] = read


def add_part(federate: SimPyFederate, name: str, halves: Iterable[Half], stuck: Callable[[], Ways | None]) -> None:
    """Name the user of some halves, and how to tell what it waits for, if it only waits. Deadlocks then name it."""
    federate._parts[name] = (list(halves), stuck)


def account_of(federate: SimPyFederate) -> Account:
    """For the bundled models."""
    return federate._account


def intercept(federate: SimPyFederate, name: str, receive: Callable[[Stamp, Message], None]) -> None:
    """Subscribe, and get each message as soon as it is known. The model must order it and record it itself."""
    federate._interactions.intercept(name, receive)

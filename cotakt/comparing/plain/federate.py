"""What a user's function is handed in the plain run."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from typing import Any, TypeVar

import simpy

from cotakt.comparing.plain.buffers import Container, End, Store
from cotakt.comparing.plain.copies import copy_of
from cotakt.comparing.plain.interactions import Interactions
from cotakt.comparing.plain.resources import shared_resource
from cotakt.comparing.plain.stage import Stage
from cotakt.comparing.plain.twins import Twins
from cotakt.comparing.plain.values import OwnValue, Value
from federates.binding.facilities import Facilities
from federates.binding.plan import Plan
from federates.kit.adoption import adopting
from federates.kit.engines import Engine
from federates.kit.environment import ModelError
from federates.kit.event_log import EventLog
from rti.protocol.stamps import Stamp, fine_ticks, stamp_at

T = TypeVar("T")


class Links:
    """All of a scenario's, by name and federate."""

    def __init__(self, stage: Stage, plan: Plan, makes_copies: bool) -> None:
        def ship(value: Any) -> Any:
            return copy_of(value, self.left_out) if makes_copies else value

        self.left_out: dict[type, set[str]] = {}
        """Of each carried class, the attributes that a copy would lack."""
        self.twins = twins = Twins()
        self.interactions = Interactions(stage, twins, plan.fom, ship)
        self.outboxes: dict[tuple[str, str], End] = {}
        self.inboxes: dict[tuple[str, str], End] = {}
        self.resources: dict[tuple[str, str], simpy.Resource] = {}
        self.values: dict[tuple[str, str], Value] = {}
        for name, spec in plan.buffers.items():
            buffer = Container(stage, spec) if spec.kind == "container" else Store(stage, twins, name, spec, ship)
            self.outboxes[name, spec.storer] = End(name, buffer, buffer.near)
            self.inboxes[name, spec.shipper] = End(name, buffer, buffer.far)
        for name, resource in plan.resources.items():
            shared = shared_resource(stage, name, resource)
            self.resources |= {(name, user): shared for user in resource.users}
        for name, value in plan.values.items():
            own = OwnValue(stage, twins, name, value, ship)
            self.values |= {(name, federate): each for federate, each in (own.readers | {value.owner: own}).items()}


class _Watch:
    def __init__(self, env: simpy.Environment) -> None:
        self._env = env
        self.first_tick: float = 0

    @property
    def now(self) -> float:
        return self._env.now

    @property
    def stamp(self) -> Stamp:
        return stamp_at(float(self._env.now))

    @property
    def fine_tick(self) -> float:
        return fine_ticks(self.stamp)


class PlainFederate(Facilities):
    def __init__(
        self, name: str, plan: Plan, stage: Stage, links: Links, stop_when: Callable[[simpy.Event], None]
    ) -> None:
        self._clock = _Watch(stage.env)
        super().__init__(name, plan, self._clock, EventLog(self._clock, None))
        self.env = stage.env
        self._stage, self._links, self._stop_when = stage, links, stop_when

    def outbox(self, buffer: str) -> End:
        return self._link(self._links.outboxes, buffer, "buffer that leads from it")

    def inbox(self, buffer: str) -> End:
        return self._link(self._links.inboxes, buffer, "buffer that leads to it")

    def resource(self, name: str) -> simpy.Resource:
        return self._link(self._links.resources, name, "resource")

    def value(self, name: str) -> Value:
        return self._link(self._links.values, name, "value")

    def publish(self, name: str, *, delay: float = 0) -> None:
        self._links.interactions.publish(self.name, name, delay)

    def subscribe(self, name: str) -> simpy.Store:
        return self._links.interactions.subscribe(self.name, name)

    def send(self, name: str, values: Mapping[str, Any] | None = None, *, delay: float | None = None) -> None:
        self._links.interactions.send(self.name, name, values or {}, delay)

    def settled(self) -> simpy.Event:
        return self._stage.settled()

    def carry(self, *classes: type, without: Iterable[str] = ()) -> None:
        names = [without] if isinstance(without, str) else list(without)
        for cls in classes:
            if not isinstance(cls, type):
                raise ModelError(f"carry() takes classes, and was given {cls!r:.100}.")
            self._links.left_out.setdefault(cls, set()).update(names)
        self._links.twins.carry(self.name, classes)

    def as_environment(self) -> AbstractContextManager[None]:
        return adopting(self.env, self._begin_at, self.warn)

    def drive(self, peek: Callable[[], float | None], advance: Callable[[float], object]) -> None:
        self._stage.add_engine(Engine(peek, advance, self.env.now))

    def stop_when(self, event: simpy.Event) -> None:
        self._stop_when(event)

    def station(self, name: str, read: Callable[[], dict[str, float]]) -> None:
        self._stations[name] = read

    def part(self, *_: Any, **__: Any) -> None:
        """Only a federation looks for deadlocks."""

    def finish(self) -> dict[str, float]:
        """The figures."""
        for action in self._last_actions:
            action()
        return self._read_figures()[0]

    def _begin_at(self, time: float) -> None:
        if time >= self.env.now:
            self.env._now = time
            self._clock.first_tick = self._clock.fine_tick

    def _link(self, links: dict[tuple[str, str], T], name: str, what: str) -> T:
        if (name, self.name) not in links:
            raise ModelError(f'"{self.name}" has no {what} of the name "{name}".')
        return links[name, self.name]

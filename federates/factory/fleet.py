"""Material handling: a few vehicles that serve several routes."""

from collections import deque
from functools import partial

from federates.binding.deadlocks import Need, Ways
from federates.binding.federate import SimPyFederate
from federates.buffers.halves import Half
from federates.buffers.items import Item
from federates.factory.flow import Flow
from federates.factory.parts import Part, Steps
from federates.factory.spec import FleetSpec, RouteSpec
from federates.kit.causes import AT_THE_START, STATION, Cause
from federates.kit.statistics import StateClock
from federates.kit.units import ticks


class _Route:
    def __init__(self, federate: SimPyFederate, fleet: str, name: str, spec: RouteSpec) -> None:
        self.name = name
        self.spec = spec
        self.input = federate.inbox(spec.input)
        self.output = federate.outbox(spec.output)
        self.time = federate.sampler(f"{fleet}/{name}/time", spec.time)
        self.return_time = spec.return_time and federate.sampler(f"{fleet}/{name}/return", spec.return_time)
        self.under_way = 0
        self.waited_for: Half = self.input
        self._least = spec.least_load

    def next_load(self) -> int:
        """How many items could go now. Their places are booked first, so no vehicle waits to unload."""
        if not self.can_go():
            return 0
        load = self.input.count_up_to(self.spec.load)
        return int(self.output.room_up_to(self.under_way + load) - self.under_way)

    def can_go(self) -> bool:
        places = self.under_way + self._least
        return self.has_a_load() and self.output.room_up_to(places) == places

    def has_a_load(self) -> bool:
        return self.input.count_up_to(self._least) == self._least

    def hindrance(self) -> Half:
        """Of a route that cannot go."""
        self.waited_for = self.output if self.has_a_load() else self.input
        return self.waited_for


class Fleet(Part):
    def __init__(self, federate: SimPyFederate, name: str, spec: FleetSpec, flow: Flow, shift: str | None) -> None:
        inputs, outputs = zip(*((route.input, route.output) for route in spec.routes.values()), strict=True)
        super().__init__(federate, name, flow, inputs, outputs, spec.shift or shift)
        routes = [_Route(federate, name, *entry) for entry in spec.routes.items()]
        self._routes = sorted(routes, key=lambda route: (route.spec.priority, route.name))
        self._idle = deque(federate.machine(name, self.shift) for _ in range(spec.vehicles))
        self._returns = dict.fromkeys(self._idle, (0, AT_THE_START))
        """From when each vehicle could have left again, and why no sooner."""
        self._trips = federate.tally()
        federate.figure(f"{name}.trips", lambda: self._trips.count)
        self.listen_to([*self.inputs, *self.outputs])
        self.env.process(self._dispatch())

    def stuck(self) -> Ways | None:
        if any(route.under_way or route.can_go() for route in self._routes):
            return None
        return [[[Need.of(route.hindrance())]] for route in self._routes]

    def _dispatch(self) -> Steps[None]:
        while True:
            if not (self._idle and any(route.can_go() for route in self._routes)):
                # With all vehicles away, only one that returns can change anything.
                hindrances = [route.hindrance() for route in self._routes] if self._idle else []
                state = "blocked" if any(half.books.is_former for half in hindrances) else "starved"
                for vehicle in self._idle:
                    if vehicle.state != state:
                        vehicle.enter(state)
                yield self.next_change(hindrances)
            elif self.is_off_shift():
                yield self.next_shift()
            else:
                yield self.env.settled()
                for route in self._routes:
                    while self._idle and (count := route.next_load()):
                        route.under_way += count
                        tick, why = self._returns[vehicle := self._idle.popleft()]
                        why = why if tick == self.env.tick else self.after_news(route.waited_for)
                        load = [self.take(route.input, None, partial(Cause, *why)) for _ in range(count)]
                        self.env.process(self._drive(vehicle, route, load, why))

    def _drive(self, vehicle: StateClock, route: _Route, load: list[Item], why: Cause) -> Steps[None]:
        vehicle.enter("busy")
        self.held.add(len(load))
        self.record("load", load[0], f"{route.name}: {len(load)}")
        yield self.work(way := ticks(route.time()))
        why = why.plus((STATION, self.name), way * self.calendar.stretch)
        for item in load:
            self.store(route.output, item, partial(Cause, *why))
        route.under_way -= len(load)
        self.held.add(-len(load))
        self._trips.add()
        self.record("unload", load[0], f"{route.name}: {len(load)}")
        if route.return_time:
            yield self.work(way := ticks(route.return_time()))
            why = why.plus((STATION, self.name), way * self.calendar.stretch)
        self._returns[vehicle] = self.calendar.opens(self.env.tick), why
        self._idle.append(vehicle)
        self.change.ring()

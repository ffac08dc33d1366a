"""The truck-dock pattern: gate, yard, door, the work there, and release."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from federates.activities.jobs import Entity
from federates.activities.resources import SHIFT
from federates.binding.federate import SimPyFederate, account_of
from federates.kit.environment import ModelError, Process
from federates.warehouse.goods import Load
from federates.warehouse.site import Site
from federates.warehouse.steps import Steps
from rti.protocol.stamps import show, to_time


@dataclass(eq=False)
class Truck:
    entity: Entity
    load: Load
    direction: str
    door: str = ""
    times: dict[str, int] = field(default_factory=dict)


def shown(times: dict[str, int], *names: str) -> dict[str, str]:
    return {name: show(times[name]) if name in times else "" for name in names}


class Docks:
    def __init__(self, federate: SimPyFederate, site: Site, steps: Steps) -> None:
        self.trucks: dict[Truck, None] = {}
        """Those on the site."""
        self._federate = federate
        self._site = site
        self._steps = steps
        self._waits = federate.tally("truck_wait_mean")
        self._stays = federate.tally("truck_stay_mean")
        self._waits_on_shift = federate.tally()
        self._yard = federate.gauge("yard.trucks_mean").follow()
        account_of(federate).queues["the trucks that wait for a door"] = self._yard
        # A site that only receives has nothing else to show for its work.
        self.outlet = None if site.spec.orders else account_of(federate).outlet("trucks")
        if any(site.assembler.resources[door].calendar.has_shifts for door in site.spec.doors):
            federate.figure("truck_wait_on_shift_mean", self._waits_on_shift.mean, digest=False)
        self._longest_wait = self._most_in_yard = self._changed = 0
        federate.figure("trucks", lambda: self._stays.count)
        federate.figure("yard.trucks_max", lambda: self._most_in_yard)
        federate.figure("yard.wait_max", lambda: to_time(self._longest_wait))

    def visit(self, load: Load, direction: str, counts: dict[str, int], work: Callable[[Truck], Process]) -> Process:
        steps, env = self._steps, self._federate.env
        try:
            doors = self._site.doors_for(direction, load)
        except ValueError as error:
            raise ModelError(f"For {load.name}, {error}") from None
        kind = load.lines[0][0].spec.type if load.lines else None
        data: dict[str, Any] = {"type": kind, "source": load.source, "priority": load.priority, "direction": direction}
        truck = Truck(steps.entity(load.name, "truck", load.data | data | counts, load.priority), load, direction)
        self.trucks[truck], truck.times["arrived"] = None, env.tick
        yield from steps.run("register", truck.entity)

        truck.times["registered"] = env.tick
        self._change_yard(1)
        hold, let_go = yield steps.hold(doors, load.priority if self._site.spec.door_rule == "priority" else 0)
        [door], truck.entity.holder, steps.engine.cause = hold.grant, hold, hold.cause
        self._waits_on_shift.add(to_time(hold.waited.total() - hold.waited[SHIFT]))
        self._change_yard(-1)
        truck.door, truck.times["docked"] = door.name, env.tick
        self._waits.add(to_time(env.tick - truck.times["registered"]))
        if env.tick >= self._federate.plan.warmup:
            self._longest_wait = max(self._longest_wait, env.tick - truck.times["registered"])

        yield from steps.run("dock", truck.entity)
        yield from work(truck)
        yield from steps.run("release", truck.entity)
        if self.outlet:
            self.outlet.deliver(lambda: steps.engine.cause, to_time(env.tick - truck.times["arrived"]))
        let_go()
        truck.times["left"] = env.tick
        self._stays.add(to_time(env.tick - truck.times["arrived"]))
        del self.trucks[truck]
        self._write(truck)

    def _change_yard(self, change: int) -> None:
        # A truck that finds a door free is in the yard for no time, and needs no place there.
        if self._federate.env.tick > max(self._changed, self._federate.plan.warmup):
            self._most_in_yard = max(self._most_in_yard, int(self._yard.value))
        self._changed = self._federate.env.tick
        self._yard.add(change)

    def close(self) -> None:
        self._change_yard(0)
        for truck in self.trucks:
            if "registered" in truck.times and not truck.door:
                self._longest_wait = max(self._longest_wait, self._federate.env.tick - truck.times["registered"])
            self._write(truck)

    def _write(self, truck: Truck) -> None:
        row = {"truck": truck.load.name, "direction": truck.direction, "source": truck.load.source, "door": truck.door}
        counts = {key: truck.entity.data.get(key, "") for key in ("pallets", "cases", "orders")}
        self._federate.row("trucks", row | counts | shown(truck.times, "arrived", "registered", "docked", "left"))

"""The inbound pattern: each pallet from its truck to a location or the floor, and until it is empty."""

import itertools
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from dataclasses import replace

from federates.activities.stalls import stall
from federates.binding.federate import SimPyFederate, account_of
from federates.kit.causes import AT_THE_START, BUFFER, DEMAND, MATERIAL, Cause
from federates.kit.environment import Bell, Process
from federates.kit.sums import add_up
from federates.warehouse.docks import Docks, Truck, shown
from federates.warehouse.goods import Goods, Load
from federates.warehouse.racks import Location, Racks
from federates.warehouse.site import INBOUND, Site
from federates.warehouse.steps import Steps
from federates.warehouse.stock import Pallet, Stock
from rti.protocol.stamps import show, to_time


def _as_supply(cause: Cause, goods: Goods) -> Cause:
    """To an order that waits for them, trucks that come by the clock are a matter of material."""
    if cause.end:
        return cause
    spent = {reason: ticks for reason, ticks in cause.spent.items() if reason[0] != DEMAND}
    return Cause(None, 0, spent).plus((MATERIAL, goods.sku), add_up(cause.spent.values()) - add_up(spent.values()))


class Inbound:
    def __init__(self, federate: SimPyFederate, site: Site, steps: Steps, docks: Docks) -> None:
        self.stock = Stock()
        self.racks = Racks(site.spec, federate.random(f"{federate.name}/storage"))
        self.pallets: dict[Pallet, None] = {}
        """All that are in the building and not empty."""
        self.cases: Counter[str] = Counter()
        """Over the whole run: initial, announced by a truck, received and rejected."""
        self.supplied_by: dict[Goods, Cause] = {}
        """Why each one's last pallet was booked in no sooner."""
        self.received = federate.tally()
        self.floor, self.filled, self.unbooked = federate.gauge(), federate.gauge(), federate.gauge().follow()
        account_of(federate).queues["the pallets that are not booked in"] = self.unbooked
        self.floor_cleared = 0
        """When a pallet last left it."""
        self.dock_to_stock = federate.tally("dock_to_stock_mean")
        self.travel, self.distance = federate.tally(), federate.tally()
        self.routes = {route: federate.tally() for route in ("put_away", "cross_dock", "temporary", "rejected")}
        self._federate = federate
        self._env = federate.env
        self._spec = site.spec
        self._steps = steps
        self._docks = docks
        self._numbers = itertools.count(1)
        self._room, self._room_made_by = Bell(federate.env), AT_THE_START
        self._kept: dict[Pallet, None] = {}
        self._crossing: Counter[Goods] = Counter()
        self._temporary: defaultdict[tuple[str, ...], deque[Pallet]] = defaultdict(deque)
        """Pallets that wait for a location, by the racks that they fit."""
        # The largest first, since the others may take its places but it cannot take theirs.
        for goods in sorted(site.catalogue, key=lambda goods: (-goods.spec.size, goods.zone)):
            for cases in goods.on_pallets(goods.spec.stock):
                self._add_initial(goods, cases)

    def _add_initial(self, goods: Goods, cases: int) -> None:
        pallet = self._new_pallet(goods, cases, Load("", ""))
        pallet.route, pallet.times["booked"] = "initial", 0
        self.cases["initial"] += cases
        if location := None if goods.spec.flow_through else self.racks.take(goods):
            self._assign(pallet, location)
        else:
            self.floor.add(1)
        self.stock.book(pallet)

    def _new_pallet(self, goods: Goods, cases: int, load: Load) -> Pallet:
        facts = {"sku": goods.sku, "type": goods.spec.type, "class": list(self._spec.classes)[goods.zone]}
        data = load.data | facts | {"pallets": 1, "cases": cases, "source": load.source, "priority": load.priority}
        entity = self._steps.entity(f"pallet-{next(self._numbers)}", "pallet", data, load.priority)
        pallet = Pallet(entity, goods, cases, load.name)
        self.pallets[pallet] = None
        return pallet

    def receive(self, load: Load, on_docked: Callable[[], object] = lambda: None) -> None:
        pallets = [(goods, cases) for goods, total in load.lines for cases in goods.on_pallets(total)]

        def unload(truck: Truck) -> Process:
            on_docked()
            yield from self._steps.run("unload", truck.entity)
            for goods, cases in pallets:
                while self.floor.value >= self._spec.floor:
                    yield from self._make_room(truck)
                self.floor.add(1)
                pallet = self._new_pallet(goods, cases, replace(load, data=truck.entity.data))
                self._steps.start(self._take_in(pallet, truck.times["docked"]))

        counts = {
            "pallets": len(pallets),
            "cases": add_up(cases for _, cases in pallets),
            "lines": len(load.lines),
            "orders": 0,
        }
        self.cases["announced"] += counts["cases"]
        self._steps.start(self._docks.visit(load, INBOUND, counts, unload))

    def _take_in(self, pallet: Pallet, docked: int) -> Process:
        steps, goods = self._steps, pallet.goods
        pallet.times["unloaded"] = self._env.tick
        self.cases["received"] += pallet.cases
        self.received.add(pallet.cases)
        self.unbooked.add(1)
        yield from steps.run("inspect", pallet.entity)
        yield from steps.run("sort", pallet.entity)
        if pallet.entity.is_rejected:
            self._take_route(pallet, "rejected")
            self.cases["rejected"] += pallet.cases
            self.unbooked.add(-1)
            self._remove(pallet)
            return
        is_wanted = self._spec.cross_dock and self.stock.owed[goods] > self._crossing[goods]
        crossing = pallet.cases if goods.spec.flow_through or is_wanted else 0
        self._crossing[goods] += crossing
        if crossing:
            self._take_route(pallet, "cross_dock")
            yield from steps.run("cross_dock", pallet.entity)
        elif location := self.racks.take(goods):
            self._take_route(pallet, "put_away")
            self._assign(pallet, location)
            yield from self._put_away(pallet, location)
        else:
            self._take_route(pallet, "temporary")
        yield from steps.run("book_in", pallet.entity)
        self._crossing[goods] -= crossing
        pallet.times["booked"] = self._env.tick
        self.dock_to_stock.add(to_time(self._env.tick - docked))
        self.unbooked.add(-1)
        cause = steps.engine.cause
        steps.engine.cause = self.supplied_by[goods] = _as_supply(cause, goods)
        self.stock.book(pallet)
        steps.engine.cause = cause
        self.shelve(pallet)

    def _take_route(self, pallet: Pallet, route: str) -> None:
        pallet.route = route
        self.routes[route].add()

    def _assign(self, pallet: Pallet, location: Location) -> None:
        pallet.location, pallet.times["assigned"] = location, self._env.tick
        self.filled.add(1)

    def _put_away(self, pallet: Pallet, location: Location) -> Process:
        distance = 2 * (location.x + location.y)
        pallet.entity.data |= {"travel": location.travel, "distance": distance, "cases": pallet.cases}
        yield from self._steps.run("put_away", pallet.entity)
        self.travel.add(location.travel)
        self.distance.add(distance)
        self._leave_floor()

    def shelve(self, pallet: Pallet, *, needs_room: bool = False) -> None:
        """Put away a booked pallet that stands on the floor, once no order needs it there and a location is free."""
        if pallet.location or pallet.listed or not pallet.cases or pallet.goods.spec.flow_through:
            return
        if pallet.reserved and not needs_room:
            self._kept[pallet] = None
            self._room.ring()
        elif location := self.racks.take(pallet.goods):
            self._assign(pallet, location)
            pallet.move = self._steps.start(self._put_away(pallet, location))
        elif not pallet.is_queued:
            pallet.is_queued = True
            self._temporary[pallet.goods.racks].append(pallet)

    def _make_room(self, truck: Truck) -> Process:
        """Pallets that are kept for an order must not keep out the rest of that order."""
        engine = self._steps.engine
        cause = engine.cause
        yield self._env.settled()
        engine.cause = cause
        kept, self._kept = self._kept, {}
        for pallet in kept:
            self.shelve(pallet, needs_room=True)
        if self.floor.value >= self._spec.floor:
            yield from engine.blocked(truck.entity.holder, self._room.wait())
            engine.cause = self._room_made_by

    def pick_from(self, pallet: Pallet, cases: int) -> None:
        pallet.cases -= cases
        pallet.reserved -= cases
        pallet.listed -= cases
        if pallet.cases:
            self.shelve(pallet)
        else:
            self._remove(pallet)

    def _remove(self, pallet: Pallet) -> None:
        del self.pallets[pallet]
        self._kept.pop(pallet, None)
        self._write(pallet, show(self._env.tick))
        if pallet.location is None:
            self._leave_floor()
            return
        self.racks.give_back(pallet.location)
        self.filled.add(-1)
        filled = self.filled.value
        fitting = [queue for racks, queue in self._temporary.items() if pallet.location.rack in racks]
        while self.filled.value == filled and any(fitting):
            oldest = min(filter(None, fitting), key=lambda queue: queue[0].entity.number).popleft()
            oldest.is_queued = False
            self.shelve(oldest)

    def _leave_floor(self) -> None:
        self.floor.add(-1)
        self.floor_cleared, self._room_made_by = self._env.tick, self._steps.engine.cause
        self._room.ring()

    def stall(self, last_progress: float) -> Cause | None:
        """If the site is stuck at the end. Trucks that cannot be unloaded hold the doors, which are not to blame."""
        engine = self._steps.engine
        if (cause := stall(engine, last_progress)) and (floor := self.full_floor()):
            # A wait for a door has an entity of no kind.
            return stall(engine, last_progress, lambda entity: bool(entity.kind)) or floor
        return cause

    def full_floor(self) -> Cause | None:
        return Cause.by_the_clock((BUFFER, "floor"), self._env.tick) if self.floor.value >= self._spec.floor else None

    def close(self) -> None:
        if (outlet := self._docks.outlet) and (cause := self.stall(outlet.last)):
            outlet.end_with(cause)
        for pallet in self.pallets:
            self._write(pallet, "")

    def _write(self, pallet: Pallet, gone: str) -> None:
        row = {"pallet": pallet.entity.name, "truck": pallet.truck, "sku": pallet.goods.sku, "cases": pallet.brought}
        row |= {"route": pallet.route, "location": str(pallet.location or "")}
        row |= shown(pallet.times, "unloaded", "assigned", "booked")
        self._federate.row("pallets", row | {"gone": gone, "cases_left": 0 if gone else pallet.cases})

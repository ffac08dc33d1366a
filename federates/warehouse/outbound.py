"""The outbound pattern: each order from its entry, through picking, to its truck."""

import itertools
import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import simpy

from federates.activities.jobs import Entity, Job
from federates.activities.stalls import is_long_ago
from federates.binding.account import Outlet
from federates.binding.federate import SimPyFederate, account_of
from federates.buffers.items import Item
from federates.kit.causes import AT_THE_START, MATERIAL, Cause
from federates.kit.environment import Process
from federates.kit.sums import add_up
from federates.warehouse.batching import Batcher
from federates.warehouse.docks import Docks, Truck, shown
from federates.warehouse.goods import Goods, Load
from federates.warehouse.inbound import Inbound
from federates.warehouse.site import OUTBOUND, Site
from federates.warehouse.steps import Go, Steps
from federates.warehouse.stock import Line, Pallet
from rti.protocol.stamps import to_time


@dataclass(eq=False)
class Order:
    entity: Entity
    load: Load
    kind: str
    lines: list[Line]
    status: str = "processing"
    truck: str = ""
    times: dict[str, int] = field(default_factory=dict)
    waiting: list[Go] = field(default_factory=list)
    cause: Cause = AT_THE_START
    """Why it has come this far no sooner."""


_MANY = 0.1
"""Of the orders that were shipped."""
_Pick = tuple[Line, Pallet, int]


def _together(orders: list[Order]) -> dict[str, Any]:
    """The data of several orders: numbers are summed, and all else is the first one's."""
    data = [order.entity.data for order in orders]
    together = {key: value for each in reversed(data) for key, value in each.items()}
    for key in [key for key, value in together.items() if type(value) in (int, float)]:
        together[key] = add_up(each[key] for each in data if type(each.get(key)) in (int, float))
    return together | {"priority": min(order.load.priority for order in orders)}


class Outbound:
    def __init__(self, federate: SimPyFederate, site: Site, steps: Steps, docks: Docks, inbound: Inbound) -> None:
        self.orders: dict[Entity, Order] = {}
        account = account_of(federate)
        self.open = account.queues["the open orders"] = federate.gauge().follow()
        self._outlets = {name: account.outlet("orders", name) for name, kind in site.spec.orders.items() if not kind.to}
        self.cycle_times = federate.tally("order_cycle_time_mean")
        self.rejected, self.lines, self.cases = federate.tally(), federate.tally(), federate.tally()
        self.asked, self.filled, self.filled_lines, self.filled_orders = (federate.tally() for _ in range(4))
        self.travel, self.distance = federate.tally(), federate.tally()
        self.shipped_cases = 0
        self._federate = federate
        self._env = env = federate.env
        self._spec = spec = site.spec
        self._steps = steps
        self._docks = docks
        self._inbound = inbound
        self._numbers: defaultdict[str, itertools.count[int]] = defaultdict(lambda: itertools.count(1))
        self._aisles: defaultdict[int, simpy.PriorityResource] = defaultdict(lambda: simpy.PriorityResource(env))
        self._lists = Batcher[Order](
            env,
            spec.picking.batch,
            spec.picking.wait,
            lambda orders: steps.start(self._pick_list(orders), orders[-1].cause),
        )
        self._staged: dict[tuple[object, ...], Batcher[Order]] = {}
        self._outboxes = {name: federate.outbox(kind.to) for name, kind in spec.orders.items() if kind.to}
        steps.on_rejected = self._on_rejected
        for node, step in site.described:
            if step.reserves:
                node.gate = self._reserve_at_gate

    def accept(self, kind: str, load: Load) -> None:
        lines = [Line(goods, cases) for goods, cases in load.lines]
        facts = {"lines": len(lines), "cases": add_up(line.cases for line in lines), "source": load.source}
        wanted: Counter[Goods] = Counter()
        for line in lines:
            wanted[line.goods] += line.cases
        is_there = all(self._inbound.stock.free[goods] >= cases for goods, cases in wanted.items())
        data = load.data | facts | {"priority": load.priority, "in_stock": is_there}
        order = Order(self._steps.entity(load.name, kind, data, load.priority), load, kind, lines)
        self.orders[order.entity], order.times["entered"] = order, self._env.tick
        self.open.add(1)
        self._steps.start(self._process(order))

    def _process(self, order: Order) -> Process:
        yield from self._steps.run("order_processing", order.entity)
        if order.entity.is_rejected:
            self.rejected.add()
            self._finish(order, "rejected")
            return
        reserved = self._env.event()
        self._reserve(order, lambda: reserved.succeed(self._steps.engine.cause))  # type: ignore[arg-type]
        order.cause = yield reserved
        if any(line.reserved for line in order.lines):
            order.status = "picking"
            for pallet, cases in (claim for line in order.lines for claim in line.claims):
                pallet.listed += cases
            self._lists.add(order)
        else:
            if outlet := self._outlets.get(order.kind):
                outlet.trail.note(partial(self._cause_of, order))
            self._finish(order, "out of stock")

    def _cause_of(self, order: Order) -> Cause:
        """One that is short is held back by the supply of what it lacks."""
        for goods in (line.goods for line in order.lines if line.reserved < line.cases):
            return self._inbound.supplied_by.get(goods) or Cause.by_the_clock((MATERIAL, goods.sku), self._env.tick)
        return order.cause

    def _on_rejected(self, entity: Entity) -> None:
        """At once, since a step in parallel may be waiting for the order's stock."""
        if order := self.orders.get(entity):
            for pallet in self._inbound.stock.cancel(order.lines):
                self._inbound.shelve(pallet)
            self._review(order)

    def _reserve_at_gate(self, job: Job, go: Go) -> None:
        self._reserve(self.orders[job.entity], go)

    def _reserve(self, order: Order, go: Go) -> None:
        """An order asks once, however many of its steps reserve."""
        order.waiting.append(go)
        if order.lines[0].at_once is None:
            for line in order.lines:
                line.on_reserved = partial(self._review, order)
                self._inbound.stock.reserve(line, order.load.priority, may_wait=self._spec.backlog)
                self.asked.add(line.cases)
                self.filled.add(line.reserved)
                self.filled_lines.add(line.reserved == line.cases)
            is_whole = order.entity.data["in_stock"] = all(line.reserved == line.cases for line in order.lines)
            self.filled_orders.add(is_whole)
        self._review(order)

    def _review(self, order: Order) -> None:
        if any(line.is_owed for line in order.lines):
            order.status = "backlog"
            return
        order.status = "processing"
        if not order.entity.is_rejected:
            order.times.setdefault("reserved", self._env.tick)
        waiting, order.waiting = order.waiting, []
        for go in waiting:
            go()

    # Picking

    def _name(self, kind: str) -> str:
        return f"{kind}-{next(self._numbers[kind])}"

    def _list_entity(self, name: str, orders: list[Order], picks: list[_Pick]) -> Entity:
        # A line that is picked in several aisles counts in each by its share.
        lines = round(add_up(cases / line.reserved for line, _, cases in picks), 9)
        data = {"orders": len(orders), "lines": lines, "cases": add_up(cases for _, _, cases in picks)}
        return self._steps.entity(
            name, "pick list", _together(orders) | data, min(order.load.priority for order in orders)
        )

    def _pick_list(self, orders: list[Order]) -> Process:
        picks = [(line, pallet, cases) for order in orders for line in order.lines for pallet, cases in line.claims]
        entity = self._list_entity(self._name("list"), orders, picks)
        yield from self._steps.run("pick_list", entity)
        if self._spec.picking.mode == "manual":
            yield from self._pick(entity, picks)
        else:
            by_aisle: defaultdict[int | None, list[_Pick]] = defaultdict(list)
            for pick in picks:
                by_aisle[pick[1].location.slot[0] if pick[1].location else None].append(pick)
            parts = (
                self._pick_aisle(aisle, self._list_entity(entity.name, orders, own), own)
                for aisle, own in by_aisle.items()
            )
            yield self._env.all_of([self._steps.start(part) for part in parts])
        for order in orders:
            order.times["picked"] = self._env.tick
        yield from self._steps.run("stage", entity)
        yield from self._steps.run("sort_orders", entity)
        for order in orders:
            order.cause = self._steps.engine.cause
            self._stage(order)

    def _pick_aisle(self, aisle: int | None, entity: Entity, picks: list[_Pick]) -> Process:
        if aisle is None:
            yield from self._pick(entity, picks)
            return
        turn = self._aisles[aisle].request(entity.priority)  # type: ignore[arg-type]
        yield turn
        yield from self._pick(entity, picks)
        self._aisles[aisle].release(turn)

    def _pick(self, entity: Entity, picks: list[_Pick]) -> Process:
        if moves := [pallet.move for _, pallet, _ in picks if pallet.move]:
            yield self._env.all_of(moves)
        trip = self._inbound.racks.pick_trip(pallet.location for _, pallet, _ in picks if pallet.location)
        entity.data |= trip._asdict()
        yield from self._steps.run("pick", entity)
        self.travel.add(trip.travel)
        self.distance.add(trip.distance)
        for line, pallet, cases in picks:
            line.picked += cases
            self._inbound.pick_from(pallet, cases)

    # Shipping

    def _stage(self, order: Order) -> None:
        """A truck takes orders of one kind, for one customer and door."""
        order.status, kind = "staged", self._spec.orders[order.kind]
        key = (order.kind, order.load.source, order.load.door)
        if key not in self._staged:
            self._staged[key] = Batcher(self._env, kind.per_truck, kind.wait, self._call_truck)
        self._staged[key].add(order)

    def _call_truck(self, orders: list[Order]) -> None:
        first = orders[0].load
        lines = [line for order in orders for line in order.lines if line.picked]
        priority = min(order.load.priority for order in orders)
        load = Load(self._name("truck"), first.source, first.lines, 0, priority, first.door, _together(orders))
        counts = {"orders": len(orders), "lines": len(lines), "cases": add_up(line.picked for line in lines)}
        counts["pallets"] = math.ceil(round(add_up(line.picked / line.goods.spec.per_pallet for line in lines), 9))
        self._steps.start(self._docks.visit(load, OUTBOUND, counts, partial(self._load, orders)), orders[-1].cause)

    def _load(self, orders: list[Order], truck: Truck) -> Process:
        yield from self._steps.run("load", truck.entity)
        for order in orders:
            outbox = self._outboxes.get(order.kind)
            for line in order.lines:
                while line.shipped < line.picked:
                    if outbox:
                        item = Item(line.goods.sku, data={"order": order.load.name})
                        yield from self._steps.engine.store(outbox, item, truck.entity.holder)
                    cases = 1 if outbox else line.picked
                    line.shipped += cases
                    self.shipped_cases += cases
                if line.shipped:
                    self.lines.add()
                    self.cases.add(line.shipped)
            order.truck, order.times["shipped"] = truck.load.name, self._env.tick
            self.cycle_times.add(time := to_time(self._env.tick - order.times["entered"]))
            if outlet := self._outlets.get(order.kind):
                order.cause = self._steps.engine.cause
                outlet.deliver(partial(self._cause_of, order), time)
            self.open.add(-1)
            order.status = "shipped"
            self._steps.start(self._book_out(order))

    def _book_out(self, order: Order) -> Process:
        yield from self._steps.run("book_out", order.entity)
        self._write(self.orders.pop(order.entity))

    def _finish(self, order: Order, status: str) -> None:
        order.status = status
        self.open.add(-1)
        self._write(self.orders.pop(order.entity))

    def close(self) -> None:
        for order in self.orders.values():
            self._write(order)
        for kind, outlet in self._outlets.items():
            own = [order for order in self.orders.values() if order.kind == kind and order.status != "shipped"]
            if own and (cause := self._inbound.stall(outlet.last) or self._of_stuck(own, outlet)):
                outlet.end_with(cause)

    def _of_stuck(self, orders: list[Order], outlet: Outlet) -> Cause | None:
        """Of many that have long waited for their goods, or for a door at which a truck waits for the floor."""
        engine = self._steps.engine
        old = [order for order in orders if is_long_ago(engine, order.times["entered"])]
        many = 0 if is_long_ago(engine, outlet.last) else _MANY * outlet.units.count
        if len(short := [order for order in old if order.status == "backlog"]) > many:
            return self._cause_of(short[0])
        return self._inbound.full_floor() if add_up(order.status == "staged" for order in old) > many else None

    def _write(self, order: Order) -> None:
        rest = {"status": order.status, "truck": order.truck} | shown(
            order.times, "entered", "reserved", "picked", "shipped"
        )
        for line in order.lines:
            row = {"order": order.load.name, "kind": order.kind, "sku": line.goods.sku, "cases": line.cases}
            counts = {"cases_at_once": line.at_once or 0, "cases_picked": line.picked, "cases_shipped": line.shipped}
            self._federate.row("order_lines", row | counts | rest)

"""The settings of a site that change nothing. What a table may hold is taken to be there."""

from collections.abc import Iterator
from typing import cast

from federates.activities.doubts import NAMING_KEYS, Usage, listed_time_doubts, network_doubts, walk
from federates.binding.plan import Plan
from federates.kit.doubts import NoEffect, Switch, no_effect, unused
from federates.kit.spec import Problem
from federates.kit.sums import add_up
from federates.kit.units import ticks
from federates.warehouse.goods import folded
from federates.warehouse.site import INBOUND, OUTBOUND
from federates.warehouse.spec import MEASURES, ArrivalSpec, DoorSpec, GoodsSpec, OrdersSpec, StepSpec, WarehouseSpec
from userfiles.yaml_files import Where

_OF_ORDERS = ("order_processing", "pick_list", "pick", "stage", "sort_orders", "load", "book_out")
_OF_PALLETS = ("inspect", "sort", "cross_dock", "put_away", "book_in")
_NO_ORDERS = ('the site has no "orders"', "Add some")
_NO_RACKS = ('the site has no "racks"', "Add some")


def doubts(spec: WarehouseSpec, federate: str, plan: Plan) -> Iterator[Problem]:
    return _Site(spec, plan).doubts(federate)


class _Site:
    def __init__(self, spec: WarehouseSpec, plan: Plan) -> None:
        self._spec = spec
        self._plan = plan
        walked = (pair for name, step in spec.steps.items() for pair in walk(("steps", name), step))
        self._steps = cast(dict[Where, StepSpec], dict(walked))
        self._kinds: dict[Where, ArrivalSpec] = {
            (key, name): kind for key in ("trucks", "orders") for name, kind in getattr(spec, key).items()
        }
        self._goods: dict[Where, GoodsSpec] = {("goods", name): goods for name, goods in spec.goods.items()}
        self._goods |= {("other_goods",): spec.other_goods} if spec.other_goods else {}
        self._usage = Usage({key: getattr(spec, key) for key in ("crews", "equipment", "resources")})
        self._read: set[str | None] = set()
        """The keys of an entity's data on which a step depends."""
        for where, step in self._steps.items():
            self._usage.add(where, step, boms=spec.boms)
            conditions = filter(None, (getattr(step, "when", None), step.repeat.condition if step.repeat else None))
            self._read |= {step.per, *step.adds, *(test[0] for condition in conditions for test in condition.tests)}
        self._tells_data = any(step.signals for step in self._steps.values())

    def doubts(self, federate: str) -> Iterator[Problem]:
        spec, usage = self._spec, self._usage
        yield from usage.resource_doubts()
        yield from usage.shift_doubts(spec, [door.shift for door in spec.doors.values()])
        yield from usage.rule_doubts(spec, any(step.due for step in self._steps.values()))
        yield from usage.buffer_doubts(federate, self._plan, [kind.to for kind in spec.orders.values()])
        yield from network_doubts(self._steps, spec.boms, usage, "fifo")
        for part in (self._of_steps, self._of_flows, self._of_arrivals, self._of_doors, self._of_racks, self._of_goods):
            yield from part()

    def _is_read(self, key: str) -> bool:
        return self._tells_data or key in self._read

    def _of_steps(self) -> Iterator[Problem]:
        spec = self._spec
        idle: dict[str, NoEffect] = {}
        switches: list[Switch] = ["cross_dock", "backlog", "flow_through"]
        may_flow_through = any(goods.flow_through for goods in self._goods.values())
        if not (may_flow_through or (spec.cross_dock and spec.backlog and spec.orders)):
            remedy = 'Give the site "cross_dock: true" and a backlog of orders, or goods "flow_through: true"'
            idle["cross_dock"] = unused("no pallet is cross-docked", remedy, *switches)
        if not spec.racks:
            idle["put_away"] = unused(*_NO_RACKS)
        if not (self._goods or spec.goods_table):
            idle |= dict.fromkeys(_OF_PALLETS, unused("the trucks bring no pallets", 'Give the site "goods"'))
        if not spec.trucks:
            idle |= dict.fromkeys(("unload", *_OF_PALLETS), unused('the site has no "trucks"', "Add some", "trucks"))
        if not spec.orders:
            idle |= dict.fromkeys(_OF_ORDERS, unused(*_NO_ORDERS, "orders"))
        yield from ((("steps", name), idle[name]) for name in spec.steps if name in idle)
        heard = {*(step.awaits for step in self._steps.values()), *(kind.signal for kind in spec.orders.values())}
        for topic in (topic for topic in spec.timers if topic not in heard):
            remedy = 'Name it in a step\'s "awaits"'
            yield ("timers", topic), unused("nothing on this site waits for it", remedy, "awaits", "signal")
        if not any(step.replaced_by for step in self._steps.values()):
            yield from no_effect(spec, (), "tolerance", 'it is only for a step that is "replaced_by" others', "")

    def _of_flows(self) -> Iterator[Problem]:
        spec = self._spec
        if not spec.orders:
            yield from no_effect(spec, (), "backlog cross_dock", *_NO_ORDERS, "orders")
            yield from no_effect(spec.picking, ("picking",), "mode batch wait", *_NO_ORDERS, "orders")
            return
        if not spec.trucks:
            yield from no_effect(spec, (), "cross_dock", 'the site has no "trucks"', "Add some", "trucks")
        elif not spec.backlog:
            cause = "only pallets for the backlog are cross-docked, and there is none"
            yield from no_effect(spec, (), "cross_dock", cause, 'Write "backlog: true"', "backlog")
        if spec.picking.batch == 1:
            cause = "a pick list is full with its first order"
            yield from no_effect(spec.picking, ("picking",), "wait", cause, 'Raise "batch"', ("picking", "batch"))

    def _of_arrivals(self) -> Iterator[Problem]:
        plan = self._plan
        for where, kind in self._kinds.items():
            if isinstance(kind, OrdersSpec):
                if kind.per_truck == 1:
                    cause = "a truck is full with its first order"
                    yield from no_effect(kind, where, "wait", cause, 'Raise "per_truck"', (*where, "per_truck"))
            elif not kind.buffer:
                cause = 'only a truck that is filled from a "buffer" waits for its load'
                yield from no_effect(kind, where, "wait", cause, "", (*where, "buffer"))
            elif self._spec.trucks[str(where[1])].cases == 1:
                cause = "a truck is full with its first case"
                yield from no_effect(kind, where, "wait", cause, 'Raise "cases"', (*where, "cases"))
            is_ranked = self._spec.door_rule == "priority" or self._usage.waiting or self._is_read("priority")
            if where[0] == "trucks" and not is_ranked:
                cause, remedy = "trucks get their doors as they come", 'Give the site "door_rule: priority"'
                yield from no_effect(kind, where, "priority", cause, remedy, "door_rule", *NAMING_KEYS)
            if kind.at:
                times = [ticks(moment.since(plan.origin, plan.unit)) for moment in kind.at]
                yield from listed_time_doubts(kind, where, times, ticks(kind.start))
            for key in kind.data:
                if not (self._is_read(key) or key in (*MEASURES, "orders", "travel")):
                    remedy = 'Name it in a step\'s "when" or "per"'
                    yield (*where, "data", key), unused("no step reads it", remedy, "when", "while", "per")

    def _of_doors(self) -> Iterator[Problem]:
        spec, kinds = self._spec, self._kinds.values()
        if len({kind.priority for kind in kinds}) == 1 and not any(kind.table for kind in kinds):
            cause, remedy = "all trucks have the same priority", 'Give some trucks or orders a "priority"'
            yield from no_effect(spec, (), "door_rule", cause, remedy, "priority")
        for name, door in spec.doors.items():
            if name not in self._usage.occupied and (cause := self._why_no_truck(door)):
                switches = ("for", "types", "type", "sources", "trucks", "orders")
                yield ("doors", name), unused(f"no truck can use this door: {cause}", "Change that", *switches)

    def _why_no_truck(self, door: DoorSpec) -> str:
        keys = {INBOUND: ["trucks"], OUTBOUND: ["orders"]}.get(door.direction, ["trucks", "orders"])
        kinds = {folded(str(where[1])): kind for where, kind in self._kinds.items() if where[0] in keys}
        has_tables = any(kind.table for where, kind in self._kinds.items() if where[0] in keys)
        if not kinds:
            return f'the site has no "{keys[0]}"'
        if door.sources and not has_tables and kinds.keys().isdisjoint(map(folded, door.sources)):
            return 'none comes from its "sources"'
        types = {folded(goods.type) for goods in self._goods.values()}
        if door.types and not self._spec.goods_table and types.isdisjoint(map(folded, door.types)):
            return 'no goods are of its "types"'
        return ""

    def _of_racks(self) -> Iterator[Problem]:
        spec, layout, racks = self._spec, self._spec.layout, self._spec.racks.values()
        if not racks:
            yield from no_effect(spec, (), "storage", *_NO_RACKS)
            yield from no_effect(layout, ("layout",), " ".join(layout.keys()), *_NO_RACKS)
            return
        if all(rack.levels == 1 for rack in racks):
            cause, remedy = "all locations are on the ground", 'Give the racks "levels"'
            yield from no_effect(layout, ("layout",), "level_height lift", cause, remedy, "levels")
        if add_up(rack.aisles for rack in racks) == 1:
            yield from no_effect(layout, ("layout",), "aisle_pitch", "there is only one aisle", "", "aisles")
        if not spec.orders or spec.picking.mode == "automated":
            yield from no_effect(layout, ("layout",), "walk", "nobody picks on foot", "", "mode", "orders")
        stored = [goods for goods in self._goods.values() if not goods.flow_through]
        for name, rack in spec.racks.items() if not spec.goods_table else ():
            sizes = [goods.size for goods in stored if folded(goods.type) == folded(rack.type)]
            if not any(size <= (rack.size or size) for size in sizes):
                remedy = 'Give them the "type" and "size" of some goods'
                yield ("racks", name), unused("no goods fit these racks", remedy, "type", "size", "flow_through")
            elif not any(sizes):
                yield from no_effect(rack, ("racks", name), "size", "no goods have a size", "Give them one", "size")

    def _of_goods(self) -> Iterator[Problem]:
        spec, kinds = self._spec, self._kinds.values()
        # The opening stock is put in by class, so the rule "nearest" gives the first class the best places.
        has_stock = spec.goods_table or any(goods.stock for goods in self._goods.values())
        has_classes = spec.storage == "class_based" or (spec.storage == "nearest" and has_stock)
        if not (has_classes or self._is_read("class")):
            cause, remedy = "goods are not stored by class", 'Give the site "storage: class-based"'
            yield from no_effect(spec, (), "classes", cause, remedy, "storage")
            for where, goods in self._goods.items():
                yield from no_effect(goods, where, "grade", cause, remedy, "storage")
                if not any(kind.is_drawn for kind in kinds):
                    never_drawn = "no truck or order draws its goods at random"
                    yield from no_effect(goods, where, "share", never_drawn, "", "storage", "every", "at")
        if spec.other_goods:
            cause = "each unlisted SKU is one of its own"
            yield from no_effect(spec.other_goods, ("other_goods",), "count", cause, "")
            if not spec.goods_table and all(kind.is_drawn and set(kind.goods) <= spec.goods.keys() for kind in kinds):
                yield ("other_goods",), unused("only listed goods come or are ordered", "", "goods", "table")

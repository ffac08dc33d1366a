"""From a site's description to its resources, networks, goods and loads, noting what is wrong."""

from collections import Counter
from collections.abc import Iterator, Set
from contextlib import contextmanager
from functools import partial

from federates.activities.assembling import Assembler
from federates.activities.building import Builder, check_data
from federates.activities.model import RESOURCE
from federates.activities.network import Node
from federates.activities.resources import Resource
from federates.activities.signals import check_signal_class
from federates.activities.spec import NodeSpec, ResourceSpec
from federates.binding.plan import Plan
from federates.kit.calendars import Calendar
from federates.kit.doubts import before_the_start
from federates.warehouse import consistency, records
from federates.warehouse.goods import Catalogue, Goods, Load, folded
from federates.warehouse.spec import MEASURES, STEPS, ArrivalSpec, OrdersSpec, StepSpec, TrucksSpec, WarehouseSpec
from userfiles.errors import suggest
from userfiles.yaml_files import Where

LABOUR, EQUIPMENT, DOORS = "labour", "equipment", "doors"
INBOUND, OUTBOUND = "inbound", "outbound"
_OF_ORDERS = {"order_processing", "pick_list", "pick", "stage", "sort_orders", "book_out"}
_ONLY_IN = {
    "travels": ("put_away", "pick"),
    "rejects": ("inspect", "sort", "order_processing"),
    "reserves": ("order_processing",),
}


class Site:
    def __init__(self, spec: WarehouseSpec, federate: str, plan: Plan) -> None:
        self.spec = spec
        self.assembler = Assembler(federate, plan, spec.shift)
        self.catalogue = Catalogue(spec)
        self.described: list[tuple[Node, StepSpec]] = []
        self.loads: dict[Where, list[Load]] = {}
        """Of the kinds of truck and order that come from a table."""
        self.choices: dict[Where, list[Goods]] = {}
        """Of those that are drawn at random."""
        self.times: dict[Where, list[int]] = {}
        self._plan = plan
        self._doors: dict[tuple[str | None, ...], tuple[Resource, ...]] = {}
        self._add_resources()
        roots = self._add_steps()
        self.scopes = dict(zip(roots, self.assembler.finish(roots.values()), strict=True))
        self._add_goods()
        if not self.assembler.problems:
            self._add_arrivals()

    def doors_for(self, direction: str, load: Load) -> tuple[Resource, ...]:
        """Those with more conditions come first, to keep the general ones free. Raises ValueError if there is none."""
        kind = load.lines[0][0].spec.type if load.lines else None
        key = (direction, kind, load.source, load.door)
        if key not in self._doors:
            if load.door and folded(load.door) not in map(folded, self.spec.doors):
                raise ValueError(
                    f'"{load.door}" is not one of the site\'s "doors". {suggest(load.door, self.spec.doors)}'
                )
            ranked = [
                (-bool(door.types) - bool(door.sources) - (door.direction != "both"), name)
                for name, door in self.spec.doors.items()
                if door.direction in (direction, "both")
                and folded(load.door or name) == folded(name)
                and all(
                    not names or folded(own) in map(folded, names)
                    for names, own in ((door.types, kind), (door.sources, load.source))
                )
            ]
            if not ranked:
                goods = f'goods of type "{kind}"' if kind else "goods of no type"
                raise ValueError(
                    f'no door takes an {direction} truck of "{load.source}" with {goods}. Add one to "doors".'
                )
            self._doors[key] = tuple(
                self.assembler.resources[name] for _, name in sorted(ranked, key=lambda each: each[0])
            )
        return self._doors[key]

    @contextmanager
    def _at(self, where: Where) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            self.assembler.note(where, str(error))

    def _add_resources(self) -> None:
        for name, door in self.spec.doors.items():
            resource = ResourceSpec.model_construct(count=door.count, shift=door.shift)
            self.assembler.add_resource(name, resource, ("doors", name), DOORS)
        for section, kind in (("crews", LABOUR), ("equipment", EQUIPMENT), ("resources", RESOURCE)):
            for name, resource in getattr(self.spec, section).items():
                self.assembler.add_resource(name, resource, (section, name), kind)

    def _add_steps(self) -> dict[str, Node]:
        spec, assembler, roots = self.spec, self.assembler, {}
        steps = dict.fromkeys(_ONLY_IN["travels"], StepSpec.model_construct()) | spec.steps
        for name, step in steps.items():
            where: Where = ("steps", name)
            if name in _ONLY_IN["travels"] and not step.as_run()[0].parts and "travels" not in step.model_fields_set:
                step = step.model_copy(update={"travels": True})
            roots[name] = Builder(assembler, spec.boms, partial(self._extend, name)).node(name, step, where)
            if (
                name in _ONLY_IN["travels"]
                and step.as_run()[0].parts
                and not any(node.plus for node in roots[name].walk())
            ):
                assembler.note(where, 'say which of its parts does the travelling, with "travels: true".')
            assembler.problems += consistency.problems(step, where, assembler.resources, spec.tolerance)
        kinds = [*spec.trucks.values(), *spec.orders.values()]
        for name, root in roots.items():
            # An order's data reaches no pallet, and an inbound truck's no order.
            flow: Set[str] = _OF_ORDERS if name in _OF_ORDERS else STEPS.keys() - _OF_ORDERS
            flow = STEPS.keys() if name in ("register", "dock", "load", "release") else flow
            added = [
                key for step in flow & roots.keys() for node in roots[step].walk() for key in (*node.sets, *node.adds)
            ]
            check_data(assembler, root.walk(), [*STEPS[name], *added, *(key for kind in kinds for key in kind.data)])
        for name, standard in spec.standards.items():
            measures = [measure for measure in MEASURES if measure in STEPS[name]]
            if len(standard.model_fields_set) != 1 or not standard.model_fields_set <= set(measures):
                assembler.note(("standards", name), f"give one rate, of {' or '.join(measures)}.")
            elif name not in roots or not any(node.needs or node.stores for node in roots[name].walk()):
                assembler.note(("standards", name), "this step uses no crew or equipment whose hours could be counted.")
        if any(node.signals or step.awaits for node, step in self.described) or any(
            kind.signal for kind in spec.orders.values()
        ):
            check_signal_class(assembler, self._plan)
        self._check_topics()
        return roots

    def _check_topics(self) -> None:
        topics = [*self.spec.timers, *(topic for node, _ in self.described for topic in node.signals)]
        for node, step in self.described if len(self._plan.members) == 1 else ():
            if step.awaits and step.awaits not in topics:
                problem = f'no step or timer signals "{step.awaits}". {suggest(step.awaits, topics)}'
                self.assembler.note((*node.where, "awaits"), problem)

    def _extend(self, name: str, node: Node, step: NodeSpec) -> None:
        assert isinstance(step, StepSpec)
        node.rejects, node.plus = step.rejects, "travel" if step.travels else None
        self.described.append((node, step))
        for key, places in _ONLY_IN.items():
            if getattr(step, key) and name not in places:
                self.assembler.note((*node.where, key), f"this works only in {' or '.join(places)}. Move it there.")

    def _add_goods(self) -> None:
        spec = self.spec
        for name, goods in spec.goods.items():
            with self._at(("goods", name)):
                self.catalogue.add(name, goods)
        if spec.goods_table:
            records.read_goods(spec.goods_table, spec.other_goods, self.catalogue, self._plan)

    def _add_arrivals(self) -> None:
        kinds: dict[Where, ArrivalSpec] = {("trucks", name): kind for name, kind in self.spec.trucks.items()}
        kinds |= {("orders", name): kind for name, kind in self.spec.orders.items()}
        # Tables first, as they may add goods from which the others draw.
        for where, kind in sorted(kinds.items(), key=lambda entry: entry[1].table is None):
            name, find_doors = str(where[1]), partial(self.doors_for, INBOUND if where[0] == "trucks" else OUTBOUND)
            self.assembler.calendar(kind.shift, (*where, "shift"), Calendar())
            self.times[where] = [self.assembler.tick(moment, (*where, "at")) for moment in kind.at]
            self.assembler.doubts += before_the_start(kind.at, self._plan.origin, (*where, "at"))
            if kind.table:
                self.loads[where] = records.read_loads(name, kind, self.catalogue, self._plan, find_doors)
            with self._at(where):
                possible = self._possible_goods(where, kind)
                for goods in {goods.spec.type: goods for goods in possible}.values():
                    find_doors(Load("", name, [(goods, 1)]))
                if kind.is_drawn and not possible:
                    find_doors(Load("", name))
        lines = (
            line for where, loads in self.loads.items() if where[0] == "orders" for load in loads for line in load.lines
        )
        self.catalogue.classify(Counter(goods for goods, _ in lines))
        self.assembler.problems += self.catalogue.stock_problems()

    def _possible_goods(self, where: Where, kind: ArrivalSpec) -> list[Goods]:
        possible = [goods for load in self.loads.get(where, ()) for goods, _ in load.lines]
        if kind.buffer and self.assembler.use_buffer(kind.buffer, (*where, "buffer"), False):
            possible = [self.catalogue.find(sku) for sku in self._plan.buffers[kind.buffer].types]
        if isinstance(kind, TrucksSpec) and kind.is_drawn and kind.pallets is None:
            if any(self.catalogue):
                raise ValueError('say how many "pallets" each of these trucks brings.')
        elif kind.is_drawn:
            possible = self.choices[where] = self.catalogue.choice(kind.goods)
        if isinstance(kind, OrdersSpec) and kind.to:
            known = self._plan.buffers.get(kind.to)
            for sku in dict.fromkeys(goods.sku for goods in possible) or [
                known.types[0] if known and known.types else None
            ]:
                if not self.assembler.use_buffer(kind.to, (*where, "to"), True, sku):
                    break
        return [] if kind.table else possible

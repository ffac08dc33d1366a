"""The `activities` model: from its description to a running engine."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from federates.activities.assembling import Assembler
from federates.activities.engine import Engine, Observer
from federates.activities.evaluation import NodeFigures, TaskTable, report_resource
from federates.activities.network import CHOICE, REPEAT, Node, Scope
from federates.activities.orders import SIGNAL, Orders
from federates.activities.resources import Resource
from federates.activities.spec import ActivitiesSpec, BranchSpec, NodeSpec, OrderSpec
from federates.binding import SimPyFederate
from federates.calendars import Calendar
from federates.plan import Plan
from federates.spec import Problem
from fom import FomError
from rti.stamps import to_time
from userfiles.errors import suggest
from userfiles.yaml_files import Where

RESOURCE = "resource"


class _Assembled(NamedTuple):
    assembler: Assembler
    networks: dict[str, Scope]
    orders: list[tuple[str, OrderSpec, str, list[int]]]


def check(spec: ActivitiesSpec, federate: str, plan: Plan) -> Iterator[Problem]:
    yield from _assemble(spec, federate, plan).assembler.problems


def build(federate: SimPyFederate, spec: ActivitiesSpec) -> None:
    assembler, networks, kinds = _assemble(spec, federate.name, federate.plan)
    resources = connect_buffers(federate, assembler)
    nodes = [(name, node) for name, scope in networks.items() for node in scope.root.walk()]
    if any(node.signals for _, node in nodes):
        federate.publish(SIGNAL)
    table = TaskTable(federate, [RESOURCE])
    observers: list[Observer] = [table]
    engine = Engine(federate, resources, spec.rule, observers)
    orders = Orders(federate, engine)
    for name, order, network, times in kinds:
        orders.add(name, order, networks[network], times)

    def close() -> None:
        table.close(engine)
        for entity in dict.fromkeys(passage.entity for passage in engine.open):
            orders.write_row(entity, None)

    def for_each_time(amount: float) -> float | None:
        span = to_time(orders.end()) - federate.warmup
        return amount / span if span > 0 else None

    federate.at_end(close)
    totals = {
        "completed": lambda: orders.lead_times.count,
        "throughput": lambda: for_each_time(orders.lead_times.count),
        "lead_time": orders.lead_times.mean,
        "wip": lambda: for_each_time(orders.open.area()),
        "cost": lambda: orders.costs.total,
        "on_time": orders.lateness.mean,
    }
    for name, figure in totals.items():
        federate.figure(name, figure, digest=False)
    named = ((name if node.label == name else f"{name}/{node.label}", node) for name, node in nodes)
    observers += [NodeFigures(federate, named), orders]
    for resource in resources:
        report_resource(federate, resource, orders.end)


def connect_buffers(federate: SimPyFederate, assembler: Assembler) -> list[Resource]:
    for resource in assembler.resources.values():
        if resource.buffer and (resource.buffer, False) in assembler.buffers_used:
            resource.inbox = federate.inbox(resource.buffer)
        if resource.buffer and (resource.buffer, True) in assembler.buffers_used:
            resource.outbox = federate.outbox(resource.buffer)
    return list(assembler.resources.values())


def _assemble(spec: ActivitiesSpec, federate: str, plan: Plan) -> _Assembled:
    assembler = Assembler(federate, plan, spec.shift)
    for name, resource in spec.resources.items():
        assembler.add_resource(name, resource, ("resources", name), RESOURCE)
    roots = [_node(assembler, spec, name, network, ("networks", name)) for name, network in spec.networks.items()]
    orders = []
    for name, order in (spec.orders or dict.fromkeys(spec.networks, OrderSpec.model_construct())).items():
        where: Where = ("orders", name)
        network = order.network or (name if name in spec.networks or len(roots) > 1 else roots[0].name)
        if network not in spec.networks:
            assembler.note((*where, "network"), f'there is no network "{network}". {suggest(network, spec.networks)}')
        if order.buffer:
            assembler.use_buffer(order.buffer, (*where, "buffer"), False)
        assembler.calendar(order.shift, (*where, "shift"), Calendar())
        orders.append((name, order, network, [assembler.tick(moment, (*where, "at")) for moment in order.at]))
    nodes = [node for root in roots for node in root.walk()]
    _check_data(assembler, spec, nodes)
    if any(node.signals for node in nodes) or any(order.signal for order in spec.orders.values()):
        try:
            plan.fom.find(SIGNAL).field("topic")
        except FomError:
            assembler.note(
                (), f'signals need the interaction "{SIGNAL}". Add "cotakt:fom/Cotakt.fed" to the scenario\'s "fom".'
            )
    return _Assembled(assembler, dict(zip(spec.networks, assembler.finish(roots), strict=True)), orders)


def _node(assembler: Assembler, model: ActivitiesSpec, name: str, spec: NodeSpec, where: Where) -> Node:
    key = "choose" if spec.choose else "steps" if spec.steps else "tasks"
    children = [
        _node(assembler, model, inner, each, (*where, key, inner)) for inner, each in getattr(spec, key).items()
    ]
    node = assembler.node(name, spec, where, children)
    node.kind = CHOICE if spec.choose else node.kind
    if spec.steps:
        in_series(children)
    node.per, node.sets, node.adds, node.signals, node.stores = (
        spec.per,
        spec.sets,
        spec.adds,
        spec.signals,
        spec.queue_in,
    )
    for product, count in spec.assembles.items():
        if product in model.boms:
            assembler.add_material(
                node, {part: count * each for part, each in model.boms[product].items()}, {product: count}, {}
            )
        else:
            assembler.note(
                (*where, "assembles"), f'there is no bill of materials "{product}". {suggest(product, model.boms)}'
            )
    served = [store for resource in assembler.resources.values() for store in resource.serves]
    for store in spec.queue_in:
        if store not in served:
            assembler.note(
                (*where, "queue_in"), f'no resource "serves" the process store "{store}". {suggest(store, served)}'
            )
    if spec.repeat:
        # Its links are to the whole repetition, and all else belongs to each pass.
        node = Node(name, where, REPEAT, [node], node.after, repeat=spec.repeat, not_before=node.not_before)
        node.children[0].after = []
    if isinstance(spec, BranchSpec):
        node.probability, node.when, node.quality = spec.probability, spec.when, spec.quality
    return node


def in_series(nodes: list[Node]) -> None:
    for before, node in pairwise(nodes):
        node.follows.append((before, True))


def _check_data(assembler: Assembler, spec: ActivitiesSpec, nodes: list[Node]) -> None:
    """A condition on a key that no entity can have would never hold, and nothing would say so."""
    if any(order.buffer or order.signal for order in spec.orders.values()):
        return
    known = [
        *(key for order in spec.orders.values() for key in order.data),
        *(key for node in nodes for key in (*node.sets, *node.adds)),
    ]
    for node in nodes:
        conditions = filter(None, (node.when, node.repeat.condition if node.repeat else None))
        for key in filter(None, (node.per, *(test[0] for condition in conditions for test in condition.tests))):
            if key not in known:
                assembler.note(
                    node.where, f'no order has "{key}" in its data, and no task sets it. {suggest(key, known)}'
                )

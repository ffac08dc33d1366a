"""The `activities` model: from its description to a running engine."""

from collections.abc import Iterator
from typing import NamedTuple

from federates.activities.assembling import Assembler
from federates.activities.building import Builder, check_data, doubt_values
from federates.activities.engine import Engine, Observer
from federates.activities.evaluation import NodeFigures, TaskTable, report_resource
from federates.activities.network import Scope
from federates.activities.orders import Orders
from federates.activities.resources import Resource
from federates.activities.signals import Signals, check_signal_class
from federates.activities.spec import ActivitiesSpec, OrderSpec
from federates.binding.federate import SimPyFederate, account_of
from federates.binding.plan import Plan
from federates.kit.calendars import Calendar
from federates.kit.spec import Problem
from userfiles.errors import suggest
from userfiles.yaml_files import Where

RESOURCE = "resource"


class _Assembled(NamedTuple):
    assembler: Assembler
    networks: dict[str, Scope]
    orders: list[tuple[str, OrderSpec, str, list[int]]]


def check(spec: ActivitiesSpec, federate: str, plan: Plan) -> Iterator[Problem]:
    assembler, networks, _ = _assemble(spec, federate, plan)
    yield from assembler.problems + assembler.doubts
    if not (assembler.problems or any(order.buffer or order.signal for order in spec.orders.values())):
        nodes = [node for scope in networks.values() for node in scope.root.walk()]
        yield from doubt_values(nodes, [pair for order in spec.orders.values() for pair in order.data.items()])


def build(federate: SimPyFederate, spec: ActivitiesSpec) -> None:
    assembler, networks, kinds = _assemble(spec, federate.name, federate.plan)
    resources = connect_buffers(federate, assembler)
    nodes = [(name, node) for name, scope in networks.items() for node in scope.root.walk()]
    signals = Signals(federate, sends=any(node.signals for _, node in nodes))
    table = TaskTable(federate, [RESOURCE], resources)
    observers: list[Observer] = [table]
    engine = Engine(federate, resources, spec.rule, assembler.shifts, observers)
    orders = Orders(federate, engine, signals)
    for name, order, network, times in kinds:
        orders.add(name, order, networks[network], times)

    federate.at_end(lambda: table.close(engine))
    federate.at_end(orders.close)
    account_of(federate).work_ends = orders.end
    # Figures keep the place at which they are first named, and `close` gives these their values.
    totals = {
        "completed": lambda: orders.costs.count,
        **dict.fromkeys(("throughput", "wip", "time_inside", "lead_time")),
        "cost": lambda: orders.costs.total,
        "on_time": orders.on_time.mean,
    }
    for name, figure in totals.items():
        federate.figure(name, figure, digest=False)
    named = ((name if node.label == name else f"{name}/{node.label}", node) for name, node in nodes)
    observers += [NodeFigures(federate, named), signals]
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
    roots = [
        Builder(assembler, spec.boms).node(name, network, ("networks", name)) for name, network in spec.networks.items()
    ]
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
    if not any(order.buffer or order.signal for order in spec.orders.values()):
        known = [key for order in spec.orders.values() for key in order.data]
        check_data(assembler, nodes, [*known, *(key for node in nodes for key in (*node.sets, *node.adds))])
    if any(node.signals for node in nodes) or any(order.signal for order in spec.orders.values()):
        check_signal_class(assembler, plan)
    return _Assembled(assembler, dict(zip(spec.networks, assembler.finish(roots), strict=True)), orders)

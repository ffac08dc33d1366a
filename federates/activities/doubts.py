"""The settings of networks, resources and orders that change nothing. Models that build on these share them."""

from collections.abc import Collection, Iterable, Iterator, Mapping

from federates.activities.spec import ActivitiesSpec, NodeSpec, OrderSpec, ResourceSpec, WorkSpec
from federates.binding.plan import Plan
from federates.buffers.doubts import unranked
from federates.kit.calendars import Calendar
from federates.kit.doubts import NoEffect, Switch, no_effect, unused
from federates.kit.spec import Problem, Spec
from federates.kit.sums import add_up
from federates.kit.units import ticks
from userfiles.yaml_files import Where

NAMING_KEYS = ("uses", "any", "team", "by", "consumes", "produces", "requires", "assembles", "queue_in", "serves")
"""Those under which a param may choose among resources."""
_RULES_BY_DUE_DATE = {"edd", "lft", "lst"}
Boms = Mapping[str, Mapping[str, float]]


class Usage:
    """What a model's tasks ask of its resources."""

    def __init__(self, sections: Mapping[str, Mapping[str, ResourceSpec]]) -> None:
        self.occupied: set[str] = set()
        self.consumed: set[str] = set()
        self.produced: set[str] = set()
        self.required: set[str] = set()
        self.stores: set[str] = set()
        self.waiting: set[Where] = set()
        """The tasks that may have to wait for a resource, and all levels above them."""
        self._top = {(key, name): spec for key, section in sections.items() for name, spec in section.items()}
        self.resources = dict(pair for where, spec in self._top.items() for pair in _below(where, spec))

    def add(self, where: Where, task: WorkSpec, others: Collection[str] = (), boms: Boms | None = None) -> None:
        """`others` are what it occupies by keys of its own model."""
        occupied = {*others, *(name for options in task.uses for option in options for name in option)}
        consumed, stores = set(task.consumes), set[str]()
        if isinstance(task, NodeSpec) and boms is not None:
            consumed |= {part for product in task.assembles for part in boms[product]}
            self.produced.update(task.assembles)
            stores.update(task.queue_in)
        self.occupied |= occupied
        self.consumed |= consumed
        self.produced.update(task.produces)
        self.required.update(task.requires)
        self.stores |= stores
        if occupied or consumed or stores or task.requires:
            self.may_wait(where)

    def may_wait(self, where: Where) -> None:
        self.waiting.update(where[:length] for length in range(1, len(where) + 1))

    def rules(self) -> set[str]:
        """Those of the resources that serve process stores."""
        return {spec.rule for spec in self.resources.values() if spec.rule and spec.serves}

    def resource_doubts(self) -> Iterator[Problem]:
        for where, spec in self._top.items():
            yield from self._of_resource(where, spec, False)

    def shift_doubts(self, model: Spec, others: Iterable[str | None] = ()) -> Iterator[Problem]:
        """`others` are the shifts of the model's own kinds of resource."""
        if all(others) and not any(_keeps_shift(spec) and not spec.shift for spec in self._top.values()):
            cause = "it is only for resources that have no shift of their own, and there is none"
            switches = ((*where, "shift") for where in self.resources)
            yield from no_effect(model, (), "shift", cause, "Let the tasks use such a resource", *switches)

    def rule_doubts(self, model: Spec, has_due_dates: bool) -> Iterator[Problem]:
        rules = {(*where, "rule"): spec.rule for where, spec in self.resources.items() if spec.serves}
        if self.waiting:
            rules["rule",] = getattr(model, "rule", None)
        elif "rule" in type(model).model_fields:
            cause = "no task needs a resource, and so none has to queue"
            yield from no_effect(model, (), "rule", cause, "", "rule", *NAMING_KEYS)
        for where in (where for where, rule in rules.items() if rule == "edd" and not has_due_dates):
            text = 'nothing has a due date, so "edd" serves in the order of release. Give due dates, or another rule.'
            yield where, NoEffect(text, "due", "due_in")

    def priority_doubts(self, where: Where, task: WorkSpec) -> Iterator[Problem]:
        if where not in self.waiting:
            cause = "this work needs no resource, and so never queues"
            yield from no_effect(task, where, "priority", cause, 'Say what it "uses"', *NAMING_KEYS)

    def buffer_doubts(self, federate: str, plan: Plan, filled: Iterable[str | None] = ()) -> Iterator[Problem]:
        buffers = plan.links_of(federate).buffers
        named = {str(where[-1]): spec.buffer for where, spec in self.resources.items()}
        filled = {*filled, *(named.get(name, name) for name in self.produced)}
        for name, spec in buffers.items():
            if spec.storer == federate and name not in filled and not any(spec.initial.values()):
                text = (
                    f'buffer "{name}" has no effect, as nothing in "{federate}" fills it. Let a task produce into it.'
                )
                yield ("buffers", name), NoEffect(text, "produces", "assembles", "buffer", "to")
        yield from unranked(buffers)

    def _is_named(self, where: Where, spec: ResourceSpec) -> bool:
        names = (self.occupied, self.consumed, self.produced, self.required)
        return any(where[-1] in each for each in names) or not self.stores.isdisjoint(spec.serves)

    def _of_resource(self, where: Where, spec: ResourceSpec, is_in_pool: bool) -> Iterator[Problem]:
        is_in_pool = is_in_pool and not _is_consumable(spec)
        if not (is_in_pool or any(self._is_named(*pair) for pair in _below(where, spec))):
            key = "queue_in" if spec.serves else "consumes" if _is_consumable(spec) else "uses"
            yield where, unused("no task needs it", f'Name it in a task\'s "{key}"', *NAMING_KEYS)
            return
        if not spec.serves:
            cause, remedy = "it only orders the process stores that a resource serves", 'Give the model this "rule"'
            yield from no_effect(spec, where, "rule", cause, remedy, (*where, "serves"))
        for store in (store for store in spec.serves if store not in self.stores):
            text = f'"{store}" has no effect, as no task queues in it. Name it in a "queue_in", or remove it here.'
            yield (*where, "serves"), NoEffect(text, *NAMING_KEYS)
        if not spec.buffer:
            cause = "it only chooses among the items of a buffer"
            yield from no_effect(spec, where, "type", cause, 'Name the "buffer"', (*where, "buffer"))
        if _is_consumable(spec):
            yield from no_effect(spec, where, "shift", "a consumable is there at all hours", "")
            if where[-1] not in self.consumed:
                cause = "it is charged for what is consumed, and no task consumes this"
                yield from no_effect(spec, where, "cost", cause, 'Give the task a "cost"', *NAMING_KEYS)
        elif not _keeps_shift(spec):
            yield from no_effect(spec, where, "shift", "no member of this group takes it over", "", "shift")
        is_group = bool(spec.members) and spec.count is None
        if is_group:
            cause = "a group's members are charged, and not the group"
            yield from no_effect(spec, where, "cost", cause, 'Give each member its "cost"', (*where, "count"))
        for name, member in spec.members.items():
            is_asked_for = is_group and (is_in_pool or self._is_named(where, spec))
            yield from self._of_resource((*where, "members", name), member, is_asked_for)


def _below(where: Where, spec: ResourceSpec) -> Iterator[tuple[Where, ResourceSpec]]:
    yield where, spec
    for name, member in spec.members.items():
        yield from _below((*where, "members", name), member)


def _is_consumable(spec: ResourceSpec) -> bool:
    return spec.stock is not None or spec.buffer is not None


def _keeps_shift(spec: ResourceSpec) -> bool:
    """Whether a shift that it is given governs anything."""
    if spec.members and spec.count is None:
        return any(_keeps_shift(member) and not member.shift for member in spec.members.values())
    return not _is_consumable(spec)


def walk(where: Where, node: NodeSpec) -> Iterator[tuple[Where, NodeSpec]]:
    """A node and all below it, as they are run."""
    run, inside = node.as_run()
    yield where, run
    for name, part in run.parts.items():
        yield from walk((*where, *inside, name), part)


def network_doubts(nodes: Mapping[Where, NodeSpec], boms: Boms, usage: Usage, rule: str) -> Iterator[Problem]:
    """`usage` has had all the nodes."""
    reads_due_dates = not _RULES_BY_DUE_DATE.isdisjoint({rule, *usage.rules()})
    for where, node in nodes.items():
        yield from usage.priority_doubts(where, node)
        if not reads_due_dates:
            cause = 'only the rules "edd", "lft" and "lst" read a task\'s due date, and none of them is in force'
            yield from no_effect(node, where, "due", cause, "", "rule")
        if node.repeat and node.repeat.times == 1:
            cause, at = '"times" allows only one pass', (*where, "repeat")
            yield from no_effect(node.repeat, at, "probability condition", cause, 'Raise "times"', (*at, "times"))
        yield from _of_branches(where, node)
    assembled = {product for node in nodes.values() for product in node.assembles}
    for product in (product for product in boms if product not in assembled):
        yield ("boms", product), unused(f'no task assembles "{product}"', 'Name it under "assembles"', "assembles")


def _of_branches(where: Where, node: NodeSpec) -> Iterator[Problem]:
    inside = ("replaced_by", "choose") if getattr(node, "replaced_by", None) else ("choose",)
    with_tests = add_up(bool(branch.when) for branch in node.choose.values())
    for name, branch in node.choose.items():
        at = (*where, *inside, name)
        if branch.probability is not None:
            yield from no_effect(branch, at, "quality", "the branch is drawn by its probability", "")
        elif (with_tests if branch.when else len(node.choose) - with_tests) == 1:
            yield from no_effect(branch, at, "quality", "no other branch is ever open to the same order", "", "when")


def listed_time_doubts(spec: Spec, where: Where, times: list[int], start: int) -> Iterator[Problem]:
    """Of what is released at `times`, and not before the tick `start`."""
    switches: list[Switch] = [(*where, "at"), (*where, "every")]
    if start <= min(times):
        yield from no_effect(spec, where, "start", 'no time under "at" is before it', "", *switches)
    if (getattr(spec, "limit", None) or 0) > len(times):
        cause = f"only {len(times)} {'is' if len(times) == 1 else 'are'} released"
        yield from no_effect(spec, where, "limit", cause, 'Release them by "every"', *switches)


def _of_order(order: OrderSpec, where: Where, plan: Plan) -> Iterator[Problem]:
    ways = [(*where, key) for key in ("at", "every", "buffer", "signal")]
    if order.signal:
        yield from no_effect(order, where, "start shift", "these orders come whenever their signal does", "", *ways)
    elif not order.every:
        times = [ticks(moment.since(plan.origin, plan.unit)) for moment in order.at] or [0]
        opens = plan.calendars.get(order.shift or "", Calendar()).opens(ticks(order.start))
        # Without an interval, a shift only holds orders back until it first opens.
        if opens <= max(min(times), ticks(order.start)):
            cause = 'it only times orders that come by "every", and these come at any hour'
            yield from no_effect(order, where, "shift", cause, "", *ways, (*where, "start"))
        if not order.buffer:
            yield from listed_time_doubts(order, where, times, opens)


def doubts(spec: ActivitiesSpec, federate: str, plan: Plan) -> Iterator[Problem]:
    nodes = dict(pair for name, network in spec.networks.items() for pair in walk(("networks", name), network))
    usage = Usage({"resources": spec.resources})
    for where, node in nodes.items():
        usage.add(where, node, boms=spec.boms)
    has_due_dates = any(node.due for node in nodes.values()) or any(
        order.due_in is not None for order in spec.orders.values()
    )
    yield from usage.resource_doubts()
    yield from usage.shift_doubts(spec)
    yield from usage.rule_doubts(spec, has_due_dates)
    yield from usage.buffer_doubts(federate, plan)
    yield from network_doubts(nodes, spec.boms, usage, spec.rule)
    for name, order in spec.orders.items():
        yield from _of_order(order, ("orders", name), plan)
        if not usage.waiting:
            cause = "no task needs a resource, and so none has to queue"
            yield from no_effect(order, ("orders", name), "priority", cause, "", *NAMING_KEYS)
        elif len(spec.orders) == 1 and all(node.priority is None for node in nodes.values()):
            yield from no_effect(order, ("orders", name), "priority", "all orders have the same", "", "priority")
    ordered = {order.network or name for name, order in spec.orders.items()}
    for name in spec.networks if spec.orders and len(spec.networks) > 1 else ():
        if name not in ordered:
            yield ("networks", name), unused("no order goes through it", 'Name it as an order\'s "network"', "network")

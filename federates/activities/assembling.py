"""From the descriptions of resources and tasks to Resources and Nodes, noting what is wrong."""

import itertools
from collections.abc import Iterable, Mapping

from federates.activities.network import GROUP, TASK, Node, Scope, prepare
from federates.activities.resources import MATERIAL, ONE, Claim, Lack, Need, Resource, allocate, units_of
from federates.activities.spec import ResourceSpec, WorkSpec
from federates.binding.plan import Plan
from federates.kit.calendars import Calendar, shared
from federates.kit.doubts import unused
from federates.kit.spec import Doubt, Moment, Problem
from federates.kit.sums import add_up
from federates.kit.units import ticks
from userfiles.errors import listed, suggest
from userfiles.yaml_files import Where

_NOTABLE, _NOISE = 0.001, 1e-12


class Assembler:
    def __init__(self, federate: str, plan: Plan, shift: str | None) -> None:
        self.problems: list[Problem] = []
        self.doubts: list[Problem] = []
        self.resources: dict[str, Resource] = {}
        self.buffers_used: set[tuple[str, bool]] = set()
        """Each buffer, and whether it is filled."""
        self._federate = federate
        self._plan = plan
        self.shifts = self.calendar(shift, ("shift",), Calendar())
        """The model's own, for the resources that name none."""
        self._possible: dict[tuple[Need, ...], str | None] = {}

    def note(self, where: Where, problem: str) -> None:
        self.problems.append((where, problem))

    def _units(self, amount: float, where: Where) -> int:
        """One that is rounded up may no longer fit, as three times 0.6666666 would into 2."""
        units = units_of(amount)
        if not -_NOTABLE * units <= units - amount * ONE <= _NOISE * units:
            text = f"amounts are counted in millionths, so {amount:.15g} is {units / ONE:.15g}. Use a smaller unit."
            self.doubts.append((where, Doubt(text)))
        return units

    def calendar(self, shift: str | None, where: Where, default: Calendar) -> Calendar:
        if shift is not None and shift not in self._plan.calendars:
            self.note(where, f'the scenario has no shift "{shift}". {suggest(shift, self._plan.calendars)}')
        return self._plan.calendars.get(shift or "", default)

    def tick(self, moment: Moment, where: Where) -> int:
        try:
            return ticks(moment.since(self._plan.origin, self._plan.unit))
        except ValueError as error:
            self.note(where, str(error))
            return 0

    def add_resource(
        self, name: str, spec: ResourceSpec, where: Where, kind: str, outer: Calendar | None = None
    ) -> Resource:
        calendar = self.calendar(spec.shift, (*where, "shift"), outer or self.shifts)
        is_consumable = spec.stock is not None or spec.buffer is not None
        resource = Resource(
            name, MATERIAL if is_consumable else kind, Calendar() if is_consumable else calendar, spec.cost
        )
        if self.resources.setdefault(name, resource) is not resource:
            self.note(where, f'there is a resource "{name}" already. Rename one.')
        if spec.count is not None or not (is_consumable or spec.members):
            resource.count = units_of(1 if spec.count is None else spec.count)
        resource.level = None if spec.stock is None else self._units(spec.stock, (*where, "stock"))
        resource.buffer, resource.item_type, resource.serves, resource.rule = (
            spec.buffer,
            spec.type,
            spec.serves,
            spec.rule,
        )
        for inner, member in spec.members.items():
            resource.members.append(self.add_resource(inner, member, (*where, "members", inner), kind, calendar))
        return resource

    def node(self, name: str, spec: WorkSpec, where: Where, children: list[Node], extra: Iterable[Need] = ()) -> Node:
        """A task, or with children a group."""
        node = Node(name, where, GROUP if children else TASK, children, list(spec.after), time=spec.time)
        node.priority, node.cost = spec.priority, spec.cost
        node.within_shift = spec.within_shift
        if spec.within_shift and not spec.time:
            self.note((*where, "within_shift"), 'only a task with a "time" can say this. Move it to those tasks.')
        node.not_before = self.tick(spec.not_before, (*where, "not_before")) if spec.not_before else 0
        node.due = self.tick(spec.due, (*where, "due")) if spec.due else None
        needs = [tuple(self._claims(option, (*where, "uses")) for option in options) for options in spec.uses]
        node.needs = (*extra, *needs)
        self.add_material(node, spec.consumes, spec.produces, spec.requires)
        return node

    def add_material(
        self, node: Node, consumes: Mapping[str, float], produces: Mapping[str, float], requires: Mapping[str, float]
    ) -> None:
        for key, amounts in (("consumes", consumes), ("produces", produces), ("requires", requires)):
            for name, amount in amounts.items():
                if stock := self._consumable(name, amount, (*node.where, key), key == "produces"):
                    units = self._units(amount, (*node.where, key))
                    if key != "requires":
                        books = node.produces if key == "produces" else node.consumes
                        books[stock] = books.get(stock, 0) + units
                    # What it consumes is there at the start, so it counts towards what must be.
                    more = units - node.consumes.get(stock, 0) * (key == "requires")
                    if key != "produces" and more > 0:
                        node.needs += (((((stock,), more),),),)
        # Material comes first, so that a task that lacks both is said to wait for that.
        node.needs = tuple(sorted(node.needs, key=lambda need: (len(need) > 1, not _is_material(need))))

    def use_buffer(self, name: str, where: Where, is_filled: bool, item_type: str | None = None) -> bool:
        spec = self._plan.buffers.get(name)
        if spec is None:
            self.note(where, f'there is no buffer "{name}". {suggest(name, self._plan.buffers)}')
        elif (spec.storer if is_filled else spec.shipper) != self._federate:
            verb, end = ("filled", "from") if is_filled else ("emptied", "to")
            self.note(
                where, f'buffer "{name}" cannot be {verb} in "{self._federate}". Change its "{end}", or name another.'
            )
        elif item_type is not None and not spec.takes(item_type):
            self.note(where, f'buffer "{name}" takes no "{item_type}". {suggest(item_type, spec.types)}')
        elif is_filled and item_type is None and len(spec.types) > 1:
            self.note(
                where, f'buffer "{name}" takes several types. Declare a resource with this "buffer" and one "type".'
            )
        else:
            self.buffers_used.add((name, is_filled))
            return True
        return False

    def finish(self, roots: Iterable[Node]) -> list[Scope]:
        scopes = [prepare(root, self.problems) for root in roots]
        if not self.problems:
            nodes = [node for scope in scopes for node in scope.root.walk()]
            made = {stock for node in nodes for stock in node.produces}
            for node in nodes:
                self._check_needs(node, made)
                if node.within_shift:
                    self._check_fit(node)
        return scopes

    def _claims(self, amounts: Mapping[str, float], where: Where) -> tuple[Claim, ...]:
        claims = []
        for name, amount in amounts.items():
            resource = self.resources.get(name)
            if resource is None:
                self.note(where, f'there is no resource "{name}". {suggest(name, self.resources)}')
            elif resource.is_consumable or not resource.pool():
                self.note(
                    where,
                    f'"{name}" is a consumable, so it cannot be occupied. Name it under "consumes" or "requires".',
                )
            else:
                claims.append((resource.pool(), self._units(amount, where)))
        return tuple(claims)

    def _consumable(self, name: str, amount: float, where: Where, is_filled: bool) -> Resource | None:
        if name not in self.resources and name in self._plan.buffers:
            self.add_resource(name, ResourceSpec.model_construct(buffer=name), where, MATERIAL)
        stock = self.resources.get(name)
        if stock is None:
            known = [*(each.name for each in self.resources.values() if each.is_consumable), *self._plan.buffers]
            self.note(where, f'there is no resource or buffer "{name}". {suggest(name, known)}')
        elif not stock.is_consumable:
            self.note(where, f'"{name}" is not a consumable. Give it a "stock", or name it under "uses".')
        elif stock.buffer is None:
            return stock
        elif self.use_buffer(stock.buffer, where, is_filled, stock.item_type):
            if amount == int(amount) and (is_filled or amount <= max(self._plan.buffers[stock.buffer].capacity, 1)):
                return stock
            self.note(
                where, f'buffer "{stock.buffer}" can never hold {amount:g} items. Ask for a whole number that fits.'
            )
        return None

    def _check_fit(self, node: Node) -> None:
        where = (*node.where, "within_shift")
        if not (node.needs or node.stores):
            self.note(where, "this task uses no resource, so it has no shift. Give it one, or remove this.")
        elif not (node.stores or node.calendar.has_shifts):
            self.doubts.append(
                (where, unused("nothing that the task uses has a shift", 'Give the model a "shift"', "shift"))
            )

    def _check_needs(self, node: Node, made: set[Resource]) -> None:
        if not node.needs:
            return
        # What the levels above occupy is not free for this one.
        held = [need for outer in node.ancestors() for need in outer.needs if not _is_material(need)]
        needs = tuple(sorted((*node.needs, *held), key=lambda need: len(need) > 1))
        if needs not in self._possible:
            self._possible[needs] = _why_impossible(needs, made)
        if reason := self._possible[needs]:
            above = " together with the levels above it" if held else ""
            self.note(node.where, f'"{node.label}"{above} {reason}')


def _is_material(need: Need) -> bool:
    return any(pool[0].is_consumable for claims in need for pool, _ in claims)


def _why_impossible(needs: tuple[Need, ...], made: set[Resource]) -> str | None:
    def most(resource: Resource) -> int:
        return 2**62 if resource.buffer or resource in made else resource.count or resource.level or 0

    lacks: list[Lack] = []
    if (grant := allocate(needs, most, lacks)) is not None:
        calendars = {each.calendar for need in needs for claims in need for pool, _ in claims for each in pool}
        sets = (each for size in (1, 2, 3) for each in itertools.combinations(calendars, size))
        moments = (common.opens(0) for each in sets if (common := shared(each)))
        if shared(each.calendar for each in grant) or any(
            allocate(needs, lambda each, tick=tick: most(each) * (each.calendar.opens(tick) == tick), [])  # type: ignore[misc]
            for tick in moments
        ):
            return None
        names = listed(each.name for each in grant if each.count)
        return f"needs {names}, which are never on shift together. Make their shifts overlap."
    short = list(dict.fromkeys(resource for resource, _ in lacks))
    there = add_up(map(most, short)) / ONE
    remedy = (
        "Raise its stock, or let a task produce it." if short[0].is_consumable else 'Ask for less, or raise a "count".'
    )
    return f"needs more of {listed(each.name for each in short)} than exists, which is {there:g}. {remedy}"

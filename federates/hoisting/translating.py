"""The yard's four views as one activity network."""

import itertools
from typing import NamedTuple

from federates.activities.assembling import Assembler
from federates.activities.building import in_series
from federates.activities.evaluation import APPROVAL, ARRIVAL
from federates.activities.model import RESOURCE
from federates.activities.network import GROUP, Node, Scope
from federates.activities.resources import MATERIAL, ONE, Need, units_of
from federates.activities.spec import ResourceSpec, WorkSpec
from federates.binding.plan import Plan
from federates.hoisting.spec import INFORMATION, BlockSpec, LifterSpec, TaskSpec, YardSpec
from federates.kit.calendars import Calendar
from userfiles.errors import listed, suggest
from userfiles.yaml_files import Where

CRANE, TEAM, TRANSPORTER, SPACE = "crane", "team", "transporter", "space"
_VERBS = {CRANE: "lift", TRANSPORTER: "carry"}
HOIST, WORK, LAYER, MILESTONE = "hoist", "work", "layer", "milestone"


class _Block(NamedTuple):
    name: str
    weight: float
    spec: BlockSpec
    where: Where


class Translator:
    def __init__(self, yard: YardSpec, federate: str, plan: Plan) -> None:
        self.assembler = Assembler(federate, plan, yard.shift)
        self._yard = yard
        self._blocks: dict[str, _Block] = {}
        self._in_order: list[Node] = []
        self._add_resources()
        nodes = [node for name, block in yard.blocks.items() if (node := self._product(name, block, ("blocks", name)))]
        if not yard.hoists:
            nodes += [node for block in self._blocks.values() if (node := self._arrival(block))]
        nodes += [self._task(name, task, ("tasks", name), None) for name, task in yard.tasks.items()]
        for name, milestone in yard.milestones.items():
            dates = WorkSpec.model_construct(after=milestone.after, due=milestone.due, not_before=milestone.not_before)
            nodes.append(self.assembler.node(name, dates, ("milestones", name), []))
            nodes[-1].role = MILESTONE
        if not nodes:
            self.assembler.note(
                (), 'this yard has no work. Give it "tasks", or "blocks" and a way to hoist them in "hoists".'
            )
        seen: dict[str, Node] = {}
        for node in nodes:
            if seen.setdefault(node.name, node) is not node:
                self.assembler.note(
                    node.where, f'"{node.name}" is also the name of one of the {seen[node.name].where[0]}. Rename one.'
                )
        self.scope: Scope = self.assembler.finish([Node(federate, (), GROUP, nodes)])[0]

    def _add_resources(self) -> None:
        yard, add = self._yard, self.assembler.add_resource
        for section, kind in (("cranes", CRANE), ("transporters", TRANSPORTER)):
            for name, lifter in getattr(yard, section).items():
                add(
                    name,
                    ResourceSpec.model_construct(count=lifter.count, shift=lifter.shift, cost=lifter.cost),
                    (section, name),
                    kind,
                )
        for section, kind in (("teams", TEAM), ("managers", APPROVAL), ("resources", RESOURCE)):
            for name, resource in getattr(yard, section).items():
                add(name, resource, (section, name), kind)
        for name, area in yard.spaces.items():
            # The ground is there at night too.
            add(name, ResourceSpec.model_construct(count=area), ("spaces", name), SPACE, Calendar()).is_ground = True

    # The product view

    def _product(self, name: str, spec: BlockSpec, where: Where) -> Node | None:
        inner = [self._product(part, each, (*where, "parts", part)) for part, each in spec.parts.items()]
        nodes = [node for node in inner if node]
        names = (
            [f"{name}-{number}" for number in range(1, spec.count + 1)] if spec.count else [name] * bool(spec.weight)
        )
        blocks = [_Block(each, weight, spec, where) for each, weight in zip(names, itertools.cycle(spec.weight))]
        for block in blocks:
            if self._blocks.setdefault(block.name, block) is not block:
                self.assembler.note(where, f'there is a block "{block.name}" already. Rename one.')
        hoists = self._hoists(blocks) if blocks and self._yard.hoists else []
        if hoists and nodes:
            # A grand block is lifted once its parts are in it.
            hoists[0].name = HOIST
            hoists[0].follows += [(node, True) for node in nodes]
        if not (nodes or hoists):
            return None
        top = (
            hoists[0]
            if len(hoists) == 1 and not (nodes or spec.count)
            else Node(name, where, GROUP, [*nodes, *hoists], role=LAYER)
        )
        top.after, top.priority = [*top.after, *spec.after], top.priority if spec.priority is None else spec.priority
        if spec.not_before:
            top.not_before = self.assembler.tick(spec.not_before, (*where, "not_before"))
        return top

    def _arrival(self, block: _Block) -> Node | None:
        """Without hoists, a block is a material that its tasks require, and that is there once it may be."""
        levels, parts = [], self._yard.blocks
        for name in block.where[1::2]:
            levels.append(parts[str(name)])
            parts = levels[-1].parts
        if not (block.spec.buffer or any(level.after or level.not_before for level in levels)):
            return None
        assembler, stock = self.assembler, f"block {block.name}"
        assembler.add_resource(stock, ResourceSpec.model_construct(stock=0), block.where, MATERIAL)
        links = [link for level in levels for link in level.after]
        node = assembler.node(
            f"{block.name} arrives", WorkSpec.model_construct(after=links, produces={stock: 1}), block.where, []
        )
        dates = [assembler.tick(level.not_before, block.where) for level in levels if level.not_before]
        node.role, node.not_before = ARRIVAL, max(dates, default=0)
        if block.spec.buffer:
            self._take_from_buffer(node, block)
        return node

    def _hoists(self, blocks: list[_Block]) -> list[Node]:
        templates, spec, where = self._yard.hoists, blocks[0].spec, blocks[0].where
        chosen = spec.hoist or next(iter(templates))
        if chosen not in templates:
            self.assembler.note((*where, "hoist"), f'there is no hoist "{chosen}". {suggest(chosen, templates)}')
            return []
        hoists: list[Node] = []
        ordered_before: list[Node] = []
        for block in blocks:
            self._in_order = []
            hoist = self._task(block.name, templates[chosen], ("hoists", chosen), block, takes_block=True)
            (hoist.work or hoist).role = HOIST
            if hoists:
                # Also for the ground: one that began early could take the place that the one before it needs.
                hoist.follows.append((hoists[-1].work or hoists[-1], not self._in_order))
                for before, stage in zip(ordered_before, self._in_order, strict=True):
                    stage.follows.append((before, True))
            hoists.append(hoist)
            ordered_before = self._in_order
        return hoists

    # The task view

    def _task(self, name: str, spec: TaskSpec, where: Where, block: _Block | None, takes_block: bool = False) -> Node:
        assembler = self.assembler
        if spec.block:
            block, takes_block = self._blocks.get(spec.block), False
            if block is None:
                assembler.note(
                    (*where, "block"), f'there is no block "{spec.block}". {suggest(spec.block, self._blocks)}'
                )
        key = "stages" if spec.stages else "tasks"
        children = [self._task(inner, each, (*where, key, inner), block) for inner, each in getattr(spec, key).items()]
        if spec.stages:
            in_series(children)
        with_team = spec.model_copy(
            update={"uses": [*([{team: count}] for team, count in spec.team.items()), *spec.uses]}
        )
        node = assembler.node(name, with_team, where, children, self._facilities(spec, where, block))
        node.role, node.starts_with_task = LAYER if children else WORK, spec.starts_with_task
        if block and takes_block and block.spec.buffer:
            self._take_from_buffer(node, block)
        if spec.block and f"block {spec.block}" in assembler.resources:
            assembler.add_material(node, {}, {}, {f"block {spec.block}": 1})
        node = self._with_information(node, spec)
        if spec.in_order:
            self._in_order.append(node)
        return node

    def _facilities(self, spec: TaskSpec, where: Where, block: _Block | None) -> list[Need]:
        needs = []
        for key, lifters in ((CRANE, self._yard.cranes), (TRANSPORTER, self._yard.transporters)):
            if allowed := getattr(spec, key):
                needs += self._lifters(
                    key, lifters, list(lifters) if allowed is True else allowed, block, (*where, key)
                )
        if spec.space:
            area = block and block.spec.area
            if spec.space not in self._yard.spaces:
                self.assembler.note(
                    (*where, "space"), f'there is no space "{spec.space}". {suggest(spec.space, self._yard.spaces)}'
                )
            elif area:
                needs.append(((((self.assembler.resources[spec.space],), units_of(area)),),))
            elif block or not spec.block:
                self.assembler.note(
                    block.where if block else where,
                    f'a task takes ground in "{spec.space}", so it needs a block with an "area".',
                )
        return needs

    def _lifters(
        self, kind: str, lifters: dict[str, LifterSpec], allowed: list[str], block: _Block | None, where: Where
    ) -> list[Need]:
        """The smallest that can bear the block comes first. Two cranes lift together only what no one of them can."""
        if unknown := [name for name in allowed if name not in lifters]:
            self.assembler.note(where, f'there is no {kind} "{unknown[0]}". {suggest(unknown[0], lifters)}')
            return []
        weight, resources = block.weight if block else 0, self.assembler.resources
        present = [name for name in allowed if lifters[name].count]
        loads: dict[tuple[str, ...], float] = {(name,): lifters[name].max_load for name in present}
        if kind == CRANE and all(load < weight for load in loads.values()):
            pairs = itertools.combinations_with_replacement(present, 2)
            loads |= {
                (a, b): (loads[a,] + loads[b,]) * self._yard.tandem for a, b in pairs if a != b or lifters[a].count > 1
            }
        if able := sorted((names for names, load in loads.items() if load >= weight), key=loads.__getitem__):
            return [tuple(tuple(((resources[name],), ONE) for name in names) for names in able)]
        if block and loads:
            strongest = max(loads, key=loads.__getitem__)
            self.assembler.note(
                (*block.where, "weight"),
                f'no {kind}s can {_VERBS[kind]} block "{block.name}", which weighs {weight:g}. '
                f"The most is {loads[strongest]:g}, by {listed(strongest)}. Split the block, or add a stronger {kind}.",
            )
        else:
            self.assembler.note(where, f'the yard has no {kind}. Add one under "{kind}s".')
        return []

    def _take_from_buffer(self, node: Node, block: _Block) -> None:
        buffer, item_type = block.spec.buffer, block.spec.type
        name = f"{item_type} from {buffer}" if item_type else str(buffer)
        if name not in self.assembler.resources:
            self.assembler.add_resource(
                name, ResourceSpec.model_construct(buffer=buffer, type=item_type), block.where, MATERIAL
            )
        where, node.where = node.where, block.where
        self.assembler.add_material(node, {name: 1}, {}, {})
        node.where = where

    def _with_information(self, work: Node, spec: TaskSpec) -> Node:
        steps = {}
        for key in INFORMATION:
            if information := getattr(spec, key):
                uses = [[{manager: count}] for manager, count in information.by.items()]
                steps[key] = self.assembler.node(
                    key, WorkSpec.model_construct(time=information.time, uses=uses), (*work.where, key), []
                )
                steps[key].role = APPROVAL
        if not steps:
            return work
        after = [steps.pop("confirm")] if "confirm" in steps else []
        gated = Node(work.name, work.where, GROUP, [*steps.values(), work, *after], work.after, work=work)
        gated.not_before, gated.due, gated.priority = work.not_before, work.due, work.priority
        work.name, work.after = WORK, []
        in_series(gated.children)
        return gated

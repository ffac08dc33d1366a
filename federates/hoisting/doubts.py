"""The settings of a yard that change nothing."""

from collections.abc import Iterator, Mapping

from federates.activities.doubts import NAMING_KEYS, Usage
from federates.binding.plan import Plan
from federates.hoisting.spec import INFORMATION, BlockSpec, LifterSpec, TaskSpec, YardSpec
from federates.kit.doubts import no_effect, unused
from federates.kit.spec import Problem
from userfiles.yaml_files import Where


def doubts(yard: YardSpec, federate: str, plan: Plan) -> Iterator[Problem]:
    return _Yard(yard).doubts(federate, plan)


def _tasks(where: Where, task: TaskSpec) -> Iterator[tuple[Where, TaskSpec]]:
    yield where, task
    for key in ("stages", "tasks"):
        for name, inner in getattr(task, key).items():
            yield from _tasks((*where, key, name), inner)


def _blocks(
    where: Where, blocks: Mapping[str, BlockSpec], is_dated: bool = False
) -> Iterator[tuple[Where, BlockSpec, bool]]:
    """With each, whether it or a level above it has something to wait for."""
    for name, block in blocks.items():
        waits = is_dated or bool(block.after or block.not_before)
        yield (*where, name), block, waits or bool(block.buffer)
        yield from _blocks((*where, name, "parts"), block.parts, waits)


def _names(where: Where, block: BlockSpec) -> list[str]:
    return [f"{where[-1]}-{number}" for number in range(1, block.count + 1)] if block.count else [str(where[-1])]


def _allowed(task: TaskSpec, key: str, lifters: Mapping[str, LifterSpec]) -> list[str]:
    allowed = getattr(task, key)
    return list(lifters) if allowed is True else allowed or []


class _Yard:
    def __init__(self, yard: YardSpec) -> None:
        self._yard = yard
        self._blocks = {where: block for where, block, _ in _blocks(("blocks",), yard.blocks)}
        self._arriving = {
            name
            for where, block, waits in _blocks(("blocks",), yard.blocks)
            if waits and block.weight and not yard.hoists
            for name in _names(where, block)
        }
        """The blocks for which a task that names them has to wait."""
        self._tasks = {
            where: task
            for key in ("hoists", "tasks")
            for name, top in getattr(yard, key).items()
            for where, task in _tasks((key, name), top)
        }
        self._usage = Usage({key: getattr(yard, key) for key in ("teams", "managers", "resources")})
        for where, task in self._tasks.items():
            managers = [name for key in INFORMATION if (step := getattr(task, key)) for name in step.by]
            lifters = [*_allowed(task, "crane", yard.cranes), *_allowed(task, "transporter", yard.transporters)]
            self._usage.add(where, task, [*task.team, *managers, *lifters, *filter(None, [task.space])])
            if task.block in self._arriving:
                self._usage.may_wait(where)
        for where, block in self._blocks.items():
            if block.buffer:
                hoist = self._hoist_of(block)
                self._usage.may_wait(("hoists", hoist) if hoist else where)

    def doubts(self, federate: str, plan: Plan) -> Iterator[Problem]:
        yard, usage = self._yard, self._usage
        has_due_dates = any(task.due for task in self._tasks.values()) or any(
            milestone.due for milestone in yard.milestones.values()
        )
        yield from usage.resource_doubts()
        yield from usage.shift_doubts(yard, [each.shift for each in (yard.cranes | yard.transporters).values()])
        yield from usage.rule_doubts(yard, has_due_dates)
        yield from usage.buffer_doubts(federate, plan)
        yield from self._of_facilities()
        yield from self._of_tasks()
        yield from self._of_blocks()

    def _hoist_of(self, block: BlockSpec) -> str | None:
        return block.hoist or next(iter(self._yard.hoists), None)

    def _of_facilities(self) -> Iterator[Problem]:
        yard = self._yard
        for key in ("crane", "transporter", "space"):
            for name in (name for name in getattr(yard, f"{key}s") if name not in self._usage.occupied):
                yield (f"{key}s", name), unused("no task needs it", f'Name it as a task\'s "{key}"', key, *NAMING_KEYS)
        heaviest = max((weight for block in self._blocks.values() for weight in block.weight), default=0)
        choices = {tuple(_allowed(task, "crane", yard.cranes)) for task in self._tasks.values()} - {()}
        if all(any(yard.cranes[name].count and yard.cranes[name].max_load >= heaviest for name in c) for c in choices):
            switches = ("max_load", "weight", "crane", ("cranes",))
            yield from no_effect(yard, (), "tandem", "no lift needs two cranes", "", *switches)

    def _of_tasks(self) -> Iterator[Problem]:
        hoisted = [block for block in self._blocks.values() if block.weight]
        chosen = set(map(self._hoist_of, hoisted))
        in_rows = {self._hoist_of(block) for block in hoisted if (block.count or 0) > 1}
        for name in (name for name in self._yard.hoists if name not in chosen):
            yield ("hoists", name), unused("no block is hoisted in this way", 'Name it as a block\'s "hoist"', "hoist")
        for where, task in self._tasks.items():
            if where[0] == "hoists" and where[1] not in chosen:
                continue
            yield from self._usage.priority_doubts(where, task)
            if where[0] == "tasks":
                cause = 'it only orders the stages of "hoists" along a row of blocks'
                yield from no_effect(task, where, "in_order", cause, 'Link the tasks with "after"')
            elif where[1] not in in_rows:
                cause = 'it only orders a row of blocks, and no block with this hoist has a "count" above 1'
                yield from no_effect(task, where, "in_order", cause, 'Link the blocks with "after"', "count", "hoist")
            if task.block and task.block not in self._arriving and not _handles_a_block(where, task):
                cause = "the task needs no crane, transporter or space, and does not wait for the block"
                switches = ("crane", "transporter", "space", "from", "not_before", "after")
                yield from no_effect(task, where, "block", cause, 'To wait for a hoist, use "after"', *switches)

    def _of_blocks(self) -> Iterator[Problem]:
        hoists = self._yard.hoists
        named = {task.block for task in self._tasks.values()}
        on_ground = {task.block for where, task in self._tasks.items() if task.block and _takes_ground(where, task)}
        grounding = {name for name, hoist in hoists.items() if _takes_ground((), hoist)}
        for where, block in self._blocks.items():
            if not hoists:
                yield from no_effect(block, where, "hoist priority", 'the yard has no "hoists"', "Add one")
            if not block.weight:
                cause = 'an entry with no "weight" only gathers its parts, and hands nothing down to them'
                fields = "area buffer type hoist" if hoists else "area buffer type"
                yield from no_effect(block, where, fields, cause, "Give it to each part", (*where, "weight"))
                continue
            names = _names(where, block)
            if not hoists and named.isdisjoint(names) and self._arriving.isdisjoint(names):
                cause = 'the yard has no "hoists", and no task names this block'
                yield where, unused(cause, 'Name it as a task\'s "block"', "block")
                continue
            if not block.buffer:
                cause = "it only chooses among the items of a buffer"
                yield from no_effect(block, where, "type", cause, 'Name the buffer, with "from"', (*where, "from"))
            if self._hoist_of(block) not in grounding and on_ground.isdisjoint(names):
                cause, remedy = "no work on this block takes ground", 'Give its hoist or task a "space"'
                yield from no_effect(block, where, "area", cause, remedy, "space", "hoist", "block")


def _takes_ground(where: Where, task: TaskSpec) -> bool:
    return any(inner.space for _, inner in _tasks(where, task))


def _handles_a_block(where: Where, task: TaskSpec) -> bool:
    return any(inner.crane or inner.transporter or inner.space for _, inner in _tasks(where, task))

"""The `hoisting` model: one project on the activity engine, and its figures."""

from collections.abc import Iterator
from functools import partial

from federates.activities.engine import Engine
from federates.activities.evaluation import (
    APPROVAL,
    NodeFigures,
    TaskTable,
    report_resource,
    utilisation,
)
from federates.activities.jobs import Entity, Job
from federates.activities.model import RESOURCE, connect_buffers
from federates.activities.network import Node, Scope
from federates.activities.resources import MATERIAL, Resource
from federates.activities.stalls import stall
from federates.binding.federate import SimPyFederate, account_of
from federates.binding.plan import Plan
from federates.hoisting.spec import YardSpec
from federates.hoisting.translating import CRANE, HOIST, LAYER, MILESTONE, SPACE, TEAM, TRANSPORTER, WORK, Translator
from federates.kit.outputs import SHIFT_TIME
from federates.kit.spec import Problem
from federates.kit.statistics import ratio
from federates.kit.sums import add_up
from rti.protocol.stamps import to_time

_CAUSES = (CRANE, TEAM, MATERIAL, APPROVAL, TRANSPORTER, SPACE, RESOURCE)


def check(yard: YardSpec, federate: str, plan: Plan) -> Iterator[Problem]:
    assembler = Translator(yard, federate, plan).assembler
    yield from assembler.problems + assembler.doubts


def build(federate: SimPyFederate, yard: YardSpec) -> None:
    translated = Translator(yard, federate.name, federate.plan)
    resources, root = connect_buffers(federate, translated.assembler), translated.scope.root
    progress, table = _Progress(federate, translated.scope), TaskTable(federate, _CAUSES, resources)
    layers = NodeFigures(federate, ((node.label, node) for node in root.walk() if _is_reported(node)))
    engine = Engine(federate, resources, yard.rule, translated.assembler.shifts, [table, progress, layers])
    federate.at_end(lambda: progress.close(engine))
    federate.at_end(lambda: federate.figure("never_started", table.close(engine)))
    unit = SHIFT_TIME if any(each.calendar.has_shifts for each in resources) else ""
    for cause in _CAUSES:
        federate.figure(f"waiting.{cause}", lambda cause=cause: to_time(table.waited[cause]), unit=unit)  # type: ignore[misc]
    for kind in (CRANE, TEAM, APPROVAL, TRANSPORTER, SPACE):
        _report_kind(
            federate,
            "manager" if kind == APPROVAL else kind,
            [each for each in resources if each.kind == kind],
            progress,
        )
    for resource in resources:
        report_resource(federate, resource, progress.end)
    engine.release(translated.scope, Entity(federate.name, federate.name, 0, 0, {}), progress.complete)


def _is_reported(node: Node) -> bool:
    """Layers have figures. Hoists and tasks are too many for that, and have their rows in the table."""
    return node.role == LAYER and not any(outer.role == HOIST for outer in node.ancestors())


def _report_kind(federate: SimPyFederate, name: str, resources: list[Resource], progress: "_Progress") -> None:
    if occupied := [each for each in resources if each.count]:
        federate.figure(f"utilisation.{name}", lambda: utilisation(occupied, progress.end()))


class _Progress:
    """The project's own figures. They count hoists, or working tasks if it has no hoists."""

    def __init__(self, federate: SimPyFederate, scope: Scope) -> None:
        self._federate, root = federate, scope.root
        self._counted = HOIST if any(node.role == HOIST for node in root.walk()) else WORK
        self._project: Job | None = None
        self._cycle_times, self._under_way = federate.tally(), federate.gauge()
        self._last_step = 0
        self._reached: dict[Node, int] = {}
        self._dated = [
            node for node in root.walk() if node.due is not None and not (node.parent and node.parent.work is node)
        ]
        figures = {
            "makespan": lambda: to_time(self.end()) if self._project else None,
            "critical_path": lambda: to_time(scope.critical_path()),
            "completed": lambda: self._cycle_times.count,
            "cycle_time": self._cycle_times.mean,
            "throughput": lambda: self._for_each_time(self._cycle_times.count),
            "wip": lambda: self._for_each_time(self._under_way.area()),
            "cost": lambda: (self._project and self._project.cost) or None,
            "max_lateness": self._worst_lateness,
            "late_milestones": lambda: (
                add_up((self._lateness(node) or 0) > 0 for node in self._dated) if self._dated else None
            ),
        }
        for name, figure in figures.items():
            federate.figure(name, figure)
        federate.figure("critical_path_without_shifts", to_time(root.least), digest=False)
        federate.figure("time_inside", lambda: ratio(self._under_way.area(), self._cycle_times.count), digest=False)
        account_of(federate).work_ends = self.end
        for node in root.walk():
            if node.role == MILESTONE:
                federate.figure(f"{node.label}.reached", partial(self._time_of, node))
        for node in self._dated:
            federate.figure(f"{node.label}.lateness", partial(self._lateness, node))

    def _time_of(self, node: Node) -> float | None:
        return to_time(self._reached[node]) if node in self._reached else None

    def end(self) -> int:
        return self._federate.env.tick if self._project is None else self._project.finished or 0

    def started(self, job: Job) -> None:
        if job.node.role == self._counted:
            self._under_way.add(1)

    def finished(self, job: Job) -> None:
        self._last_step = self._federate.env.tick
        if job.node.role == self._counted:
            self._under_way.add(-1)
            self._cycle_times.add(to_time(self._federate.env.tick - (job.started or 0)))
        if job.node.role == MILESTONE or job.node.due is not None:
            self._reached[job.node] = self._federate.env.tick

    def complete(self, project: Job) -> None:
        self._project = project

    def close(self, engine: Engine) -> None:
        what = "hoists" if self._counted == HOIST else "tasks"
        outlet = account_of(self._federate).outlet(what, self._federate.name, is_project=True)
        outlet.units.add(self._cycle_times.count)
        outlet.lateness = self._worst_lateness()
        if self._project:
            outlet.last, outlet.is_finished = self.end(), True
            outlet.end_with(self._project.cause)
        else:
            outlet.end_with(stall(engine, self._last_step) or engine.cause)

    def _for_each_time(self, amount: float) -> float | None:
        span = to_time(self.end()) - self._federate.warmup
        return ratio(amount, span)

    def _worst_lateness(self) -> float | None:
        return max((late for node in self._dated if (late := self._lateness(node)) is not None), default=None)

    def _lateness(self, node: Node) -> float | None:
        """Negative if it was early. One that is not reached is at least as late as the run's end makes it."""
        late = self._reached.get(node, self._federate.env.tick) - (node.due or 0)
        return to_time(abs(late)) * (1 if late >= 0 else -1) if node in self._reached or late > 0 else None

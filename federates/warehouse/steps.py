"""Takes trucks, pallets, orders and pick lists through their steps, on the activity engine."""

import itertools
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from typing import Any

import simpy

from federates.activities.engine import Engine, Observer
from federates.activities.evaluation import NodeFigures
from federates.activities.jobs import Entity, Job
from federates.activities.model import connect_buffers
from federates.activities.network import GROUP, Node, Scope, prepare
from federates.activities.resources import ONE, Resource
from federates.activities.signals import Signals
from federates.binding.federate import SimPyFederate
from federates.kit.causes import OWN_TIME, Cause
from federates.kit.distributions import Distribution
from federates.kit.environment import Process
from federates.warehouse.site import DOORS, Site
from federates.warehouse.spec import MEASURES, STEPS, StepSpec
from rti.protocol.stamps import to_time

Go = Callable[[], None]


class Steps:
    def __init__(self, federate: SimPyFederate, site: Site) -> None:
        self.env = federate.env
        self.resources = connect_buffers(federate, site.assembler)
        self.signals = Signals(federate, sends=any(node.signals for node, _ in site.described))
        self.done: defaultdict[str, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
        """For each step, after the warm-up: what it has handled, and the time of each kind of resource."""
        self.on_rejected: Callable[[Entity], None] = lambda _: None
        self._federate = federate
        self._scopes = site.scopes
        self._numbers = itertools.count()
        self._spent: defaultdict[Entity, Counter[str]] = defaultdict(Counter)
        self._holds: dict[tuple[Resource, ...], Scope] = {}
        self._holders: dict[Entity, simpy.Event] = {}
        nodes = [(name, node) for name in site.spec.steps for node in site.scopes[name].root.walk()]
        figures = NodeFigures(
            federate, ((name if node.label == name else f"{name}/{node.label}", node) for name, node in nodes)
        )
        observers: list[Observer] = [self, self.signals, figures]
        self.engine = Engine(federate, self.resources, "fifo", site.assembler.shifts, observers, f"{federate.name}/")
        for node, step in site.described:
            if step.awaits or step.gathers:
                node.gate = _Gate(step, self.signals).hold
        for topic, interval in site.spec.timers.items():
            self.env.process(self._ring(topic, interval))

    def entity(self, name: str, kind: str, data: dict[str, Any], priority: float = 0) -> Entity:
        return Entity(name, kind, next(self._numbers), self.env.tick, data, priority=priority)

    def run(self, step: str, entity: Entity) -> Process:
        """A step that the scenario leaves out takes no time."""
        if step in self._scopes and not entity.is_rejected:
            finished = self.env.event()
            self.engine.release(self._scopes[step], entity, finished.succeed)  # type: ignore[arg-type]
            self.engine.cause = (yield finished).cause
            spent = self._spent.pop(entity, Counter[str]())
            if self.env.tick >= self._federate.plan.warmup:
                for kind, amount in spent.items():
                    self.done[step][kind] += to_time(amount) / ONE
                for measure in MEASURES:
                    if isinstance(count := entity.data.get(measure), int | float) and measure in STEPS[step]:
                        self.done[step][measure] += count

    def start(self, process: Process, cause: Cause | None = None) -> simpy.Process:
        """A process that goes on from `cause`, or else from what is happening now."""
        known = cause or self.engine.cause

        def go_on() -> Process:
            self.engine.cause = known
            yield from process

        return self.env.process(go_on())

    def hold(self, pool: tuple[Resource, ...], priority: float) -> simpy.Event:
        """Wait for one of these resources. The event gives the job that holds it, and the function that lets it go."""
        if pool not in self._holds:
            inside = Node("held", (), gate=self._hand_out)
            self._holds[pool] = prepare(Node("hold", (), GROUP, [inside], needs=((((pool, ONE),),),), role=DOORS), [])
        entity = self.entity("", "", {}, priority)
        got = self._holders[entity] = self.env.event()
        self.engine.release(self._holds[pool], entity, lambda _: None)
        return got

    def _hand_out(self, job: Job, go: Go) -> None:
        assert job.parent
        self._holders.pop(job.entity).succeed((job.parent, go))

    def started(self, job: Job) -> None:
        pass

    def finished(self, job: Job) -> None:
        if job.entity.is_rejected:
            self.on_rejected(job.entity)
        end = self.env.tick if job.work_ends is None else job.work_ends
        for resource, amount in job.grant.items() if job.node.role != DOORS else ():
            worked = resource.calendar.worked(end) - resource.calendar.worked(job.started or 0)
            self._spent[job.entity][resource.kind] += amount * worked

    def _ring(self, topic: str, interval: Distribution) -> Process:
        draw = self._federate.sampler(f"{self._federate.name}/timers/{topic}", interval)
        while True:
            yield self.env.timeout(draw())
            # Whoever comes at this very time is in time for it.
            yield self.env.settled()
            self.engine.cause = Cause.by_the_clock(OWN_TIME, self.env.tick)
            self.signals.deliver({"topic": topic})


class _Gate:
    """Holds entities until a signal comes, or until enough of them are there."""

    def __init__(self, step: StepSpec, signals: Signals) -> None:
        self._step = step
        self._waiting: deque[Go] = deque()
        if step.awaits:
            signals.listen(step.awaits, lambda _: self._let(step.lets))

    def hold(self, _: Job, go: Go) -> None:
        self._waiting.append(go)
        if len(self._waiting) == self._step.gathers:
            self._let(None)

    def _let(self, most: int | None) -> None:
        for go in [self._waiting.popleft() for _ in range(min(len(self._waiting), most or len(self._waiting)))]:
            go()

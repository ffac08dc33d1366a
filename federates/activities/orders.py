"""Releases orders: by the clock, from a buffer, or on a signal from this federate or another."""

import itertools
from functools import partial
from typing import Any

from federates.activities.engine import Engine
from federates.activities.jobs import Entity, Job
from federates.activities.network import Scope
from federates.activities.signals import Signals
from federates.activities.spec import OrderSpec
from federates.binding.federate import SimPyFederate
from federates.kit.environment import Process
from federates.kit.releases import releases
from federates.kit.units import ticks
from rti.protocol.stamps import show, to_time


class Orders:
    def __init__(self, federate: SimPyFederate, engine: Engine, signals: Signals) -> None:
        self._federate = federate
        self._engine = engine
        self._numbers = itertools.count()
        self._counts: dict[str, int] = {}
        self._signals = signals
        self._expecting = 0
        self._last_finish = 0
        self.open = federate.gauge()
        self.lead_times, self.costs, self.lateness = federate.tally(), federate.tally(), federate.tally()

    def end(self) -> int:
        """Up to when figures are taken: the last order's finish, once no more can come, or else the run's end."""
        is_done = not (self._expecting or self._engine.open)
        return self._last_finish if is_done else self._federate.env.tick

    def add(self, name: str, spec: OrderSpec, scope: Scope, times: list[int]) -> None:
        self._counts[name] = 0
        self._expecting += 1
        if spec.signal:
            self._signals.listen(spec.signal, partial(self._on_signal, name, spec, scope))
        else:
            self._federate.env.process(self._release_all(name, spec, scope, times))

    def _release_all(self, name: str, spec: OrderSpec, scope: Scope, times: list[int]) -> Process:
        federate, env = self._federate, self._federate.env
        calendar = federate.calendar(spec.shift)
        interval = federate.sampler(f"{name}/every", spec.every) if spec.every else None
        moments = itertools.repeat(0) if spec.buffer else sorted(times or [0])
        for due in itertools.islice(releases(env, calendar, spec.start, interval, moments), spec.limit):
            yield due
            data: dict[str, Any] = {}
            if spec.buffer:
                item = yield federate.inbox(spec.buffer).get()
                data = {"type": item.type} | item.data if hasattr(item, "data") else _as_data(item)
            self._release(name, spec, scope, data)
        self._expecting -= 1

    def _on_signal(self, name: str, spec: OrderSpec, scope: Scope, value: Any) -> None:
        if self._counts[name] != spec.limit:
            self._release(name, spec, scope, _as_data(value))

    def _release(self, name: str, spec: OrderSpec, scope: Scope, given: dict[str, Any]) -> None:
        now = self._federate.env.tick
        self._counts[name] += 1
        data = self._engine.draws.data(f"{name}/data", spec.data) | given
        due = None if spec.due_in is None else now + ticks(spec.due_in)
        entity = Entity(f"{name}-{self._counts[name]}", name, next(self._numbers), now, data, due, spec.priority)
        self.open.add(1)
        self._engine.release(scope, entity, self._complete)

    def _complete(self, job: Job) -> None:
        self._last_finish = self._federate.env.tick
        self.open.add(-1)
        self.lead_times.add(to_time(self._last_finish - job.entity.released))
        self.costs.add(job.cost)
        if job.entity.due is not None:
            self.lateness.add(self._last_finish <= job.entity.due)
        self.write_row(job.entity, job)

    def write_row(self, entity: Entity, job: Job | None) -> None:
        """The entity stays for evaluation in the table, so that a long run keeps none in memory."""
        row = {
            "order": entity.name,
            "kind": entity.kind,
            "released": show(entity.released),
            "due": "" if entity.due is None else show(entity.due),
            "finished": show(job.finished or 0) if job else "",
            "cost": round(job.cost, 6) if job else "",
            "route": " > ".join(entity.route),
        }
        self._federate.row(
            "orders", row | {f"data.{key}": value for key, value in entity.data.items()}, source=entity.kind
        )


def _as_data(value: Any) -> dict[str, Any]:
    return dict(value) if isinstance(value, dict) else {} if value is None else {"value": value}

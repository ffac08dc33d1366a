"""Releases orders: by the clock, from a buffer, or on a signal from this federate or another."""

import itertools
from functools import partial
from typing import Any

from federates.activities.engine import Engine
from federates.activities.jobs import Entity, Job
from federates.activities.network import Scope
from federates.activities.signals import Signals
from federates.activities.spec import OrderSpec
from federates.activities.stalls import stall
from federates.binding.account import Outlet
from federates.binding.federate import SimPyFederate, account_of
from federates.kit.causes import DEMAND, Cause
from federates.kit.environment import Process
from federates.kit.releases import releases
from federates.kit.statistics import ratio
from federates.kit.units import ticks
from rti.protocol.stamps import show, to_time


class _Kind:
    def __init__(self, federate: SimPyFederate, outlet: Outlet | None = None) -> None:
        self.count = 0
        self.open, self.lead_times = federate.gauge(), federate.tally()
        self.outlet = outlet


class Orders:
    def __init__(self, federate: SimPyFederate, engine: Engine, signals: Signals) -> None:
        self._federate = federate
        self._engine = engine
        self._numbers = itertools.count()
        self._kinds: dict[str, _Kind] = {}
        self._signals = signals
        self._expecting = 0
        self._last_finish = 0
        self._all = _Kind(federate)
        account_of(federate).queues["the open orders"] = self._all.open.follow()
        self.costs, self.on_time = federate.tally(), federate.tally()

    def end(self) -> int:
        """Up to when figures are taken: the last order's finish, once no more can come, or else the run's end."""
        is_done = not (self._expecting or self._engine.open)
        return self._last_finish if is_done else self._federate.env.tick

    def add(self, name: str, spec: OrderSpec, scope: Scope, times: list[int]) -> None:
        is_passed_on = any(stock.outbox for node in scope.root.walk() for stock in node.produces)
        outlet = None if is_passed_on else account_of(self._federate).outlet("orders", name)
        self._kinds[name] = _Kind(self._federate, outlet)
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
            cause = Cause.by_the_clock((DEMAND, name), env.tick)
            if spec.buffer:
                item = yield (inbox := federate.inbox(spec.buffer)).get()
                cause = self._engine.took(inbox)
                data = {"type": item.type} | item.data if hasattr(item, "data") else _as_data(item)
            self._release(name, spec, scope, data, cause)
        self._expecting -= 1

    def _on_signal(self, name: str, spec: OrderSpec, scope: Scope, value: Any) -> None:
        if self._kinds[name].count != spec.limit:
            self._release(name, spec, scope, _as_data(value), self._signals.cause(str(spec.signal)))

    def _release(self, name: str, spec: OrderSpec, scope: Scope, given: dict[str, Any], cause: Cause) -> None:
        now, kind = self._federate.env.tick, self._kinds[name]
        kind.count += 1
        data = self._engine.draws.data(f"{name}/data", spec.data) | given
        due = None if spec.due_in is None else now + ticks(spec.due_in)
        entity = Entity(f"{name}-{kind.count}", name, next(self._numbers), now, data, due, spec.priority)
        self._all.open.add(1)
        kind.open.add(1)
        self._engine.cause = cause
        self._engine.release(scope, entity, self._complete)

    def _complete(self, job: Job) -> None:
        self._last_finish = self._federate.env.tick
        kind, time = self._kinds[job.entity.kind], to_time(self._last_finish - job.entity.released)
        for orders in (self._all, kind):
            orders.open.add(-1)
            orders.lead_times.add(time)
        if kind.outlet:
            kind.outlet.deliver(lambda: job.cause, time)
        self.costs.add(job.cost)
        if job.entity.due is not None:
            self.on_time.add(self._last_finish <= job.entity.due)
        self._write_row(job.entity, job)

    def close(self) -> None:
        now = self._federate.env.tick
        for entity in dict.fromkeys(passage.entity for passage in self._engine.open):
            self._write_row(entity, None)
            if entity.due is not None and entity.due < now:
                self.on_time.add(False)
        span = to_time(self.end()) - self._federate.warmup
        several = {f".{name}": kind for name, kind in self._kinds.items() if len(self._kinds) > 1}
        for ending, orders in ({"": self._all} | several).items():
            count, area = orders.lead_times.count, orders.open.area()
            figures = {"throughput": ratio(count, span), "wip": ratio(area, span), "time_inside": ratio(area, count)}
            for name, value in (figures | {"lead_time": orders.lead_times.mean()}).items():
                self._federate.figure(name + ending, value, digest=False)
        for name, kind in self._kinds.items():
            if kind.outlet and kind.open.value:
                cause = stall(self._engine, kind.outlet.last, lambda entity, own=name: entity.kind == own)  # type: ignore[misc]
                if cause or not kind.outlet.trail.samples:
                    kind.outlet.end_with(cause or self._engine.cause)

    def _write_row(self, entity: Entity, job: Job | None) -> None:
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

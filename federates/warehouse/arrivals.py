"""Brings trucks and orders to the site: by the clock, from a table, from a buffer, or on a signal."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import simpy

from federates.binding.federate import SimPyFederate
from federates.buffers.items import Item
from federates.kit.causes import DEMAND, Cause
from federates.kit.distributions import Distribution, chooser, counts
from federates.kit.environment import Bell, ModelError, Process
from federates.kit.releases import releases
from federates.kit.spec import whole
from federates.warehouse.batching import Batcher
from federates.warehouse.goods import Goods, Load
from federates.warehouse.inbound import Inbound
from federates.warehouse.outbound import Outbound
from federates.warehouse.site import Site
from federates.warehouse.spec import ArrivalSpec, OrdersSpec, TrucksSpec
from federates.warehouse.steps import Steps
from userfiles.errors import counted

_Lines = list[tuple[Goods, int]]
_NOTABLE = 0.01


def _data_of(item: Item) -> dict[str, Any]:
    if not isinstance(item.data, dict):
        raise ValueError(
            f'the data of the item "{item.id}" is {item.data!r:.100}. Give a dict, such as {{"quantity": 2}}.'
        )
    return item.data


class Arrivals:
    """Those of one kind."""

    def __init__(
        self, federate: SimPyFederate, site: Site, steps: Steps, name: str, spec: ArrivalSpec, flow: Inbound | Outbound
    ) -> None:
        self.count = 0
        self.is_done = False
        self._federate = federate
        self._env = federate.env
        self._site = site
        self._steps = steps
        self._name = name
        self._spec = spec
        self._flow = flow
        self._where = ("trucks" if isinstance(spec, TrucksSpec) else "orders", name)
        self._stream = f"{federate.name}/{self._where[0]}/{name}"
        self._drawn, self._raised = Counter[str](), Counter[str]()
        self.listed = site.loads.get(self._where, [])
        self.loading: Batcher[Goods] | None = None
        if isinstance(spec, OrdersSpec) and spec.signal:
            topic = spec.signal
            steps.signals.listen(topic, lambda value: self._on_message(value, steps.signals.cause(topic)))
        elif spec.buffer:
            self._env.process(self._fill_trucks(spec) if isinstance(spec, TrucksSpec) else self._take_orders())
        else:
            self._env.process(self._follow_table() if spec.table else self._draw())

    def _new(self, lines: _Lines) -> Load:
        return Load(f"{self._name}-{self.count + 1}", self._name, lines, priority=self._spec.priority)

    def _release(self, load: Load, cause: Cause | None = None, on_docked: Callable[[], object] = lambda: None) -> None:
        self.count += 1
        self._steps.engine.cause = cause or Cause.by_the_clock((DEMAND, self._name), self._env.tick)
        load = replace(load, data=self._steps.engine.draws.data(f"{'/'.join(self._where)}/data", self._spec.data))
        if isinstance(self._flow, Inbound):
            self._flow.receive(load, on_docked)
        else:
            self._flow.accept(self._name, load)

    def _follow_table(self) -> Process:
        for load in self.listed:
            yield self._env.timeout_until(load.tick)
            self._release(load)
        self.is_done = True

    def _draw(self) -> Process:
        spec, env, draw_lines = self._spec, self._env, self._line_drawer()
        calendar = self._federate.calendar(spec.shift)
        interval = self._federate.sampler(f"{self._stream}/every", spec.every) if spec.every else None
        moments = sorted(map(calendar.opens, self._site.times[self._where]))
        for due in itertools.islice(releases(env, calendar, spec.start, interval, moments), spec.limit):
            yield due
            self._release(self._new(draw_lines()))
        self.is_done = True

    def _line_drawer(self) -> Callable[[], _Lines]:
        spec, possible = self._spec, self._site.choices.get(self._where)
        if not possible:
            return list
        choose = chooser([goods.spec.share for goods in possible], self._federate.random(f"{self._stream}/goods"))
        if isinstance(spec, TrucksSpec):
            pallets = self._counter("pallets", spec.pallets)
            return lambda: [(goods, goods.spec.per_pallet) for goods in (possible[choose()] for _ in range(pallets()))]
        assert isinstance(spec, OrdersSpec)
        lines, quantity = self._counter("lines", spec.lines), self._counter("quantity", spec.quantity)
        return lambda: [(possible[choose()], quantity()) for _ in range(lines())]

    def _counter(self, name: str, distribution: Distribution | None) -> Callable[[], int]:
        if distribution is None:
            return lambda: 1
        drawn = counts(distribution, self._federate.sampler(f"{self._stream}/{name}", distribution))

        def count() -> int:
            self._drawn[name] += (value := next(drawn))
            self._raised[name] += not value
            return value or 1

        return count

    def raised_counts(self) -> Iterator[str]:
        """Of the counts that come to notably more than was written, since none may be 0."""
        for name, raised in self._raised.items():
            if raised > _NOTABLE * self._drawn[name]:
                yield (
                    f'{counted(raised, "draw")} of "{name}" for "{self._name}" came to 0, and counted as 1. So the '
                    f"total is {self._drawn[name] + raised:,}, and not {self._drawn[name]:,}. Give values of 1 or more."
                )

    def _fill_trucks(self, spec: TrucksSpec) -> Process:
        """The next truck is filled only when the last has a door, so a site that is full leaves the buffer full."""
        inbox, undocked = self._federate.inbox(str(spec.buffer)), list[simpy.Event]()
        engine = self._steps.engine
        cause = engine.cause

        def send(cases: list[Goods]) -> None:
            undocked.append(docked := self._env.event())
            self._release(self._new(list(Counter(cases).items())), cause, lambda: docked.succeed(engine.cause))

        news = Bell(self._env)
        inbox.watch(news.ring, news.has_waiters)
        self.loading = Batcher(self._env, spec.cases, spec.wait, send)
        while self.count != spec.limit:
            if undocked:
                cause = yield undocked.pop(0)
            elif inbox.count_up_to(1):
                engine.cause = cause
                engine.note(inbox)
                self.loading.add(self._checked(partial(self._site.catalogue.find, inbox.take().type)))
            else:
                inbox.listen()
                yield news.wait()
                cause = Cause(inbox.far_end, self._env.tick, {})

    def _take_orders(self) -> Process:
        inbox = self._federate.inbox(str(self._spec.buffer))
        while self.count != self._spec.limit:
            item = yield inbox.get()
            cause = self._steps.engine.took(inbox)
            if isinstance(item, Item):
                item = {"sku": item.type} | self._checked(partial(_data_of, item))
            self._on_message(item, cause)

    def _on_message(self, value: Any, cause: Cause) -> None:
        if self.count != self._spec.limit:
            self._release(self._new(self._checked(partial(self._lines_in, value))), cause)

    def _lines_in(self, value: Any) -> _Lines:
        given = value if isinstance(value, dict) else {"sku": value}
        lines = given.get("lines")
        if not (isinstance(lines, dict) and lines):
            if not isinstance(given.get("sku"), str | int):
                raise ValueError(
                    f'{value!r:.100} is no order. Send "sku" and "quantity", or "lines" with a number for each SKU.'
                )
            lines = {given["sku"]: given.get("quantity", 1)}
        return [(self._site.catalogue.find(str(sku)), whole(1)(cases)) for sku, cases in lines.items()]

    def _checked(self, read: Callable[[], Any]) -> Any:
        try:
            return read()
        except ValueError as error:
            raise ModelError(f'In what came for "{self._name}": {error}') from None

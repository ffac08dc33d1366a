"""What all members have: letters, material in and out, working time, and figures."""

import functools
import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

import simpy

from federates.binding.facilities import Reading
from federates.binding.federate import SimPyFederate, account_of
from federates.buffers.items import Item
from federates.kit.calendars import Calendar
from federates.kit.environment import Process
from federates.kit.statistics import Gauge, StateClock, Tally, ratio
from federates.kit.sums import add_up
from federates.kit.units import ticks
from federates.supply_chain.messages import Letter, Post
from federates.supply_chain.spec import WorkerSpec
from federates.supply_chain.structure import Chain, buffer_name
from federates.supply_chain.variation import Variation
from rti.protocol.stamps import to_time

ON_HAND, IN_WORK, IN_TRANSIT = PLACES = ("on_hand", "in_work", "in_transit")
_BOOKS = ("initial", "received", "started", "made", "used", "shipped", "on_hand", "in_work")


class Consignment(NamedTuple):
    product: str
    quantity: int
    order: str = ""
    """Empty for what an outside simulator has stored."""
    is_first: bool = True
    """Of its order."""


def raw_units(chain: Chain, units: Mapping[str, float]) -> float:
    """Products counted by the raw parts in them, so that a part counts once, whatever it is built into."""
    parts = _raw_parts(chain)
    return add_up(count * parts.get(product, 1) for product, count in units.items())


@functools.lru_cache(maxsize=1)
def _raw_parts(chain: Chain) -> dict[str, int]:
    known: dict[str, int] = {}
    for product in TopologicalSorter(chain.spec.boms).static_order():
        known[product] = add_up(count * known[part] for part, count in chain.spec.boms.get(product, {}).items()) or 1
    return known


class Member:
    """It acts once all has come that an instant brings, so that the order of arrival makes no difference."""

    def __init__(self, federate: SimPyFederate, chain: Chain, post: Post, name: str) -> None:
        self.name = name
        self.federate = federate
        self.env = federate.env
        self.chain = chain
        self.period = ticks(chain.spec.period)
        self.books: dict[str, Counter[str]] = {column: Counter() for column in _BOOKS}
        """Units of each product, over the whole run."""
        self.handlers: dict[str, Callable[[Letter], None]] = {}
        self.account = account_of(federate)
        self.notes: dict[str, Any] = self.account.notes.setdefault(name, {})
        """For the figures of the whole chain."""
        self.held: defaultdict[tuple[str, str], Gauge] = defaultdict(federate.gauge)
        """By place and product."""
        self.leaving: defaultdict[str, Tally] = defaultdict(federate.tally)
        """What leaves the chain here."""
        self._in_buffers: Counter[str] = Counter()
        """Units times the ticks for which they were on their way to the next member."""
        self._post = post
        self._letters: list[Letter] = []
        self._is_awake = False
        self._numbers = itertools.count(1)
        self._inboxes = {ends[0]: federate.inbox(buffer_name(*ends)) for ends in chain.buffers if ends[1] == name}
        self._outboxes = {ends[1]: federate.outbox(buffer_name(*ends)) for ends in chain.buffers if ends[0] == name}
        for inbox in self._inboxes.values():
            inbox.watch(self.wake)
        self.account.parts |= {half.end: name for half in (*self._inboxes.values(), *self._outboxes.values())}
        self.account.units |= {half.name: 0 for to, half in self._outboxes.items() if to not in chain.outside}
        post.members[name] = self._receive
        federate.at_end(self.close)
        self.wake()

    def take_in(self, sender: str, consignment: Consignment) -> None:
        """Material has come."""

    def act(self) -> None:
        """Do what can be done, now that material and letters are in."""

    def close(self) -> None:
        for product in sorted({product for book in self.books.values() for product in book}):
            self.row("material", {"product": product} | {column: book[product] for column, book in self.books.items()})
        span = max(1, self.env.tick - self.federate.plan.warmup)
        self.notes["held"] = [[*key, gauge.mean() or 0] for key, gauge in self.held.items()]
        self.notes["held"] += [[IN_TRANSIT, product, area / span] for product, area in self._in_buffers.items()]
        self.notes["leaving"] = {product: units.total * self.period / span for product, units in self.leaving.items()}

    def variation(self) -> Variation:
        """Of all the demand that it meets or makes, with its figures."""
        variation = Variation(self.federate, self.period)
        self.figure("demand.mean", lambda: variation.moments()[0])
        self.figure("demand.variance", lambda: variation.moments()[1])
        return variation

    def wake(self, _: object = None) -> None:
        if not self._is_awake:
            self._is_awake = True
            self.env.settled().callbacks.append(self._turn)

    def new_id(self) -> str:
        return f"{self.name}-{next(self._numbers)}"

    def send(self, subject: str, receiver: str, **values: Any) -> None:
        self._post.send(subject, self.name, receiver, values)

    def hand_over(self, receiver: str, consignment: Consignment) -> None:
        """One item holds the whole consignment, except for an outside simulator, which can only count items."""
        product, quantity, order, is_first = consignment
        self.books["shipped"][product] += quantity
        plan, outbox, now = self.federate.plan, self._outboxes[receiver], self.env.tick
        self._in_buffers[product] += quantity * max(
            0, min(now + outbox.books.delay, plan.until) - max(now, plan.warmup)
        )
        if receiver in self.chain.consumers:
            self.leaving[product].add(quantity)
        if receiver in self.chain.outside:
            for _ in range(quantity):
                outbox.store(Item(product, data={"order": order}))
        else:
            self.account.units[outbox.name] += quantity
            outbox.store(Item(product, data={"quantity": quantity, "order": order, "is_first": is_first}))

    def figure(self, name: str, value: Reading, meaning: str = "") -> None:
        # Its name depends on the split, so it stays out of the digest.
        self.federate.figure(self.chain.prefix(self.name) + name, value, digest=False, meaning=meaning)

    def row(self, table: str, cells: dict[str, Any]) -> None:
        self.federate.row(table, {"member": self.name} | cells, source=self.name)

    def every(self, interval: int, first: int, action: Callable[[], object]) -> None:
        def repeat() -> Process:
            for tick in itertools.count(first, interval):
                yield self.env.timeout_until(tick)
                action()

        self.env.process(repeat())

    def phases_measured(self) -> float:
        return max(0, self.env.tick - self.federate.plan.warmup) / self.period

    def _receive(self, letter: Letter) -> None:
        self._letters.append(letter)
        self.wake()

    def _turn(self, _: object) -> None:
        self._is_awake = False
        for sender in self._inboxes:
            for consignment in self._arrivals(sender):
                self.books["received"][consignment.product] += consignment.quantity
                self.take_in(sender, consignment)
        letters, self._letters = self._letters, []
        for letter in letters:
            detail = f"from {letter.sender}: {letter.status or letter.quantity or letter.volume}"
            self.federate.record(letter.subject, Item(letter.product, letter.order), source=self.name, detail=detail)
            if handler := self.handlers.get(letter.subject):
                handler(letter)
        self.act()

    def _arrivals(self, sender: str) -> Iterator[Consignment]:
        inbox, loose = self._inboxes[sender], Counter[str]()
        while inbox.count():
            item = inbox.take()
            if sender in self.chain.outside:
                loose[item.type] += 1
            else:
                yield Consignment(item.type, **item.data)
        yield from (Consignment(product, quantity) for product, quantity in loose.items())


class Worker(Member):
    """A member with shifts, stops, machines or vehicles, and costs."""

    def __init__(
        self, federate: SimPyFederate, chain: Chain, post: Post, name: str, spec: WorkerSpec, machines: int
    ) -> None:
        super().__init__(federate, chain, post, name)
        self.calendar: Calendar = federate.calendar(spec.shift)
        self.idle: list[StateClock] = [federate.machine(name, spec.shift) for _ in range(machines)]
        self.costs: dict[str, Callable[[], float]] = {
            "labour": lambda: spec.costs.labour * self._busy_time(),
            "equipment": lambda: spec.costs.equipment * self._busy_time(),
        }
        self._clocks = list(self.idle)
        starts = [ticks(stop.at.since(federate.plan.origin, federate.time_unit)) for stop in spec.stops]
        self._stops = sorted(
            (start, start + ticks(stop.length)) for start, stop in zip(starts, spec.stops, strict=True)
        )
        self._wakes_at = -1
        for tick in (tick for start, end in self._stops if start < end and machines for tick in (start, end)):
            self.env.timeout_until(tick).callbacks.append(self._mark_idle)
        self.figure("utilisation", self.utilisation)

    def report_costs(self) -> None:
        def total() -> float:
            return add_up(cost() for cost in self.costs.values())

        for kind, cost in (self.costs | {"total": total}).items():
            self.figure(f"cost.{kind}", cost)
        self.figure("cost_per_period", lambda: ratio(total(), self.phases_measured()))

    def is_open(self) -> bool:
        """If it is not, it wakes when it is."""
        now = self.env.tick
        opens = self.calendar.opens(now)
        for start, end in self._stops:
            opens = self.calendar.opens(end) if start <= opens < end else opens
        if now < opens != self._wakes_at:
            self._wakes_at = opens
            self.env.timeout_until(opens).callbacks.append(self.wake)
        return opens == now

    def rest(self, machine: StateClock) -> None:
        self.idle.append(machine)
        machine.enter(self._idle_state())
        self.wake()

    def _mark_idle(self, _: object) -> None:
        for machine in self.idle:
            machine.enter(self._idle_state())

    def _idle_state(self) -> str:
        return "down" if any(start <= self.env.tick < end for start, end in self._stops) else "starved"

    def work(self, time: float) -> simpy.Event:
        return self.env.timeout_until(self.calendar.finish(self.env.tick, ticks(time)))

    def utilisation(self) -> float | None:
        each = [clock.ticks() for clock in self._clocks]
        on_shift = add_up(times["busy"] + times["starved"] + times["down"] for times in each)
        return ratio(add_up(times["busy"] for times in each), on_shift)

    def _busy_time(self) -> float:
        return to_time(add_up(clock.ticks()["busy"] for clock in self._clocks))

"""What all members have: letters, material in and out, working time, and figures."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import simpy

from federates.binding.facilities import Reading
from federates.binding.federate import SimPyFederate
from federates.buffers.items import Item
from federates.kit.calendars import Calendar
from federates.kit.environment import Process
from federates.kit.statistics import StateClock, ratio
from federates.kit.units import ticks
from federates.supply_chain.messages import Letter, Post
from federates.supply_chain.spec import WorkerSpec
from federates.supply_chain.structure import Chain, buffer_name
from rti.protocol.stamps import to_time

_BOOKS = ("initial", "received", "started", "made", "used", "shipped", "on_hand", "in_work")


class Consignment(NamedTuple):
    product: str
    quantity: int
    order: str = ""
    """Empty for what an outside simulator has stored."""
    is_first: bool = True
    """Of its order."""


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
        self._post = post
        self._letters: list[Letter] = []
        self._is_awake = False
        self._numbers = itertools.count(1)
        self._inboxes = {ends[0]: federate.inbox(buffer_name(*ends)) for ends in chain.buffers if ends[1] == name}
        self._outboxes = {ends[1]: federate.outbox(buffer_name(*ends)) for ends in chain.buffers if ends[0] == name}
        for inbox in self._inboxes.values():
            inbox.watch(self.wake)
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
        if receiver in self.chain.outside:
            for _ in range(quantity):
                self._outboxes[receiver].store(Item(product, data={"order": order}))
        else:
            self._outboxes[receiver].store(
                Item(product, data={"quantity": quantity, "order": order, "is_first": is_first})
            )

    def figure(self, name: str, value: Reading) -> None:
        # Its name depends on the split, so it stays out of the digest.
        self.federate.figure(self.chain.prefix(self.name) + name, value, digest=False)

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
        self.figure("utilisation", self.utilisation)

    def report_costs(self) -> None:
        def total() -> float:
            return sum(cost() for cost in self.costs.values())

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

    def work(self, time: float) -> simpy.Event:
        return self.env.timeout_until(self.calendar.finish(self.env.tick, ticks(time)))

    def utilisation(self) -> float | None:
        each = [clock.ticks() for clock in self._clocks]
        on_shift = sum(times["busy"] + times["starved"] for times in each)
        return ratio(sum(times["busy"] for times in each), on_shift)

    def _busy_time(self) -> float:
        return to_time(sum(clock.ticks()["busy"] for clock in self._clocks))


class Variation:
    """The mean and variance of the units in each whole phase after the warm-up."""

    def __init__(self, member: Member) -> None:
        self._member = member
        self._first = self._phase = -(-member.federate.plan.warmup // member.period)
        self._units = self._sum = self._squares = 0
        member.figure("demand.mean", lambda: self._moments()[0])
        member.figure("demand.variance", lambda: self._moments()[1])

    def add(self, units: int) -> None:
        phase = self._member.env.tick // self._member.period
        if phase > self._phase:
            self._sum, self._squares = self._sum + self._units, self._squares + self._units**2
            self._phase, self._units = phase, 0
        self._units += units * (phase == self._phase)

    def _moments(self) -> tuple[float | None, float | None]:
        self.add(0)
        if (count := self._phase - self._first) < 2:
            return None, None
        return self._sum / count, (count * self._squares - self._sum**2) / (count * (count - 1))

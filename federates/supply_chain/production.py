"""The work of a source or a supplier: lots on its machines, and then their lead time."""

from collections import Counter
from collections.abc import Callable

from federates.kit.environment import Process
from federates.kit.statistics import StateClock
from federates.supply_chain import messages as m
from federates.supply_chain.member import IN_WORK, Worker
from federates.supply_chain.queues import Order, Queues
from federates.supply_chain.spec import ProviderSpec


class Production:
    def __init__(self, member: Worker, spec: ProviderSpec, change: Callable[[str, int], None]) -> None:
        """`change` adds to the member's stock of a product."""
        self.needs: Counter[str] = Counter()
        """The parts for what has not started."""
        self.coming: Counter[str] = Counter()
        """What is ordered and not yet in stock."""
        self.cost = member.federate.tally()
        self._member = member
        self._products = spec.provides
        self._stock = member.books["on_hand"]
        self._change = change
        self._queues = Queues[str]()

    def add(self, order: Order) -> None:
        self.coming[order.product] += order.quantity
        for part, count in self._parts(order).items():
            self.needs[part] += count * order.quantity
        self._queues.add(order.product, order)

    def start(self) -> None:
        while any(self._try(order) for _, order in self._queues.heads()):
            pass

    def _parts(self, order: Order) -> dict[str, int]:
        return self._member.chain.parts(self._member.name, order.product)

    def _try(self, order: Order) -> bool:
        """A machine takes one lot. Where none is needed, all lots start for which there are parts."""
        member, parts = self._member, self._parts(order)
        spec = self._products[order.product]
        wanted = min(order.waiting, spec.lot) if spec.time else order.waiting
        possible = min((self._stock[part] // count for part, count in parts.items()), default=wanted)
        quantity = wanted if possible >= wanted else possible // spec.lot * spec.lot
        if not quantity or (spec.time and not member.idle):
            return False
        order.begun += quantity
        for part, count in parts.items():
            self._change(part, -count * quantity)
            member.books["used"][part] += count * quantity
            self.needs[part] -= count * quantity
        member.books["started"][order.product] += quantity
        member.held[IN_WORK, order.product].add(quantity)
        self.cost.add(spec.cost * quantity)
        member.env.process(self._make(order, quantity, member.idle.pop() if spec.time else None))
        return True

    def _make(self, order: Order, quantity: int, machine: StateClock | None) -> Process:
        member, product = self._member, order.product
        spec, stream = self._products[product], f"{member.name}/{product}"
        if machine:
            machine.enter("busy")
            yield member.work(member.federate.sampler(f"{stream}/time", spec.time)())
            member.rest(machine)
        if spec.lead_time:
            yield member.env.timeout(member.federate.sampler(f"{stream}/lead_time", spec.lead_time)())
        member.held[IN_WORK, product].add(-quantity)
        self._change(product, quantity)
        member.books["made"][product] += quantity
        self.coming[product] -= quantity
        order.done += quantity
        if order.client and not order.open:
            member.send(m.ORDER_STATUS, order.client, order=order.id, status=m.COMPLETED)
        member.wake()

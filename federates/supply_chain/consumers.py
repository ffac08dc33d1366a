"""A consumer orders by a distribution or a history, and keeps the fate of each order."""

import itertools
import warnings
from collections import deque
from collections.abc import Iterator
from functools import partial

from federates.binding.federate import SimPyFederate, account_of
from federates.kit.causes import DEMAND, Cause
from federates.kit.distributions import carried, counts
from federates.kit.environment import Process
from federates.kit.statistics import ratio
from federates.kit.sums import add_up
from federates.kit.units import ticks
from federates.supply_chain import messages as m
from federates.supply_chain.histories import read_history
from federates.supply_chain.member import Consignment, Member
from federates.supply_chain.messages import Letter, Post
from federates.supply_chain.queues import Order
from federates.supply_chain.shortages import shortage
from federates.supply_chain.spec import DemandSpec
from federates.supply_chain.structure import Chain
from federates.supply_chain.variation import Variation
from rti.protocol.stamps import show, to_time
from userfiles.errors import InputWarning, Place, counted

_WELL_SERVED = 0.9
_NOTABLE = 0.03
_LATE = 0.8
"""Of the run."""


class _Product:
    def __init__(self, federate: SimPyFederate, period: int, name: str) -> None:
        self.demand = Variation(federate, period, keeps_phases=True)
        self.due, self.filled, self.ordered, self.unmet = (federate.tally() for _ in range(4))
        self.open = federate.gauge()
        self.outlet = account_of(federate).outlet("units", name)
        self.ends_at: int | None = None
        """When its history has run out."""
        self.rows_to_come: deque[Place] = deque()

    def is_short(self) -> bool:
        """Whether it comes late, or orders for it are lost or pile up."""
        missing = self.unmet.total + self.open.value - (self.open.mean() or 0)
        return self.filled.total < _WELL_SERVED * self.due.total or missing > _NOTABLE * self.ordered.total


class Consumer(Member):
    def __init__(self, federate: SimPyFederate, chain: Chain, post: Post, name: str) -> None:
        super().__init__(federate, chain, post, name)
        self._spec = spec = chain.consumers[name]
        self._orders: dict[str, Order] = {}
        self._demand = self.variation()
        self._products = {product: _Product(federate, self.period, product) for product in spec.demand}
        self._due_units, self._filled, self._on_time, self._lead_times = (federate.tally() for _ in range(4))
        self._units = dict.fromkeys(("ordered", "delivered", "lost", "cancelled"), 0)
        self.handlers[m.ORDER_STATUS] = self._on_status
        for product, demand in spec.demand.items():
            self.env.process(self._order(product, demand))
        figures = {
            "fill_rate": lambda: ratio(self._filled.total, self._due_units.total),
            "on_time": self._on_time.mean,
            "lead_time": self._lead_times.mean,
            "due.units": lambda: self._due_units.total,
            "due.orders": lambda: self._on_time.count,
            "orders.delivered": lambda: self._lead_times.count,
            "units.open": lambda: add_up(order.open for order in self._orders.values()),
        }
        for figure, read in figures.items():
            self.figure(figure, read)
        for fate in self._units:
            self.figure(f"units.{fate}", partial(self._units.get, fate))

    def _wishes(self, product: str, demand: DemandSpec) -> Iterator[tuple[int, int]]:
        stream = f"{self.name}/{product}"
        interval = self.federate.sampler(f"{stream}/every", demand.every or self.chain.spec.period)
        times: Iterator[int] = itertools.accumulate(
            (ticks(interval()) for _ in itertools.count()), initial=ticks(demand.start)
        )
        if demand.quantity:
            draw = self.federate.sampler(f"{stream}/quantity", demand.quantity)
            return zip(times, counts(demand.quantity, draw), strict=False)
        # The check has told of whatever is odd in it.
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            history = read_history(demand, product, self.federate.plan)
        self._products[product].rows_to_come = deque(history.places)
        return zip(history.ticks or times, carried(history.quantities), strict=False)

    def _order(self, product: str, demand: DemandSpec) -> Process:
        spec, receiver = self._spec, self.chain.planner or self.chain.sellers[self.name, product]
        due_in = self.period if spec.due_in is None else ticks(spec.due_in)
        chance = self.federate.sampler(f"{self.name}/{product}/urgent", {"uniform": [0, 1]})
        for tick, quantity in self._wishes(product, demand):
            yield self.env.timeout_until(tick)
            if rows := self._products[product].rows_to_come:
                rows.popleft()
            if quantity:
                priority, due = m.URGENT if chance() < spec.urgent else m.REGULAR, to_time(tick + due_in)
                order = Order(self.new_id(), product, quantity, priority, tick, receiver, due=due)
                self._orders[order.id] = order
                self._units["ordered"] += quantity
                self._demand.add(quantity)
                own = self._products[product]
                for count in (own.demand, own.ordered, own.open):
                    count.add(quantity)
                self.send(
                    m.ORDER,
                    receiver,
                    order=order.id,
                    kind=m.PURCHASE,
                    product=product,
                    quantity=quantity,
                    due=due,
                    priority=priority,
                )
                # A tick later, all has come that the due instant brings.
                self.env.timeout_until(tick + due_in + 1).callbacks.append(partial(self._judge, order))
                if spec.cancel_after is not None:
                    self.env.timeout_until(tick + ticks(spec.cancel_after)).callbacks.append(
                        partial(self._cancel, order)
                    )
        self._products[product].ends_at = self.env.tick + self.period

    def _judge(self, order: Order, _: object) -> None:
        self._due_units.add(order.quantity)
        self._filled.add(order.done)
        self._on_time.add(order.done == order.quantity)
        self._products[order.product].due.add(order.quantity)
        self._products[order.product].filled.add(order.done)

    def _cancel(self, order: Order, _: object) -> None:
        if order.open:
            self.send(m.ORDER_STATUS, str(order.client), order=order.id, status=m.CANCELLED)

    def _on_status(self, letter: Letter) -> None:
        if order := self._orders.get(letter.order):
            if letter.lost + letter.cancelled > order.quantity - order.done:
                raise letter.refusal(f'"{order.id}" has only {order.quantity - order.done} left to lose or cancel.')
            self._units["lost"] += letter.lost - order.lost
            self._units["cancelled"] += letter.cancelled - order.cancelled
            own, unmet = self._products[order.product], letter.lost + letter.cancelled - order.lost - order.cancelled
            own.unmet.add(unmet)
            own.open.add(-unmet)
            order.lost, order.cancelled = letter.lost, letter.cancelled
            self._close_if_done(order)

    def take_in(self, sender: str, consignment: Consignment) -> None:
        product, left, named, _ = consignment
        self.books["used"][product] += left
        orders = [self._orders[named]] if named in self._orders else list(self._orders.values())
        for order in (order for order in orders if order.product == product):
            quantity = min(left, order.open)
            order.done, left = order.done + quantity, left - quantity
            self._units["delivered"] += quantity
            self._products[product].outlet.units.add(quantity)
            self._products[product].open.add(-quantity)
            self._close_if_done(order)

    def _close_if_done(self, order: Order) -> None:
        if not order.open:
            del self._orders[order.id]
            if order.done == order.quantity:
                self._lead_times.add(time := to_time(self.env.tick - order.placed))
                self._products[order.product].outlet.times.add(time)
            self._write(order, "cancelled" if order.cancelled else "lost" if order.lost else "delivered")

    def close(self) -> None:
        super().close()
        for order in self._orders.values():
            self._write(order, "open")
        now = self.env.tick
        self.notes["final_demand"] = {name: own.demand.phases() for name, own in self._products.items()}
        for name, own in self._products.items():
            seller = self.chain.sellers[self.name, name]
            reason = shortage(self.federate, self.chain, seller, name) if own.is_short() else (DEMAND, name)
            own.outlet.end_with(Cause.by_the_clock(reason, now))
        late = {name: own.rows_to_come for name, own in self._products.items() if own.rows_to_come}
        if late and now == self.federate.plan.until:
            name, rows = next(iter(late.items()))
            count = add_up(map(len, late.values()))
            self.federate.warn(
                f'The run ends before {counted(count, "row")} of the history of "{self.name}", '
                f'such as that of "{name}" on line {rows[0].line}. Raise "until" to use them.'
            )
        if (end := max(own.ends_at or now for own in self._products.values())) < _LATE * now:
            self.federate.warn(
                f'The demand of "{self.name}" ends at time {show(end)}, so the idle rest of the run is in the means of '
                'stock and cost. Lower "until", or give a longer history.'
            )

    def _write(self, order: Order, status: str) -> None:
        row = {"order": order.id, "product": order.product, "priority": order.priority, "status": status}
        times = {"placed": show(order.placed), "due": order.due, "closed": "" if order.open else show(self.env.tick)}
        units = {"quantity": order.quantity, "delivered": order.done, "lost": order.lost, "cancelled": order.cancelled}
        self.row("purchase_orders", row | times | units | {"open": order.open})

"""Sources, suppliers and storages: they hold stock, ship from it, and watch the stocks that they replenish."""

from collections import Counter

from federates.binding.federate import SimPyFederate
from federates.kit.environment import Process
from federates.kit.statistics import Gauge, ratio
from federates.kit.sums import add_up
from federates.kit.units import ticks
from federates.supply_chain import messages as m
from federates.supply_chain.feeds import Feed
from federates.supply_chain.member import IN_WORK, ON_HAND, Consignment, Worker, raw_units
from federates.supply_chain.messages import Letter, Post
from federates.supply_chain.positions import Position, in_lots
from federates.supply_chain.production import Production
from federates.supply_chain.queues import Order, Queues
from federates.supply_chain.spec import STOCK, STORAGE, SUPPLIER
from federates.supply_chain.structure import Chain
from federates.supply_chain.variation import Variation
from rti.protocol.stamps import to_time
from userfiles.errors import suggest


class Provider(Worker):
    def __init__(self, federate: SimPyFederate, chain: Chain, post: Post, name: str) -> None:
        self.spec = spec = chain.providers[name]
        has_machines = any(product.time for product in spec.provides.values())
        super().__init__(federate, chain, post, name, spec, spec.machines * has_machines)
        self.stock = self.books["on_hand"]
        self.production = Production(self, spec, self.change)
        self._owed: Counter[str] = Counter()
        self._lost: Counter[str] = Counter()
        self._orders: dict[str, Order] = {}
        self._queues = Queues[str]()
        self._held = [point for point in chain.points.values() if point.holder == name]
        self._reported = {point: (chain.stock(point).initial, 0, 0) for point in self._held}
        self._watched = {
            key: Position(chain.stock(point))
            for key, point in chain.points.items()
            if point.provider == name and chain.control(name) == STOCK
        }
        self._is_review_due = False
        self._feeds = {product: Feed(self, product, buffer) for product, buffer in spec.feeds.items()}
        self._stock_level, self._backlog = federate.gauge().follow(), federate.gauge().follow()
        self.account.stocks.append(self._stock_level)
        self.account.queues[f'the units that "{name}" owes'] = self._backlog
        self._stocked = {product for product in spec.provides if (name, product) in chain.points}
        """The rest is made when it is ordered, and is never meant to be in stock."""
        self._closing_stock, self._closing_backlog, self._receipts = (federate.tally() for _ in range(3))
        self._asked, self._filled, self._on_time, self._lead_times = (federate.tally() for _ in range(4))
        self._outflow = {product: federate.tally() for product in spec.provides}
        self._demand = self.variation()
        self._demands = {product: Variation(federate, self.period) for product in spec.provides}
        self.handlers = {m.ORDER: self._on_order, m.ORDER_STATUS: self._on_status, m.SHIPPING: self._on_shipping}
        self.handlers[m.VOLUME] = self._on_volume
        for product, stock in spec.stocks.items():
            self.books["initial"][product] = stock.initial
            self.change(product, stock.initial)
        if spec.review and self._watched:
            self.every(ticks(spec.review), 0, self._call_review)
        # A tick before the next phase, so that nothing of that one counts.
        self.every(self.period, self.period - 1, self._close_phase)
        self._add_figures()

    def _add_figures(self) -> None:
        costs, is_closing, period = self.spec.costs, self.chain.spec.stock_costs == "closing", self.chain.spec.period
        self.costs |= {
            "material": lambda: self.production.cost.total,
            "inventory": lambda: (
                costs.holding * (self._closing_stock.total * period if is_closing else self._stock_level.area())
            ),
            "backlog": lambda: (
                costs.backlog * (self._closing_backlog.total * period if is_closing else self._backlog.area())
            ),
            "ordering": lambda: costs.order * self._receipts.count,
        }
        self.report_costs()
        figures = {
            "fill_rate": lambda: ratio(self._filled.total, self._asked.total),
            "on_time": self._on_time.mean,
            "lead_time": self._lead_times.mean,
            "stock": self._stock_level.mean,
            "backlog": self._backlog.mean,
            "on_order": lambda: None if self._stocked else self._backlog.mean(),
            "turnover": self._turnover,
        }
        for name, figure in figures.items():
            self.figure(name, figure)

    def _on_hand(self) -> dict[str, Gauge]:
        return {product: gauge for (place, product), gauge in self.held.items() if place == ON_HAND}

    def _turnover(self) -> float | None:
        if not self._held:
            return None
        flow = {product: units.total * self.chain.spec.period for product, units in self._outflow.items()}
        held = {product: gauge.area() for product, gauge in self._on_hand().items()}
        if self.spec.role == SUPPLIER:
            return ratio(raw_units(self.chain, flow), raw_units(self.chain, held))
        return ratio(add_up(flow.values()), self._stock_level.area())

    def close(self) -> None:
        super().close()
        for order in self._orders.values():
            if order.due is not None and ticks(order.due) < self.env.tick:
                self._on_time.add(False)
        held = self._on_hand()
        for product, gauge in held.items() if len(held) > 1 else ():
            self.figure(f"stock_of.{product}", gauge.mean, "Mean units on hand.")
        self.notes["demand"] = {product: list(own.moments()) for product, own in self._demands.items()}
        self.notes["final_demand"] = {product: feed.demand.phases() for product, feed in self._feeds.items()}

    def change(self, product: str, amount: int) -> None:
        self.stock[product] += amount
        self._stock_level.add(amount)
        self.held[ON_HAND, product].add(amount)

    def _give_out(self, product: str, quantity: int) -> None:
        self.change(product, -quantity)
        self._outflow[product].add(quantity)

    def _note_demand(self, product: str, quantity: int) -> None:
        self._demand.add(quantity)
        self._demands[product].add(quantity)

    def take_in(self, sender: str, consignment: Consignment) -> None:
        self.change(consignment.product, consignment.quantity)
        if consignment.is_first:
            self._receipts.add()

    def act(self) -> None:
        is_open = self.is_open()
        if is_open:
            self._feed()
        if self._is_review_due or not self.spec.review:
            self._is_review_due = False
            self._review()
        if is_open:
            self._ship()
            self.production.start()
        self._report()

    def _net(self, product: str) -> int:
        return self.stock[product] - self._owed[product] - self.production.needs[product]

    def _report(self) -> None:
        for point in self._held:
            product = point.product
            state = (
                self._net(product),
                self.books["received"][product] + self.books["made"][product],
                self._lost[product],
            )
            if state != self._reported[point]:
                self._reported[point] = state
                watcher = point.provider if self.chain.control(point.provider) == STOCK else None
                for receiver in filter(None, (watcher, self.chain.planner)):
                    values = dict(zip(("volume", "received", "lost"), state, strict=True))
                    self.send(m.VOLUME, receiver, purpose=m.IN_STOCK, holder=self.name, product=product, **values)

    def _close_phase(self) -> None:
        self._closing_stock.add(self._stock_level.value)
        self._closing_backlog.add(self._backlog.value)
        levels = {"stock": self.stock.total(), "backlog": self._owed.total()}
        self.row("stocks", {"phase": self.env.tick // self.period} | levels)
        if self.chain.planner:
            totals = {"produced": self.books["made"].total(), "shipped": self.books["shipped"].total()}
            self.send(m.PERFORMANCE, self.chain.planner, **totals, **levels, utilisation=self.utilisation())

    # Stock-driven control

    def _call_review(self) -> None:
        self._is_review_due = True
        self.wake()

    def _on_volume(self, letter: Letter) -> None:
        position = self._watched.get((letter.holder or letter.sender, letter.product))
        if position is None:
            raise letter.refusal(f'that member watches no such stock of "{letter.product}". Check the "holder".')
        if letter.purpose == m.IN_STOCK:
            position.hear(letter)
        else:
            setattr(position, "low" if letter.purpose == m.LOW else "high", letter.volume)

    def _review(self) -> None:
        for (holder, product), position in self._watched.items():
            lot = self.spec.provides[product].lot
            if position.level > position.low or not (quantity := in_lots(position.high - position.level, lot)):
                continue
            position.ordered += quantity
            if holder != self.name:
                self._accept(Order(self.new_id(), product, quantity, m.REGULAR, self.env.tick, destination=holder))
                is_kept_in_stock = (self.name, product) in self.chain.points
                quantity = (
                    0 if is_kept_in_stock else in_lots(-self._net(product) - self.production.coming[product], lot)
                )
            if quantity:
                self.production.add(Order(self.new_id(), product, quantity, m.REGULAR, self.env.tick))

    # Orders

    def _order_in(self, letter: Letter, destination: str) -> Order:
        if letter.product not in self.spec.provides:
            raise letter.refusal(f'it provides no "{letter.product}". {suggest(letter.product, self.spec.provides)}')
        key = (destination, letter.product)
        provider = self.chain.points[key].provider if key in self.chain.points else self.chain.sellers.get(key)
        if destination and (provider != self.name or destination == self.name or letter.order in self._orders):
            raise letter.refusal(
                f'"{destination}" does not get "{letter.product}" from there, or the order is not new.'
            )
        return Order(
            letter.order,
            letter.product,
            letter.quantity,
            letter.priority,
            self.env.tick,
            letter.sender,
            destination,
            letter.due,
        )

    def _on_order(self, letter: Letter) -> None:
        if letter.kind == m.PURCHASE:
            self._accept(self._order_in(letter, letter.sender))
        elif self.spec.role == STORAGE:
            raise letter.refusal(f"a storage makes nothing. Send it a {m.SHIPPING}.")
        else:
            self.production.add(self._order_in(letter, ""))

    def _on_status(self, letter: Letter) -> None:
        if letter.status == m.CANCELLED and (order := self._orders.get(letter.order)):
            self._cancel(order)

    def _on_shipping(self, letter: Letter) -> None:
        order = self._orders.get(letter.order)
        if letter.type == m.NEW:
            self._accept(self._order_in(letter, letter.destination))
        elif order and letter.type == m.CANCELLED:
            self._cancel(order)
        elif order:
            quantity = max(letter.quantity, order.quantity - order.waiting)
            self._owe(order, quantity - order.quantity)
            order.quantity, order.priority, order.due = quantity, letter.priority, letter.due
            self._queues.add(order.product, order)
            self._tell_deliverer(order, m.REVISED)
            self._close_if_done(order)

    def _accept(self, order: Order) -> None:
        at_once = min(order.quantity, max(0, self.stock[order.product] - self._owed[order.product]))
        self._note_demand(order.product, order.quantity)
        if order.product in self._stocked:
            self._asked.add(order.quantity)
            self._filled.add(at_once)
        consumer = self.chain.consumers.get(order.destination)
        if consumer and consumer.unmet == "lost":
            order.lost = order.quantity - at_once
            self._lost[order.product] += order.lost
        self._orders[order.id] = order
        self._owe(order, order.waiting)
        self._queues.add(order.product, order)
        if order.waiting:
            self._tell_deliverer(order, m.NEW)
        if order.waiting > at_once:
            self._tell_client(order, m.PENDING)
        self._close_if_done(order)

    def _cancel(self, order: Order) -> None:
        """What has been taken from stock still goes."""
        self._owe(order, -order.waiting)
        order.cancelled += order.waiting
        self._tell_deliverer(order, m.CANCELLED)
        self._close_if_done(order)

    def _owe(self, order: Order, amount: int) -> None:
        self._owed[order.product] += amount
        self._backlog.add(amount)

    def _tell_deliverer(self, order: Order, kind: str) -> None:
        if deliverer := self.chain.carriers[self.name]:
            goods = {
                "product": order.product,
                "quantity": order.begun + order.waiting,
                "destination": order.destination,
            }
            self.send(m.REQUEST, deliverer, order=order.id, type=kind, priority=order.priority, **goods)

    def _tell_client(self, order: Order, status: str) -> None:
        if order.client:
            subject = m.ORDER_STATUS if order.client in self.chain.consumers else m.SHIPPING_STATUS
            self.send(subject, order.client, order=order.id, status=status, lost=order.lost, cancelled=order.cancelled)

    # Shipping

    def _ship(self) -> None:
        for product, spec in self.spec.provides.items():
            while self.stock[product] and (order := self._queues.first(product)):
                consignment = Consignment(product, min(order.waiting, self.stock[product]), order.id, not order.begun)
                order.begun += consignment.quantity
                self._owe(order, -consignment.quantity)
                self._give_out(product, consignment.quantity)
                if self.spec.role == STORAGE and spec.lead_time:
                    handling = self.federate.sampler(f"{self.name}/{product}/lead_time", spec.lead_time)()
                    self.env.process(self._handle(order, consignment, handling))
                else:
                    self._dispatch(order, consignment)

    def _handle(self, order: Order, consignment: Consignment, time: float) -> Process:
        product, quantity, _, _ = consignment
        self.books["in_work"][product] += quantity
        self.held[IN_WORK, product].add(quantity)
        yield self.work(time)
        self.books["in_work"][product] -= quantity
        self.held[IN_WORK, product].add(-quantity)
        self._dispatch(order, consignment)

    def _dispatch(self, order: Order, consignment: Consignment) -> None:
        self.hand_over(self.chain.carriers[self.name] or order.destination, consignment)
        order.done += consignment.quantity
        self._close_if_done(order)

    def _close_if_done(self, order: Order) -> None:
        if not order.open and order.id in self._orders:
            del self._orders[order.id]
            if order.done == order.quantity:
                self._lead_times.add(to_time(self.env.tick - order.placed))
            if order.due is not None:
                self._on_time.add(order.done == order.quantity and self.env.tick <= ticks(order.due))
            self._tell_client(order, m.CANCELLED if order.cancelled else m.COMPLETED)

    def _feed(self) -> None:
        for product, feed in self._feeds.items():
            if count := feed.fill(self.stock[product]):
                self._give_out(product, count)
                self._note_demand(product, count)

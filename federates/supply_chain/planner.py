"""The planner passes purchase orders on, forecasts, schedules, and adjusts the levels of watched stocks."""

import itertools
import math
from collections import Counter
from dataclasses import replace

from federates.binding.federate import SimPyFederate
from federates.kit.environment import Process
from federates.kit.units import ticks
from federates.supply_chain import messages as m
from federates.supply_chain.forecasting import Forecast, Method
from federates.supply_chain.member import Member
from federates.supply_chain.messages import Letter, Post
from federates.supply_chain.positions import Position, in_lots
from federates.supply_chain.scheduling import Market, Schedule
from federates.supply_chain.spec import SOURCE, STOCK, PlannerSpec
from federates.supply_chain.structure import Chain, Point

_HOPS = 4
"""A phase's first orders go to the planner, to the seller, and as stock reports back, before it plans."""
_CALM_PHASES = 5


class Planner(Member):
    def __init__(self, federate: SimPyFederate, chain: Chain, post: Post, name: str, method: Method | None) -> None:
        super().__init__(federate, chain, post, name)
        spec = chain.spec.members[name]
        assert isinstance(spec, PlannerSpec)
        self._spec = spec
        self._schedule = Schedule(chain, federate.plan.calendars)
        markets = dict.fromkeys((seller, product) for (_, product), seller in chain.sellers.items())
        self._forecasts = {
            market: Forecast(spec.forecast, market[1], self._schedule.horizon, method) for market in markets
        }
        self._accumulated: Counter[Market] = Counter()
        self._surplus = Counter(
            {(seller, product): chain.providers[seller].stock_of(product).initial for seller, product in markets}
        )
        """Of what is made to order: the rest of a lot, and what was cancelled."""
        self._positions = {point: Position(chain.stock(point)) for point in chain.points.values()}
        self._short: set[Point] = set()
        self._least: dict[Point, int] = {}
        self._calm: Counter[Point] = Counter()
        self._purchases: dict[str, Letter] = {}
        self._demand, self._errors = self.variation(), federate.tally()
        self.handlers = {
            m.ORDER: self._on_order,
            m.ORDER_STATUS: self._on_cancellation,
            m.SHIPPING_STATUS: self._on_shipping_status,
            m.VOLUME: self._on_volume,
            m.PERFORMANCE: self._on_performance,
        }
        self.figure("forecast_error", self._errors.mean)
        self.env.process(self._run())

    # Purchase orders

    def _on_order(self, letter: Letter) -> None:
        seller = self.chain.sellers.get((letter.sender, letter.product))
        if seller is None or letter.order in self._purchases:
            raise letter.refusal(f'it has no "demand" for "{letter.product}" in the scenario, or the order is not new.')
        market = (seller, letter.product)
        self._accumulated[market] += letter.quantity
        self._demand.add(letter.quantity)
        self._purchases[letter.order] = letter
        if self.chain.makes_to_order(*market):
            quantity = in_lots(
                letter.quantity - self._surplus[market], self.chain.providers[seller].provides[letter.product].lot
            )
            self._surplus[market] += quantity - letter.quantity
            self._have_made(seller, letter.product, quantity, letter.due, letter.priority)
        self._have_shipped(letter, m.NEW)

    def _have_made(self, maker: str, product: str, quantity: int, due: float | None, priority: str = m.REGULAR) -> None:
        if quantity:
            kind = m.SOURCING if self.chain.providers[maker].role == SOURCE else m.MANUFACTURING
            self.send(
                m.ORDER,
                maker,
                order=self.new_id(),
                kind=kind,
                product=product,
                quantity=quantity,
                due=due,
                priority=priority,
            )

    def _have_shipped(self, purchase: Letter, kind: str) -> None:
        values = {key: getattr(purchase, key) for key in ("order", "product", "quantity", "due", "priority")}
        seller = self.chain.sellers[purchase.sender, purchase.product]
        self.send(m.SHIPPING, seller, type=kind, destination=purchase.sender, **values)

    def _on_cancellation(self, letter: Letter) -> None:
        purchase = self._purchases.get(letter.order)
        if purchase and letter.status == m.CANCELLED and letter.sender == purchase.sender:
            self._have_shipped(purchase, m.CANCELLED)

    def _on_shipping_status(self, letter: Letter) -> None:
        if purchase := self._purchases.get(letter.order):
            values = {key: getattr(letter, key) for key in ("order", "status", "lost", "cancelled")}
            self.send(m.ORDER_STATUS, purchase.sender, **values)
            if letter.status in (m.COMPLETED, m.CANCELLED):
                self._surplus[letter.sender, purchase.product] += letter.cancelled
                del self._purchases[letter.order]

    # Feedback

    def _on_volume(self, letter: Letter) -> None:
        if point := self.chain.points.get((letter.holder or letter.sender, letter.product)):
            position = self._positions[point]
            if letter.volume < 0 or letter.lost > position.lost:
                self._short.add(point)
            self._least[point] = min(letter.volume, self._least.get(point, position.net))
            position.hear(letter)

    def _on_performance(self, letter: Letter) -> None:
        values = {key: getattr(letter, key) for key in ("produced", "shipped", "stock", "backlog", "utilisation")}
        self.row("performance", {"phase": (self.env.tick + 1) // self.period - 1, "of": letter.sender} | values)

    # Each phase

    def _run(self) -> Process:
        for phase in itertools.count():
            yield self.env.timeout_until(phase * self.period + _HOPS * ticks(self.chain.spec.delay))
            for _ in range(_HOPS):
                yield self.env.settled()
            self._forecast(phase)
            self._expedite()
            self._plan(phase)
            for point, position in self._positions.items():
                if phase and self._spec.adjust and self.chain.control(point.provider) == STOCK:
                    self._adjust(phase, point, position)
            self._short.clear()
            self._least.clear()

    def _forecast(self, phase: int) -> None:
        for market, forecast in self._forecasts.items():
            demand = self._accumulated.pop(market, 0)
            # Phase 0 has only an instant's orders. If it has none, that says nothing of the demand.
            if phase or demand:
                if phase:
                    self._errors.add(abs(demand - forecast.ahead[0]))
                forecast.add(demand)
                row = {"phase": phase, "seller": market[0], "product": market[1]}
                self.row("forecasts", row | {"demand": demand, "forecast": forecast.ahead[0]})

    def _expedite(self) -> None:
        for name, purchase in self._purchases.items():
            if purchase.priority != m.URGENT and purchase.due is not None and purchase.due < self.env.now:
                self._purchases[name] = replace(purchase, priority=m.URGENT)
                self._have_shipped(self._purchases[name], m.REVISED)

    def _plan(self, phase: int) -> None:
        forecasts = {market: forecast.ahead for market, forecast in self._forecasts.items()}
        for entry in list(self._schedule.plan(forecasts, self._positions, self.env.tick)):
            holder, product, provider = entry.point
            self._positions[entry.point].ordered += entry.ordered
            due = (phase + self.chain.providers[provider].phases) * self.chain.spec.period
            self._have_made(provider, product, entry.ordered * entry.is_made, due)
            if entry.ordered and holder != provider:
                goods = {"product": product, "quantity": entry.ordered, "destination": holder}
                self.send(m.SHIPPING, provider, order=self.new_id(), type=m.NEW, due=due, priority=m.REGULAR, **goods)
            row = {"phase": phase, "provider": provider, "product": product, "holder": holder}
            numbers = {key: getattr(entry, key) for key in ("tier", "forecast", "position", "wanted", "ordered")}
            self.row("schedule", row | numbers)

    def _adjust(self, phase: int, point: Point, position: Position) -> None:
        """A shortage raises the replenishment level, and a stock that stays high lowers the volume level."""
        lot, before = self.chain.providers[point.provider].provides[point.product].lot, (position.low, position.high)
        # A shortage that lasts, as in a stop, is answered once.
        is_short = point in self._short and self._calm[point] >= 0
        is_ample = self._least.get(point, position.net) > max(0, position.low) / 2
        self._calm[point] = (
            -1 if point in self._short or position.net < 0 else max(0, self._calm[point]) + 1 if is_ample else 0
        )
        if is_short:
            position.low += max(1, math.ceil(self._spec.adjust * position.high))
            position.high = max(position.high, position.low + lot)
        elif self._calm[point] >= _CALM_PHASES:
            self._calm[point] = 0
            position.high = max(min(lot, position.high), position.high - math.ceil(self._spec.adjust * position.high))
            position.low = min(position.low, max(0, position.high - lot))
        if (position.low, position.high) != before:
            for purpose, level in ((m.LOW, position.low), (m.HIGH, position.high)):
                self.send(
                    m.VOLUME, point.provider, purpose=purpose, holder=point.holder, product=point.product, volume=level
                )
            row = {"phase": phase, "holder": point.holder, "product": point.product}
            self.row("levels", row | {m.LOW: position.low, m.HIGH: position.high})

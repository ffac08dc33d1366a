"""The settings of a chain that change nothing, and phases that are too few."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator

from federates.kit.doubts import NoEffect, Switch, no_effect, unused, written
from federates.kit.spec import Problem
from federates.kit.sums import add_up
from federates.supply_chain.spec import (
    SCHEDULE,
    SOURCE,
    STOCK,
    STORAGE,
    SUPPLIER,
    TO_ORDER,
    ChainSpec,
    ConsumerSpec,
    DelivererSpec,
    MemberSpec,
    PlannerSpec,
    ProviderSpec,
)
from federates.supply_chain.structure import Chain, Point
from userfiles.yaml_files import Where, fold

_STRATEGY: Where = ("strategy",)
_LEFT_TO_A_PLAYER: dict[type[MemberSpec], str] = {
    ProviderSpec: "review stops",
    DelivererSpec: "vehicles load return_time routes shift stops",
    PlannerSpec: "forecast adjust",
    ConsumerSpec: "due_in urgent cancel_after",
}
"""What only the member's own model would read."""


class Doubts:
    def __init__(self, chain: Chain, spec: ChainSpec, unit: str) -> None:
        """`spec` is as the scenario has it, without the members and parts that come from tables."""
        self._chain = chain
        self._spec = spec
        self._unit = unit
        self._provided: defaultdict[str, list[Point]] = defaultdict(list)
        for point in chain.points.values():
            self._provided[point.provider].append(point)
        self._shipped = {(seller, product) for (_, product), seller in chain.sellers.items()}
        self._forecast = self._forecast_points(set(self._shipped))
        self._shipped |= {
            (each.provider, each.product) for each in chain.points.values() if each.holder != each.provider
        }
        planner = chain.spec.members.get(chain.planner or "")
        self._has_own_forecast = isinstance(planner, PlannerSpec) and planner.forecast.is_plugged_in

    def __iter__(self) -> Iterator[Problem]:
        yield from self._of_chain()
        for name, member in self._spec.members.items():
            where = ("members", name)
            if name in self._chain.outside:
                cause = f'the federate "{self._chain.hosts[name]}" plays this member by its own rules'
                fields = _LEFT_TO_A_PLAYER[type(member)] + " costs"
                yield from no_effect(member, where, fields, cause, "", (*where, "federate"))
            elif isinstance(member, ProviderSpec):
                yield from self._of_provider(name, member, where)
            elif isinstance(member, DelivererSpec):
                yield from self._of_deliverer(name, member, where)
            elif isinstance(member, PlannerSpec):
                yield from self._of_planner(member, where)
            elif isinstance(member, ConsumerSpec):
                yield from self._of_consumer(name, member, where)

    def _forecast_points(self, demanded: set[tuple[str, str]]) -> set[Point]:
        """The stocks that consumers draw on, directly or not. What is only fed to a buffer is not forecast."""
        chain, points = self._chain, set[Point]()
        for name in chain.order:
            for product in (each for each in chain.providers[name].provides if (name, each) in demanded):
                held = [
                    chain.points[name, each]
                    for each in (product, *chain.parts(name, product))
                    if (name, each) in chain.points
                ]
                points.update(held)
                demanded.update((point.provider, point.product) for point in held)
        return points

    def _control_of(self, name: str) -> list[Switch]:
        """The settings that decide how this member is controlled."""
        follows_strategy = self._chain.planner and not self._chain.providers[name].control
        return [("members", name, "control"), *[_STRATEGY] * bool(follows_strategy)]

    def _of_chain(self) -> Iterator[Problem]:
        chain, spec = self._chain, self._spec
        is_stock_driven = all(chain.control(name) == STOCK for name in chain.providers)
        if is_stock_driven and "strategy" in spec.model_fields_set and spec.strategy != "ship_to_stock":
            cause, remedy = (
                ('every provider has "control: stock"', "Take that from some")
                if chain.planner
                else ("without a planner every provider is stock-driven", "Add a planner")
            )
            yield _STRATEGY, unused(cause, remedy, _STRATEGY, "control")
        if all(member.federate for member in chain.spec.members.values()):
            yield from no_effect(spec, (), "split", 'every member names its "federate"', "", "federate")
        if not any(member.costs.holding or member.costs.backlog for member in chain.providers.values()):
            cause = 'no member has a "holding" or "backlog" cost'
            yield from no_effect(spec, (), "stock_costs", cause, "Give one", "holding", "backlog")
        made = {product for each in chain.providers.values() if each.role == SUPPLIER for product in each.provides}
        for product in (product for product in spec.boms if product not in made):
            cause = f'no supplier makes "{product}", and a source needs no parts'
            yield ("boms", product), unused(cause, 'Give its maker "role: supplier"', "role")

    def _of_provider(self, name: str, member: ProviderSpec, where: Where) -> Iterator[Problem]:
        chain = self._chain
        wanted = dict.fromkeys(
            each for each in member.provides if (name, each) in self._shipped or each in member.feeds
        )
        is_passed_by = member.role == STORAGE and chain.spec.strategy in TO_ORDER
        switches: list[Switch] = ["from", "demand", "feeds", *((_STRATEGY, "control") if is_passed_by else ())]
        if not wanted:
            cause, remedy = "nobody takes anything from this member", "Name it in a stock's or a demand's \"from\""
            if is_passed_by:
                cause, remedy = "what is made to order passes a storage by", 'Give it "control: stock"'
            yield where, unused(cause, remedy, *switches)
            return
        for product in (product for product in member.provides if product not in wanted):
            cause = f'nobody takes "{product}" from this member'
            yield (*where, "provides", product), unused(cause, "Add a demand for it", *switches)
        yield from self._of_control(name, member, where)
        yield from self._of_stocks(name, member, where, wanted)
        if not any(product.time for product in member.provides.values()):
            cause = 'no product here has a "time" on a machine'
            remedy = "" if member.role == STORAGE else "Give it one"
            yield from no_effect(
                member, where, "machines", cause, remedy, *((*where, "provides", each, "time") for each in wanted)
            )
        if member.role == SOURCE:
            cause, remedy = (
                "it falls on orders that a member receives, and a source gets none",
                "Give it to the receiver",
            )
            yield from no_effect(member.costs, (*where, "costs"), "order", cause, remedy)
        replenished = {point.product for point in self._provided[name]}
        for product in wanted if member.role == STORAGE else ():
            spec, at = member.provides[product], (*where, "provides", product)
            if product not in replenished:
                cause, remedy = "it only rounds what a member sends to another's stock", "Give it to the maker"
                yield from no_effect(spec, at, "lot", cause, remedy, "from")
            if (name, product) not in self._shipped:
                cause, remedy = "what is fed to a buffer leaves at once", 'Give the buffer a "delay"'
                yield from no_effect(spec, at, "lead_time", cause, remedy, "from")

    def _of_control(self, name: str, member: ProviderSpec, where: Where) -> Iterator[Problem]:
        chain, switches = self._chain, self._control_of(name)
        if not self._provided[name]:
            sources = [point.provider for product in member.provides if (point := chain.points.get((name, product)))]
            cause = f'it governs the stocks that a member replenishes, and "{name}" replenishes none'
            remedy = f'For its own stock, give it to "{sources[0]}"' if sources else ""
            # Where goods are made to order, "control: stock" is what keeps a member's stock in use.
            fields = "review phases" if chain.spec.strategy in TO_ORDER else "control review phases"
            yield from no_effect(member, where, fields, cause, remedy, _STRATEGY, "from")
        elif chain.control(name) == STOCK:
            # A forecast of the user's own may differ by phase, and these phases shift those of the tiers above.
            if not self._has_own_forecast:
                cause = f'"{name}" is stock-driven, and only a schedule counts phases'
                yield from no_effect(member, where, "phases", cause, 'Give it "control: schedule"', *switches)
        else:
            cause = f'"{name}" follows the planner\'s schedule, and watches no stock'
            yield from no_effect(member, where, "review", cause, 'Give it "control: stock"', *switches)
            if chain.planner not in chain.outside:
                yield from self._of_phases(name, member, where)

    def _of_phases(self, name: str, member: ProviderSpec, where: Where) -> Iterator[Problem]:
        times = {point: self._lead_time(point) for point in self._provided[name] if point in self._forecast}
        if not times:
            return
        point, period = max(times, key=times.__getitem__), self._spec.period
        if (needed := math.ceil(round(times[point] / period, 6))) > member.phases:
            stock = "its own stock" if point.holder == name else f'"{point.holder}"'
            remedy = f'Write "phases: {needed}".' if needed <= 1000 else 'Choose a longer "period".'
            text = (
                f'"{name}" takes {self._shown(times[point])} to bring "{point.product}" to {stock}, but the planner '
                f"allows it {self._shown(member.phases * period)}. The lead time exceeds the phases, so too little "
                f"is ordered. {remedy}"
            )
            yield (*where, "phases"), NoEffect(text)

    def _shown(self, time: float) -> str:
        return f"{time:.6g} {self._unit}{'s' * (time != 1)}"

    def _lead_time(self, point: Point) -> float:
        """By the means, and with no queue."""
        chain, (holder, product, provider) = self._chain, point
        member, carrier = chain.providers[provider], chain.carriers[provider]
        is_from_stock = member.role != STORAGE and holder != provider and (provider, product) in chain.points
        times = [] if is_from_stock else [member.provides[product].time, member.provides[product].lead_time]
        if carrier and carrier not in chain.outside and holder != provider:
            times.append(chain.deliverers[carrier].routes.get(holder, chain.deliverers[carrier].time))
        return add_up(time.mean for time in times if time)

    def _of_stocks(self, name: str, member: ProviderSpec, where: Where, wanted: Container[str]) -> Iterator[Problem]:
        chain = self._chain
        for product, stock in member.stocks.items():
            at, point = (*where, "stocks", product), chain.points.get((name, product))
            if point is None and product not in wanted:
                continue
            provider = point.provider if point else name
            switches = [*self._control_of(provider), (*at, "from")]
            if provider == name:
                yield from no_effect(stock, at, "provider", f'"{name}" makes "{product}" itself', "")
            if chain.control(provider) == STOCK:
                cause = f'"{provider}" is stock-driven, and only a schedule keeps a safety stock'
                remedy = 'Count it into the "replenishment_level"'
                yield from no_effect(stock, at, "safety_stock", cause, remedy, *switches)
                continue
            if point is None:
                cause, remedy = f'"{name}" makes "{product}" to order', 'Give it "control: stock" and levels'
                yield from no_effect(stock, at, "safety_stock", cause, remedy, _STRATEGY, *switches)
            if written(stock, "volume_level"):
                text = (
                    f'the levels have no effect, as "{provider}" provides this stock by the planner\'s schedule, and '
                    f'does not watch it. Give "{provider}" "control: stock", or remove the levels.'
                )
                yield (*at, "replenishment_level"), NoEffect(text, *switches)

    def _of_deliverer(self, name: str, member: DelivererSpec, where: Where) -> Iterator[Problem]:
        served = {shipper for storer, shipper in self._chain.buffers if storer == name}
        switches = (_STRATEGY, "deliverer", "from")
        if not served:
            yield where, unused("it is given nothing to carry", 'Name it as a provider\'s "deliverer"', *switches)
        for place in (place for place in member.routes if served and place not in served):
            cause = f'a route is named by its destination, and "{name}" carries nothing to "{place}"'
            yield (*where, "routes", place), unused(cause, "Name a member that it serves", *switches)

    def _of_planner(self, member: PlannerSpec, where: Where) -> Iterator[Problem]:
        chain, forecast, at = self._chain, member.forecast, (*where, "forecast")
        for field, method in (("alpha", "exponential"), ("window", "moving_average")):
            if fold(forecast.method) != method:
                cause, remedy = f'the method is "{forecast.method}"', f'Write "method: {method}"'
                yield from no_effect(forecast, at, field, cause, remedy, (*at, "method"))
        if all(chain.control(point.provider) == SCHEDULE for point in chain.points.values()):
            cause, remedy = (
                "it moves the levels of watched stocks, and none is watched",
                'Give a provider "control: stock"',
            )
            yield from no_effect(member, where, "adjust", cause, remedy, _STRATEGY, "control")

    def _of_consumer(self, name: str, member: ConsumerSpec, where: Where) -> Iterator[Problem]:
        chain = self._chain
        sellers = [chain.sellers[name, product] for product in member.demand]
        # A seller that is closed keeps even those orders waiting that it can fill.
        may_wait = any(
            each in chain.outside or chain.providers[each].shift or chain.providers[each].stops for each in sellers
        )
        if member.unmet == "lost" and member.cancel_after and not may_wait:
            cause = "what is not in stock is lost at once, and so no order waits"
            yield from no_effect(member, where, "cancel_after", cause, 'Write "unmet: backlog"', (*where, "unmet"))

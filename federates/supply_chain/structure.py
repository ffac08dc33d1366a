"""Who provides what to whom, by which buffers, and what is wrong with that."""

from collections.abc import Collection, Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple, TypeVar

from federates.kit.spec import Problem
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
    StockSpec,
)
from userfiles.errors import listed, suggest
from userfiles.yaml_files import Where, fold

SHARED_FEDERATE, TOTALS = "supply_chain", "chain"
S = TypeVar("S", bound=MemberSpec)


class Point(NamedTuple):
    """A stock that must be replenished. A member that makes for its own stock is its provider too."""

    holder: str
    product: str
    provider: str


def buffer_name(storer: str, shipper: str) -> str:
    return f"{storer} to {shipper}"


class Chain:
    def __init__(self, spec: ChainSpec, others: Collection[str]) -> None:
        """`others` are the scenario's own federates. A member in one of those is played by it."""
        self.spec = spec
        self.problems: list[Problem] = []
        self.providers = self._of(ProviderSpec)
        self.consumers = self._of(ConsumerSpec)
        self.deliverers = self._of(DelivererSpec)
        self.planner = next(iter(self._of(PlannerSpec)), None)
        self.hosts = {
            name: member.federate or (name if name in others or spec.split == "each" else SHARED_FEDERATE)
            for name, member in spec.members.items()
        }
        self.outside = {name for name, host in self.hosts.items() if host in others}
        self.sellers: dict[tuple[str, str], str] = {}
        """For each consumer and product."""
        self.points: dict[tuple[str, str], Point] = {}
        """By holder and product."""
        self.carriers: dict[str, str | None] = {}
        self.buffers: dict[tuple[str, str], dict[str, None]] = {}
        """The products between two members."""
        self.order: list[str] = []
        """The providers, each before those that provide for it."""
        self._upstream: dict[tuple[str, str], str] = {}
        for step in (self._check_members, self._find_providers, self._sort, self._find_points, self._check_points):
            if not self.problems:
                step()

    def parts(self, member: str, product: str) -> dict[str, int]:
        """What the member must be given for one unit."""
        role = self.providers[member].role
        return {} if role == SOURCE else {product: 1} if role == STORAGE else self.spec.boms.get(product, {})

    def control(self, member: str) -> str:
        usual = STOCK if self.spec.strategy == "ship_to_stock" or not self.planner else SCHEDULE
        return self.providers[member].control or usual

    def makes_to_order(self, member: str, product: str) -> bool:
        return self.spec.strategy in TO_ORDER and (member, product) not in self.points

    def stock(self, point: Point) -> StockSpec:
        return self.providers[point.holder].stock_of(point.product)

    def prefix(self, member: str) -> str:
        """Of its figures' names."""
        return "" if self.hosts[member] == member else f"{member}."

    def tiers(self) -> dict[str, int]:
        """Each provider's longest way to one that provides for no other."""
        tiers = dict.fromkeys(self.order, 0)
        # Points were found from the consumers upwards.
        for point in self.points.values():
            tiers[point.provider] = max(tiers[point.provider], tiers[point.holder] + (point.holder != point.provider))
        return tiers

    def _of(self, kind: type[S]) -> dict[str, S]:
        return {name: member for name, member in self.spec.members.items() if isinstance(member, kind)}

    def _note(self, where: Where, problem: str) -> None:
        self.problems.append((("members", *where), problem))

    def _check_members(self) -> None:
        for name in list(self._of(PlannerSpec))[1:]:
            self._note((name,), f'"{self.planner}" is the planner already. Remove one.')
        for name, host in self.hosts.items():
            if host == TOTALS:
                self._note((name,), f'the name "{TOTALS}" is kept for the figures of the whole chain. Choose another.')
        try:
            TopologicalSorter(self.spec.boms).prepare()
        except CycleError as error:
            shown = " -> ".join(error.args[1])
            self.problems.append((("boms", error.args[1][0]), f"these are parts of each other: {shown}. Remove one."))
        for name, member in self.providers.items():
            self.carriers[name] = self._carrier(name, member)
            for product in member.provides:
                if member.role == SUPPLIER and not self.spec.boms.get(product):
                    self._note(
                        (name, "provides"), f'"{product}" has no parts. Add it to "boms", or make this a source.'
                    )
            held = [*member.provides, *(part for product in member.provides for part in self.parts(name, product))]
            for key, products, known in (
                ("stocks", member.stocks, held),
                ("feeds", member.feeds, list(member.provides)),
            ):
                for product in products.keys() - set(known):
                    self._note((name, key, product), f'this member has no "{product}". {suggest(product, known)}')
        provided = {product for member in self.providers.values() for product in member.provides}
        for product, parts in self.spec.boms.items():
            for part in [each for each in (product, *parts) if each not in provided]:
                problem = f'nobody supplies "{part}". Add a source or supplier of it. {suggest(part, provided)}'
                self.problems.append((("boms", product), problem))
        for name, deliverer in self.deliverers.items():
            for place in deliverer.routes.keys() - self.hosts.keys():
                self._note((name, "routes", place), f'there is no member "{place}". {suggest(place, self.hosts)}')
        if not (self.consumers or any(member.feeds for member in self.providers.values())):
            self._note((), 'nobody wants anything. Add a consumer, or a member that "feeds" a buffer.')

    def _carrier(self, name: str, member: ProviderSpec) -> str | None:
        if member.deliverer is None:
            if len(self.deliverers) > 1:
                self._note((name,), f'its "deliverer" is missing. Name one of {listed(self.deliverers)}, or "none".')
            return next(iter(self.deliverers), None)
        if member.deliverer in self.deliverers:
            return member.deliverer
        if fold(member.deliverer) == "none":
            return None
        hint = suggest(str(member.deliverer), self.deliverers) if self.deliverers else "Add a member with that role."
        self._note((name, "deliverer"), f'there is no deliverer "{member.deliverer}". {hint}')
        return None

    def _wants(self) -> Iterator[tuple[str, str, str | None, Where]]:
        for name, consumer in self.consumers.items():
            for product, demand in consumer.demand.items():
                yield name, product, demand.provider, (name, "demand", product)
        for name, member in self.providers.items():
            for part in dict.fromkeys(part for product in member.provides for part in self.parts(name, product)):
                if member.role == STORAGE or part not in member.provides:
                    yield name, part, member.stock_of(part).provider, (name, "stocks", part)

    def _find_providers(self) -> None:
        offers: dict[str, list[str]] = {}
        for name, member in self.providers.items():
            for product in member.provides:
                offers.setdefault(product, []).append(name)
        for name, product, named, where in self._wants():
            able = [each for each in offers.get(product, ()) if each != name]
            # A storage takes from a maker, and others from the storage, if that leaves no doubt.
            is_storage = self.spec.members[name].role == STORAGE
            likely = [each for each in able if (self.providers[each].role == STORAGE) != is_storage] or able
            if not able:
                hint = suggest(product, offers.keys() - {product}) if product not in offers else ""
                self._note(
                    where, f'nobody supplies "{product}" to "{name}". Add a source or supplier of it. {hint}'.strip()
                )
            elif named and named not in able:
                self._note(where, f'"{named}" does not provide "{product}". {suggest(named, able)}')
            elif not named and len(likely) > 1:
                self._note(where, f'{listed(likely)} all provide "{product}". Say which, with "from".')
            else:
                self._upstream[name, product] = named or likely[0]

    def _sort(self) -> None:
        sorter = TopologicalSorter[str](dict.fromkeys(self.providers, ()))
        for (name, _), provider in self._upstream.items():
            sorter.add(provider, *[name] * (name in self.providers))
        try:
            self.order = list(sorter.static_order())
        except CycleError as error:
            self._note((error.args[1][0],), f"these supply each other: {' -> '.join(error.args[1])}. Split one in two.")

    def _find_points(self) -> None:
        # For each provider and product: whether it must be served from stock.
        needed: dict[str, dict[str, bool]] = {
            name: dict.fromkeys(member.feeds, True) for name, member in self.providers.items()
        }
        for consumer, product, _, _ in self._wants():
            if consumer in self.consumers:
                seller = self._upstream[consumer, product]
                while self._is_to_order(seller) and self.providers[seller].role == STORAGE:
                    seller = self._upstream[seller, product]
                self.sellers[consumer, product] = seller
                needed[seller][product] = needed[seller].get(product) or not self._is_to_order(seller)
                self._connect(seller, consumer, product)
        sold = {(seller, product) for (_, product), seller in self.sellers.items()}
        for name in self.order:
            member, wanted = self.providers[name], list(needed[name])
            for product in wanted:
                has_levels = self.control(name) == STOCK and member.stock_of(product).volume_level is not None
                is_planned = self.control(name) == SCHEDULE and product in member.stocks and (name, product) not in sold
                if member.role != STORAGE and (needed[name][product] or has_levels or is_planned):
                    self.points[name, product] = Point(name, product, name)
                for part in self.parts(name, product):
                    provider = self._upstream.get((name, part), name)
                    if provider == name:
                        self._note(
                            (name, "provides"), f'"{part}" is a part of its own "{product}". Make it in another member.'
                        )
                        continue
                    self.points[name, part] = Point(name, part, provider)
                    needed[provider].setdefault(part, False)
                    self._connect(provider, name, part)

    def _is_to_order(self, member: str) -> bool:
        return self.spec.strategy in TO_ORDER and self.control(member) == SCHEDULE

    def _connect(self, provider: str, receiver: str, product: str) -> None:
        for ends in pairwise(filter(None, (provider, self.carriers[provider], receiver))):
            self.buffers.setdefault(ends, {})[product] = None

    def _check_points(self) -> None:
        for point in self.points.values():
            if self.control(point.provider) == STOCK and self.stock(point).volume_level is None:
                self._note(
                    (point.holder, "stocks", point.product),
                    f'"{point.provider}" is stock-driven, so it watches this stock of "{point.product}". '
                    'Give it a "replenishment_level" and a "volume_level" under "stocks".',
                )
            is_fed = point.product in self.providers[point.holder].feeds
            if is_fed and self.control(point.provider) == SCHEDULE and not self.stock(point).safety_stock:
                self._note(
                    (point.holder, "feeds"),
                    f'what is fed is not forecast. Give "{point.product}" a "safety_stock" to keep, '
                    f'or "{point.provider}" "control: stock".',
                )
        for name, member in self.providers.items():
            if member.control == SCHEDULE and not self.planner:
                self._note((name, "control"), "a schedule needs a planner. Add one.")
        if self.spec.strategy in TO_ORDER and not self.planner:
            self.problems.append((("strategy",), "this needs a planner. Add one."))
        for (consumer, product), seller in self.sellers.items():
            if self.consumers[consumer].unmet == "lost" and self.makes_to_order(seller, product):
                self._note((consumer, "unmet"), 'what is made to order is never in stock. Use "cancel_after" instead.')

"""The master production schedule, exploded through the tiers.

Each stock is brought up to what it must cover: the forecast for as many phases as its provider takes, counted on
from the tier below. With one phase for each, tier k works to the forecast for phase i + k.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from federates.kit.calendars import Calendar
from federates.kit.sums import add_up
from federates.kit.units import ticks
from federates.supply_chain.positions import Position, in_lots
from federates.supply_chain.spec import SCHEDULE, STORAGE
from federates.supply_chain.structure import Chain, Point

Market = tuple[str, str]
"""A seller and a product."""


class Entry(NamedTuple):
    point: Point
    tier: int
    forecast: int
    position: int
    wanted: int
    ordered: int
    is_made: bool
    """Whether its provider must make it, and not only ship it."""


class Schedule:
    def __init__(self, chain: Chain, calendars: Mapping[str, Calendar]) -> None:
        self._chain = chain
        self._calendars = calendars
        self._provided: defaultdict[str, list[Point]] = defaultdict(list)
        # A member's own stock comes last, as its shipments to others draw on that.
        for point in sorted(chain.points.values(), key=lambda point: point.holder == point.provider):
            self._provided[point.provider].append(point)
        self._covers: dict[Point, Counter[tuple[Market, int]]] = {}
        """How many units it must hold for one unit of a market's demand, so many phases ahead."""
        self._unused: Counter[str] = Counter()
        self._explode()
        self.horizon = max((ahead for cover in self._covers.values() for _, ahead in cover), default=1)

    def _explode(self) -> None:
        chain = self._chain
        # For each member and product: what its next order will be for, by market and phase.
        next_up: defaultdict[tuple[str, str], Counter[tuple[Market, int]]] = defaultdict(Counter)
        for (_, product), seller in chain.sellers.items():
            next_up[seller, product][(seller, product), 0] = 1
        used: defaultdict[tuple[str, str], Counter[tuple[Market, int]]] = defaultdict(Counter)
        for name in chain.order:
            phases = chain.providers[name].phases
            for point in self._provided[name]:
                base = (
                    next_up.pop((name, point.product), Counter())
                    if point.holder == name
                    else used[point.holder, point.product]
                )
                cover = self._covers[point] = Counter()
                for (market, ahead), units in base.items():
                    cover.update({(market, ahead + step): units for step in range(1, phases + 1)})
                    next_up[name, point.product][market, ahead + phases] += units
            for product in chain.providers[name].provides:
                for part, count in chain.parts(name, product).items():
                    used[name, part].update({key: units * count for key, units in next_up[name, product].items()})

    def plan(
        self, forecasts: Mapping[Market, list[int]], positions: Mapping[Point, Position], tick: int
    ) -> Iterator[Entry]:
        chain = self._chain
        drawn: Counter[tuple[str, str]] = Counter()
        for name in (name for name in chain.order if chain.control(name) == SCHEDULE):
            spec, points = chain.providers[name], self._provided[name]
            makes = {
                point: spec.role != STORAGE and (point.holder == name or (name, point.product) not in chain.points)
                for point in points
            }
            entries = []
            for point in points:
                cover = self._covers[point]
                forecast = add_up(units * forecasts[market][ahead - 1] for (market, ahead), units in cover.items())
                position = positions[point].level - drawn[point.holder, point.product]
                wanted = in_lots(
                    forecast + chain.stock(point).safety_stock - position, spec.provides[point.product].lot
                )
                drawn[name, point.product] += wanted * (not makes[point])
                tier = max((ahead for _, ahead in cover), default=0)
                entries.append(Entry(point, tier, forecast, position, wanted, wanted, makes[point]))
            for entry in self._within_capacity(name, entries, tick):
                for part, count in chain.parts(name, entry.point.product).items() if entry.is_made else ():
                    drawn[name, part] += count * entry.ordered
                yield entry

    def _within_capacity(self, name: str, entries: list[Entry], tick: int) -> list[Entry]:
        """All products are cut by the same share. What is cut is wanted again in the next phase."""
        spec, period = self._chain.providers[name], ticks(self._chain.spec.period)
        calendar = self._calendars.get(spec.shift or "", Calendar())
        products = [spec.provides[entry.point.product] for entry in entries]
        times = [
            ticks(each.time.mean) if each.time and entry.is_made else 0
            for each, entry in zip(products, entries, strict=True)
        ]
        lots = [entry.wanted // each.lot for each, entry in zip(products, entries, strict=True)]
        room = self._unused[name] + spec.machines * (calendar.worked(tick + period) - calendar.worked(tick))
        load = add_up(time * count for time, count in zip(times, lots, strict=True))
        if load <= room:
            self._unused[name] = 0
            return entries
        granted = [count * room // load if time else count for time, count in zip(times, lots, strict=True)]
        room -= add_up(time * count for time, count in zip(times, granted, strict=True))
        for index in sorted(range(len(lots)), key=lambda index: (granted[index] - lots[index]) * times[index]):
            if granted[index] < lots[index] and times[index] <= room:
                granted[index], room = granted[index] + 1, room - times[index]
        # The rest begins a lot that ends in the next phase.
        self._unused[name] = room
        return [
            entry._replace(ordered=count * each.lot)
            for entry, count, each in zip(entries, granted, products, strict=True)
        ]

"""Locations, the rules that choose one, and the travel to them.

Aisles run side by side from one cross aisle, at whose start all trips begin and end.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable
from heapq import heappop, heappush
from typing import NamedTuple

from numpy.random import Generator

from federates.kit.sums import add_up
from federates.warehouse.goods import Goods, folded, zones
from federates.warehouse.spec import WarehouseSpec


class Location(NamedTuple):
    travel: float
    """The time to drive there and back, and to lift."""
    number: int
    rack: str
    slot: tuple[int, int, int, int]
    """Aisle, bay, level and side, from 0. Aisles are numbered through all racks."""
    x: float
    y: float
    z: float

    def __str__(self) -> str:
        aisle, bay, level, side = self.slot
        return f"{self.rack} {aisle + 1}-{bay + 1}-{level + 1}{'LR'[side]}"


class Trip(NamedTuple):
    travel: float
    distance: float


class Racks:
    def __init__(self, site: WarehouseSpec, stream: Generator) -> None:
        self._site = site
        self._stream = stream
        self._free: defaultdict[tuple[str, int], list[Location]] = defaultdict(list)
        """For each rack and zone. A heap under the rule `nearest`."""
        self._zones: dict[int, int] = {}
        by_type = defaultdict(list)
        for location in sorted(self._locations()):
            by_type[folded(site.racks[location.rack].type)].append(location)
        for ranked in by_type.values():
            classes = zones(len(ranked), site) if site.storage == "class_based" else [0] * len(ranked)
            for location, zone in zip(ranked, classes, strict=True):
                self._zones[location.number] = zone
                self._free[location.rack, zone].append(location)
        self.size = len(self._zones)

    def _locations(self) -> Iterable[Location]:
        layout, numbers, first = self._site.layout, itertools.count(), 0
        for name, rack in self._site.racks.items():
            aisles = range(first, first + rack.aisles)
            first += rack.aisles
            for slot in itertools.product(aisles, range(rack.bays), range(rack.levels), range(rack.sides)):
                x, y, z = (
                    slot[0] * layout.aisle_pitch,
                    (slot[1] + 0.5) * layout.bay_length,
                    slot[2] * layout.level_height,
                )
                yield Location(2 * (x + y) / layout.drive + 2 * z / layout.lift, next(numbers), name, slot, x, y, z)

    def take(self, goods: Goods) -> Location | None:
        if self._site.storage == "nearest":
            pools = [pool for rack in goods.racks if (pool := self._free[rack, 0])]
            return heappop(min(pools, key=lambda pool: pool[0])) if pools else None
        # A class that is full spills outwards first, so as not to take the places of faster goods.
        farther = range(goods.zone, len(self._site.classes))
        for zone in (*farther, *reversed(range(goods.zone))) if self._site.storage == "class_based" else (0,):
            pools = [self._free[rack, zone] for rack in goods.racks]
            if count := add_up(map(len, pools)):
                index = int(self._stream.integers(count))
                for pool in pools:
                    if index < len(pool):
                        pool[index], pool[-1] = pool[-1], pool[index]
                        return pool.pop()
                    index -= len(pool)
        return None

    def give_back(self, location: Location) -> None:
        heappush(self._free[location.rack, self._zones[location.number]], location)

    def pick_trip(self, stops: Iterable[Location]) -> Trip:
        """With one cross aisle, the shortest tour enters each aisle as far as its last stop."""
        layout, mode, unique = self._site.layout, self._site.picking.mode, sorted(set(stops))
        if mode == "automated":
            # A crane fetches from one location at a time, and drives and lifts at once.
            travel = add_up(2 * max(stop.y / layout.drive, stop.z / layout.lift) for stop in unique)
            return Trip(travel, add_up(2 * stop.y for stop in unique))
        depths: dict[float, float] = {}
        for stop in unique:
            depths[stop.x] = max(stop.y, depths.get(stop.x, 0))
        distance = 2 * add_up(depths.values()) + (2 * max(depths, default=0) if mode == "manual" else 0)
        return Trip(distance / layout.walk + add_up(2 * stop.z / layout.lift for stop in unique), distance)

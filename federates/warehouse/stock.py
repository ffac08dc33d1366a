"""The inventory: pallets that can be picked from, what is reserved on them, and the backlog."""

import itertools
from collections import Counter, OrderedDict, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from heapq import heappop, heappush

import simpy

from federates.activities.jobs import Entity
from federates.warehouse.goods import Goods
from federates.warehouse.racks import Location


@dataclass(eq=False)
class Pallet:
    entity: Entity
    goods: Goods
    cases: int
    truck: str = ""
    reserved: int = 0
    listed: int = 0
    """Of what is reserved, that which is on its way to a pick list."""
    location: Location | None = None
    move: simpy.Event | None = None
    """From temporary storage to its location."""
    route: str = ""
    is_queued: bool = False
    times: dict[str, int] = field(default_factory=dict)
    """When it was unloaded, assigned a location, and booked."""

    def __post_init__(self) -> None:
        self.brought = self.cases


@dataclass(eq=False)
class Line:
    goods: Goods
    cases: int
    on_reserved: Callable[[], None] = lambda: None
    """Called when a line that had to wait has all its cases."""
    claims: list[tuple[Pallet, int]] = field(default_factory=list)
    reserved: int = 0
    is_owed: bool = False
    at_once: int | None = None
    picked: int = 0
    shipped: int = 0


class Stock:
    """Pallets are used in the order of their booking, and the backlog is served by priority and then in turn."""

    def __init__(self) -> None:
        self.free: Counter[Goods] = Counter()
        self.owed: Counter[Goods] = Counter()
        self._pallets: defaultdict[Goods, OrderedDict[Pallet, None]] = defaultdict(OrderedDict)
        self._backlog: defaultdict[Goods, list[tuple[float, int, Line]]] = defaultdict(list)
        self._numbers = itertools.count()

    def book(self, pallet: Pallet) -> None:
        self._offer(pallet, pallet.cases)

    def reserve(self, line: Line, priority: float, *, may_wait: bool) -> None:
        self._serve(line)
        line.at_once = line.reserved
        if may_wait and line.reserved < line.cases:
            line.is_owed = True
            heappush(self._backlog[line.goods], (priority, next(self._numbers), line))
            self.owed[line.goods] += line.cases - line.reserved

    def cancel(self, lines: list[Line]) -> list[Pallet]:
        """Give back what these have reserved. Returns the pallets that it was on."""
        claims = [claim for line in lines for claim in line.claims]
        for line in lines:
            self.owed[line.goods] -= (line.cases - line.reserved) * line.is_owed
            line.claims, line.reserved, line.is_owed = [], 0, False
        for pallet, cases in claims:
            pallet.reserved -= cases
            self._offer(pallet, cases, is_oldest=True)
        return [pallet for pallet, _ in claims]

    def _offer(self, pallet: Pallet, cases: int, is_oldest: bool = False) -> None:
        goods = pallet.goods
        self._pallets[goods][pallet] = None
        self._pallets[goods].move_to_end(pallet, last=not is_oldest)
        self.free[goods] += cases
        backlog = self._backlog[goods]
        while backlog and self.free[goods]:
            line = backlog[0][2]
            self.owed[goods] -= self._serve(line) if line.is_owed else 0
            if not line.is_owed or line.reserved == line.cases:
                heappop(backlog)
            if line.is_owed and line.reserved == line.cases:
                line.is_owed = False
                line.on_reserved()

    def _serve(self, line: Line) -> int:
        pallets, before = self._pallets[line.goods], line.reserved
        while pallets and line.reserved < line.cases:
            pallet = next(iter(pallets))
            cases = min(pallet.cases - pallet.reserved, line.cases - line.reserved)
            pallet.reserved += cases
            line.reserved += cases
            line.claims.append((pallet, cases))
            if pallet.reserved == pallet.cases:
                del pallets[pallet]
        self.free[line.goods] -= line.reserved - before
        return line.reserved - before

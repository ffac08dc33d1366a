"""The inventory: pallets that can be picked from, what is reserved on them, and the backlog."""

from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass, field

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
    location: Location | None = None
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
    at_once: int | None = None
    picked: int = 0
    shipped: int = 0


class Stock:
    """Pallets are used in the order of their booking, and lines are served in the order of their asking."""

    def __init__(self) -> None:
        self.free: Counter[Goods] = Counter()
        self.owed: Counter[Goods] = Counter()
        self._pallets: defaultdict[Goods, OrderedDict[Pallet, None]] = defaultdict(OrderedDict)
        self._backlog: defaultdict[Goods, deque[Line]] = defaultdict(deque)

    def book(self, pallet: Pallet) -> None:
        self._offer(pallet, pallet.cases)

    def withdraw(self, pallet: Pallet) -> None:
        """For a pallet on which nothing is reserved, while it is moved."""
        del self._pallets[pallet.goods][pallet]
        self.free[pallet.goods] -= pallet.cases

    def reserve(self, line: Line, *, may_wait: bool) -> None:
        self._serve(line)
        line.at_once = line.reserved
        if may_wait and line.reserved < line.cases:
            self._backlog[line.goods].append(line)
            self.owed[line.goods] += line.cases - line.reserved

    def cancel(self, line: Line) -> list[Pallet]:
        """Give back what a line has reserved. Returns the pallets that it was on."""
        claims, line.claims, line.reserved = line.claims, [], 0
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
            self.owed[goods] -= self._serve(backlog[0])
            if backlog[0].reserved == backlog[0].cases:
                backlog.popleft().on_reserved()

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

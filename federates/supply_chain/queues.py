"""Orders that wait: the urgent ones first, and otherwise as they came."""

import itertools
from collections.abc import Hashable
from dataclasses import dataclass
from heapq import heappop, heappush
from typing import Generic, TypeVar

from federates.supply_chain.messages import URGENT

K = TypeVar("K", bound=Hashable)


@dataclass(eq=False)
class Order:
    id: str
    product: str
    quantity: int
    priority: str
    placed: int
    client: str | None = None
    """Who is told how it goes."""
    destination: str = ""
    due: float | None = None
    begun: int = 0
    """Units that need wait no more: started, or taken from stock."""
    done: int = 0
    lost: int = 0
    cancelled: int = 0

    @property
    def waiting(self) -> int:
        return self.quantity - self.begun - self.lost - self.cancelled

    @property
    def open(self) -> int:
        return self.quantity - self.done - self.lost - self.cancelled


class Queues(Generic[K]):
    """One queue for each key, so that an order that lacks material holds up no other kind."""

    def __init__(self) -> None:
        self._heaps: dict[K, list[tuple[bool, int, int, Order]]] = {}
        self._numbers = itertools.count()

    def add(self, key: K, order: Order) -> None:
        """Add an order again when it is revised."""
        heappush(self._heaps.setdefault(key, []), (order.priority != URGENT, order.placed, next(self._numbers), order))

    def first(self, key: K) -> Order | None:
        heap = self._heaps.get(key, [])
        while heap and (heap[0][3].waiting <= 0 or heap[0][0] == (heap[0][3].priority == URGENT)):
            heappop(heap)
        return heap[0][3] if heap else None

    def heads(self) -> list[tuple[K, Order]]:
        keys = sorted((key for key in self._heaps if self.first(key)), key=lambda key: self._heaps[key][0][:3])
        return [(key, self._heaps[key][0][3]) for key in keys]

"""Keeps whatever waits for amounts of resources, and finds those for which there is now enough."""

from collections.abc import Callable, Hashable, Iterable
from typing import Generic, TypeVar

import numpy as np

from federates.activities.resources import Lack, Resource

T = TypeVar("T", bound=Hashable)
Condition = tuple[Lack, ...]
"""So much of each of these must be free at once."""
_FEW = 12
_PLENTY = 2**62


class _Bench(Generic[T]):
    """The conditions that name one resource. They are in arrays too, as thousands may be tested at once."""

    def __init__(self) -> None:
        self.entries: list[tuple[T, Condition]] = []
        self.columns: dict[Resource, int] = {}
        self._rows: dict[tuple[T, Condition], int] = {}
        self._table = np.zeros((2, 1, 1), np.int64)
        """The columns and the amounts, by place in the condition and by row."""

    def add(self, waiter: T, condition: Condition) -> None:
        row = self._rows[waiter, condition] = len(self.entries)
        self.entries.append((waiter, condition))
        _, width, length = self._table.shape
        if row == length or len(condition) > width:
            larger = np.zeros((2, max(width, len(condition)), max(length, 2 * row)), np.int64)
            larger[:, :width, :length], self._table = self._table, larger
        columns = [self.columns.setdefault(resource, len(self.columns)) for resource, _ in condition]
        padding = [0] * (width - len(condition))
        self._table[:, :, row] = (columns + padding, [min(amount, _PLENTY) for _, amount in condition] + padding)

    def remove(self, waiter: T, condition: Condition) -> None:
        row, last = self._rows.pop((waiter, condition)), self.entries.pop()
        if row < len(self.entries):
            self.entries[row], self._rows[last] = last, row
            self._table[:, :, row] = self._table[:, :, len(self.entries)]
        elif not row:
            self.columns.clear()

    def satisfied(self, free: Callable[[Resource], int]) -> list[T]:
        entries = self.entries
        if len(entries) <= _FEW:
            return [waiter for waiter, condition in entries if all(free(each) >= amount for each, amount in condition)]
        columns, amounts = self._table[:, :, : len(entries)]
        there = np.array([min(free(resource), _PLENTY) for resource in self.columns])
        return [entries[row][0] for row in np.flatnonzero((there[columns] >= amounts).all(axis=0)).tolist()]


class WaitingRoom(Generic[T]):
    def __init__(self) -> None:
        self._benches: dict[Resource, _Bench[T]] = {}

    def awaits(self, resource: Resource) -> bool:
        return resource in self._benches and bool(self._benches[resource].entries)

    def add(self, waiter: T, condition: Condition) -> None:
        for resource, _ in condition:
            (self._benches.get(resource) or self._benches.setdefault(resource, _Bench())).add(waiter, condition)

    def remove(self, waiter: T, condition: Condition) -> None:
        for resource, _ in condition:
            self._benches[resource].remove(waiter, condition)

    def awaited_with(self, resources: Iterable[Resource]) -> dict[Resource, None]:
        return {other: None for resource in resources for other in self._benches[resource].columns}

    def satisfied(self, resources: Iterable[Resource], free: Callable[[Resource], int]) -> dict[T, None]:
        """Of those that wait for any of these resources."""
        return dict.fromkeys([waiter for resource in resources for waiter in self._benches[resource].satisfied(free)])

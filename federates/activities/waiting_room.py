"""Keeps whatever waits for amounts of resources, and finds those for which there is now enough."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from typing import Any, Generic, TypeVar

from federates.activities.resources import Lack, Resource

T = TypeVar("T", bound=Hashable)
Condition = tuple[Lack, ...]
"""So much of each of these must be free at once."""


class WaitingRoom(Generic[T]):
    """For each set of resources, a tree with a level of amounts for each. Too large an amount cuts off a branch."""

    def __init__(self) -> None:
        self._trees: dict[tuple[Resource, ...], dict[Any, Any]] = {}
        self._sets: defaultdict[Resource, dict[tuple[Resource, ...], None]] = defaultdict(dict)

    def awaits(self, resource: Resource) -> bool:
        return bool(self._sets.get(resource))

    def add(self, waiter: T, condition: Condition) -> None:
        resources = tuple(resource for resource, _ in condition)
        branch = self._trees.setdefault(resources, {})
        for resource, amount in condition:
            self._sets[resource][resources] = None
            branch = branch.setdefault(amount, {})
        branch[waiter] = None

    def remove(self, waiter: T, condition: Condition) -> None:
        resources = tuple(resource for resource, _ in condition)
        keys = [*(amount for _, amount in condition), waiter]
        branches = [self._trees[resources]]
        for key in keys[:-1]:
            branches.append(branches[-1][key])
        for branch, key in zip(reversed(branches), reversed(keys), strict=True):
            del branch[key]
            if branch:
                return
        del self._trees[resources]
        for resource in resources:
            del self._sets[resource][resources]

    def sets_with(self, resource: Resource) -> Iterator[tuple[Resource, ...]]:
        return iter(self._sets.get(resource, ()))

    def satisfied(self, resources: tuple[Resource, ...], free: Callable[[Resource], int]) -> list[T]:
        branches = [self._trees.get(resources, {})]
        for resource in resources:
            most = free(resource)
            branches = [inner for branch in branches for amount, inner in branch.items() if amount <= most]
        return [waiter for branch in branches for waiter in branch]

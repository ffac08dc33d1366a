"""The order of federates along the flow. Pictures go by it, and so does the order of events."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

N = TypeVar("N")


def ranks(names: Sequence[N], links: Iterable[tuple[N, N]]) -> dict[N, int]:
    """Each one's column, from left to right: the longest way to it, leaving out the links that close a cycle."""
    ahead: dict[N, list[N]] = {name: [] for name in names}
    behind: dict[N, list[N]] = {name: [] for name in names}
    for origin, to in links:
        ahead[origin].append(to)
        behind[to].append(origin)
    finished: list[N] = []
    seen: set[N] = set()
    for start in sorted(names, key=lambda name: bool(behind[name])):
        stack = [] if start in seen else [start]
        seen.add(start)
        while stack:
            if (following := next((to for to in ahead[stack[-1]] if to not in seen), None)) is None:
                finished.append(stack.pop())
            else:
                seen.add(following)
                stack.append(following)
    ranked: dict[N, int] = {}
    for name in reversed(finished):
        ranked[name] = max((ranked[origin] + 1 for origin in behind[name] if origin in ranked), default=0)
    return ranked

"""Where federates stand in a picture of their federation. The report and the console both go by this."""

from collections.abc import Iterable, Sequence


def ranks(names: Sequence[str], links: Iterable[tuple[str, str]]) -> dict[str, int]:
    """Each one's column, from left to right: the longest way to it, leaving out the links that close a cycle."""
    ahead: dict[str, list[str]] = {name: [] for name in names}
    behind: dict[str, list[str]] = {name: [] for name in names}
    for origin, to in links:
        ahead[origin].append(to)
        behind[to].append(origin)
    finished: list[str] = []
    seen: set[str] = set()
    for start in sorted(names, key=lambda name: bool(behind[name])):
        stack = [] if start in seen else [start]
        seen.add(start)
        while stack:
            if (following := next((to for to in ahead[stack[-1]] if to not in seen), None)) is None:
                finished.append(stack.pop())
            else:
                seen.add(following)
                stack.append(following)
    ranked: dict[str, int] = {}
    for name in reversed(finished):
        ranked[name] = max((ranked[origin] + 1 for origin in behind[name] if origin in ranked), default=0)
    return ranked

"""Finds parts of a model that wait for each other in a cycle, and so will never move again."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from federates.buffers.halves import Former, Half
from rti.protocol.stamps import show_time, to_time


class Need(NamedTuple):
    """Room in a buffer, or an item from it."""

    buffer: str
    is_room: bool
    item_type: str | None = None
    kind: str = "store"
    """Or container, resource or value. A place at a resource counts as room."""
    provider: str | None = None
    """The federate that could meet it, where that is not the other half of a store."""

    @property
    def link(self) -> str:
        return self.buffer if self.kind == "store" else f'{self.kind} "{self.buffer}"'

    @classmethod
    def of(cls, half: Half, item_type: str | None = None) -> "Need":
        return cls(half.name, isinstance(half, Former), item_type)


Ways = list[list[list[Need]]]
"""How a waiting part could move again: by any one way, for which it takes any one need from each of its groups."""


_REMEDIES = {
    ("store", True): "Give the full buffer more room, or let fewer items in.",
    ("store", False): "Give a buffer initial stock.",
    ("container", True): "Give the container more room, or move smaller amounts.",
    ("container", False): "Give the container an initial level, or draw smaller amounts.",
    ("resource", True): "Release a resource before waiting for more, or ask for them in one order everywhere.",
    ("value", False): "Read a value with get() before waiting for it to change.",
}


class Deadlock(NamedTuple):
    time: float
    federate: str
    text: str
    is_certain: bool
    """A cycle of empty buffers, or one behind a source that has run out, may be no more than the end of the work."""
    remedy: str


def find_deadlock(standstills: dict[str, dict[str, Any]]) -> Deadlock | None:
    """From what each federate reports at the end: `ends`, `stuck`, `under_way` and `last_moved`.

    A function that keeps exact time adds `holds`, `queues` and `spent`; see `federates.binding.processes`.
    """
    doubtful = None
    for deadlock in itertools.chain(_among_processes(standstills), _among_parts(standstills)):
        if deadlock.is_certain:
            return deadlock
        doubtful = doubtful or deadlock
    return doubtful


def _among_processes(standstills: dict[str, dict[str, Any]]) -> Iterator[Deadlock]:
    """At shared resources it is known which process holds and which waits, so the rest of the model may be busy."""
    under_way = {link for report in standstills.values() for link in report["under_way"]}
    holders = defaultdict(list)
    for federate, report in standstills.items():
        for resource, process in report.get("holds", ()):
            holders[resource].append((federate, process))
    edges = {
        (federate, process): [(Need(resource, True, None, "resource", each[0]), each) for each in holders[resource]]
        for federate, report in standstills.items()
        for resource, process in report.get("queues", ())
    }
    while hopeful := {
        node for node, out in edges.items() if any(need.link in under_way or to not in edges for need, to in out)
    }:
        edges = {node: out for node, out in edges.items() if node not in hopeful}
    for cycle in _cycles(edges):
        # While its federate has events, one of those may interrupt a process.
        is_certain = len(cycle) > 1 and all("" in standstills[federate]["stuck"] for (federate, _), _ in cycle)
        yield _deadlock(standstills, cycle, is_certain)


def _among_parts(standstills: dict[str, dict[str, Any]]) -> Iterator[Deadlock]:
    owners = {
        (buffer, is_former): (federate, part)
        for federate, report in standstills.items()
        for buffer, is_former, part in report["ends"]
    }
    under_way = {buffer for report in standstills.values() for buffer in report["under_way"]}
    stuck = {
        (federate, part): ways for federate, report in standstills.items() for part, ways in report["stuck"].items()
    }

    def provider(need: Need) -> tuple[str, str] | None:
        if need.link in under_way:
            return None
        return (need.provider, "") if need.provider else owners.get((need.buffer, not need.is_room))

    def hopeless(way: list[list[Need]]) -> list[Need]:
        """The needs of those groups that nobody can ever meet."""
        groups = ([Need(*need) for need in group] for group in way)
        return [need for group in groups if all(provider(need) in stuck for need in group) for need in group]

    # One that can move again gives hope to those who wait for it.
    waiting = defaultdict(list)
    for node, ways in stuck.items():
        for need in (need for way in ways for group in way for need in group):
            waiting[provider(Need(*need))].append(node)
    for node in (to_judge := list(stuck)):
        if node in stuck and not all(map(hopeless, stuck[node])):
            del stuck[node]
            to_judge += waiting[node]

    edges = {node: [(need, provider(need)) for way in ways for need in hopeless(way)] for node, ways in stuck.items()}
    spent = {(federate, link) for federate, report in standstills.items() for link in report.get("spent", ())}
    for cycle in _cycles(edges):
        nodes, first = [node for node, _ in cycle], cycle[0][1]
        providers = (federate for federate, _ in [*nodes[1:], nodes[0]])
        is_spent = not spent.isdisjoint(zip(providers, (need.link for _, need in cycle), strict=True))
        # One that waits for what only it holds may have meant to keep it.
        is_own = first.kind == "resource" and len(cycle) == 1
        if first.is_room or not is_spent:
            is_certain = first.is_room and not (is_spent or is_own or _has_run_out(edges, nodes))
            yield _deadlock(standstills, cycle, is_certain)


def _cycles(edges: dict[Any, list[tuple[Need, Any]]]) -> Iterator[list[tuple[Any, Need]]]:
    """The shortest through each edge that is on no earlier one, beginning with those that wait for room."""
    seen = set()
    starts = sorted(
        ((node, need, to) for node in edges for need, to in edges[node]),
        key=lambda edge: (not edge[1].is_room, edge[0][1], edge[1].buffer),
    )
    for node, need, to in starts:
        if (node, need) not in seen and (back := _path(edges, to, node)) is not None:
            seen.update(back)
            yield [(node, need), *back]


def _deadlock(standstills: dict[str, dict[str, Any]], cycle: list[tuple[Any, Need]], is_certain: bool) -> Deadlock:
    links = {need.link for _, need in cycle}
    moved = (tick for report in standstills.values() for link, tick in report["last_moved"].items() if link in links)
    time, ((federate, _), first) = to_time(max(moved, default=0)), cycle[0]
    steps = "; ".join(_describe(*step) for step in cycle)
    text = f"a deadlock since time {show_time(time)}: {steps}."
    return Deadlock(time, federate, text, is_certain, _REMEDIES[first.kind, first.is_room])


def _has_run_out(edges: dict[Any, list[tuple[Need, Any]]], nodes: list[Any]) -> bool:
    """Whether one of these waits for items from a part that is done, directly or through others."""
    met = set(nodes)
    for node in nodes:
        new = {to for need, to in edges[node] if not need.is_room} - met
        met |= new
        nodes += new
    return not all(edges[node] for node in nodes)


def _path(edges: dict[Any, list[tuple[Need, Any]]], start: Any, goal: Any) -> list[tuple[Any, Need]] | None:
    came_by: dict[Any, tuple[Any, Need] | None] = {start: None}
    reached = [start]
    for node in reached:
        for need, to in edges[node]:
            if to not in came_by:
                came_by[to] = (node, need)
                reached.append(to)
    if goal not in came_by:
        return None
    path = []
    while step := came_by[goal]:
        path.append(step)
        goal = step[0]
    return path[::-1]


def _describe(node: tuple[str, str], need: Need) -> str:
    federate, part = node
    who = f'"{part}" in "{federate}"' if part else f'"{federate}"'
    if need.kind == "resource":
        return f'{who} waits for {need.link}, which "{need.provider}" holds'
    if need.kind == "value":
        return f"{who} waits for {need.link} to change"
    if need.kind == "container":
        return f"{who} waits for {'room in' if need.is_room else 'an amount from'} {need.link}"
    if need.is_room:
        return f'{who} waits for room in "{need.buffer}", which is full'
    what = f'a part of type "{need.item_type}"' if need.item_type else "an item"
    return f'{who} waits for {what} from "{need.buffer}"'

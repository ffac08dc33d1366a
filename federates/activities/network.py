"""A network ready to run: its nodes, their links, and its plan by the critical path method."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from federates.activities.resources import Need, Resource, allocate, working_time
from federates.activities.spec import Condition, LinkSpec, RepeatSpec
from federates.kit.calendars import ALWAYS, Calendar, shared
from federates.kit.distributions import Distribution
from federates.kit.spec import Problem
from federates.kit.sums import add_up
from federates.kit.units import ticks
from rti.protocol.stamps import FOREVER
from userfiles.errors import listed, suggest
from userfiles.yaml_files import Where

TASK, GROUP, CHOICE, REPEAT = "task", "group", "choice", "repeat"
UNDATED = FOREVER // 2
"""Added to the dates of orders that have no due date at all, which so keep their order, behind the others."""


class Link(NamedTuple):
    source: "Node"
    target: "Node"
    from_finish: bool
    to_finish: bool
    lag: int


@dataclass(eq=False)
class Node:
    name: str
    where: Where
    kind: str = TASK
    children: list["Node"] = field(default_factory=list)
    after: list[LinkSpec] = field(default_factory=list)
    follows: list[tuple["Node", bool]] = field(default_factory=list)
    """Links that the model adds itself: the node before, and whether from its finish."""
    time: Distribution | None = None
    per: str | None = None
    needs: tuple[Need, ...] = ()
    """What it occupies, consumes and requires, the needs with one alternative first."""
    consumes: dict[Resource, int] = field(default_factory=dict)
    produces: dict[Resource, int] = field(default_factory=dict)
    stores: list[str] = field(default_factory=list)
    not_before: int = 0
    due: int | None = None
    within_shift: bool = False
    starts_with_task: bool = False
    """For a group: its links and dates only let its tasks begin, and its own start is that of the first of them."""
    priority: float | None = None
    cost: float = 0
    sets: dict[str, Any] = field(default_factory=dict)
    adds: dict[str, float] = field(default_factory=dict)
    signals: list[str] = field(default_factory=list)
    repeat: RepeatSpec | None = None
    probability: float | None = None
    when: Condition | None = None
    quality: float = 0
    plus: str | None = None
    """A time in the entity's data that is added to its own."""
    rejects: float = 0
    """The chance that the entity is rejected at the finish, and skips whatever has not got ready by then."""
    gate: Callable[[Any, Callable[[], None]], None] | None = None
    """Gets each job before it is ready, with the function that lets it go on."""
    role: str = ""
    """What the node is to the model that made it."""
    work: "Node | None" = None
    """For a group that only wraps a task in its approvals: that task, whose start is what others go by."""

    parent: "Node | None" = None
    label: str = ""
    """The shortest ending of its path that no other node of the network has."""
    index: int = 0
    incoming: list[Link] = field(default_factory=list)
    outgoing: list[Link] = field(default_factory=list)
    scopes: list["Scope"] = field(default_factory=list)
    """Of a choice or a repeat: one for each child, which is made anew whenever it is entered."""
    expected: int = 0
    least: int = 0
    earliest: tuple[int, int] = (0, 0)
    """Its planned start and finish, from its scope's start."""

    def __repr__(self) -> str:
        return f"<{self.kind} {self.label or self.name}>"

    def walk(self, *, into_scopes: bool = True) -> Iterator["Node"]:
        waiting = [self]
        while waiting:
            node = waiting.pop()
            yield node
            if into_scopes or node.kind == GROUP:
                waiting += reversed(node.children)

    def ancestors(self) -> Iterator["Node"]:
        node = self.parent
        while node:
            yield node
            node = node.parent

    @cached_property
    def calendar(self) -> Calendar:
        """When it could work, with what it and the levels above it need."""
        return working_time(need for node in (self, *self.ancestors()) for need in node.needs)

    def path(self) -> tuple[str, ...]:
        # A repeat and its body are one node to the user.
        return tuple(reversed([node.name for node in (self, *self.ancestors()) if node.kind != REPEAT or node is self]))


Point = tuple[Node, bool]
"""A node's start (False) or finish (True). Only a group has two; any other node goes by its start."""


def _point(node: Node, is_finish: bool) -> Point:
    return node, is_finish and node.kind == GROUP


class Scope:
    """Nodes that run once together, and so can be linked: a root, and all below it through plain groups."""

    def __init__(self, root: Node) -> None:
        self.root = root
        self.nodes = list(root.walk(into_scopes=False))
        self.order: dict[Point, int] = {}

    def sort(self) -> list[Node] | None:
        """Put the nodes in an order that follows their links. Returns a cycle if there is one."""
        sorter: TopologicalSorter[Point] = TopologicalSorter()
        for node in self.nodes:
            sorter.add((node, False), *([(node.parent, False)] if node.parent and node is not self.root else []))
            if node.kind == GROUP:
                sorter.add((node, True), (node, False), *(_point(child, True) for child in node.children))
            for link in node.incoming:
                sorter.add(_point(node, link.to_finish), _point(link.source, link.from_finish))
                if link.source.starts_with_task and not link.from_finish:
                    # Any task of that group could be its first.
                    inside = link.source.walk(into_scopes=False)
                    sorter.add(_point(node, link.to_finish), *((inner, False) for inner in inside))
        try:
            self.order = {point: place for place, point in enumerate(sorter.static_order())}
        except CycleError as error:
            return [node for node, _ in error.args[1]]
        return None

    def plan(self) -> None:
        for node in self.nodes:
            for inner in node.scopes:
                inner.plan()
            node.expected, node.least = _lengths(node)
        for node, dates in self._forward(self.nodes, "expected", self.root).items():
            node.earliest = (dates[0], dates[1])
        for group in self.nodes:
            if group.kind == GROUP:
                start, finish = self._forward(group.walk(into_scopes=False), "least", group)[group]
                group.least, group.expected = finish - start, group.earliest[1] - group.earliest[0]

    def critical_path(self) -> int:
        """The least time from 0 to its finish, by mean durations and on the calendar, if nothing ever had to wait."""
        return self._forward(self.nodes, "least", self.root, has_shifts=True)[self.root][1]

    def latest_dates(self, released: int, end: int | None) -> dict[Node, tuple[int, int]]:
        """Each node's latest start and finish, for an order's due dates and the `end` by which this scope is due."""
        dues = {node: released + node.due for node in self.nodes if node.due is not None}
        if end is None and dues:
            # Work that leads to no due date comes after all whose date could be missed.
            one_by_one = add_up(node.expected * node.calendar.stretch for node in self.nodes if node.kind != GROUP)
            end = max(*dues.values(), released + self.root.earliest[1] + round(one_by_one))
        if end is None:
            end = UNDATED + released + self.root.earliest[1]
        has_dates = bool(dues) or end < UNDATED // 2
        return self._backward(end, dues, (lambda node: node.calendar) if has_dates else lambda _: ALWAYS)

    def _forward(
        self, nodes: Iterable[Node], length: str, top: Node, *, has_shifts: bool = False
    ) -> dict[Node, list[int]]:
        """Earliest dates of these nodes by the links among them, with no regard to how many resources there are."""
        dates: dict[Node, list[int]] = {}
        calendars: dict[Node, Calendar] = {}
        points = [(node, is_finish) for node in nodes for is_finish in (False, True)[: 1 + (node.kind == GROUP)]]
        for node, is_finish in sorted(points, key=self.order.__getitem__):
            start, finish = (node.not_before if top.parent is None else 0), 0
            for link in node.incoming:
                if source := dates.get(link.source):
                    date = (source[1] if link.from_finish else _start_of(link.source, dates)) + link.lag
                    if link.to_finish:
                        finish = max(finish, date)
                    else:
                        # Nothing starts before the node that it follows has.
                        start = max(start, date, source[0])
            if is_finish:
                start = _start_of(node, dates)
                dates[node] = [start, max(finish, start, *(dates[child][1] for child in node.children))]
                continue
            start = max(start, dates[node.parent][0] if node.parent in dates and node.parent else 0)
            own = 0 if node.kind == GROUP else getattr(node, length)
            calendar = ALWAYS
            if has_shifts:
                if finish and node.kind == TASK:
                    start = max(start, node.calendar.latest_start(finish, own))
                start = working_time(node.needs).opens(start)
                outer = calendars.get(node.parent or node, ALWAYS)
                calendar = calendars[node] = _first_choice(node, start, outer)
                start = (calendar.fits_from(start, own) or start) if node.within_shift else start
            elif node.kind == TASK:
                start = max(start, finish - own)
            dates[node] = [start, max(calendar.finish(start, own), finish)]
        return dates

    def _backward(
        self, end: int, dues: dict[Node, int], calendar_of: Callable[[Node], Calendar]
    ) -> dict[Node, tuple[int, int]]:
        latest: dict[Node, list[int]] = {}
        for node, is_finish in reversed(self.order):
            own, calendar = 0 if node.kind == GROUP else node.expected, calendar_of(node)
            if is_finish or node.kind != GROUP:
                outer = end if node is self.root or not node.parent else latest[node.parent][1]
                finish = min(outer, dues.get(node, outer))
                links = [link for link in node.outgoing if link.from_finish or node.kind != GROUP]
                for link in links:
                    date = latest[link.target][link.to_finish] - link.lag
                    finish = min(finish, date if link.from_finish else calendar.finish(date, own))
                latest[node] = [calendar.latest_start(finish, own), finish]
            else:
                starts = [
                    latest[link.target][link.to_finish] - link.lag for link in node.outgoing if not link.from_finish
                ]
                latest[node][0] = min([latest[node][1], *starts, *(latest[child][0] for child in node.children)])
        return {node: (calendar_of(node).latest_start(last, node.expected), last) for node, (_, last) in latest.items()}


def _start_of(node: Node, dates: dict[Node, list[int]]) -> int:
    """Until its finish is planned, a group's dates hold the time from which its tasks may begin."""
    inside = (_start_of(child, dates) for child in node.children) if node.starts_with_task else ()
    return min(inside, default=dates[node][0])


def _first_choice(node: Node, tick: int, outer: Calendar) -> Calendar:
    """The working time of the resources that it would get at `tick`, if all were free."""
    grant = allocate(node.needs, lambda each: FOREVER * (each.calendar.opens(tick) == tick), []) or ()
    return shared([outer, *(each.calendar for each in grant)]) or node.calendar


def _lengths(node: Node) -> tuple[int, int]:
    """The expected and the least length of a node that is not a group, from mean durations."""
    if not node.scopes:
        return (ticks(node.time.mean),) * 2 if node.time else (0, 0)
    spans = [(scope.root.earliest[1], scope.root.least) for scope in node.scopes]
    if node.repeat:
        times, chance = node.repeat.times, node.repeat.probability
        if chance is None and node.repeat.condition is None:
            return spans[0][0] * (times or 1), spans[0][1] * (times or 1)
        passes = min(times or 1e9, 1 / max(1 - (chance or 0), 1e-9))
        return round(spans[0][0] * passes), spans[0][1]
    chances = [1 / len(spans) if child.probability is None else child.probability for child in node.children]
    expected = add_up(chance * span[0] for chance, span in zip(chances, spans, strict=True))
    return round(expected), min(span[1] for chance, span in zip(chances, spans, strict=True) if chance)


def prepare(root: Node, problems: list[Problem]) -> Scope:
    """Name, link, check and plan a network. It can run only if no problem was added."""
    known = len(problems)
    nodes = list(root.walk())
    for index, node in enumerate(nodes):
        node.index = index
        for child in node.children:
            child.parent = node
    endings = _label(nodes)
    scopes = [Scope(root)]
    for node in nodes:
        node.scopes = [Scope(child) for child in node.children if node.kind in (CHOICE, REPEAT)]
        scopes += node.scopes
    homes = {node: scope for scope in scopes for node in scope.nodes}
    for node in nodes:
        for source, from_finish in node.follows:
            _connect(Link(source, node, from_finish, False, 0))
        for link in node.after:
            if problem := _add_link(node, link, endings, homes):
                problems.append(((*node.where, "after"), problem))
    for scope in scopes:
        if cycle := scope.sort():
            names = [node.label for before, node in zip([None, *cycle], cycle, strict=False) if node is not before]
            shown = " -> ".join(names if len(names) > 1 else names * 2)
            place = next((node for node in cycle if node.after), cycle[0])
            lasting = [each for each in cycle if each.kind != GROUP and any(link.to_finish for link in each.incoming)]
            remedy = (
                f', or, if "{lasting[0].label}" only has to last that long, make it a group of one task'
                if lasting
                else ""
            )
            problem = f"these wait for each other in a cycle: {shown}. Remove one of the links{remedy}."
            problems.append(((*place.where, "after"), problem))
    if len(problems) == known:
        scopes[0].plan()
    return scopes[0]


def _label(nodes: list[Node]) -> dict[str, list[Node]]:
    endings: defaultdict[str, list[Node]] = defaultdict(list)
    own = {}
    for node in nodes:
        path = node.path()
        own[node] = ["/".join(path[start:]) for start in reversed(range(len(path)))]
        if not (node.parent and node.parent.kind == REPEAT):
            for ending in own[node]:
                endings[ending].append(node)
    for node in nodes:
        node.label = next((ending for ending in own[node] if len(endings[ending]) == 1), own[node][-1])
    return dict(endings)


def _add_link(node: Node, link: LinkSpec, endings: dict[str, list[Node]], homes: dict[Node, Scope]) -> str | None:
    found = endings.get(link.task, [])
    if len(found) > 1:
        # The nearest one is meant: a sibling first, and then outwards.
        nearby = (endings.get("/".join((*outer.path(), link.task)), []) for outer in node.ancestors())
        found = next(filter(None, nearby), found)
    if not found:
        return f'there is no task "{link.task}". {suggest(link.task, (name for name in endings if "/" not in name))}'
    if len(found) > 1:
        return f'"{link.task}" could be {listed(each.label for each in found)}. Give more of its path.'
    source, from_finish, to_finish = found[0], link.type[0] == "f", link.type[1] == "f"
    if homes[source] is not homes[node]:
        return f'"{link.task}" and this task are parted by a choice or a repeat. Link to that instead.'
    lag = ticks(link.lag) if link.lag >= 0 else -ticks(-link.lag)
    sources = [source if from_finish else source.work or source]
    if from_finish and lag < 0:
        # A group's finish cannot be foreseen, but that of each task in it can.
        sources = [inner for inner in source.walk(into_scopes=False) if inner.kind != GROUP]
        if any(inner.kind != TASK for inner in sources):
            return f'the finish of "{link.task}" cannot be foreseen, as it chooses or repeats. Give no negative lag.'
    for each in sources:
        _connect(Link(each, (node.work or node) if to_finish else node, from_finish, to_finish, lag))
    return None


def _connect(link: Link) -> None:
    link.source.outgoing.append(link)
    link.target.incoming.append(link)

"""The federation as a flow diagram: its boxes, the rates and levels of its buffers, and the mark on what limits it."""

import math
import textwrap
from typing import Any, NamedTuple

from cotakt.reports.buffer_levels import BufferLevels
from cotakt.reports.charts import compact
from cotakt.results import wording
from cotakt.results.result import BufferResult, Limit, Result
from cotakt.results.story import LEAST_ACTIVE
from federates.buffers.spec import CONTAINER, STORE
from federates.kit.causes import BUFFER, MATERIAL, STATION, UNKNOWN
from federates.kit.flow import Link, diagram
from federates.kit.sums import add_up
from federates.kit.units import SECONDS_IN

_MOST_FEDERATES, _MOST_PARTS = 200, 30
_LETTERS_IN_A_LINE = 18
_MARKS = {
    STATION: "bottleneck: {}",
    BUFFER: "bottleneck: buffer {}",
    MATERIAL: "short of {}",
    UNKNOWN: "waited for; reports no states",
}


class _Box(NamedTuple):
    federate: str
    part: str | None = None
    """Of a federate that is opened up."""


class Flow:
    """It is made in two steps, as it has to say which levels it needs before they are read."""

    def __init__(self, result: Result) -> None:
        self._result = result
        self._rate_unit = wording.rate_unit(result)
        self._rows = result.inner_buffers | result.buffers
        self._limit = _limit(result)
        federates, ends = result.layout.get("federates", []), _ends(result)
        self._buffers = [Link(name, *own) for name, own in ends.items()]
        self._values = [
            Link(name, _Box(row.owner), _Box(reader)) for name, row in result.values.items() for reader in row.readers
        ]
        self._users = {name: list(map(_Box, row.users)) for name, row in result.resources.items()}
        parts = [box for own in ends.values() for box in own if box.part]
        self._marked = self._marked_box(parts)
        # An opened federate keeps a box of its own only for what belongs to none of its parts.
        needed = {self._marked, *(box for own in self._users.values() for box in own)}
        needed |= {_Box(name) for row in result.values.values() for name in (row.owner, *row.readers)}
        opened = {box.federate for box in parts}
        wholes = [_Box(name) for name in federates if name not in opened or _Box(name) in needed]
        self._boxes = list(dict.fromkeys([*parts, *wholes]))
        self._is_drawn = (len(self._boxes) > 1 or bool(ends)) and len(federates) <= _MOST_FEDERATES

    def replayed(self) -> list[str]:
        """The buffers whose levels it shows. A count of consignments tells nothing."""
        names = [name for name, _, _ in self._buffers] if self._is_drawn else []
        return [name for name in names if name in self._rows and self._rows[name].units is None]

    def drawn(self, levels: BufferLevels) -> dict[str, Any] | None:
        """All that the page needs, as plain data. None if there is nothing to draw."""
        if not self._is_drawn:
            return None
        boxes = {box: self._box(box) for box in self._boxes}
        counts = {box: len(facts["lines"]) for box, facts in boxes.items()}
        buffers = [self._buffer(name, levels) for name, _, _ in self._buffers]
        clock = levels.clock
        is_replayed = self._result.end_time > 0 and any(each["levels"] for each in buffers)
        return {
            "note": self._note(is_replayed, bool(clock.shifts)),
            "diagram": diagram(counts, self._buffers, self._values, self._users),
            "boxes": list(boxes.values()),
            "buffers": buffers,
            "moments": list(map(clock.words, clock.times(clock.edges).tolist())) if is_replayed else [],
        }

    def _marked_box(self, parts: list[_Box]) -> _Box | None:
        if not (limit := self._limit) or any(map(self._is_marked, (name for name, _, _ in self._buffers))):
            return None
        return part if (part := _Box(limit.federate, limit.name)) in parts else _Box(limit.federate)

    def _is_marked(self, buffer: str) -> bool:
        return self._limit is not None and (self._limit.kind, self._limit.name) == (BUFFER, buffer)

    def _box(self, box: _Box) -> dict[str, Any]:
        mark, look, asides = "", "", []
        if self._limit and box == self._marked:
            kind, name = self._limit.kind, self._limit.name
            is_named = kind == STATION and name == (box.part or box.federate)
            mark = "bottleneck" if is_named else _MARKS[kind].format(name)
            look = "suspected" if kind == UNKNOWN else "marked"
        if box.part and len(self._result.layout["federates"]) > 1:
            asides.append(f"in {box.federate}")
        if box.federate in self._result.not_considered and look != "suspected":
            asides.append("reports no states")
        wrapped = textwrap.wrap(mark, _LETTERS_IN_A_LINE, break_long_words=False, break_on_hyphens=False)
        lines = [{"text": text, "look": "mark"} for text in wrapped] + [{"text": t, "look": "faint"} for t in asides]
        name = box.part or box.federate
        return {"name": name, "title": "\n".join(filter(None, [name, mark, *asides])), "look": look, "lines": lines}

    def _buffer(self, name: str, levels: BufferLevels) -> dict[str, Any]:
        # A run that failed has links, but no figures for them.
        if not (row := self._rows.get(name)):
            return {"name": name, "title": name, "kind": STORE, "level": None, "levels": []}
        has_level = row.units is None
        at_edges = levels.series[name].at_edges().tolist() if has_level and name in levels.series else []
        return {
            "name": name,
            "title": _title(name, row),
            "kind": row.kind,
            "level": _mean(row) if has_level else None,
            "levels": [None if math.isnan(level) else compact(level) for level in at_edges],
            "capacity": row.capacity,
            "most": row.max_level,
            "note": " \u00b7 ".join(filter(None, ["bottleneck" * self._is_marked(name), self._rate(row)])),
            "isMarked": self._is_marked(name),
        }

    def _rate(self, row: BufferResult) -> str:
        result, per = self._result, self._rate_unit
        if not result.end_time:
            return ""
        count, noun = (row.shipped, "") if row.units is None else (row.units, " units")
        rate = count / result.end_time * SECONDS_IN[per] / SECONDS_IN[result.time_unit]
        return f"{wording.number(rate if rate >= 1000 else compact(rate, 3))}{noun}/{wording.SYMBOLS[per]}"

    def _note(self, is_replayed: bool, is_in_shifts: bool) -> str:
        levels = ", and its level against its capacity"
        sentences = [
            f"Each buffer shows its rate over the whole run{levels * bool(self.replayed())}."
            * any(name in self._rows for name, _, _ in self._buffers),
            "The bar of an unbounded one ends at its highest level."
            * any(self._rows[name].capacity is None for name in self.replayed()),
            "Dashed lines are shared values." * bool(self._values),
            "Dotted lines join a resource to its users." * bool(self._users),
            "The slider skips the time outside the shifts." * (is_replayed and is_in_shifts),
        ]
        return " ".join(filter(None, sentences))


def _limit(result: Result) -> Limit | None:
    """What to mark. A folder of the first release knows only its most active station, as may a run with no output."""
    if any(each.limit for each in result.deliveries):
        return result.limit if result.limit and result.limit.kind in _MARKS else None
    worst = result.bottleneck
    return Limit(STATION, *worst) if worst and worst[2] >= LEAST_ACTIVE else None


def _ends(result: Result) -> dict[str, list[_Box]]:
    """For each buffer that is drawn, the box that stores and the one that ships."""
    ends = {name: list(map(_Box, own)) for name, own in result.layout.get("buffers", {}).items()}
    for federate in result.layout.get("federates", []):
        for name, parts in _opened(result, federate).items():
            boxes = zip(ends.get(name, [_Box(federate)] * 2), parts, strict=True)
            ends[name] = [_Box(federate, part) if part else box for box, part in boxes]
    return ends


def _opened(result: Result, federate: str) -> dict[str, list[str | None]]:
    """If the federate is shown as its parts: for each of its buffers, the parts at those ends that it holds."""
    layout = result.layout
    named, logical = layout.get("parts", {}), layout.get("buffers", {})
    is_alone = len(layout["federates"]) == 1
    if not is_alone and [federate, federate] not in logical.values():
        return {}
    held = {name: [end == federate for end in ends] for name, ends in logical.items() if federate in ends}

    def at_ends(name: str) -> list[str | None]:
        return [
            part if is_held else None for part, is_held in zip(named.get(name, [None] * 2), held[name], strict=True)
        ]

    # A result does not say which federate holds an inner buffer, but its parts do.
    known = {*result.stations.get(federate, ()), *(part for name in held for part in at_ends(name) if part)}
    held |= {name: [True, True] for name in result.inner_buffers if is_alone or known & set(named.get(name, ()))}
    ends = {name: at_ends(name) for name in held}
    are_named = all(add_up(map(bool, ends[name])) == add_up(held[name]) for name in held)
    return ends if are_named and len({part for own in ends.values() for part in own if part}) <= _MOST_PARTS else {}


def _mean(row: BufferResult) -> float | None:
    """A container's amount may be small, and yet matter."""
    if row.mean_level is None:
        return None
    return compact(row.mean_level, 4) if row.kind == CONTAINER else round(row.mean_level, 1)


def _title(name: str, row: BufferResult) -> str:
    if row.units is not None:
        return f"{name}\n{wording.amount(row.units)} units in {wording.amount(row.stored)} consignments"
    capacity = "unbounded" if row.capacity is None else f"capacity {wording.amount(row.capacity)}"
    return f"{name}\n{wording.amount(row.shipped)} shipped\nhighest level {wording.amount(row.max_level)}, {capacity}"

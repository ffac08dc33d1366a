"""What stands in the flow diagram, and in which layer: boxes in the even ones, and what joins them in the odd."""

import statistics
from collections.abc import Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from federates.kit.flow.layers import Box, arrange, extent
from federates.kit.graphs import ranks

K = TypeVar("K", bound=Hashable)
_Ends = tuple[Hashable, Hashable]
_BOX_WIDTH, _BOX_HEIGHT, _TEXT_LINE = 164, 38, 17
_SHELF_WIDTH, _SHELF_PADDING, _SHELF_ROW = 204, 6, 36
_RESOURCE_WIDTH, _RESOURCE_HEIGHT = 124, 26
_MOST_SIGNALS_PER_BOX = 4
_MOST_LANES = 6000


class Link(NamedTuple):
    name: str
    origin: Hashable
    to: Hashable


def diagram(
    boxes: Mapping[K, int], buffers: Iterable[Link], signals: Iterable[Link], resources: Mapping[str, Iterable[K]]
) -> dict[str, Any]:
    """The places of all, as plain data for `drawFlow`. `boxes` has the count of text lines below each one's name.

    Signals are the links that hold nothing, and `resources` has the users of each. A link to an unknown box is
    passed over. Where the lines would be too many to follow, the longest are only counted, as `left_out`.
    """
    shelved, dashed = _by_ends(buffers, boxes), _by_ends(signals, boxes)
    dashed = {ends: names for ends, names in dashed.items() if ends[0] != ends[1]}
    left_out = 0
    if len(dashed) > _MOST_SIGNALS_PER_BOX * len(boxes):
        left_out, dashed = len(dashed), {}
    users = {name: own for name, each in resources.items() if (own := [key for key in each if key in boxes])}
    sharing = [(own[0], other) for own in users.values() for other in own[1:]]
    ranked = _ranks(list(boxes), list(shelved), [*dashed, *sharing])
    placed: dict[Hashable, Box] = {
        key: Box(2 * ranked[key], _BOX_WIDTH, _BOX_HEIGHT + _TEXT_LINE * count) for key, count in boxes.items()
    }

    lines: list[tuple[Box, Box, dict[str, Any]]] = []
    shelves, shared = [], []
    for (origin, to), names in shelved.items():
        layer = placed[origin].layer + (1 if ranked[origin] <= ranked[to] else -1)
        shelves.append((shelf := Box(layer, _SHELF_WIDTH, _SHELF_PADDING + _SHELF_ROW * len(names)), names))
        facts = {"kind": "flow", "names": names}
        lines += [(placed[origin], shelf, facts), (shelf, placed[to], facts)]
    for name, own in users.items():
        layer = statistics.median_low(placed[key].layer for key in own) + 1
        shared.append((box := Box(layer, _RESOURCE_WIDTH, _RESOURCE_HEIGHT), name))
        lines += [(placed[key], box, {"kind": "use", "names": [name]}) for key in own]
    for (origin, to), names in _paired(dashed).items():
        kind = "signal both" if (to, origin) in dashed else "signal"
        lines.append((placed[origin], placed[to], {"kind": kind, "names": [name for name in names if name]}))

    drawn = _shortest(lines)
    every = [*placed.values(), *(box for box, _ in shelves), *(box for box, _ in shared)]
    paths = arrange(every, [(origin, to) for origin, to, _ in drawn])
    width, height = extent(every, paths)
    return {
        "width": width,
        "height": height,
        "boxes": [_place(box) for box in placed.values()],
        "shelves": [_place(box) | {"buffers": names} for box, names in shelves],
        "resources": [_place(box) | {"name": name} for box, name in shared],
        "lines": [facts | {"path": path} for (_, _, facts), path in zip(drawn, paths, strict=True)],
        "left_out": left_out + len(lines) - len(drawn),
    }


def script() -> str:
    return "".join(Path(__file__).with_name(name).read_text("utf-8") for name in ("elements.js", "flow.js"))


def style() -> str:
    return Path(__file__).with_name("flow.css").read_text("utf-8")


def _by_ends(links: Iterable[Link], boxes: Mapping[Any, int]) -> dict[_Ends, list[str]]:
    names: dict[_Ends, list[str]] = {}
    for name, origin, to in links:
        if origin in boxes and to in boxes:
            names.setdefault((origin, to), []).append(name)
    return names


def _paired(links: dict[_Ends, list[str]]) -> dict[_Ends, list[str]]:
    """One line serves both ways."""
    paired: dict[_Ends, list[str]] = {}
    for (origin, to), names in links.items():
        paired.setdefault((to, origin) if (to, origin) in paired else (origin, to), []).extend(names)
    return paired


def _ranks(keys: list[Hashable], flows: list[_Ends], others: Sequence[_Ends]) -> dict[Hashable, int]:
    """The buffers give the direction. Any other link counts only if nothing else joins its ends."""
    groups = {key: {key} for key in keys}
    links = list(flows)
    for number, (origin, to) in enumerate([*flows, *others]):
        if groups[origin] is not groups[to]:
            smaller, larger = sorted((groups[origin], groups[to]), key=len)
            larger |= smaller
            groups |= dict.fromkeys(smaller, larger)
            links += [(origin, to)] * (number >= len(flows))
    ranked = ranks(keys, links)
    near: dict[Hashable, list[Hashable]] = {}
    for origin, to in links:
        if origin != to:
            near.setdefault(origin, []).append(to)
            near.setdefault(to, []).append(origin)
    # A source stands just before what it feeds, and not at the very start.
    return ranked | {key: max(ranked[key], min(ranked[each] for each in own) - 1) for key, own in near.items()}


def _shortest(lines: list[tuple[Box, Box, dict[str, Any]]]) -> list[tuple[Box, Box, dict[str, Any]]]:
    """A line takes a lane in each layer that it passes, and the time for the layout grows with their count."""
    kept, lanes = [], 0
    for origin, to, facts in sorted(lines, key=lambda line: abs(line[0].layer - line[1].layer)):
        lanes += max(0, abs(origin.layer - to.layer) - 1)
        kept += [(origin, to, facts)] * (lanes <= _MOST_LANES)
    return kept


def _place(box: Box) -> dict[str, Any]:
    return {"x": box.x, "y": box.y, "width": box.width, "height": box.height}

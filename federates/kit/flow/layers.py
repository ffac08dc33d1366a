"""Places boxes in layers, and leads lines between them so that none meets a box.

Layers are upright strips, side by side. When a row of them is full, the next row runs back below it.
Within a strip a line runs straight, in a lane of its own or level with its own box. It bends only in the gaps between
the strips and in the margins, where no box stands.
"""

import bisect
import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from federates.kit.sums import add_up

WIDTH = 1120
_MARGIN = 28
_EDGE = 4
_LEAST_GAP, _MOST_FANNED = 30, 6
_COST_OF_A_ROW = 3
"""Where each line that turns from one row into the next costs 1."""
_BETWEEN_BOXES, _BESIDE_A_LANE, _BETWEEN_ROWS = 14, 9, 30
_PORT_PITCH = 12
_ARROW = 7
_CORNER = 7
_SWEEPS = 6


@dataclass(eq=False)
class Box:
    """One without a size is a line's lane through a layer."""

    layer: int
    width: int = 0
    height: int = 0
    x: float = 0
    y: float = 0
    before: list["Box"] = field(default_factory=list, repr=False)
    after: list["Box"] = field(default_factory=list, repr=False)

    @property
    def middle(self) -> float:
        return self.y + self.height / 2


@dataclass
class _Strip:
    boxes: list[Box] = field(default_factory=list)
    row: int = 0
    entry: float = 0
    """The side that faces the layer before."""

    @property
    def width(self) -> int:
        return max(box.width for box in self.boxes)

    @property
    def heading(self) -> int:
        return -1 if self.row % 2 else 1

    @property
    def arriving(self) -> int:
        """The count of lines in the gap before it."""
        return add_up(len(box.before) for box in self.boxes)


@dataclass(eq=False)
class _Hop:
    """A line's way from a box or lane to the next, in the layer beside it or in the same."""

    origin: Box
    to: Box
    heights: dict[Box, float] = field(default_factory=dict)
    """Where it meets each of the two."""
    depth: float = 0
    """How far it reaches out, if it turns round."""


def arrange(boxes: Sequence[Box], lines: Sequence[tuple[Box, Box]]) -> list[str]:
    """Gives each box its place, and returns each line as an SVG path. A line joins two different boxes."""
    linked = {box for ends in lines for box in ends}
    numbers = {layer: number for number, layer in enumerate(sorted({box.layer for box in linked}))}
    strips = [_Strip() for _ in numbers]
    for box in filter(linked.__contains__, boxes):
        box.layer = numbers[box.layer]
        strips[box.layer].boxes.append(box)
    ways = [_way(origin, to, strips) for origin, to in lines]
    _untangle(strips)
    top = float(_EDGE)
    rows = _rows(strips)
    for row in rows:
        _spread(row, is_last=row is rows[-1])
        top = _align(row, top) + _BETWEEN_ROWS
    _line_up([box for box in boxes if box not in linked], top)
    hops = [hop for way in ways for hop in way]
    _share_out_sides(hops)
    _nest_turns(hops, strips)
    sides = [(strip.entry, strip.entry + strip.heading * strip.width) for strip in strips]
    return [_path(way, strips, sides) for way in ways]


def extent(boxes: Iterable[Box], paths: Iterable[str]) -> tuple[float, float]:
    """The width and height of the picture."""
    corners = [(box.x + box.width + _MARGIN, box.y + box.height) for box in boxes]
    corners += [(float(x) + 1, float(y)) for path in paths for x, y in re.findall(r"([\d.]+),([\d.]+)", path)]
    return max((x for x, _ in corners), default=0), max((y for _, y in corners), default=0) + _EDGE


def _way(origin: Box, to: Box, strips: list[_Strip]) -> list[_Hop]:
    lanes = [Box(layer) for layer in range(origin.layer, to.layer, 1 if origin.layer < to.layer else -1)[1:]]
    for lane in lanes:
        strips[lane.layer].boxes.append(lane)
    hops = [_Hop(*ends) for ends in itertools.pairwise([origin, *lanes, to])]
    for hop in hops:
        first, second = sorted((hop.origin, hop.to), key=lambda box: box.layer)
        if first.layer < second.layer:
            first.after.append(second)
            second.before.append(first)
    return hops


def _untangle(strips: list[_Strip]) -> None:
    """Sorts each layer by the mean place of its neighbours, forth and back, and keeps the order that crosses least."""
    places = {box: place for strip in strips for place, box in enumerate(strip.boxes)}
    best, fewest = [strip.boxes for strip in strips], _crossings(strips, places)
    for is_back in [False, True] * _SWEEPS:
        if not fewest:
            break
        for strip in reversed(strips) if is_back else strips:
            near = {box: own for box in strip.boxes if (own := box.after if is_back else box.before)}
            moved = iter(sorted(near, key=lambda box: add_up(map(places.__getitem__, near[box])) / len(near[box])))
            strip.boxes = [next(moved) if box in near else box for box in strip.boxes]
            places |= {box: place for place, box in enumerate(strip.boxes)}
        if (count := _crossings(strips, places)) < fewest:
            best, fewest = [strip.boxes for strip in strips], count
    for strip, boxes in zip(strips, best, strict=True):
        strip.boxes = boxes


def _crossings(strips: list[_Strip], places: dict[Box, int]) -> int:
    count = 0
    for strip in strips:
        reached: list[int] = []
        for box in strip.boxes:
            for place in sorted(places[each] for each in box.after):
                count += len(reached) - bisect.bisect(reached, place)
                bisect.insort(reached, place)
    return count


def _rows(strips: list[_Strip]) -> list[list[_Strip]]:
    """Few rows, which end where few lines have to turn. Of equal ways, that with the longest first row."""
    costs, ends = {len(strips): 0}, {}
    for first in reversed(range(len(strips))):
        options = []
        # A strip alone could not reach from margin to margin, as any row but the last must.
        for end in range(min(first + 2, len(strips)), len(strips) + 1):
            if _spare(strips[first:end]) < 0:
                break
            options.append((costs[end] + add_up(strip.arriving for strip in strips[end : end + 1]), end))
        cost, ends[first] = min(reversed(options), key=lambda option: option[0])
        costs[first] = cost + _COST_OF_A_ROW
    rows: list[list[_Strip]] = []
    first = 0
    while first < len(strips):
        rows.append(strips[first : ends[first]])
        first = ends[first]
        for strip in rows[-1]:
            strip.row = len(rows) - 1
            # A row that runs back is upside down too, so that lines do not cross as they turn into it.
            strip.boxes = strip.boxes[:: strip.heading]
    return rows


def _spare(row: list[_Strip]) -> int:
    return WIDTH - 2 * _MARGIN - add_up(strip.width for strip in row) - _LEAST_GAP * (len(row) - 1)


def _spread(row: list[_Strip], is_last: bool) -> None:
    """Spare room goes to the gaps where lines fan out. A row that another follows ends at the margin."""
    weights = [0, *(min(_MOST_FANNED, max(1, strip.arriving)) for strip in row[1:])]
    share = _spare(row) / max(1, add_up(weights))
    share = min(share, _LEAST_GAP / 2) if is_last else share
    heading = row[0].heading
    x: float = _MARGIN if heading > 0 else WIDTH - _MARGIN
    for strip, weight in zip(row, weights, strict=True):
        strip.entry = x = x + heading * (_LEAST_GAP + share * weight if weight else 0)
        x += heading * strip.width
        for box in strip.boxes:
            box.x = round((strip.entry + x - box.width) / 2, 1)


def _align(row: list[_Strip], top: float) -> float:
    """Brings each box level with its neighbours in the row, as far as there is room. Returns the row's lower edge."""
    for strip in row:
        _stack(strip.boxes, [0.0] * len(strip.boxes))
    boxes = {box for strip in row for box in strip.boxes}
    for strip in [*row, *reversed(row)] * _SWEEPS:
        near = [[each for each in (*box.before, *box.after) if each in boxes] or [box] for box in strip.boxes]
        _stack(strip.boxes, [add_up(each.middle for each in own) / len(own) for own in near])
    shift = top - min(box.y for box in boxes)
    for box in boxes:
        box.y = round(box.y + shift)
    return max(box.y + box.height for box in boxes)


def _stack(boxes: list[Box], wishes: list[float]) -> None:
    """Keeps their order and their distance. Boxes that would overlap move as one, to the mean of their wishes."""
    steps = (
        upper.height + (_BETWEEN_BOXES if upper.height and lower.height else _BESIDE_A_LANE)
        for upper, lower in itertools.pairwise(boxes)
    )
    offsets = list(itertools.accumulate(steps, initial=0))
    groups: list[tuple[float, int]] = []
    for box, wish, offset in zip(boxes, wishes, offsets, strict=True):
        top, count = wish - box.height / 2 - offset, 1
        while groups and groups[-1][0] > top:
            other, more = groups.pop()
            top, count = (top * count + other * more) / (count + more), count + more
        groups.append((top, count))
    for box, offset, top in zip(boxes, offsets, (top for top, count in groups for _ in range(count)), strict=True):
        box.y = top + offset


def _line_up(loose: list[Box], top: float) -> None:
    x, bottom = _MARGIN, top
    for box in loose:
        if x + box.width > WIDTH - _MARGIN:
            x, top = _MARGIN, bottom + _BETWEEN_BOXES
        box.x, box.y = x, top
        x, bottom = x + box.width + _BETWEEN_BOXES, max(bottom, top + box.height)


def _share_out_sides(hops: list[_Hop]) -> None:
    """Lines meet a box's side one below the other, in the order in which they leave it."""
    sides: dict[tuple[Box, bool], list[tuple[_Hop, Box]]] = {}
    for hop in hops:
        for box, other in ((hop.origin, hop.to), (hop.to, hop.origin)):
            sides.setdefault((box, other.layer < box.layer), []).append((hop, other))
    for (box, _), own in sides.items():
        # Of lines that turn round, the one that goes furthest lies outermost.
        sign = -1 if all(abs(other.x - box.x) < _LEAST_GAP for _, other in own) else 1
        pitch = min(_PORT_PITCH, 0.7 * box.height / len(own))
        for place, (hop, _) in enumerate(sorted(own, key=lambda each: sign * each[1].middle)):
            hop.heights[box] = box.middle + pitch * (place - (len(own) - 1) / 2)


def _turns(hop: _Hop, strips: list[_Strip]) -> bool:
    return hop.origin.layer == hop.to.layer or strips[hop.origin.layer].row != strips[hop.to.layer].row


def _nest_turns(hops: list[_Hop], strips: list[_Strip]) -> None:
    turning: dict[int, list[_Hop]] = {}
    for hop in hops:
        if _turns(hop, strips):
            turning.setdefault(min(hop.origin.layer, hop.to.layer), []).append(hop)
    least = _ARROW + _CORNER
    for own in turning.values():
        for place, hop in enumerate(sorted(own, key=lambda hop: abs(hop.heights[hop.to] - hop.heights[hop.origin]))):
            hop.depth = least + (_MARGIN - 1 - least) * (place + 1) / len(own)


def _path(way: list[_Hop], strips: list[_Strip], sides: list[tuple[float, float]]) -> str:
    """`sides` has each strip's two: the one towards the layer before, and the one towards the next."""

    def face(box: Box, other: Box) -> tuple[float, float, int]:
        """Towards the other: the box's side, its strip's side, and the way out."""
        is_ahead = other.layer >= box.layer
        out = strips[box.layer].heading * (1 if is_ahead else -1)
        return box.x + box.width * (out > 0), sides[box.layer][is_ahead], out

    parts = []
    for hop in way:
        (start, x1, out), (end, x2, _) = face(hop.origin, hop.to), face(hop.to, hop.origin)
        y1, y2 = hop.heights[hop.origin], hop.heights[hop.to]
        parts += [_part("M", (start, y1))] * (hop is way[0])
        if hop.depth:
            far, down = x1 + out * hop.depth, max(-_CORNER, min(_CORNER, (y2 - y1) / 2))
            near = far - out * _CORNER
            parts += [_part("L", (near, y1)), _part("Q", (far, y1), (far, y1 + down))]
            parts += [_part("L", (far, y2 - down)), _part("Q", (far, y2), (near, y2))]
        elif y1 != y2:
            x2 -= out * _ARROW * (hop is way[-1])
            parts += [_part("L", (x1, y1)), _part("C", ((x1 + x2) / 2, y1), ((x1 + x2) / 2, y2), (x2, y2))]
        parts += [_part("L", (end, y2))] * (hop is way[-1])
    return " ".join(parts)


def _part(command: str, *points: tuple[float, float]) -> str:
    return command + " ".join(f"{round(x, 1):.7g},{round(y, 1):.7g}" for x, y in points)

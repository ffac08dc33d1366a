"""Keeps a long series small, with its peaks."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeVar

K = TypeVar("K")
Points = Iterable[tuple[float, float]]
_SLICES = 400


class Thinned:
    """Of each slice of time: the first, lowest, highest and last point. Points must come in time order."""

    def __init__(self, end: float) -> None:
        self._width = end / _SLICES or 1
        self._slices: dict[int, list[tuple[float, int, float]]] = {}
        self._count = 0

    def add(self, time: float, value: float) -> None:
        self._count += 1
        point = (time, self._count, value)
        kept = self._slices.get(index := int(time / self._width))
        if kept is None:
            self._slices[index] = [point] * 4
            return
        kept[3] = point
        if value < kept[1][2]:
            kept[1] = point
        elif value > kept[2][2]:
            kept[2] = point

    def points(self) -> list[tuple[float, float]]:
        return [(time, value) for kept in self._slices.values() for time, _, value in sorted(set(kept))]


def thinned(points: Iterable[tuple[K, float, float]], end: float) -> dict[K, list[tuple[float, float]]]:
    """Several series in one pass, from each point's series, time and value."""
    series: defaultdict[K, Thinned] = defaultdict(lambda: Thinned(end))
    for key, time, value in points:
        series[key].add(time, value)
    return {key: each.points() for key, each in series.items()}

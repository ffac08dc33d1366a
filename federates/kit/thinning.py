"""Keeps a long series small, with its peaks."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

K = TypeVar("K")
Points = Iterable[tuple[float, float]]
_SLICES = 400


class Thinned:
    """Of each slice of time: the first, lowest, highest and last point. Points must come in time order."""

    def __init__(self, end: float) -> None:
        self._width = _width(end)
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


def candidates(series: NDArray[Any], times: NDArray[Any], values: NDArray[Any], end: float) -> NDArray[Any]:
    """The places of the only points among these that `thinned` could keep. Each series has a number."""
    slices = (times / _width(end)).astype(int)
    order = np.lexsort((slices, series))
    is_first = np.ones(len(order), bool)
    is_first[1:] = (np.diff(series[order]) != 0) | (np.diff(slices[order]) != 0)
    firsts, groups, values = np.flatnonzero(is_first), np.cumsum(is_first) - 1, values[order]
    is_kept = is_first | np.roll(is_first, -1)
    for extreme in (np.fmin, np.fmax):
        places = np.flatnonzero(values == extreme.reduceat(values, firsts)[groups])
        is_kept[places[np.diff(groups[places], prepend=-1) != 0]] = True
    return np.sort(order[is_kept])


def _width(end: float) -> float:
    return end / _SLICES or 1

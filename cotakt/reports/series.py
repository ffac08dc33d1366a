"""A value that holds until it changes, kept small however often it does."""

from array import array
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple, TypeVar

import numpy as np

from cotakt.reports.clock import Clock
from cotakt.results.cells import Array

K = TypeVar("K")
MOST_STEPS = 150
"""More than these run together in a chart."""
_MOST_HELD = 2000


class Slices(NamedTuple):
    """Of the clock's axis. Their figures are NaN before the series has a value."""

    edges: Array
    means: Array
    """Over time."""
    lows: Array
    highs: Array


class Series:
    """Its points must come in time order. A few are kept as they are, and of many only their slices."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._times, self._values = array("d"), array("d")
        self._sums: _Sums | None = None

    def add(self, time: float, value: float) -> None:
        self._times.append(time)
        self._values.append(value)
        self._fold_if_full()

    def extend(self, times: Array, values: Array) -> None:
        self._times.frombytes(times.astype(float).tobytes())
        self._values.frombytes(values.astype(float).tobytes())
        self._fold_if_full()

    @property
    def is_dense(self) -> bool:
        return self._sums is not None or len(self._times) > MOST_STEPS

    def steps(self) -> list[tuple[float, float]]:
        """Every point of a series that is not dense."""
        return list(zip(self._times, self._values, strict=True))

    def slices(self, joined: int) -> Slices:
        """Each is made of `joined` of the clock's."""
        return self._summed().slices(joined)

    def at_edges(self) -> Array:
        """The value at each of the clock's edges, after all that happens there. NaN before it has one."""
        return self._summed().at_edges

    def _summed(self) -> "_Sums":
        sums = self._sums or _Sums(self._clock)
        sums.add(np.array(self._times), np.array(self._values))
        if self.is_dense:
            self._sums = sums
            del self._times[:], self._values[:]
        return sums

    def _fold_if_full(self) -> None:
        if len(self._times) > _MOST_HELD:
            self._summed()


def series_of(points: Iterable[tuple[K, float, float]], clock: Clock) -> dict[K, Series]:
    """Several in one pass, from each point's series, time and value."""
    series: defaultdict[K, Series] = defaultdict(lambda: Series(clock))
    for key, time, value in points:
        series[key].add(time, value)
    return dict(series)


class _Sums:
    def __init__(self, clock: Clock) -> None:
        self._clock, self._edges = clock, clock.edges
        count = len(self._edges) - 1
        self._areas = np.zeros(count)
        self._lows, self._highs, self.at_edges = (np.full(size, np.nan) for size in (count, count, count + 1))
        self._first = self._position = float(self._edges[-1])
        self._value: float | None = None

    def add(self, times: Array, values: Array) -> None:
        is_number = np.isfinite(values)
        if not is_number.any():
            return
        edges, values = self._edges, values[is_number]
        positions = np.clip(self._clock.positions(times[is_number]), 0, edges[-1])
        slices = np.minimum(np.searchsorted(edges, positions, "right"), len(edges) - 1) - 1
        np.fmin.at(self._lows, slices, values)
        np.fmax.at(self._highs, slices, values)
        is_reached = edges >= positions[0]
        self.at_edges[is_reached] = values[np.searchsorted(positions, edges[is_reached], "right") - 1]
        if self._value is None:
            self._first = positions[0]
        else:
            positions, values = np.append(self._position, positions), np.append(self._value, values)
        running = np.append(0, np.cumsum(values[:-1] * np.diff(positions)))
        self._areas += np.diff(np.interp(edges, positions, running))
        self._position, self._value = positions[-1], values[-1]

    def slices(self, joined: int) -> Slices:
        firsts = np.arange(0, len(self._areas), joined)
        edges = np.append(self._edges[firsts], self._edges[-1])

        def covered(since: float) -> Array:
            lengths: Array = np.diff(np.maximum(edges, since))
            return lengths

        lows = np.fmin.reduceat(np.fmin(self._lows, self.at_edges[:-1]), firsts)
        highs = np.fmax.reduceat(np.fmax(self._highs, self.at_edges[:-1]), firsts)
        areas = np.add.reduceat(self._areas, firsts) + (self._value or 0) * covered(self._position)
        lengths = covered(self._first)
        means = np.divide(areas, lengths, out=lows.copy(), where=lengths > 0)
        return Slices(edges, np.clip(means, lows, highs), lows, highs)

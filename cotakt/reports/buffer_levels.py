"""The buffers' levels over time, from one pass through the longest table of a run."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cotakt.reports.clock import Clock, works_in_shifts
from cotakt.reports.series import Series
from cotakt.results.cells import Names, read_cells
from cotakt.results.result import Result
from federates.kit.sums import add_up
from userfiles.formulas import as_cell, as_text

_TIME, _BUFFER, _LEVEL = 0, 1, 5
"""Columns of the buffers' table."""


class BufferLevels(NamedTuple):
    clock: Clock
    series: dict[str, Series]
    """Of the buffers whose level is known."""


def read_levels(result: Result, wanted: Iterable[str], clock: Clock) -> BufferLevels:
    buffers = list(dict.fromkeys(wanted))
    if _mostly_in_shifts(result, buffers):
        clock = clock.in_shifts(result.layout.get("shifts", ()))
    names = Names(as_cell(as_text(name)).encode(errors="replace") for name in buffers)
    series: dict[str, Series] = {}
    for cells in read_cells(result.folder / "buffers.csv") if result.folder and buffers else ():
        numbers = names.numbers(cells, _BUFFER)
        rows = np.flatnonzero((numbers < len(buffers)) & (cells.ends(_LEVEL) > cells.starts(_LEVEL)))
        rows = rows[np.argsort(numbers[rows], kind="stable")]
        times, levels = cells.numbers(_TIME, rows), cells.numbers(_LEVEL, rows)
        for number, first, count in zip(*np.unique(numbers[rows], return_index=True, return_counts=True), strict=True):
            if (name := buffers[number]) not in series:
                series[name] = Series(clock)
            series[name].extend(times[first : first + count], levels[first : first + count])
    return BufferLevels(clock, series)


def _mostly_in_shifts(result: Result, buffers: list[str]) -> bool:
    """A result does not say which federate holds an inner buffer, so any may."""
    federates, ends = result.layout.get("federates", []), result.layout.get("buffers", {})
    in_shifts = {name for name in federates if works_in_shifts(result, name)}
    return 2 * add_up(in_shifts.issuperset(ends.get(name, federates)) for name in buffers) > len(buffers)

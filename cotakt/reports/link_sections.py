"""The sections of a run's report that show its links over time."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from cotakt.reports import charts
from cotakt.reports.charts import Clock, DrawnSection
from cotakt.results import wording
from cotakt.results.cells import Names, read_cells
from cotakt.results.json_and_csv import read_rows
from cotakt.results.result import BufferResult, Result
from federates.buffers.spec import CONTAINER
from federates.kit.thinning import Points, candidates, thinned
from federates.links import resources, values
from userfiles.formulas import as_cell, as_text

_TIME, _BUFFER, _LEVEL = 0, 1, 5
"""Columns of the buffers' table."""
_USE = {"in_use": "in use", "waiting": "waiting"}
_TRUTHS = {"True": 1, "False": 0}


def link_sections(result: Result, clock: Clock) -> list[DrawnSection]:
    buffers = result.buffers or result.inner_buffers
    # A store that passes everything on at once has nothing to show. An amount may be small, and yet matter.
    stores = {name: row for name, row in buffers.items() if row.kind != CONTAINER and (row.mean_level or 0) >= 0.1}
    containers = {name: row for name, row in buffers.items() if row.kind == CONTAINER}
    levels = thinned(_levels(result.folder, [*stores, *containers], clock.end), clock.end)
    return [
        _stores(stores, levels, clock),
        _containers(containers, levels, clock),
        _resources(result, clock),
        _values(result, clock),
    ]


def _levels(folder: Path | None, buffers: list[str], end: float) -> Iterator[tuple[str, float, float]]:
    """Those rows of the longest table that thinning may keep."""
    names = Names(as_cell(as_text(name)).encode(errors="replace") for name in buffers)
    for cells in read_cells(folder / "buffers.csv") if folder and buffers else ():
        numbers = names.numbers(cells, _BUFFER)
        rows = np.flatnonzero((numbers < len(buffers)) & (cells.ends(_LEVEL) > cells.starts(_LEVEL)))
        numbers, times, levels = numbers[rows], cells.numbers(_TIME, rows), cells.numbers(_LEVEL, rows)
        kept = candidates(numbers, times, levels, end)
        own = (numbers[kept].tolist(), times[kept].tolist(), cells.texts(_LEVEL, rows[kept]).tolist())
        yield from ((buffers[number], time, _number(level.decode())) for number, time, level in zip(*own, strict=True))


def _stores(stores: dict[str, BufferResult], levels: Mapping[str, Points], clock: Clock) -> DrawnSection:
    shown = [
        charts.levels(
            f"{name}: {row.mean_level or 0:,.1f} on average", {name: levels[name]}, clock, row.capacity, "items"
        )
        for name, row in stores.items()
        if name in levels
    ]
    note = "The dotted line is the capacity. Buffers are full before a bottleneck, and empty after it."
    return DrawnSection("Buffer levels", note, shown)


def _containers(containers: dict[str, BufferResult], levels: Mapping[str, Points], clock: Clock) -> DrawnSection:
    shown = [
        charts.levels(_title(name, row.mean_level), {name: levels[name]}, clock, row.capacity, "amount")
        for name, row in containers.items()
        if name in levels
    ]
    return DrawnSection("Container levels", "The dotted line is the capacity. What is in transit counts.", shown)


def _resources(result: Result, clock: Clock) -> DrawnSection:
    series = thinned(_settled_use(result), clock.end)
    shown = [
        charts.levels(
            name + ("" if row.utilisation is None else f": {wording.number(100 * row.utilisation)} % in use"),
            {label: [(0, 0), *series[name, column]] for column, label in _USE.items()},
            clock,
            row.capacity,
            "requests",
        )
        for name, row in result.resources.items()
        if (name, "in_use") in series
    ]
    return DrawnSection("Shared resources", "The dotted line is the capacity.", shown)


def _settled_use(result: Result) -> Iterator[tuple[tuple[str, str], float, float]]:
    """As each instant leaves it. A request that is granted at once has a row in the queue, but has not waited."""
    latest: dict[tuple[str, str], tuple[float, int]] = {}
    for row in read_rows(result.folder, resources.TABLE):
        for column in _USE:
            key, time = (row["resource"], column), float(row["time"])
            if key in latest and latest[key][0] < time:
                yield key, *latest[key]
            latest[key] = time, int(row[column])
    yield from ((key, *point) for key, point in latest.items())


def _values(result: Result, clock: Clock) -> DrawnSection:
    """Those that are numbers, from the first time that they are."""
    numeric: set[str] = set()
    mixed: set[str] = set()

    def points() -> Iterator[tuple[str, float, float]]:
        for row in read_rows(result.folder, values.TABLE):
            if row["value"]:
                numeric.add(row["name"])
                yield row["name"], float(row["time"]), _number(row["value"])
            elif row["name"] in numeric:
                mixed.add(row["name"])

    series = thinned(points(), clock.end)
    shown = [
        charts.levels(_title(name, row.mean), {name: series[name]}, clock)
        for name, row in result.values.items()
        if name in numeric - mixed
    ]
    return DrawnSection("Shared values", "As their owners set them. Readers see each change after its delay.", shown)


def _title(name: str, mean: float | None) -> str:
    return name if mean is None else f"{name}: {wording.number(mean)} on average"


def _number(cell: str) -> float:
    return _TRUTHS[cell] if cell in _TRUTHS else int(cell) if cell.isdecimal() else float(cell)

"""The sections of a run's report that show its links over time."""

from collections.abc import Iterator

from cotakt.reports import charts
from cotakt.reports.buffer_levels import BufferLevels
from cotakt.reports.charts import DrawnSection
from cotakt.reports.clock import Clock
from cotakt.reports.series import series_of
from cotakt.results import wording
from cotakt.results.json_and_csv import read_rows
from cotakt.results.result import BufferResult, Result
from federates.buffers.spec import CONTAINER
from federates.links import resources, values

_USE = {"in_use": "in use", "waiting": "waiting"}
_TRUTHS = {"True": 1, "False": 0}


def charted_buffers(result: Result) -> dict[str, BufferResult]:
    """A store that passes everything on at once has nothing to show. An amount may be small, and yet matter."""
    return {
        name: row
        for name, row in (result.buffers or result.inner_buffers).items()
        if row.units is None and (row.kind == CONTAINER or (row.mean_level or 0) >= 0.1)
    }


def link_sections(result: Result, levels: BufferLevels, clock: Clock) -> list[DrawnSection]:
    buffers = {name: row for name, row in charted_buffers(result).items() if name in levels.series}
    return [_stores(buffers, levels), _containers(buffers, levels), _resources(result, clock), _values(result, clock)]


def _stores(buffers: dict[str, BufferResult], levels: BufferLevels) -> DrawnSection:
    clock, series = levels
    shown = [
        charts.levels(
            f"{name}: {row.mean_level or 0:,.1f} on average", {name: series[name]}, clock, row.capacity, "items"
        )
        for name, row in buffers.items()
        if row.kind != CONTAINER
    ]
    note = "The dotted line is the capacity. Buffers are full before a bottleneck, and empty after it."
    return DrawnSection("Buffer levels", note, shown)


def _containers(buffers: dict[str, BufferResult], levels: BufferLevels) -> DrawnSection:
    clock, series = levels
    shown = [
        charts.levels(_title(name, row.mean_level), {name: series[name]}, clock, row.capacity, "amount")
        for name, row in buffers.items()
        if row.kind == CONTAINER
    ]
    return DrawnSection("Container levels", "The dotted line is the capacity. What is in transit counts.", shown)


def _resources(result: Result, clock: Clock) -> DrawnSection:
    series = series_of(_settled_use(result), clock)
    shown = [
        charts.levels(
            name + ("" if row.utilisation is None else f": {wording.number(100 * row.utilisation)} % in use"),
            {label: series[name, column] for column, label in _USE.items()},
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
            if key not in latest:
                yield key, 0, 0
            elif latest[key][0] < time:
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

    series = series_of(points(), clock)
    shown = [
        charts.levels(_title(name, row.mean), {name: series[name]}, clock)
        for name, row in result.values.items()
        if name in numeric - mixed
    ]
    return DrawnSection("Shared values", "As their owners set them. Readers see each change after its delay.", shown)


def _title(name: str, mean: float | None) -> str:
    return name if mean is None else f"{name}: {wording.number(mean)} on average"


def _number(cell: str) -> float:
    return _TRUTHS[cell] if cell in _TRUTHS else float(cell)

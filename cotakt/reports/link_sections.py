"""The sections of a run's report that show its links over time."""

from collections.abc import Iterator, Mapping

from cotakt.reports import charts
from cotakt.reports.charts import Clock, DrawnSection
from cotakt.results import wording
from cotakt.results.json_and_csv import read_rows
from cotakt.results.result import BufferResult, Result
from federates.buffers.spec import CONTAINER
from federates.kit.thinning import Points, thinned
from federates.links import resources, values

_USE = {"in_use": "in use", "waiting": "waiting"}
_TRUTHS = {"True": 1, "False": 0}


def link_sections(result: Result, clock: Clock) -> list[DrawnSection]:
    buffers = result.buffers or result.inner_buffers
    # A store that passes everything on at once has nothing to show. An amount may be small, and yet matter.
    stores = {name: row for name, row in buffers.items() if row.kind != CONTAINER and (row.mean_level or 0) >= 0.1}
    containers = {name: row for name, row in buffers.items() if row.kind == CONTAINER}
    rows = read_rows(result.folder, "buffers") if stores or containers else ()
    kept = (row for row in rows if (row["buffer"] in stores or row["buffer"] in containers) and row["level"])
    levels = thinned(((row["buffer"], float(row["time"]), _number(row["level"])) for row in kept), clock.end)
    return [
        _stores(stores, levels, clock),
        _containers(containers, levels, clock),
        _resources(result, clock),
        _values(result, clock),
    ]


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

"""The sections of a run's report. Each is there only if the run has something to show in it."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from cotakt.reports import charts
from cotakt.reports.charts import Chart, Clock
from cotakt.reports.gantt import gantt
from cotakt.reports.thinning import Thinned
from cotakt.results.result import Result
from cotakt.results.stored import read_rows
from cotakt.results.wording import has_units

_MOST_CHARTS = 24
_MOST_STATIONS = 40
_MOST_LINES = 8
_STATES = {
    "busy": charts.BLUE,
    "setup": "#7c5cb0",
    "down": charts.RED,
    "blocked": charts.ORANGE,
    "starved": "#b9c4cf",
    "off_shift": "#e9edf1",
}
_Row = dict[str, Any]


class Section(NamedTuple):
    title: str
    note: str
    charts: list[Chart]
    is_wide: bool = False


def sections(result: Result) -> Iterator[Section]:
    clock = Clock.of(result.end_time, result.time_unit)
    for make in (_federation, _buffers, _stations, _schedules, _warehouses, _chain, _own_series):
        section = make(result, clock)
        if left_out := max(0, len(section.charts) - _MOST_CHARTS):
            section = section._replace(note=f"{section.note} {left_out:,} more are in the tables.")
        if section.charts:
            yield section._replace(charts=section.charts[:_MOST_CHARTS])


def _ours(result: Result, table: str) -> Iterator[_Row]:
    """A user's model may write rows of its own into a table of the same name."""
    return (row for row in read_rows(result.folder, table) if has_units(result, row["federate"]))


def _thinned(points: Iterable[tuple[Any, float, float]], end: float) -> dict[Any, list[tuple[float, float]]]:
    series: defaultdict[Any, Thinned] = defaultdict(lambda: Thinned(end))
    for key, time, value in points:
        series[key].add(time, value)
    return {key: each.points() for key, each in series.items()}


def _federation(result: Result, _: Clock) -> Section:
    links: dict[tuple[str, str], list[str]] = {}
    for buffer, (origin, to) in result.layout.get("buffers", {}).items():
        if origin != to:
            links.setdefault((origin, to), []).append(buffer)
    names = result.layout.get("federates", [])
    shown = [charts.federation(names, links)] if 1 < len(names) <= 200 else []
    return Section(
        "The federation", "Arrows are the buffers between federates. Point at a federate for their names.", shown, True
    )


def _buffers(result: Result, clock: Clock) -> Section:
    # One that passes everything on at once has nothing to show.
    holding = {
        name: row for name, row in (result.buffers or result.inner_buffers).items() if (row.mean_level or 0) >= 0.1
    }
    rows = (
        (row for row in read_rows(result.folder, "buffers") if row["buffer"] in holding and row["level"])
        if holding
        else ()
    )
    series = _thinned(((row["buffer"], float(row["time"]), int(row["level"])) for row in rows), clock.end)
    shown = [
        charts.levels(
            f"{name}: {row.mean_level or 0:,.1f} on average", {name: series[name]}, clock, row.capacity, "items"
        )
        for name, row in holding.items()
        if name in series
    ]
    note = "The dotted line is the capacity. Buffers are full before a bottleneck, and empty after it."
    return Section("Buffer levels", note, shown)


def _stations(result: Result, _: Clock) -> Section:
    ranked = result.ranked_stations()
    rows = {f"{name} ({federate})": result.stations[federate][name] for federate, name, _ in ranked[:_MOST_STATIONS]}
    note = f"The {len(rows)} most active of {len(ranked)}. " * (len(ranked) > len(rows))
    note += "Blocked is waiting for room, and starved is waiting for work."
    return Section("Stations' time by state", note, [charts.shares("", rows, _STATES)] if rows else [], True)


def _schedules(result: Result, clock: Clock) -> Section:
    planners = [
        name
        for name, figures in result.kpis.items()
        if any(key.endswith(("critical_path", ".least_lead_time")) for key in figures)
    ]
    shown = [
        gantt(name, (row for row in _ours(result, "tasks") if row["federate"] == name), clock) for name in planners
    ]
    note = "Before each task's work stands its waiting, summed by cause. Drag to zoom in, and double-click to zoom out."
    return Section("Schedule", note, [each for each in shown if each], True)


def _occupancy(rows: Iterable[_Row], kind: Callable[[_Row], str], begin: str, end: str, clock: Clock) -> dict[Any, Any]:
    changes: defaultdict[tuple[str, str], Counter[float]] = defaultdict(lambda: Counter({0.0: 0}))
    for row in (row for row in rows if row[begin]):
        own = changes[row["federate"], kind(row)]
        own[float(row[begin])] += 1
        own.subtract([float(row[end])] if row[end] else [])
    points = (
        (key, time, level)
        for key, own in changes.items()
        for time, level in zip(sorted(own), itertools.accumulate(own[time] for time in sorted(own)), strict=True)
    )
    return _thinned(points, clock.end)


def _warehouses(result: Result, clock: Clock) -> Section:
    def trucks() -> Iterator[_Row]:
        return _ours(result, "trucks")

    shown = []
    if "utilisation.doors" in itertools.chain(*result.kpis.values()):
        for title, unit, series in (
            ("doors in use", "trucks", _occupancy(trucks(), lambda row: row["direction"], "docked", "left", clock)),
            ("trucks in the yard", "trucks", _occupancy(trucks(), lambda _: "waiting", "registered", "docked", clock)),
            (
                "locations filled",
                "pallets",
                _occupancy(_ours(result, "pallets"), lambda _: "filled", "assigned", "gone", clock),
            ),
        ):
            for site in dict.fromkeys(federate for federate, _ in series):
                own = {kind: points for (federate, kind), points in series.items() if federate == site}
                limit = result.kpis[site].get("space.locations") if unit == "pallets" else None
                shown.append(charts.levels(f"{site}: {title}", own, clock, limit, unit))
    return Section("Doors and space", "The dotted line is the number of locations.", shown)


def _chain(result: Result, clock: Clock) -> Section:
    tiers, period, shown = result.layout.get("tiers", {}), result.layout.get("period", 1), []

    def series(table: str, key: Callable[[_Row], Any], *columns: str) -> dict[Any, Any]:
        rows = _ours(result, table) if tiers else ()
        return _thinned(
            (
                ((key(row), column), int(row["phase"]) * period, float(row[column]))
                for row in rows
                for column in columns
            ),
            clock.end,
        )

    stocks = series("stocks", lambda row: row["member"], "stock")
    for tier in sorted(set(tiers.values())):
        own = {
            name: points
            for (name, _), points in stocks.items()
            if tiers[name] == tier and any(value for _, value in points)
        }
        if own:
            title = f"Tier {tier}: stock of {', '.join(list(own)[:_MOST_LINES])}"
            shown.append(charts.levels(title, dict(itertools.islice(own.items(), _MOST_LINES)), clock, unit="units"))
    demands = series("forecasts", lambda row: (row["seller"], row["product"]), "demand", "forecast")
    demands |= series("schedule", lambda row: (row["provider"], row["product"], row["holder"]), "ordered", "forecast")
    for key in sorted(dict.fromkeys(key for key, _ in demands), key=lambda key: tiers[key[0]]):
        own = {column.replace("ordered", "demand"): points for (each, column), points in demands.items() if each == key}
        shown.append(charts.levels(f"Tier {tiers[key[0]]}: {key[1]} from {key[0]}", own, clock, unit="units"))
    return Section(
        "Stock, demand and forecast",
        "For each phase. Tier 0 serves the consumers, and a tier's demand is what is ordered from it.",
        shown,
    )


def _own_series(result: Result, clock: Clock) -> Section:
    rows = (row for row in read_rows(result.folder, "series") if {"name", "time", "value"} <= row.keys())
    series = _thinned(
        (((row["federate"], row["name"]), float(row["time"]), float(row["value"])) for row in rows), clock.end
    )
    return Section(
        "The models' own series",
        "",
        [charts.levels(f"{federate}: {name}", {name: points}, clock) for (federate, name), points in series.items()],
    )

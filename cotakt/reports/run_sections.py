"""The sections of a run's report. Each is there only if the run has something to show in it."""

from cotakt.reports import charts
from cotakt.reports.charts import Clock, DrawnSection
from cotakt.reports.link_sections import link_sections
from cotakt.reports.model_sections import model_sections
from cotakt.results.json_and_csv import read_rows
from cotakt.results.result import Result
from federates.kit.thinning import thinned

_MOST_CHARTS = 24
_MOST_STATIONS = 40
_STATES = {
    "busy": charts.BLUE,
    "setup": "#7c5cb0",
    "down": charts.RED,
    "blocked": charts.ORANGE,
    "starved": "#b9c4cf",
    "off_shift": "#e9edf1",
}


def sections(result: Result) -> tuple[list[DrawnSection], list[str]]:
    """Those that have a chart; and why any of a model's own could not be drawn."""
    clock = Clock.of(result.end_time, result.time_unit)
    own, problems = model_sections(result, clock)
    made = [_federation(result), *link_sections(result, clock), _stations(result), *own, _own_series(result, clock)]
    return [_shortened(section) for section in made if section.charts], problems


def _shortened(section: DrawnSection) -> DrawnSection:
    if left_out := max(0, len(section.charts) - _MOST_CHARTS):
        section = section._replace(note=f"{section.note} {left_out:,} more are in the tables.")
    return section._replace(charts=section.charts[:_MOST_CHARTS])


def _federation(result: Result) -> DrawnSection:
    links: dict[tuple[str, str], list[str]] = {}
    ways = [(name, origin, to) for name, (origin, to) in result.layout.get("buffers", {}).items()]
    ways += [(name, value.owner, reader) for name, value in result.values.items() for reader in value.readers]
    for name, origin, to in ways:
        if origin != to:
            links.setdefault((origin, to), []).append(name)
    names = result.layout.get("federates", [])
    shared = {name: resource.users for name, resource in result.resources.items()}
    shown = [charts.federation(names, links, shared)] if 1 < len(names) <= 200 else []
    arrows = "buffers and values" if result.values else "buffers"
    lines = ", and dotted lines join the users of a resource" * bool(shared)
    note = f"Arrows are the {arrows} between federates{lines}. Point at a federate for their names."
    return DrawnSection("The federation", note, shown, True)


def _stations(result: Result) -> DrawnSection:
    ranked = result.ranked_stations()
    rows = {f"{name} ({federate})": result.stations[federate][name] for federate, name, _ in ranked[:_MOST_STATIONS]}
    note = f"The {len(rows)} most active of {len(ranked)}. " * (len(ranked) > len(rows))
    note += "Blocked is waiting for room, and starved is waiting for work."
    return DrawnSection("Stations' time by state", note, [charts.shares("", rows, _STATES)] if rows else [], True)


def _own_series(result: Result, clock: Clock) -> DrawnSection:
    rows = (row for row in read_rows(result.folder, "series") if {"name", "time", "value"} <= row.keys())
    series = thinned(
        (((row["federate"], row["name"]), float(row["time"]), float(row["value"])) for row in rows), clock.end
    )
    return DrawnSection(
        "The models' own series",
        "",
        [charts.levels(f"{federate}: {name}", {name: points}, clock) for (federate, name), points in series.items()],
    )

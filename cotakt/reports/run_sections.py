"""The sections of a run's report. Each is there only if the run has something to show in it."""

from typing import Any, NamedTuple

from cotakt.reports import charts
from cotakt.reports.buffer_levels import read_levels
from cotakt.reports.charts import DrawnSection
from cotakt.reports.clock import Clock
from cotakt.reports.flow_section import Flow
from cotakt.reports.link_sections import charted_buffers, link_sections
from cotakt.reports.model_sections import model_sections
from cotakt.reports.series import series_of
from cotakt.results.json_and_csv import read_rows
from cotakt.results.result import Result

_MOST_CHARTS = 24
_MOST_STATIONS = 40
_STATES = {"busy": charts.BLUE, "setup": "#7c5cb0", "down": charts.RED, "blocked": charts.ORANGE, "starved": "#c9d2db"}
_MEANINGS = (
    "Shares of shift time, the most active first. Busy: work goes on. Set-up: it is made ready for other work. "
    "Down: it has broken down or is stopped. Blocked: it holds something, or has a load ready, and waits for room. "
    "Starved: it waits for work, or for something that the work needs."
)


class Pictures(NamedTuple):
    flow: dict[str, Any] | None
    states: list[DrawnSection]
    sections: list[DrawnSection]
    problems: list[str]
    """Why any of a model's own sections could not be drawn."""


def pictures(result: Result) -> Pictures:
    clock, flow = Clock.of(result), Flow(result)
    levels = read_levels(result, [*flow.replayed(), *charted_buffers(result)], clock)
    own, problems = model_sections(result, clock)
    others = [*link_sections(result, levels, clock), *own, _own_series(result, clock)]
    return Pictures(flow.drawn(levels), _finished([_stations(result, clock)]), _finished(others), problems)


def _finished(sections: list[DrawnSection]) -> list[DrawnSection]:
    """Those that have a chart, with no more than can be taken in, and with a note on how to read them."""
    finished = []
    for section in (section for section in sections if section.charts):
        shown, left_out = section.charts[:_MOST_CHARTS], len(section.charts[_MOST_CHARTS:])
        notes = [section.note, *charts.notes_on(shown), f"{left_out:,} more are in the tables." * bool(left_out)]
        finished.append(section._replace(note=" ".join(filter(None, notes)), charts=shown))
    return finished


def _stations(result: Result, clock: Clock) -> DrawnSection:
    ranked = [(federate, name) for federate, name, _ in result.ranked_stations()]
    shown = ranked[:_MOST_STATIONS]
    rows = {_label(result, federate, name): result.shares_of_shifts(federate, name) for federate, name in shown}
    notes = [f"The {len(shown)} most active of {len(ranked)}."] * (len(ranked) > len(shown)) + [_MEANINGS]
    federates = dict.fromkeys(federate for federate, _ in shown)
    if ended := [f"{name} at {clock.words(time)}" for name, time in result.worked_until.items() if name in federates]:
        notes.append(f"* Only until its federate's work ended: {'; '.join(ended)}.")
    drawn = [charts.shares("", rows, _STATES)] if rows else []
    return DrawnSection("Stations' time by state", " ".join(notes), drawn, True)


def _label(result: Result, federate: str, station: str) -> str:
    is_clear = federate == station or result.layout.get("federates") == [federate]
    return station + f" ({federate})" * (not is_clear) + " *" * (federate in result.worked_until)


def _own_series(result: Result, clock: Clock) -> DrawnSection:
    rows = (row for row in read_rows(result.folder, "series") if {"name", "time", "value"} <= row.keys())
    series = series_of(
        (((row["federate"], row["name"]), float(row["time"]), float(row["value"])) for row in rows), clock
    )
    return DrawnSection(
        "The models' own series",
        "",
        [charts.levels(f"{federate}: {name}", {name: own}, clock) for (federate, name), own in series.items()],
    )

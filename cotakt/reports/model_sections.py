"""Draws the sections that a run's models declare."""

import contextlib
import math
import sys
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from cotakt.reports import charts
from cotakt.reports.charts import Chart
from cotakt.reports.clock import Clock, works_in_shifts
from cotakt.reports.series import MOST_STEPS, Series
from cotakt.results.cells import Array
from cotakt.results.json_and_csv import read_rows
from cotakt.results.legend import ANY_BUNDLED
from cotakt.results.result import Result
from cotakt.scenario import catalogue
from federates.kit.sections import Bar, Levels, Recording, Row, Schedule, Section
from federates.kit.sums import add_up
from userfiles.errors import InputError


def model_sections(result: Result, clock: Clock) -> tuple[list[charts.DrawnSection], list[str]]:
    """The sections, and why any is missing. A model's fault here must not cost the rest of the report."""
    models, drawn, problems = result.legend.models, [], []
    # Models that share a section have it drawn once, for the federates of all.
    owners: dict[Section, set[str]] = {}
    for word in dict.fromkeys([*catalogue.BUNDLED, *models.values()]):
        meant = (word, ANY_BUNDLED) if word in catalogue.BUNDLED else (word,)
        if word != ANY_BUNDLED and (federates := {name for name in models if models[name] in meant}):
            try:
                for section in _declared(word):
                    owners.setdefault(section, set()).update(federates)
            except InputError as error:
                problems.append(f"Some charts may be missing, as {error}")
    for section, federates in owners.items():
        kpis = {name: figures for name, figures in result.kpis.items() if name in federates}
        run = Recording(result.end_time, kpis, partial(_rows, result, federates), result.layout)
        is_in_shifts = all(works_in_shifts(result, name) for name in federates)
        in_shifts = clock.in_shifts(result.layout.get("shifts", ())) if is_in_shifts else clock
        try:
            with contextlib.redirect_stdout(sys.stderr):
                shown = _draw(list(section.charts(run)), clock, in_shifts)
            drawn.append(charts.DrawnSection(section.title, section.note, shown, section.is_wide))
        except Exception as error:
            problems.append(
                f'The section "{section.title}" is missing, as its model raised {type(error).__name__}: {error}. '
                'Mend the model, and run "cotakt report".'
            )
    return drawn, problems


def _declared(word: str) -> Iterable[Section]:
    if word in catalogue.BUNDLED:
        return catalogue.bundled(word).sections
    if entry := catalogue.find(word):
        return entry.model.sections
    raise InputError(f'the model "{word}" is not installed here. Install its package, and run "cotakt report".')


def _rows(result: Result, federates: set[str], table: str) -> Iterator[Row]:
    """Another model may write rows into a table of the same name."""
    declared = {each.name for federate in federates for each in result.legend.outputs_of(federate).tables}
    if table not in declared and table not in result._tables().readers:
        raise ValueError(f'the table "{table}" is neither declared nor written')
    return (row for row in read_rows(result.folder, table) if row.get("federate") in federates)


def _draw(given: list[Levels | Schedule], clock: Clock, in_shifts: Clock) -> list[Chart]:
    """If any chart of levels is crowded, all leave out the time between shifts, so that they can be compared."""
    lines = [_lines(chart) if isinstance(chart, Levels) else {} for chart in given]
    axis = in_shifts if any(add_up(map(len, own.values())) > MOST_STEPS / 2 for own in lines) else clock
    return [
        _schedule(chart, clock) if isinstance(chart, Schedule) else _levels(chart, own, axis)
        for chart, own in zip(given, lines, strict=True)
    ]


def _lines(chart: Levels) -> dict[str, Array]:
    """Each as rows of time and value, in time order."""
    lines = {
        str(name): np.fromiter(((float(time), _number(value)) for time, value in line), np.dtype((float, 2)))
        for name, line in chart.lines.items()
    }
    return {name: points[np.argsort(points[:, 0], kind="stable")] for name, points in lines.items()}


def _levels(chart: Levels, lines: dict[str, Array], clock: Clock) -> Chart:
    series = {name: Series(clock) for name in lines}
    for name, points in lines.items():
        series[name].extend(points[:, 0], points[:, 1])
    return charts.levels(chart.title, series, clock, None if chart.limit is None else _number(chart.limit), chart.unit)


def _schedule(chart: Schedule, clock: Clock) -> Chart:
    waits = {str(cause): _bars(own) for cause, own in (chart.waits or {}).items()}
    return charts.schedule(Schedule(chart.title, _bars(chart.work), waits), clock)


def _bars(bars: Iterable[Bar]) -> list[Bar]:
    return [Bar(str(bar.lane), _number(bar.start), _number(bar.length), str(bar.text)) for bar in bars]


def _number(value: float) -> float:
    """A cell of a table is text, and JSON has no infinity."""
    if not math.isfinite(float(value)):
        raise ValueError(f"a chart has the value {value}")
    return value if type(value) is int else float(value)

"""Draws the sections that a run's models declare."""

import contextlib
import math
import sys
from collections.abc import Iterable, Iterator
from functools import partial

from cotakt.reports import charts
from cotakt.reports.charts import Chart, Clock
from cotakt.results.json_and_csv import read_rows
from cotakt.results.legend import ANY_BUNDLED
from cotakt.results.result import Result
from cotakt.scenario import catalogue
from federates.kit.sections import Bar, Levels, Recording, Row, Schedule, Section
from federates.kit.thinning import thinned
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
        try:
            with contextlib.redirect_stdout(sys.stderr):
                shown = [_draw(chart, clock) for chart in section.charts(run)]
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


def _draw(chart: Levels | Schedule, clock: Clock) -> Chart:
    if isinstance(chart, Schedule):
        waits = {str(cause): _bars(own) for cause, own in (chart.waits or {}).items()}
        return charts.schedule(Schedule(chart.title, _bars(chart.work), waits), clock)
    points = (
        (str(name), time, value)
        for name, line in chart.lines.items()
        for time, value in sorted(((float(time), _number(value)) for time, value in line), key=lambda point: point[0])
    )
    limit = None if chart.limit is None else _number(chart.limit)
    lines = dict.fromkeys(map(str, chart.lines), ()) | thinned(points, clock.end)
    return charts.levels(chart.title, lines, clock, limit, chart.unit)


def _bars(bars: Iterable[Bar]) -> list[Bar]:
    return [Bar(str(bar.lane), _number(bar.start), _number(bar.length), str(bar.text)) for bar in bars]


def _number(value: float) -> float:
    """A cell of a table is text, and JSON has no infinity."""
    if not math.isfinite(float(value)):
        raise ValueError(f"a chart has the value {value}")
    return value if type(value) is int else float(value)

"""Puts a report together."""

import functools
import importlib.util
import json
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from cotakt.installation import __version__
from cotakt.launch import interrupts
from cotakt.reports import charts, run_sections
from cotakt.results import wording
from cotakt.results.cards import all_figures, cards
from cotakt.results.json_and_csv import REPORT
from cotakt.results.legend import ANY_BUNDLED
from cotakt.results.link_tables import MEANINGS, link_tables
from cotakt.results.result import Result
from cotakt.results.run_folder import is_whole
from cotakt.results.story import story
from cotakt.studies import comparisons
from cotakt.studies.outcome import Study, as_written
from federates.kit import flow
from userfiles.errors import Place, counted
from userfiles.writing import CannotWrite, replacing, trouble

if TYPE_CHECKING:
    import jinja2

Ended = TypeVar("Ended", Result, Study)
_MOST_FAILURES, _MOST_FIGURES = 20, 2000
_OF_THE_FIRST_RELEASE = (
    "An earlier release made this run. Some figures have been corrected since, and the bottleneck is now found in a "
    "better way. Run this folder again to have those."
)
_PLOTLY = b"The place of plotly.js"


def add_report(result: Ended) -> Ended:
    """For what has just ended, if it has left a whole folder. Ctrl-C or a full disk costs only the report."""
    try:
        if result.folder and is_whole(result.folder):
            interrupts.check()
            interrupts.breakable(lambda: write_report(result))
    except KeyboardInterrupt:
        # A command goes on to show the results. A caller in Python must hear of it.
        if not interrupts.has_come():
            raise
    except (CannotWrite, OSError) as error:
        if isinstance(result, Result) and result.error:
            # It may well have failed for the same cause, and that is the one thing to say.
            return result
        cause = trouble(error) if isinstance(error, OSError) else error
        warning = f'There is no new report, as {cause} Then "cotakt report" writes it.'
        return replace(result, warnings=[*result.warnings, warning])
    return result


def write_report(result: Result | Study) -> Path:
    assert result.folder
    content = _of_study(result) if isinstance(result, Study) else _of_run(result)
    page = _template().render(result=result, version=__version__, plotly=_PLOTLY.decode(), **content)
    # The script is fifty times as long as the rest, so it is copied as bytes. No text of a user's comes after it.
    before, _, after = page.encode(errors="replace").rpartition(_PLOTLY)
    script = _plotly()
    with replacing(result.folder / REPORT) as draft, draft.open("wb") as file:
        file.writelines((before, script, after))
    return result.folder / REPORT


@functools.cache
def _template() -> "jinja2.Template":
    import jinja2

    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    templates = jinja2.Environment(loader=loader, autoescape=True, optimized=False)
    # No text of a user's can then end the script that holds it.
    templates.filters["script_data"] = lambda data: json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return templates.get_template("report.html", globals={"flow_script": flow.script(), "flow_style": flow.style()})


def _plotly() -> bytes:
    """The charts need only the package's script, which is read without the cost of importing it."""
    package = importlib.util.find_spec("plotly")
    assert package
    assert package.origin
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_bytes()


def _of_run(result: Result) -> dict[str, Any]:
    pictures = run_sections.pictures(result._without_idle_rest())
    for problem in pictures.problems:
        Place(str(result.folder)).warn(problem)
    return {
        "subtitle": f"One run, {result.status}: {wording.span(result)}, seed {result.seed}",
        "problems": [*([str(result.error)] if result.error else []), *pictures.problems],
        "story": story(result),
        "notices": [_OF_THE_FIRST_RELEASE] * (ANY_BUNDLED in result.legend.models.values()),
        # The whole comes before its parts, and the end of a flow before its start.
        "cards": list(reversed(cards(result).items())),
        "all_figures": all_figures(result, _MOST_FIGURES),
        "meanings": MEANINGS,
        "flow": pictures.flow,
        "states": pictures.states,
        "sections": pictures.sections,
        "link_tables": link_tables(result),
        "params": {name: as_written(value) for name, value in result.params.items()},
        "footer": f"One run is one sample: a study gives intervals. Digest {result.digest}.",
    }


def _of_study(study: Study) -> dict[str, Any]:
    compared = comparisons.comparisons(study)
    worst = [(study.label(point), point.bottleneck, len(point.runs)) for point in study.points if point.bottleneck]
    stations = dict.fromkeys(f"{each['station']} in {each['federate']}" for _, each, _ in worst if each)
    failures = [f"{each['message']} To repeat it: {each['command']}" for each in study.failures[:_MOST_FAILURES]]
    return {
        "subtitle": f"A study with {counted(study.replications, 'replication')} of each point, seed {study.seed}",
        "problems": failures,
        "answer": comparisons.answer(compared[0]) if compared else "",
        "aside": _of_bottlenecks(study, stations) if stations else "",
        "comparisons": [(each, charts.intervals(each, study.varied)) for each in compared],
        "bottlenecks": worst if len(stations) > 1 else [],
        "params": {
            name: as_written(value) for name, value in study.points[0].params.items() if name not in study.varied
        },
        "footer": "Each \u00b1 is half of a 95 % confidence interval. Differences are paired by replication.",
    }


def _of_bottlenecks(study: Study, stations: Iterable[str]) -> str:
    limits = all(point.bottleneck.get("is_limit") for point in study.points if point.bottleneck)
    return f"{'The bottleneck' if limits else 'The most active station'}: {', or '.join(stations)}."

"""Results from a folder, and their tables."""

import csv
import json
import os
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any

from cotakt.results.result import FORMAT, BufferResult, Failure, Result
from cotakt.results.run_folder import SUMMARY
from cotakt.studies.outcome import Study
from userfiles.errors import Place, suggest
from userfiles.formulas import from_text

Rows = Iterator[dict[str, Any]]


def load(folder: str | os.PathLike[str]) -> Result | Study:
    """The result of a run or a study, from its folder."""
    path = Path(folder)
    place = Place(str(path))
    try:
        summary = json.loads((path / SUMMARY).read_text("utf-8"))
        if summary["format"] != FORMAT:
            raise place.error(
                f"this folder has format {summary['format']}, and this release reads {FORMAT}. Install a newer one."
            )
        return Study.from_json(summary, path) if "points" in summary else _result(summary, path)
    except OSError:
        raise place.error(f'there is no "{SUMMARY}" here. Name the folder of one run or study.') from None
    except (ValueError, LookupError, TypeError, AttributeError):
        raise place.error(f'its "{SUMMARY}" is damaged. Run it again.') from None


def _result(summary: dict[str, Any], folder: Path) -> Result:
    given = {field.name: summary[field.name] for field in fields(Result) if field.name in summary}
    for key in ("buffers", "inner_buffers"):
        given[key] = {name: BufferResult(**row) for name, row in given[key].items()}
    given["error"] = given["error"] and Failure(**given["error"])
    return Result(**given, folder=folder)


def table_names(result: Result | Study) -> list[str]:
    if isinstance(result, Study):
        return ["figures", "differences", "replications"]
    return ["figures", *sorted(path.stem for path in (result.folder.glob("*.csv") if result.folder else ()))]


def table(result: Result | Study, name: str) -> Rows:
    """The rows of one table. Those of a run's own files hold text."""
    if name not in (names := table_names(result)):
        raise Place(str(result.folder)).error(f'there is no table "{name}". {suggest(name, names)}')
    if isinstance(result, Study):
        return result.rows(name)
    if name == "figures":
        kpis = result.kpis
        return ({"federate": each, "figure": key, "value": value} for each in kpis for key, value in kpis[each].items())
    return read_rows(result.folder, name)


def read_rows(folder: Path | None, name: str) -> Rows:
    """None, if there is no such file."""
    if folder and (folder / f"{name}.csv").is_file():
        with (folder / f"{name}.csv").open(encoding="utf-8-sig", errors="replace", newline="") as file:
            lines = csv.reader(file)
            headings = [from_text(cell) for cell in next(lines, [])]
            for cells in lines:
                yield dict(zip(headings, map(from_text, cells), strict=False))

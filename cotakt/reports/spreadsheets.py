"""A result's tables as CSV files, or as one workbook."""

import functools
import re
from pathlib import Path
from typing import Any

from cotakt.results.json_and_csv import write_csv
from cotakt.results.legend import Legend
from cotakt.results.result import Result
from cotakt.results.tables import Tables
from cotakt.studies.outcome import Study
from userfiles.errors import Place

_MOST_ROWS = 1_000_000
_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.0|\.[0-9]*[1-9])?(e[-+][0-9]{2})?")
"""As we write numbers. "12.10" and "007" are somebody's names."""
_TEXTS = {"federate", "figure", "source", "type", "item", "name"}
"""The columns that hold names in the tables of any run. A model declares those of its own."""


def export(result: Result | Study, out: Path) -> list[Path]:
    """To a workbook if `out` ends in .xlsx, and otherwise into that folder. Nothing is overwritten."""
    is_workbook = out.suffix.lower() == ".xlsx"
    tables = result._tables()
    paths = {name: out / f"{name}.csv" for name in tables.readers}
    written = [out] if is_workbook else list(paths.values())
    for path in filter(Path.exists, written):
        raise Place(str(path)).error("this file exists, and would be lost. Choose another with --out.")
    try:
        written[0].parent.mkdir(parents=True, exist_ok=True)
        if is_workbook:
            _write_workbook(tables, result.legend, out)
        else:
            for name, path in paths.items():
                write_csv(tables.rows(name), path)
    except OSError as error:
        raise Place(str(out)).error(f"cannot write here: {error.strerror}. Choose another place.") from None
    return written


def _write_workbook(tables: Tables, legend: Legend, out: Path) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = openpyxl.Workbook(write_only=True)

    def cell(sheet: Any, value: Any, is_name: bool) -> Any:
        if not isinstance(value, str) or not value:
            return None if value == "" else value
        if not is_name and _NUMBER.fullmatch(value):
            return float(value)
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value)[:32_767])
        # The library would take "=1+1" for a formula.
        text.data_type = "s"
        return text

    @functools.cache
    def texts(federate: str, table: str) -> set[str]:
        return _TEXTS | legend.texts(federate, table)

    for name, read in tables.readers.items():
        for number, row in enumerate(read()):
            if not number % _MOST_ROWS:
                sheet = book.create_sheet(name[:28])
                sheet.freeze_panes = "A2"
                sheet.append([cell(sheet, heading, True) for heading in row])
            names = texts(row.get("federate", ""), name)
            sheet.append([cell(sheet, value, heading in names) for heading, value in row.items()])
    book.save(out)

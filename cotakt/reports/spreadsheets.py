"""A result's tables as CSV files, or as one workbook."""

import contextlib
import errno
import functools
import io
import os
import re
import tempfile
from pathlib import Path
from typing import Any

from cotakt.results.json_and_csv import table_file, write_csv
from cotakt.results.legend import Legend
from cotakt.results.result import Result
from cotakt.results.tables import Tables
from cotakt.studies.outcome import Study
from userfiles.errors import Place
from userfiles.writing import all_or_none, replacing, writing_to

_MOST_ROWS = 1_000_000
_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.0|\.[0-9]*[1-9])?(e[-+][0-9]{2})?")
"""As we write numbers. "12.10" and "007" are somebody's names."""
_TEXTS = {"federate", "figure", "source", "type", "item", "name"}
"""The columns that hold names in the tables of any run. A model declares those of its own."""


def export(result: Result | Study, out: Path) -> list[Path]:
    """To a workbook if `out` ends in .xlsx, and otherwise into that folder. Nothing is overwritten."""
    is_workbook = out.suffix.lower() == ".xlsx"
    tables = result._tables()
    paths = {name: out / table_file(name) for name in tables.readers}
    written = [out] if is_workbook else list(paths.values())
    for path in filter(Path.exists, written):
        raise Place(str(path)).error("this file exists, and would be lost. Choose another with --out.")
    with all_or_none(written):
        with writing_to(out):
            written[0].parent.mkdir(parents=True, exist_ok=True)
        if is_workbook:
            content = _workbook(tables, result.legend)
            with replacing(out) as draft:
                draft.write_bytes(content)
        else:
            for name, path in paths.items():
                write_csv(tables.rows(name), path)
    return written


def _workbook(tables: Tables, legend: Legend) -> bytes:
    import openpyxl
    from lxml import etree

    book, content = openpyxl.Workbook(write_only=True), io.BytesIO()
    # The library keeps the sheets there until they are saved.
    with writing_to(Path(tempfile.gettempdir())):
        try:
            _fill(book, tables, legend)
            book.save(content)
        except etree.LxmlError as error:
            number = getattr(errno, str(error).removeprefix("IO_"), errno.EIO)
            raise OSError(number, os.strerror(number)) from None
        finally:
            # One that is left open prints a traceback when it is collected.
            for sheet in book.worksheets:
                with contextlib.suppress(Exception):
                    sheet.close()
    return content.getvalue()


def _fill(book: Any, tables: Tables, legend: Legend) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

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

"""An outline that a table shows only by the spaces before its names. A table's cells have lost these."""

import contextlib
import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from userfiles.cells import tidy
from userfiles.tables import Row

Lines = Mapping[int, Sequence[Any]]
"""A sheet's cells as they are written, by the number of their line."""


def text_lines(text: str) -> Iterator[Lines]:
    """As each separator would cut them."""
    for separator in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=separator)
        with contextlib.suppress(csv.Error):
            yield {reader.line_num: cells for cells in reader}  # noqa: B035 (the reader counts on)


def workbook_lines(data: bytes) -> Iterator[Lines]:
    """Of a workbook that has been read once, and so is not too large."""
    # Imported here, so that a CSV file never loads openpyxl.
    from userfiles.workbooks import read_grids

    for grid in read_grids(data, lambda *_: None).values():
        yield grid.rows


def indents(rows: list[Row], sheets: Iterable[Lines]) -> list[int]:
    """How many more spaces each row's name has before it than the name with the fewest."""
    readings = ([_indent(row, lines) for row in rows] for lines in sheets)
    found = min(readings, key=lambda each: each.count(None), default=[None] * len(rows))
    least = min((each for each in found if each is not None), default=0)
    return [0 if each is None else each - least for each in found]


def _indent(row: Row, lines: Lines) -> int | None:
    for cell in lines.get(row.place.line or 0, ()):
        if isinstance(cell, str) and tidy(cell) == row.cells.get("name"):
            return len(cell[: len(cell) - len(cell.lstrip())].expandtabs())
    return None

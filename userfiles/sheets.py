"""A CSV or xlsx file as lines of cells, with the empty lines left out."""

import csv
import io
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from userfiles.cells import tidy
from userfiles.errors import InputError, Place
from userfiles.text import decode_text, read_bytes

MAX_UNZIPPED_BYTES = 256 * 2**20
MAX_ROWS = 1_100_000
"""A little more than a spreadsheet holds."""
MAX_CELLS = 20_000_000
MAX_HEAD_ROWS = 30

_END = "\ufffe"
"""Put on a line after the text. A quotation mark that is still open there swallows it."""

Line = tuple[int, list[Any]]


class Sheet(NamedTuple):
    """A workbook's sheet, which has a `title`, or a text file as one `separator` would cut it."""

    title: str
    separator: str
    head: list[Line]
    """The first lines, among which the headings must be."""
    lines: Callable[[], list[Line]]
    hidden: Collection[int] = ()
    """The lines that a spreadsheet does not show."""
    doubtful: Collection[tuple[int, int]] = ()
    """The line and column, from 1, of each formula whose 0 may only stand in for a result."""


def is_workbook(data: bytes) -> bool:
    return data[:4] in (b"PK\3\4", b"\xd0\xcf\x11\xe0")


def read_sheets(path: Path, encoding: str | None, remedy: str) -> list[Sheet]:
    """`encoding` and `remedy` are as for `read_text`."""
    data, place = read_bytes(path), Place(str(path))
    if is_workbook(data):
        return workbook_sheets(data, place)
    return text_sheets(decode_text(data, place.source, encoding, remedy), place)


def workbook_sheets(data: bytes, place: Place) -> list[Sheet]:
    # Imported here, so that a CSV file never loads openpyxl.
    from userfiles.workbooks import read_grids

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNZIPPED_BYTES:
                raise place.error(
                    f"the workbook unpacks to more than {MAX_UNZIPPED_BYTES // 2**20} MiB. Save the table alone."
                )
        grids = read_grids(data, partial(_check_size, place=place))
    except InputError:
        raise
    except Exception:
        raise place.error("this workbook cannot be read. Save it as .xlsx without a password, or as CSV.") from None
    sheets = []
    for title, grid in grids.items():
        lines = list(_kept(sorted(grid.rows.items())))
        sheets.append(Sheet(title, "", lines[:MAX_HEAD_ROWS], lines.copy, grid.hidden, grid.doubtful))
    return sheets


def text_sheets(text: str, place: Place) -> list[Sheet]:
    # A spreadsheet writes rows that were once formatted as bare separators, at times a million of them.
    text = text.rstrip(" ,;|\t\n")
    sheets = []
    for separator in [each for each in ",;\t|" if each in text[:20_000]] or [","]:
        lines = partial(_cut, text, separator, place)
        sheets.append(Sheet("", separator, _head(text[:1_000_000], separator), lines))
    return sheets


def _check_size(rows: int, cells: int, place: Place) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        limit = f"{MAX_ROWS:,} rows" if rows > MAX_ROWS else f"{MAX_CELLS:,} cells"
        raise place.error(
            f"the file has more than {limit}. Leave out the rows, columns and sheets that are not needed."
        )


def _kept(rows: Iterable[tuple[int, Sequence[Any]]]) -> Iterator[Line]:
    for number, row in rows:
        cells = ["" if cell is None else tidy(cell) if isinstance(cell, str) else cell for cell in row]
        if cells.count("") < len(cells):
            yield number, cells


def _head(text: str, separator: str) -> list[Line]:
    reader, lines = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), []
    try:
        for line in islice(_kept((reader.line_num, cells) for cells in reader), MAX_HEAD_ROWS):
            lines.append(line)
    except csv.Error:
        pass
    return lines


def _cut(text: str, separator: str, place: Place) -> list[Line]:
    _check_size(text.count("\n"), text.count(separator), place)
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=separator, skipinitialspace=True)
    lines: list[Line] = []
    try:
        for line in _kept((reader.line_num, cells) for cells in reader):
            if line[1] == [_END]:
                return lines
            lines.append(line)
        lines.pop()
    except csv.Error:
        pass
    raise Place(place.source, lines[-1][0] + 1 if lines else 1).error(
        f"a quotation mark here is never closed, or a cell has over {csv.field_size_limit():,} characters. Close it."
    )

"""A CSV or xlsx file as lines of cells, with the empty lines left out."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from userfiles.errors import InputError, Place
from userfiles.text import decode_text, read_bytes

MAX_UNZIPPED_BYTES = 256 * 2**20
MAX_ROWS = 1_100_000
"""A little more than a spreadsheet holds."""
MAX_CELLS = 20_000_000
MAX_HEAD_ROWS = 30
NO_RESULT = "\0formula"

_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')
_SPACES = str.maketrans("\xa0\u202f", "  ", "\u200b\ufeff")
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


@dataclass(frozen=True)
class Merged:
    """Stands in the lower rows of cells that are merged."""

    value: Any

    def __str__(self) -> str:
        return str(self.value)


def is_workbook(data: bytes) -> bool:
    return data[:4] in (b"PK\3\4", b"\xd0\xcf\x11\xe0")


def read_sheets(path: Path, encoding: str | None, remedy: str) -> list[Sheet]:
    """`encoding` and `remedy` are as for `read_text`."""
    data, place = read_bytes(path), Place(str(path))
    if is_workbook(data):
        return workbook_sheets(data, place)
    return text_sheets(decode_text(data, place.source, encoding, remedy), place)


def workbook_sheets(data: bytes, place: Place) -> list[Sheet]:
    titled = _workbook(io.BytesIO(data), place)
    return [Sheet(title, "", lines[:MAX_HEAD_ROWS], lines.copy) for title, lines in titled.items()]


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
        cells = ["" if cell is None else _tidy(cell) if isinstance(cell, str) else cell for cell in row]
        if cells.count("") < len(cells):
            yield number, cells


def _tidy(cell: str) -> str:
    """Names that look alike are alike: a Mac writes accents apart, and a web page has no-break spaces."""
    return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell).translate(_SPACES).strip()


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


def _workbook(data: io.BytesIO, place: Place) -> dict[str, list[Line]]:
    import openpyxl

    try:
        with zipfile.ZipFile(data) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNZIPPED_BYTES:
                raise place.error(
                    f"the workbook unpacks to more than {MAX_UNZIPPED_BYTES // 2**20} MiB. Save the table alone."
                )
        # The library warns of styles and extensions that it passes over, as we do.
        with warnings.catch_warnings(action="ignore"):
            book, grid = openpyxl.load_workbook(data, read_only=True, data_only=True), _Grid(place)
            return {sheet.title: list(_kept(enumerate(grid.rows_of(sheet), 1))) for sheet in book.worksheets}
    except InputError:
        raise
    except Exception:
        raise place.error("this workbook cannot be read. Save it as .xlsx without a password, or as CSV.") from None


class _Grid:
    """Reads a workbook's sheets, and counts their cells: one far to the right brings thousands of empty ones."""

    def __init__(self, place: Place) -> None:
        self._place = place
        self._rows: list[list[Any]] = []
        self._cells = 0

    def rows_of(self, sheet: Any) -> list[list[Any]]:
        """The library reads a formula with no result as empty, and so too all but the first of some merged cells."""
        from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

        # Some programs write a wrong size for the sheet.
        sheet.reset_dimensions()
        rows = self._rows = []
        for row in sheet.iter_rows(values_only=True):
            rows.append(list(row))
            self._count(len(row))
        with sheet._get_source() as source:
            xml = source.read()
        for cell in _UNCALCULATED.findall(xml):
            self._put(*coordinate_to_tuple(cell.decode()), NO_RESULT)
        for area in _MERGED.findall(xml):
            column, top, _, bottom = (edge or 1 for edge in range_boundaries(area.decode()))
            value = next(iter(rows[top - 1][column - 1 : column]), None) if top <= len(rows) else None
            value = _tidy(value) if isinstance(value, str) else value
            for number in range(top + 1, min(bottom, len(rows)) + 1):
                self._put(number, column, None if value in (None, "") else Merged(value))
        return rows

    def _put(self, row: int, column: int, value: Any) -> None:
        if row <= len(self._rows):
            cells = self._rows[row - 1]
            self._count(max(1, column - len(cells)))
            cells += [None] * (column - len(cells))
            cells[column - 1] = value

    def _count(self, cells: int) -> None:
        self._cells += cells
        _check_size(len(self._rows), self._cells, self._place)

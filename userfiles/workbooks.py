"""An xlsx workbook's cells, with what their values do not show: which are merged, hidden or never calculated."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable
from itertools import product
from typing import Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser
from openpyxl.xml.functions import fromstring

from userfiles.cells import NO_RESULT, Merged, tidy

Position = tuple[int, int]
"""A row and a column, each counted from 1."""

_STRICT = {
    "http://purl.oclc.org/ooxml/spreadsheetml/main": "http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    "http://purl.oclc.org/ooxml/officeDocument/relationships": (
        "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
}
_YES, _NO = ("1", "true"), ("0", "false")
_OPERAND = re.compile(r"\$?([A-Z]{1,3})\$?([0-9]{1,7})|([0-9]{1,20}(?:\.[0-9]{1,20})?)")


class Grid:
    """One sheet's cells."""

    def __init__(self, count: Callable[[int, int], None]) -> None:
        self.rows: dict[int, list[Any]] = {}
        self.hidden: set[int] = set()
        self.doubtful: set[Position] = set()
        """Formulas whose 0 may be a result, or may only stand in for one."""
        self.count = count

    def get(self, row: int, column: int) -> Any:
        return next(iter(self.rows.get(row, [])[column - 1 : column]), None)

    def put(self, row: int, column: int, value: Any) -> None:
        cells = self.rows.setdefault(row, [])
        # A cell far to the right brings thousands of empty ones.
        self.count(row, max(1, column - len(cells)))
        cells += [None] * (column - len(cells))
        cells[column - 1] = value


def read_grids(data: bytes, check_size: Callable[[int, int], None]) -> dict[str, Grid]:
    """By title. `check_size` is told of the rows and cells so far. A damaged file may raise anything."""
    cells = 0

    def count(row: int, more: int) -> None:
        nonlocal cells
        cells += more
        check_size(row, cells)

    # The library warns of styles and extensions that it passes over, as we do.
    with warnings.catch_warnings(action="ignore"):
        reader: Any = ExcelReader(_transitional(data), read_only=True, data_only=True, keep_links=False)
        reader.read()
        if not reader.wb.worksheets or len(reader.wb.sheetnames) < len(list(reader.parser.find_sheets())):
            raise ValueError("a sheet is missing")
        sheets = {}
        for sheet in reader.wb.worksheets:
            with sheet._get_source() as source:
                sheets[sheet.title] = _SheetParser(source, reader, Grid(count))
    asks = _asks_to_be_calculated(reader.archive.read(reader.parser.workbook_part_name))
    # LibreOffice drops that request when it saves a workbook, and may keep the zeros.
    is_uncalculated = asks or any(sheet.has_a_false_zero() for sheet in sheets.values())
    for sheet in sheets.values():
        sheet.mark_formulas(is_uncalculated)
        sheet.mark_merged()
    return {title: sheet.grid for title, sheet in sheets.items()}


def _transitional(data: bytes) -> io.BytesIO:
    """What Excel calls a Strict Open XML Spreadsheet has other namespaces, which the library does not know."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "_rels/.rels" not in archive.namelist() or b"purl.oclc.org/ooxml" not in archive.read("_rels/.rels"):
            return io.BytesIO(data)
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as target:
            for name in dict.fromkeys(archive.namelist()):
                part = archive.read(name)
                for strict, usual in _STRICT.items():
                    part = part.replace(strict.encode(), usual.encode())
                target.writestr(name, part)
    return copy


def _asks_to_be_calculated(workbook: bytes) -> bool:
    """Programs that write formulas and cannot work them out say so, and store 0 for each."""
    # The library reports "fullCalcOnLoad" of a workbook that does not have it.
    return any(
        each.get("fullCalcOnLoad") in _YES or each.get("calcCompleted") in _NO or each.get("calcOnSave") in _NO
        for each in fromstring(workbook).iterfind("{*}calcPr")
    )


class _SheetParser(WorkSheetParser):
    """Reads a sheet into a grid. The library gives a formula or its stored result, and we need both."""

    def __init__(self, source: Any, reader: Any, grid: Grid) -> None:
        book = reader.wb
        super().__init__(source, reader.shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats)
        self.grid = grid
        self._unfilled: list[str | Position] = []
        self._blank: list[tuple[str | Position, str]] = []
        """The formulas whose stored result is 0 or an empty text, each with its own text."""
        self._calculated_columns: set[int] = set()
        for _ in self.parse():
            self.row_dimensions.clear()

    def parse_row(self, row: Any) -> Any:
        parsed = super().parse_row(row)
        if row.get("hidden") in _YES:
            self.grid.hidden.add(self.row_counter)
        return parsed

    def parse_cell(self, element: Any) -> Any:
        cell = super().parse_cell(element)
        position, value = (cell["row"], cell["column"]), cell["value"]
        if value is not None:
            self.grid.put(*position, value)
        if (formula := element.find(FORMULA_TAG)) is None:
            return cell
        # The first cell of an array holds the formula of them all.
        area = formula.get("ref", position) if formula.get("t") in ("array", "dataTable") else position
        stored = element.findtext(VALUE_TAG)
        is_text = (element.get("t") == "str" and stored is not None) or value == ""
        if value in (None, "") and not is_text:
            self._unfilled.append(area)
        elif value in (None, "") or (element.get("t") != "s" and stored in ("0", "0.0")):
            self._blank.append((area, formula.text or ""))
        else:
            self._calculated_columns.add(position[1])
        return cell

    def has_a_false_zero(self) -> bool:
        """Sums, products and quotients of numbers above zero cannot come to 0."""
        return any(
            not _OPERAND.sub("", text).strip("=+*/() ") and (operands := self._operands(text)) and min(operands) > 0
            for _, text in self._blank
        )

    def _operands(self, formula: str) -> list[float]:
        values = [
            float(number) if number else self.grid.get(int(row), column_index_from_string(column))
            for column, row, number in _OPERAND.findall(formula)
        ]
        return [value if type(value) in (int, float) else 0 for value in values]

    def mark_formulas(self, is_uncalculated: bool) -> None:
        for position in (each for area in self._unfilled for each in self._cells_of(area)):
            self.grid.put(*position, NO_RESULT)
        for area, _ in self._blank if is_uncalculated else ():
            values = {position: self.grid.get(*position) for position in self._cells_of(area)}
            # Such a program may have been given results to store, and 0 may be one of them.
            has_results = len(values) > 1 and any(
                type(value) in (int, float, str) and value for value in values.values()
            )
            for position, value in values.items():
                if not (has_results or position[1] in self._calculated_columns):
                    self.grid.put(*position, NO_RESULT)
                elif not value:
                    self.grid.doubtful.add(position)

    def mark_merged(self) -> None:
        """Only the first of some merged cells has their value."""
        last = max(self.grid.rows, default=0)
        for area in getattr(self.merged_cells, "mergeCell", ()):
            value = self.grid.get(area.min_row, area.min_col)
            value = tidy(value) if isinstance(value, str) else value
            for row in range(area.min_row + 1, min(area.max_row, last) + 1):
                self.grid.put(row, area.min_col, None if value in (None, "") else Merged(value))

    def _cells_of(self, area: str | Position) -> Iterable[Position]:
        if not isinstance(area, str):
            return [area]
        left, top, right, bottom = (edge or 1 for edge in range_boundaries(area))
        rows, columns = range(top, bottom + 1), range(left, right + 1)
        self.grid.count(bottom, len(rows) * len(columns))
        return product(rows, columns)

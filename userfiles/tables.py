"""Tables as people save them, in CSV or xlsx; and cells that stay text in a spreadsheet."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from userfiles.errors import Place, listed, suggest
from userfiles.text import read_bytes, read_text

MAX_UNZIPPED_BYTES = 512 * 2**20
_MOST_TITLE_ROWS = 30
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?")
_BRACKETED = re.compile(r"\s*[(\[](.*)[)\]]\s*$")

_TOTAL = re.compile(r"((grand|sub)[ -]?)?(totals?|sum|summe|gesamt):?", re.IGNORECASE)
_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')
_NO_RESULT = "\0formula"
_END = "\ufffe"
"""Put on a line after the text. A quotation mark that is still open there swallows it."""
_EMPTY = "the file is empty. Give it a row of headings, and a row for each entry."

_Line = tuple[int, list[Any]]


def as_text(cell: str) -> str:
    """Keep a spreadsheet from taking a user's text for a formula."""
    is_risky = cell.startswith(("=", "+", "-", "@", "\t", "\r")) and not _NEGATIVE_NUMBER.fullmatch(cell)
    return "'" + cell if is_risky else cell


def from_text(cell: str) -> str:
    """What `as_text` was given."""
    return cell[1:] if cell[:1] == "'" and as_text(cell[1:]) == cell else cell


class Row(NamedTuple):
    place: Place
    cells: dict[str, Any]
    """By the caller's name for the column. Empty cells are left out, and a workbook's numbers and dates stay such."""

    def text(self, column: str) -> str:
        value = self.cells.get(column, "")
        # A program that takes ids for numbers writes 12 as 12.0.
        return f"{value:.15g}" if isinstance(value, float) else re.sub(r"^([0-9]+)\.0$", r"\1", str(value))


@dataclass
class Table:
    rows: list[Row]
    headings: dict[str, str]
    """The file's heading for each column that was found."""
    unread: list[str]
    """What else the file holds: other columns, and other sheets."""
    decimal_mark: str
    rival_sheets: list[str] = field(default_factory=list)
    """All sheets that have the needed columns, if there are several."""
    rival_headings: dict[str, list[str]] = field(default_factory=dict)
    """For a column, all headings that fit it, if none fits best."""

    def unit_of(self, column: str) -> str | None:
        """What a heading such as `Duration (h)` has in brackets."""
        bracketed = _BRACKETED.search(self.headings.get(column, ""))
        return bracketed[1].strip() if bracketed else None


def is_workbook(path: Path) -> bool:
    return read_bytes(path)[:4] in (b"PK\3\4", b"\xd0\xcf\x11\xe0")


def read_table(
    path: Path,
    columns: Mapping[str, Sequence[str]],
    required: Sequence[str],
    chosen: Mapping[str, str],
    setting: str = "--column {}=HEADING",
    sheet: str | None = None,
) -> Table:
    """Find the table with these columns, each under one of its usual headings, or under the one `chosen` for it.

    `setting` is how the user chooses one.
    """
    for column in chosen:
        if column not in columns:
            raise Place(str(path)).error(
                f"in {setting.format(column)}, there is no such column. {suggest(column, columns)}"
            )
    wanted = {
        column: [_plain(each) for each in ([chosen[column]] if column in chosen else usual)]
        for column, usual in columns.items()
    }
    needed = [*required, *chosen]
    readings = _sheets(path) if is_workbook(path) else _separations(read_text(path), path)
    if sheet is not None:
        titles = [name[7:-1] for name in readings if len(name) > 1]
        readings = {name: lines for name, lines in readings.items() if name.casefold() == f'sheet "{sheet}"'.casefold()}
        if not readings:
            raise Place(str(path)).error(f'there is no sheet "{sheet}". {suggest(sheet, titles)}')
    fitting: dict[str, None] = {}
    best: tuple[int, str, list[_Line], int] = (-1, "", [], 0)
    for name, lines in readings.items():
        for index, (_, cells) in enumerate(lines[:_MOST_TITLE_ROWS]):
            found = _find(cells, wanted, chosen)
            fitting |= {name: None} if len(name) > 1 and found.keys() >= set(needed) else {}
            score = len(found) + 100 * sum(column in found for column in needed)
            best = max(best, (score, name, lines, index), key=lambda each: each[0])
    _, name, lines, index = best
    if not lines:
        raise Place(str(path)).error(_EMPTY)
    if len(name) == 1:
        *lines, (_, last) = lines
        if last != [_END]:
            raise Place(str(path), lines[-1][0] + 1 if lines else 1).error(
                "a quotation mark here is never closed. Close it."
            )
        if index == len(lines):
            raise Place(str(path)).error(_EMPTY)
    number, headings = lines[index]
    found, place = _find(headings, wanted, chosen), Place(str(path), number)
    for column in needed:
        if column not in found:
            raise place.error(
                f'no column is headed "{chosen.get(column, columns[column][0])}"; '
                f"there are {listed(map(str, filter(None, headings)))}. "
                f"Name the one to use, as in {setting.format(column)}."
            )
    table = Table([], {column: str(headings[at]) for column, at in found.items()}, [], "," if name == ";" else ".")
    table.rival_sheets = list(fitting) if len(fitting) > 1 else []
    for column, at in found.items():
        is_own = _plain(headings[at], bare=False) == _plain(chosen.get(column, columns[column][0]), bare=False)
        others = [
            each
            for place, each in enumerate(headings)
            if _plain(each) in wanted[column] and place not in found.values()
        ]
        if others and not is_own:
            table.rival_headings[column] = [str(each) for each in (headings[at], *others)]
        if sum(_plain(heading, bare=False) == _plain(headings[at], bare=False) for heading in headings) > 1:
            raise place.error(f'two columns are headed "{table.headings[column]}". Rename one.')
    filled: set[int] = set()
    for number, cells in lines[index + 1 :]:
        if cells[: len(headings)] == headings:
            continue
        place = Place(str(path), number)
        if len(name) == 1 and any(cell != "" for cell in cells[len(headings) :]):
            raise place.error(
                f'this row has more cells than there are headings. Put a cell that holds a "{name}" in quotes.'
            )
        if number == lines[-1][0] and _TOTAL.fullmatch(str(next(cell for cell in cells if cell != ""))):
            place.warn("this row is taken for a total, and is left out. If it is an entry, rename it.")
            continue
        if any(cells[at : at + 1] == [_NO_RESULT] for at in found.values()):
            raise place.error("a formula in this row has no result. Open the workbook in a spreadsheet, and save it.")
        filled.update(at for at, cell in enumerate(cells) if cell != "")
        table.rows.append(
            Row(place, {column: cells[at] for column, at in found.items() if at < len(cells) and cells[at] != ""})
        )
    for at in sorted(filled - set(found.values())):
        table.unread.append(
            f'the column "{headings[at]}"' if at < len(headings) and headings[at] else f"column {at + 1}"
        )
    table.unread += ["what stands above the headings"] * bool(index)
    table.unread += [f"the {other}" for other, held in readings.items() if len(other) > 1 and other != name and held]
    return table


def _plain(heading: Any, bare: bool = True) -> str:
    text = unicodedata.normalize("NFKC", str(heading)).casefold()
    return re.sub(r"[\W_]+", "", _BRACKETED.sub("", text) if bare else text)


def _find(headings: list[Any], wanted: dict[str, list[str]], chosen: Mapping[str, str]) -> dict[str, int]:
    plain, whole = ([_plain(heading, bare) for heading in headings] for bare in (True, False))
    exact = {column: _plain(heading, bare=False) for column, heading in chosen.items()}
    found = {column: whole.index(heading) for column, heading in exact.items() if heading in whole}
    for column, names in wanted.items():
        if column in found:
            continue
        free = (plain.index(name) for name in names if name in plain and plain.index(name) not in found.values())
        if (at := next(free, None)) is not None:
            found[column] = at
    return found


def _kept(rows: Iterator[tuple[int, Sequence[Any]]]) -> list[_Line]:
    lines = (
        (number, ["" if cell is None else cell.strip() if isinstance(cell, str) else cell for cell in cells])
        for number, cells in rows
    )
    return [(number, cells) for number, cells in lines if any(cell != "" for cell in cells)]


def _separations(text: str, path: Path) -> dict[str, list[_Line]]:
    """The file as each separator would cut it. The one under which the headings are found is the right one."""
    readings = {}
    start = text[:20_000]
    for separator in [each for each in ",;\t|" if each in start] or [","]:
        reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=separator, skipinitialspace=True)
        try:
            readings[separator] = _kept((reader.line_num, cells) for cells in reader)
        except csv.Error:
            raise Place(str(path), reader.line_num).error(
                "a quotation mark above this line is never closed. Close it."
            ) from None
    return readings


def _sheets(path: Path) -> dict[str, list[_Line]]:
    import openpyxl

    data, place = io.BytesIO(read_bytes(path)), Place(str(path))
    try:
        with zipfile.ZipFile(data) as archive:
            is_too_large = sum(entry.file_size for entry in archive.infolist()) > MAX_UNZIPPED_BYTES
        if not is_too_large:
            # The library warns of styles and extensions that it passes over, as we do.
            with warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(data, read_only=True, data_only=True)
                for sheet in book.worksheets:
                    # Some programs write a wrong size for the sheet.
                    sheet.reset_dimensions()
                return {f'sheet "{sheet.title}"': _kept(enumerate(_rows_of(sheet), 1)) for sheet in book.worksheets}
    except Exception:
        raise place.error("this workbook cannot be read. Save it as .xlsx without a password, or as CSV.") from None
    raise place.error(f"the workbook unpacks to more than {MAX_UNZIPPED_BYTES // 2**20} MiB. Save the table alone.")


def _rows_of(sheet: Any) -> list[list[Any]]:
    """The library reads a formula with no result as empty, and so too all but the first of some merged cells."""
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    rows = [list(row) for row in sheet.iter_rows(values_only=True)]
    with sheet._get_source() as source:
        xml = source.read()

    def put(row: int, column: int, value: Any) -> None:
        if row <= len(rows):
            rows[row - 1] += [None] * (column - len(rows[row - 1]))
            rows[row - 1][column - 1] = value

    for cell in _UNCALCULATED.findall(xml):
        put(*coordinate_to_tuple(cell.decode()), _NO_RESULT)
    for area in _MERGED.findall(xml):
        column, top, _, bottom = (edge or 1 for edge in range_boundaries(area.decode()))
        for row in range(top + 1, min(bottom, len(rows)) + 1):
            put(row, column, next(iter(rows[top - 1][column - 1 :]), None))
    return rows

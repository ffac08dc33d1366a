"""Tables as people save them: the headings are found, wherever they stand, and the rows below them are read."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from userfiles import numbers
from userfiles.cells import NO_RESULT, Merged, is_error
from userfiles.errors import InputError, Place, listed, on_lines, suggest, warn_of_rows
from userfiles.extra_rows import units_in, without_totals
from userfiles.sheets import MAX_HEAD_ROWS, Line, Sheet, read_sheets

_BRACKETED = re.compile(r"[(\[\uff08\uff3b](.*)[)\]\uff09\uff3d]\s*$")
_LONGEST_HEADING = 200
_MARKS = {"point": ".", "comma": ","}
_CALCULATE = "Open the workbook in a spreadsheet, recalculate it (Ctrl+Shift+F9 in LibreOffice), and save it."


@dataclass(frozen=True)
class Settings:
    """What the user has said of a table, where the file leaves it open."""

    spell: Callable[[str, str], str]
    """How the user would give a setting with a value. A `column` has its name as the value."""
    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    @property
    def encoding_remedy(self) -> str:
        return f"name its encoding, as in {self.spell('encoding', 'cp1250')}"


class Row(NamedTuple):
    place: Place
    cells: dict[str, Any]
    """By the caller's name for the column. Empty cells are left out, and a workbook's numbers and dates stay such."""
    merged: tuple[str, ...] = ()
    """The columns in which it shares a merged cell with the row above."""

    def text(self, column: str) -> str:
        value = self.cells.get(column, "")
        if isinstance(value, str) and is_error(value):
            raise self.place.error(f'the {column} is "{value}", which is a spreadsheet\'s error. Mend the formula.')
        return f"{value:.15g}" if isinstance(value, float) else as_id(str(value))


def as_id(text: str) -> str:
    """A program that takes ids for numbers writes 12 as 12.0."""
    return text[:-2] if text.endswith(".0") and text[:-2].isdecimal() else text


@dataclass
class Table:
    settings: Settings
    headings: dict[str, str]
    """The file's heading for each column that was found."""
    decimal_mark: str
    """The one that the user has named, or else the usual one with this separator."""
    has_usual_mark: bool
    """Whether the separator says anything of it."""
    rows: list[Row] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    """What else the file holds: other columns, and other sheets."""
    unread_cells: dict[str, Any] = field(default_factory=dict)
    """The other columns' headings, each with its first cell."""
    other_sheets: list[str] = field(default_factory=list)
    above: list[Line] = field(default_factory=list)
    """What stands above the headings."""
    below_gaps: list[Place] = field(default_factory=list)
    """The rows that follow an empty one."""
    rival_headings: dict[str, list[str]] = field(default_factory=dict)
    """For a column, all headings that fit it, if none fits best."""
    _shown_marks: dict[str, str | None] = field(default_factory=dict)

    def only(self, rows: list[Row]) -> "Table":
        """A table of some of the rows, which alone then show the decimal mark."""
        return replace(self, headings=dict(self.headings), rows=rows, _shown_marks={})

    def unit_of(self, column: str) -> str | None:
        """What a heading such as `Duration (h)` has in brackets."""
        bracketed = _BRACKETED.search(self.headings.get(column, ""))
        return unicodedata.normalize("NFKC", bracketed[1]).strip() if bracketed else None

    def missing(self, row: Row, column: str) -> InputError:
        return row.place.error(f'this row has nothing under "{self.headings[column]}". Fill it in, or remove the row.')

    def number(self, row: Row, column: str, *, part: str | None = None, is_count: bool = False) -> float:
        """A cell's number, or that of a `part` of it. In a count, three decimals are as likely to be thousands."""
        value = row.cells.get(column, "") if part is None else part
        if is_count and column in row.merged:
            raise row.place.error(
                f'the cell under "{self.headings[column]}" is merged with the one above, so it could count once or '
                "for each row. Unmerge it."
            )
        if type(value) in (int, float):
            return float(value)
        if value == "":
            raise self.missing(row, column)
        try:
            text = numbers.with_leading_minus(str(value)) if is_count else str(value)
            return numbers.read_cell(text, partial(self._is_decimal_mark, column, is_count))
        except numbers.Ambiguous as error:
            either = " or ".join(self.settings.spell("decimal", word) for word in _MARKS)
            problem = f"{error} Write which, or name the decimal mark, with {either}."
        except ValueError:
            problem = f"is not a number. Write one, as in 12{self.decimal_mark}5."
        raise row.place.error(f'"{value}" under "{self.headings[column]}" {problem}')

    def _is_decimal_mark(self, column: str, is_count: bool, sign: str, is_money: bool) -> bool | None:
        if self.settings.decimal:
            return sign == self.decimal_mark
        if shown := self._mark_in(column):
            return True if shown == sign else False if shown == self.decimal_mark else None
        is_gainsaid = not self.has_usual_mark and "," in map(self._mark_in, self.headings)
        return (sign == self.decimal_mark and not (is_count or is_money or is_gainsaid)) or None

    def _mark_in(self, column: str) -> str | None:
        if column not in self._shown_marks:
            self._shown_marks[column] = numbers.mark_shown(row.cells.get(column) for row in self.rows)
        return self._shown_marks[column]


def read_table(path: Path, columns: Mapping[str, Sequence[str]], required: Sequence[str], settings: Settings) -> Table:
    sheets = read_sheets(path, settings.encoding, settings.encoding_remedy)
    return find_table(sheets, Place(str(path)), columns, required, settings)


def find_table(
    sheets: list[Sheet], place: Place, columns: Mapping[str, Sequence[str]], required: Sequence[str], settings: Settings
) -> Table:
    """The table with these columns, each under one of its usual headings, or under the one chosen for it."""
    chosen = settings.columns
    for column in chosen:
        if column not in columns:
            raise place.error(
                f"in {settings.spell('column', column)}, there is no such column. {suggest(column, columns)}"
            )
    names = {column: [chosen[column]] if column in chosen else usual for column, usual in columns.items()}
    finder = _Finder(names, chosen, [*required, *chosen])
    if settings.sheet is not None:
        titles = [sheet.title for sheet in sheets if sheet.title]
        if not (sheets := [sheet for sheet in sheets if sheet.title.casefold() == settings.sheet.casefold()]):
            raise place.error(f'there is no sheet "{settings.sheet}". {suggest(settings.sheet, titles)}')
    sheet, index = _best_headings(sheets, finder, settings, place)
    lines = sheet.lines()
    if index >= len(lines):
        raise place.error("the file is empty. Give it a row of headings, and a row for each entry.")

    above, (number, headings), lines = lines[:index], lines[index], lines[index + 1 :]
    if NO_RESULT in headings:
        raise Place(place.source, number).error(f"a formula among the headings has no result. {_CALCULATE}")
    found = finder.check(headings, Place(place.source, number), settings)
    titled = {at: str(heading)[:_LONGEST_HEADING] for at, heading in enumerate(headings)}
    gaps = [line for before, line in pairwise([number, *(line for line, _ in lines)]) if line > before + 1]
    if (units := units_in(lines)) is not None:
        del lines[0]
        titled |= {
            at: f"{titled[at]} ({unit})" for at, unit in units.items() if not _BRACKETED.search(titled.get(at, "()"))
        }
    mark = _MARKS[settings.decimal] if settings.decimal else "," if sheet.separator == ";" else "."
    table = Table(settings, {column: titled[at] for column, at in found.items()}, mark, sheet.separator in (",", ";"))
    table.rival_headings = finder.rivals(headings, found)
    filled = _read_rows(table, lines, headings, found, sheet.separator, place)
    _warn_of_the_unseen(table.rows, sheet, found.values())
    for at in sorted(filled.keys() - found.values()):
        table.unread.append(f'the column "{headings[at]}"' if titled.get(at) else f"column {at + 1}")
        table.unread_cells[titled.get(at) or f"column {at + 1}"] = filled[at]
    table.above, table.below_gaps = above, [Place(place.source, line) for line in gaps]
    table.other_sheets = [other.title for other in sheets if other.title != sheet.title and other.head]
    table.unread += ["what stands above the headings"] * bool(above)
    table.unread += [f'the sheet "{title}"' for title in table.other_sheets]
    return table


class _Finder:
    """Matches a line's cells with the names that each column may have."""

    def __init__(self, names: Mapping[str, Sequence[str]], chosen: Mapping[str, str], needed: list[str]) -> None:
        self.needed = needed
        self._names = names
        self._wanted = {column: [_plain(name) for name in each] for column, each in names.items()}
        self._exact = {column: _plain(heading, bare=False) for column, heading in chosen.items()}

    def find(self, headings: list[Any]) -> dict[str, int]:
        plain, whole = ([_plain(heading, bare) for heading in headings[:16_384]] for bare in (True, False))
        found = {column: whole.index(heading) for column, heading in self._exact.items() if heading in whole}
        for column, names in self._wanted.items():
            free = (plain.index(name) for name in names if name in plain and plain.index(name) not in found.values())
            if column not in found and (at := next(free, None)) is not None:
                found[column] = at
        return found

    def check(self, headings: list[Any], place: Place, settings: Settings) -> dict[str, int]:
        found = self.find(headings)
        for column in self.needed:
            if column not in found:
                where = "" if found else f" in the first {MAX_HEAD_ROWS} rows"
                raise place.error(
                    f'no column is headed "{self._names[column][0]}"{where}; '
                    f"there are {listed(str(each)[:60] for each in headings if each)}. "
                    f"Name the one to use, as in {settings.spell('column', column)}."
                )
        whole = [_plain(heading, bare=False) for heading in headings]
        for at in found.values():
            if whole.count(whole[at]) > 1:
                raise place.error(f'two columns are headed "{headings[at]}". Rename one.')
        return found

    def rivals(self, headings: list[Any], found: dict[str, int]) -> dict[str, list[str]]:
        free = [str(heading) for at, heading in enumerate(headings) if at not in found.values()]
        rivals = {}
        for column, at in found.items():
            is_own = _plain(headings[at], bare=False) == _plain(self._names[column][0], bare=False)
            if not is_own and (others := [heading for heading in free if _plain(heading) in self._wanted[column]]):
                rivals[column] = [str(headings[at]), *others]
        return rivals


def _plain(heading: Any, bare: bool = True) -> str:
    text = unicodedata.normalize("NFKC", str(heading)[:_LONGEST_HEADING]).casefold()
    return re.sub(r"[\W_]+", "", _BRACKETED.sub("", text) if bare else text)


def _best_headings(sheets: list[Sheet], finder: _Finder, settings: Settings, place: Place) -> tuple[Sheet, int]:
    """The separator or sheet, and the line, with the most of the needed columns, and then of the others."""
    best = (-1, sheets[0], 0)
    fitting: dict[str, None] = {}
    for sheet in sheets:
        for index, (_, cells) in enumerate(sheet.head):
            found = finder.find(cells)
            if sheet.title and found.keys() >= set(finder.needed):
                fitting[sheet.title] = None
            score = len(found) + 100 * sum(column in found for column in finder.needed)
            # With no known heading anywhere, the fullest line is the one to tell the user of.
            score = 1000 * score + min(999, sum(isinstance(cell, str) and cell != "" for cell in cells)) * (not found)
            best = max(best, (score, sheet, index), key=lambda each: each[0])
    if len(fitting) > 1:
        raise place.error(
            f"the sheets {listed(fitting)} would all do. Name one, as in {settings.spell('sheet', 'NAME')}."
        )
    return best[1:]


def _read_rows(
    table: Table, lines: list[Line], headings: list[Any], found: dict[str, int], separator: str, file: Place
) -> dict[int, Any]:
    """Returns the first cell at each position at which any row has something."""
    filled: dict[int, Any] = {}
    if repeats := [number for number, cells in lines if cells[: len(headings)] == headings]:
        file.remark(f"repeated headings are passed over: {len(repeats):,}, {on_lines(repeats)}.")
        lines = [line for line in lines if line[1][: len(headings)] != headings]
    idle = []
    for number, cells in without_totals(lines, file):
        place = Place(file.source, number)
        if separator and any(cell != "" for cell in cells[len(headings) :]):
            raise place.error(
                f'this row has more cells than there are headings. Put a cell that holds a "{separator}" in quotes.'
            )
        read = {column: cells[at] for column, at in found.items() if at < len(cells) and cells[at] != ""}
        merged = {} if separator else {column: cell.value for column, cell in read.items() if type(cell) is Merged}
        row = Row(place, read | merged, tuple(merged))
        if NO_RESULT in row.cells.values():
            raise place.error(f"a formula in this row has no result. {_CALCULATE}")
        filled |= {at: cell for at, cell in enumerate(cells) if cell != "" and at not in filled}
        # Cells are also merged only to make room for a note beside them.
        if len(read) > len(merged):
            table.rows.append(row)
        elif not read:
            idle.append(place)
    warn_of_rows(idle, "rows with nothing in the columns that are read are left out", "Fill them in, or remove them.")
    return filled


def _warn_of_the_unseen(rows: list[Row], sheet: Sheet, positions: Collection[int]) -> None:
    hidden = [row.place for row in rows if row.place.line in sheet.hidden]
    warn_of_rows(hidden, "hidden or filtered rows are read like the others", "Delete those that are not meant.")
    doubtful = {line for line, column in sheet.doubtful if column - 1 in positions}
    warn_of_rows(
        [row.place for row in rows if row.place.line in doubtful],
        "formulas that may never have been calculated are read as the 0 or empty text that is stored for them",
        _CALCULATE,
    )

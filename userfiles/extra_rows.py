"""Rows of a table that are no entries: one of units below the headings, and totals."""

import math
import re
from collections import defaultdict
from typing import Any

from userfiles import numbers
from userfiles.cells import NO_RESULT, Merged
from userfiles.errors import Place, warn_of_rows
from userfiles.sheets import Line

_UNIT = re.compile(
    r"[(\[][^0-9]{1,20}[)\]]|s|sec|min|h|hrs|d|(second|minute|hour|day|week|unit|case|piece|pallet)s|pcs|kg|t|m|"
    r"eur|usd|gbp|jpy|[-%$€£¥]",
    re.IGNORECASE,
)
_BEGINS_AS_A_NAME = re.compile(r"(?!EUR|USD|GBP|JPY|CHF)[^\W\d]")
_WORDS = "((grand|sub)[ -]?)?(totals?|sum|summe|gesamt)|zwischensumme|gesamtsumme|(gesamt)?ergebnis|合計|小計"
_TOTAL = re.compile(rf"({_WORDS}):?", re.IGNORECASE)
_TOTAL_OF = re.compile(rf"({_WORDS}):? .*|.* ({_WORDS}):?", re.IGNORECASE)


def units_in(lines: list[Line]) -> dict[int, str] | None:
    """By position, if the first line is one of units."""
    if not lines:
        return None
    units = {at: str(cell) for at, cell in enumerate(lines[0][1]) if cell != "" and type(cell) is not Merged}
    if not all(map(_UNIT.fullmatch, units.values())):
        return None
    # "S" and "M" are names too, unless they stand above numbers.
    if words := [at for at, unit in units.items() if unit[0].isalpha()]:
        below = [
            next((cells[at] for _, cells in lines[1:] if cells[at : at + 1] not in ([], [""])), "") for at in words
        ]
        if not any(cell != "" for cell in below) or any(_BEGINS_AS_A_NAME.match(str(cell)) for cell in below):
            return None
    return {at: unit.strip("()[]") for at, unit in units.items() if unit.strip("()[]-")}


def without_totals(lines: list[Line], file: Place) -> list[Line]:
    """An entry may be called "Total" too. So a row must also be the last, or hold a sum of the rows above it."""
    kept: list[Line] = []
    totals, alike, sums, group = [], [], _Sums(), 0
    for number, cells in lines:
        label = str(next(cell for cell in cells if cell != ""))[:200]
        is_last, is_named = number == lines[-1][0], bool(_TOTAL.fullmatch(label))
        is_alike = is_named or bool(_TOTAL_OF.fullmatch(label))
        is_unnamed = is_last and _lacks_a_name(cells, kept)
        is_possible = is_named or ((is_alike or is_unnamed) and len(kept) > 1)
        matches = sums.matches(cells, kept, group) if is_possible else []
        if is_named or is_unnamed:
            is_total = (is_named and is_last) or any(matches) or (is_possible and NO_RESULT in cells)
        else:
            # "Check sum" and "Colgate Total" are names. So all else in the row must be sums.
            is_total = bool(matches) and all(matches) and len(matches) == len(cells) - cells.count("") - 1
        if is_total:
            totals.append(Place(file.source, number))
            group = len(kept)
            continue
        if is_named or any(matches) or (is_last and _TOTAL.fullmatch(label.partition(" ")[0])):
            alike.append((Place(file.source, number), label))
        kept.append((number, cells))
    if len(totals) == 1:
        totals[0].warn("this row is taken for a total, and is left out. If it is an entry, rename it.")
    else:
        warn_of_rows(totals, "rows that are taken for totals are left out", "Rename any that is an entry.")
    if alike:
        what = f'"{alike[0][1][:60]}" is read as an entry, like any row that is not plainly a sum of those above'
        warn_of_rows([place for place, _ in alike], what, "Remove any that is a total.")
    return kept


def _lacks_a_name(cells: list[Any], above: list[Line]) -> bool:
    """Whether it has nothing but numbers, and nothing in a first column that all other rows fill."""
    numeric = {at for at, _ in _numbers(cells)}
    has_text = any(cell not in ("", NO_RESULT) and at not in numeric for at, cell in enumerate(cells))
    return cells[0] == "" and not has_text and all(other[0] != "" for _, other in above)


class _Sums:
    """The running totals of the columns, which are worked out only as far as they are asked for."""

    def __init__(self) -> None:
        self._rows = 0
        self._all: defaultdict[tuple[int, str], float] = defaultdict(float)
        self._group = 0
        self._before_group: dict[tuple[int, str], float] = {}

    def matches(self, cells: list[Any], above: list[Line], group: int) -> list[bool]:
        """Whether each number is the sum of its column: of all rows above, or of those from the index `group` on."""
        if group != self._group:
            self._add(above[self._rows : group])
            self._group, self._before_group = group, dict(self._all)
        self._add(above[self._rows :])
        found: defaultdict[int, bool] = defaultdict(bool)
        for key, value in _numbers(cells).items():
            sums = (self._all[key] - before for before in (0, self._before_group.get(key, 0)))
            found[key[0]] |= bool(value) and any(math.isclose(value, each, rel_tol=1e-6) for each in sums)
        return list(found.values())

    def _add(self, lines: list[Line]) -> None:
        self._rows += len(lines)
        for _, cells in lines:
            for key, value in _numbers(cells).items():
                self._all[key] += value


def _numbers(cells: list[Any]) -> dict[tuple[int, str], float]:
    """By position and decimal mark, as that is not known yet."""
    found = {}
    for at, cell in enumerate(cells):
        for mark in ".,":
            try:
                found[at, mark] = numbers.read_cell(str(cell), lambda sign, _, mark=mark: sign == mark)  # type: ignore[misc]
            except ValueError:
                break
    return found

"""Durations and lags in a table's cells, as people and MS Project spell them."""

import re
from typing import NamedTuple

from cotakt.importing.plans import WORKING_HOURS, ProjectPlan
from federates.kit import units
from rti.protocol.stamps import LAST_TIME
from userfiles.dates import clock_span
from userfiles.numbers import plain_digits
from userfiles.tables import Row, Table

NUMBER = r"(?:[0-9]++(?:[.,][0-9]++)?|[.,][0-9]++)(?:[eE][-+]?[0-9]++)?"
LONGEST_PART = 250
_DURATION = re.compile(rf"({NUMBER})\s*([^\W\d]*)\.?\s*\??")
_SPELLINGS = {"minute": "m", "day": "dy dys", "week": "w wk wks week weeks", "month": "mo mos mon mons month months"}
_ELAPSED_HOURS = WORKING_HOURS | {"day": 24, "week": 7 * 24, "month": 30 * 24}


class Time(NamedTuple):
    amount: float
    """In the plan's unit. An elapsed time counts every hour as if it were worked."""
    is_elapsed: bool = False


class Times:
    """Reads them in the unit that suits the table, and begins the plan with that."""

    def __init__(self, table: Table, unit: str | None) -> None:
        self._table = table
        stated = unit_named(table.unit_of("duration") or table.headings["duration"])
        cells = [cell for row in table.rows if (cell := _DURATION.fullmatch(row.text("duration")))]
        written = next((found for cell in cells if (found := _unit_of(cell[2])[0])), None)
        self._plain_unit = stated or unit or "day"
        """What a number with no unit is in."""
        shown = unit or stated or written
        self.plan = ProjectPlan(shown if shown in units.SECONDS_IN else "day", has_capacities=False)
        if not (stated or unit) and any(not cell[2] and cell[1].strip("0.,") for cell in cells):
            self.plan.note('Durations with no unit are taken as days. "--unit" names another')

    def read(self, value: object, row: Row, column: str, unit: str | None = None) -> Time:
        unit, is_elapsed = unit or self._plain_unit, False
        value = plain_digits(value[:LONGEST_PART]) if isinstance(value, str) else value
        if (clock := clock_span(value)) is not None:
            amount, unit = clock.total_seconds() / 3600, "hour"
        elif isinstance(value, int | float) and not isinstance(value, bool) and value >= 0:
            amount = float(value)
        elif re.fullmatch(r"[\d.,'\s]+", str(value)):
            amount = self._table.number(row, column, part=str(value))
        elif written := _DURATION.fullmatch(str(value)):
            amount = self._table.number(row, column, part=written[1])
            unit, is_elapsed = _unit_of(written[2]) if written[2] else (unit, False)
            if written[2].lower() == "m":
                self.plan.note('"m" is taken for minutes, as in MS Project. Months are "mo"')
        else:
            unit = None
        if unit is None:
            raise row.place.error(f'"{value}" is not a duration. Write a number, zero or more, as in 3, 2.5 d or 4 h.')
        if amount > LAST_TIME / 1000:
            raise row.place.error(f'"{value}" is too long a duration. Correct it.')
        own = WORKING_HOURS[self.plan.unit]
        if unit != self.plan.unit and max(own, 0 if is_elapsed else WORKING_HOURS[unit]) > 1:
            self.plan.note("Units are mixed, and are taken as working time: 8 hours to the day, and 5 days to the week")
        if unit == "month":
            self.plan.note("A month is taken as 20 working days, and an elapsed month as 30 days")
        return Time(amount * (_ELAPSED_HOURS if is_elapsed else WORKING_HOURS)[unit] / own, is_elapsed)


def unit_named(word: str) -> str | None:
    word = word.lower().removeprefix("in ").removeprefix("working ")
    try:
        return next((unit for unit, words in _SPELLINGS.items() if word in words.split()), None) or units.unit_name(
            word
        )
    except ValueError:
        return None


def _unit_of(word: str) -> tuple[str | None, bool]:
    """With whether it is elapsed, as "edays" are."""
    is_elapsed = word[:1] in ("e", "E")
    return unit_named(word[is_elapsed:]), is_elapsed

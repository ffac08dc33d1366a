"""Tables that a scenario names: their settings, their numbers, and the times of their rows."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated, Protocol

from pydantic import BeforeValidator

from federates.kit import spec as values
from federates.kit import units
from federates.kit.spec import Flag, Name, Spec, one_of
from userfiles.dates import looks_like_date, read_dates, time_of_day
from userfiles.errors import Place, counted, listed, on_lines, warn_of_rows
from userfiles.tables import Row, Settings, Table, read_table

WHEN = {
    "date": ("date", "order date", "delivery date", "arrival date", "timestamp", "date time"),
    "time": ("time", "arrival", "order time", "arrival time", "time of day", "seconds", "minutes", "hours"),
}
STATUS = {"status": ("status", "order status")}
_CANCELLED = re.compile(r"(cancell?ed|void(ed)?|returned|refunded|storniert)\b.*|return|retoure", re.IGNORECASE)


class TableSpec(Spec):
    file: str
    sheet: Name | None = None
    columns: dict[str, Name] = {}
    dates: Annotated[str, one_of("day_first", "month_first")] | None = None
    decimal: Annotated[str, one_of("point", "comma")] | None = None
    encoding: Name | None = None
    ignore_rest: Flag = False


TableFile = Annotated[TableSpec, BeforeValidator(lambda it: it if isinstance(it, dict) else {"file": it})]


class Timebase(Protocol):
    """What of a run's plan turns a row's date or time into a tick."""

    @property
    def unit(self) -> str: ...

    @property
    def origin(self) -> datetime | None: ...

    @property
    def second_of_day(self) -> int: ...


@contextmanager
def at(place: Place) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise place.error(str(error)) from None


def read(
    spec: TableSpec, columns: Mapping[str, Sequence[str]], required: Sequence[str], expected: Sequence[str] = ()
) -> Table:
    """The user is told of what is not read, and that it may hold an `expected` column that is missing."""
    chosen = {column.lower(): heading for column, heading in spec.columns.items()}
    settings = Settings(_spell, chosen, spec.sheet, spec.decimal, spec.encoding)
    table, place = read_table(Path(spec.file), columns, required, settings), Place(spec.file)
    for column, headings in table.rival_headings.items():
        raise place.error(
            f'{listed(headings)} could each be the {column}. Name one, as in "columns: {{{column}: HEADING}}".'
        )
    _tell_of_the_rest(table, spec, [column for column in expected if column not in table.headings])
    if not table.rows:
        raise Place(spec.file).error("this table has headings and no rows. Is it the right file?")
    return table


def _tell_of_the_rest(table: Table, spec: TableSpec, missing: list[str]) -> None:
    place, above = Place(spec.file), [number for number, _ in table.above]
    rest = [
        f"{listed(names, 6)} ({counted(len(names), noun)})"
        for names, noun in ((table.unread_cells, "column"), (table.other_sheets, "sheet"))
        if names
    ]
    # A title has fewer cells than an entry.
    may_be_entries = any(len(cells) - cells.count("") >= max(2, len(table.headings)) for _, cells in table.above)
    may_matter = bool(rest or may_be_entries) and not spec.ignore_rest
    rest += [f"{counted(len(above), 'row')} above the headings, {on_lines(above)}"] if above else []
    text = f"these are not read: {'; '.join(rest)}."
    if may_matter and missing and table.unread_cells:
        place.warn(
            f"no column is headed {' or '.join(listed([each]) for each in missing)}, and {text} "
            f'If one is meant, name it, as in "columns: {{{missing[0]}: HEADING}}". If not, add "ignore_rest: true".'
        )
    elif may_matter:
        place.warn(f'{text} If that is right, give the table "ignore_rest: true".')
    elif rest:
        place.remark(text)


def is_cancelled(row: Row) -> bool:
    return bool(_CANCELLED.fullmatch(str(row.cells.get("status", ""))))


def warn_of_no_demand(table: Table, returns: list[Row], cancelled: list[Row]) -> None:
    """Of rows that are left out, as they take back what others have ordered."""
    if len(returns) == len(table.rows):
        raise returns[0].place.error(
            f'every quantity under "{table.headings["quantity"]}" is below zero, as that of a return is. '
            "If these are goods that went out, remove the minus signs. "
            'If that is the wrong column, name the right one in "columns: {quantity: HEADING}".'
        )
    warn_of_rows([row.place for row in returns], "returns, with a quantity below zero, are left out")
    warn_of_rows([row.place for row in cancelled], "rows whose status is cancelled or returned are left out")


def _spell(key: str, value: str) -> str:
    return f'"columns: {{{value}: HEADING}}"' if key == "column" else f'"{key}: {value}"'


def ticks(table: Table, spec: TableSpec, plan: Timebase) -> list[int]:
    column = "date" if "date" in table.headings else "time"
    if column not in table.headings:
        raise Place(spec.file).error(
            'no column is headed "date" or "time". Name one, as in "columns: {date: HEADING}".'
        )
    if not table.rows:
        return []
    for row in table.rows:
        if column not in row.cells:
            raise table.missing(row, column)
    if column == "time" and not looks_like_date(table.rows[0].cells[column]):
        unit = _unit(table, plan)
        return [_offset(table, row, unit, plan) for row in table.rows]
    cells = [(row.place, row.cells[column]) for row in table.rows]
    is_day_first = None if spec.dates is None else spec.dates == "day_first"
    dates = read_dates(cells, is_day_first, ("dates: day-first", "dates: month-first"))
    if column == "date" and "time" in table.headings:
        dates = [_with_clock(day, row) for day, row in zip(dates, table.rows, strict=True)]
    elif all(day == datetime.combine(day, datetime.min.time()) for day in dates):
        for heading in (heading for heading, cell in table.unread_cells.items() if time_of_day(cell) is not None):
            Place(spec.file).warn(
                f'each row is taken to be at midnight, and the times under "{heading}" are not read. '
                f'If they are meant, add "columns: {{time: {heading}}}".'
            )
    first = min(dates)
    if plan.origin is None or first < plan.origin:
        raise table.rows[dates.index(first)].place.error(
            f'the table begins here, and the scenario must start by then. Give it "start: {first:%Y-%m-%d}".'
        )
    return [units.ticks((day - plan.origin).total_seconds() / units.SECONDS_IN[plan.unit]) for day in dates]


def _with_clock(day: datetime, row: Row) -> datetime:
    clock = time_of_day(row.cells.get("time"))
    if clock is None or clock > timedelta(days=1):
        raise row.place.error(f'"{row.text("time")}" is not a time of day. Write it as in 07:30.')
    midnight = datetime.combine(day, datetime.min.time())
    if day not in (midnight, midnight + clock):
        raise row.place.error(f'the date has the time {day:%H:%M}, but the time is "{row.text("time")}". Remove one.')
    return midnight + clock


def _unit(table: Table, plan: Timebase) -> str:
    stated = table.unit_of("time")
    try:
        return units.unit_name(stated or table.headings["time"])
    except ValueError as error:
        if stated and ":" not in stated:
            raise table.rows[0].place.error(f'the heading "{table.headings["time"]}": {error}') from None
        return plan.unit


def _offset(table: Table, row: Row, unit: str, plan: Timebase) -> int:
    value = row.cells["time"]
    with at(row.place):
        if (clock := time_of_day(value)) is not None:
            # A time of day, on the day on which the run starts.
            seconds = clock.total_seconds() - plan.second_of_day
            if seconds < 0:
                raise ValueError(f'{value} is before the scenario\'s "start". Start earlier, or add a column of dates.')
            value = seconds / units.SECONDS_IN[plan.unit]
        elif re.fullmatch("0[0-9]{3}", str(value)):
            raise ValueError(f'"{value}" could be a time of day or a number. Write it as in 08:00, or 800.')
        elif not (isinstance(value, str) and re.search(r"[^\W\deE]", value)):
            value = table.number(row, "time") * units.SECONDS_IN[unit] / units.SECONDS_IN[plan.unit]
        return units.ticks(values.duration(value, plan.unit))

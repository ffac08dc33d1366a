"""A site's tables: its goods, its trucks and its orders."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path

from federates import spec as values
from federates import units
from federates.plan import Plan
from federates.warehouse.goods import Catalogue, Load
from federates.warehouse.spec import ArrivalSpec, GoodsSpec, TableSpec, TrucksSpec
from userfiles.dates import looks_like_date, read_dates, time_of_day
from userfiles.errors import Place
from userfiles.numbers import is_decimal, read_decimal
from userfiles.tables import Row, Table, read_table

_SKU = ("sku", "item", "article", "product", "material", "item number", "article number")
_GOODS = {
    "sku": _SKU,
    "per_pallet": ("per pallet", "cases per pallet", "units per pallet"),
    "stock": ("stock", "on hand", "initial stock"),
    "size": ("size", "height"),
    "type": ("type",),
    "class": ("class", "abc"),
    "share": ("share",),
}
_LINES = {
    "date": ("date", "order date", "delivery date", "arrival date", "timestamp", "date time"),
    "time": ("time", "arrival", "order time", "arrival time", "seconds", "minutes", "hours"),
    "sku": _SKU,
    "quantity": ("quantity", "qty", "cases", "pcs", "pieces", "units", "order quantity", "order qty"),
    "priority": ("priority",),
    "door": ("door",),
}
_TRUCKS = _LINES | {"truck": ("truck", "truck id", "delivery", "shipment", "asn"), "source": ("source", "supplier")}
_ORDERS = _LINES | {"order": ("order", "order number", "order id", "order no"), "source": ("customer", "destination")}
_MOST_CASES = 10**7


@contextmanager
def _at(place: Place) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise place.error(str(error)) from None


def _read(spec: TableSpec, columns: Mapping[str, Sequence[str]]) -> Table:
    chosen = {column.lower(): heading for column, heading in spec.columns.items()}
    table = read_table(Path(spec.file), columns, ["sku"], chosen, "columns: {{{}: HEADING}}")
    table.rows = [row for row in table.rows if row.cells]
    if not table.rows:
        raise Place(spec.file).error("this table has headings and no rows. Is it the right file?")
    return table


def _number(table: Table, row: Row, column: str) -> float:
    value = row.cells.get(column, "")
    try:
        return float(value) if type(value) in (int, float) else read_decimal(str(value), table.decimal_mark)
    except ValueError as error:
        raise row.place.error(f'"{value}" under "{table.headings[column]}" is not a number. {error}') from None


def _sku(table: Table, row: Row) -> str:
    if "sku" not in row.cells:
        raise row.place.error(f'this row has nothing under "{table.headings["sku"]}". Fill it in, or remove the row.')
    return row.text("sku")


def read_goods(spec: TableSpec, defaults: GoodsSpec | None, catalogue: Catalogue) -> None:
    table, base = _read(spec, _GOODS), defaults or GoodsSpec.model_construct()
    numbers: dict[str, Callable[[float], float]] = {
        "per_pallet": values.whole(1),
        "stock": values.whole(0),
        "size": abs,
        "share": abs,
    }
    for row in table.rows:
        given: dict[str, object] = {"count": None}
        given |= {
            key: row.text(column) for column, key in (("type", "type"), ("class", "grade")) if column in row.cells
        }
        with _at(row.place):
            for column in filter(row.cells.__contains__, numbers):
                if (number := _number(table, row, column)) < 0:
                    raise ValueError(f'"{table.headings[column]}" is {number:g}. Give zero or more.')
                given[column] = numbers[column](number)
            catalogue.add(_sku(table, row), base.model_copy(update=given))


def read_loads(
    name: str, spec: ArrivalSpec, catalogue: Catalogue, plan: Plan, check: Callable[[Load], object]
) -> list[Load]:
    """In time order. Rows with the same truck or order, and the same time, are one load."""
    assert spec.table
    key = "truck" if isinstance(spec, TrucksSpec) else "order"
    table = _read(spec.table, _TRUCKS if key == "truck" else _ORDERS)
    if "quantity" not in table.headings:
        each = "one pallet" if key == "truck" else "one case"
        Place(spec.table.file).warn(
            f'no column is headed "quantity", so each row is {each}. "columns: {{quantity: HEADING}}" names one.'
        )
    loads: dict[tuple[str, int], Load] = {}
    empty = []
    for number, (row, tick) in enumerate(zip(table.rows, _ticks(table, spec.table, plan), strict=True), 1):
        with _at(row.place):
            goods = catalogue.find(_sku(table, row))
            cases = (
                _cases(table, row) if "quantity" in table.headings else goods.spec.per_pallet if key == "truck" else 1
            )
            if not cases:
                empty.append(row.place)
                continue
            if key in table.headings and key not in row.cells:
                raise ValueError(f'this row has nothing under "{table.headings[key]}". Fill it in.')
            label = row.text(key) or f"{name}-{number}"
            if load := loads.get((label, tick)):
                load.lines.append((goods, cases))
                continue
            priority = _number(table, row, "priority") if "priority" in row.cells else spec.priority
            load = Load(label, row.text("source") or name, [(goods, cases)], tick, priority, row.text("door") or None)
            check(loads.setdefault((label, tick), load))
    if empty:
        empty[0].warn(f"rows with a quantity of 0 are left out: {len(empty):,}, from this one on.")
    return sorted(loads.values(), key=lambda load: load.tick)[: spec.limit]


def _cases(table: Table, row: Row) -> int:
    cases = _number(table, row, "quantity")
    if not 0 <= cases <= _MOST_CASES or cases != int(cases):
        remedy = (
            'List returns as "trucks", or remove the row' if cases < 0 else f"Give a whole number up to {_MOST_CASES:,}"
        )
        raise ValueError(
            f'the quantity under "{table.headings["quantity"]}" is {cases:g}. {remedy}. '
            'If that is the wrong column, name the right one in "columns: {quantity: HEADING}".'
        )
    return int(cases)


def _ticks(table: Table, spec: TableSpec, plan: Plan) -> list[int]:
    column = "date" if "date" in table.headings else "time"
    if column not in table.headings:
        raise Place(spec.file).error(
            'no column is headed "date" or "time". Name one, as in "columns: {date: HEADING}".'
        )
    for row in table.rows:
        if column not in row.cells:
            raise row.place.error(
                f'this row has nothing under "{table.headings[column]}". Fill it in, or remove the row.'
            )
    if column == "time" and not looks_like_date(table.rows[0].cells[column]):
        unit = _unit(table, plan)
        return [_offset(table, row, unit, plan) for row in table.rows]
    cells = [(row.place, row.cells[column]) for row in table.rows]
    is_day_first = None if spec.dates is None else spec.dates == "day_first"
    dates = read_dates(cells, is_day_first, ("dates: day_first", "dates: month_first"))
    if column == "date" and "time" in table.headings:
        dates = [_with_clock(day, row) for day, row in zip(dates, table.rows, strict=True)]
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
    return datetime.combine(day, datetime.min.time()) + clock


def _unit(table: Table, plan: Plan) -> str:
    stated = table.unit_of("time")
    try:
        return units.unit_name(stated or table.headings["time"])
    except ValueError as error:
        if stated and ":" not in stated:
            raise table.rows[0].place.error(f'the heading "{table.headings["time"]}": {error}') from None
        return plan.unit


def _offset(table: Table, row: Row, unit: str, plan: Plan) -> int:
    value = row.cells["time"]
    with _at(row.place):
        if (clock := time_of_day(value)) is not None:
            # A time of day, on the day on which the run starts.
            seconds = clock.total_seconds() - plan.second_of_day
            if seconds < 0:
                raise ValueError(f'{value} is before the scenario\'s "start". Start earlier, or add a column of dates.')
            value = seconds / units.SECONDS_IN[plan.unit]
        elif not isinstance(value, str) or is_decimal(value):
            value = _number(table, row, "time") * units.SECONDS_IN[unit] / units.SECONDS_IN[plan.unit]
        return units.ticks(values.duration(value, plan.unit))

"""A site's tables: its goods, its trucks and its orders."""

from collections.abc import Callable
from typing import cast

from federates.binding.plan import Plan
from federates.kit import spec as values
from federates.kit import tables
from federates.kit.tables import TableSpec
from federates.warehouse.goods import Catalogue, Goods, Load, folded
from federates.warehouse.spec import ArrivalSpec, GoodsSpec, TrucksSpec
from userfiles.errors import Place, warn_of_rows
from userfiles.tables import Row, Table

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
    **tables.WHEN,
    **tables.STATUS,
    "sku": _SKU,
    "quantity": ("quantity", "qty", "cases", "pcs", "pieces", "units", "order quantity", "order qty"),
    "priority": ("priority",),
    "door": ("door",),
}
_TRUCKS = _LINES | {"truck": ("truck", "truck id", "delivery", "shipment", "asn"), "source": ("source", "supplier")}
_ORDERS = _LINES | {"order": ("order", "order number", "order id", "order no"), "source": ("customer", "destination")}
_MOST_CASES = 10**7
_MOST_PALLETS = 10_000
_CASES = ("", "cases", "case", "cs", "pcs", "pieces", "units", "each", "ea")


def _is_in_pallets(table: Table, column: str) -> bool:
    return "pallets" in (table.headings[column].lower(), (table.unit_of(column) or "").lower().rstrip("s") + "s")


def _sku(table: Table, row: Row) -> str:
    if "sku" not in row.cells:
        raise table.missing(row, "sku")
    return row.text("sku")


def read_goods(spec: TableSpec, defaults: GoodsSpec | None, catalogue: Catalogue, plan: Plan) -> None:
    table, base = (
        plan.table(spec, _GOODS, ["sku"], [] if defaults else ["per_pallet", "stock"]),
        defaults or GoodsSpec.model_construct(),
    )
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
        with tables.at(row.place):
            for column in filter(row.cells.__contains__, numbers):
                if (number := table.number(row, column, is_count=column in ("stock", "per_pallet"))) < 0:
                    raise ValueError(f'"{table.headings[column]}" is {number:g}. Give zero or more.')
                if column == "stock" and _is_in_pallets(table, column):
                    number = round(number * cast(int, given.get("per_pallet", base.per_pallet)), 9)
                given[column] = numbers[column](number)
            catalogue.add(_sku(table, row), base.model_copy(update=given))


def read_loads(
    name: str, spec: ArrivalSpec, catalogue: Catalogue, plan: Plan, check: Callable[[Load], object]
) -> list[Load]:
    """In time order. Rows with the same truck or order, and the same time, are one load."""
    assert spec.table
    key = "truck" if isinstance(spec, TrucksSpec) else "order"
    table = plan.table(spec.table, _TRUCKS if key == "truck" else _ORDERS, ["sku"], ["date", key])
    if "quantity" not in table.headings:
        each = "one pallet" if key == "truck" else "one case"
        Place(spec.table.file).warn(
            f'no column is headed "quantity", so each row is {each}. "columns: {{quantity: HEADING}}" names one.'
        )
    loads: dict[tuple[str, int], Load] = {}
    empty, overruled = [], []
    rows = _without_returns(table)
    ticks = tables.ticks(table.only(list(rows.values())), spec.table, plan)
    for (number, row), tick in zip(rows.items(), ticks, strict=True):
        with tables.at(row.place):
            goods = catalogue.find(_sku(table, row))
            cases = (
                _cases(table, row, goods)
                if "quantity" in table.headings
                else goods.spec.per_pallet
                if key == "truck"
                else 1
            )
            if key == "truck" and cases > _MOST_PALLETS * goods.spec.per_pallet:
                raise ValueError(
                    f'this is over {_MOST_PALLETS:,} pallets on one truck. Raise the goods\' "per_pallet".'
                )
            if not cases:
                empty.append(row.place)
                continue
            if key in table.headings and key not in row.cells:
                raise ValueError(f'this row has nothing under "{table.headings[key]}". Fill it in.')
            label = row.text(key) or f"{name}-{number}"
            if load := loads.get((label, tick)):
                load.lines.append((goods, cases))
                overruled += [row.place] * _differs(table, row, load)
                continue
            priority = table.number(row, "priority") if "priority" in row.cells else spec.priority
            load = Load(label, row.text("source") or name, [(goods, cases)], tick, priority, row.text("door") or None)
            check(loads.setdefault((label, tick), load))
    warn_of_rows(empty, "rows with a quantity of 0 are left out")
    what = f"rows with another priority, door or {'source' if key == 'truck' else 'customer'} than the first of their"
    warn_of_rows(overruled, f"{what} {key} take the first one's", f"Make them agree, or give them another {key}.")
    return sorted(loads.values(), key=lambda load: load.tick)[: spec.limit]


def _without_returns(table: Table) -> dict[int, Row]:
    """By their number in the table. Nothing else is read of a return, which may be of goods that are long gone."""
    kept, returns, cancelled = {}, [], []
    for number, row in enumerate(table.rows, 1):
        if tables.is_cancelled(row):
            cancelled.append(row)
        elif "quantity" in table.headings and table.number(row, "quantity", is_count=True) < 0:
            returns.append(row)
        else:
            kept[number] = row
    tables.warn_of_no_demand(table, returns, cancelled)
    return kept


def _differs(table: Table, row: Row, load: Load) -> bool:
    names = ((row.text("source"), load.source), (row.text("door"), load.door))
    return any(own and folded(own) != folded(first) for own, first in names) or (
        "priority" in row.cells and table.number(row, "priority") != load.priority
    )


def _cases(table: Table, row: Row, goods: Goods) -> int:
    heading = table.headings["quantity"]
    unit, is_in_pallets = (table.unit_of("quantity") or "").lower(), _is_in_pallets(table, "quantity")
    if not is_in_pallets and unit not in _CASES:
        raise ValueError(
            f'"{heading}" counts neither cases nor pallets. Convert it, or take "{unit}" out of the heading.'
        )
    cases = round(table.number(row, "quantity", is_count=True) * (goods.spec.per_pallet if is_in_pallets else 1), 9)
    if cases > _MOST_CASES or cases != int(cases):
        raise ValueError(
            f'the quantity under "{heading}" is {cases:.15g}. Give a whole number up to {_MOST_CASES:,}. '
            'If that is the wrong column, name the right one in "columns: {quantity: HEADING}".'
        )
    return int(cases)

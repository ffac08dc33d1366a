"""A consumer's demand from a table."""

from collections.abc import Iterable
from typing import NamedTuple

from federates.binding.plan import Plan
from federates.kit import tables
from federates.supply_chain.spec import ConsumerSpec, DemandSpec
from userfiles.errors import Place, listed, warn_of_rows
from userfiles.tables import Row, Table

_COLUMNS = {
    **tables.WHEN,
    **tables.STATUS,
    "quantity": ("quantity", "demand", "sales", "qty", "orders", "units"),
    "product": ("product", "sku", "item"),
}
_MOST = 10**12


class History(NamedTuple):
    """Its rows, in the order in which they come."""

    quantities: list[float]
    places: list[Place]
    ticks: list[int] | None
    """If the table has times."""


def read_history(demand: DemandSpec, product: str, plan: Plan) -> History:
    spec = demand.history
    assert spec
    table = _rows_of(product, _read(spec, plan), spec)
    quantities = [_quantity(table, row) for row in table.rows]
    if not _has_times(table):
        # Each row is an order's turn, so one that is left out keeps its place.
        return History([max(0, quantity or 0) for quantity in quantities], [row.place for row in table.rows], None)
    if demand.every or demand.start:
        raise Place(spec.file).error('this history has its own times. Remove "every" and "start" from its demand.')
    kept = [(row, each) for row, each in zip(table.rows, quantities, strict=True) if each is not None and each >= 0]
    ticks = tables.ticks(table.only([row for row, _ in kept]), spec, plan)
    order = sorted(range(len(kept)), key=ticks.__getitem__)
    return History([kept[at][1] for at in order], [kept[at][0].place for at in order], sorted(ticks))


def check_history(demand: DemandSpec, product: str, consumers: Iterable[ConsumerSpec], plan: Plan) -> None:
    """Several demands may share a table. The first of them tells of what none of them uses."""
    spec = demand.history
    assert spec
    read_history(demand, product, plan)
    sharing = [(name, each) for consumer in consumers for name, each in consumer.demand.items() if each.history == spec]
    if sharing[0][1] is not demand or sharing[0][0] != product:
        return
    table, wanted = _read(spec, plan), {name.casefold(): name for name, _ in sharing}
    if not _has_times(table):
        what = "rows below an empty one move up, as that is passed over"
        warn_of_rows(table.below_gaps, what, "For a time with no demand, write 0.")
    parts = [table]
    if "product" in table.headings:
        others = [row for row in table.rows if row.text("product").casefold() not in wanted]
        names = listed(dict.fromkeys(row.text("product") for row in others), 4)
        if others and spec.ignore_rest:
            Place(spec.file).remark(f"rows of {names} are left out: {len(others):,}.")
        else:
            what = f"no demand takes {names} from this history, so these rows are left out"
            warn_of_rows([row.place for row in others], what, 'If that is right, give the table "ignore_rest: true".')
        parts = [_rows_of(name, table, spec) for name in wanted.values()]
    read = sorted(
        ((row, _quantity(part, row)) for part in parts for row in part.rows), key=lambda each: each[0].place.line or 0
    )
    returns = [row for row, quantity in read if quantity is not None and quantity < 0]
    cancelled = [row for row, quantity in read if quantity is None]
    tables.warn_of_no_demand(table.only([row for row, _ in read]), returns, cancelled)


def _read(spec: tables.TableSpec, plan: Plan) -> Table:
    return plan.table(spec, _COLUMNS, ["quantity"], ["date", "product"])


def _has_times(table: Table) -> bool:
    return bool(tables.WHEN.keys() & table.headings.keys())


def _rows_of(product: str, table: Table, spec: tables.TableSpec) -> Table:
    if "product" not in table.headings:
        return table
    for row in (row for row in table.rows if "product" not in row.cells):
        raise row.place.error(f'this row has nothing under "{table.headings["product"]}". Fill it in.')
    if not (rows := [row for row in table.rows if row.text("product").casefold() == product.casefold()]):
        raise Place(spec.file).error(f'no row has "{product}" under "{table.headings["product"]}". Use one name.')
    return table.only(rows)


def _quantity(table: Table, row: Row) -> float | None:
    """None if the row is cancelled."""
    if tables.is_cancelled(row):
        return None
    if not (quantity := table.number(row, "quantity", is_count=True)) <= _MOST:
        raise row.place.error(f'"{table.headings["quantity"]}" is {quantity:g}. Give at most {_MOST:,}.')
    return quantity

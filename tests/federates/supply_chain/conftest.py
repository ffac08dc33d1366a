import itertools
from collections import Counter

import pytest

from tests.helpers import rows, run_inline


class Outcome:
    def __init__(self, result):
        self.result = result
        self.figures = result.kpis.get("supply_chain")

    def rows(self, table, **wanted):
        return rows(self.result, f"{table}.csv", **wanted) if (self.result.folder / f"{table}.csv").exists() else []

    def column(self, table, name, **wanted):
        return [float(row[name]) if row[name] else None for row in self.rows(table, **wanted)]

    def sent(self, buffer):
        """When something was stored in a buffer."""
        return self.column("buffers", "time", buffer=buffer, event="store")

    def check_books(self, boms):
        """Material is conserved in each member and through each bill, and each order's units are accounted for."""
        moving = Counter()
        for member, own in itertools.groupby(self.rows("material"), key=lambda row: row["member"]):
            books = {row.pop("product"): {key: int(cell) for key, cell in row.items() if cell.isdigit()} for row in own}
            for product, book in books.items():
                came = book["initial"] + book["received"] + book["made"]
                assert came == book["used"] + book["shipped"] + book["on_hand"] + book["in_work"], (member, product)
                assert min(book.values()) >= 0
                assert book["started"] >= book["made"]
                moving[product] += book["shipped"] - book["received"]
                if any(each["started"] for each in books.values()):
                    assert book["used"] == sum(
                        each["started"] * boms.get(made, {}).get(product, 0) for made, each in books.items()
                    )
        if not any(buffer.level for buffer in self.result.buffers.values()):
            assert not any(moving.values())
        orders = self.rows("purchase_orders")
        for fate in ("delivered", "lost", "cancelled", "open"):
            counted = (
                value
                for kpis in self.result.kpis.values()
                for name, value in kpis.items()
                if name.endswith(f"units.{fate}")
            )
            assert sum(int(order[fate]) for order in orders) == sum(counted)
        consumers = {order["member"] for order in orders}
        received = sum(int(row["received"]) for row in self.rows("material") if row["member"] in consumers)
        assert received == sum(int(order["delivered"]) for order in orders)
        return self


@pytest.fixture
def outcome():
    return Outcome


@pytest.fixture
def chain(tmp_path):
    numbers = itertools.count()

    def run(members, until=10, top=None, **rest):
        scenario = {"time_unit": "day", "until": until, "chain": {"period": 1, "members": members} | rest} | (top or {})
        return Outcome(run_inline(tmp_path / str(next(numbers)), scenario)).check_books(rest.get("boms", {}))

    return run

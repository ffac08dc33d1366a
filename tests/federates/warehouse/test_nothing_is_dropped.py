"""What a site leaves out of its tables, or adds to its counts, it tells of."""

import pytest

from cotakt import InputWarning
from tests.helpers import write

GOODS = {"tea": {"stock": 40, "per_pallet": 10}}


def test_returns_and_cancellations_are_left_out(site):
    table = """
        Date,Order,Article,Quantity,Status
        2027-03-01 08:00,1,tea,6,Shipped
        2026-12-24 09:00,C2,discontinued,-1,
        2027-03-01 09:00,3,tea,5,CANCELED by customer
        2027-03-01 10:00,4,tea,0,
        2027-03-01 11:00,C5,tea,2-,
        2027-03-01 12:00,6,tea,3,
    """
    with pytest.warns(InputWarning) as told:
        run = site({"start": "2027-03-01"}, goods=GOODS, orders=table)
    assert (run.column("order_lines", "order"), run.figures["cases.shipped"]) == ([1, 6], 9)
    assert [str(each.message).partition("orders.csv")[2] for each in told if "orders.csv" in str(each.message)] == [
        ":3: returns, with a quantity below zero, are left out: 2, on lines 3 and 6.",
        ":4: rows whose status is cancelled or returned are left out: 1, on line 4.",
        ":5: rows with a quantity of 0 are left out: 1, on line 5.",
    ]


def test_a_later_row_that_contradicts_its_order(site):
    with pytest.warns(InputWarning, match="another priority, door or customer than the first .*: 2, on lines 4 and 5"):
        site(
            goods=GOODS,
            orders="time,order,sku,qty,customer,priority\n0,1,tea,1,a,1\n0,1,tea,1,A,\n0,1,tea,1,b,1\n0,1,tea,1,a,2",
        )


@pytest.mark.parametrize("unit", [" (pallets)", "\uff08Pallet\uff09"])
def test_a_headings_unit_counts(site, tmp_path, unit):
    goods = write(tmp_path / "goods.csv", f"sku,stock{unit},per pallet\ntea,2.5,10")
    run = site(goods_table=str(goods), orders=f"time,sku,qty{unit}\n0,tea,2")
    assert (run.figures["cases.initial"], run.figures["cases.shipped"]) == (25, 20)


def test_fractional_counts_keep_their_remainder(site):
    run = site(
        goods=GOODS,
        trucks={"t": {"every": 10, "limit": 4, "pallets": 1.5}},
        orders={"o": {"every": 10, "limit": 10, "lines": 1.2, "quantity": 2.25}},
    )
    assert (run.figures["cases.received"], len(run.rows("order_lines")), run.figures["cases.shipped"]) == (60, 12, 27)


def test_counts_that_are_raised_to_one_are_told_of(site):
    run = site(goods=GOODS, orders={"o": {"every": 100, "limit": 10, "quantity": 0.4}})
    [warning] = [text for text in run.result.warnings if "draws" in text]
    assert '6 draws of "quantity" for "o" came to 0, and counted as 1. So the total is 10, and not 4' in warning


def test_an_arrival_before_the_start_is_told_of(site):
    with pytest.warns(InputWarning, match="at: dates before .* moved up to it: 1, from 2027-02-27 00:00 on"):
        site({"start": "2027-03-01"}, goods=GOODS, orders={"o": {"at": ["2027-02-27", "2027-03-01 08:00"]}})

import datetime
import statistics

import numpy as np
import openpyxl
import pytest

import cotakt
from federates.kit import distributions
from tests.helpers import call, write
from userfiles.errors import InputError

GOODS = {"tea": {"stock": 10}}
MARCH = {"start": "2027-03-01", "until": "60 d", "time_unit": "hour"}


@pytest.mark.parametrize(
    ("cells", "hours"),
    [
        (["2027-03-02", "2027-03-02T06:30:00Z", "20270303"], [24, 30.5, 48]),
        (["02.03.2027", "13.03.27 01:00"], [24, 289]),
        (["3/2/2027 12:00 AM", "3/13/2027 1:00 PM"], [24, 301]),
        (["2-Mar-2027", '"Tuesday, March 2nd, 2027"', "03/03/2027"], [24, 24, 48]),
    ],
)
def test_dates_as_people_write_them(site, cells, hours):
    run = site(MARCH, goods=GOODS, orders="Order Date,SKU,Qty\n" + "".join(f"{cell},tea,1\n" for cell in cells))
    assert run.column("order_lines", "entered") == hours


@pytest.mark.parametrize(
    ("heading", "cell", "minutes"),
    [("time", "90", 90), ("Time (h)", "1.5", 90), ("time", "2 h", 120), ("time", "07:30", 90)],
)
def test_times_from_the_start(site, heading, cell, minutes):
    run = site({"start": "tue 06:00"}, goods=GOODS, orders=f"{heading},sku,qty\n{cell},tea,1")
    assert run.column("order_lines", "entered") == [minutes]


@pytest.mark.parametrize(("dates", "hour"), [("day-first", 2 * 24 + 31 * 24), ("month first", 3 * 24)])
def test_the_setting_resolves_a_doubtful_date(site, tmp_path, dates, hour):
    table = {"file": str(write(tmp_path / "o.csv", "date;sku;qty\n03/04/2027;tea;1")), "dates": dates}
    assert site(MARCH, goods=GOODS, orders={"o": {"table": table}}).column("order_lines", "entered") == [hour]


def test_workbooks_with_a_column_mapping_and_a_table_of_goods(site, tmp_path):
    book = openpyxl.Workbook()
    for row in (["Aufträge"], ["Tag", "Time", "Nr", "Menge"], [datetime.date(2027, 3, 2), datetime.time(6), 4711, 3]):
        book.active.append(row)
    book.save(tmp_path / "o.xlsx")
    goods = write(tmp_path / "goods.csv", "Item;Cases per pallet;On hand\n4711;2;5")
    table = {"file": "../o.xlsx", "columns": {"date": "Tag", "sku": "Nr", "Quantity": "menge"}}
    run = site(MARCH, goods_table=str(goods), orders={"o": {"table": table}})
    assert (run.column("order_lines", "shipped"), run.column("pallets", "cases_left")) == ([30], [0, 1, 1])


@pytest.mark.filterwarnings("ignore:.*are not read")
def test_a_sheet_and_a_column_must_be_named_where_several_fit(site, tmp_path):
    book = openpyxl.Workbook()
    for title, cases in (("In", 1), ("Out", 7)):
        for row in (["time", "sku", "Qty (pallets)", "Qty (cases)"], [0, "tea", 2, cases]):
            (book[title] if title in book else book.create_sheet(title)).append(row)
    book.save(tmp_path / "o.xlsx")

    def shipped(**table):
        goods = {"tea": {"stock": 10, "per_pallet": 4}}
        return site(goods=goods, orders={"o": {"table": {"file": "../o.xlsx"} | table}}).figures["cases.shipped"]

    with pytest.raises(InputError, match='sheets "In" and "Out" would all do'):
        shipped()
    with pytest.raises(InputError, match="could each be the quantity"):
        shipped(sheet="out")
    assert [shipped(sheet="out", columns={"quantity": f"qty ({unit})"}) for unit in ("cases", "pallets")] == [7, 8]


def test_a_column_that_may_be_meant_is_not_passed_over_in_silence(site):
    with pytest.warns(UserWarning, match='no column is headed "date" or "order", and these are not read: "Day"'):
        site(goods=GOODS, orders="Day,time,sku,qty\n2027-03-05,08:00,tea,1")


def test_a_table_is_found_from_a_run_folder_an_extension_and_a_deployment(site, tmp_path):
    result = site(goods=GOODS, orders="time,sku,qty\n1,tea,2").result
    write(tmp_path / "more.yaml", "extends: 0/scenario.yaml")
    assert call("deploy", "compose", tmp_path / "more.yaml", "--out", tmp_path / "deployed").returncode == 0
    assert cotakt.run(result.folder / "scenario.yaml").digest == result.digest
    assert cotakt.run(tmp_path / "more.yaml", mode="inline").digest == result.digest
    (tmp_path / "0/orders.csv").unlink()
    assert cotakt.run(next((tmp_path / "deployed").glob("*/scenario.yaml")), mode="inline").digest == result.digest


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("time,sku,qty\n0,tea,1\n0,tee,1", ':3: there is no SKU "tee". Did you mean "tea".*"other_goods"'),
        ("time,sku,qty\n0,tea,-2", ':2: every quantity under "qty" is below zero.*"columns'),
        ("time,sku,qty\n0,tea,1.5", ":2: .*whole number"),
        ("time,sku,qty\n0,tea,", ':2: .*nothing under "qty"'),
        ("time,sku,qty\n-1,tea,1", ":2: .*out of range"),
        (
            "date,sku,qty\n03/03/2027,tea,1\n03/04/2027,tea,1",
            ':3: "03/04/2027" could have the day first.*dates: day-first',
        ),
        ("date,sku,qty\n13/03/2027,tea,1\n03/14/2027,tea,1", ":3: .*not a date with the day first"),
        ("date,sku,qty\n2027-02-01,tea,1", ':2: .*"start: 2027-02-01"'),
        ("date,sku,qty\n146447,tea,1", ":2: .*not a date"),
        ("time,sku,qty,door\n0,tea,1,9", ':2: "9" is not one of the site\'s "doors"'),
        ("time,sku,qty\n0800,tea,1", ":2: .*time of day or a number"),
        ("time,sku,qty\n0,tea,1.000", ":2: .*could be 1 or 1000"),
        ("time,sku,qty (kg)\n0,tea,1", ":2: .*neither cases nor pallets"),
        ("date,time,sku,qty\n2027-03-01 08:00,00:20,tea,1", ":2: the date has the time 08:00"),
        ("date,sku,qty\n2027-03-01 08:00Z,tea,1\n2027-03-01 08:00-05:00,tea,1", ":3: .*several zones"),
        ("time,item,material,qty\n0,10,tea,1", ': "item" and "material" could each be the sku'),
        ("time,code,qty\n0,tea,1", r":1: .*columns: \{sku: HEADING\}"),
    ],
)
def test_a_bad_row_is_named_with_the_setting_that_resolves_it(site, table, words):
    with pytest.raises(InputError, match=f"orders.csv{words}"):
        site(MARCH, goods=GOODS, orders=table)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            {"goods": {"ice": {"type": "frozen"}}},
            'scenario.yaml:.*"ice", of type "frozen".*fits no location. Add "racks"',
        ),
        (
            {
                "other_goods": {"size": 3},
                "racks": {"r": {"aisles": 1, "bays": 9, "size": 2}},
                "trucks": "time,sku,qty\n0,sofa,1",
            },
            'trucks.csv:2: "sofa".*fits no location',
        ),
        ({"goods": {"tea": {"stock": 21}}}, "21 pallets of stock fit only 20 locations"),
        ({"doors": {"d": {"for": "inbound"}}}, "no door takes an outbound truck"),
        ({"steps": {"pik": {}}}, 'Did you mean "pick"'),
        ({"steps": {"pick": {"time": 1, "per": "pallets"}}}, 'no entity has "pallets"'),
        ({"steps": {"pick": {"steps": {"a": {"time": 1}}}}}, "does the travelling"),
        ({"steps": {"load": {"rejects": 0.1}}}, "works only in"),
        ({"steps": {"load": {"awaits": "bell"}}}, 'signals "bell"'),
        ({"trucks": {"t": {"every": 5}}}, 'how many "pallets"'),
        ({"standards": {"pick": {"lines": 1}}}, "uses no crew"),
    ],
)
def test_a_bad_site_is_refused(site, change, words):
    with pytest.raises(InputError, match=words):
        site(**{"goods": GOODS, "orders": {"o": {"at": 0}}} | change)


def tri(*bounds):
    return {"time": {"triangular": bounds}}


def exp(mean):
    return {"time": {"exponential": mean}}


def series(whole, *parts):
    return whole | {"replaced_by": {"steps": dict(zip("ab", parts, strict=False))}}


def branches(whole, *parts, key="choose"):
    chance = {"probability": 0.5} if key == "choose" else {}
    return whole | {"replaced_by": {key: {name: part | chance for name, part in zip("ab", parts, strict=False)}}}


@pytest.mark.parametrize(
    ("step", "words"),
    [
        (series(tri(3, 5, 9), tri(1, 2, 4), tri(2, 2, 5)), None),
        (series(tri(3, 5, 9), tri(1, 2, 4), tri(2, 2, 6)), "from 3 to 10, not within 3 to 9"),
        (series(tri(3, 5, 9), tri(1, 2, 4), {"time": 1}), "from 2 to 5, not within"),
        (series({"time": {"erlang": [2, 6]}}, exp(3), exp(3)), None),
        (series(exp(7), exp(3), exp(3)), "means come to 6, and this step's is 7"),
        (series(exp(6), exp(3), exp(3)), "variances come to 18, and this step's is 36"),
        (series({"time": 6}, {"time": 2, "repeat": 3}), None),
        (series({"time": 6}, series({"time": 6}, {"time": 5})), "means come to 5"),
        (series({"time": 2, "per": "lines"}, {"time": 2}), 'differ in their "per"'),
        (branches({"time": {"empirical": [1, 3]}}, {"time": 1}, {"time": 3}), None),
        (branches({"time": 2}, {"time": 1}, {"time": 3}), "variances come to 1"),
        (branches(tri(1, 2, 4), tri(1, 2, 3), tri(2, 3, 5)), "from 1 to 5"),
        (branches({"time": 3}, {"time": 1}, {"time": 3}, key="tasks"), None),
        (branches({"time": 4}, {"time": 1}, {"time": 3}, key="tasks"), "means come to 3"),
        (series({"uses": "staff"}, {"uses": "ann"}, {}), None),
        (series({"uses": "ann"}, {"uses": "ann"}, {"uses": "bob"}), '"b" uses "bob", which the whole step does not'),
        (series({"uses": ["ann", "bob"]}, {"uses": "ann"}), 'none of the parts uses "bob"'),
        (
            series({"inputs": "x", "outputs": "z"}, {"inputs": "x", "outputs": "y"}, {"inputs": "y", "outputs": "z"}),
            None,
        ),
        (series({"inputs": "x"}, {"inputs": "y"}), 'this step takes "x", but "a" takes "y"'),
        (series({"outputs": "x"}, {}, {"outputs": "y"}), 'this step gives "x", but "b" gives "y"'),
        (series({}, {"outputs": "x"}, {"inputs": "y"}), '"a" gives "x", but "b" takes "y"'),
        (branches({"outputs": ["x", "y"]}, {"outputs": "x"}, {"outputs": "x"}), 'its branches give "x"'),
    ],
)
def test_the_consistency_rules(site, step, words):
    model = {"goods": GOODS, "orders": {"o": {"at": 0}}, "crews": {"staff": {"members": {"ann": {}, "bob": {}}}}}
    if words is None:
        figures = site(**model, steps={"order_processing": step}).figures
        assert figures["order_cycle_time_mean"] == figures["order_processing.lead_time"]
        assert "order_processing/a.completed" in figures
    else:
        with pytest.raises(InputError, match=words):
            site(**model, steps={"order_processing": step})


@pytest.mark.parametrize(
    "written",
    [
        {"uniform": [1, 4]},
        {"triangular": [1, 2, 6]},
        {"pert": [1, 2, 6]},
        {"normal": [1, 2]},
        {"lognormal": [3, 1]},
        {"gamma": [2, 3]},
        {"weibull": [1.5, 2]},
        {"sequence": [1, 2, 6]},
        {"empirical": {"values": [1, 2, 6], "weights": [3, 1], "interpolate": True}},
    ],
)
def test_the_moments_that_the_rules_use_are_those_of_the_draws(written):
    distribution = distributions.read(written, "minute")
    draw = distribution.sampler(np.random.default_rng(1))
    values = [draw() for _ in range(100_000)]
    assert (statistics.fmean(values), np.var(values)) == pytest.approx(
        (distribution.mean, distribution.variance), rel=0.03
    )
    assert distribution.low <= min(values) <= max(values) <= distribution.high

"""A table is read from its file once in a process, however many parts of a scenario look at it."""

import io
from collections import Counter
from pathlib import Path

import openpyxl
import pytest

import cotakt
from tests.helpers import call, write, write_scenario


@pytest.fixture
def readings(monkeypatch):
    counts, opened = Counter(), Path.open

    def count(path, mode="r", *rest, **options):
        counts[path.name] += mode == "rb"
        return opened(path, mode, *rest, **options)

    monkeypatch.setattr(Path, "open", count)
    return counts


def test_a_warehouses_tables(tmp_path, readings):
    write(tmp_path / "goods.csv", "sku,per pallet,stock\nA,10,50\n")
    write(tmp_path / "orders.csv", "order,time,sku,quantity\n1,1,A,2\n2,3,A,4\n")
    site = {"model": "warehouse", "doors": 1, "racks": {"r": {"aisles": 1, "bays": 9}}, "goods_table": "goods.csv"}
    path = write_scenario(
        tmp_path, {"until": 60, "federates": {"dc": site | {"orders": {"web": {"table": "orders.csv"}}}}}
    )
    assert cotakt.run(path, mode="inline").kpis["dc"]["cases.shipped"] == 6
    assert (readings["goods.csv"], readings["orders.csv"]) == (1, 1)


def test_a_history_that_two_federates_share(tmp_path, readings):
    write(tmp_path / "sales.csv", "product,quantity\na,1\nb,20\na,2\nb,40\n")
    members = {"mill": {"role": "source", "provides": ["a", "b"]}, "plan": {"role": "planner"}}
    members |= {name: {"role": "consumer", "demand": {name: {"history": "sales.csv"}}} for name in "ab"}
    path = write_scenario(tmp_path, {"until": 5, "chain": {"period": 1, "split": "each", "members": members}})
    kpis = cotakt.run(path, mode="inline").kpis
    assert (kpis["a"]["units.ordered"], kpis["b"]["units.ordered"], readings["sales.csv"]) == (3, 60, 1)


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_a_plan_that_is_imported(tmp_path, readings, name):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (["id", "duration"], ["a", "1:30"]):
        book.active.append(row)
    book.save(saved)
    (tmp_path / name).write_bytes(saved.getvalue() if name.endswith("xlsx") else b"id,duration\na,1:30\n")
    assert call("import", name, "--unit", "hour", "--out", "plan.yaml", cwd=tmp_path).returncode == 0
    assert readings[name] == 1
    assert cotakt.run(tmp_path / "plan.yaml", mode="inline").kpis["yard"]["makespan"] == 1.5

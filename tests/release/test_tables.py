"""The tables of the release's folders come out whole: in Python, as CSV files, and as a workbook."""

import openpyxl
import pytest

import cotakt
from tests.release.comparing import lost
from tests.release.fixtures import RUNS, STORED, STUDIES, cli, copy_of, csv_tables, summary_of

NAMES = {"federate", "member", "figure", "source", "type", "item", "sku", "order", "task", "truck", "door", "product"}
NUMBERS = {"time", "value", "level", "start", "finish", "quantity", "mean", "n"}


def stored_tables(name):
    """As CSV files have them: all is text, and what looks like a formula has an apostrophe in front."""
    tables = csv_tables(STORED / name)
    if name in RUNS:
        kpis = summary_of(name)["kpis"]
        tables["figures"] = [
            {"federate": federate, "figure": figure, "value": str(value)}
            for federate in kpis
            for figure, value in kpis[federate].items()
        ]
    return tables


def is_same(heading, text, cell):
    if cell is None or isinstance(cell, str):
        return (cell or "") == text.removeprefix("'") and not (cell and heading in NUMBERS)
    return heading not in NAMES and cell == pytest.approx(float(text), rel=1e-14)


def workbook(folder):
    cli("tables", folder, "--out", folder.parent / "tables.xlsx")
    book = openpyxl.load_workbook(folder.parent / "tables.xlsx", data_only=True)
    sheets = {sheet.title: list(sheet.values) for sheet in book}
    return {title: [dict(zip(rows[0], row, strict=True)) for row in rows[1:]] for title, rows in sheets.items()}


@pytest.mark.parametrize("name", [*RUNS, *STUDIES])
def test_python_gives_the_stored_rows(name, tmp_path):
    result = cotakt.load(copy_of(name, tmp_path))
    for table, rows in stored_tables(name).items():
        texts = [{key: "" if cell is None else str(cell) for key, cell in row.items()} for row in result.table(table)]
        assert lost([{key: text.removeprefix("'") for key, text in row.items()} for row in rows], texts, table) == []


@pytest.mark.parametrize("name", [*RUNS, *STUDIES])
def test_csv_files_have_the_stored_rows(name, tmp_path):
    cli("tables", copy_of(name, tmp_path), "--out", tmp_path / "tables")
    assert lost(stored_tables(name), csv_tables(tmp_path / "tables")) == []


@pytest.mark.parametrize("name", [name for name in (*RUNS, *STUDIES) if any(stored_tables(name).values())])
def test_a_workbook_has_the_stored_rows(name, tmp_path):
    sheets = workbook(copy_of(name, tmp_path))
    for table, rows in stored_tables(name).items():
        pairs = zip(rows, sheets.get(table, ()), strict=True)
        cells = [(heading, text, found[heading]) for row, found in pairs for heading, text in row.items()]
        assert [cell for cell in cells if not is_same(*cell)] == [], table


def test_names_that_look_like_numbers_stay_text_in_a_workbook(tmp_path):
    lines = workbook(copy_of("runs/warehouse", tmp_path))["order_lines"]
    assert {line["order"] for line in lines} == {"1001", "1002", "007", "12.10"}
    assert {line["sku"] for line in lines} == {"4711", "tea", "soap"}


def test_a_users_text_stays_text_in_a_workbook(tmp_path):
    coat = workbook(copy_of("runs/own", tmp_path))["coats"][0]
    assert (coat["item"], coat["lot"], coat["remark"]) == ("1001", "007", "=A1, or so")

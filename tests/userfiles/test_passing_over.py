"""What a table holds besides its entries is left out, and the user is told."""

import openpyxl
import pytest

from cotakt import InputWarning
from federates.kit import tables
from userfiles.errors import remarks

COLUMNS = {"name": ["name"], "quantity": ["quantity"]}


@pytest.fixture
def read(tmp_path):
    def quantities(text, **settings):
        (path := tmp_path / "t.csv").write_text(text, "utf-8")
        table = tables.read(tables.TableSpec(file=str(path), **settings), COLUMNS, ["quantity"])
        return [table.number(row, "quantity", is_count=True) for row in table.rows]

    return quantities


@pytest.mark.parametrize(
    ("text", "quantities", "words"),
    [
        ("name,quantity,Prio,\na,1,2,x", [1], r'not read: "Prio" and "column 4" \(2 columns\)\. .*ignore_rest'),
        ("a,5\nb,6\nname,quantity\nc,1", [1], "not read: 2 rows above the headings, on lines 1 and 2"),
        (
            "name,quantity\na,1\nb,2\nSubtotal,3\nc,4\nd,5\nSubtotal,9\nTotal,12",
            [1, 2, 4, 5],
            ": 3, on lines 4, 7 and 8",
        ),
        ("name;quantity\na;1,5\nb;2\nMarch Total;3,5\nc;4", [1.5, 2, 4], ":4: this row is taken for a total"),
        ("name,quantity\na,1\nb,2\n,3", [1, 2], ":4: this row is taken for a total"),
        ("name,quantity\na,1\nTotal,7\nb,2", [1, 7, 2], ':3: "Total" is read as an entry'),
    ],
)
def test_one_warning_counts_and_names_each_kind(read, text, quantities, words):
    with pytest.warns(InputWarning, match=words) as told:
        assert read(text) == quantities
    assert len(told) == 1


@pytest.mark.parametrize("row", ["Colgate Total,4,3", "Check sum,3,after b"])
def test_a_name_like_a_totals_is_an_entry_if_more_than_sums_stand_beside_it(read, row):
    with pytest.warns(InputWarning, match=":4: .* is read as an entry"):
        assert read(f"name,quantity,time\na,1,1\nb,2,2\n{row}", ignore_rest=True) == [1, 2, int(row.split(",")[1])]


def test_rows_that_have_only_what_is_not_read(read):
    with pytest.warns(InputWarning, match="left out: 7, on lines 3, 4, 5, 6, 7 and others") as told:
        assert read("quantity,note\n1,\n" + ",ask Ann\n" * 7, ignore_rest=True) == [1]
    assert len(told) == 1


def test_other_sheets(tmp_path):
    book = openpyxl.Workbook()
    for sheet, heading in ((book.active, "quantity"), (book.create_sheet("April"), "quantiy")):
        sheet.append([heading])
        sheet.append([1])
    book.save(path := tmp_path / "t.xlsx")
    with pytest.warns(InputWarning, match=r'not read: "April" \(1 sheet\)'):
        tables.read(tables.TableSpec(file=str(path)), COLUMNS, ["quantity"])
    assert tables.read(tables.TableSpec(file=str(path), sheet="Sheet"), COLUMNS, ["quantity"]).rows


@pytest.mark.parametrize(
    ("text", "settings", "words"),
    [
        ("Week 11\n\nname,quantity\na,1", {}, "1 row above the headings, on line 1"),
        ("name,quantity\nname,quantity\na,1", {}, "repeated headings are passed over: 1, on line 2"),
        ("name,quantity,price\na,1,9", {"ignore_rest": True}, '"price" (1 column)'),
    ],
)
def test_what_is_ordinary_gets_only_a_remark(read, text, settings, words):
    with remarks() as heard:
        assert read(text, **settings) == [1]
    assert [words in remark for remark in heard] == [True]


@pytest.mark.parametrize("text", ["from,to\nS,M\nM,D", "from,to\nS,T"])
def test_names_that_look_like_units_are_an_entry(tmp_path, text):
    (path := tmp_path / "arcs.csv").write_text(text, "utf-8")
    table = tables.read(tables.TableSpec(file=str(path)), {"from": ["from"], "to": ["to"]}, ["from", "to"])
    assert [",".join(row.cells.values()) for row in table.rows] == text.split("\n")[1:]


def test_a_count_below_zero_as_accounts_write_it(read):
    assert read("quantity\n(3)\n4-\n-5") == [-3, -4, -5]

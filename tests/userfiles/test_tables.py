"""Tables, text and dates as people save them. Every model and the importer read theirs through these."""

import unicodedata
from datetime import datetime

import openpyxl
import pytest

import cotakt
from cotakt import InputError, InputWarning
from cotakt.scenario import load
from tests.helpers import spare_settings, write, write_scenario
from userfiles.dates import read_dates
from userfiles.errors import Place
from userfiles.tables import Settings, read_table
from userfiles.yaml_files import parse_yaml

COLUMNS = {"name": ["name"], "cost": ["cost"]}


@pytest.fixture
def table(tmp_path):
    def read(content, **settings):
        path = tmp_path / "my prices é.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, COLUMNS, ["name", "cost"], Settings(lambda key, value: f"{key}={value}", **settings))

    return read


def costs(table, **options):
    return [table.number(row, "cost", **options) for row in table.rows]


def column(cells, separator):
    return "".join(f'{name}{separator}"{cell}"\n' for name, cell in (("name", "cost"), *enumerate(cells)))


@pytest.mark.parametrize(
    ("separator", "cells", "decimal", "values"),
    [
        (",", ["1.250", "3"], None, [1.25, 3]),
        (";", ["1,250", "3"], None, [1.25, 3]),
        (",", ["1,250", "2.5"], None, [1250, 2.5]),
        (",", ["1,250", "1,000,000"], None, [1250, 1e6]),
        (";", ["1.250", "2,5"], None, [1250, 2.5]),
        (";", ["1.250", "2.5"], None, [1.25, 2.5]),
        ("\t", ["1,250", "0,5"], None, [1.25, 0.5]),
        (",", ["1,250", "3"], "point", [1250, 3]),
        (",", ["1,250", "1.250"], "comma", [1.25, 1250]),
        (";", ["1 250,5", "1\u202f250", "1\u2019250.5", "1.250,5"], None, [1250.5, 1250, 1250.5, 1250.5]),
        (",", ["$1,250.50", "12 €", "-£3", "EUR 4", "５円"], None, [1250.5, 12, -3, 4, 5]),
        (",", ["95%", "2.5 %", "\u22123", "1.5E+03", "'7"], None, [0.95, 0.025, -3, 1500, 7]),
    ],
)
def test_numbers(table, separator, cells, decimal, values):
    assert costs(table(column(cells, separator), decimal=decimal)) == values


@pytest.mark.parametrize(
    ("separator", "cells", "is_count"),
    [
        (",", ["1,250", "3"], False),
        (";", ["1.250"], False),
        (",", ["1.250", "3"], True),
        (",", ["1.250", "2,5"], False),
    ],
)
def test_a_number_in_doubt_names_the_setting(table, separator, cells, is_count):
    with pytest.raises(InputError, match=r"csv:2: .*could be 1.25 or 1250.*decimal=point or decimal=comma"):
        costs(table(column(cells, separator)), is_count=is_count)


@pytest.mark.parametrize("cell", ["NaN", "inf", "n/a", "#DIV/0!", "about 1", "1,25,0", "$", "%", "1 2"])
def test_what_is_no_number_is_refused(table, cell):
    with pytest.raises(InputError, match=r'csv:2: .* under "cost" is not a number'):
        costs(table(column([cell], ",")))


@pytest.mark.parametrize(
    "text",
    [
        "\ufeffNAME , Cost \r\n Käse rot ,2.5\r\n",
        "sep=;\nname;cost\nKäse rot;2,5\n;\n;\n",
        "Prices, March\n\nname\tcost\n\nKäse rot\t2.5\n",
        "name,cost\n,EUR\nKäse rot,2.5\n",
        "name,cost\n[-],[€]\nKäse rot,2.5\n",
        "```csv\nname,cost\nKäse rot,2.5\n```\n",
        unicodedata.normalize("NFD", "name|cost\nKäse\xa0rot|2.5"),
        "name,cost\nKäse rot,2.5\n".encode("utf-16"),
        "name,cost\nKäse rot,2.5\n".encode("utf-16-be"),
        "name,cost\nKäse rot,2.5\n" + ",\n" * 1_200_000,
    ],
    ids=range(10),
)
def test_ways_of_saving_one_table(table, text):
    read = table(text)
    assert ([row.text("name") for row in read.rows], costs(read)) == (["Käse rot"], [2.5])


def test_a_row_of_units_belongs_to_the_headings(table):
    assert table("name,cost\n,(h)\na,1").unit_of("cost") == "h"


def test_a_workbooks_names_are_spelt_as_a_text_files(table, tmp_path):
    book = openpyxl.Workbook()
    for row in (["name", "cost"], [unicodedata.normalize("NFD", "Käse\xa0rot "), 2.5]):
        book.active.append(row)
    book.save(tmp_path / "b.xlsx")
    assert table((tmp_path / "b.xlsx").read_bytes()).rows[0].cells == {"name": "Käse rot", "cost": 2.5}


@pytest.mark.parametrize(("name", "encoding"), [("Größe", "cp1252"), ("組立ライン①", "cp932")])
def test_a_code_page_that_shows_is_read_with_a_warning(table, name, encoding):
    with pytest.warns(InputWarning, match="not UTF-8.*encoding=cp1250"):
        assert table(f"name,cost\n{name},1".encode(encoding)).rows[0].text("name") == name


@pytest.mark.parametrize(("name", "encoding"), [("Шлифовка", "cp1251"), ("装配车间", "gbk"), ("조립라인", "cp949")])
def test_one_that_does_not_must_be_named(table, name, encoding):
    content = f"name,cost\n{name},1".encode(encoding)
    with pytest.raises(InputError, match=r"csv:2: .*does not show its code page.*encoding=cp1250"):
        table(content)
    assert table(content, encoding=encoding).rows[0].text("name") == name


def test_one_stray_byte_does_not_garble_the_rest(table):
    with pytest.raises(InputError, match="csv:3: this line is not UTF-8, though others are"):
        table("name,cost\nKäse,1\n".encode() + b"Caf\xe9,2")


def test_a_files_control_characters_do_not_reach_the_terminal(table):
    with pytest.raises(InputError, match=r'"\\x1b\[2J" under "cost"'):
        costs(table("name,cost\na,\x1b[2J"))


@pytest.mark.parametrize(
    "text",
    [
        *("2027-03-15 18:00", "15.03.2027 18:00", "3/15/27 6:00 PM", "15 März 2027 18:00", "Mon, Mar 15th 2027 18:00"),
        *("2027/03/15T18:00:00Z", "2027年3月15日 18:00", "46461.75", "46461,75", 46461.75),
    ],
)
def test_dates(text):
    assert read_dates([(Place("f"), text)], None, ("", "")) == [datetime(2027, 3, 15, 18)]


@pytest.mark.parametrize("text", ["2027-03-15 06:00", "2027/03/15 06:00", "15.03.2027 6:00", "15 Mar 2027 06:00"])
def test_a_scenarios_date_may_be_spelt_in_any_way_that_leaves_no_doubt(tmp_path, text):
    scenario = {"until": 1, "start": text, "federates": {"f": {"model": "factory", "stations": {"s": {"time": 1}}}}}
    assert load(write_scenario(tmp_path, scenario)).plan.origin == datetime(2027, 3, 15, 6)
    with pytest.raises(InputError, match="in one way only"):
        load(write_scenario(tmp_path, scenario | {"start": "01/03/2027"}))


@pytest.mark.parametrize(("word", "is_used"), [("yes", True), ("NO", False), ("Off", False), ("true", True)])
@spare_settings
def test_yes_and_no_are_flags_where_one_is_wanted_and_names_elsewhere(tmp_path, word, is_used):
    path = write(
        tmp_path / "s.yaml",
        f"""
        time_unit: hour
        until: 1e3
        federates:
          NO:
            model: hoisting
            cranes: {{big: {{max_load: 9}}}}
            hoists:
              lift: {{time: {{empirical: {{values: [4, 4], interpolate: {word}}}}}, crane: {word}}}
            blocks: {{a: {{weight: 1, hoist: lift}}, b: {{weight: 1, hoist: lift}}}}
        """,
    )
    assert cotakt.run(path, mode="inline").kpis["NO"]["makespan"] == (8 if is_used else 4)


@pytest.mark.parametrize("text", ["name\tcost\n1,5\t1.250\n", "name;cost\na;$1,250\n", "name,cost\na,1.250 €\n"])
def test_three_decimals_are_in_doubt_in_money_and_beside_a_decimal_comma(table, text):
    with pytest.raises(InputError, match=r"could be 1\.25 or 1250"):
        costs(table(text))


@pytest.mark.parametrize("cell", ["5¹", "10³", "1½"])
def test_a_footnote_or_a_power_is_no_digit(table, cell):
    with pytest.raises(InputError, match="is not a number"):
        costs(table(column([cell], ",")))


def test_merged_cells(table, tmp_path):
    def read(rows, *areas):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for area in areas:
            book.active.merge_cells(area)
        book.save(tmp_path / "b.xlsx")
        return table((tmp_path / "b.xlsx").read_bytes())

    head = ["name", "cost", "note"]
    beside_a_note = read([head, ["a", 7, "one"], [None, None, "two"]], "A2:A3", "B2:B3")
    assert [row.cells for row in beside_a_note.rows] == [{"name": "a", "cost": 7}]
    over_units = read([head, [None, "EUR"], ["a", 7], [None, 8]], "A1:A2", "A3:A4")
    assert ([(row.text("name"), row.cells["cost"]) for row in over_units.rows]) == [("a", 7), ("a", 8)]
    with pytest.raises(InputError, match=r":3: .*could count once or for each row"):
        costs(read([head, ["a", 7], ["b"]], "B2:B3"), is_count=True)


def test_a_last_row_that_may_be_a_total_is_kept_with_a_warning(table):
    with pytest.warns(InputWarning, match='"Total cost" is read as an entry'):
        assert costs(table("name,cost\na,1\nTotal cost,1")) == [1, 1]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["27/03/01", "27/03/02"], "could have the year first"),
        ([datetime(2027, 1, 3), "13/03/2027"], "may have swapped their days and months"),
        (["2027-03-01 07:30+::"], "is not a date"),
    ],
)
def test_dates_in_doubt(cells, words):
    with pytest.raises(InputError, match=words):
        read_dates([(Place("f"), cell) for cell in cells], None, ("", ""))


def test_years_of_two_digits():
    dates = read_dates([(Place("f"), cell) for cell in ("15/03/98", "14/03/01")], None, ("", ""))
    assert dates == [datetime(1998, 3, 15), datetime(2001, 3, 14)]


def test_a_long_yaml_file_reads_as_a_short_one():
    text = "a: &größe {start: 08:00, model: m:build}\nb: [08:00-16:00, *größe]\n"
    inner = {"start": "08:00", "model": "m:build"}
    assert parse_yaml(f"{text}# {'x' * 60_000}", "s").data == {"a": inner, "b": ["08:00-16:00", inner]}

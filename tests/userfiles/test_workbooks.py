"""Formulas and their stored results. The cells' XML is as the programs that are named were seen to write it."""

import io
import re
import zipfile

import openpyxl
import pytest

from cotakt import InputError, InputWarning
from userfiles.errors import Place
from userfiles.sheets import workbook_sheets
from userfiles.tables import Settings, find_table

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
SHEET = "xl/worksheets/sheet1.xml"
ASKS = '<calcPr calcId="124519" fullCalcOnLoad="1"/>'
CALCULATED = '<calcPr iterateCount="100" refMode="A1" iterate="false"/>'
ZERO = '<c r="B{n}"><f>MAX(C{n},1)</f><v>0</v></c>'


def text(cell, value):
    return f'<c r="{cell}" t="inlineStr"><is><t>{value}</t></is></c>'


def parts(costs, calculation):
    """A workbook with the columns name, cost and base, and a row for each cell of `costs`. The bases are 2, 3, ..."""
    openpyxl.Workbook().save(data := io.BytesIO())
    with zipfile.ZipFile(data) as archive:
        files = {name: archive.read(name).decode() for name in archive.namelist()}
    rows = f'<row r="1">{text("A1", "name")}{text("B1", "cost")}{text("C1", "base")}</row>'
    for n, cost in enumerate(costs, 2):
        rows += f'<row r="{n}">{text(f"A{n}", f"item {n}")}{cost.format(n=n)}<c r="C{n}"><v>{n}</v></c></row>'
    files[SHEET] = f'<worksheet xmlns="{MAIN}"><sheetData>{rows}</sheetData></worksheet>'
    files["xl/workbook.xml"] = re.sub("<calcPr[^>]*>", calculation, files["xl/workbook.xml"])
    return files


def table(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    place, columns = Place("book.xlsx"), {"name": ["name"], "cost": ["cost"]}
    return find_table(workbook_sheets(data.getvalue(), place), place, columns, ["name"], Settings("{}={}".format))


def costs(files):
    return [row.cells.get("cost") for row in table(files).rows]


@pytest.mark.parametrize(
    ("cell", "calculation"),
    [
        pytest.param(ZERO, ASKS, id="XlsxWriter"),
        pytest.param(ZERO, '<calcPr calcMode="manual" calcOnSave="0"/>', id="XlsxWriter, manual"),
        pytest.param('<c r="B2"><f>C2*8</f><v /></c>', ASKS, id="openpyxl"),
        pytest.param('<c r="B2"><f>C2*8</f></c>', "", id="SheetJS"),
        pytest.param('<c r="B2"><f t="shared" si="0"/></c>', '<calcPr calcId="171027"/>', id="ExcelJS"),
        pytest.param('<c r="B2" t="n"><f aca="false">C2*8</f><v>0</v></c>', CALCULATED, id="LibreOffice kept a zero"),
        pytest.param('<c r="B2" t="str"><f>A2</f></c>', CALCULATED, id="text with no value"),
        pytest.param('<c r="B2" t="str"><f>A2</f><v></v></c>', ASKS, id="empty text"),
        pytest.param('<c r="B2" t="inlineStr"><f>A2</f></c>', CALCULATED, id="inline"),
        pytest.param("<c s='0'>\n <f>C2*8</f>\n</c>", CALCULATED, id="no address"),
    ],
)
def test_a_formula_with_no_result_is_refused(cell, calculation):
    with pytest.raises(InputError, match=r"book.xlsx:2: a formula in this row has no result.*recalculate"):
        table(parts([cell], calculation))


@pytest.mark.parametrize("stored", ["<v/>", "<v>0</v>"])
def test_an_array_reaches_cells_that_have_no_formula(stored):
    files = parts([f'<c r="B2">{stored}</c>'], ASKS)
    array = f'<row r="2"><c r="A2"><f t="array" ref="A2:B2">C2:D2</f>{stored}</c>'
    files[SHEET] = files[SHEET].replace(f'<row r="2">{text("A2", "item 2")}', array).replace(">name<", ">note<")
    files[SHEET] = files[SHEET].replace(">base<", ">name<")
    with pytest.raises(InputError, match=":2: a formula"):
        table(files)


def prefixed(files):
    return files | {SHEET: re.sub(r"<(/?)(?=\w)", r"<\1x:", files[SHEET]).replace("xmlns=", "xmlns:x=")}


def in_utf16(files):
    return files | {SHEET: f'<?xml version="1.0" encoding="UTF-16"?>{files[SHEET]}'.encode("utf-16")}


def moved(files):
    old, new = "worksheets/sheet1.xml", "data/first.xml"
    return {name.replace(old, new): content.replace(old, new) for name, content in files.items()}


def strict(files):
    usual = r"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    return {name: re.sub(usual, r"http://purl.oclc.org/ooxml/\1/", content) for name, content in files.items()}


def rows_reversed(files):
    rows = re.findall("<row.*?</row>", files[SHEET])
    return files | {SHEET: files[SHEET].replace("".join(rows), "".join(reversed(rows)))}


@pytest.mark.parametrize("written", [dict, prefixed, in_utf16, moved, strict, rows_reversed])
def test_the_form_of_the_xml_changes_nothing(written):
    results = ['<c r="B2"><f>C2*8</f><v>16</v></c>', '<c r="B3"><f>C3-3</f><v>0</v></c>']
    assert costs(written(parts(results, CALCULATED))) == [16, 0]
    for cell in (ZERO, '<c r="B2"><f>C2</f><v></v></c>'):
        with pytest.raises(InputError, match=":2: a formula"):
            table(written(parts([cell], ASKS)))


def test_a_calculated_workbook_keeps_its_zeros_and_empty_texts():
    cells = ['<c r="B2"><f>C2*0</f><v>0</v></c>', '<c r="B3"><f>D3*8</f><v>0</v></c>']
    assert costs(parts([*cells, '<c r="B4" t="str"><f>""</f><v></v></c>'], CALCULATED)) == [0, 0, None]


def test_a_plain_zero_and_a_column_that_is_not_read_need_no_calculation():
    files = parts(['<c r="B2"><v>0</v></c>'], ASKS)
    assert costs(files | {SHEET: files[SHEET].replace("<v>2</v>", "<f>NOW()</f><v>0</v>")}) == [0]


def test_a_zero_among_results_that_a_program_was_given_is_read_with_a_warning():
    with pytest.warns(InputWarning, match="may never have been calculated.*: 1, on line 3"):
        assert costs(parts(['<c r="B2"><f>C2*8</f><v>16</v></c>', ZERO], ASKS)) == [16, 0]


def test_an_error_is_no_name():
    [row] = table(parts(['<c r="B2" t="e"><f>VLOOKUP(A2,D:E,2)</f><v>#N/A</v></c>'], CALCULATED)).rows
    with pytest.raises(InputError, match=""":2: the cost is "#N/A", which is a spreadsheet's error"""):
        row.text("cost")


def test_hidden_rows_are_read_with_a_warning():
    files = parts(['<c r="B{n}"><v>7</v></c>'] * 3, CALCULATED)
    files[SHEET] = re.sub('<row r="([34])"', r'<row r="\1" hidden="1"', files[SHEET])
    with pytest.warns(InputWarning, match=r"xlsx:3: hidden or filtered rows are read .*: 2, on lines 3 and 4\."):
        assert costs(files) == [7, 7, 7]


def test_a_sheet_that_is_missing_is_not_passed_over():
    files = parts([], CALCULATED)
    del files[SHEET]
    with pytest.raises(InputError, match="this workbook cannot be read"):
        table(files)

"""The files in `files/` hold one table, with 1904 dates where the format has them.

LibreOffice 7.4 saved all but the .xlsb, which pyxlsbwriter wrote; its errors and merged cells were
then put in as records. A hidden sheet `products` stands before the visible `Winter`.
"""

import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

import simrm
from simrm.support import size_limits
from simrm.tables.reading import read_table
from simrm.tables.sheet import Conventions
from tests.helpers import flight, iso_dates, write_workbook

FILES = Path(__file__).with_name("files")
WANTED = ["name", "fare", "day", "refund"]
STRICT = {
    "spreadsheetml/2006/main": "spreadsheetml/main",
    "officeDocument/2006/relationships": "officeDocument/relationships",
}


def rewritten(source, target, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)))
    return target


def strict(xml):
    for usual, strict in STRICT.items():
        old = f"http://schemas.openxmlformats.org/{usual}"
        xml = xml.replace(old.encode(), f"http://purl.oclc.org/ooxml/{strict}".encode())
    return xml


@pytest.fixture(params=["xlsx", "xls", "xlsb", "ods", "strict", "streamed"])
def book(request, tmp_path, monkeypatch):
    if request.param == "strict":
        return rewritten(FILES / "winter.xlsx", tmp_path / "strict.xlsx", strict)
    if request.param == "streamed":
        monkeypatch.setattr(size_limits, "DENSE_CELLS", 1)
    return FILES / f"winter.{request.param.replace('streamed', 'xlsx')}"


def test_the_visible_sheet_is_read_with_its_merged_cells_dates_and_saved_values(book):
    whole = read_table(book, WANTED, title="products")
    sheet = whole.where(whole.rows < 6)
    assert sheet.texts("name") == ["Première", "Q x"]
    assert [sheet.numbers(name).tolist() for name in ("fare", "refund")] == [[200, 50], [0.5, 0.5]]
    assert iso_dates(sheet, "day") == ["2025-03-01", "2025-03-02"]
    assert read_table(book, WANTED, Conventions(sheets=("Products",))).texts("name") == ["Old"]


@pytest.mark.parametrize(
    ("name", "cell", "error"), [("fare", "C6", "#DIV/0!"), ("refund", "E6", "#N/A")]
)
def test_an_error_is_not_an_empty_cell(book, name, cell, error):
    with pytest.raises(simrm.InputError, match=f"sheet Winter, cell {cell} .*the error '{error}'"):
        read_table(book, WANTED).numbers(name, optional=True)


@pytest.mark.parametrize("kind", ["xlsx", "xls", "xlsb", "ods"])
def test_a_cut_off_workbook_is_refused(kind, tmp_path):
    (tmp_path / "cut").write_bytes((FILES / f"winter.{kind}").read_bytes()[:1500])
    with pytest.raises(simrm.InputError, match="damaged or cut off"):
        read_table(tmp_path / "cut", WANTED)


def refunds(path):
    scenario = simrm.load_scenario(flight(products=str(path), segments=[]))
    return [product.refund for product in scenario.products]


def products_book(path, *rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in ["name", "fare", "uses", "refund"], *rows:
        book.active.append(row)
    change(book.active)
    book.save(path)
    return path


def test_a_formula_with_no_saved_value_is_named(tmp_path):
    row = ["Y", 100, "cabin", "=1/2"]
    with xlsxwriter.Workbook(tmp_path / "zero.xlsx") as book:  # it saves 0 for every formula
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["name", "fare", "uses", "refund"])
        sheet.write_row(1, 0, row)
    for path in products_book(tmp_path / "p.xlsx", row), tmp_path / "zero.xlsx":
        with pytest.raises(simrm.InputError, match=r"cell D2 .*formula has no saved value"):
            refunds(path)


def test_notes_and_a_cell_in_the_far_corner_are_passed_over(tmp_path):
    def scribble(sheet):
        sheet["F2"], sheet["F9"], sheet["XFD90000"] = "check this", "and this", "=1+1"

    assert refunds(products_book(tmp_path / "p.xlsx", ["Y", 9, "cabin", 0.5], change=scribble)) == [
        0.5
    ]


def test_a_booking_merged_over_two_rows_is_one_booking(tmp_path):
    def merge(sheet):
        for letter in "ABCD":
            sheet.merge_cells(f"{letter}2:{letter}3")

    assert refunds(products_book(tmp_path / "p.xlsx", ["Y", 9, "cabin", 0.5], change=merge)) == [
        0.5
    ]


def test_a_header_of_two_rows(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Dates", None, "Money", None, "Status"])
    book.active.append(["departure", "booked", "fare", "tax"])
    for status in "Cancelled", "Travelled":
        book.active.append(["2025-03-01", "2025-02-01", 10, 1, status])
    for cells in "A1:B1", "C1:D1", "E1:E2":
        book.active.merge_cells(cells)
    book.save(tmp_path / "h.xlsx")
    assert simrm.fit(tmp_path / "h.xlsx").counts["cancelled"] == 1


def test_a_history_on_several_sheets(tmp_path):
    sheets = {
        f"Week {n}": [["departure", "lead_time", "fare"], [f"2025-03-0{n}", 3, 9]]
        for n in (1, 2, 3)
    }
    path = write_workbook(tmp_path / "h.xlsx", "xlsx", sheets | {"Notes": [["None"]]})
    assert [simrm.fit(path, {"sheet": s}).counts["rows"] for s in ("*", ["week 1", "week 3"])] == [
        3,
        2,
    ]
    with pytest.raises(simrm.InputError, match="Week 1, Week 2, Week 3"):
        simrm.fit(path)


def test_rows_that_repeat_without_end_are_refused(tmp_path):
    def repeat(xml):
        return xml.replace(
            b"<table:table-row ", b'<table:table-row table:number-rows-repeated="99999999" ', 1
        )

    with pytest.raises(simrm.InputError, match="past the limit"):
        read_table(rewritten(FILES / "winter.ods", tmp_path / "p.ods", repeat), WANTED)

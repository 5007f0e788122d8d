import datetime
import zipfile

import openpyxl
import pytest

import simrm
from simrm.tables.reading import read_table
from simrm.tables.sheet import Conventions
from simrm.tables.values.numbers import read_number
from tests.helpers import flight, iso_dates

CLEAN = "name,fare,uses\nPremière,1234.5,AB+2*BC\n101,80,AB\n"
EXPECTED = [("Première", 1234.5, {"AB": 1, "BC": 2}), ("101", 80, {"AB": 1})]


def scenario_with(tmp_path, content, name="p.csv", **options):
    if content is not None:
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    resources = [{"name": "AB", "capacity": 5}, {"name": "BC", "capacity": 5}]
    document = flight(resources=resources, segments=[], products={"file": name, **options})
    return simrm.load_scenario(document, tmp_path)


def products(scenario):
    return [(product.name, product.fare, product.units) for product in scenario.products]


@pytest.mark.parametrize(
    "saved",
    [
        *(CLEAN.encode(code) for code in ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
        CLEAN.replace(",", "\t").replace("\n", "\r\n"),
        "sep=;\nname;fare;uses\nPremière;1.234,50 €;AB + 2*BC\n101;80;AB",
        "name;fare;uses\nPremière;1\u202f234,5;AB+2*BC\n101;EUR 80,-;AB",
        'Name, FARE ($), Uses\nPremière,"$1,234.50",AB+2*BC\n101, 80.00 ,AB\n',
        "Fares, winter\n\n,,,\nnotes,USES,fare,name,\n"
        "x,AB+2*BC,1234.5,Première,\n\n,AB,80,101\n,,,\nTotal,,1314.5,",
    ],
    ids=lambda _: "",
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, saved):
    assert products(scenario_with(tmp_path, saved)) == EXPECTED


def test_a_workbook_reads_the_same(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Winter")
    for row in (
        ["Fares"],
        [],
        ["Name", "Fare", "Uses"],
        ["Première", 1234.5, "AB+2*BC"],
        [101, "€80", "AB"],
    ):
        sheet.append(row)
    book.save(tmp_path / "p.xlsx")
    assert products(scenario_with(tmp_path, None, "p.xlsx")) == EXPECTED
    book.copy_worksheet(sheet)
    book.save(tmp_path / "p.xlsx")
    with pytest.raises(simrm.InputError, match="option sheet"):
        scenario_with(tmp_path, None, "p.xlsx")
    assert products(scenario_with(tmp_path, None, "p.xlsx", sheet="winter")) == EXPECTED


def test_an_ambiguous_number_names_its_cell_and_the_option_that_settles_it(tmp_path):
    table = "name;fare;uses\nY;80;AB\nF;1.200;AB\n"
    with pytest.raises(
        simrm.InputError,
        match=r"p.csv, cell B3 \(fare\): '1.200' could be 1.2 or 1200.*decimal: comma",
    ):
        scenario_with(tmp_path, table)
    assert scenario_with(tmp_path, table, decimal="comma").products[1].fare == 1200
    assert scenario_with(tmp_path, table.replace("80", "80.5")).products[1].fare == 1.2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("80", "-80", r"p.csv, cell B3: products\[101\].fare: must be at least 0"),
        ("80", "eighty", r"cell B3 \(fare\): a number is needed"),
        ("80", "", "cell B3: .*|row 3: .*'fare' is missing"),
        ("80,AB", "80,CD", "cell C3: .*unknown resource 'CD'"),
        ("101", "Première", "cell A3: .*duplicate name"),
        ("1234.5", "1,234.5", "row 2: 4 cells under 3 headers"),
        ("uses", "uses,refnd", "is it 'refund'"),
        ("101", '"101', "quotation mark"),
        ("name,fare,uses", "a,b,c", "no header row"),
    ],
)
def test_a_mistake_names_its_cell(tmp_path, old, new, message):
    with pytest.raises(simrm.InputError, match=message):
        scenario_with(tmp_path, CLEAN.replace(old, new))


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ("1,234,567.8", 1234567.8, None),
        ("1'234.50", 1234.5, None),
        ("12,34", None, 12.34),
        ("0,125", None, 0.125),
        ("(£5.50)", -5.5, None),
        ("\u22123", -3, -3),
        ("12,5 %", None, 0.125),
        ("1,2E+3", None, 1200),
        ("1,23,456", 123456, None),
        ("1_000", None, None),
        ("inf", None, None),
        ("1.2.3", None, None),
        ("Rs.7,500", 7500, 7.5),
        ("R$ 1.234,56", None, 1234.56),
        ("1 234,50 zł", None, 1234.5),
        ("3500円", 3500, 3500),
        ("120 руб.", 120, 120),
        ("Rp 1.500.000", None, 1_500_000),
        ("CHF 12.-", 12, 12),
        ("EUR (49)", -49, -49),
        ("49.00- €", -49, None),
        ("$.50", 0.5, None),
        ('="12"', 12, 12),
        ("12 kg", None, None),
        ("1.2M", None, None),
        ("12K", None, None),
        ("10-20", None, None),
        ("room 12", None, None),
    ],
)
def test_numbers(text, point, comma):
    assert (read_number(text, "point"), read_number(text, "comma")) == (point, comma)


def dates(tmp_path, *cells, **options):
    (tmp_path / "d.csv").write_text("\n".join(["day;x", *(f"{cell};1" for cell in cells)]))
    return iso_dates(read_table(tmp_path / "d.csv", ["day", "x"], Conventions(**options)), "day")


@pytest.mark.parametrize(
    "cell",
    [
        "2017-08-01",
        "2017/8/1",
        "2017-08-01T09:30:00Z",
        "1.8.2017",
        "01.08.17",
        "1 Aug 2017",
        "01-Aug-17",
        "August 1st, 2017",
        "Tue, 1 August 2017 09:30",
        "20170801",
        "42948",
        "01AUG17",
        "2017-Aug-01",
        "Tue Aug  1 09:30:00 2017",
        "01/08/2017 Tue",
        "9:30 PM 2017-08-01",
        "1.8.2017 9.30",
        "20170801T093000Z",
        "mar. 1 août 2017",
        "martes, 1 de agosto de 2017",
        "1er août 2017",
        "1 sierpnia 2017",
        "1 августа 2017 г.",
        "1 Ağustos 2017 Salı",
        "2017年8月1日(火)",
        "2017년 8월 1일",
    ],
)
def test_date_spellings(tmp_path, cell):
    assert dates(tmp_path, cell) == ["2017-08-01"]


def test_an_ambiguous_date_is_settled_by_its_neighbours_or_by_the_option(tmp_path):
    assert dates(tmp_path, "1/8/2017", "13/8/2017")[0] == "2017-08-01"
    assert dates(tmp_path, "1/8/2017", "8/13/2017 9:30 PM")[0] == "2017-01-08"
    assert dates(tmp_path, "1/8/2017", dates="month-first") == ["2017-01-08"]
    with pytest.raises(simrm.InputError, match=r"cell A2 \(day\).*dates: day-first"):
        dates(tmp_path, "1/8/2017")
    for wrong in ["13/8/2017", "8/13/2017"], ["August 2017"], ["2017-02-30"]:
        with pytest.raises(simrm.InputError, match="a date"):
            dates(tmp_path, *wrong)


def test_a_workbooks_own_dates(tmp_path):
    book = openpyxl.Workbook()
    for cell in "Day", datetime.datetime(2017, 8, 1, 9):
        book.active.append([cell])
    book.save(tmp_path / "d.xlsx")
    assert iso_dates(read_table(tmp_path / "d.xlsx", ["day"]), "day")[0] == "2017-08-01"


def test_a_zip_bomb_or_a_broken_workbook_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "p.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 40_000_000)
    with pytest.raises(simrm.InputError, match="unpacks to 38 MB"):
        scenario_with(tmp_path, None, "p.xlsx")
    with pytest.raises(simrm.InputError, match="damaged or cut off"):
        scenario_with(tmp_path, (tmp_path / "p.xlsx").read_bytes()[:500], "p.xlsx")

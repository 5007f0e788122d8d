"""Bytes as text, and cells as values, at the edges of what is accepted."""

import datetime

import pytest

import simrm
from simrm.tables.text import decode, open_text, read_bytes
from simrm.tables.values.cells import as_text, column_letter
from simrm.tables.values.dates import evident_order, iso, read_date, read_month, read_time
from simrm.tables.values.numbers import currency_sign, read_number


def test_stray_bytes_are_mended_only_among_twenty_times_as_many_accents():
    def damaged(accents):
        return "café,".encode() * accents + b"\xff,\xff,end"

    with pytest.warns(simrm.InputWarning, match="h.csv: 2 bytes cannot be read as UTF-8"):
        text = open_text(damaged(40), "h.csv", mends=True).read()
    assert text == "café," * 40 + "\ufffd,\ufffd,end"
    with pytest.raises(simrm.InputError, match="name its code page"):
        open_text(damaged(39), "h.csv", mends=True)
    with pytest.raises(simrm.InputError, match=r"save it as UTF-8$"):
        open_text(damaged(40), "h.csv")
    with pytest.raises(simrm.InputError, match="cut off"):
        open_text("café,é".encode() * 40 + b"\xc3", "h.csv", mends=True)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_is_decoded_with_plain_newlines(encoding):
    assert decode("café\r\n5 €\r\x1a".encode(encoding), "s.yaml") == "café\n5 €\n"


def test_a_file_may_be_as_large_as_the_limit(tmp_path):
    (file := tmp_path / "s.yaml").write_bytes(b"x" * 2**20)
    assert len(read_bytes(file, most=2**20)) == 2**20
    file.write_bytes(b"x" * (2**20 + 1))
    with pytest.raises(simrm.InputError, match="larger than the limit of 1 MB"):
        read_bytes(file, most=2**20)


@pytest.mark.parametrize(
    ("text", "decimal", "number"),
    [
        ("12,34,567.5", "point", 1234567.5),
        ("1'234.5", "point", 1234.5),
        ("(1,200)", "point", -1200),
        ("1.200,5-", "comma", -1200.5),
        ("12,5 %", "comma", 0.125),
        ("120,-", "comma", 120),
        ('="1,200"', "point", 1200),
        ("$1.5e2", "point", 150),
        ("$.5", "point", 0.5),
        ("1,23", "point", None),
        ("0,123", "point", None),
        ("1e999", "point", None),
        ("12 apples", "point", None),
    ],
)
def test_amounts(text, decimal, number):
    assert read_number(text, decimal) == number


def test_the_sign_that_stands_with_an_amount():
    assert list(map(currency_sign, ["5.5", "€5", "$5 CAD", "5 apples"])) == ["", "€", "CAD", ""]


@pytest.mark.parametrize(
    ("cell", "day"),
    [
        ("45658", "2025-01-01"),
        ("20250304", "2025-03-04"),
        ("4/3/69", "2069-03-04"),
        ("4/3/70", "1970-03-04"),
        ("2025年3月4日", "2025-03-04"),
        ("31 Mar 25", "2025-03-31"),
        ("32 Mar 25", "2032-03-25"),
        ("Tue Aug 1 09:30:00 2017", "2017-08-01"),
        ("29/2/2025", None),
        ("4/3/202", None),
    ],
)
def test_dates(cell, day):
    found = read_date(cell, "day-first")
    assert (found and iso(found)) == day


@pytest.mark.parametrize(
    ("cell", "clock"),
    [
        (datetime.time(13, 5, 7), (13, 5, 7)),
        ("2025-03-04 13:05:07", (13, 5, 7)),
        ("4.3.2025 13.05", (13, 5, 0)),
        ("12:30 am", (0, 30, 0)),
        ("12:30 pm", (12, 30, 0)),
        ("1 PM", (13, 0, 0)),
        ("45658.75", (18, 0, 0)),
    ],
)
def test_times_of_day(cell, clock):
    assert divmod(read_time(cell), 3600) == (clock[0], 60 * clock[1] + clock[2])


def test_a_date_shows_its_order_by_its_numbers_or_its_weekday():
    # 4 March 2025 was a Tuesday, and 3 April a Thursday.
    cells = "13/3/2025", "3/13/2025", "4/3/2025", "Tue 4/3/2025", "Thu 4/3/2025"
    orders = ["day-first", "month-first", None, "day-first", "month-first"]
    assert list(map(evident_order, cells)) == orders


def test_months_names_and_column_letters():
    assert list(map(read_month, ["0", "1", "12.0", "13", "Sept"])) == [None, 1, 12, None, 9]
    cells = 101.0, 0.1 + 0.2, "'=1", "'a", datetime.datetime(2025, 3, 4)
    assert list(map(as_text, cells)) == ["101", "0.3", "=1", "'a", "2025-03-04"]
    assert list(map(column_letter, [0, 25, 26, 701, 702])) == ["A", "Z", "AA", "ZZ", "AAA"]

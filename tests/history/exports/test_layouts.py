"""One simulated history gives one fit, however it is laid out, spelt and packed."""

import csv
import datetime
import gzip
import io
import random
import tempfile
import zipfile
from pathlib import Path

import hypothesis
import numpy as np
import pandas
import polars
import pytest
from babel import dates as babel_dates
from babel import numbers as babel_numbers
from hypothesis import strategies as st

import simrm
from tests.helpers import write_workbook

LOCALES = [
    "en_GB",
    "en_US",
    "de_DE",
    "fr_FR",
    "es_ES",
    "it_IT",
    "pt_BR",
    "nl_NL",
    "pl_PL",
    "sv_SE",
    "ru_RU",
    "ja_JP",
]
STATUSES = [
    ("stayed", "cancelled", "no show"),
    ("CHECKED OUT", "CXL", "NOSHOW"),
    ("ok", "cancelled_by_guest", "no_show"),
    ("Abgereist", "Storniert", "Nicht erschienen"),
]
HEADERS = {
    "arrival": ["arrival", "Check-in", "ARRIVAL_DATE", "Anreise"],
    "checkout": ["checkout", "Departure", "Check-out date"],
    "nights": ["nights", "# of nights", "LOS"],
    "booked": ["booked", "Created on", "BookingDate"],
    "lead_time": ["lead_time", "Days before arrival"],
    "rate": ["rate", "ADR", "Price per night (EUR)"],
    "total": ["total", "Total price", "Room revenue"],
    "party": ["party", "Rooms"],
    "status": ["status", "Reservation status"],
    "cancelled_on": ["cancelled_on", "Cancellation date"],
    "id": ["id", "Confirmation number"],
}


def simulated():
    rng = np.random.default_rng(5)
    bookings = []
    for number in range(120):
        arrival = datetime.date(2025, 2, 20) + datetime.timedelta(int(rng.integers(45)))
        nights, lead, party = (int(rng.integers(1, most)) for most in (7, 90, 3))
        rate, status = int(rng.integers(6000, 40000)) / 100, int(rng.choice(3, p=[0.65, 0.3, 0.05]))
        cancelled_on = arrival - datetime.timedelta(int(rng.integers(lead)))
        bookings.append(
            {
                "id": f"R{number}",
                "arrival": arrival,
                "checkout": arrival + datetime.timedelta(nights),
                "nights": nights,
                "booked": arrival - datetime.timedelta(lead),
                "lead_time": lead,
                "rate": rate,
                "total": round(rate * nights * party, 2),
                "party": party,
                "status": status,
                "cancelled_on": cancelled_on if status == 1 else None,
            }
        )
    return bookings


BOOKINGS = simulated()


@pytest.fixture(scope="module")
def expected():
    frame = pandas.DataFrame(BOOKINGS).drop(columns=["checkout", "booked", "total"])
    fitted = simrm.fit(frame.assign(status=[STATUSES[0][k] for k in frame.status]))
    assert (fitted.left_out, fitted.counts["rows"]) == ({}, len(BOOKINGS))
    return fitted


def spelling(draw, typed):
    """A function from a role and a value to a cell."""
    locale = draw(st.sampled_from(LOCALES))
    style = draw(st.sampled_from(["iso", "short", "medium", "long", "full", "stamp"]))
    with_sign, words = draw(st.booleans()), draw(st.sampled_from(STATUSES))
    no_date = None if typed else draw(st.sampled_from(["", "NULL", "1900-01-01", "0000-00-00"]))

    def cell(role, value):
        if role == "status":
            return words[value]
        if value is None or typed:
            return no_date if value is None else value
        if isinstance(value, datetime.date):
            plain = {"iso": value.isoformat(), "stamp": f"{value}T14:05:00+01:00"}
            return plain.get(style) or babel_dates.format_date(value, style, locale)
        if isinstance(value, float) and with_sign:
            return babel_numbers.format_currency(value, "EUR", locale=locale)
        return (
            babel_numbers.format_decimal(value, "#,##0.00", locale)
            if isinstance(value, float)
            else str(value)
        )

    return cell


def saved(draw, kind, path, header, rows):
    if kind in ("pandas", "polars", "parquet"):
        frame = polars.DataFrame(rows, header, orient="row", infer_schema_length=None)
        if kind == "parquet":
            frame.write_parquet(path)
        return {"pandas": pandas.DataFrame(rows, columns=header), "polars": frame}.get(kind, path)
    title = draw(st.sampled_from([[], [["Reservations report"], []]]))
    footer = draw(st.sampled_from([[], [[], ["Total", "", 12]]]))
    table = [*title, header, *rows, *footer]
    if kind in ("xlsx", "xls", "ods"):
        return write_workbook(path, kind, {"Report": table}, from_1904=draw(st.booleans()))
    text = io.StringIO()
    csv.writer(text, delimiter=draw(st.sampled_from(",;\t|"))).writerows(table)
    data = text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))
    if kind == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("export.csv", data)
    else:
        path.write_bytes(gzip.compress(data) if kind == "gz" else data)
    return path


@hypothesis.given(st.data())
def test_any_layout_gives_the_same_fit(expected, data):
    draw = data.draw
    roles = ["arrival", "party", "status", "cancelled_on", "id"]
    roles += [
        draw(st.sampled_from(pair))
        for pair in (("nights", "checkout"), ("booked", "lead_time"), ("rate", "total"))
    ]
    columns = {role: draw(st.sampled_from(HEADERS[role])) for role in roles}
    bookings = random.Random(draw(st.integers(0, 99))).sample(BOOKINGS, len(BOOKINGS))
    files = draw(st.integers(1, 2))
    with tempfile.TemporaryDirectory() as folder:
        history = []
        for part in range(files):
            kind = draw(
                st.sampled_from(
                    ["csv", "gz", "zip", "xlsx", "xls", "ods", "parquet", "pandas", "polars"]
                )
            )
            cell = spelling(draw, typed=kind not in ("csv", "gz", "zip") and draw(st.booleans()))
            order = draw(st.permutations(roles))
            rows = [
                [*(cell(role, booking[role]) for role in order), "Müller; A, B"]
                for booking in bookings[part::files]
            ]
            header = [*(columns[role] for role in order), "Guest"]
            history.append(saved(draw, kind, Path(folder, f"{part}.{kind}"), header, rows))
        mapping = (
            {"columns": columns} if draw(st.booleans()) else simrm.suggest_mapping(history).mapping
        )
        fitted = simrm.fit(history, mapping)
    assert (fitted.counts, fitted.left_out, fitted.warnings) == (expected.counts, {}, [])
    assert fitted.document.pop("currency", "€") in ("€", "EUR")
    assert fitted.document | {"name": "bookings"} == expected.document

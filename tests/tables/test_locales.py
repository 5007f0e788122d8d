"""The names of months and weekdays, and the signs of currencies, with no Babel at hand."""

import datetime
import json
import subprocess
import sys

import pytest
from babel import dates

from simrm.tables.values.locales import calendar_names, currencies_of, folded
from tools import cldr


def test_the_extract_is_what_babel_has():
    assert json.loads(cldr.EXTRACT.read_bytes()) == cldr.extract(), "run python -m tools.cldr"


@pytest.mark.parametrize("language", cldr.LANGUAGES.split())
def test_the_long_names_in_a_date_are_known(language):
    months, weekdays = calendar_names()
    for month in range(1, 13):
        day = datetime.date(2025, month, 13)
        written = dates.format_date(day, "MMMM", language).split()[-1]
        assert months[folded(written)] == month
        written = dates.format_date(day, "EEEE", language).partition("-")[0]
        assert day.weekday() in weekdays[folded(written)]


def test_english_alone_has_no_other_languages_names():
    months, weekdays = calendar_names(english_only=True)
    assert (months["may"], weekdays["sun"]) == (5, {6})
    assert "mai" not in months
    assert "montag" not in weekdays


@pytest.mark.parametrize(
    ("sign", "codes"),
    [
        ("€", {"EUR"}),
        ("£", {"GBP"}),
        ("zł", {"PLN"}),
        ("лв.", {"BGN"}),
        ("kr", {"DKK", "ISK", "NOK", "SEK"}),
        ("czk", {"CZK"}),
        ("kg", set()),
    ],
)
def test_a_sign_stands_for_its_currencies(sign, codes):
    assert currencies_of(sign) == codes


def test_names_and_signs_are_read_without_babel():
    code = (
        "import sys; sys.modules['babel'] = None\n"
        "from simrm.tables.values import locales\n"
        "assert locales.calendar_names().months['janvier'] == 1 and locales.currencies_of('Ft')"
    )
    subprocess.run([sys.executable, "-c", code], check=True)

"""Month names, weekday names and currency signs, from an extract of the Unicode CLDR."""

import functools
import json
import re
import unicodedata
from importlib import resources
from typing import Any, NamedTuple

# Usual spellings that the CLDR lacks.
_OTHER_MONTHS = {"mrz": 3, "maerz": 3, "sept": 9, "set": 9, "setiembre": 9}
_OTHER_SIGNS = {
    "EUR": "euro euros",
    "CHF": "fr sfr",
    "INR": "rs ₨",
    "PKR": "rs ₨",
    "LKR": "rs ₨",
    "TRY": "tl",
    "RUB": "руб",
    "UAH": "грн",
    "RON": "lei",
    "BGN": "лв",
    "JPY": "円",
    "CNY": "元 rmb",
    "KRW": "원",
    "VND": "đ",
    "THB": "บาท",
    "AED": "dh dhs",
    "USD": "u$s",
    "CAD": "c$",
    "SGD": "s$",
    "AUD": "au$",
}


class Calendar(NamedTuple):
    """The names of months and weekdays, folded. Months count from 1, and weekdays from Monday,
    0."""

    months: dict[str, int]
    weekdays: dict[str, set[int]]


def folded(word: str) -> str:
    """A word without its letter case, accents or closing full stop."""
    letters = unicodedata.normalize("NFKD", word.casefold().rstrip("."))
    return "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))


@functools.cache
def calendar_names(english_only: bool = False) -> Calendar:
    months: dict[str, set[int]] = {name: {month} for name, month in _OTHER_MONTHS.items()}
    weekdays: dict[str, set[int]] = {"tues": {1}, "thur": {3}, "thurs": {3}}
    for language in ["en"] if english_only else _cldr()["months"]:
        for month, names in enumerate(_cldr()["months"][language], 1):
            for name in names:
                months.setdefault(folded(name.split()[-1]), set()).add(month)
        for day, names in enumerate(_cldr()["weekdays"][language]):
            for name in names:
                weekdays.setdefault(folded(name.partition("-")[0]), set()).add(day)
    unambiguous = {name: min(meant) for name, meant in months.items() if len(meant) == 1}
    return Calendar(unambiguous, weekdays)


def currencies_of(sign: str) -> frozenset[str]:
    """The codes that a sign may stand for: one for `€`, several for `kr`, none for `kg`."""
    if re.fullmatch(r"[A-Z]{3}", sign) and sign != "RMB":
        return frozenset([sign])
    if codes := _signs().get(folded(sign)):
        return frozenset(codes)
    if code := re.fullmatch(r"([A-Z]{3}) ?\W|\W ?([A-Z]{3})", sign):  # `USD $`
        return frozenset([code[1] or code[2]])
    is_sign = re.fullmatch(r"[A-Za-z]{0,3}\W", sign) and unicodedata.category(sign[-1]) == "Sc"
    return frozenset([sign] if is_sign else [])


@functools.cache
def _signs() -> dict[str, set[str]]:
    """The codes of the currencies that each folded sign may stand for."""
    signs: dict[str, set[str]] = {}
    pairs = [(code, sign) for code, own in _cldr()["currencies"].items() for sign in own]
    pairs += [(code, sign) for code, own in _OTHER_SIGNS.items() for sign in own.split()]
    for code, sign in pairs:
        signs.setdefault(folded(sign), set()).add(code)
        signs.setdefault(code.lower(), set()).add(code)
    return signs


@functools.cache
def _cldr() -> Any:
    """The extract that `tools/cldr.py` writes. Babel, which has the whole, weighs 33 MB."""
    return json.loads(resources.files("simrm.tables.values").joinpath("cldr.json").read_bytes())

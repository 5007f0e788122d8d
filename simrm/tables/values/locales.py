"""Month names, weekday names and currency signs, from Babel's copy of the Unicode CLDR."""

import functools
import itertools
import re
import unicodedata
from typing import NamedTuple

# Croatian is left out: its names are those of other months in Polish and Czech.
_LANGUAGES = "en de de_AT fr es it pt nl sv da nb fi pl cs sk sl hu ro tr el ru uk bg ca id ms"
_COUNTRIES = """
en_US en_AU en_CA en_NZ en_IN en_SG en_HK en_ZA en_KE en_NG en_PK en_PH de_CH sv_SE da_DK nb_NO
is_IS pl_PL cs_CZ hu_HU ro_RO bg_BG sr_Latn_RS ru_RU uk_UA tr_TR pt_BR es_MX es_AR es_CL es_CO
es_PE ms_MY id_ID th_TH vi_VN ja_JP ko_KR zh_CN zh_TW he_IL ar_AE ar_SA ar_EG
"""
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
    from babel import Locale

    months: dict[str, set[int]] = {name: {month} for name, month in _OTHER_MONTHS.items()}
    weekdays: dict[str, set[int]] = {"tues": {1}, "thur": {3}, "thurs": {3}}
    for language in ["en"] if english_only else _LANGUAGES.split():
        locale = Locale.parse(language)
        for use, width in itertools.product(("format", "stand-alone"), ("wide", "abbreviated")):
            for month, name in locale.months[use][width].items():
                months.setdefault(folded(name.split()[-1]), set()).add(month)
            for day, name in locale.days[use][width].items():
                weekdays.setdefault(folded(name.partition("-")[0]), set()).add(day)
    unambiguous = {name: min(meant) for name, meant in months.items() if len(meant) == 1}
    return Calendar(unambiguous, weekdays)


def currencies_of(sign: str) -> frozenset[str]:
    """The codes that a sign may stand for: one for `€`, several for `kr`, none for `kg`."""
    if re.fullmatch(r"[A-Z]{3}", sign) and sign != "RMB":
        return frozenset([sign])
    if sign in ("€", "£"):  # these spare most files the loading of locales
        return frozenset(["EUR" if sign == "€" else "GBP"])
    if codes := _signs().get(folded(sign)):
        return frozenset(codes)
    if code := re.fullmatch(r"([A-Z]{3}) ?\W|\W ?([A-Z]{3})", sign):  # `USD $`
        return frozenset([code[1] or code[2]])
    is_sign = re.fullmatch(r"[A-Za-z]{0,3}\W", sign) and unicodedata.category(sign[-1]) == "Sc"
    return frozenset([sign] if is_sign else [])


@functools.cache
def _signs() -> dict[str, set[str]]:
    """The codes of the currencies that each folded sign may stand for."""
    from babel import Locale, numbers

    signs: dict[str, set[str]] = {}
    pairs = [*Locale.parse("en").currency_symbols.items()]
    pairs += [
        (code, sign) for code, spellings in _OTHER_SIGNS.items() for sign in spellings.split()
    ]
    for locale in map(Locale.parse, _COUNTRIES.split()):
        code = numbers.get_territory_currencies(locale.territory or "")[0]
        pairs += [(code, locale.currency_symbols.get(code, code)), (code, code)]
    for code, sign in pairs:
        signs.setdefault(folded(sign), set()).add(code)
        signs.setdefault(code.lower(), set()).add(code)
    return signs

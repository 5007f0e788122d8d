"""Write simrm's extract of the Unicode CLDR again, from Babel's copy: python -m tools.cldr"""

import datetime
import itertools
import json
from typing import Any

from babel import Locale, core, numbers

from tools.trees import ROOT

EXTRACT = ROOT / "simrm" / "tables" / "values" / "cldr.json"

# Croatian is left out: its names are those of other months in Polish and Czech.
LANGUAGES = "en de de_AT fr es it pt nl sv da nb fi pl cs sk sl hu ro tr el ru uk bg ca id ms"
_COUNTRIES = """
en_US en_AU en_CA en_NZ en_IN en_SG en_HK en_ZA en_KE en_NG en_PK en_PH de_CH sv_SE da_DK nb_NO
is_IS pl_PL cs_CZ hu_HU ro_RO bg_BG sr_Latn_RS ru_RU uk_UA tr_TR pt_BR es_MX es_AR es_CL es_CO
es_PE ms_MY id_ID th_TH vi_VN ja_JP ko_KR zh_CN zh_TW he_IL ar_AE ar_SA ar_EG
"""
# Exports reach some years back, so a currency stays after its country has given it up.
_IN_USE = {"start_date": datetime.date(2025, 1, 1), "end_date": datetime.date(2026, 12, 31)}


def extract() -> dict[str, Any]:
    locales = {language: Locale.parse(language) for language in LANGUAGES.split()}
    return {
        "source": f"Unicode CLDR {core.get_cldr_version()}, under LICENSE.unicode. Written by "
        "tools/cldr.py.",
        "months": {language: _spellings(own.months) for language, own in locales.items()},
        "weekdays": {language: _spellings(own.days) for language, own in locales.items()},
        "currencies": _currency_signs(),
    }


def _spellings(names: Any) -> list[list[str]]:
    """For each month or weekday in order, its long and short names."""
    forms = itertools.product(("format", "stand-alone"), ("wide", "abbreviated"))
    tables = [names[use][width] for use, width in forms]
    return [sorted({table[number] for table in tables}) for number in sorted(tables[0])]


def _currency_signs() -> dict[str, list[str]]:
    """By code, a currency's signs in English and at home."""
    signs = {code: {sign} for code, sign in Locale.parse("en").currency_symbols.items()}
    for locale in map(Locale.parse, _COUNTRIES.split()):
        for code in numbers.get_territory_currencies(locale.territory, **_IN_USE):
            signs.setdefault(code, set()).add(locale.currency_symbols.get(code, code))
    return {code: sorted(signs[code]) for code in sorted(signs)}


def _text_of(value: Any, indent: str = "") -> str:
    """JSON with a line for each language or currency, so that a change is easy to review."""
    if not isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    lines = (f'{indent} "{key}": {_text_of(own, indent + " ")}' for key, own in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


if __name__ == "__main__":
    EXTRACT.write_text(_text_of(extract()) + "\n", "utf-8", newline="\n")

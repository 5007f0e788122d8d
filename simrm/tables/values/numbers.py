"""Numbers as people write them: decimal commas, thousands separators and currency signs."""

import math
import re
import unicodedata
from typing import Literal

from simrm.tables.values.locales import currencies_of

Decimal = Literal["point", "comma"]

_MARKS = {"point": (".", ","), "comma": (",", ".")}
_AMOUNT = re.compile(
    r"(?P<sign>[-+]?) ?(?P<before>(?:[^-+\d\s.,%][^-+\d,%]*?)??) ?(?P<late_sign>[-+]?) ?"
    r"(?P<digits>(?<![^\W\d])[.,]\d+|\d[\d.,]*(?:[ '][\d.,]+)*)(?P<exponent>[eE][-+]?\d+)?"
    r" ?(?P<percent>%?)(?P<early_sign>-?) ?(?P<after>[^-+\d%]*?)(?P<last_sign>-?)"
)
_GROUPS = re.compile(r"[1-9]\d{0,2}(?:_\d{3})+|[1-9]\d?(?:_\d{2})+_\d{3}")  # the second is Indian
_SPELLINGS = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u200e": "", "\u200f": ""}
)


def read_number(text: str, decimal: Decimal) -> float | None:
    """The number that `text` means with this decimal mark, if it means one."""
    mark, separator = _MARKS[decimal]
    if separator not in text and "_" not in text:
        try:
            number = float(text.replace(mark, "."))
            return number if math.isfinite(number) else None
        except ValueError:
            pass
    parts = _parts(text)
    if parts is None or not all(map(currencies_of, _signs_in(parts))):
        return None
    whole, _, fraction = parts["digits"].partition(mark)
    whole = re.sub(f"[ '{separator}]", "_", whole)
    grouped = "_" not in whole or _GROUPS.fullmatch(whole)
    if not (grouped and (fraction or whole) and (fraction or "0").isdecimal()):
        return None
    number = float(f"{whole or 0}.{fraction or 0}{parts['exponent'] or ''}")
    if "-" in parts.group("sign", "late_sign", "early_sign", "last_sign"):
        number = -number
    if parts["percent"]:
        number /= 100
    return number if math.isfinite(number) else None


def currency_sign(text: str) -> str:
    """The sign or code that stands with an amount, if any. Of two, the one that says more."""
    parts = None if text.replace(".", "").isdigit() else _parts(text)
    return max(filter(currencies_of, _signs_in(parts)), key=len, default="") if parts else ""


def _parts(text: str) -> re.Match[str] | None:
    """An amount's text matched into its signs, digits and currency, if it looks like one."""
    if len(text) > 100:
        return None
    plain = unicodedata.normalize("NFKC", text).translate(_SPELLINGS).strip().lstrip("'")
    if quoted := re.fullmatch(r'="(.*)"', plain):  # how exports keep a spreadsheet's hands off
        plain = quoted[1]
    if owed := re.fullmatch(r"([^\d(]*)\((.*\d.*)\)(\D*)", plain):  # an accountant's negative
        plain = "-" + "".join(owed.groups())
    return _AMOUNT.fullmatch(re.sub(r"(?<=\d)[.,/:]--?(?!\d)", "", plain))


def _signs_in(parts: re.Match[str]) -> list[str]:
    return [sign.strip() for sign in parts.group("before", "after") if sign.strip()]

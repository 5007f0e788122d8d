"""Numbers as people write them: decimal commas, thousands separators and currency signs."""

import math
import re
import unicodedata
from typing import Literal

Decimal = Literal["point", "comma"]

_MARKS = {"point": (".", ","), "comma": (",", ".")}
_CODE = r"(?:[A-Z]{3}|kr\.?|Fr\.?|zł|Kč|Ft|R|US|[ACS])?"
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?{_CODE} ?(?P<late_sign>[-+]?) ?(?P<digits>[\d.,]+(?:[ '][\d.,]+)*)"
    rf"(?P<exponent>[eE][-+]?\d+)? ?(?P<percent>%?){_CODE}(?P<last_sign>-?)"
)
_GROUPS = re.compile(r"[1-9]\d{0,2}(?:_\d{3})+|[1-9]\d?(?:_\d{2})+_\d{3}")  # the second is Indian
_SPELLINGS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})


def read_number(text: str, decimal: Decimal) -> float | None:
    """The number that `text` means with this decimal mark, if it means one."""
    mark, separator = _MARKS[decimal]
    if separator not in text and "_" not in text:
        try:
            number = float(text.replace(mark, "."))
            return number if math.isfinite(number) else None
        except ValueError:
            pass
    plain = unicodedata.normalize("NFKC", text).translate(_SPELLINGS)
    plain = "".join(c for c in plain if unicodedata.category(c) != "Sc").strip().lstrip("'")
    if plain.startswith("(") and plain.endswith(")"):  # an accountant's negative
        plain = "-" + plain[1:-1]
    found = _NUMBER.fullmatch(re.sub(rf"(?<=\d){re.escape(mark)}--?$", "", plain)[:100])
    if found is None:
        return None
    whole, _, fraction = found["digits"].partition(mark)
    whole = re.sub(f"[ '{separator}]", "_", whole)
    grouped = "_" not in whole or _GROUPS.fullmatch(whole)
    if not (grouped and (fraction or whole) and (fraction or "0").isdecimal()):
        return None
    number = float(f"{whole or 0}.{fraction or 0}{found['exponent'] or ''}")
    negative = "-" in found["sign"] + found["late_sign"] + found["last_sign"]
    number = (-number if negative else number) / (100 if found["percent"] else 1)
    return number if math.isfinite(number) else None

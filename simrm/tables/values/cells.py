"""What a cell can hold: text, or a number, date or flaw that its file typed."""

import datetime
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from simrm.errors import quote
from simrm.support.names import tidy_name

FORMULA_STARTS = ("=", "+", "-", "@")

_BLANKS = frozenset(
    {"", "-", "--", "\u2013", "\u2014", "na", "n/a", "null", "none", "nan", "nat", "\\n"}
)
# As spreadsheets in several languages write them into a CSV file.
_ERROR = re.compile(r"#(?:N/[AD]|NV|N/B|[A-ZÀ-Ý¡¿/0]{3,12}[!?])|Err:5\d\d")
_NOT_AVAILABLE = ("#N/A", "#N/D", "#NV", "#N/B")

CellRows = Iterator[Sequence[Any]]


@dataclass(frozen=True)
class Flaw:
    """A flaw is a cell that is not empty but has no value, such as `#DIV/0!`."""

    shown: str
    cause: str

    @classmethod
    def error(cls, shown: str) -> "Flaw":
        return cls(shown, f"it holds the error {quote(shown)}; mend it, or clear the cell")

    def __str__(self) -> str:
        return self.shown


UNSAVED_FORMULA = Flaw(
    "=?", "its formula has no saved value; open the file in a spreadsheet, and save it again"
)


def flaw_of(cell: Any) -> Flaw | None:
    if isinstance(cell, str) and _ERROR.fullmatch(cell):
        return Flaw.error(cell)
    return cell if isinstance(cell, Flaw) else None


def is_not_available(cell: Any) -> bool:
    """Whether a cell holds the error of a look-up that found nothing, such as `#N/A`."""
    return str(cell) in _NOT_AVAILABLE


def as_text(cell: Any) -> str:
    """A cell as a name. A workbook's 101.0 is `101`, and a guard against formulas comes off."""
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        cell = cell.date()
    text = tidy_name(f"{cell:.15g}" if isinstance(cell, float) else str(cell))
    is_guarded = text.startswith("'") and text.lstrip("'").startswith(FORMULA_STARTS)
    return text[1:] if is_guarded else text


def is_blank(cell: Any) -> bool:
    return as_text(cell).lower() in _BLANKS


def column_letter(place: int) -> str:
    before = column_letter(place // 26 - 1) if place >= 26 else ""
    return before + chr(ord("A") + place % 26)

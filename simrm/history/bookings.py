"""Reading a booking export: a row a booking."""

import datetime
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from simrm.errors import InputError, quote
from simrm.history.mapping import HistoryMapping, Statuses
from simrm.support import size_limits
from simrm.support.arrays import Flags, Floats, Ints, floats, ints
from simrm.tables.cells import as_text, is_blank
from simrm.tables.dates import iso, read_month
from simrm.tables.headers import header_key
from simrm.tables.reading import read_table
from simrm.tables.sheet import Sheet

STAYED, CANCELLED, NO_SHOW = range(3)
MOST_NIGHTS = 366
MOST_LEAD = 3660

_USUAL_STATUSES = (
    "stayed check_out checked_out check_in checked_in in_house flown travelled traveled boarded "
    "completed confirmed booked ok show 0 false no",
    "cancelled canceled cancel cancellation cxl refunded 1 true yes",
    "no_show noshow ns",
)


class Rows(NamedTuple):
    """`day` is of departure, or of a hotel guest's arrival. `price` is a unit's, and a night's.

    `lead` and `cancel_lead` are days before `day`; the latter is NaN where it is not known.
    """

    day: Ints
    lead: Ints
    product: Ints
    nights: Ints
    party: Ints
    price: Floats
    status: Ints
    cancel_lead: Floats

    def where(self, kept: Flags | Ints) -> "Rows":
        return Rows._make(column[kept] for column in self)

    @property
    def earned(self) -> Floats:
        return floats(self.price * self.nights * self.party * (self.status == STAYED))


@dataclass(frozen=True)
class BookingHistory:
    """`products` maps each name in the file to what it uses; it is empty if the file names none."""

    source: str
    hotel: bool
    rows: Rows
    products: dict[str, str]
    read: dict[str, int]
    left_out: dict[str, int]

    def between(self, first: float, last: float, purpose: str) -> "BookingHistory":
        rows = self.rows.where((self.rows.day >= first) & (self.rows.day <= last))
        if rows.day.size == 0:
            span = f"{iso(self.rows.day.min())} to {iso(self.rows.day.max())}"
            raise InputError(f"{self.source}: no bookings {purpose}; it runs from {span}")
        return replace(self, rows=rows)


def read_history(path: Path, mapping: HistoryMapping) -> BookingHistory:
    headers = mapping.columns.headers()
    sheet = read_table(
        path,
        [name for names in headers.values() for name in names],
        mapping.conventions,
        "bookings",
    )
    for key in mapping.columns.model_fields_set:
        for name in headers[key]:
            sheet.column(name)  # one that the mapping names must be there
    found = {key: names for key, names in headers.items() if sheet.has(names[0])}

    def needed(*keys: str) -> tuple[str, ...]:
        for key in filter(found.__contains__, keys):
            return found[key]
        raise InputError(f"{path}: no column for {' or '.join(keys)}; name it in a mapping file")

    def numbers(names: tuple[str, ...], whole: bool = False) -> Floats:
        return floats(sum(sheet.numbers(name, whole, optional=True) for name in names))

    hotel = "nights" in found
    ones = np.ones(len(sheet))
    day = _days(sheet, needed("departure", "arrival"))
    when = needed("lead_time", "booked")
    lead = np.floor(numbers(when)) if "lead_time" in found else day - _days(sheet, when)
    price = numbers(needed("rate", "fare") if hotel else needed("fare", "rate"))
    nights, party = (
        numbers(found[k], whole=True) if k in found else ones for k in ("nights", "party")
    )
    status = (
        _statuses(sheet, found["status"][0], mapping.statuses) if "status" in found else 0 * ones
    )
    cancelled_on = _days(sheet, found["cancelled_on"]) if "cancelled_on" in found else np.nan * ones
    if "status" not in found:
        status = np.where(np.isnan(cancelled_on), STAYED, CANCELLED)
    product, products = (
        _products(sheet, found) if "product" in found and not hotel else (0 * ones, {})
    )

    money = "rate" if hotel else "fare"
    reasons = {
        "no date": np.isnan(day) | np.isnan(lead),
        "no nights": ~(nights > 0),
        f"no {money}": np.isnan(price),
        f"a negative {money}": price < 0,
        "no product": product < 0,
        "no status": status < 0,
        "nobody in the party": ~(party > 0),
        "a booking date after the day itself": lead < 0,
        "figures past the limits": (nights > MOST_NIGHTS)
        | (lead > MOST_LEAD)
        | (party > size_limits.PARTY),
    }
    kept = np.ones(len(sheet), np.bool_)
    left_out = {}
    for reason, applies in reasons.items():
        left_out[reason] = int(np.sum(kept & applies))
        kept = kept & ~applies
    if not kept.any():
        commonest = max(left_out, key=left_out.__getitem__)
        raise InputError(f"{path}: every row is left out, most for having {commonest}")
    cancel_lead = np.where(status == CANCELLED, np.clip(day - cancelled_on, 0, lead), np.nan)
    whole = (ints(column[kept]) for column in (day, lead, product, nights, party))
    rows = Rows._make([*whole, price[kept], ints(status[kept]), cancel_lead[kept]])
    counts = {"rows": len(sheet), "stayed": status == STAYED, "cancelled": status == CANCELLED}
    counts |= {"no_shows": status == NO_SHOW, "free": price == 0}
    read = {name: int(np.sum(count)) for name, count in counts.items()}
    return BookingHistory(
        str(path), hotel, rows, products, read, {r: n for r, n in left_out.items() if n}
    )


def _days(sheet: Sheet, names: tuple[str, ...]) -> Floats:
    """From one column of dates, or from three: year, month and day."""
    if len(names) == 1:
        return sheet.dates(names[0])
    if len(names) != 3:
        raise InputError(f"{sheet.source}: a date is one column, or three: year, month and day")

    def month_of(cell: Any) -> float:
        if not (month := read_month(as_text(cell))) and not is_blank(cell):
            raise ValueError(f"a month is needed, not {quote(as_text(cell))}")
        return month or np.nan

    year, day = (sheet.numbers(name, whole=True, optional=True) for name in names[::2])
    month = sheet.by_row(names[1], month_of)
    stamps, first, which = np.unique(
        year * 1e4 + month * 100 + day, return_index=True, return_inverse=True
    )
    days = np.full(stamps.size, np.nan)
    for number, row in enumerate(first[~np.isnan(stamps)]):
        try:
            days[number] = datetime.date(int(year[row]), int(month[row]), int(day[row])).toordinal()
        except (ValueError, OverflowError) as error:
            raise sheet.error(names[2], row, f"not a date: {error}") from None
    return days[which]


def _statuses(sheet: Sheet, name: str, own: Statuses) -> Ints:
    meaning = {
        word: status for status, words in enumerate(_USUAL_STATUSES) for word in words.split()
    }
    for status, words in enumerate([own.stayed, own.cancelled, own.no_show]):
        meaning |= {header_key(word): status for word in words or ()}

    def status_of(cell: Any) -> int:
        if (word := header_key(as_text(cell))) not in meaning and not is_blank(cell):
            raise ValueError(
                f"unknown status {quote(as_text(cell))}; in the mapping, list it under statuses "
                "as stayed, cancelled or no_show"
            )
        return meaning.get(word, -1)

    return ints(sheet.by_row(name, status_of))


def _products(sheet: Sheet, found: dict[str, tuple[str, ...]]) -> tuple[Ints, dict[str, str]]:
    """Each row's product by number, and what each product uses. Letter case makes no new one."""
    (name,) = found["product"]
    spellings = sheet.convert(name, as_text)
    codes = sheet.column(name).codes
    usual = {
        spellings[code].casefold(): spellings[code]
        for code in np.argsort(np.bincount(codes), kind="stable")
    }
    names = sorted(filter(None, usual.values()))
    numbers = {known.casefold(): number for number, known in enumerate(names)}
    product = ints([numbers.get(text.casefold(), -1) for text in spellings])[codes]
    if "uses" not in found:
        return product, dict.fromkeys(names, "cabin")
    (column,) = found["uses"]
    routes, route = np.unique(sheet.convert(column, as_text), return_inverse=True)
    route = route[sheet.column(column).codes]
    own = np.zeros(len(names) + 1, np.int64)
    own[product] = route
    for row in np.flatnonzero((own[product] != route) & (product >= 0))[:1]:
        raise sheet.error(
            column, row, f"product {quote(names[product[row]])} uses something else on another row"
        )
    return product, dict(zip(names, routes[own].tolist(), strict=False))

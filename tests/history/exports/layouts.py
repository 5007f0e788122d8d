"""Two known histories, a hotel's and a railway's, and many ways to lay each out as an export."""

import datetime
import random
import zoneinfo
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas

from simrm.history.bookings import STAYED, fullest_night
from simrm.history.exports.reading import read_history
from simrm.history.mapping import load_mapping

FIRST = datetime.date(2025, 3, 1)
ZONE = zoneinfo.ZoneInfo("America/Los_Angeles")
# The last header of each role is one that simrm does not know.
HEADERS = {
    "id": ["id", "Res no", "Confirmation number", "Folio"],
    "order": ["Order code", "PNR", "book_ref", "Dossier"],
    "ticket": ["Ticket no", "ticket_id", "Billett"],
    "arrival": ["arrival", "Check-in", "Start date", "Begins"],
    "departure": ["departure", "Travel date", "Avgang"],
    "checkout": ["checkout", "Departure", "End date", "Until"],
    "last_night": ["last_night", "End date", "Check-out", "Until"],
    "nights": ["nights", "LOS"],
    "night": ["night", "Stay date", "Business date", "Dato"],
    "booked": ["booked", "Created", "Booking date", "Opprettet"],
    "rate": ["rate", "ADR", "Price"],
    "fare": ["fare", "Amount", "Price"],
    "total": ["total", "Total price", "Amount", "Price"],
    "party": ["party", "Rooms", "Rms", "Antall"],
    "seats": ["party", "Quantity", "Antall"],
    "party_list": ["Room numbers", "Room", "Rom"],
    "status": ["status", "Reservation status"],
    "cancelled_on": ["cancelled_on", "Cancellation date", "Avbestilt"],
}


class Booking(NamedTuple):
    number: int
    day: datetime.date
    booked: datetime.date
    rates: list  # of one unit, for each night
    party: int
    cancelled_on: datetime.date | None

    @property
    def total(self):
        return round(sum(self.rates) * self.party, 2)


class Totals(NamedTuple):
    bookings: int
    cancelled: int
    units: int
    earned: float
    fullest: int
    days_ahead: int


@dataclass
class Layout:
    """An export's rows, the mapping that is right for them, and the choices that made them."""

    rows: list = field(default_factory=list)
    mapping: dict = field(default_factory=lambda: {"columns": {}})
    choices: dict = field(default_factory=dict)

    def frame(self):
        return pandas.DataFrame(self.rows).astype(object).where(lambda cells: cells.notna(), "")


def history(hotel, seed=3, count=150):
    rng = random.Random(seed)
    bookings = []
    for number in range(count):
        day = FIRST + datetime.timedelta(rng.randrange(30))
        lead, usual = rng.randrange(1, 60), rng.choice([80, 95, 110, 140])
        nights = rng.choice([1, 1, 2, 2, 3, 4, 7]) if hotel else 1
        rates = [usual + 30 * ((day.weekday() + night) % 7 > 3) for night in range(nights)]
        gone = day - datetime.timedelta(rng.randrange(lead)) if rng.random() < 0.2 else None
        party = rng.choice([1, 1, 1, 1, 2, 2, 3, 5])
        bookings.append(
            Booking(5000 + number, day, day - datetime.timedelta(lead), rates, party, gone)
        )
    return bookings


def truth(bookings):
    used = [booking for booking in bookings if not booking.cancelled_on]
    taken = Counter()
    for booking in used:
        for night in range(len(booking.rates)):
            taken[booking.day.toordinal() + night] += booking.party
    return Totals(
        bookings=len(bookings),
        cancelled=len(bookings) - len(used),
        units=taken.total(),
        earned=round(sum(booking.total for booking in used)),
        fullest=max(taken.values()),
        days_ahead=sum((booking.day - booking.booked).days for booking in bookings),
    )


def read(export, mapping):
    """What an export comes to with a mapping, and the warnings."""
    whole, account = read_history(export, load_mapping(mapping))
    rows = whole.rows
    used = rows.status == STAYED
    totals = Totals(
        bookings=rows.day.size,
        cancelled=int((~used).sum()),
        units=int((rows.nights * rows.party)[used].sum()),
        earned=round(rows.earned.sum()),
        fullest=fullest_night(rows),
        days_ahead=int(rows.lead.sum()),
    )
    return totals, account.warnings


class _Writer:
    def __init__(self, choose):
        self.layout = Layout()
        self._choose = choose
        self._headers = {}

    def choose(self, name, *options):
        self.layout.choices[name] = self._choose(options)
        return self.layout.choices[name]

    def header(self, kind, role=None):
        if kind not in self._headers:
            free = [name for name in HEADERS[kind] if name not in self._headers.values()]
            self._headers[kind] = self.choose(f"header of {kind}", *free)
        if role is not False:
            self.layout.mapping["columns"][role or kind] = self._headers[kind]
        return self._headers[kind]

    def common(self, booking):
        return {
            self.header("booked"): str(booking.booked),
            self.header("status"): "Cancelled" if booking.cancelled_on else "Confirmed",
            self.header("cancelled_on"): str(booking.cancelled_on or ""),
        }


def hotel_layout(bookings, choose):
    """`choose` picks one of some options."""
    writer = _Writer(choose)
    layout = writer.layout
    grain = writer.choose("a row is", "a stay", "a night", "a room", "a room's night", "an offer")
    is_nightly = "night" in grain
    ends = ["checkout", "last_night", "nights", *(["none"] if is_nightly else [])]
    end = writer.choose("end", *ends)
    prices = {"a stay": ["rate", "total", "both"], "an offer": ["rate", "total"]}
    price = writer.choose("price", *prices.get(grain, ["each", "repeated", "on the first row"]))
    rooms = "a row each" if "room" in grain else writer.choose("rooms", "a count", "a list")
    has_leaving_row = is_nightly and end == "checkout" and writer.choose("leaving", False, True)
    has_lost = grain == "a stay" and writer.choose("revenue lost", False, True)
    for booking in bookings:
        nights = len(booking.rates)
        row = {writer.header("id"): f"R{booking.number}", **writer.common(booking)}
        if end != "none":
            last = booking.day + datetime.timedelta(nights - (end == "last_night"))
            row[writer.header("arrival")] = str(booking.day)
            row[writer.header(end)] = nights if end == "nights" else str(last)
        if rooms == "a count":
            row[writer.header("party")] = booking.party
        elif rooms == "a list":
            numbers = (101 + (booking.number + room) % 20 for room in range(booking.party))
            row[writer.header("party_list")] = ", ".join(map(str, numbers))
        row["Guests"] = booking.party * (1 + booking.number % 2)
        if grain in ("a stay", "an offer"):
            paid = 0 if has_lost and booking.cancelled_on else 1
            offers = [0, 1, 2] if grain == "an offer" else [booking.number % 3]
            for offer in offers:
                taken = offer == booking.number % 3
                total = booking.total * paid * (1 if taken else 1.2 + offer)
                cells = dict(row)
                if price != "total":
                    cells[writer.header("rate")] = round(total / nights / booking.party, 5)
                if price != "rate":
                    cells[writer.header("total", False if price == "both" else None)] = round(
                        total, 2
                    )
                if grain == "an offer":
                    cells["Valgt"] = "Y" if taken else "N"
                    layout.mapping["where"] = {"Valgt": "Y"}
                if has_lost:
                    cells["Cancelled revenue"] = booking.total * (1 - paid)
                layout.rows.append(cells)
            continue
        parts = []
        for room in range(booking.party if "room" in grain else 1):
            of_room = {"Room no": 101 + (booking.number + room) % 20} if "room" in grain else {}
            if not is_nightly:
                parts.append((of_room, "total", sum(booking.rates)))
            for night, rate in enumerate([*booking.rates, *[0] * has_leaving_row] * is_nightly):
                date = {writer.header("night"): str(booking.day + datetime.timedelta(night))}
                parts.append((of_room | date, "rate", rate))
        for place, (cells, role, amount) in enumerate(parts):
            if price != "each":
                role = "total"
                amount = booking.total if price == "repeated" or place == 0 else None
            layout.rows.append(row | cells | {writer.header(role): amount})
        if grain == "a room":
            writer.header("id", "order")
    return _in_some_order(writer)


def rail_layout(bookings, choose):
    writer = _Writer(choose)
    layout = writer.layout
    grain = writer.choose("a row is", "an order", "a ticket")
    prices = ["fare", "total"] if grain == "an order" else ["fare", "both", "repeated", "first"]
    price = writer.choose("price", *prices)
    has_ticket_no = grain == "a ticket" and writer.choose("ticket numbers", True, False)
    in_utc = writer.choose("in UTC", False, True)
    for booking in bookings:
        row = writer.common(booking)
        row[writer.header("departure")] = str(booking.day)
        if in_utc:
            leaves = datetime.datetime.combine(booking.day, datetime.time(19, 30), ZONE)
            row[writer.header("departure")] = f"{leaves.astimezone(datetime.UTC):%Y-%m-%dT%H:%MZ}"
            layout.mapping["time_zone"] = ZONE.key
        if grain == "an order":
            row[writer.header("order", "id")] = f"B{booking.number}"
            row[writer.header("seats", "party")] = booking.party
            row[writer.header(price)] = booking.total if price == "total" else booking.rates[0]
            layout.rows.append(row)
            continue
        for seat in range(booking.party):
            cells = row | {writer.header("order"): f"B{booking.number}"}
            if has_ticket_no:
                cells[writer.header("ticket", "id")] = f"T{booking.number}-{seat}"
            if price in ("fare", "both"):
                cells[writer.header("fare")] = booking.rates[0]
            if price != "fare":
                total = writer.header("total", False if price == "both" else None)
                cells[total] = None if price == "first" and seat else booking.total
            layout.rows.append(cells)
    return _in_some_order(writer)


def _in_some_order(writer):
    layout = writer.layout
    if writer.choose("shuffled", False, True):
        random.Random(1).shuffle(layout.rows)
    headers = list(layout.rows[0])
    random.Random(writer.choose("columns", 0, 1, 2, 3)).shuffle(headers)
    layout.rows = [{name: row[name] for name in headers} for row in layout.rows]
    return layout

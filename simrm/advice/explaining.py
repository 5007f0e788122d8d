"""What to do on one date, and why, in plain sentences."""

from collections.abc import Sequence
from typing import NamedTuple

from simrm.advice.records import DateAdvice, FareAdvice, StayAdvice
from simrm.advice.words import chance, listed
from simrm.errors import counted

DENIAL_CHANCE = 0.1


class Terms(NamedTuple):
    """These are the words of a trade, so that one sentence serves a hotel and a line."""

    unit: str
    comes: str
    turned_away: str

    @classmethod
    def of(cls, is_hotel: bool) -> "Terms":
        if is_hotel:
            return cls("room", "stay", "a guest must be walked")
        return cls("seat", "travel", "someone has no seat")


def hotel_action(entry: DateAdvice, stay: StayAdvice, name: str) -> str:
    """What to do about one type of room on one night. `name` is empty for a single pool."""
    if not entry.is_open:
        rooms = f"{name} rooms" if name else "rooms"
        closure = f"Sell no more {rooms} for this night, and no stay that includes it."
        return closure + _if_overbooked(entry)
    of_type = f" of {name}" if name else ""
    if not entry.needs_action:
        return _on_a_quiet_night(entry, stay, of_type)
    two = stay.lowest_rates[1]
    longer = "" if two is None else f" Two nights from this date need {two:,.2f} a night."
    return f"Refuse one-night stays{of_type} below {entry.bid_price:,.2f}.{longer}"


def _on_a_quiet_night(entry: DateAdvice, stay: StayAdvice, of_type: str) -> str:
    """A stay from a quiet night may still run into a busy one, or into one that is closed."""
    take = f"Take every one-night stay{of_type} that fits."
    for nights, rate in enumerate(stay.lowest_rates[1:], start=2):
        if rate is None:
            return f"{take} A stay of {nights} nights includes a night that is closed."
        if rate > entry.bid_price:
            return f"{take} A stay of {nights} nights needs {rate:,.2f} a night."
    return f"Take every booking{of_type} that fits."


def line_action(entry: DateAdvice, fares: Sequence[FareAdvice]) -> str:
    """What to do about a leg. `fares` are those of its service on that date."""
    service = fares[0].service if fares else ""
    lead = f"{service}: " if service else ""
    leg = leg_name(entry.resource).removeprefix(service).removeprefix("/" if service else "")
    on_leg = f" on {leg}" if leg else ""
    closed = _by_class([fare.product for fare in fares if not fare.is_open])
    if not entry.is_open:
        return f"{lead}Sell no more seats{on_leg}.{_if_overbooked(entry)}"
    if not entry.needs_action and not closed:
        return f"{lead}Keep every fare open."
    least = f"A seat{on_leg} must earn at least {entry.bid_price:,.2f}."
    return f"{lead}Close {listed(closed)}. {least}" if closed else lead + least


def _by_class(products: Sequence[str]) -> list[str]:
    """Products such as `Aston-Cole / Saver`, in few words: `Saver on 3 routes`."""
    trips: dict[str, list[str]] = {}
    for product in products:
        trip, _, name = product.rpartition(" / ")
        trips.setdefault(name, []).append(trip)
    return [
        " on ".join(
            filter(None, [name, f"{len(routes):,} routes" if routes[2:] else listed(routes)])
        )
        for name, routes in trips.items()
    ]


def leg_name(resource: str) -> str:
    """A resource's name for people. One pool of rooms or of seats needs none."""
    return "" if resource in ("rooms", "cabin") else resource.removesuffix("/cabin")


def _if_overbooked(entry: DateAdvice) -> str:
    over = entry.on_books - entry.capacity
    if entry.denial_chance < DENIAL_CHANCE:
        return ""
    return f" It is overbooked by {over:,}, so prepare to move someone."


def why(entry: DateAdvice, terms: Terms) -> str:
    """Why a date has its forecast and its lowest rate."""
    verb = "is" if entry.on_books == 1 else "are"
    books = f"{entry.on_books:,} of {counted(entry.capacity, terms.unit)} {verb} on the books"
    if entry.usual_on_books is not None:
        books += f", where similar dates had {entry.usual_on_books:,.0f} by now"
    to_come = max(entry.demand - entry.will_show, 0)
    outlook = f"Expect requests for about {to_come:,.0f}."
    if entry.on_books:
        staying = f"After cancellations, about {entry.will_show:,.0f} should {terms.comes}"
        more = f"requests for {to_come:,.0f} more" if to_come > 0.5 else "few more requests"
        some_cancel = entry.on_books - entry.will_show >= 0.5
        outlook = f"{staying}; expect {more}." if some_cancel else f"Expect {more}."
    if entry.override is not None:
        reason = f" ({entry.override})" if entry.override else ""
        outlook = f"An override puts this demand at {entry.demand:,.0f}{reason}."
    event = f" It lies in {entry.event}." if entry.event else ""
    return f"{books}.{event} {outlook} {_conclusion(entry, terms)}"


def _conclusion(entry: DateAdvice, terms: Terms) -> str:
    if entry.denial_chance >= DENIAL_CHANCE:
        return f"The chance that {terms.turned_away} is {chance(entry.denial_chance)}."
    if not entry.is_open:
        return f"The books are at their limit of {entry.authorization:,}."
    filling = f"The chance to sell out is {chance(entry.sell_out_chance)}"
    if entry.needs_action:
        lost = f"{entry.bid_price:,.2f} of later bookings"
        return f"{filling}, and one more {terms.unit} sold now would displace about {lost}."
    return f"{filling}, and even a cheap booking is worth taking."

"""What a group displaces: the value of the futures without it, less that with it (Choi, 2006)."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from simrm.advice.caveats import notes_on, warnings_about
from simrm.advice.group_trip import resources_of_group
from simrm.advice.opening import OpenedBooks, check_amount, check_count, open_books
from simrm.advice.records import Range, plain
from simrm.advice.words import chance, day_name
from simrm.errors import InputError, counted
from simrm.history.bookings import MOST_NIGHTS
from simrm.history.books.demand_law import RANGE
from simrm.history.books.forecaster import DateForecasts
from simrm.history.books.futures import Places
from simrm.history.books.morning import Morning
from simrm.history.builders.builder import Capacity
from simrm.history.exports.loading import HistoryLike
from simrm.history.fitting import Day, day_of
from simrm.history.mapping import MappingLike
from simrm.optimize.lp.hurdles import free_units, solve_futures
from simrm.support import size_limits
from simrm.support.arrays import Flags, Floats, Ints, floats, ratio, sum_by
from simrm.tables.display_table import paragraph, wrapped
from simrm.tables.reading import TableLike
from simrm.tables.values.dates import iso

_FUTURES = 400


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Quote:
    """This is what a group would displace. Print it for the sentences.

    Attributes:
        as_of: The day at whose end it was worked out.
        arrival: The group's date of arrival or departure.
        nights: How long it stays; 1 for a departure.
        party: Its rooms or seats.
        resources: The type of room, or the legs, that it takes.
        displacement: The revenue that it takes from other bookings: a `mean`, and `low` and `high`
            for 80%.
        break_even_rate: That mean, for one unit and night.
        free: The fewest units that are not on the books, on any of its nights or legs.
        rate: The price that was asked about, for one unit and night.
        gain: At that rate, the group's revenue less the mean displacement.
        gain_chance: The chance that its revenue covers the displacement.
        summary: The answer, in sentences.
        warnings: What may make it wrong.
        notes: What it assumes.

    >>> import simrm  # in a folder from `simrm init`
    >>> group = {"arrival": "2025-11-10", "nights": 2, "party": 4, "rate": 80}
    >>> simrm.quote("stays.csv", as_of="2025-06-01", capacity=60, **group).gain
    640.0
    """

    as_of: str
    arrival: str
    nights: int
    party: int
    resources: list[str]
    displacement: Range
    break_even_rate: float
    free: int
    rate: float | None
    gain: float | None
    gain_chance: float | None
    summary: list[str]
    warnings: list[str]
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        """Return what `simrm quote --json` prints."""
        return dict(plain(self))

    def _lines(self) -> list[str]:
        return [
            *self.summary,
            "",
            *(f"Warning: {warning}" for warning in self.warnings),
            *self.notes,
        ]

    def __repr__(self) -> str:
        return wrapped(self._lines())

    def _repr_html_(self) -> str:
        return paragraph(self._lines())


def quote(
    history: HistoryLike,
    mapping: MappingLike = None,
    *,
    arrival: Day,
    party: int,
    nights: int = 1,
    rate: float | None = None,
    resource: str | None = None,
    service: str | None = None,
    as_of: Day = None,
    capacity: Capacity = None,
    denied_cost: float | None = None,
    events: TableLike | None = None,
    overrides: TableLike | None = None,
) -> Quote:
    """Work out what a group displaces, and the rate at which it breaks even.

    `history`, `mapping`, `as_of`, `capacity`, `denied_cost`, `events` and `overrides` are as for
    `advise`.

    Args:
        arrival: The group's date of arrival or departure.
        party: Its rooms or seats.
        nights: At a hotel, how long it stays.
        rate: A price to judge, for one room and night or for one seat.
        resource: Its type of room; or its leg or trip, such as `Aston-Cole`. By default a group
            travels the whole way.
        service: Its train or flight, if a date has several.

    Returns:
        The `Quote`. Each of its warnings is also given as an `InputWarning`.

    >>> import simrm  # in a folder from `simrm init`
    >>> group = {"arrival": "2025-07-11", "nights": 2, "party": 8}
    >>> simrm.quote("stays.csv", as_of="2025-06-01", capacity=30, **group).break_even_rate > 0
    True
    """
    check_count("the party", party, size_limits.PARTY)
    check_count("nights", nights, MOST_NIGHTS)
    check_amount("the rate", rate)
    check_amount("the denied cost", denied_cost)
    if arrival is None:
        raise InputError("give the group's date of arrival")
    first = int(day_of(arrival, math.nan))
    books = open_books(history, mapping, as_of, capacity, events, overrides)
    return quote_on(
        books, Group(first, int(party), int(nights), rate, resource, service), denied_cost
    )


class Group(NamedTuple):
    """A group that asks for a price. Its fields are the arguments of `quote`."""

    arrival: int
    party: int
    nights: int
    rate: float | None
    resource: str | None
    service: str | None


def quote_on(books: OpenedBooks, group: Group, denied_cost: float | None) -> Quote:
    first, party, nights, rate, resource, service = group
    morning, last = books.morning, first + nights - 1
    _check_dates(morning, first, nights)

    forecasts = morning.forecast(first - morning.planner.margin, last + morning.planner.margin)
    window = forecasts.evidence.window
    runs = forecasts.evidence.runs[:, first - window.first]
    resources = resources_of_group(morning, resource, service, runs)
    is_taken = np.zeros(window.shape, np.bool_)
    is_taken[resources, first - window.first : last + 1 - window.first] = True
    room = morning.capacities.on(window.dates)[is_taken]
    if party > room.min():
        raise InputError(f"a party of {party:,} does not fit in a capacity of {room.min():,}")
    free = int((room - forecasts.evidence.held.booked[is_taken]).min())
    lost = _displacements(morning, forecasts, resources, (first, last), party, denied_cost)
    ends = np.quantile(lost, [(1 - RANGE) / 2, (1 + RANGE) / 2])
    mean = round(float(lost.mean()), 2)
    displacement = Range(
        mean, min(round(float(ends[0]), 2), mean), max(round(float(ends[1]), 2), mean)
    )

    units = party * nights
    gain = gain_chance = None
    if rate is not None:
        gain = round(float(rate * units - mean), 2)
        gain_chance = round(float(np.mean(lost <= rate * units + 1e-6)), 3)
    figures: dict[str, Any] = {
        "as_of": iso(morning.as_of),
        "arrival": iso(first),
        "nights": nights,
        "party": party,
        "resources": [morning.layout.names[number] for number in resources.tolist()],
        "displacement": displacement,
        "break_even_rate": round(mean / units, 2),
        "free": free,
        "rate": rate,
        "gain": gain,
        "gain_chance": gain_chance,
    }
    warnings = warnings_about(morning, forecasts, is_taken)
    warnings += _of_fit(morning, forecasts, is_taken, party - free, denied_cost)
    assumed = (
        "The quote assumes that the whole group comes, and that the remaining capacity is sold "
        "as well as it can be. It does not count the cost of serving a booking, or what "
        "customers spend on extras."
    )
    return Quote(
        **figures,
        summary=_summary(morning.layout.is_hotel, figures, denied_cost),
        warnings=books.warnings_with(warnings),
        notes=[assumed, *notes_on(morning), *books.account.in_brief()[:2]],
    )


def _check_dates(morning: Morning, first: int, nights: int) -> None:
    if not 0 < first - morning.as_of <= size_limits.DAYS_OF_ADVICE:
        raise InputError(
            f"the group's date, {iso(first)}, must be 1 to {size_limits.DAYS_OF_ADVICE} days "
            f"after the day that the quote is made as of, {iso(morning.as_of)}"
        )
    if nights > 1 and not morning.layout.is_hotel:
        raise InputError("nights are for a hotel's history, which has nights or a checkout")


def _displacements(
    morning: Morning,
    forecasts: DateForecasts,
    resources: Ints,
    dates: tuple[int, int],
    party: int,
    denied_cost: float | None,
) -> Floats:
    """Return what the group takes from each future, and from the bookings in hand."""
    layout, margin = morning.layout, morning.planner.margin
    around = dates[0] - margin, dates[1] + margin
    sharing = (
        resources
        if layout.is_hotel
        else np.flatnonzero(layout.service == layout.service[resources[0]])
    )
    places = morning.places(sharing, *around)
    count = max(_FUTURES * 30 // max(around[1] - around[0], 30), 24)
    futures = morning.planner.futures(forecasts, forecasts.in_hand, places, around, count=count)
    taken = party * (
        np.isin(places.resource, resources) & (places.date >= dates[0]) & (places.date <= dates[1])
    )
    free = free_units(futures, overbooks=True)
    without, with_group = (solve_futures(futures, room)[0][:, 0] for room in (free, free - taken))
    denied = (np.maximum(taken - free, 0) - np.maximum(-free, 0))[:, 0]
    costs = _paid_in_hand(morning, forecasts, places) if denied_cost is None else denied_cost
    return floats(np.maximum(without - with_group, 0) + (denied * costs).sum(axis=1))


def _paid_in_hand(morning: Morning, forecasts: DateForecasts, places: Places) -> Floats:
    """Return what a unit of each place's bookings in hand pays, on average."""
    rows = forecasts.in_hand.rows
    holds = morning.layout.holds(rows)
    price = holds.price_of_a_unit(rows)
    holds, place = places.find(holds)
    units = holds.units * rows.party[holds.row]
    paid, held = sum_by(place, [units * price[holds.row], units], places.date.size)
    return ratio(paid, held, ratio(paid.sum(), held.sum(), 0))


def _of_fit(
    morning: Morning,
    forecasts: DateForecasts,
    is_taken: Flags,
    lacking: int,
    denied_cost: float | None,
) -> list[str]:
    warnings = []
    if not (morning.layout.is_hotel or forecasts.evidence.runs[is_taken].all()):
        warnings.append("That service has no booking on that date, and does not usually run then.")
    if lacking > 0:
        cost = "what it pays" if denied_cost is None else "the denied cost"
        unit = "room" if morning.layout.is_hotel else "seat"
        warnings.append(
            "The group does not fit beside the bookings in hand: it would overbook by "
            f"{counted(lacking, unit)}. Each booking that then finds no room counts as a loss of "
            f"{cost}."
        )
    return warnings


def _summary(is_hotel: bool, figures: dict[str, Any], denied_cost: float | None) -> list[str]:
    displacement, unit = figures["displacement"], "room and night" if is_hotel else "seat"
    party, resources = figures["party"], figures["resources"]
    group = f"{counted(party, 'seat')} on {', '.join(resources)}, on"
    if is_hotel:
        kind = "" if resources == ["rooms"] else f" of {resources[0]}"
        group = f"{counted(party, 'room')}{kind} for {counted(figures['nights'], 'night')} from"
    lines = [
        f"The group breaks even at {figures['break_even_rate']:,.2f} a {unit}.",
        f"As of {figures['as_of']}, {group} {day_name(figures['arrival'])} would displace "
        f"{displacement.mean:,.2f} of other revenue; the 80% range is {displacement.low:,.2f} to "
        f"{displacement.high:,.2f}.",
    ]
    if party > figures["free"]:
        lines.insert(0, f"The group fits only by overbooking: {max(figures['free'], 0):,} free.")
    if party > figures["free"] and denied_cost is None:
        lines.append(
            "That leaves out what it costs to turn away someone who has booked. Give a denied cost "
            "to see whether the group would pay."
        )
    elif (gain := figures["gain"]) is not None:
        outcome = f"{'gain' if gain >= 0 else 'lose'} {abs(gain):,.2f}"
        lines.append(
            f"At {figures['rate']:,.2f} it should {outcome}. The chance that it covers what it "
            f"displaces is {chance(figures['gain_chance'])}."
        )
    return lines

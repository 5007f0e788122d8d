"""This is the public function that gives advice."""

from collections.abc import Iterator

from simrm.advice.accuracy import accuracy_of, room_for_control
from simrm.advice.actions import Actions
from simrm.advice.alerts import alerts_for
from simrm.advice.bid_prices import controls_for
from simrm.advice.booking_curves import booking_curves
from simrm.advice.caveats import notes_on, warnings_about
from simrm.advice.dates import ComingDates
from simrm.advice.opening import OpenedBooks, check_amount, check_count, open_books
from simrm.advice.rates import MOST_CHANGE, usual_and_suggested_rates
from simrm.advice.results import Advice
from simrm.advice.trade_terms import LONGEST_STAY, fares_on_sale, lowest_rates
from simrm.errors import InputError, counted, quote
from simrm.history.builders.builder import Capacity
from simrm.history.exports.loading import HistoryLike
from simrm.history.fitting import Day
from simrm.history.mapping import MappingLike
from simrm.optimize.lp.hurdles import MOST_OVERBOOKED
from simrm.support import size_limits
from simrm.tables.reading import TableLike
from simrm.tables.values.dates import iso

_MOST_ELASTICITY = 20


def advise(
    history: HistoryLike,
    mapping: MappingLike = None,
    *,
    as_of: Day = None,
    days: int = 90,
    capacity: Capacity = None,
    denied_cost: float | None = None,
    elasticity: float | None = None,
    events: TableLike | None = None,
    overrides: TableLike | None = None,
) -> Advice:
    """Say, from today's books, how full each coming date will be and what to refuse.

    Args:
        history: As for `fit`, with the bookings for coming dates in it.
        mapping: As for `fit`.
        as_of: The advice is from what was known at the end of this day; by default, the export's
            last day of booking.
        days: How many dates after that to advise on.
        capacity: Of each resource; or a map by type of room, leg, date or `DATE/NAME`, with `*`
            for the rest. By default, the most that was ever used.
        denied_cost: Of a room for a night, or of a seat on a leg. Give it to overbook.
        elasticity: The percent of demand that is lost for each percent on the price, with either
            sign. Give it to have rates suggested.
        events: A table of holidays and events, past and coming: `name`, and `date` or `from` and
            `to`.
        overrides: A table of your own forecasts: `date` and `forecast`, the units that will be
            wanted in all; and perhaps a `reason`, and the `resource` that it is for.

    Returns:
        The `Advice`. Each of its warnings is also given as an `InputWarning`.

    >>> import simrm  # in a folder from `simrm init`
    >>> advice = simrm.advise("stays.csv", as_of="2025-06-01", days=30, capacity=30)
    >>> len(advice.dates), advice.dates[0].date
    (30, '2025-06-02')
    """
    check_count("days", days, size_limits.DAYS_OF_ADVICE)
    check_amount("the denied cost", denied_cost)
    if elasticity is not None and not (
        isinstance(elasticity, int | float) and 0 < abs(elasticity) <= _MOST_ELASTICITY
    ):
        raise InputError(
            f"an elasticity is a number such as 1.5 or -1.5, whose size is above 0 and at most "
            f"{_MOST_ELASTICITY}; not {quote(elasticity)}"
        )
    books = open_books(history, mapping, as_of, capacity, events, overrides)
    return advice_on(books, days, denied_cost, elasticity)


def advice_on(
    books: OpenedBooks, days: int, denied_cost: float | None, elasticity: float | None
) -> Advice:
    morning = books.morning
    is_hotel, last = morning.layout.is_hotel, morning.as_of + int(days)
    last_night = last + (LONGEST_STAY - 1 if is_hotel else 0)
    forecasts = morning.forecast(morning.today + 1, last_night)
    controls = controls_for(morning, forecasts, last_night, denied_cost)
    coming = ComingDates(morning, forecasts, controls, last)
    rates = usual_and_suggested_rates(coming, abs(elasticity)) if elasticity else None
    alerts, further_alerts = alerts_for(coming)
    warnings = [*_of_cheap_denial(coming), *warnings_about(morning, forecasts, coming.is_shown)]
    dates = coming.records(rates)
    stays, fares = (lowest_rates(coming), []) if is_hotel else ([], fares_on_sale(coming))
    accuracy, past_forecasts = accuracy_of(morning)
    return Advice(
        source=books.account.understood["files"][0],
        as_of=iso(morning.as_of),
        dates=dates,
        stays=stays,
        fares=fares,
        priorities=Actions(dates, stays, fares).priorities(iso(morning.as_of), alerts),
        alerts=alerts,
        further_alerts=further_alerts,
        accuracy=accuracy,
        past_forecasts=past_forecasts,
        control=room_for_control(morning),
        warnings=books.warnings_with(warnings),
        notes=[*_assumptions(is_hotel, denied_cost, elasticity), *notes_on(morning)],
        understood=books.understood,
        currency=books.account.currency,
        _account=books.account.in_brief(),
        _curves=booking_curves(coming),
    )


def _of_cheap_denial(coming: ComingDates) -> Iterator[str]:
    most = MOST_OVERBOOKED * coming.capacity
    is_unbounded = coming.is_shown & (coming.controls.authorization >= most) & (most > 0)
    if dates := int(is_unbounded.any(axis=0).sum()):
        yield (
            f"On {counted(dates, 'date')} the denied cost is too low to stop overbooking, so "
            f"{MOST_OVERBOOKED} times the capacity is authorized. Do not load that. The cost must "
            "include what the booking paid, if you refund it, as well as what you pay out."
        )


def _assumptions(
    is_hotel: bool, denied_cost: float | None, elasticity: float | None
) -> Iterator[str]:
    unit, over = ("room", "its nights") if is_hotel else ("seat", "its legs")
    yield (
        f"Bid prices hold for a party of one: the next {unit} that is sold. Accept a booking if "
        f"its price covers the sum of the bid prices of {over}. A larger party displaces more "
        f"revenue for each {unit}, so ask for a quote for a group."
    )
    if denied_cost is None:
        yield "Nothing is overbooked, since no cost of denied service was given."
    else:
        yield (
            "A date is overbooked as long as the next sale earns more than the expected cost of "
            f"denied service, at {denied_cost:,.2f} for each {unit} and "
            f"{'night' if is_hotel else 'leg'} denied. The bid prices include that cost."
        )
    if elasticity:
        yield (
            f"Suggested rates assume that a price 1% higher loses {abs(elasticity):g}% of the "
            "bookings to come, on every date and in every segment, and that nobody moves to "
            f"another date. A suggested rate stays within {MOST_CHANGE:.0%} of the usual rate, "
            "unless the bid price is higher. Use either the suggested rates or the bid prices: "
            "the forecasts assume your usual rates. No backtest tests the suggested rates."
        )

"""What a reader must know of a morning's forecasts: warnings, and notes on how they were made."""

from collections.abc import Iterator

import numpy as np

from simrm.errors import counted
from simrm.history.books.forecaster import DateForecasts
from simrm.history.books.morning import Morning
from simrm.history.fitting import capacity_remarks
from simrm.support.arrays import Flags
from simrm.tables.values.dates import iso

# So many units, that like dates had in hand, are not missing by chance.
_MISSING_UNITS = 15
_MOSTLY_USED = 1.05


def warnings_about(morning: Morning, forecasts: DateForecasts, is_asked: Flags) -> list[str]:
    """Return the warnings that bear on some cells of the forecasts."""
    return [
        *morning.warnings,
        *capacity_remarks(morning.history, morning.capacities.given),
        *_of_closure(morning, forecasts, is_asked),
        *_of_short_history(morning, forecasts, is_asked & forecasts.evidence.runs),
        *_of_missing_books(forecasts, is_asked & forecasts.evidence.runs),
        *_of_overbooking(morning, forecasts, is_asked),
    ]


def _of_closure(morning: Morning, forecasts: DateForecasts, is_asked: Flags) -> Iterator[str]:
    evidence = forecasts.evidence
    dates = evidence.window.dates[(is_asked & ~evidence.runs).any(axis=0)]
    if morning.layout.is_hotel and dates.size:
        yield (
            f"The hotel is taken to be closed on {counted(dates.size, 'night')}, from "
            f"{iso(dates[0])} to {iso(dates[-1])}: they have no booking, and it had no guest for "
            "weeks at that time last year. If it is open, their forecasts of 0 are wrong."
        )


def _of_short_history(morning: Morning, forecasts: DateForecasts, is_asked: Flags) -> Iterator[str]:
    evidence = forecasts.evidence
    lacking = is_asked & (evidence.like.seasonal_share[morning.layout.service] == 0)
    dates = evidence.window.dates[lacking.any(axis=0)]
    if not dates.size:
        return
    days = morning.forecaster.curves.passed(morning.today)
    finding = f"The history is short: {counted(days, 'day')}, with no last year. The forecast"
    if dates.size < is_asked.any(axis=0).sum():
        finding = (
            f"The history has no last year for {counted(dates.size, 'date')}, from "
            f"{iso(dates[0])} to {iso(dates[-1])}. Their forecast"
        )
    yield (
        f"{finding} rests on the latest weeks and the books, knows nothing of the season, and has "
        "wider ranges."
    )


def _of_missing_books(forecasts: DateForecasts, is_asked: Flags) -> Iterator[str]:
    evidence = forecasts.evidence
    is_beyond = is_asked & ~evidence.is_listed
    if (usual := (evidence.like_held * is_beyond).sum()) >= _MISSING_UNITS:
        first = evidence.window.dates[is_beyond.any(axis=0)][0]
        yield (
            f"The export has no booking for {iso(first)} or any later date, where similar past "
            f"dates had {usual:,.0f} in all by now. If the export leaves out bookings for coming "
            "dates, the forecasts from that date on are too low."
        )


def _of_overbooking(morning: Morning, forecasts: DateForecasts, is_asked: Flags) -> Iterator[str]:
    window, on_books = forecasts.evidence.window, forecasts.evidence.held.booked
    capacity = morning.capacities.on(window.dates)
    excess = (on_books - capacity) * is_asked
    if excess.max(initial=0) > 0:
        resource, date = divmod(int(excess.argmax()), excess.shape[1])
        dates = counted(int((excess > 0).any(axis=0).sum()), "date")
        name = f" of {morning.layout.names[resource]}" if len(morning.layout) > 1 else ""
        yield (
            f"More is on the books than the capacity on {dates}. "
            f"The most is on {iso(window.first + date)}: {on_books[resource, date]:,.0f}{name}, "
            f"for a capacity of {capacity[resource, date]:,}. Is the capacity right?"
        )


def notes_on(morning: Morning) -> Iterator[str]:
    """Yield how the capacity, the sell-outs and the events were taken."""
    forecaster = morning.forecaster
    fullest = forecaster.curves.fullest(morning.today)
    if np.any(fullest > _MOSTLY_USED * forecaster.capacity):
        resource = int(np.argmax(fullest - forecaster.capacity))
        name = f" of {morning.layout.names[resource]}" if len(morning.layout) > 1 else ""
        yield (
            f"The history used up to {fullest[resource]:,.0f}{name}, so the advice is for less "
            f"capacity than there was: {forecaster.capacity[resource]:,}."
        )
    added = forecaster.day(morning.today).turned_away.total
    if dates := int(np.any(added >= 0.5, axis=0).sum()):
        yield (
            "Demand includes an estimate of what was turned away on "
            f"{counted(dates, 'past date')} that sold out, or lay next to a date that sold out. "
            "Customers who left because a rate was too high or a class was closed leave no trace "
            "in an export, and are not included."
        )
    if events := list(forecaster.events):
        past = sum(morning.history.whole_from <= event.first <= morning.today for event in events)
        coming = sum(event.last > morning.today for event in events)
        yield f"Read {counted(len(events), 'event')}: {past:,} in the history, {coming:,} to come."

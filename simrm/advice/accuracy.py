"""The advice's own record: how its forecasts did, and whether control had anything to gain."""

import numpy as np

from simrm.advice.records import Accuracy, PastForecast, RoomForControl
from simrm.history.books.forecaster import PastForecasts
from simrm.history.books.like_dates import YEAR
from simrm.history.books.morning import Morning
from simrm.history.books.planner import NO_GAIN
from simrm.history.books.record import HORIZONS, LONGEST_HORIZON, band_of
from simrm.support.arrays import Floats, floats, ints, ratio
from simrm.tables.values.dates import iso

_BASELINE_WEEKS = 8
_FEWEST_FORECASTS = 5
_SHOWN_DATES, _SHOWN_AHEAD = 56, 7


def accuracy_of(morning: Morning) -> tuple[list[Accuracy], list[PastForecast]]:
    """Score the last year's forecasts, each made with only what was known on its day.

    They are of what really happened, and so for the capacity that there was, if that was larger.
    Returns also the latest of those that were made about two weeks ahead.
    """
    forecaster, curves = morning.forecaster, morning.forecaster.curves
    past = forecaster.past_forecasts(morning.today)
    if not past.date.size:
        return [], []
    capacity = ints(forecaster.day(morning.today).ceiling)[past.resource]
    actual = curves.used[past.resource, past.date - curves.window.first]
    days, day = np.unique(past.made, return_inverse=True)
    estimates = [forecaster.day(made).turned_away for made in days.tolist()]
    shortfalls = floats([(estimate.shortfall, estimate.shortfall_sd) for estimate in estimates])
    used = past.record.law.used(capacity, *shortfalls[day, :, past.resource].T)
    if not forecaster.has_lost_any(morning.today):
        used = used.at_least(np.minimum(ints(past.record.held.round()), capacity))
    baseline = np.clip(_by_pickup(morning, past), 0, capacity)

    band = band_of(past.date - past.made)
    ends = [*(HORIZONS[1:] - 1).tolist(), LONGEST_HORIZON]
    scores = []
    for number, (first, last) in enumerate(zip(HORIZONS.tolist(), ends, strict=True)):
        chosen = band == number
        if chosen.sum() >= _FEWEST_FORECASTS:
            has_held = (used.low <= actual) & (actual <= used.high)
            scores.append(
                Accuracy(
                    first=first,
                    last=min(last, int((past.date - past.made)[chosen].max())),
                    forecasts=int(chosen.sum()),
                    error=round(float(np.abs(used.mean - actual)[chosen].mean()), 2),
                    pickup_error=round(float(np.abs(baseline - actual)[chosen].mean()), 2),
                    range_held=round(float(has_held[chosen].mean()), 3),
                )
            )
    return scores, _latest(past, used.mean, actual)


def _latest(past: PastForecasts, forecast: Floats, actual: Floats) -> list[PastForecast]:
    """Return for each of the latest dates the last forecast that was made over a week ahead."""
    latest = []
    is_early = past.date - past.made > _SHOWN_AHEAD
    for date in np.unique(past.date[is_early])[-_SHOWN_DATES:].tolist():
        of_date = is_early & (past.date == date)
        made = int(past.made[of_date].max())
        chosen = of_date & (past.made == made)
        latest.append(
            PastForecast(
                date=iso(date),
                days_ahead=date - made,
                forecast=round(float(forecast[chosen].sum()), 2),
                used=float(actual[chosen].sum()),
            )
        )
    return latest


def _by_pickup(morning: Morning, past: PastForecasts) -> Floats:
    """Return the books, plus what the last such weekdays gained on theirs from as far ahead."""
    curves = morning.forecaster.curves
    days = past.date - past.made
    resource, column = past.resource[:, None], np.minimum(days, curves.longest)[:, None]
    date = (past.date - curves.window.first)[:, None]
    earlier = date - 7 * (-(-days // 7)[:, None] + np.arange(_BASELINE_WEEKS))
    usable = morning.forecaster.day(morning.today).usable[morning.layout.service]
    counts = (earlier >= 0) & usable[resource, earlier.clip(0)]
    earlier = earlier.clip(0)
    gained = (curves.used[resource, earlier] - curves.on_books[resource, earlier, column]) * counts
    on_books = curves.on_books[resource, date, column][:, 0]
    return floats(on_books + ratio(gained.sum(axis=1), counts.sum(axis=1), 0))


def room_for_control(morning: Morning) -> RoomForControl:
    forecaster, curves = morning.forecaster, morning.forecaster.curves
    day, passed = forecaster.day(morning.today), curves.passed(morning.today)
    last_year = slice(max(passed - YEAR, 0), passed)
    demand = (curves.used + day.turned_away.total)[:, last_year]
    is_full = np.any(demand > forecaster.capacity[:, None] + 0.5, axis=0)
    share = ratio(demand.sum(axis=1), demand.sum(), 0)
    return RoomForControl(
        dates=int(day.usable[:, last_year].any(axis=0).sum()),
        full_dates=int(is_full.sum()),
        overflow=round(float((share * day.overflow).sum()), 4),
        shows_gain=bool(np.any(day.overflow > NO_GAIN)),
    )

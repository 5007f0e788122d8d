"""A fall in the bookings that are made lowers what last year's dates count for."""

import numpy as np
import pytest

from simrm.history.books.events import Events
from simrm.history.books.forecaster import BooksForecaster
from simrm.history.books.layout import Layout
from simrm.history.fitting import read_export
from tests.hotels import advise
from tools.businesses import FIRST_DAY, Hotel, as_exported_on

FIRST = FIRST_DAY.astype(object).toordinal()


def forecaster_of(requests):
    history = read_export(requests, None)[0]
    return BooksForecaster(history, Layout(history), np.array([500]), Events())


def hotel(factor, **changes):
    calm = {"days": 600, "per_day": 40, "wander": 0, "noise": 0, "shock": (420, factor)}
    return Hotel(**calm | changes).requests(0)


@pytest.mark.parametrize(("factor", "left"), [(0.4, 0.4), (0.9, 1), (1.0, 1), (2.0, 1)])
def test_only_a_clear_fall_counts(factor, left):
    forecaster = forecaster_of(hotel(factor))
    assert forecaster.day(FIRST + 419).still_left == 1
    # Some 340 bookings are counted against 850, so the share is good to about 7% of itself.
    assert forecaster.day(FIRST + 445).still_left == pytest.approx(left, rel=0.25 * (left < 1))


def test_after_a_fall_the_pickup_far_ahead_is_near_what_comes():
    forecaster = forecaster_of(hotel(0.4))
    forecasts = forecaster.forecast(FIRST + 450, FIRST + 500, FIRST + 540)
    dates, curves = forecasts.evidence.window.dates, forecaster.curves
    came = curves.pickup[0, dates - curves.window.first, dates - FIRST - 450]
    assert forecasts.pickup.sum() == pytest.approx(came.sum(), rel=0.2)


def test_an_export_that_stops_short_of_the_coming_dates_shows_no_fall():
    requests = hotel(1.0, days=452)
    assert forecaster_of(requests).day(FIRST + 445).still_left == 1


def test_a_fall_is_judged_only_by_what_was_known():
    requests = hotel(0.4, per_day=15, groups=0.2)
    histories = requests, as_exported_on(requests, FIRST_DAY + 445)
    whole, known = (advise(history, 445, capacity=60, days=60).dates for history in histories)
    assert [date.forecast for date in whole] == [date.forecast for date in known]

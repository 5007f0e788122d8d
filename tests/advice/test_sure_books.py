"""Where no booking was ever lost, no forecast is below the books."""

import numpy as np
import pandas as pd
import pytest

from tests.hotels import advise, day, entry, stays

ROOMS = 12


def books(*more):
    """Dates fill early and end a room or two apart, so sell-outs seem to fall short."""
    random = np.random.default_rng(0)
    rows = [
        (arrival, int(lead))
        for arrival in range(90)
        for lead in np.sort(random.integers(0, 20, random.poisson(14)))[::-1][:ROOMS]
    ]
    return stays(*[row for row in rows if row[0] != 72], (72, 9, {"count": ROOMS}), *more)


def test_no_range_begins_below_the_books():
    advice = advise(books(), 70, capacity=ROOMS, days=15)
    assert all(date.on_books <= date.forecast.low <= date.forecast.mean for date in advice.dates)
    full = entry(advice, 72)
    assert (full.forecast.low, full.forecast.high, full.sell_out_chance) == (ROOMS, ROOMS, 1)


def test_nor_does_it_pass_the_capacity():
    assert entry(advise(books(), 70, capacity=10, days=3), 72).forecast.high == 10


def test_past_forecasts_were_not_below_the_books_either():
    early = [(arrival, 30, {"count": ROOMS}) for arrival in range(0, 90, 2)]
    late = [(arrival, lead, {"count": 4}) for arrival in range(1, 90, 2) for lead in (0, 30)]
    advice = advise(stays(*early, *late), 80, capacity=ROOMS, days=1)
    assert min(past.forecast for past in advice.past_forecasts if past.used == ROOMS) == ROOMS


@pytest.mark.parametrize("lost", [{"cancelled": 28}, {"status": "no-show"}])
def test_once_a_booking_was_lost_a_full_date_may_not_stay_full(lost):
    assert entry(advise(books((30, 5, lost)), 70, capacity=ROOMS, days=3), 72).forecast.low < ROOMS


def test_a_manager_may_still_say_that_bookings_will_be_lost():
    override = pd.DataFrame([{"date": day(72), "forecast": 5}])
    cut = entry(advise(books(), 70, capacity=ROOMS, days=3, overrides=override), 72)
    assert (cut.forecast.mean, cut.sell_out_chance) == (5, 0)

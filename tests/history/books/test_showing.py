import numpy as np
import pytest

from tests.hotels import advise, day, entry, rooms_by_night, stays, steady
from tools.businesses import FIRST_DAY, Hotel, as_exported_on


def cancelling(chance, days=300, lead=30, each=20, **columns):
    """Rows of which this share cancel, on any of the days from booking to arrival."""
    rng = np.random.default_rng(0)
    return [
        (arrival, lead, columns | {"rate": 50 + k} | ({"cancelled": when} if goes else {}))
        for arrival in range(days)
        for k in range(each)
        for goes, when in [(rng.random() < chance(arrival), arrival - rng.integers(0, lead + 1))]
    ]


def share_that_shows(advice, *numbers):
    dates = [entry(advice, number) for number in numbers]
    return sum(date.demand for date in dates) / sum(date.on_books for date in dates)


def test_a_booking_that_has_stood_for_longer_is_likelier_to_show():
    advice = advise(stays(*cancelling(lambda _: 0.5)), 240, capacity=99, days=30)
    for to_go in 3, 15, 29:
        chance = 0.5 / (0.5 + 0.5 * to_go / 31)
        assert share_that_shows(advice, 240 + to_go) == pytest.approx(chance, abs=0.05)


def test_segments_have_their_own_chances():
    rows = cancelling(lambda _: 0.6, segment="web") + cancelling(lambda _: 0, segment="tour")
    history = stays(*rows)
    only_tours = history[(history.arrival != day(268)) | (history.segment == "tour")]
    assert share_that_shows(advise(only_tours, 240, capacity=99), 268) > 0.95
    assert share_that_shows(advise(only_tours.drop(columns="segment"), 240, capacity=99), 268) < 0.8


def test_weekdays_have_their_own_chances():
    advice = advise(stays(*cancelling(lambda arrival: 0.6 * (arrival % 7 == 4))), 240, capacity=99)
    # Friday's own share is 0.41, and all days' is 0.92. The estimate leans a little to the latter.
    assert 0.35 < share_that_shows(advice, 270) < 0.41 + (0.92 - 0.41) / 3
    assert share_that_shows(advice, 268, 269) > 0.95


def test_chances_follow_the_latest_weeks():
    history = stays(*cancelling(lambda arrival: 0.5 * (arrival > 380), days=480, each=8))
    advice = advise(history, 440, capacity=99)
    # The last two months' share is 0.52, and the whole history's is 0.94.
    assert 0.45 < share_that_shows(advice, 467, 468, 469, 470) < 0.52 + (0.94 - 0.52) / 3


def test_a_guest_in_house_is_sure_and_a_no_show_is_gone():
    rows = [(58, 5, {"nights": 5}), (60, 5, {"nights": 5, "status": "no-show"})]
    advice = advise(stays(*cancelling(lambda _: 0.5, days=58, each=3), *rows), 60, capacity=9)
    tomorrow = entry(advice, 61)
    assert (tomorrow.on_books, tomorrow.demand) == (1, 1)


def test_the_bookings_in_hand_that_are_expected_to_show_do():
    requests = Hotel(days=560, per_day=25).requests(5)
    early = requests[(requests.arrival - requests.booked).dt.days >= 30]
    advice = advise(early, 500, capacity=500, days=28)
    came = rooms_by_night(early[early.status == "stayed"], range(501, 529)).sum()
    assert sum(date.demand for date in advice.dates) == pytest.approx(came, rel=0.06)


def test_missing_dates_of_cancelling_are_spread_over_the_wait():
    history = stays(*cancelling(lambda _: 0.5)).drop(columns="cancelled_on")
    advice = advise(history, 240, capacity=99, days=30)
    assert "no date of cancelling" in advice.warnings[-1]
    assert sum(date.on_books for date in advice.dates) == pytest.approx(600 * 0.75, rel=0.12)
    assert sum(date.demand for date in advice.dates) == pytest.approx(600 * 0.5, rel=0.12)


def test_an_undated_cancellation_in_todays_export_has_already_come():
    export = as_exported_on(Hotel(days=200, per_day=8).requests(1), FIRST_DAY + 150)
    advice = advise(export.drop(columns="cancelled_on"), 150, capacity=99, days=20)
    standing = export[export.status.isin(["confirmed", "stayed"])]
    assert [date.on_books for date in advice.dates] == list(
        rooms_by_night(standing, range(151, 171))
    )


@pytest.mark.parametrize("as_rows", [False, True])
def test_a_group_in_hand_shows_whole_or_not_at_all(as_rows):
    size = {"count": 30} if as_rows else {"party": 30}
    groups = [
        (arrival, 60, size | ({"cancelled": arrival - 5} if number % 3 == 0 else {}))
        for number, arrival in enumerate(range(5, 300, 5))
    ]
    date = entry(advise(stays(*steady(340), *groups), 270, capacity=99), 280)
    assert (date.forecast.low, date.forecast.high) == pytest.approx((6, 36), abs=2)
    assert 20 < date.forecast.mean < 32


@pytest.mark.parametrize("size", [{"count": 60}, {"party": 60}])
def test_one_large_group_is_not_taken_for_usual_pickup(size):
    history = stays(*steady(480), (70, 10, size | {"nights": 3}), (413, 10, size))
    advice = advise(history, 420, capacity=40, days=30)
    assert max(date.forecast.mean for date in advice.dates) < 7.5
    assert max(date.bid_price for date in advice.dates) == 0


def test_groups_that_come_every_week_are_usual():
    history = stays(*steady(200), *((arrival, 5, {"party": 20}) for arrival in range(2, 200, 7)))
    advice = advise(history, 150, capacity=99)
    assert [entry(advice, number).demand for number in (163, 164)] == pytest.approx(
        [26, 6], abs=0.5
    )

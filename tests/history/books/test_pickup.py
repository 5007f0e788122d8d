import numpy as np
import pandas as pd
import pytest

import simrm
from tests.hotels import advise, day, entry, rooms_by_night, stays, steady
from tools.businesses import Hotel, accepted


def test_a_steady_hotel_is_forecast_exactly():
    advice = advise(stays(*steady(200, nights=2)), 100, capacity=40, days=60)
    assert [date.forecast.mean for date in advice.dates] == pytest.approx([12] * 60, abs=0.05)
    assert [entry(advice, 100 + ahead).on_books for ahead in (1, 4, 42)] == [11, 9, 0]
    assert {band.error for band in advice.accuracy} | {advice.accuracy[0].pickup_error} <= {0, 0.01}


def test_each_weekday_has_its_own_pickup():
    fridays = [(arrival, lead) for arrival in range(4, 200, 7) for lead in (1, 2, 4)]
    advice = advise(stays(*steady(200), *fridays), 100, capacity=40)
    assert [entry(advice, number).demand for number in (109, 110)] == pytest.approx(
        [9, 6], abs=0.05
    )


def test_far_ahead_the_season_comes_from_last_year():
    high = [(arrival, 2, {"rate": k}) for arrival in range(120, 180) for k in range(90, 110)]
    advice = advise(stays(*steady(560), *high), 420, capacity=99, days=120)
    assert entry(advice, 364 + 150).demand == pytest.approx(6 + 0.95 * 20, abs=0.1)
    assert entry(advice, 364 + 90).demand == pytest.approx(6, abs=0.1)


def test_a_shock_shows_in_the_pace_before_its_dates_come():
    requests = Hotel(days=560, per_day=30, shock=(470, 0.5), wander=0, noise=0).requests(0)
    advice = advise(requests, 500, capacity=500, days=50)
    came = rooms_by_night(requests[requests.status == "stayed"], range(521, 551)).mean()
    last_year = rooms_by_night(requests[requests.status == "stayed"], range(157, 187)).mean()
    forecast = np.mean([date.forecast.mean for date in advice.dates[20:]])
    assert came < forecast < (came + last_year) / 2


def test_a_fast_pace_is_not_believed_far_beyond_anything_seen():
    rush = [(arrival, 90, {"rate": k}) for arrival in range(250, 280) for k in range(90, 99)]
    history = stays(*steady(300, leads=range(40)), *rush, *steady(300, leads=[95]))
    assert entry(advise(history, 200, capacity=20), 265).demand == pytest.approx(1.03 * 41, abs=0.1)


def test_nights_on_which_the_hotel_was_closed_are_no_like_dates():
    rows = [row for row in steady(300) if not 150 <= row[0] < 200]
    assert entry(advise(stays(*rows), 206, capacity=40), 220).demand == pytest.approx(6, abs=0.05)


def test_the_first_nights_of_an_export_lack_guests_and_are_no_like_dates():
    advice = advise(stays(*steady(60, nights=6)), 16, capacity=99)
    assert entry(advice, 57).demand == pytest.approx(36, abs=0.2)


def test_what_sold_out_dates_turned_away_is_added():
    requests = Hotel(days=300, per_day=25, season=0, wander=0).requests(2)
    nights = [night for night in range(230, 260) if night % 7 == 5]
    whole, cut = (advise(rows, 180, capacity=48) for rows in (requests, accepted(requests, 48)))
    truth = np.mean([entry(whole, night).demand for night in nights])
    estimate = np.mean([entry(cut, night).demand for night in nights])
    assert truth > 55
    assert (48 + truth) / 2 - 2 < estimate < truth + 3
    assert cut.control.shows_gain
    assert any("turned away" in note for note in cut.notes)
    assert np.mean([entry(cut, night).bid_price for night in nights]) > 30
    # Without overbooking, no-shows leave a full house a little short.
    assert max(entry(cut, night).forecast.mean for night in nights) < 47.5


def test_ranges_hold_four_times_in_five():
    requests = Hotel(days=800, per_day=20, growth=0.1).requests(3)
    came = rooms_by_night(requests[requests.status == "stayed"], range(800))
    held = []
    for as_of in range(420, 720, 25):
        advice = advise(requests, as_of, capacity=500, days=60)
        dates = enumerate(advice.dates, as_of + 1)
        held += [date.forecast.low <= came[night] <= date.forecast.high for night, date in dates]
    assert 0.7 < np.mean(held) < 0.9
    assert all(0.68 < band.range_held < 0.92 for band in advice.accuracy)
    assert all(band.error < band.pickup_error for band in advice.accuracy[2:])


def test_a_short_history_gets_wider_ranges_and_says_so():
    requests = Hotel(days=600, per_day=20).requests(4)
    whole, short = (
        advise(rows, 500, capacity=500)
        for rows in (requests, requests[requests.arrival >= day(410)])
    )

    def width(advice):
        return np.mean([date.forecast.high - date.forecast.low for date in advice.dates[30:]])

    assert width(short) > 1.2 * width(whole)
    assert short.warnings[0].startswith("The history is short: 91 days, with no last year.")
    assert not any("history is short" in warning for warning in whole.warnings)
    assert {date.last_year_on_books for date in short.dates} == {None}


EASTERS = pd.DataFrame(
    {"Event": ["Easter", "EASTER"], "From": [day(95), day(480)], "To": [day(97), day(482)]}
)


@pytest.fixture(scope="module")
def with_easter():
    peak = [(95 + k, 2, {"rate": rate}) for k in range(3) for rate in range(100, 110 + 10 * k)]
    return stays(*steady(540), *peak)


def test_an_event_is_forecast_from_the_same_day_of_its_last_time(with_easter):
    advice = advise(with_easter, 420, capacity=99, events=EASTERS)
    assert [entry(advice, n).demand for n in range(479, 484)] == pytest.approx(
        [6, 16, 26, 36, 6], abs=0.1
    )
    assert [entry(advice, n).event for n in (479, 480)] == [None, "EASTER"]
    assert entry(advice, 364 + 96).demand == pytest.approx(6, abs=0.1)
    assert entry(advise(with_easter, 420, capacity=99), 364 + 96).demand > 10
    assert "Read 2 events: 1 in the history, 1 to come." in advice.notes


def test_days_in_a_row_under_one_name_are_one_event(with_easter):
    by_day = pd.DataFrame({"name": "Easter", "date": list(map(day, [95, 96, 97, 480, 481, 482]))})
    assert entry(advise(with_easter, 420, capacity=99, events=by_day), 482).demand == pytest.approx(
        36, abs=0.1
    )


def test_a_new_event_widens_the_range_and_gets_an_alert():
    requests = Hotel(days=600, per_day=20).requests(4)
    fair = pd.DataFrame({"name": ["Fair"], "date": [day(560)]})
    usual, marked = (advise(requests, 500, capacity=500, events=events) for events in (None, fair))
    assert entry(marked, 560).demand == entry(usual, 560).demand
    assert entry(marked, 560).forecast.high > entry(usual, 560).forecast.high + 3
    assert [alert.first for alert in marked.alerts if alert.kind == "new_event"] == [day(560)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,date\nEaster,soon", r"events: .*cell B2 \(date\): a date is needed, not 'soon'"),
        ("name,date\n,2024-04-01", "cell A2 .*needs a name"),
        ("name,from,to\nFair,,2024-04-01", "cell B2 .*a date is needed"),
        (
            "name,from,to\nFair,2024-04-03,2024-04-01",
            "1 to 120 days, not from 2024-04-03 to 2024-04-01",
        ),
        ("name,date\nFair,01/04/2024", "write dates as year-month-day"),
        ("name,where\nFair,here", "needs the columns name and date"),
    ],
)
def test_events_that_cannot_be_read(text, cause, export):
    with pytest.raises(simrm.InputError, match=cause):
        advise(stays(*steady(30)), 20, events=export(text, "events.csv"))


def test_a_column_of_the_events_that_is_not_read_is_named(export):
    events = export("name,date,uplift\nFair,2023-02-01,2", "events.csv")
    assert "not read: 'uplift'" in advise(stays(*steady(60)), 20, events=events).warnings[0]

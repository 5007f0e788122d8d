"""Histories are drawn here, request by request, so that the demand turned away is known."""

import datetime

import numpy as np
import pandas
import pytest

import simrm

DATES = 140


def history(capacity, hotel, cv, cancels, seed=0, growth=1):
    """The bookings that fitted, and the number of requests."""
    rng = np.random.default_rng(seed)
    counts = rng.poisson(growth * (25 if hotel else 50) * rng.gamma(cv**-2, cv**2, DATES))
    day = np.repeat(np.arange(DATES), counts)
    dear = rng.random(day.size) < 0.3
    made = day + 1 - np.where(dear, rng.exponential(4, day.size), rng.uniform(0, 40, day.size))
    nights = rng.integers(1, 4, day.size) if hotel else np.ones(day.size, int)
    gone = np.where(rng.random(day.size) < cancels, rng.uniform(made, day + 1), np.inf)
    held = np.zeros(DATES + 3, int)
    sold = np.zeros(day.size, bool)
    for event in np.argsort(np.append(made, gone))[: day.size + np.isfinite(gone).sum()]:
        k = event % day.size
        rooms = held[day[k] : day[k] + nights[k]]
        sold[k] |= event == k and rooms.max() < capacity
        rooms += sold[k] * (1 if event == k else -1)
    start = datetime.date(2025, 1, 1)

    def dates(days):
        return [start + datetime.timedelta(int(own // 1)) if own < np.inf else None for own in days]

    frame = pandas.DataFrame(
        {
            "arrival": dates(day),
            "booked": dates(made),
            "cancelled_on": dates(gone),
            "rate": np.where(dear, 200, 80),
        }
    )
    return (frame.assign(nights=nights) if hotel else frame)[sold], day.size, np.mean(dear)


@pytest.mark.parametrize("hotel", [False, True])
@pytest.mark.parametrize(
    ("capacity", "cv", "cancels"), [(50, 0.01, 0), (48, 0.35, 0), (41, 0.3, 0.2)]
)
@pytest.mark.slow
def test_demand_is_recovered_where_half_the_dates_sold_out(hotel, capacity, cv, cancels):
    frame, requests, dear = history(capacity, hotel, cv, cancels)
    fitted = simrm.fit(frame, classes=2)
    means = np.array([(own.mean, own.wants.endswith("1")) for own in fitted.scenario.segments])
    total = means[:, 0].sum() / (14 if hotel else 1)
    assert total == pytest.approx(requests / DATES, rel=0.03)
    assert len(frame) < 0.96 * requests
    assert np.average(means[:, 1], weights=means[:, 0]) == pytest.approx(dear, abs=0.03)
    results = simrm.compare(fitted.scenario, ["fcfs", "auto"], 100)
    assert results[1].gain.ci95[0] > 0
    assert "any gain here is an estimate" in str(results)


@pytest.mark.parametrize(
    ("capacity", "words"), [(999, "No dates were found"), (15, "Nearly every date was full")]
)
def test_nothing_is_added_without_dates_to_compare(capacity, words):
    frame, *_ = history(capacity, False, 0.01, 0)
    fitted = simrm.fit(frame)
    assert sum(own.mean for own in fitted.scenario.segments) == pytest.approx(
        len(frame) / DATES, 1e-3
    )
    assert (words in str(fitted), fitted.scenario.caveat) == (True, None)


def test_a_seat_that_is_cancelled_and_sold_again_in_a_day_fits_in_the_replay():
    frame, *_ = history(41, True, 0.3, 0.2)
    results = simrm.backtest(
        frame, None, ["fcfs"], first="2025-04-01", last="2025-04-14", capacity=41
    )
    assert results[0].revenues == pytest.approx([results.earned] * 20)
    assert "no policy can beat fcfs" in results.no_contest


def test_the_trend_is_of_demand_and_not_of_sales():
    early, *_ = history(60, False, 0.25, 0)
    late, requests, _ = history(60, False, 0.25, 0, seed=1, growth=1.3)
    for name in "arrival", "booked":
        late[name] += datetime.timedelta(DATES)
    fitted = simrm.fit(pandas.concat([early, late]))
    assert sum(own.mean for own in fitted.scenario.segments) == pytest.approx(
        requests / DATES, abs=4 * 18 / 56**0.5
    )
    assert sum(own.mean for own in fitted.scenario.segments) > 60  # which no date's sales can reach

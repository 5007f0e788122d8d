import datetime

import numpy as np
import pandas
import pytest

import simrm
from simrm.report.sections.verdict import verdict
from tests.helpers import answer, command

START = datetime.date(2024, 1, 1)


def day(number):
    return START + datetime.timedelta(int(number))


def stays(rows):
    """From (arrival, lead, nights, rate)."""
    frame = pandas.DataFrame(rows, columns=["arrival", "lead_time", "nights", "rate"])
    return frame.assign(arrival=frame.arrival.map(day))


def steady(days, each=10, rate=100):
    return [(n, 1 + k * 3, 1, rate) for n in days for k in range(each)]


def replay(rows, first, policies=("fcfs",), **how):
    return simrm.backtest(stays(rows), None, policies, first=day(first), **how)


def test_guests_in_house_hold_their_rooms_in_proportion():
    rows = [(0, 5, 10, 50)] * 4 + steady([7], each=4)
    for how, sold in [({}, 4), ({"capacity": 4}, 2), ({"capacity": 4, "empty_start": True}, 4)]:
        (result,) = replay(rows, 7, **how)
        assert (result.revenue.mean, result.load_factor) == (100 * sold, 1)
    assert replay(rows, 7)[0].average_rate == 75


def test_capacity_may_differ_by_night():
    capacity = {"*": 8, str(day(8)): 3, "2030-01-01": 1}
    assert replay(steady(range(10)), 7, capacity=capacity)[0].revenue.mean == 100 * (8 + 3 + 8)


def test_the_figures_cover_the_nights_asked_for():
    rows = [*steady(range(9), each=2), (8, 3, 30, 40)]
    results = replay(rows, 7, capacity=4)
    figures = results[0].load_factor, results[0].average_rate, results[0].revpar
    assert figures == pytest.approx((5 / 8, 440 / 5, 440 / 8))
    assert results.table().rows[-1][:2] + results.table().rows[-1][-3:] == [
        "really earned",
        "1,600.0",
        "83.3%",
        "88.00",
        "73.33",
    ]
    assert (results.forecast["revenue"], results.actual["revenue"]) == (400, 1600)


def test_where_all_fit_no_policy_is_crowned():
    assert "no policy can beat fcfs" in verdict(replay(steady(range(20)), 14, ["fcfs", "dlp"]))
    tied = verdict(replay(steady(range(20)), 14, ["fcfs", "dlp"], capacity=9))
    assert tied.endswith(
        "But dlp cannot be told from it. fcfs is level with the hindsight bound of 5,400.0."
    )


def test_each_reading_date_knows_only_the_dates_before_it():
    def seen(rows):
        forecasts = {}

        class Spy(simrm.Policy):
            def control(self, state):
                ahead = state.forecast.horizon - state.time
                forecasts[ahead] = state.demand.sum(), state.demand @ state.forecast.mean_fare()
                return super().control(state)

        replay(rows, 100, [Spy()])
        return forecasts

    usual = seen(steady(range(101)))
    changed = seen(steady(range(101)) + steady(range(86, 100), rate=300))
    assert sorted(ahead for ahead in usual if usual[ahead] != pytest.approx(changed[ahead])) == [
        3,
        7,
    ]


def test_the_fit_follows_the_trend_from_year_to_year():
    rows = steady(range(150)) + steady(range(150, 364), 20) + steady(range(364, 560), 12, 110)
    rows = [row for row in rows if row[0] < 490]
    fitted = simrm.fit(stays(rows), arrivals=(day(600), day(600)))
    assert (
        sum(own.mean for own in fitted.scenario.segments),
        fitted.scenario.products[0].fare,
    ) == (24, 110)
    assert "volume +20.0% and price +10.0%" in str(fitted)


def test_a_short_history_follows_a_clear_change_and_no_chance():
    rng = np.random.default_rng(0)
    for growth in 1, 1.5:
        rows = [
            row
            for n in range(200)
            for row in steady([n], rng.poisson(20 * (growth if n > 130 else 1)))
        ]
        trips = stays(rows).drop(columns="nights").rename(columns={"arrival": "departure"})
        for fitted in simrm.fit(stays(rows), arrivals=(day(200), day(206))), simrm.fit(trips):
            total = sum(own.mean for own in fitted.scenario.segments)
            assert total / len(fitted.scenario.resources) == pytest.approx(
                20 * growth, abs=4 * (30 / 56) ** 0.5
            )
            assert ("volume" in str(fitted)) == (growth > 1)


def test_early_bookings_cancel_at_their_own_rate():
    frame = stays(steady(range(40), each=30))
    frame["status"] = np.where(
        (frame.lead_time >= 60) & (frame.index % 2 == 0), "cancelled", "stayed"
    )
    segments = simrm.fit(frame, arrivals=(day(40), day(40))).scenario.segments
    assert [(own.mean, own.cancels) for own in segments] == [(2, None), (18, None), (10, 0.5)]


def test_a_season_in_one_command(tmp_path):
    stays(steady(range(42))).to_csv(tmp_path / "h.csv", index=False)
    how = (
        "backtest",
        "h.csv",
        "--from",
        day(21),
        "--every",
        7,
        "--capacity",
        8,
        "-p",
        "fcfs",
        "-p",
        "auto",
        "--out",
        "out",
    )
    cells = answer(*how, cwd=tmp_path)["cells"]
    assert [(own["earned"], own["policies"][0]["revenue"]["mean"]) for own in cells] == [
        (7000, 5600)
    ] * 3
    text = command(*how, cwd=tmp_path).stdout
    assert all(words in text for words in ("21,000", "16,800", "bias of +0.0%"))
    assert (
        "no clear difference between fcfs and auto"
        in simrm.write_report(tmp_path / "out").read_text()
    )


def test_a_line_in_two_directions_counts_only_the_seats_that_ran():
    rows = [(day(n), way, 3, 10, *way) for n in range(12) for way in ("AB", "BA") for _ in range(4)]
    frame = pandas.DataFrame(
        rows, columns=["date", "train", "lead_time", "fare", "origin", "destination"]
    )
    mapping = {"columns": {"departure": ["date", "train"]}, "stops": ["A", "B"]}
    assert simrm.backtest(frame, mapping, ["fcfs"], first=day(9), capacity=5)[0].load_factor == 0.8


def test_each_direction_of_a_line_is_forecast_and_loaded_by_itself():
    days = pandas.date_range("2025-03-01", periods=21)
    trains = [("IC 1", "A", "B", 30, 8), ("IC 2", "B", "A", 50, 2)]
    rows = pandas.DataFrame(
        [(day, *train[:4], 3) for day in days for train in trains for _ in range(train[4])],
        columns=["day", "train", "origin", "destination", "fare", "lead_time"],
    )
    mapping = {"columns": {"departure": ["day", "train"]}, "stops": ["A", "B"]}
    results = simrm.backtest(rows, mapping, ["fcfs"], first="2025-03-15", capacity=10)
    assert "revenue 170 against 170; bookings 5 against 5" in str(results)
    assert sorted(results[0].load.values()) == pytest.approx([0.2, 0.8])
    assert results[0].load_factor == pytest.approx(0.5)
    by_date = results.metadata["by_date"]
    assert by_date["forecast"]["revenue"] == pytest.approx(by_date["actual"]["revenue"])
    assert "their average" not in str(simrm.fit(rows, mapping))
    one_way = rows.assign(origin="A", destination="B")
    assert "this is their average" in simrm.fit(one_way, mapping).document["description"]

"""Things that real hotels' exports hold, and what fits and backtests make of them."""

from pathlib import Path

import numpy as np
import pytest

import simrm
from tests.hotels import day, quietly, stays, steady

STARTER = Path(__file__).parents[2] / "scenarios" / "starter"


def fit(history, *arguments, **options):
    return quietly(simrm.fit, history, *arguments, **options)


def expected(scenario, night):
    """The bookings that are expected for an arrival date, and those of them that are used."""
    segments = [s for s in scenario.segments if s.wants.startswith(day(night))]
    used = sum(s.mean * (1 - (s.cancels or 0)) * (1 - (s.no_shows or 0)) for s in segments)
    return sum(s.mean for s in segments), used


@pytest.mark.parametrize(
    ("nights", "late", "counts"), [(1, 1, True), (1, 2, False), (4, 3, True), (20, 8, False)]
)
def test_a_guest_who_was_entered_after_arriving(nights, late, counts):
    fitted = fit(stays(*steady(20), (5, -late, {"nights": nights})))
    assert fitted.left_out == ({} if counts else {"a booking date after the day itself": 1})
    assert any("1 used booking had been entered after" in line for line in fitted.remarks) == counts


def test_cancellations_without_dates_get_a_warning():
    history = stays(*steady(20), (5, 3, {"cancelled": 4}))
    assert fit(history).warnings == []
    (warning,) = fit(history.drop(columns="cancelled_on")).warnings
    assert "no date of cancelling" in warning
    assert "any day from booking to service" in warning


@pytest.mark.parametrize(("status", "ahead"), [("confirmed", 10), ("stayed", 25)])
def test_a_few_stays_for_one_coming_date_are_not_history(status, ahead):
    coming = [(55 + ahead, 30 + k, {"status": status}) for k in range(3)]
    fitted = fit(stays(*steady(56, leads=(0, 12, 20, 25, 30, 40)), *coming))
    assert fitted.left_out == {"a date that was still on sale": 3}
    assert expected(fitted.scenario, 58) == pytest.approx((6, 6), abs=0.01)
    assert any("without the 3 bookings for coming dates" in line for line in fitted.remarks)


def test_guests_in_house_when_the_export_begins_do_not_thin_the_forecast():
    earlier = [(-k, 20, {"nights": k + 1}) for k in (5, 6, 7)]
    results = quietly(simrm.backtest, stays(*earlier, *steady(14)), None, ["fcfs"], first=day(7))
    assert results.forecast["bookings"] == pytest.approx(42)
    assert f"The export is whole from {day(0)}. Before that it has only 3 stays" in str(results)


def test_a_long_stay_adds_no_empty_nights_to_the_load_factor():
    counts = np.random.default_rng(0).poisson(6, 56)
    usual = [(arrival, lead) for arrival, count in enumerate(counts) for lead in range(count)]
    without, fitted = (
        fit(stays(*usual, *long_stay), arrivals=(day(56), day(62)), capacity=60)
        for long_stay in ([], [(14, 9, {"nights": 45})])
    )
    loads = [simrm.compare(f.scenario, ["fcfs"], 300)[0].load_factor for f in (without, fitted)]
    assert loads[1] == pytest.approx(loads[0] + 1 / 8 / 60, abs=0.005)
    shown = str(simrm.solve(fitted.scenario, "dlp"))
    assert f"\n{day(62)}  " in shown
    assert f"\n{day(63)}  " not in shown
    assert "Not shown: 38 further resources" in shown


@pytest.mark.parametrize("status", ["cancelled", "no-show"])
def test_each_weekday_keeps_its_own_losses(status):
    by_friday = zip(range(4, 56, 7), (5, 13, 7, 11, 6, 12, 8, 10), strict=True)
    lost = [(a, 10 + k % 6, {"status": status}) for a, count in by_friday for k in range(count)]
    scenario = fit(stays(*steady(56, leads=range(10, 16)), *lost), capacity=20).scenario
    assert expected(scenario, 60) == pytest.approx((15, 6), abs=0.05)
    assert expected(scenario, 61) == pytest.approx((6, 6), abs=0.05)


@pytest.mark.parametrize("status", ["cancelled", "no-show"])
@pytest.mark.parametrize("days", [200, 430])
def test_losses_follow_the_latest_weeks(status, days):
    rng = np.random.default_rng(0)
    rows = steady(days)[-6 * 56 :]
    # As many again are lost, but not the same number each night, which would look like a limit.
    dates = rng.integers(days - 56, days, len(rows))
    lost = [(a, row[1], {"status": status}) for a, row in zip(dates, rows, strict=True)]
    fitted = fit(stays(*steady(days), *lost), capacity=20)
    assert expected(fitted.scenario, days + 3) == pytest.approx((12, 6), rel=0.02)
    assert "the share" in fitted.scenario.description


def test_a_lines_cancellations_follow_the_latest_weeks():
    lost = [(a, lead, {"status": "cancelled"}) for a, lead, _ in steady(200) if a >= 144]
    tickets = (
        stays(*steady(200), *lost).drop(columns="nights").rename(columns={"arrival": "departure"})
    )
    (segment,) = fit(tickets).scenario.segments
    assert (segment.mean, segment.cancels) == pytest.approx((12, 0.5), abs=0.02)


def test_sell_outs_are_found_beside_no_shows():
    rng = np.random.default_rng(0)
    rows = []
    for arrival in range(60):
        leads = np.sort(rng.integers(0, 40, rng.poisson(24)))[::-1]
        rows += [(arrival, lead) for lead in leads[:22]]
        rows += [(arrival, 45, {"status": "no-show", "count": int(rng.integers(1, 9))})]
    history = stays(*rows)
    caveats = [fit(rows).scenario.caveat for rows in (history, history[history.status == "stayed"])]
    assert len({caveat.partition("turned away on ")[2] for caveat in caveats}) == 1


def test_a_season_within_its_noise_has_no_winner():
    rows = [(a, lead, {"rate": 60}) for a in range(42) for lead in (9, 10, 11, 12)]
    rows += [(a, 1, {"rate": 130, "count": 2}) for a in range(42) if a // 7 != 4]
    season = str(
        quietly(
            simrm.backtest_season,
            stays(*rows),
            None,
            ["fcfs", "dlp"],
            first=day(21),
            every=7,
            capacity=4,
        )
    )
    assert "There is no clear difference between" in season
    total = next(line for line in season.splitlines() if line.startswith("total")).split()
    assert f"a bias of {total[2]}, as in the total" in season


def test_counting_on_cancellations_does_not_oversell_a_cheap_fare():
    """The published LP and EMSR-b take the seats on hand as given. So they must here."""
    scenario = fit(STARTER / "bookings.csv", STARTER / "mapping.yaml", capacity=40).scenario
    seen = []

    class Watching(simrm.Policy):
        needs_history = True

        def control(self, state):
            seen.append((state.remaining[0], 40 - state.booked[0], 40 - state.expected[0]))
            return super().control(state)

    simrm.compare(scenario, [Watching()], 5)
    remaining, free, expected_free = np.array(seen).T
    assert remaining.tolist() == free.tolist()
    assert np.max(expected_free - free) > 3

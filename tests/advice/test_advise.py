import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import simrm
from tests.hotels import advise, day, entry, quietly, rooms_by_night, stays, steady
from tools.businesses import FIRST_DAY, Hotel, Line, as_exported_on

STARTER = Path(__file__).parents[2] / "scenarios" / "starter"
LINE = Line(days=200, per_day=60)


@pytest.fixture(scope="module")
def hotel():
    return Hotel(days=560, per_day=12, groups=0.05, largest_group=12).requests(0)


@pytest.fixture(scope="module")
def advice(hotel):
    return advise(hotel, 500, capacity=24, days=45)


def figures(advice):
    return {key: value for key, value in advice.to_dict().items() if key != "warnings"}


@settings(max_examples=12)
@given(
    seed=st.integers(0, 99),
    as_of=st.integers(5, 420),
    is_hotel=st.booleans(),
    cost=st.sampled_from([None, 300]),
)
def test_nothing_after_the_day_changes_any_figure(seed, as_of, is_hotel, cost):
    business = Hotel(days=450, per_day=5, groups=0.1) if is_hotel else Line(days=450, per_day=8)
    requests = business.requests(seed)
    mapping = None if is_hotel else business.mapping
    options = {
        "days": 20,
        "denied_cost": cost,
        "elasticity": 1.2,
        "capacity": 8 if seed % 2 else None,
    }
    then = as_exported_on(requests, FIRST_DAY + as_of).sample(frac=1, random_state=seed)
    assert figures(advise(then, as_of, mapping, **options)) == figures(
        advise(requests, as_of, mapping, **options)
    )


def test_on_the_books_now_and_last_year(hotel, advice):
    for as_of, column in (500, "on_books"), (500 - 364, "last_year_on_books"):
        export = as_exported_on(hotel, FIRST_DAY + as_of)
        standing = export[export.status.isin(["confirmed", "stayed"])]
        rooms = rooms_by_night(standing, range(as_of + 1, as_of + 46))
        assert [getattr(date, column) for date in advice.dates] == rooms.tolist()


def test_the_figures_of_a_date_agree_with_each_other(advice):
    for date in advice.dates:
        assert 0 <= date.forecast.low <= date.forecast.mean <= date.forecast.high <= 24
        assert date.forecast.mean <= date.demand + 0.01
        assert (date.authorization, date.is_open) == (24, date.on_books < 24)
        # A group in hand makes the law lopsided, so its median may be a little off its mean.
        assert (date.sell_out_chance > 0.5) == (date.demand > 23.5) or 22 < date.demand < 25
        assert date.bid_price == 0 or date.sell_out_chance > 0.01


def test_fewer_days_give_the_same_figures(hotel, advice):
    fewer = advise(hotel, 500, capacity=24, days=10)
    assert (fewer.dates, fewer.stays, fewer.accuracy) == (
        advice.dates[:10],
        advice.stays[:10],
        advice.accuracy,
    )


def test_a_stays_lowest_rate_is_the_mean_of_its_bid_prices(advice):
    assert any(date.bid_price for date in advice.dates)
    assert not all(date.is_open for date in advice.dates)
    for first, stay in enumerate(advice.stays[:30]):
        for nights, rate in enumerate(stay.lowest_rates, 1):
            dates = advice.dates[first : first + nights]
            if all(date.is_open for date in dates):
                assert -1e-6 <= rate - np.mean([date.bid_price for date in dates]) < 0.01
            else:
                assert rate is None


def poisson_hotel(days=400, seed=0):
    """Each night has 8 requests at 50 on average, 20 days ahead; and 6 at 150, a day ahead."""
    rng = np.random.default_rng(seed)
    rows = [
        (arrival, lead - k % 4, {"rate": rate + k / 100})
        for arrival in range(days)
        for lead, rate, mean in [(20, 50, 8), (3, 150, 6)]
        for k in range(rng.poisson(mean))
    ]
    return stays(*rows)


def test_the_bid_price_is_littlewoods():
    advice = advise(poisson_hotel(), 300, capacity=12, days=15)
    dates = [date for date in advice.dates[4:] if date.is_open]
    truth = [150 * stats.poisson.sf(11 - date.on_books, 6) for date in dates]
    assert np.mean(np.abs([date.bid_price for date in dates] - np.array(truth))) < 18
    sell_out = [stats.poisson.sf(11 - date.on_books, 6) for date in dates]
    assert np.mean(np.abs([date.sell_out_chance for date in dates] - np.array(sell_out))) < 0.12


def test_the_demand_to_come_is_at_todays_prices():
    history = poisson_hotel(560)
    usual = advise(history, 500, capacity=10, days=40, elasticity=1)
    history.loc[history.booked >= day(440), "rate"] *= 1.3
    dearer = advise(history, 500, capacity=10, days=40, elasticity=1)
    ratios = [
        ours.usual_rate / theirs.usual_rate
        for ours, theirs in zip(dearer.dates, usual.dates, strict=True)
    ]
    assert np.median(ratios) == pytest.approx(1.3, abs=0.06)


def test_a_hotel_that_never_filled_is_told_to_take_every_booking():
    advice = advise(poisson_hotel(), 300, capacity=30)
    assert {date.bid_price for date in advice.dates} == {0}
    assert (advice.control.shows_gain, advice.control.full_dates, advice.control.dates) == (
        False,
        0,
        301,
    )
    assert advice.to_dict()["summary"] == (
        "The history shows no gain from control at this capacity: take every booking that fits."
    )


def test_the_overflow_is_the_share_of_past_demand_that_did_not_fit():
    history = stays(*steady(120), *((arrival, 30, {"party": 4}) for arrival in range(0, 100, 10)))
    control = advise(history, 99, capacity=8).control
    assert (control.dates, control.full_dates, control.shows_gain) == (100, 10, True)
    assert control.overflow == pytest.approx(20 / 640, abs=1e-3)


def test_one_night_that_is_nearly_full_gets_a_bid_price_in_a_roomy_hotel():
    full = [(80, 15 + k, {"rate": 90}) for k in range(15)]
    advice = advise(
        stays(*steady(120, leads=(0, 1, 2, 3, 20, 30, 40, 50)), *full), 70, capacity=20, days=20
    )
    date = entry(advice, 80)
    assert (date.on_books, date.forecast.high) == (19, 20)
    assert date.forecast.mean > 19.7
    assert [other.date for other in advice.dates if other.bid_price] == [day(80)]
    assert [(alert.kind, alert.first) for alert in advice.alerts] == [
        ("sell_out", day(80)),
        ("ahead", day(80)),
    ]
    assert advice.alerts[1].text == (
        f"Thu {day(80)}: far ahead of the usual pace. "
        "It has 19 on the books, where similar dates had 4."
    )


def test_alerts_for_dates_behind_and_overbooked():
    rows = [row for row in steady(140, leads=range(30, 60)) if row[0] not in (110, 111)]
    advice = advise(stays(*rows, (105, 20, {"party": 9})), 100, capacity=35, days=20)
    found = [(alert.kind, alert.first, alert.last) for alert in advice.alerts]
    assert found == [("denial", day(105), day(105)), ("behind", day(110), day(111))]
    assert entry(advice, 105).denial_chance > 0.9
    assert f"on 1 date. The most is on {day(105)}: 39, for a capacity of 35." in advice.warnings[1]
    assert advice.to_dict()["summary"].endswith("is full on 1 date. Take every other booking.")


def test_alerts_are_few(hotel):
    advice = advise(hotel, 400, capacity=18, days=150)
    assert 3 <= len(advice.alerts) <= 8 < len(advice.alerts) + advice.further_alerts


def test_a_denied_cost_authorizes_more_than_the_capacity():
    rng = np.random.default_rng(0)
    history = stays(*steady(200, leads=range(10, 60)))
    history["status"] = np.where(rng.random(len(history)) < 0.2, "no-show", "stayed")
    on_hand = np.arange(45, 99)
    for cost in 150, 600:
        level = on_hand[np.argmax(cost * stats.binom.sf(44, on_hand, 0.8) >= 100)]
        date = entry(advise(history, 150, capacity=45, denied_cost=cost, days=30), 170)
        assert date.authorization == pytest.approx(level, abs=1.5)


@pytest.mark.parametrize("elasticity", [1.25, -1.25, 0.9])
def test_with_room_to_spare_the_suggested_rate_is_the_usual_over_the_elasticity(elasticity):
    date = entry(advise(stays(*steady(120)), 60, capacity=50, elasticity=elasticity), 70)
    assert (date.usual_rate, date.suggested_rate) == pytest.approx(
        (100, 100 / abs(elasticity)), abs=0.6
    )


def test_the_suggested_rate_rises_as_a_date_fills():
    advice = advise(poisson_hotel(), 300, capacity=12, days=15, elasticity=1.5)
    dates = sorted(
        (date for date in advice.dates[4:] if date.is_open), key=lambda date: date.on_books
    )
    # With room to spare the best rate is the usual one over the elasticity, or the least allowed.
    assert 0.7 * 150 <= dates[0].suggested_rate < 170 < dates[-1].suggested_rate
    assert "a price 1% higher loses 1.5%" in advice.notes[2]


def test_types_of_room_and_single_dates_have_their_own_capacity():
    history = stays(*steady(120, kind="DBL"), *steady(120, leads=[0, 30], kind="TWN"))
    capacity = {"dbl": 9, "TWN": 4, day(70): 3, f"{day(71)}/TWN": 1}
    advice = advise(history, 60, {"columns": {"room_type": "kind"}}, capacity=capacity)
    dates = [entry(advice, number, kind) for number in (69, 70, 71) for kind in ("DBL", "TWN")]
    assert [date.capacity for date in dates] == [9, 4, 3, 3, 9, 1]
    assert [date.on_books for date in dates] == [3, 1] * 3
    assert [date.is_open for date in dates] == [True, True, False, True, True, False]
    assert [date.demand for date in dates[:2]] == pytest.approx([6, 2], abs=0.05)


@pytest.fixture(scope="module")
def two_trains():
    daily, weekend = LINE.requests(0).assign(train="IC 1"), LINE.requests(1).assign(train="IC 2")
    history = pd.concat([daily, weekend[weekend.departure.dt.day_of_week >= 5]])
    return history, LINE.mapping | {"columns": {"departure": ["departure", "train"]}}


def test_each_train_is_advised_on_the_days_that_it_runs(two_trains):
    history, mapping = two_trains
    advice = advise(history, 150, mapping, capacity=45, days=14)
    days = {
        name: {d.date for d in advice.dates if d.resource == name}
        for name in ("IC 1/Bray-Cole", "IC 2/Bray-Cole")
    }
    assert days == {
        "IC 1/Bray-Cole": set(map(day, range(151, 165))),
        "IC 2/Bray-Cole": set(map(day, (152, 153, 159, 160))),
    }
    export = as_exported_on(history, FIRST_DAY + 150)
    on_leg = export.origin.isin(["Aston", "Bray"]) & export.destination.isin(["Cole", "Dale"])
    ours = export[
        on_leg
        & (export.status == "confirmed")
        & (export.train == "IC 2")
        & (export.departure == day(159))
    ]
    assert entry(advice, 159, "IC 2/Bray-Cole").on_books == ours.party.sum()


def test_a_product_is_closed_if_its_fare_is_below_the_sum_over_its_legs(two_trains):
    history, mapping = two_trains
    advice = advise(history, 150, mapping, capacity=55, days=21)
    fares = [
        fare
        for fare in advice.fares
        if (fare.service, fare.product) == ("IC 1", "Aston-Cole / Saver")
    ]
    for number, fare in enumerate(fares, 151):
        legs = [entry(advice, number, f"IC 1/{leg}") for leg in ("Aston-Bray", "Bray-Cole")]
        lowest = sum(leg.bid_price for leg in legs) if all(leg.is_open for leg in legs) else None
        assert fare.lowest_fare == pytest.approx(lowest)
        assert (fare.fare, fare.is_open) == (21, lowest is not None and lowest <= 21)
    assert {fare.is_open for fare in fares} == {True, False}
    assert "Aston-Cole / Saver" in str(advice).partition("What to close")[2]


def test_departures_that_never_recur_are_refused():
    history = LINE.requests(0).assign(trip=lambda rows: "T" + rows.departure.dt.strftime("%j"))
    with pytest.raises(simrm.InputError, match="none has like dates"):
        advise(history, 150, LINE.mapping | {"columns": {"departure": ["departure", "trip"]}})


@pytest.mark.parametrize(
    ("as_of", "options", "cause"),
    [
        (-99, {}, "nothing had been booked; its first booking was made on 2022-11-23"),
        (-1, {}, "no date had passed.*arrivals of 2023-01-02"),
        (90, {}, "after the end of the history, whose last booking was made on 2023-03-02"),
        (30, {"days": 0}, "days must be a whole number from 1 to 730"),
        (30, {"denied_cost": -1}, "denied cost must be an amount"),
        (30, {"elasticity": 0}, "an elasticity is a number"),
        (30, {"capacity": -1}, "a whole number >= 0"),
        (30, {"capacity": {"2023-02-30": 1}}, "no such date"),
        (30, {"capacity": {"DBL": 1}}, "map the column room_type"),
    ],
)
def test_bad_arguments(as_of, options, cause):
    with pytest.raises(simrm.InputError, match=cause):
        advise(stays(*steady(60)), as_of, **options)


def test_a_stale_export_is_advised_from_its_last_day():
    history = stays(*steady(200))
    export = history[history.booked <= day(100)]
    stale, fresh = advise(export, 108, capacity=20, days=5), advise(export, 100, capacity=20)
    assert (
        f"stale: its last booking was made on {day(100)}, 8 days before {day(108)}"
        in stale.warnings[0]
    )
    assert stale.dates == fresh.dates[8:13]
    with pytest.warns(simrm.InputWarning) as given:
        assert simrm.advise(export, capacity=20).as_of == day(100)
    assert "stale for today's use" in str(given[0].message)


def test_an_export_that_ends_early_is_not_taken_for_a_slow_pace():
    advice = advise(stays(*steady(110)), 100, capacity=20, days=30)
    assert entry(advice, 109).demand == pytest.approx(6, abs=0.05)
    assert (
        f"no booking for {day(110)} or any later date, where similar past dates had 35"
        in advice.warnings[1]
    )
    assert advice.alerts == []


def test_the_files_hold_the_figures_and_keep_names_as_text(tmp_path):
    name = "=<b>x</b>"
    history = stays(*steady(120, kind=name), *steady(120, leads=[0, 30], kind="TWN"))
    advice = advise(history, 60, {"columns": {"room_type": "kind"}}, capacity=4, days=12)
    dates, rates, page = advice.save(tmp_path / "new" / "folder")
    rows = list(csv.DictReader(dates.read_text("utf-8-sig").splitlines()))
    assert [
        (row["on_books"], row["bid_price"], row["forecast"], row["status"]) for row in rows
    ] == [
        (str(d.on_books), str(d.bid_price), str(d.forecast.mean), "open")
        if d.is_open
        else (str(d.on_books), "", str(d.forecast.mean), "closed")
        for d in advice.dates
    ]
    assert rows[0]["resource"] == f"'{name}"
    stay = list(csv.DictReader(rates.read_text("utf-8-sig").splitlines()))[14 * 20 + 1]
    assert (stay["arrival"], stay["nights"], float(stay["lowest_rate"])) == (
        day(71),
        "2",
        advice.stays[20].lowest_rates[1],
    )
    assert name not in page.read_text() + advice._repr_html_()
    assert "=&lt;b&gt;x" in page.read_text()


def test_the_table_shows_each_figure(advice):
    date, stay = next(
        pair
        for pair in zip(advice.dates, advice.stays, strict=True)
        if all(pair[1].lowest_rates[:7])
    )
    row = next(line for line in str(advice).splitlines() if line[4:].startswith(f"{date.date}  "))
    assert row.split()[2:] == [
        *map(
            str,
            [
                date.on_books,
                date.last_year_on_books,
                round(date.forecast.mean),
                date.forecast.low,
                "to",
                date.forecast.high,
            ],
        ),
        f"{date.sell_out_chance:.0%}",
        "24",
        *(f"{price:.2f}" for price in [date.bid_price, *(stay.lowest_rates[k] for k in (1, 2, 6))]),
    ]
    band = advice.accuracy[1]
    assert (
        f"7 to 13 {band.forecasts} {band.error:.1f} {band.pickup_error:.1f} {band.range_held:.0%}"
        in " ".join(str(advice).split())
    )
    priced = sum(date.needs_action and date.is_open for date in advice.dates)
    assert f"Of the next 45 dates, refuse cheap stays on {priced} dates" in str(advice)


def test_the_command_on_the_starter(tmp_path):
    files = STARTER / "bookings.csv", STARTER / "mapping.yaml"
    flags = "--as-of", "2025-03-15", "--capacity", "40", "--out", tmp_path, "--json"
    command = sys.executable, "-m", "simrm", "advise", files[0], "--map", files[1], *flags
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert (
        json.loads(done.stdout)
        == quietly(simrm.advise, *files, as_of="2025-03-15", capacity=40).to_dict()
    )
    assert {path.name for path in tmp_path.iterdir()} == {"dates.csv", "fares.csv", "advice.html"}


def test_the_readme_shows_what_the_starter_gives():
    advice = simrm.advise(STARTER / "stays.csv", as_of="2025-06-01", capacity=30, days=30)
    shown = (STARTER.parents[1] / "README.md").read_text().split("```text\n")[1].partition("```")[0]
    assert set(shown.splitlines()) <= set(str(advice).splitlines())


def test_a_service_is_given_its_capacity_by_name(two_trains):
    history, mapping = two_trains
    capacity = {"*": 40, "ic 2": 30, "IC 2/Bray-Cole": 25}
    advice = advise(history, 150, mapping, capacity=capacity, days=7)
    legs = "IC 1/Bray-Cole", "IC 2/Aston-Bray", "IC 2/Bray-Cole"
    assert [entry(advice, 152, leg).capacity for leg in legs] == [40, 30, 25]


def test_departures_that_are_still_on_sale_are_not_called_thin(two_trains):
    history, mapping = two_trains
    assert "very few" not in str(advise(history, 150, mapping, capacity=40, days=7))


def test_a_capacity_that_was_assumed_is_a_warning():
    assert advise(stays(*steady(420)), 400, days=5).warnings == [
        "No capacity was given, so it is taken as the most that was ever used. Give the real "
        "capacity if it differs."
    ]


@pytest.mark.parametrize(("cost", "warns"), [(40, True), (400, False)])
def test_a_denied_cost_that_never_stops_overbooking_is_a_warning(cost, warns):
    advice = advise(poisson_hotel(), 300, capacity=12, days=15, denied_cost=cost)
    assert ("On 15 dates the denied cost is too low" in advice.warnings[0]) == warns


def test_a_hotel_that_closes_each_winter_is_taken_to_close_again():
    history = stays(*(row for row in steady(700) if not 200 <= row[0] % 364 < 300))
    advice = advise(history, 540, capacity=9, days=140)
    assert [entry(advice, n).demand for n in (563, 564, 663, 664)] == pytest.approx(
        [6, 0, 0, 6], abs=0.1
    )
    assert not advice.alerts
    closure = f"The hotel is taken to be closed on 100 nights, from {day(564)} to {day(663)}"
    assert closure in advice.warnings[0]
    assert "no last year" not in str(advice)
    group = {"arrival": day(570), "party": 8, "as_of": day(540), "capacity": 9}
    assert quietly(simrm.quote, history, **group).displacement.high == 0


def test_a_night_with_a_booking_is_open_whatever_it_was_last_year():
    history = stays(*(row for row in steady(700) if not 200 <= row[0] < 300))
    assert entry(advise(history, 560, capacity=9, days=30), 580).demand == pytest.approx(6, abs=0.1)


def test_an_event_is_priced_in_a_hotel_that_fills_at_no_other_time():
    rng = np.random.default_rng(0)
    fairs = 100, 470, 830
    rush = [(a, 2, {"rate": 200 + k}) for a in fairs[:2] for k in range(15)]
    usual = [(a, int(lead)) for a in range(860) for lead in rng.integers(0, 60, rng.poisson(6))]
    names = [f"Fair {day(first)[:4]}" for first in fairs]
    events = pd.DataFrame({"name": names, "first night": list(map(day, fairs))})
    advice = advise(stays(*usual, *rush), 790, capacity=20, days=45, events=events)
    assert not advice.control.shows_gain
    assert [date.date for date in advice.dates if date.bid_price] == [day(830)]
    assert entry(advice, 830).bid_price > 0.5 * 100 * entry(advice, 830).sell_out_chance

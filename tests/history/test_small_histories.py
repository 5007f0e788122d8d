"""Histories small enough that what is read and fitted can be worked out by hand."""

import datetime

import pandas
import pytest

import simrm
from simrm.history.backtests.house import House
from simrm.history.fitting import read_export
from simrm.results.season_table import season_table

pytestmark = pytest.mark.filterwarnings("ignore::simrm.InputWarning")


def day(number):
    return datetime.date(2025, 3, 1) + datetime.timedelta(number)


def trips(count=20, **columns):
    usual = {"departure": [day(n % 4) for n in range(count)], "lead_time": range(count), "fare": 50}
    return pandas.DataFrame(usual | columns)


def stays(count=20, **columns):
    usual = {"arrival": [day(n) for n in range(count)], "lead_time": 5, "nights": 2, "rate": 90}
    return pandas.DataFrame(usual | columns)


def disagreements(frame):
    mapping = {"columns": {name: name for name in frame}}
    return [warning for warning in simrm.fit(frame, mapping).warnings if "disagree" in warning]


def test_nights_must_agree_with_the_checkout_to_the_day():
    assert disagreements(stays(checkout=[day(n + 2) for n in range(20)])) == []
    (warning,) = disagreements(stays(checkout=[day(n + 2 + (n < 3)) for n in range(20)]))
    assert warning.startswith("3 rows")


def test_a_lead_time_may_be_a_day_from_the_date_of_booking():
    assert disagreements(stays(booked=[day(n - 6) for n in range(20)])) == []
    (warning,) = disagreements(stays(booked=[day(n - 5 - 2 * (n < 4)) for n in range(20)]))
    assert warning.startswith("4 rows")


@pytest.mark.parametrize(("id", "stayed"), [(1, 20), (0, 21), ("1", 20), ("0", 21), ("N/A", 21)])
def test_equal_rows_count_once_unless_their_id_is_a_blank(id, stayed):
    frame = trips(id=[id, *map(type(id), range(101, 120))])
    assert simrm.fit(pandas.concat([frame, frame[:1]])).counts["stayed"] == stayed


def test_a_bad_row_of_a_later_file_is_shown_at_its_own_cell(tmp_path):
    trips(3).to_csv(tmp_path / "a.csv", index=False)
    trips(fare=[50, "oops", *[50] * 18]).to_csv(tmp_path / "b.csv", index=False)
    assert "b.csv, cell C3" in str(simrm.fit([tmp_path / "a.csv", tmp_path / "b.csv"]))


def test_dates_with_headers_that_say_nothing_are_guessed_by_their_order():
    later = {"d1": 2, "d2": 30, "d3": -9, "d4": 0}
    dates = {name: [str(day(n + days)) for n in range(20)] for name, days in later.items()}
    columns = simrm.suggest_mapping(pandas.DataFrame(dates | {"rate": 90})).mapping["columns"]
    assert [columns[role] for role in ("booked", "arrival", "checkout")] == ["d3", "d4", "d1"]


@pytest.mark.parametrize("currencies", [{"EUR": 1, "GBP": 1.2}, {"GBP": 1.2}])
def test_prices_are_converted_into_the_main_currency(currencies):
    mapping = {"currencies": currencies}
    scenario = simrm.fit(trips(fare=["EUR 50", "GBP 50"] * 10), mapping, classes=1).scenario
    assert (scenario.currency, scenario.products[0].fare) == ("EUR", 55)


def test_a_trend_in_prices_moves_the_fare_and_leaves_the_share_refunded():
    rows = [
        {
            "departure": day(n),
            "lead_time": 3,
            "fare": fare,
            "status": status,
            "kept": fare / 4 * (status == "Cancelled"),
        }
        for n, fare in enumerate([100] * 56 + [150] * 56)
        for status in ("Confirmed", "Cancelled")
    ]
    (product,) = simrm.fit(pandas.DataFrame(rows), classes=1).scenario.products
    assert (product.fare, product.refund) == (150, 0.75)


@pytest.mark.parametrize(("with_room", "is_estimated"), [(2, False), (3, True)])
def test_demand_turned_away_is_estimated_from_three_dates_with_room(with_room, is_estimated):
    full, roomy = range(9, 3, -1), (9, 6, 2, 1)
    leads = [full] * 14 + [roomy] * with_room
    rows = [(day(n), lead, 50) for n, own in enumerate(leads) for lead in own]
    fitted = simrm.fit(pandas.DataFrame(rows, columns=["departure", "lead_time", "fare"]))
    demand = sum(segment.mean for segment in fitted.scenario.segments)
    assert (demand > len(rows) / len(leads) + 0.01) == is_estimated


@pytest.mark.parametrize(("rooms", "held"), [(4, 2), (8, 4), (16, 4)])
def test_a_smaller_hotel_has_fewer_guests_in_house_and_a_larger_one_no_more(rooms, held):
    history, _ = read_export(stays(10, party=4), None)
    first = day(5).toordinal()
    nights = [str(day(5)), str(day(6))]
    house = House(history, nights, rooms, first=first, last=first + 1, empty_start=False)
    assert (house.held.tolist(), house.paid.tolist()) == ([held, 0], [90 * held, 0])


def test_the_error_of_a_periods_forecast_is_relative_to_what_was_earned():
    history = stays(70, nights=1, rate=[100] * 56 + [80] * 14)
    periods = simrm.backtest_season(
        history, None, ["fcfs"], first=day(56), last=day(69), every=7
    ).cells
    foreseen = [period.forecast["revenue"] for period in periods]
    earned = [period.earned for period in periods]
    pairs = zip([*foreseen, sum(foreseen)], [*earned, sum(earned)], strict=True)
    table = season_table(periods)
    errors = [float(row[table.headers.index("error")].rstrip("%")) for row in table.rows]
    assert errors == pytest.approx([100 * (a - b) / b for a, b in pairs], abs=0.051)


def test_a_segments_rates_parties_and_curve():
    frame = trips(
        8,
        product="Y",
        lead_time=[10, 10, 5, 5, 5, 5, 2, 0],
        party=[2, 2, 1, 1, 1, 1, 1, 1],
        fare=[80, 80, 100, 100, 100, 100, 140, 140],
        status=["Cancelled", "No-show", *["Confirmed"] * 6],
    )
    scenario = simrm.fit(frame).scenario
    (segment,) = scenario.segments
    assert (scenario.horizon, scenario.products[0].fare, segment.mean) == (11, 100, 8 / 4)
    assert (segment.cancels, segment.no_shows) == (2 / 10, 2 / 8)
    assert segment.party.sizes == {1: 0.75, 2: 0.25}
    assert segment.fare_factor.values == (0.8, 1, 1, 1.4)
    assert segment.curve == {11: 0, 7: 2 / 8, 3: 6 / 8, 1: 7 / 8, 0: 1}


def test_prices_fall_into_classes_of_equal_size():
    def fares(prices, classes):
        fitted = simrm.fit(trips(len(prices), fare=prices), classes=classes)
        return [product.fare for product in fitted.scenario.products]

    assert fares([10, 20, 30, 40, 50, 60], 3) == [55, 35, 15]
    assert fares([10, 10, 10, 10, 50, 60], 3) == [60, 50, 10]
    assert fares([10, 10, 10, 10, 50, 60], 1) == [25]


@pytest.mark.parametrize(
    ("rows", "price", "kept", "warning"),
    [
        (20, 250, 20, None),
        (20, 251, 20, "over 5 times a usual high one, and counts"),
        (20, 1000, 20, "over 5 times a usual high one, and counts"),
        (20, 1001, 19, "over 20 times a usual high one, and is left out"),
        (19, 2500, 19, None),
        (19, 2501, 18, "a usual high one, and is left out"),
    ],
)
def test_a_price_far_above_the_usual_is_doubted_or_left_out(rows, price, kept, warning):
    fitted = simrm.fit(trips(rows, fare=[price, *[50] * (rows - 1)]), classes=1)
    assert rows - sum(fitted.left_out.values()) == kept
    doubts = [own for own in fitted.warnings if "a usual high one" in own]
    assert [warning in own for own in doubts] == [True] * bool(warning)


def test_the_highest_price_of_a_mapping_replaces_that_rule():
    frame = trips(fare=[5000, 5001, *[50] * 18])
    assert simrm.fit(frame, {"highest_price": 5000}).left_out == {"a fare above highest_price": 1}

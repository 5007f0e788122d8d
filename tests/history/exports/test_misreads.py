"""Small exports that are easy to misread, each with its right value."""

import gzip
import zipfile

import pandas
import polars
import pyarrow as pa
import pytest
from pyarrow import parquet

import simrm
from tests.helpers import SIGMAS

TRIPS = "departure,booked,fare"
STAYS = "arrival,lead_time,nights,rate"


@pytest.fixture
def fit(export):
    return lambda text, mapping=None, **how: simrm.fit(export(text), mapping, **how)


@pytest.fixture
def replay(export):
    def run(text, mapping, first, **how):
        results = simrm.backtest(export(text), mapping, ["fcfs"], first=first, capacity=99, **how)
        assert results[0].revenue.mean == pytest.approx(results.earned)
        return results

    return run


def fares(fitted):
    return {product.name: product.fare for product in fitted.scenario.products}


def outcomes(fitted):
    return [fitted.counts[key] for key in ("stayed", "cancelled", "no_shows")]


def span(fitted):
    dates = fitted.understood["dates"]
    return [dates["first"], dates["last"], *dates["lead_time"]]


def warned(fitted, words):
    return sum(words in warning for warning in fitted.warnings) == 1


FRIDAYS = """
    Arrival,Departure,Nights,Created,Rate
    2025-03-07,2025-03-10,3,2025-03-01,100
    2025-03-07,2025-03-08,1,2025-03-01,100
    2025-03-07,2025-03-09,2,2025-03-01,100
    2025-03-14,2025-03-17,3,2025-03-08,100
    2025-03-14,2025-03-15,1,2025-03-08,100
    2025-03-14,2025-03-16,2,2025-03-08,100
"""


@pytest.mark.parametrize(
    "columns",
    [
        {"arrival": "Arrival", "nights": "Nights"},
        {"arrival": "Arrival", "checkout": "Departure"},
        {"arrival": "Arrival", "departure": "Departure"},
        {"departure": "Departure"},
        {},
    ],
    ids=str,
)
@pytest.mark.parametrize("text", [FRIDAYS, FRIDAYS.replace("Nights", "x")], ids=["nights", "none"])
def test_a_hotel_is_never_fitted_on_its_check_out_day(fit, text, columns):
    if "Nights" not in text and columns.keys() & {"nights"}:
        columns = {"arrival": "Arrival"}
    fitted = fit(text, {"columns": {"booked": "Created", **columns}}, **_week(text, columns))
    if "Nights" not in text and columns.keys() == {"departure"}:  # the mapping wins, and is told
        assert (span(fitted)[0], warned(fitted, "for a hotel, map arrival")) == ("2025-03-08", True)
        return
    assert (span(fitted), fitted.counts["fullest_night"]) == (["2025-03-07", "2025-03-14", 6, 6], 3)
    assert fares(fitted) == {f"2025-03-21/{n}n/class-1": 100 * n for n in (1, 2, 3)}


def _week(text, columns):
    hotel = "Nights" in text or columns.keys() != {"departure"}
    return {"arrivals": ("2025-03-21", "2025-03-27")} if hotel else {}


def test_a_check_out_date_gives_the_nights(fit):
    text = """
        booking_date,check_in_date,checkout_date,booking_status,revenue
        27-04-23,1/5/2023,4/5/2023,Checked Out,90
        28-04-23,1/5/2023,2/5/2023,Cancelled,90
        29-04-23,2/5/2023,5/5/2023,Checked Out,120
        10/5/2023,13-05-23,15-05-23,No Show,90
    """
    names = "check_in_date", "checkout_date", "booking_date", "revenue", "booking_status"
    columns = dict(zip(["arrival", "departure", "booked", "rate", "status"], names, strict=True))
    fitted = fit(text, {"columns": columns})
    assert (outcomes(fitted), fitted.counts["fullest_night"]) == ([2, 1, 1], 2)
    assert {len(product.uses) for product in fitted.scenario.products} == {1, 2, 3}


def test_a_trains_arrival_is_no_check_in(fit):
    text = "departure,arrival,booked,fare\n2025-03-01 22:00,2025-03-02 07:00,2025-02-01,10"
    for second in "2025-03-02 07:00", "London":
        fitted = fit(text.replace("2025-03-02 07:00", second))
        assert (fitted.understood["business"], span(fitted)[0]) == ("departures", "2025-03-01")


def test_a_mapped_column_beats_one_with_simrms_word(fit, replay):
    text = """
        arrival,booked,nights,Rate,ADR
        2025-03-01,2025-02-01,3,7,100
        2025-03-10,2025-02-01,3,7,100
    """
    assert replay(text, {"columns": {"fare": "ADR"}}, "2025-03-10").earned == 300
    text = "departure,lead_time,Sold,fare\n2025-03-10,99,2025-03-07,10"
    assert span(fit(text, {"columns": {"booked": "Sold"}}))[2] == 3


def test_two_mapped_columns_for_one_thing_fill_and_check_each_other(fit):
    text = "departure,Ahead,Sold,fare\n2025-03-10,,2025-03-07,10\n2025-03-10,9,2025-03-05,10"
    fitted = fit(text, {"columns": {"booked": "Sold", "lead_time": "Ahead"}})
    assert (span(fitted)[2:], warned(fitted, "disagree")) == ([3, 9], True)


def test_the_exactly_named_price_is_read(fit):
    text = "departure,booked,Price (EUR),Price (GBP)\n2025-03-01,2025-02-01,100,85"
    assert [*fares(fit(text, {"columns": {"fare": "price (gbp)"}})).values()] == [85]
    for name, message in ("Price", "two columns are named"), ("Price (USD)", "is missing"):
        with pytest.raises(simrm.InputError, match=message):
            fit(text, {"columns": {"fare": name}})


TOTALS = """
    Check-in,Booked on,Rooms,Price,Duration (nights)
    2025-06-02,2025-05-01 09:12:00,1,400 EUR,4
    2025-06-03,2025-05-02 10:40:00,1,100 EUR,1
    2025-06-09,2025-05-08 18:05:00,2,800 EUR,4
    2025-06-10,2025-05-09 07:30:00,1,100 EUR,1
"""
SITE = {
    "arrival": "Check-in",
    "booked": "Booked on",
    "nights": "Duration (nights)",
    "party": "Rooms",
}


@pytest.mark.parametrize(("role", "earned"), [("fare", 900), ("total", 900), ("rate", 6500)])
def test_a_total_is_not_multiplied_by_its_nights_unless_the_mapping_insists(replay, role, earned):
    results = replay(TOTALS, {"columns": SITE | {role: "Price"}}, "2025-06-09")
    assert results.earned == earned
    assert ("looks like the whole booking's" in str(results)) == (role == "rate")
    assert str(results).index("with a price per") < str(results).index("fcfs")


@pytest.mark.parametrize(
    ("header", "basis"),
    [("Total paid", "per booking"), ("Nightly price", "per room and night"), ("Price", None)],
)
def test_where_all_stays_are_alike_the_header_settles_the_price_or_the_user_is_asked(
    fit, header, basis
):
    text = f"arrival,lead_time,nights,{header}\n2025-03-01,3,7,700\n2025-03-08,3,7,750"
    if basis:
        assert fit(text, {"columns": {"fare": header}}).understood["price"] == basis
        return
    with pytest.raises(simrm.InputError, match="a night's price, or the whole booking's"):
        fit(text, {"columns": {"fare": header}})
    assert warned(fit(text.replace(header, "fare")), "taken as a night's price")


@pytest.mark.parametrize("shown", ["0", ""])
def test_a_cancellation_with_no_price_is_worth_what_its_like_paid(fit, shown):
    rows = [f"2025-05-0{d},9,1,100,flown\n2025-05-0{d},8,1,{shown},cancelled" for d in (1, 2)]
    trips = fit("\n".join(["departure,lead_time,product,fare,status", *rows]), capacity=20)
    stays = fit("\n".join([f"{STAYS},status", *rows]), arrivals=("2025-05-08",) * 2, capacity=20)
    for scenario in trips.scenario, stays.scenario:
        ((product,), (segment,)) = scenario.products, scenario.segments
        assert (product.fare, segment.mean, segment.cancels) == (100, 2, 0.5)
        revenue = simrm.compare(scenario, ["fcfs"], 2000)[0].revenue
        assert abs(revenue.mean - 100) < SIGMAS * revenue.standard_error


def test_an_unknown_price_never_comes_from_the_dates_that_are_replayed(fit):
    text = f"""
        {TRIPS},status
        2025-03-01,2025-02-01,10,ok
        2025-03-09,2025-02-01,0,cancelled
        2025-03-10,2025-02-01,99,ok
    """
    assert [*fares(fit(text, last="2025-03-09")).values()] == [10]


@pytest.mark.parametrize(
    ("cell", "fare"),
    [("Rs. 7,500", 7500), ("MX$1,400.00", 1400), ("RM250.00", 250), ("NZ$210.00", 210)],
)
def test_currency_prefixes(fit, cell, fare):
    assert fares(fit(f'departure,lead_time,fare\n2025-01-10,3,"{cell}"')) == {"class-1": fare}


def test_month_names_and_weekdays(fit):
    text = "departure;booked;fare\n15. März 2025;1. Januar 2025;10"
    assert span(fit(text)) == ["2025-03-15", "2025-03-15", 73, 73]
    text = f"{TRIPS}\n01/03/2025 Sat,24/02/2025 Mon,50\n13/03/2025 Thu,08/03/2025 Sat,50"
    for mapping in {"dates": "day-first"}, None:
        assert span(fit(text, mapping)) == ["2025-03-01", "2025-03-13", 5, 5]
    with pytest.raises(simrm.InputError, match="as the option dates says"):
        fit(text, {"dates": "month-first"})


def test_containers_and_frames_give_the_plain_files_fit(export, tmp_path):
    plain = export(f"{TRIPS}\n2025-03-01,2025-02-01,10.5\n2025-03-02,2025-02-01,20")
    frame = pandas.read_csv(plain)
    (tmp_path / "h.csv.gz").write_bytes(gzip.compress(plain.read_bytes()))
    with zipfile.ZipFile(tmp_path / "h.zip", "w") as archive:
        archive.write(plain, "export/h.csv")
        archive.writestr("README.txt", "Bookings, by departure")
        archive.writestr("__MACOSX/._h.csv", b"\0\5")
    parquet.write_table(pa.table(frame), tmp_path / "h.parquet")
    typed = pandas.read_csv(plain, parse_dates=["departure", "booked"], index_col="departure")
    frames = frame, typed, pa.table(frame), polars.read_csv(plain), polars.scan_csv(plain)
    expected = simrm.fit(plain).document
    for history in *(tmp_path / name for name in ("h.csv.gz", "h.zip", "h.parquet")), *frames:
        assert simrm.fit(history).document | {"name": "h"} == expected
    assert simrm.fit([frame[:1], polars.read_csv(plain)[1:]]).document | {"name": "h"} == expected


def test_an_impossible_date_is_one_row_left_out(fit):
    text = """
        y,m,d,lead_time,nights,rate
        2023,2,27,10,2,80
        2023,2,29,4,1,95
        2023,6,5,12,3,70
        2023,6,6,2,1,110
    """
    fitted = fit(text, {"columns": {"arrival": ["y", "m", "d"]}}, first="2023-06-01")
    assert "Left out 1 row: 1 with no date" in str(fitted)
    assert "cell C3: there is no such date" in str(fitted)


def test_a_mistyped_year_does_not_dilute_the_means(fit):
    fitted = fit(f"{STAYS}\n2025-03-01,3,1,100\n2025-03-02,3,1,100\n2052-03-02,3,1,100")
    assert ({s.mean for s in fitted.scenario.segments}, warned(fitted, "mistyped")) == ({1}, True)
    two_seasons = fit(f"{STAYS}\n2023-03-01,3,1,100\n2025-03-01,3,1,100")
    assert ({s.mean for s in two_seasons.scenario.segments}, two_seasons.left_out) == ({1}, {})
    assert warned(two_seasons, "gap")


@pytest.mark.parametrize(
    "none", ["1900-01-01", "9999-12-31", "0000-00-00", "1970-01-01", "#N/A", "0"]
)
def test_a_placeholder_is_no_cancellation(fit, none):
    rows = [f"2025-03-01,2025-02-01,100,{day}" for day in (none, none, "2025-02-05")]
    fitted = fit("\n".join([f"{TRIPS},cancelled_on", *rows]))
    assert (outcomes(fitted), fitted.left_out) == ([2, 1, 0], {})


def test_usual_statuses_are_known_and_all_others_are_listed_at_once(fit):
    words = [
        "Not_Canceled",
        "Past guest",
        "Currently hosting",
        "cancelled_by_guest",
        "Canceled by guest",
        "cancelled_by_hotel",
        "NO SHOW",
    ]
    rows = [f"{STAYS},status", *(f"2025-04-01,10,2,80,{word}" for word in words)]
    assert outcomes(fit("\n".join(rows))) == [3, 3, 1]
    text = "\n".join(
        rows + [f"2025-04-01,1,1,80,{word}" for word in ("Hold", "Cancellation pending", "hold")]
    )
    with pytest.raises(simrm.InputError, match=r"'.old' \(2\), 'Cancellation pending' \(1\)"):
        fit(text)
    fitted = fit(text, {"statuses": {"ignore": "HOLD", "stayed": ["cancellation pending"]}})
    assert (outcomes(fitted), fitted.left_out) == ([4, 3, 1], {"a status to ignore": 2})


@pytest.mark.parametrize(
    ("header", "words", "statuses", "expected"),
    [
        ("Travelled", "Yes Yes No", {}, [2, 0, 1]),
        ("is_canceled", "1 1 0", {}, [1, 2, 0]),
        ("Not cancelled", "TRUE TRUE FALSE", {}, [2, 1, 0]),
        ("No-show?", "Y N N", {}, [2, 0, 1]),
        ("Storniert", "x  ", {}, [2, 1, 0]),
        ("Flag", "1 1 0", {"stayed": 1}, [2, 1, 0]),
        ("Travelled", "Yes Yes No", {"cancelled": "yes"}, [1, 2, 0]),
        ("status", "1 0 0", {}, [2, 1, 0]),
        ("status", "1 1 0", {}, None),
        ("Flag", "Yes No No", {}, None),
    ],
)
def test_yes_and_no_follow_the_mapping_or_the_header_or_are_asked_about(
    fit, header, words, statuses, expected
):
    text = "\n".join(
        [f"{TRIPS},{header}", *(f"2025-03-01,2025-02-01,9,{w}" for w in words.split(" "))]
    )
    mapping = {"columns": {"status": header}, "statuses": statuses}
    if expected:
        assert outcomes(fit(text, mapping)) == expected
        return
    with pytest.raises(simrm.InputError, match="was cancelled, or that it was used"):
        fit(text, mapping)


def test_cancellation_dates_settle_a_bare_flag(fit):
    rows = ["2025-03-01,2025-02-01,9,1,"] * 2 + ["2025-03-01,2025-02-01,9,0,2025-02-10"]
    assert outcomes(fit("\n".join([f"{TRIPS},status,cancelled_on", *rows]))) == [2, 1, 0]


MIXED = """
    booking_id,departure,booked,fare
    A0,2025-02-28,2025-02-01,EUR 100
    A1,2025-03-01,2025-02-01,€100
    A1,2025-03-01,2025-02-01,€100
    A2,2025-03-01,2025-02-01,JPY 16000
"""


def test_repeated_ids_and_mixed_currencies(replay):
    results = replay(MIXED, {}, "2025-03-01")
    assert results.earned == 200
    assert all(words in str(results) for words in ("a repeated id", "more than one currency"))
    mended = replay(
        MIXED, {"columns": {"id": "booking_id"}, "currencies": {"JPY": 0.005}}, "2025-03-01"
    )
    assert (mended.earned, mended.to_dict()["warnings"]) == (180, [])


def test_a_currency_column(fit):
    text = f"""
        {TRIPS},Currency
        2025-03-01,2025-02-01,10,GBP
        2025-03-01,2025-02-01,10,gbp
        2025-03-01,2025-02-01,20,EUR
    """
    assert warned(fit(text), "map it as currency")
    mapping = {"columns": {"currency": "Currency"}}
    assert fit(text, mapping).left_out == {"a fare in another currency": 1}
    assert fares(fit(text, mapping | {"currencies": {"£": 2, "EUR": 1}})) == {"class-1": 20}


def test_rows_that_share_an_id_but_differ_all_count_unless_the_last_replaces_them(fit):
    text = f"""
        id,{TRIPS},status,Name
        A,2025-03-01,2025-02-01,9,ok,Ann
        A,2025-03-01,2025-02-01,9,ok,Bo
        A,2025-03-01,2025-02-01,9,cancelled,Bo
    """
    assert (outcomes(fit(text)), warned(fit(text), "repeated_ids: last")) == ([2, 1, 0], True)
    assert outcomes(fit(text, {"repeated_ids": "last"})) == [0, 1, 0]


def test_of_overlapping_files_the_later_stands(export):
    first = export(
        f"id,{TRIPS},status\n7,2025-03-01,2025-02-01,9,ok\n8,2025-03-01,2025-02-01,9,ok", "a.csv"
    )
    second = export("status;fare;booked;departure;id\ncancelled;9,00;1.2.2025;1.3.2025;8", "b.csv")
    fitted = simrm.fit([first, second])
    assert (outcomes(fitted), fitted.left_out) == ([1, 1, 0], {"a repeated id": 1})
    with pytest.raises(simrm.InputError, match="given twice"):
        simrm.fit([first, first])


@pytest.mark.parametrize("header", ["id", "Ticket no", "x"])
@pytest.mark.parametrize(("refund", "earned"), [("(49.00)", 20), ("-39", 30)])
def test_a_refund_row_undoes_its_sale(replay, header, refund, earned):
    text = f"""
        {header},departure,booked,fare,status
        Z,2025-02-28,2025-02-01,20,Confirmed
        A,2025-03-01,2025-02-01,49.00,Confirmed
        A,2025-03-01,2025-02-10,{refund},Refunded
        C,2025-03-01,2025-02-01,20,Confirmed
    """
    results = replay(text, None, "2025-03-01")
    if (header, refund) == ("x", "-39"):  # with no id, only the whole amount tells which sale
        assert (results.earned, "refunded sale still counts" in str(results)) == (69, True)
    else:
        assert (results.earned, sum(results[0].cancelled.values())) == (earned, 1)


@pytest.mark.parametrize(
    ("header", "cells", "columns"),
    [
        ("Cancellation fee", ["", 30, 100], {}),
        ("x", ["", 30, 100], {"kept": "x"}),
        ("Refund amount", [0, 70, 0], {}),
        ("x", ["", -70, ""], {"refunded": "x"}),
    ],
)
def test_money_that_was_kept_counts(fit, replay, header, cells, columns):
    rows = [
        f"2025-03-0{day},2025-02-01,100,{status},{cell}"
        for day in (1, 2)
        for status, cell in zip(["ok", "cancelled", "no-show"], cells, strict=True)
    ]
    text = "\n".join([f"{TRIPS},status,{header}", *rows])
    (product,) = fit(text, {"columns": columns}).scenario.products
    assert (product.fare, product.refund, product.no_show_refund) == (100, 0.7, 0)
    assert replay(text, {"columns": columns}, "2025-03-02").earned == 230


def test_where_most_cancellations_show_nothing_a_small_amount_is_a_fee(fit):
    rows = [
        f"2025-03-01,2025-02-01,{cells}"
        for cells in ("100,ok", "0,cancelled", "0,cancelled", "30,cancelled")
    ]
    fitted = fit("\n".join([f"{TRIPS},status", *rows]))
    assert [(product.fare, product.refund) for product in fitted.scenario.products] == [(100, 0.9)]
    assert warned(fitted, "counts as a fee")


ROUTES = """
    Bought,Travel,Time,Ticket type,Route,From,To,Price
    2025-01-02,2025-01-10,08:00,Advance,Ashford to Brook,Ashford,Brook,12
    2025-01-10,2025-01-10,17:00,Anytime,Ashford to Brook,ashford,Brook,40
    2025-01-03,2025-01-10,8:00,Advance,Ashford to Cole,Ashford,Cole,20
    2025-01-04,2025-01-11,08:00,Advance,Ashford to Brook,Ashford,Brook,12
"""
RAIL = {"departure": "Travel", "booked": "Bought", "fare": "Price"}


@pytest.mark.parametrize("product", ["Ticket type", ["Route", "Ticket type"], None], ids=str)
def test_a_product_for_each_route_and_ticket_type(fit, product):
    scenario = fit(ROUTES, {"columns": RAIL | {"product": product, "uses": "Route"}}).scenario
    assert {(product.uses, product.fare) for product in scenario.products} == {
        (("Ashford to Brook",), 12),
        (("Ashford to Brook",), 40),
        (("Ashford to Cole",), 20),
    }
    assert len(scenario.resources) == 2


@pytest.mark.parametrize(
    "ends", [{"origin": "From", "destination": "To"}, {"uses": "Route"}], ids=str
)
def test_trips_along_a_line_share_its_legs_and_each_direction_has_its_own_departures(fit, ends):
    text = ROUTES + "    2025-01-04,2025-01-11,12:00,Advance,Cole to Ashford,Cole,Ashford,20"
    columns = RAIL | ends | {"product": "Ticket type", "departure": ["Travel", "Time"]}
    fitted = fit(text, {"columns": columns, "stops": ["Ashford", "Brook", "Cole"]})
    assert {resource.name: resource.capacity for resource in fitted.scenario.resources} == {
        "Ashford-Brook": 2,
        "Brook-Cole": 1,
        "Cole-Brook": 1,
        "Brook-Ashford": 1,
    }
    assert {segment.wants: segment.mean for segment in fitted.scenario.segments} == {
        "Ashford-Brook / Advance": 0.6667,
        "Ashford-Brook / Anytime": 0.3333,
        "Ashford-Cole / Advance": 0.3333,
        "Cole-Ashford / Advance": 1,
    }
    with pytest.raises(simrm.InputError, match=r"not among the stops: 'Cole' \(2\)"):
        fit(text, {"columns": columns, "stops": ["Ashford", "Brook"]})


def test_two_trains_a_day_stay_two(fit, replay):
    rows = [
        f"2025-01-{day} {time},2025-01-02,12" for day in (10, 11) for time in ("08:00", "17:00") * 2
    ]
    text = "\n".join([TRIPS, *rows])
    assert [segment.mean for segment in fit(text).scenario.segments] == [2]
    results = replay(text, None, "2025-01-11")
    assert (results.replications, results.earned) == (2, 24)
    assert warned(fit(ROUTES, {"columns": RAIL}), "departure: [Travel, Time]")


def test_times_that_are_no_timetable_or_differ_by_stop_split_nothing(fit):
    scans = [f"2025-01-10 08:{minute}:07,2025-01-02,12" for minute in range(10, 30)]
    assert [segment.mean for segment in fit("\n".join([TRIPS, *scans])).scenario.segments] == [20]
    calls = ["2025-01-10 08:00,2025-01-02,12,AB+BC", "2025-01-10 09:00,2025-01-02,7,BC"]
    assert fit("\n".join([f"{TRIPS},uses", *calls])).understood["dates"]["departures"] == 1
    with pytest.raises(simrm.InputError, match="differ by stop"):
        fit("\n".join([f"{TRIPS},uses", *calls, calls[0].replace("08:00", "17:00")]))


def test_room_types_have_rooms_of_their_own(fit):
    text = f"""
        {STAYS},Room
        2025-03-01,9,2,100,Double
        2025-03-01,9,1,100,double
        2025-03-01,9,1,300,Suite
    """
    one_day = {"arrivals": ("2025-03-08",) * 2}
    scenario = fit(
        text, {"columns": {"room_type": "Room"}}, capacity={"suite": 4}, **one_day
    ).scenario
    capacity = {resource.name.lower(): resource.capacity for resource in scenario.resources}
    assert (capacity["2025-03-08/double"], capacity["2025-03-08/suite"]) == (2, 4)
    assert [product.uses for product in scenario.products if product.fare == 300] == [
        ("2025-03-08/Suite",)
    ]
    shared = fit(text, {"columns": {"product": "Room"}}, **one_day)
    assert (fares(shared)["2025-03-08/1n/Suite"], shared.scenario.resources[0].capacity) == (300, 3)
    with pytest.raises(simrm.InputError, match="did you mean 'Suite'"):
        fit(text, {"columns": {"room_type": "Room"}}, capacity={"suit": 4})


def test_a_filter_keeps_one_property(fit):
    rows = [
        f"{hotel},2025-04-0{day},10,1,{rate}"
        for day in (1, 2)
        for hotel, rate in (("Harbour", 200), ("Airport", "?"))
    ]
    text = "\n".join([f"hotel,{STAYS}", *rows])
    fitted = fit(text, {"where": {"hotel": "harbour"}})
    assert (fitted.counts["rows"], fitted.counts["fullest_night"], fitted.left_out) == (2, 1, {})
    both = text.replace("?", "60")
    assert (
        fit(both, {"where": {"hotel": ["Harbour", "Airport"], "arrival": "2025-04-01"}}).counts[
            "rows"
        ]
        == 2
    )
    assert warned(fit(both), "they are pooled")
    with pytest.raises(simrm.InputError, match="did you mean 'Harbour'"):
        fit(text, {"where": {"hotel": "Harbor"}})


@pytest.mark.parametrize("days", ["Friday", "fri", "Freitag", ["Fri", "Sunday"]])
def test_a_column_of_dates_is_filtered_by_weekday(fit, days):
    text = f"""
        {TRIPS},train
        13.03.2025,01.03.2025,10,IC 1
        14.03.2025,01.03.2025,20,IC 1
        15.03.2025,01.03.2025,40,IC 1
        21.03.2025,01.03.2025,20,IC 1
    """
    fitted = fit(text, {"where": {"departure": days}})
    assert (list(fares(fitted).values()), fitted.understood["filtered_out"]) == ([20], 2)
    with pytest.raises(simrm.InputError, match="no row has that 'train'"):
        fit(text, {"where": {"train": days}})


def test_a_hotel_is_told_which_nights_lack_the_guests_in_house(fit):
    stays = f"{STAYS}\n" + "".join(f"2025-03-{day:02},5,{{0}},100\n" for day in range(1, 15))
    fitted = fit(stays.format(3))
    said = "before 2025-03-15, so nights before 2025-03-17 look emptier"
    assert said in fitted.scenario.description
    assert any(said in remark for remark in fitted.remarks)
    assert "emptier" not in fit(stays.format(1)).scenario.description

"""Exports whose headers mislead. The data shows the right reading, and a warning gives it."""

import datetime
import math
import re

import pandas
import pytest
import yaml

import simrm
from simrm.history.exports.reading import read_history
from simrm.history.mapping import load_mapping
from tests.history.exports.layouts import read


def day(number):
    return str(datetime.date(2025, 3, 3) + datetime.timedelta(number))


def table(header, rows):
    return pandas.DataFrame(list(rows), columns=header.split(","))


def figures(export, mapping):
    """The bookings, the units used, the money earned, and the units on the fullest day."""
    totals = read(export, mapping)[0]
    return totals.bookings, totals.units, totals.earned, totals.fullest


def suggested(export):
    return simrm.suggest_mapping(export).mapping


def checks(export):
    return simrm.suggest_mapping(export).text.replace("\n#   ", " ")


def followed(mapping, warning, choice=0):
    """The mapping, edited as a warning says."""
    edits = re.findall(r"(With(?:out)? .*?), it gives", warning)[choice]
    added, _, dropped = re.sub("^Without", ", and without", edits).partition(", and without ")
    edited = mapping | {"columns": dict(mapping.get("columns", {}))}
    for key, value in re.findall(r"(columns|where|repeated_ids|statuses): (\{.*?\}|\w+)", added):
        value = yaml.safe_load(value)
        edited[key] = edited["columns"] | value if key == "columns" else value
    for role in filter(None, dropped.split(" and ")):
        del edited["columns"][role]
    return edited


def mended(export, mapping):
    return figures(export, followed(mapping, read(export, mapping)[1][0]))


def columns(**roles):
    return {"columns": roles}


# Twelve stays of three nights, at 200, 200 and 80.
NIGHTS = table(
    "Res no,Night,Stay date,Created,Begins,Until,Rate",
    (
        (500 + n, k + 1, day(3 * n + k), day(3 * n - 5), day(3 * n), day(3 * n + 3), rate)
        for n in range(12)
        for k, rate in enumerate((200, 200, 80))
    ),
)
STAYS = {"id": "Res no", "booked": "Created", "rate": "Rate"}
WHOLE = columns(**STAYS, arrival="Begins", checkout="Until")


@pytest.mark.parametrize(
    ("dropped", "mapping"),
    [
        ([], None),
        (["Begins", "Until", "Night"], None),
        (["Res no"], None),
        (["Stay date", "Night"], None),
        ([], WHOLE),
        ([], WHOLE | {"repeated_ids": "last"}),
        (["Stay date", "Night"], WHOLE | {"repeated_ids": "last"}),
        ([], columns(**STAYS, night="Stay date")),
        (["Stay date"], columns(**WHOLE["columns"], night="Night")),
    ],
)
def test_a_stays_nights_are_summed(dropped, mapping):
    export = NIGHTS.drop(columns=dropped)
    assert figures(export, mapping or suggested(export)) == (12, 36, 12 * 480, 1)
    assert read(export, mapping or suggested(export))[1] == []


def test_a_night_taken_as_the_arrival_gets_advice_that_mends_it():
    mapping = columns(**STAYS, arrival="Stay date", nights="Night")
    assert "gives 36 bookings, 72 room-nights used" in read(NIGHTS, mapping)[1][0]
    assert mended(NIGHTS, mapping) == (12, 36, 5760, 1)


def test_a_stay_that_spans_two_files_or_is_cut_off_is_whole():
    mapping = columns(**WHOLE["columns"], night="Stay date")
    assert figures([NIGHTS[:17], NIGHTS[16:]], mapping) == (12, 36, 5760, 1)
    # The first stay has only its last night, at 80, and keeps its three.
    assert figures(NIGHTS[2:], mapping) == (12, 36, 11 * 480 + 240, 1)


def test_a_night_with_a_fault_or_another_fate_is_apart():
    export = NIGHTS.assign(status="stayed")
    export.loc[2, "status"] = "cancelled"
    assert figures(export, columns(**WHOLE["columns"], night="Stay date")) == (13, 35, 5680, 1)
    export = NIGHTS.astype({"Rate": object})
    export.loc[5, "Rate"] = "?"
    fitted = simrm.fit(export, columns(**STAYS, night="Stay date"))
    assert fitted.left_out == {"no rate": 1}
    assert figures(export, columns(**STAYS, night="Stay date")) == (12, 35, 5680, 1)


def test_a_stay_that_is_left_out_takes_all_its_rows_along():
    export = NIGHTS.assign(Rate=NIGHTS.Rate.where(NIGHTS["Res no"] != 503, 900))
    fitted = simrm.fit(export, columns(**STAYS, night="Stay date") | {"highest_price": 500})
    assert fitted.left_out == {"a rate above highest_price": 3}


def test_with_a_lead_time_a_stays_later_nights_are_on_the_books():
    export = NIGHTS.assign(lead_time=5)[["Res no", "Stay date", "lead_time", "Rate"]]
    mapping = load_mapping(columns(id="Res no", night="Stay date", rate="Rate"))
    as_of = datetime.date.fromisoformat(day(33 - 5)).toordinal()
    assert read_history(export, mapping, as_of)[0].rows.nights.tolist() == [3] * 12


def test_other_charges_of_a_night_are_not_rooms_in_silence():
    export = pandas.concat([NIGHTS, NIGHTS.assign(Rate=15)])
    assert "other charges" in read(export, columns(**STAYS, night="Stay date"))[1][0]


def test_nights_need_something_to_join_them_by():
    with pytest.raises(simrm.InputError, match="map the booking's number as id"):
        simrm.fit(
            NIGHTS[["Stay date", "Created", "Rate"]], columns(night="Stay date", booked="Created")
        )


def test_where_a_total_could_be_a_nights_or_the_stays_both_are_shown():
    export = NIGHTS.assign(Rate=100).rename(columns={"Rate": "Amount"})
    roles = {"id": "Res no", "booked": "Created", "night": "Stay date"}
    totals, (warning,) = read(export, columns(**roles, total="Amount"))
    assert (totals.earned, "3,600.00" in warning, "1,200.00" in warning) == (3600, True, True)
    renamed = export.rename(columns={"Amount": "Booking Amount"})
    assert read(renamed, columns(**roles, total="Booking Amount"))[0].earned == 1200


# Three stays a day, of one, two and three days, at 10 a day.
def days_of_use(begins, ends, at=("", "")):
    rows = (
        (
            n,
            day(n // 3 - 2 - n % 5),
            day(n // 3) + at[0],
            day(n // 3 + n % 3) + at[1],
            10 + n % 3 * 10,
        )
        for n in range(60)
    )
    return table(f"Booking Ref,Booking Date,{begins},{ends},Price", rows)


@pytest.mark.parametrize(
    "export",
    [
        days_of_use("firstNight", "lastNight"),
        days_of_use("Check-in", "Check-out"),
        days_of_use("Entry Date", "Exit Date", (" 06:30", " 21:00")),
    ],
)
def test_an_end_date_that_is_inclusive(export):
    assert figures(export, suggested(export)) == (60, 120, 1200, 6)
    begins, ends = export.columns[2:4]
    mapping = columns(arrival=begins, checkout=ends, booked="Booking Date", total="Price")
    assert mended(export, mapping) == (60, 120, 1200, 6)


def test_prices_alone_show_which_end_date_it_is():
    export = days_of_use("arrival", "End")
    long = export[export.Price > 10]  # no stay ends on its first day
    assert suggested(long)["columns"]["last_night"] == "End"
    leaving = long.assign(Price=long.Price - 10)
    assert suggested(leaving)["columns"]["checkout"] == "End"
    mapping = columns(last_night="End", booked="Booking Date", total="Price")
    assert mended(leaving, mapping)[:3] == (40, 60, 600)


def test_a_file_that_cannot_be_read_as_mapped_says_what_would_do():
    export = days_of_use("arrival", "checkout").query("Price == 10")
    with pytest.raises(simrm.InputError, match=r"no nights.*last_night: checkout.*20 bookings"):
        simrm.fit(export, columns(booked="Booking Date", total="Price"))


# Forty orders, of one, two and three tickets in turn, at 100 each.
TICKETS = table(
    "book_ref,book_date,total_amount,ticket_no,scheduled_departure,amount",
    (
        (f"B{n}", day(n // 4 - 1 - n % 7), 100 + n % 3 * 100, f"T{n}-{k}", day(n // 4), 100)
        for n in range(40)
        for k in range(1 + n % 3)
    ),
)
TRIPS = {"departure": "scheduled_departure", "booked": "book_date"}


@pytest.mark.parametrize("dropped", [[], ["amount"], ["total_amount"], ["amount", "ticket_no"]])
def test_an_orders_tickets_are_one_party_and_its_total_counts_once(dropped):
    export = TICKETS.drop(columns=dropped)
    assert figures(export, suggested(export))[:3] == (40, 79, 7900)
    price = "amount" if "total_amount" in dropped else "total_amount"
    for ids in {}, {"repeated_ids": "last"}:
        mapping = columns(**TRIPS, total=price, id="book_ref") | ids
        assert mended(export, mapping)[:3] == (40, 79, 7900)


def test_the_sum_within_an_order_is_named_with_both_readings():
    text = checks(TICKETS)
    assert "'amount' sums to 'total_amount' within each 'book_ref'" in text
    assert ("79 units used, 7,900 earned" in text, "79 units used, 18,300 earned" in text) == (
        True,
        True,
    )


def test_a_party_is_of_one_service_and_one_fate():
    mapping = columns(**TRIPS, fare="amount", order="book_ref")
    back = TICKETS.assign(scheduled_departure=day(12), ticket_no=TICKETS.ticket_no + "b")
    assert figures(pandas.concat([TICKETS, back]), mapping)[:3] == (80, 158, 15_800)
    status = ["cancelled" if ticket.endswith("-2") else "ok" for ticket in TICKETS.ticket_no]
    assert figures(TICKETS.assign(status=status), mapping)[:3] == (53, 66, 6600)


def test_a_party_with_several_products_counts_under_the_dearest():
    is_child = TICKETS.ticket_no.str.endswith("-0") & (TICKETS.total_amount > 100)
    export = TICKETS.assign(
        product=is_child.map({True: "Child", False: "Full"}), amount=100 - 50 * is_child
    )
    fitted = simrm.fit(export, columns(**TRIPS, fare="amount", order="book_ref"))
    assert [product.name for product in fitted.scenario.products] == ["Full"]
    assert "26 have several products" in " ".join(fitted.remarks)


def test_an_orders_quantity_and_fee_on_each_ticket_count_once():
    export = TICKETS.assign(party=TICKETS.total_amount // 100)
    mapping = columns(**TRIPS, total="total_amount", order="book_ref")
    assert figures(export, mapping)[:3] == (40, 79, 7900)
    export = TICKETS.assign(status=["cancelled"] * 6 + ["ok"] * 73, kept=[20] * 6 + [0] * 73)
    assert figures(export, mapping)[:3] == (40, 73, 7300 + 3 * 20)


def test_versions_of_a_booking_are_not_a_party():
    first = TICKETS.drop_duplicates("book_ref").drop(columns=["ticket_no", "total_amount"])
    export = pandas.concat([first.assign(Version=1), first[:9].assign(Version=2, amount=120)])
    assert figures(export, suggested(export))[:3] == (40, 40, 4180)
    export = export.drop(columns="Version")
    mapping = columns(**TRIPS, fare="amount", id="book_ref")
    (warning,) = read(export, mapping)[1]
    assert figures(export, followed(mapping, warning, 0))[:3] == (40, 49, 5080)
    assert figures(export, followed(mapping, warning, 1))[:3] == (40, 40, 4180)


def offers(header, yes, no):
    rows = (
        (n, yes if k == n % 2 else no, 100 + 50 * k, day(n - 3), day(n), 1)
        for n in range(12)
        for k in range(3)
    )
    return table(f"id,{header},rate,booked,arrival,nights", rows)


@pytest.mark.parametrize(
    "export", [offers("Taken", 1, 0), offers("Valgt", "x", ""), offers("Result", "Bought", "Shown")]
)
def test_offers_that_were_not_bought(export):
    assert figures(export, suggested(export)) == (12, 12, 1500, 1)
    assert mended(export, {}) == mended(export, {"repeated_ids": "last"}) == (12, 12, 1500, 1)


def test_a_flag_for_a_partys_first_guest_drops_no_row():
    assert "where" not in suggested(offers("Primary guest", 1, 0))


def test_an_id_with_too_few_values_names_no_booking():
    export = table(
        "Number,departure,booked,fare",
        ((n // 2 % 3, day(n // 2), day(-n // 4), 9) for n in range(40)),
    )
    assert "id" not in suggested(export)["columns"]
    totals, (warning,) = read(export, columns(id="Number"))
    assert (totals.bookings, "only 3 values on 40 rows" in warning) == (40, True)
    assert "names no booking" in read(export, columns(order="Number"))[1][0]
    with pytest.raises(simrm.InputError, match="names no booking"):
        simrm.fit(export, columns(id="Number") | {"repeated_ids": "last"})


def stays(header, cells, count=30):
    """Stays of one and two nights, a day apart. `cells` gives the rest of a row."""
    rows = ((day(n), day(n - 1 - n % 4), 1 + n % 2, *cells(n, 1 + n % 2)) for n in range(count))
    return table(f"arrival,booked,nights,{header}", rows)


ROOMS = [1, 1, 8, 1, 2, 1] * 5


@pytest.mark.parametrize("header", ["Rms", "Zi"])
def test_a_total_in_proportion_to_a_count_of_rooms(header):
    export = stays(
        f"Pers,{header},total", lambda n, nights: (2 * ROOMS[n], ROOMS[n], 90 * ROOMS[n] * nights)
    )
    assert figures(export, suggested(export)) == mended(export, {}) == (30, 85, 85 * 90, 9)


def test_a_price_for_each_guest_makes_no_rooms_of_them():
    export = stays("Adults,total", lambda n, nights: (ROOMS[n], 90 * ROOMS[n] * nights))
    assert "party" not in suggested(export)["columns"]
    assert "Adults" not in " ".join(read(export, {})[1])


def test_a_total_beside_a_rate_shows_the_rooms():
    export = stays("Zi,rate,Sum", lambda n, nights: (1 + n % 2, 90, 90 * (1 + n % 2) * nights))
    assert suggested(export)["columns"]["party"] == "Zi"


@pytest.mark.parametrize(
    ("two", "types"),
    [
        ("Twin, Twin", {"Twin": 2, "Double": 1}),
        ("2 x Twin", {"Twin": 2, "Double": 1}),
        ("Twin + Double", {"Twin": 1, "Double": 2}),
    ],
)
def test_several_rooms_in_a_cell(two, types):
    def cells(n, nights):
        if n % 6 == 0:
            return "11, 12", two, 200 * nights
        return "14", "Twin" if n % 6 == 2 else "Double", 100 * nights

    export = stays("Room Number,Room Type,total", cells)
    assert figures(export, suggested(export))[1:] == mended(export, {})[1:] == (50, 5000, 3)
    fitted = simrm.fit(export, columns(room_type="Room Type"))
    rooms = {
        resource.name.partition("/")[2]: resource.capacity for resource in fitted.scenario.resources
    }
    assert rooms == {name: max(count, 2 * (name == "Double")) for name, count in types.items()}
    assert figures(export, columns(room_type="Room Type"))[1:] == (50, 5000, 3)


def test_a_comma_in_a_types_name_lists_nothing():
    export = stays("Room type,rate", lambda n, _: ("Double, sea view" if n % 3 else "Double", 90))
    for mapping in suggested(export), columns(room_type="Room type"):
        assert (figures(export, mapping)[1], read(export, mapping)[1]) == (45, [])


def cancellations(header, lost):
    def cells(n, nights):
        full = (100 + n % 3) * nights
        return (
            ("Canceled", day(n - 1), 0, lost(full)) if n % 5 == 0 else ("Checked out", "", full, 0)
        )

    return stays(f"status,Changed,total,{header}", cells)


def test_the_full_price_of_every_cancellation_is_not_income():
    export = cancellations("Canceled cost", lambda full: full)
    earned = export.total.sum()
    assert figures(export, suggested(export))[2] == figures(export, {})[2] == earned
    assert mended(export, columns(kept="Canceled cost", cancelled_on="Changed"))[2] == earned
    assert f"{earned + export['Canceled cost'].sum():,} earned" in checks(export)


@pytest.mark.parametrize(
    "export", [cancellations("Canceled cost", lambda _: 20), cancellations("Cancellation fee", int)]
)
def test_a_fee_is_income(export):
    assert figures(export, suggested(export))[2] == export.total.sum() + export.iloc[:, -1].sum()


def test_columns_that_are_filled_only_on_cancelled_rows():
    export = cancellations("Gebyr", lambda _: 20)
    assert suggested(export)["columns"]["cancelled_on"] == "Changed"
    assert mended(export, columns(cancelled_on="Changed"))[2] == export.total.sum() + 6 * 20
    without_status = export.drop(columns=["status", "Gebyr"])
    assert mended(without_status, {})[:2] == (30, 36)


def test_the_room_type_that_was_asked_for_is_there_on_cancelled_rows_too():
    def cells(n, _):
        kind = "Twin" if n % 2 else "Double"
        return ("Canceled", day(n - 1), kind, "", 90) if n % 5 == 0 else ("ok", "", kind, kind, 90)

    export = stays("status,cancelled_on,Wanted,Space category,rate", cells)
    assert "# room_type: Wanted" in checks(export)
    assert mended(export, columns(room_type="Space category"))[0] == 30


def pace_report(totals=(6, 9, 8, 14, 18)):
    rows = (
        (day(n), day(n - 28 + 7 * k), total + n % 4 * k, 90 + 2 * k)
        for n in range(14)
        for k, total in enumerate(totals)
    )
    return table("stay_date,as_of_date,rooms_on_books,adr", rows)


def test_running_totals_are_taken_as_differences():
    export = pace_report()
    final = export.groupby("stay_date").rooms_on_books.last()
    # Dates 0, 4, 8 and 12 fall by one room, which is a cancellation.
    right = (final.sum() + 4, final.sum(), 98 * final.sum(), 30)
    assert figures(export, suggested(export)) == right
    mapping = columns(arrival="stay_date", booked="as_of_date", fare="adr", party="rooms_on_books")
    assert mended(export, mapping) == right


def test_a_pace_report_gives_the_books_of_any_day():
    export = pace_report((0, 9, 5, 14, 12))
    mapping = load_mapping(suggested(export))
    rows = read_history(export, mapping)[0].rows
    for stay, taken, count, _ in export.itertuples(index=False):
        night, then = (datetime.date.fromisoformat(text).toordinal() for text in (stay, taken))
        assert sum((rows.day == night) & (rows.booked <= then) & (rows.gone > then)) == count
    as_of = datetime.date.fromisoformat(day(-7)).toordinal()
    rows = read_history(export, mapping, as_of)[0].rows
    assert sum((rows.day == as_of + 7) & (rows.status == 0)) == 14


def test_a_report_of_pickup_is_no_running_total():
    export = pace_report((6, 2, 7, 3, 5)).rename(columns={"rooms_on_books": "Rooms"})
    export["Rooms"] = [1 + n * 7 % 5 + n % 3 for n in range(70)]
    assert suggested(export)["columns"]["party"] == "Rooms"


def test_one_word_among_few_prices_does_not_hide_them():
    export = table(
        "Travel date,Booked on,Price",
        ((day(n % 9), day(-1), "19.0" if n else "FREE") for n in range(60)),
    )
    assert simrm.fit(export, suggested(export)).left_out == {"no fare": 1}


@pytest.mark.parametrize("header", ["covers", "Gjester"])
def test_party_sizes_are_not_taken_as_fares(header):
    export = table(
        f"departure,booked,{header}", ((day(n // 3), day(-n), 1 + n % 6) for n in range(30))
    )
    mapping = suggested(export)
    assert mapping["columns"]["party"] == header
    with pytest.raises(simrm.InputError, match=r"no column for rate or fare.*values: \{fare: 25\}"):
        simrm.fit(export, mapping)
    assert figures(export, mapping | {"values": {"fare": 25}})[:3] == (30, 105, 2625)


def test_one_event_has_its_date_in_the_mapping():
    export = table("Order Date,Total Paid", ((day(-n), 20 + n % 2 * 15) for n in range(40)))
    roles = {"booked": "Order Date", "total": "Total Paid"}
    with pytest.raises(simrm.InputError, match=r"put values: \{departure: 2025-03-05\}"):
        simrm.fit(export, columns(**roles, departure="2025-03-05"))
    mapping = columns(**roles) | {"values": {"Departure": datetime.date(2025, 3, 5)}}
    assert figures(export, mapping) == (40, 40, 1100, 40)
    assert "On every row: departure = '2025-03-05'." in simrm.fit(export, mapping).remarks


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [
        ({"values": {"fair": 1}}, "did you mean 'fare'"),
        ({"values": {"id": 1}}, "cannot be the same on every row"),
        (columns(fare="rate") | {"values": {"fare": 1}}, "under columns too"),
        ({"values": {"fare": "dear"}}, "a number is needed"),
        ({"time_zone": "New York"}, "America/New_York"),
    ],
)
def test_mistakes_in_the_keys(mapping, cause):
    with pytest.raises(simrm.InputError, match=cause):
        simrm.fit(offers("Taken", 1, 0), mapping)


def test_a_type_with_a_comma_may_be_listed_twice():
    kinds = ["Double, sea view + Double, sea view", *["Double, sea view", "Twin"] * 15]
    export = stays("kind,rate", lambda n, _: (kinds[n], 90))
    assert figures(export, columns(room_type="kind"))[:2] == (30, 46)


def test_an_id_of_0_is_an_id_unless_it_stands_for_none():
    export = NIGHTS.assign(**{"Res no": NIGHTS["Res no"] - 500})
    mapping = columns(**STAYS, night="Stay date")
    assert figures(export, mapping)[0] == figures([export[:9], export[9:]], mapping)[0] == 12
    export = TICKETS.assign(book_ref=["0"] * 12 + list(TICKETS.book_ref[12:]))
    assert figures(export, columns(**TRIPS, fare="amount", order="book_ref"))[0] == 12 + 34


def test_a_spreadsheets_own_numbers_for_days_show_the_layout_too():
    def as_serials(export, *names):
        days = {
            name: pandas.to_datetime(export[name]) - pandas.Timestamp("1899-12-30")
            for name in names
        }
        return export.assign(**{name: days[name].dt.days for name in names})

    export = as_serials(NIGHTS.drop(columns=["Begins", "Until"]), "Stay date", "Created")
    assert figures(export, suggested(export)) == (12, 36, 5760, 1)
    export = as_serials(pace_report(), "stay_date", "as_of_date")
    assert figures(export, suggested(export)) == figures(pace_report(), suggested(pace_report()))


def test_a_count_of_rooms_is_no_price():
    export = pace_report().drop(columns="adr")
    assert suggested(export)["columns"] == {
        "arrival": "stay_date",
        "booked": "as_of_date",
        "on_books": "rooms_on_books",
    }


def test_a_long_file_that_is_sorted_by_train_has_both_trains():
    rows = (
        (day(n % 100), day(n % 100 - n % 7), "IC 1" if n < 10_100 else "IC 2", 9)
        for n in range(20_000)
    )
    export = table("departure,booked,Train,fare", rows)
    assert suggested(export)["columns"]["departure"] == ["departure", "Train"]


def test_a_departure_that_is_still_on_sale_may_have_few_bookings():
    rows = [(day(n % 20), day(n % 20 - n % 3), "IC 1", 9) for n in range(400)]
    export = table("departure,booked,Train,fare", [*rows, (day(25), day(19), "IC 1", 9)])
    mapping = load_mapping(columns(departure=["departure", "Train"]))
    assert read_history(export, mapping, math.inf)[1].warnings == []

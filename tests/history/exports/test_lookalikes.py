"""Columns and rows that look like something else, and clean exports that must be left alone."""

import pandas
import pytest

import simrm
from tests.history.exports.layouts import read
from tests.history.exports.test_doubts import (
    checks,
    columns,
    day,
    figures,
    mended,
    suggested,
    table,
)


def hotel():
    """Sixty stays of one to four nights, at 100 a night: 150 room-nights, and 15,000."""
    rows = (
        (700 + n, day(n // 2), day(n // 2 + 1 + n % 4), day(n // 2 - 2 - n % 7), 100 + n % 4 * 100)
        for n in range(60)
    )
    return table("Booking no,Arrival,Departure,Booked,Total", rows)


def tickets():
    """Sixty tickets at 30, on five days."""
    rows = ((f"T{n}", day(n % 5), day(-1 - n % 7), 30) for n in range(60))
    return table("Ticket no,Travel date,Booking date,Fare", rows)


NIGHTS = hotel().Total // 100
WHOLE = (60, 150, 15_000)
STAYS = {"id": "Booking no", "arrival": "Arrival", "checkout": "Departure", "total": "Total"}


def test_a_fit_gives_totals_to_compare_with_the_books():
    export = hotel().assign(status=["cancelled"] + ["ok"] * 59, kept=[12.5] + [0] * 59)
    fitted = simrm.fit(export, suggested(export))
    assert fitted.understood["totals"] == {"bookings": 60, "units_used": 149, "earned": 14_912.5}
    line = (
        "Totals, to compare with your books: 60 bookings, 149 room-nights used, 14,912.50 earned."
    )
    assert line in fitted.remarks


@pytest.mark.parametrize("header", ["Reservation", "Booking", "Order"])
@pytest.mark.parametrize("first", [10_000, 45_000, 45_650, 50_000, 2_000_000])
def test_a_number_of_five_digits_is_an_id_and_no_date(header, first):
    export = hotel().rename(columns={"Booking no": header, "Booked": "Created"})
    export[header] = range(first, first + 60)
    roles = suggested(export)["columns"]
    assert (roles["id"], roles["booked"]) == (header, "Created")


def test_a_spreadsheets_days_of_booking_are_told_from_ids_by_the_other_dates():
    export = hotel().drop(columns=["Booking no", "Booked"])
    serials = [45_710 + n // 2 for n in range(60)]
    assert suggested(export.assign(Booking=serials))["columns"]["booked"] == "Booking"
    assert suggested(export.assign(Booking=range(45_000, 45_060)))["columns"]["id"] == "Booking"


def test_a_coach_beside_a_seat_is_a_carriage():
    export = tickets().assign(Coach=list("ABC") * 20, Seat=range(60))
    assert suggested(export)["columns"]["departure"] == "Travel date"
    assert "CHECK: Coach is taken as the carriage" in checks(export)
    assert "gives 15 departures in place of 5" in read(export, suggested(export))[1][0]
    export = export.assign(Train=["IC 1", "IC 2"] * 30)
    assert suggested(export)["columns"]["departure"] == ["Travel date", "Train"]
    assert read(export, suggested(export))[1] == []


def test_a_coach_with_a_services_name_is_a_departure():
    export = tickets().assign(Coach=["NX 401", "NX 403"] * 30, Seat=range(60))
    assert suggested(export)["columns"]["departure"] == ["Travel date", "Coach"]


@pytest.mark.parametrize(("header", "fare"), [("Return date", 30), ("Hjemreise", 60)])
def test_return_trips_take_no_seat_and_that_is_said(header, fare):
    back = [day(n % 5 + n % 3) if n % 2 else "" for n in range(60)]
    export = tickets().assign(Fare=[30, fare] * 30, **{header: back})
    (warning,) = read(export, suggested(export))[1]
    assert "for 50% of the rows. Those trips take no seat here" in warning
    assert f"CHECK: '{header}' seems to date a return trip" in checks(export)
    export = export.rename(columns={header: "Invoiced"}).assign(Fare=30)
    assert read(export, suggested(export))[1] == []


def change_log(moved="Departure"):
    """Every fourth stay had a first version, with one date a day later."""
    old = hotel()[1::4].assign(Version=1, Total=250)
    old[moved] = (pandas.to_datetime(old[moved]) + pandas.Timedelta(days=1)).astype(str)
    log = pandas.concat([old, hotel().assign(Version=[1, 2, 1, 1] * 15)])
    return log.sort_values(["Booking no", "Version"])


@pytest.mark.parametrize("moved", ["Arrival", "Departure"])
def test_a_date_that_was_moved_by_a_day_is_no_night(moved):
    export = change_log(moved)
    assert figures(export, suggested(export))[:3] == WHOLE
    assert read(export, columns(**STAYS) | {"repeated_ids": "last"})[1] == []


def test_a_log_with_the_newest_row_first():
    export = change_log()[::-1]
    assert suggested(export)["repeated_ids"] == "first"
    totals, warnings = read(export, suggested(export))
    assert (totals.earned, warnings) == (15_000, [])
    assert mended(export, columns(**STAYS) | {"repeated_ids": "last"})[:3] == WHOLE
    assert mended(change_log(), columns(**STAYS) | {"repeated_ids": "first"})[:3] == WHOLE


def test_a_later_file_is_newer_whichever_row_comes_first():
    files = [change_log()[::-1], hotel()[1:2].assign(Total=250, Version=3)]
    assert figures(files, columns(**STAYS) | {"repeated_ids": "first"})[2] == 15_050


def test_a_log_in_no_order_must_be_sorted():
    export = change_log().sample(frac=1, random_state=1)
    for mapping in suggested(export), columns(**STAYS) | {"repeated_ids": "last"}:
        assert "Sort the rows by 'Version'" in read(export, mapping)[1][0]


@pytest.mark.parametrize("step", [1, -1])
def test_a_cancellation_in_a_log_of_events_is_no_second_room(step):
    made = hotel().assign(Action="New", When=hotel().Booked)
    undone = made[:8].assign(Action="Cancel", When=made.Arrival[:8])
    export = pandas.concat([made, undone])[::step]
    totals, warnings = read(export, suggested(export))
    assert (*totals[:4], warnings) == (60, 8, 130, 13_000, [])
    assert mended(export, columns(**STAYS))[:3] == (60, 130, 13_000)


def test_an_evenings_arrival_in_utc_shortens_no_stay():
    export = hotel()
    for name, hours in ("Arrival", 26), ("Departure", 18):  # 18:00 and 10:00 in Los Angeles
        instants = pandas.to_datetime(export[name]) + pandas.Timedelta(hours=hours)
        export[name] = instants.dt.strftime("%Y-%m-%dT%H:%MZ")
    assert suggested(export)["columns"]["checkout"] == "Departure"
    totals, warnings = read(export, suggested(export) | {"time_zone": "America/Los_Angeles"})
    assert (totals.units, warnings) == (150, [])


@pytest.mark.parametrize("header", ["Departure", "End"])
def test_some_day_use_does_not_move_the_day_of_leaving(header):
    day_use = hotel()[:6].assign(
        Departure=hotel().Arrival[:6], Total=60, **{"Booking no": range(6)}
    )
    export = pandas.concat([hotel().assign(Total=NIGHTS * ([70, 100, 130] * 20)), day_use])
    export = export.rename(columns={"Departure": header})
    assert figures(export, suggested(export))[:3] == WHOLE


def test_a_fee_for_each_stay_is_no_further_night():
    export = hotel().assign(Total=NIGHTS * 100 + 95)
    assert figures(export, suggested(export))[1] == 150
    assert checks(export).count("CHECK:") == checks(export).count("may hold a fee") == 1
    assert "CHECK:" not in checks(export.assign(Cleaning=95))


ROOMS = pandas.Series([1, 1, 2, 1, 1, 1, 3, 1, 2, 1, 1, 1, 1, 2, 1] * 4)  # 200 room-nights


def test_room_nights_give_the_rooms():
    export = hotel().assign(Total=100 * NIGHTS * ROOMS, **{"Room nights": NIGHTS * ROOMS})
    right = (60, 200, 20_000)
    assert figures(export, suggested(export))[:3] == mended(export, columns(**STAYS))[:3] == right
    assert "CHECK:" not in checks(hotel().assign(**{"Room nights": NIGHTS}))


def test_a_stay_that_is_split_by_month_is_one():
    later = hotel()[3::4].assign(Total=100, Part=1)
    first = hotel().assign(Part=NIGHTS.clip(upper=3), Total=100 * NIGHTS.clip(upper=3))
    export = pandas.concat([first, later])
    assert figures(export, suggested(export))[:3] == mended(export, columns(**STAYS))[:3] == WHOLE
    # The last stay lacks its last night, and keeps its dates.
    assert figures(export[:-1], suggested(export))[:3] == WHOLE


SIZES = pandas.Series([1, 1, 2, 1, 3] * 12)


@pytest.mark.parametrize(
    "export",
    [
        hotel().assign(Size=SIZES, Total=NIGHTS * (80 * SIZES + [0, 1, 5] * 20)),
        hotel().assign(Size=SIZES, Total=NIGHTS * 80 * SIZES, Flat=list("ABCDE") * 12),
        hotel().assign(**{"Category code": SIZES}, Total=NIGHTS * 80 * SIZES),
        tickets().assign(Zones=[1, 2, 3, 4] * 15, Fare=[12, 24, 36, 48] * 15),
    ],
)
def test_a_number_that_the_price_grows_with_need_not_count_units(export):
    assert "party" not in suggested(export)["columns"]
    assert "It may count the units, or be a size" in checks(export)


def test_a_count_that_is_mostly_one_and_multiplies_the_price_is_of_units():
    export = hotel().assign(Keys=SIZES, Total=NIGHTS * SIZES * ([80, 81, 85] * 20))
    assert suggested(export)["columns"]["party"] == "Keys"


def test_a_passengers_number_within_an_order_counts_nothing():
    export = tickets().loc[SIZES.index.repeat(SIZES)].rename(columns={"Ticket no": "Booking ref"})
    export["Pax no"] = export.groupby(level=0).cumcount() + 1
    totals, warnings = read(export, suggested(export))
    assert (totals.bookings, totals.units, warnings) == (60, 96, [])


def test_a_row_for_each_room_and_night_with_no_date_of_its_own():
    export = hotel().loc[ROOMS.index.repeat(ROOMS * NIGHTS)].drop(columns="Total").assign(Rate=100)
    by_hand = columns(id="Booking no", arrival="Arrival", checkout="Departure")
    assert (
        figures(export, suggested(export))[:3] == mended(export, by_hand)[:3] == (60, 200, 20_000)
    )


@pytest.mark.parametrize("by_night", [True, False])
def test_tax_and_breakfast_on_a_folio_are_no_rooms(by_night):
    rooms = hotel().assign(Charge="Room")
    if by_night:
        rooms = rooms.loc[NIGHTS.index.repeat(NIGHTS)].assign(Total=100)
        later = pandas.to_timedelta(rooms.groupby(level=0).cumcount(), "D")
        rooms["Posted"] = (pandas.to_datetime(rooms.Arrival) + later).astype(str)
        rooms = rooms.rename(columns={"Total": "Rate"})
    price = "Rate" if by_night else "Total"
    extras = (
        rooms.assign(Charge="Tax", **{price: 3}),
        rooms[::2].assign(Charge="Meal", **{price: 18}),
    )
    export = pandas.concat([rooms, *extras])
    assert suggested(export)["where"] == {"Charge": "Room"}
    by_hand = columns(id="Booking no", arrival="Arrival", checkout="Departure")
    assert figures(export, suggested(export))[:3] == mended(export, by_hand)[:3] == WHOLE


def pace(header="Segment", kinds=(("Direct", 1), ("Agents", 2), ("All", 3))):
    """Ten dates, each of which ends with 30 rooms at 100."""
    rows = (
        (day(n), ahead, kind, rooms * size, 100 * rooms * size)
        for n in range(10)
        for ahead, rooms in ((21, 1 + n % 2), (14, 3 + n % 3), (7, 7), (0, 10))
        for kind, size in kinds
    )
    return table(f"Stay date,lead_time,{header},Rooms,Revenue", rows)


@pytest.mark.parametrize("header", ["Segment", "Marked"])
def test_a_reports_total_row_does_not_double_it(header):
    export = pace(header)
    by_hand = columns(arrival="Stay date", on_books="Rooms", total="Revenue")
    right = (300, 300, 30_000)
    assert figures(export, suggested(export))[:3] == mended(export, by_hand)[:3] == right


def test_a_pace_report_by_the_days_ahead_under_any_header():
    export = pace(kinds=[("All", 3)]).rename(columns={"lead_time": "Out"})
    assert suggested(export)["columns"]["lead_time"] == "Out"
    assert figures(export, suggested(export))[:3] == (300, 300, 30_000)


def test_a_log_of_events_in_no_order_must_be_sorted():
    made = hotel().assign(Action="New")
    undone = made[:8].assign(Action="Cancel")
    export = pandas.concat([undone[:3], made, undone[3:]])
    assert "sort the rows from the oldest" in read(export, suggested(export))[1][0]


def test_a_file_of_return_trips_alone_is_no_hotels():
    export = tickets().rename(columns={"Travel date": "Outbound date"})
    export["Return date"] = [day(n % 5 + n % 3) for n in range(60)]
    assert "take no seat" in read(export, suggested(export))[1][0]

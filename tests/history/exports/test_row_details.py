"""The finer points of joining rows, of running totals, lists and instants, and of the checks."""

import datetime

import numpy as np
import pandas
import pytest

import simrm
from simrm.history.exports.checks.doubt import Change
from simrm.history.exports.groups import Groups
from simrm.history.exports.reading import read_history
from simrm.history.exports.unit_lists import items_in
from simrm.history.mapping import load_mapping
from tests.history.exports.layouts import read

FIRST = datetime.date(2025, 3, 3)


def day(number):
    return str(FIRST + datetime.timedelta(number))


def table(header, rows):
    return pandas.DataFrame(list(rows), columns=header.split(","))


def columns(**roles):
    return {"columns": roles}


def bookings(export, mapping, *fields, as_of=None):
    """Some fields of each booking, sorted. A `day` counts from the first."""
    rows = read_history(export, load_mapping(mapping), as_of)[0].rows
    values = (getattr(rows, name) - (FIRST.toordinal() if name == "day" else 0) for name in fields)
    return sorted(zip(*(column.tolist() for column in values), strict=True))


def suggested(export):
    return simrm.suggest_mapping(export).mapping


def checks(export):
    return simrm.suggest_mapping(export).text.replace("\n#   ", " ")


def test_undated_nights_start_again_for_a_second_room():
    export = table("id,arrival,nights,lead_time,rate", [(1, day(0), 2, 5, 100)] * 4)
    export["Line"] = list("abcd")
    mapping = {"repeated_ids": "nights"}
    assert bookings(export, mapping, "day", "nights", "party", "earned") == [(0, 2, 2, 400)]


def test_a_total_on_the_first_night_leaves_the_last_night_in():
    rows = ((n + 1, day(n + k), day(-5), 0 if k else 300) for n in range(4) for k in range(3))
    export = table("id,night,booked,total", rows)
    assert bookings(export, {}, "nights", "earned") == [(3, 300)] * 4


def nights_of_a_stay(*nights):
    rows = ((1, day(0), day(3), day(night), day(-5), 100) for night in nights)
    return table("id,arrival,checkout,night,booked,rate", rows)


def test_a_priced_day_of_leaving_is_left_out_with_a_warning():
    totals, (warning,) = read(nights_of_a_stay(0, 1, 2, 3), {})
    assert (totals.units, totals.earned) == (3, 300)
    assert "the night is the day of leaving but has a price" in warning


def test_a_stay_without_its_first_night_keeps_its_arrival_and_lead_time():
    assert bookings(nights_of_a_stay(1, 2), {}, "day", "lead", "nights") == [(0, 5, 3)]


@pytest.mark.parametrize(
    ("nights", "stays"),
    [
        ([(0, 1), (1, 1), (2, 2)], [(0, 2, 1), (2, 1, 2)]),
        ([(0, 1), (1, 1), (4, 1)], [(0, 2, 1), (4, 1, 1)]),
    ],
)
def test_a_change_of_rooms_or_a_gap_begins_another_stay(nights, stays):
    rows = ((1, day(night), day(-5), rooms, 100) for night, rooms in nights)
    export = table("id,night,booked,party,rate", rows)
    assert bookings(export, {}, "day", "nights", "party") == stays


ORDER = columns(order="order")


def test_a_ticket_added_on_a_later_day_is_another_party():
    export = table("order,departure,lead_time,fare", ((1, day(0), lead, 50) for lead in (9, 9, 4)))
    assert bookings(export, ORDER, "lead", "party") == [(4, 1), (9, 2)]


@pytest.mark.parametrize(("fees", "kept"), [((10, 15), 25), ((80, 80), 80)])
def test_an_orders_fees_are_summed_unless_one_is_more_than_its_ticket(fees, kept):
    rows = [(1, day(0), 9, 50, "cancelled", fee) for fee in fees] + [(2, day(0), 9, 50, "ok", 0)]
    export = table("order,departure,lead_time,fare,status,kept", rows)
    assert bookings(export, ORDER, "party", "earned") == [(1, 50), (2, kept)]


def test_a_tickets_own_total_stands_beside_the_orders_quantity():
    rows = ((n + 1, day(n), 9, 2, total) for n in range(3) for total in (60, 40))
    export = table("order,departure,lead_time,party,total", rows)
    assert bookings(export, ORDER, "party", "earned") == [(2, 100)] * 3


def test_equal_tickets_all_count_where_the_id_is_the_order():
    export = table("order,departure,lead_time,fare", [(1, day(0), 9, 50)] * 3)
    assert bookings(export, columns(id="order", order="order"), "party", "earned") == [(3, 150)]


def pace(*snapshots):
    rows = ((day(0), day(-lead), count, 90, channel) for lead, count, channel in snapshots)
    return table("departure,booked,Held,fare,Via", rows)


PACE = columns(on_books="Held")


def test_each_segment_has_its_own_running_total():
    export = pace((9, 2, "Web"), (9, 0, "Desk"), (4, 1, "Web"), (4, 1, "Desk"))
    totals = read(export, columns(on_books="Held", segment="Via"))[0]
    assert (totals.bookings, totals.cancelled, totals.days_ahead) == (3, 1, 9 + 9 + 4)


def test_running_totals_add_up_over_a_column_that_is_not_mapped():
    export = pace((9, 1, "x"), (9, 1, "y"), (4, 2, "x"), (4, 1, "y"))
    assert bookings(export, PACE, "lead") == [(4,), (9,), (9,)]


@pytest.mark.parametrize("late", [1, 10])
def test_a_snapshot_after_the_date_counts_as_on_the_day(late):
    assert bookings(pace((9, 1, "x"), (-late, 2, "x")), PACE, "lead") == [(0,), (9,)]


def test_a_running_total_may_fall_to_nothing():
    totals = read(pace((9, 2, "x"), (6, 0, "x"), (4, 1, "x")), PACE)[0]
    assert (totals.bookings, totals.cancelled, totals.earned) == (3, 2, 90)


@pytest.mark.parametrize(
    ("cell", "local"),
    [
        ("2025-03-03T22:00-05:00", 1),
        ("2025-03-04T05:15+05:30", 0),
        ("2025-03-04T00:00+02:00", 1),  # always at midnight, so a plain date
    ],
)
def test_an_offset_has_a_sign_and_minutes(cell, local):
    export = table("departure,lead_time,fare", [(cell, 5, 50)])
    assert bookings(export, {"time_zone": "UTC"}, "day") == [(local,)]


def test_a_header_may_say_gmt():
    export = table("Leaves (GMT),lead_time,fare", [("2025-03-04 02:00", 5, 50)])
    mapping = columns(departure="Leaves (GMT)") | {"time_zone": "America/New_York"}
    assert bookings(export, mapping, "day") == [(0,)]


def test_a_time_of_booking_in_utc_gets_only_a_note():
    fitted = simrm.fit(
        table("departure,booked,fare", ((day(n), "2025-02-01T10:00Z", 50) for n in range(4)))
    )
    assert fitted.warnings == []
    assert "The times in 'booked' are in UTC" in " ".join(fitted.remarks)


def test_a_count_of_rooms_overrules_the_types_listed():
    rows = (("Twin", 1), ("Double", 1), ("Twin, Double", 4))
    export = table("Kind,party", rows).assign(arrival=day(0), nights=1, lead_time=5, rate=100)
    mapping = columns(room_type="Kind")
    assert bookings(export, mapping, "party") == [(1,), (1,), (2,), (2,)]
    assert "'party' differs from the number of room types listed" in read(export, mapping)[1][0]


@pytest.mark.parametrize("cell", ["Twin x 2, Suite", "Twin (x2) + Suite", "2 x Twin and Suite"])
def test_ways_to_list_rooms(cell):
    assert items_in(cell) == {"Twin": 2, "Suite": 1}


def test_a_list_of_units_may_give_a_count():
    export = table("departure,lead_time,fare,Seats", [(day(0), 5, 50, "2 x Aisle, Window")])
    assert bookings(export, columns(party_list="Seats"), "party", "earned") == [(3, 150)]


def test_a_groups_values_differ_by_a_cent_and_gaps_are_passed_over():
    groups = Groups(np.ones(4, np.bool_), np.array([0, 0, 1, 1]))
    values = np.array([10, 10.01, 7, np.nan])
    assert groups.agree(values).tolist() == [False, True]
    assert groups.most(values).tolist() == [10.01, 7]


def test_nights_that_are_joined_unasked_are_the_books_of_the_given_day():
    rows = (
        (n + 1, day(3 * n), day(3 * n + 3), day(3 * n + k), day(3 * n - 5), 100)
        for n in range(12)
        for k in range(3)
    )
    export = table("id,arrival,checkout,Dato,booked,rate", rows)
    stays = bookings(export, {}, "day", "nights", as_of=FIRST.toordinal() + 10)
    assert stays == [(3 * n, 3) for n in range(6)]


def test_a_change_of_columns_keeps_the_values_of_other_roles():
    mapping = load_mapping({"values": {"fare": 25, "party": 1}})
    assert list(Change({"party": "Seats"}).made_to(mapping).values) == ["fare"]


def stays(header, cells):
    """Thirty stays of one and two nights, a day apart. `cells` gives the rest of a row."""
    rows = ((day(n), day(n - 2 - n % 4), 1 + n % 2, *cells(n, 1 + n % 2)) for n in range(30))
    return table(f"arrival,booked,nights,{header}", rows)


def full_price_under(header):
    def cells(n, nights):
        is_cancelled = n % 5 == 0
        return day(n - 1) if is_cancelled else "", 100 * nights, 100 * nights * is_cancelled

    return stays(f"cancelled_on,total,{header}", cells)


@pytest.mark.parametrize(
    ("header", "mapping"),
    [("Cancellation fee", {}), ("Frais retenus", columns(kept="Frais retenus"))],
)
def test_a_fee_may_be_the_full_price(header, mapping):
    totals, warnings = read(full_price_under(header), mapping)
    assert (totals.earned, warnings) == (4500, [])


def test_revenue_lost_beside_a_price_that_stands():
    (warning,) = read(full_price_under("Tapt"), columns(kept="Tapt"))[1]
    assert "Without kept, it gives 30 bookings, 36 room-nights used" in warning
    assert "3,600 earned" in warning


def test_a_date_after_the_stay_is_not_of_cancelling():
    export = stays("rate,Sendt", lambda n, _: (90, day(n + 20) if n % 5 == 0 else ""))
    assert read(export, {})[1] == []


def test_an_open_doubt_is_in_the_suggestion():
    export = stays("rate,Sendt", lambda n, _: (90, day(n - 1) if n % 5 == 0 else ""))
    assert "With columns: {cancelled_on: Sendt}, it gives 30 bookings, 36 room-n" in checks(export)


def test_rows_that_where_leaves_out_raise_no_doubt():
    ours = stays("rate,Hotel,Sendt", lambda n, _: (90, "A", day(n - 1) if n % 5 == 0 else ""))
    export = pandas.concat([ours, ours.assign(Hotel="B", Sendt=day(90))])
    (warning,) = read(export, {"where": {"Hotel": "A"}})[1]
    assert "With columns: {cancelled_on: Sendt}, it gives 30 bookings, 36 room-nights" in warning


def test_many_stays_of_no_night_show_the_last_day_of_use():
    rows = ((day(n), day(n + n % 3), 5, 90) for n in range(30))
    (warning, *_) = read(table("arrival,checkout,lead_time,rate", rows), {})[1]
    assert warning.startswith("33% of the paid stays end on the day that they begin")


def test_a_total_beside_a_rate_shows_the_last_night():
    rows = ((day(n), day(n + 1 + n % 3), 5, 90, 90 * (2 + n % 3)) for n in range(30))
    (warning,) = read(table("arrival,checkout,lead_time,rate,Sum", rows), {})[1]
    assert "{last_night: checkout}, it gives 30 bookings, 90 room" in warning


def test_a_fare_in_proportion_to_a_count_is_the_total():
    rows = ((day(n), 5, 1 + n % 3, 50 + n % 3 * 50) for n in range(30))
    (warning,) = read(table("departure,lead_time,Antall,fare", rows), {})[1]
    assert "it gives 30 bookings, 60 units used, 3,000 earned" in warning


def test_a_rows_number_is_no_running_total():
    rows = ((day(n), day(n - 28 + 7 * k), 90, 5 * n + k) for n in range(14) for k in range(5))
    totals, warnings = read(table("departure,booked,fare,Linje", rows), {})
    assert (totals.bookings, warnings) == (70, [])


def test_an_outward_and_a_return_trip_are_not_nights():
    rows = (
        (n + 1, day(n + k), day(n - 5), *ends, 50)
        for n in range(12)
        for k, ends in enumerate(("AB", "BA"))
    )
    export = table("id,departure,booked,origin,destination,fare", rows)
    roles = suggested(export)["columns"]
    assert (roles.get("departure"), roles.get("night")) == ("departure", None)


def test_an_id_may_have_trips_on_several_days():
    rows = ((n + 1, day(n + 7 * k), day(n - 5), 50) for n in range(12) for k in range(2))
    export = table("order,departure,booked,fare", rows)
    totals, warnings = read(export, ORDER)
    assert (totals.bookings, warnings) == (24, [])


def test_rates_times_nights_sum_to_the_orders_total():
    rows = (
        (n + 1, day(n), 2 + n % 2, day(n - 5), rate, 180 * (2 + n % 2))
        for n in range(12)
        for rate in (100, 80)
    )
    export = table("order,arrival,nights,booked,Pris,total", rows)
    (warning,) = read(export, columns(id="order"))[1]
    assert warning.startswith("'Pris' sums to 'total' within each 'order'")
    assert warning.endswith("5,400 earned.")


def test_a_reading_that_comes_to_the_same_is_not_offered():
    rows = ((n + 1, day(n + 7 * k), day(n - 5), 50) for n in range(12) for k in range(2))
    (warning,) = read(table("PNR,departure,booked,fare", rows), columns(id="PNR"))[1]
    assert "an id in 'PNR' is repeated with other details" in warning


def test_offers_that_were_not_bought_make_no_party():
    rows = (
        (n + 1, int(k == n % 2), day(n), day(n - 3), 100 + 50 * k)
        for n in range(12)
        for k in range(3)
    )
    mapping = suggested(table("Order no,Taken,departure,booked,fare", rows))
    assert (list(mapping["where"]), mapping["columns"].get("order")) == (["Taken"], None)


def test_a_sale_and_its_refund_make_no_party():
    rows = [(n + 1, day(n), day(n - 3), 50) for n in range(12)]
    export = table("Order no,departure,booked,fare", rows + [(*row[:3], -50) for row in rows[:3]])
    roles = suggested(export)["columns"]
    assert (roles["id"], roles.get("order")) == ("Order no", None)


def test_a_total_shows_the_rooms_where_the_last_night_is_given():
    rows = (
        (day(n), day(n + n % 3), 5, 1 + n % 2, 90, 90 * (1 + n % 2) * (1 + n % 3))
        for n in range(30)
    )
    (warning,) = read(table("arrival,last_night,lead_time,Zi,rate,Sum", rows), {})[1]
    assert "With columns: {party: Zi}, it gives 30 bookings, 90 room-nights used" in warning

"""Layouts that look ordinary, and would give wrong figures without a word."""

import datetime

import pytest

import simrm
from tests.helpers import write_workbook

pytestmark = pytest.mark.filterwarnings("ignore::simrm.InputWarning")

STAY = "id,arrival,lead_time,nights"
TRIP = "id,departure,lead_time"


@pytest.fixture
def table(export):
    def write(header, row, count=40, name="h.csv"):
        return export("\n".join([header, *map(row, range(count))]), name)

    return write


def stay(n):
    return f"{n + 1},2025-03-{n % 20 + 1:02},5,2"


def trip(n):
    return f"{n + 1},2025-03-{n % 2 + 1:02},5"


def suggested(files):
    return simrm.fit(files, simrm.suggest_mapping(files).mapping)


def test_flags_beside_a_status(table):
    file = table(
        f"{STAY},rate,status,Cancelled,No show",
        lambda n: f"{stay(n)},90,Confirmed,{n < 8},{n == 9}",
    )
    assert list(suggested(file).counts.values())[:4] == [40, 31, 8, 1]
    assert "status: [status, Cancelled]" in simrm.fit(file).warnings[0]


def test_an_empty_status_among_exceptions_is_a_stay(table):
    file = table(f"{STAY},rate,status", lambda n: f"{stay(n)},90,{'Cancelled' if n < 8 else ''}")
    assert simrm.fit(file).understood["statuses"]["stayed"] == {"(blank)": 32}
    assert simrm.fit(file, {"statuses": {"no_show": ""}}).counts["no_shows"] == 32


def test_many_equal_rows_may_be_passengers(table):
    assert (
        "passengers" in simrm.fit(table(f"{TRIP},fare", lambda n: f"{trip(n // 2)},9")).warnings[0]
    )


def test_a_row_for_each_night(table):
    file = table(f"{STAY},rate,night", lambda n: f"{stay(n // 2)},90,{n % 2}")
    assert simrm.fit(file).counts["stayed"] == 20
    assert simrm.fit(file, {"repeated_ids": "last"}).counts["stayed"] == 20


def test_ids_across_files(table):
    old = table(f"{STAY},rate,status", lambda n: f"{stay(n)},90,ok", name="old.csv")
    new = table(f"{STAY},rate,status", lambda n: f"{stay(n)},90,cancelled", 5, "new.csv")
    april = table(
        f"{STAY},rate,status", lambda n: f"{n + 1},2025-04-09,5,2,90,ok", name="april.csv"
    )
    in_order = simrm.fit([old, new])
    (warning,) = in_order.warnings
    assert (in_order.counts["cancelled"], "no date of cancelling" in warning) == (5, True)
    assert "oldest to the newest" in simrm.fit([new, old]).warnings[0]
    assert simrm.fit([old, april]).counts["stayed"] == 80


def test_cancellations_in_a_file_of_their_own(table):
    stays = table(f"{STAY},rate", lambda n: f"{stay(n)},90")
    gone = table(f"{STAY},rate,cancelled_on", lambda n: f"{stay(n + 40)},90,2025-02-28", 3, "c.csv")
    assert list(simrm.fit([stays, gone]).counts.values())[:3] == [43, 40, 3]


def test_a_rate_for_all_of_a_bookings_rooms(table):
    file = table(f"{STAY},rate,party", lambda n: f"{stay(n)},{90 * (1 + n % 3)},{1 + n % 3}")
    assert {product.fare for product in simrm.fit(file).scenario.products} == {180}


@pytest.mark.parametrize(
    ("header", "fee"), [("Cancellation fee (%)", "25"), ("Cancellation fee", "25%")]
)
def test_a_fee_as_a_percentage(table, header, fee):
    file = table(
        f"{STAY},rate,status,{header}",
        lambda n: f"{stay(n)},90," + ("ok," if n else f"cancelled,{fee}"),
    )
    assert suggested(file).understood["money_kept"] == 45


def test_adults_and_children_take_seats(table):
    file = table(f"{TRIP},total,Adults,Children", lambda n: f"{trip(n)},30,2,1")
    scenario = suggested(file).scenario
    assert (scenario.resources[0].capacity, scenario.products[0].fare) == (60, 10)
    assert "party: [Adults, Children]" in simrm.fit(file).warnings[0]


@pytest.mark.parametrize(("refund", "cancelled"), [(25, 1), (5, 0)])
def test_a_refund_less_a_fee_cancels_and_a_gesture_does_not(table, refund, cancelled):
    file = table(
        f"{TRIP},fare,status", lambda n: f"{trip(n)},30,ok" if n else f"{trip(1)},-{refund},Refund"
    )
    assert simrm.fit(file).counts["cancelled"] == cancelled


@pytest.mark.parametrize(
    ("header", "price", "doubt"),
    [("total_cents", "9000", "cents"), ("Total", "CLP {}.000", "thousands")],
)
def test_a_price_on_another_scale(table, header, price, doubt):
    assert (
        doubt
        in suggested(
            table(f"{STAY},{header}", lambda n: f"{stay(n)},{price.format(90 + n)}")
        ).warnings[0]
    )


def test_a_price_that_is_converted_already(table):
    file = table(
        f"{STAY},Total (EUR),Currency", lambda n: f"{stay(n)},90,{'EUR' if n % 3 else 'GBP'}"
    )
    assert suggested(file).left_out == {}


def test_trains_whose_times_differ_by_stop(table):
    def row(n):
        return f"{trip(n)},9,{'AB'[n // 2 % 2]},C,{8 + n // 2 % 4}:00"

    file = table(f"{TRIP},fare,origin,destination,Time", row, 80)
    stops = {"stops": ["A", "B", "C"]}
    assert "several departures a day" in simrm.fit(file, stops).warnings[0]
    with pytest.raises(simrm.InputError, match="differs by stop"):
        simrm.fit(file, stops | {"columns": {"departure": ["departure", "Time"]}})


def test_a_train_that_is_misspelt(table):
    file = table(
        f"{TRIP},fare,Train", lambda n: f"{trip(n)},9,{['IC 1', 'CI1'][n] if n < 2 else 'IC1'}"
    )
    fitted = simrm.fit(file, {"columns": {"departure": ["departure", "Train"]}})
    assert (fitted.understood["dates"]["departures"], "misspelt" in fitted.warnings[0]) == (3, True)


def test_dates_that_a_spreadsheet_has_half_swapped(tmp_path):
    days = [datetime.date(2025, day, 3) if day <= 12 else f"{day}/03/2025" for day in range(1, 29)]
    rows = [["departure", "lead_time", "fare"], *([day, 5, 9] for day in days)]
    with pytest.raises(simrm.InputError, match="swapped"):
        simrm.fit(write_workbook(tmp_path / "h.xlsx", "xlsx", {"Sheet": rows}))


def test_code_pages_stray_bytes_and_colour_codes(table):
    file = table(f"{TRIP},fare,product,note", lambda n: f"{trip(n)},9,Льгота,x")
    text = file.read_text("utf-8")
    file.write_bytes(text.encode("cp1251"))
    with pytest.raises(simrm.InputError, match="option encoding"):
        simrm.fit(file)
    names = [simrm.fit(file, {"encoding": "cp1251"}).scenario.products]
    file.write_bytes(
        text.replace("Льгота", "\x1b[32mЛьгота", 1).encode().replace(b",x", b",\xff", 1)
    )
    with pytest.warns(simrm.InputWarning, match="1 byte"):
        names.append(simrm.fit(file).scenario.products)
    assert [[product.name for product in products] for products in names] == [["Льгота"]] * 2

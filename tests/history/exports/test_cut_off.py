"""Exports that were cut by the day of booking."""

import numpy as np
import pandas
import pytest

import simrm

START = pandas.Timestamp("2025-01-01")


def day(number):
    return START + pandas.to_timedelta(number, "D")


def bookings(hotel, seed=0):
    """Twenty a day for 200 days, made about three weeks ahead."""
    rng = np.random.default_rng(seed)
    days = np.repeat(np.arange(200), rng.poisson(20, 200))
    made = days - np.floor(rng.exponential(20, days.size))
    dates = {"arrival": day(days), "nights": 2, "rate": 90} if hotel else {"departure": day(days)}
    return pandas.DataFrame(dates | {"booked": day(made)} | ({} if hotel else {"fare": 90}))


@pytest.mark.parametrize("hotel", [True, False])
def test_dates_still_on_sale_do_not_lower_the_demand(hotel):
    rows = bookings(hotel)
    exported = rows[rows.booked <= day(140)]
    passed = exported[exported.iloc[:, 0] <= day(141)]  # that day lacks under 5%
    fitted = simrm.fit(exported)
    last = fitted.understood["dates"]["last"]
    assert last in ("2025-05-21", "2025-05-22")
    assert fitted.document == simrm.fit(passed[passed.iloc[:, 0] <= last]).document
    assert fitted.left_out == {"a date that was still on sale": sum(exported.iloc[:, 0] > last)}
    assert any("The last booking was made on 2025-05-21" in remark for remark in fitted.remarks)
    assert not fitted.warnings


@pytest.mark.parametrize("seed", range(8))
def test_a_whole_export_loses_nothing_though_sales_close_early(seed):
    rows = bookings(False, seed)
    rows["booked"] -= pandas.Timedelta(days=3 * seed)
    for export in rows, rows.sample(120, random_state=seed):
        fitted = simrm.fit(export)
        assert (fitted.left_out, fitted.warnings) == ({}, [])


def test_an_export_that_starts_at_a_day_of_booking_is_named():
    rows = bookings(False)
    (warning,) = simrm.fit(rows[rows.booked >= START]).warnings
    # A tenth of the bookings are made over 20 ln 10 = 46 days ahead.
    assert "No booking was made before 2025-01-01, so dates before 2025-02-1" in warning


def test_an_export_that_is_mostly_still_on_sale_is_kept_with_a_warning():
    rows = bookings(True)
    fitted = simrm.fit(rows[rows.booked <= day(4)])
    assert fitted.left_out == {}
    assert "most of the export, and demand may be too low" in fitted.warnings[0]

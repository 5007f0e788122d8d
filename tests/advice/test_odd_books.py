"""Advice on books that have closed dates, a closed winter, later bookings or several trains."""

import csv

import pandas as pd
import pytest

import simrm
from tests.hotels import advise, day, entry, quietly, stays, steady
from tools.businesses import FIRST_DAY, Line, as_exported_on


def test_a_date_on_which_nothing_can_be_sold_has_no_bid_price_of_zero(tmp_path):
    history = stays(*steady(100), (65, 30, {"count": 20, "rate": 140}))
    advice = advise(history, 60, capacity={"*": 20, day(70): 0, day(110): 0}, days=60)
    closed = [date for date in advice.dates if not date.is_open]
    assert [date.date for date in closed] == [day(65), day(70), day(110)]
    assert min(date.bid_price for date in closed) >= 140
    rows = csv.DictReader(advice.save(tmp_path)[0].read_text("utf-8-sig").splitlines())
    assert {(row["status"], row["bid_price"] == "") for row in rows} == {
        ("open", False),
        ("closed", True),
    }


def with_lead_times(history):
    lead = (pd.to_datetime(history.arrival) - pd.to_datetime(history.booked)).dt.days
    return history.assign(lead_time=lead).drop(columns="booked")


@pytest.mark.parametrize("lead", [10, 100, 230])
@pytest.mark.parametrize("written", [pd.DataFrame.copy, with_lead_times])
def test_a_lone_booking_after_a_closed_winter_counts(written, lead):
    history = written(stays(*steady(150), (380, lead)))
    advice = advise(history, 380 - lead, capacity=20, days=lead)
    assert entry(advice, 380).on_books == 1
    assert not any("mistyped" in warning for warning in advice.warnings)
    if "booked" in history or lead > 10:  # or else only an as-of date can tell
        assert "a date far from all others" not in quietly(simrm.fit, history).left_out


@pytest.mark.parametrize(("written", "lead"), [(pd.DataFrame.copy, 375), (with_lead_times, 10)])
def test_a_mistyped_year_is_still_left_out(written, lead):
    history = written(stays(*steady(150), (100 + 365, lead)))
    assert quietly(simrm.fit, history).left_out == {"a date far from all others": 1}


def test_the_counts_by_status_are_of_the_as_of_day():
    before, after = (30, 9, {"cancelled": 25}), (80, 9, {"cancelled": 75})
    still_standing = (70, 20, {"cancelled": 65})
    history = stays(*steady(100, leads=[0]), before, after, still_standing)
    fitted = quietly(simrm.fit, history, as_of=day(60))
    assert fitted.understood["statuses"] == {
        "stayed": {"stayed": 61},
        "cancelled": {"cancelled": 2},
    }
    assert (fitted.counts["stayed"], fitted.counts["cancelled"]) == (62, 1)


@pytest.fixture(scope="module")
def trains():
    """IC 1 runs daily, IC 2 at weekends and IC 3 on Sundays. Day 152 is a Saturday."""
    line = Line(days=170, per_day=20)
    rows = [line.requests(k).assign(train=f"IC {k + 1}") for k in range(3)]
    history = pd.concat(
        part[part.departure.dt.day_of_week >= first]
        for part, first in zip(rows, (0, 5, 6), strict=True)
    )
    return history, line.mapping | {"columns": {"departure": ["departure", "train"]}}


def test_a_quote_chooses_among_the_trains_of_that_day(trains):
    def quote(arrival, **options):
        group = {"arrival": day(arrival), "party": 2, "capacity": 40}
        return quietly(simrm.quote, *trains, as_of=day(150), **group, **options)

    assert quote(155).resources[0] == "IC 1/Aston-Bray"
    with pytest.raises(simrm.InputError, match=r"which service the group wants: IC 1, IC 2$"):
        quote(152)
    assert "does not usually run then" in quote(152, service="ic3").warnings[-1]


def test_a_fit_of_one_service_opens_with_its_own_tickets(trains):
    options = {"as_of": day(150), "departure": day(152), "capacity": 40}
    with pytest.raises(simrm.InputError, match=r"several departures on the same legs.*--service"):
        quietly(simrm.fit, *trains, **options)
    with pytest.raises(simrm.InputError, match="unknown service 'IC 9'"):
        quietly(simrm.fit, *trains, service="IC 9", **options)
    fitted = quietly(simrm.fit, *trains, service="ic 2", **options)
    export = as_exported_on(trains[0], FIRST_DAY + 150)
    ours = export[export.departure == day(152)].query("train == 'IC 2' and status == 'confirmed'")
    assert sum(held["count"] for held in fitted.document["opening"]["bookings"]) == len(ours) > 0

"""A manager's own forecast of a date takes the place of simrm's, in all that follows from it."""

from pathlib import Path

import numpy as np
import pandas
import pytest

import simrm
from simrm.advice.opening import open_books
from tools.businesses import FIRST_DAY, Hotel, Line

STAYS = Path(__file__).parents[2] / "scenarios" / "starter" / "stays.csv"
BOOKS = {"as_of": "2025-06-01", "capacity": 30}
QUIET, BUSY = "2025-06-22", "2025-06-21"


def table(date, forecast, **more):
    return pandas.DataFrame([{"date": date, "forecast": forecast, **more}])


def by_date(**options):
    return {entry.date: entry for entry in simrm.advise(STAYS, **BOOKS, **options).dates}


def test_a_higher_forecast_gives_a_quiet_date_a_price_and_leaves_far_dates_alone():
    usual, raised = by_date(), by_date(overrides=table(QUIET, 45, reason="A concert"))
    entry = raised[QUIET]
    assert (usual[QUIET].bid_price, usual[QUIET].override) == (0, None)
    assert (entry.demand, entry.forecast.mean, entry.override) == (45, 30, "A concert")
    assert entry.bid_price > 50
    assert entry.sell_out_chance > 0.9
    assert raised["2025-08-16"] == usual["2025-08-16"]
    assert raised[BUSY].forecast == usual[BUSY].forecast
    group = {"arrival": QUIET, "party": 4, **BOOKS}
    quotes = [simrm.quote(STAYS, **group, overrides=given) for given in (None, table(QUIET, 45))]
    assert quotes[1].break_even_rate > quotes[0].break_even_rate + 40


@pytest.mark.parametrize("units", [0, 12, 27])
def test_a_lower_forecast_is_shown_as_given_and_takes_the_price_off(units):
    entry = by_date(overrides=table(BUSY, units))[BUSY]
    assert entry.forecast.low <= entry.forecast.mean == units <= entry.forecast.high
    assert entry.bid_price < by_date()[BUSY].bid_price / 2


@pytest.mark.parametrize("units", [20, 60])
def test_the_requests_that_are_planned_on_come_to_the_override(units):
    morning = open_books(STAYS, None, *BOOKS.values(), None, table(QUIET, units)).morning
    night = morning.as_of + 21
    forecasts = morning.forecast(night - 14, night + 14)
    requests = morning.planner.past.to_come(forecasts, 0, night - 14, night + 14)
    stays = (requests.rows.day <= night) & (requests.rows.day + requests.rows.nights > night)
    in_hand = forecasts.evidence.held.expected[0, night - forecasts.evidence.window.first]
    assert in_hand + np.sum((requests.rate * requests.units)[stays]) == pytest.approx(
        units, rel=0.05
    )


def test_a_hotels_figure_is_shared_among_its_types_and_one_type_may_have_its_own():
    rows = Hotel(days=200).requests()
    rows["room_type"] = np.where(np.arange(len(rows)) % 4, "Double", "Suite")
    date = str(FIRST_DAY + 170)
    given = pandas.concat([table(date, 100, resource=""), table(date, 7, resource="suite")])

    def demand(overrides):
        options = {"as_of": str(FIRST_DAY + 150), "capacity": 60, "overrides": overrides}
        advice = simrm.advise(rows, {"columns": {"room_type": "room_type"}}, days=30, **options)
        return {entry.resource: entry.demand for entry in advice.dates if entry.date == date}

    shared = demand(given[:1])
    assert sum(shared.values()) == pytest.approx(100, abs=0.02)
    assert 2 < shared["Double"] / shared["Suite"] < 5
    assert demand(given) == shared | {"Suite": 7}
    assert sum(demand(table(date, 2)).values()) == pytest.approx(2, abs=0.02)


def test_a_trains_figure_is_that_of_its_fullest_leg():
    line, date = Line(days=120), str(FIRST_DAY + 100)
    options = {"as_of": str(FIRST_DAY + 90), "capacity": 60, "days": 14}
    advice = simrm.advise(line.requests(), line.mapping, **options, overrides=table(date, 150))
    legs = sorted(entry.demand for entry in advice.dates if entry.date == date)
    assert 60 < legs[0] < legs[-1] == 150
    rows = pandas.concat([line.requests().assign(train=name) for name in ("IC 1", "IC 2")])
    mapping = line.mapping | {"columns": {"departure": ["departure", "train"]}}
    given = pandas.concat([table(date, 99, resource=""), table(date, 150, resource="ic2")])
    advice = simrm.advise(rows, mapping, **options, overrides=given)
    assert any("several services run, so name one" in warning for warning in advice.warnings)
    assert {entry.resource[:4] for entry in advice.dates if entry.override is not None} == {"IC 2"}


def test_an_override_is_priced_in_full_where_the_history_shows_no_gain():
    advice = simrm.advise(
        STAYS, as_of="2025-06-01", capacity=60, days=30, overrides=table(QUIET, 62)
    )
    entry = advice.dates[20]
    assert (advice.control.shows_gain, entry.sell_out_chance < 0.7) == (False, True)
    assert entry.bid_price > 20


def test_an_override_of_no_known_resource_is_not_used_in_silence():
    advice = simrm.advise(STAYS, **BOOKS, overrides=table(QUIET, 45, resource="Suite"))
    assert "The override of 2025-06-22 is not used: unknown type of room" in advice.warnings[0]
    advice = simrm.advise(STAYS, **BOOKS, overrides=table(QUIET, 45, room="Suite"))
    assert "not read: 'room'" in advice.warnings[0]


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        (table(QUIET, -1), "at least 0"),
        (table("", 1), "a date is needed"),
        (table(QUIET, 1).rename(columns={"forecast": "rooms"}), "the columns date and forecast"),
        (pandas.concat([table(QUIET, 1)] * 2), "overridden twice"),
    ],
)
def test_a_bad_table_is_refused(overrides, cause):
    with pytest.raises(simrm.InputError, match=f"overrides: .*{cause}"):
        simrm.advise(STAYS, **BOOKS, overrides=overrides)

"""Instants become dates in the mapping's time zone; without one, the account says UTC."""

import pandas
import pytest

import simrm

ZONE = {"time_zone": "america/new_york"}
# The clocks went forward on 9 March.
LEAVES = pandas.to_datetime(
    [f"2025-03-{day:02} {hour}:00" for day in range(4, 14) for hour in ("09", "21") for _ in "abc"]
).tz_localize("America/New_York")
UTC = LEAVES.tz_convert("UTC")


def trains(**columns):
    return pandas.DataFrame({"lead_time": 5, "fare": 50.0, **columns})


def dates(fitted):
    return [fitted.understood["dates"][key] for key in ("first", "last", "departures")]


@pytest.mark.parametrize(
    "export",
    [
        trains(departure=UTC),
        trains(departure=UTC.strftime("%Y-%m-%dT%H:%M:%SZ")),
        trains(departure=UTC.strftime("%Y-%m-%d %H:%M:%S.000+00")),
        trains(departure=UTC.strftime("%d/%m/%Y %H:%M UTC")),
        trains(**{"Departure (UTC)": UTC.tz_localize(None)}),
    ],
)
def test_instants_in_utc(export):
    (warning,) = simrm.fit(export).warnings
    assert "in UTC" in warning
    fitted = simrm.fit(export, ZONE | {"dates": "day-first"}, service="21:00")
    assert (dates(fitted), fitted.warnings) == (["2025-03-04", "2025-03-13", 20], [])


@pytest.mark.parametrize("stamps", [LEAVES, LEAVES.tz_localize(None), LEAVES.astype(str)])
@pytest.mark.parametrize("mapping", [ZONE, None])
def test_local_times_stay(stamps, mapping):
    fitted = simrm.fit(trains(departure=stamps), mapping)
    assert (dates(fitted), fitted.warnings) == (["2025-03-04", "2025-03-13", 20], [])


def test_another_offset_is_moved_too_and_weekdays_are_local():
    export = trains(departure=LEAVES.tz_convert("Asia/Kolkata").astype(str))
    fitted = simrm.fit(export, ZONE | {"where": {"departure": "Friday"}})
    assert dates(fitted) == ["2025-03-07", "2025-03-07", 2]


def test_midnight_in_utc_may_be_a_plain_date_or_an_evening_train():
    midnight = UTC[:30].normalize()
    made = pandas.Timedelta(hours=15)
    plain = trains(departure=midnight, booked=midnight + made).drop(columns="lead_time")
    assert dates(simrm.fit(plain, ZONE))[0] == "2025-03-04"
    evening = simrm.fit(plain.assign(booked=midnight - made), ZONE)
    assert (dates(evening)[0], "always at midnight" in evening.warnings[0]) == ("2025-03-03", True)

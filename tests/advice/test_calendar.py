"""The calendar that `simrm advise` saves: its figures, and the dates that it puts first."""

import datetime
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas
import pytest
from playwright.sync_api import expect

import simrm
from simrm.advice.actions import Actions
from simrm.advice.changes import Earlier, changes_since
from simrm.advice.opening import open_books
from simrm.advice.replaying import replays_of
from tests.browsing import HOSTILE, check_calendar, check_view, press
from tests.helpers import command
from tools.businesses import FIRST_DAY, Line

STARTER = Path(__file__).parents[2] / "scenarios" / "starter"
STAYS = pandas.read_csv(STARTER / "stays.csv", parse_dates=["arrival", "booked", "cancelled_on"])


def hotel(as_of="2025-06-01", capacity=30, **options):
    return simrm.advise(STARTER / "stays.csv", as_of=as_of, capacity=capacity, **options)


@pytest.fixture(scope="module")
def advice():
    return hotel()


def rooms_on(night, day):
    """The rooms that stood for a night at the end of a day, counted from the export."""
    night, day = pandas.Timestamp(night), pandas.Timestamp(day)
    leaves = STAYS.arrival + pandas.to_timedelta(STAYS.nights, "D")
    gone = STAYS.cancelled_on.where(STAYS.status != "no-show", STAYS.arrival)
    stood = (STAYS.booked <= day) & ~(gone <= day)
    return STAYS.party[stood & (STAYS.arrival <= night) & (leaves > night)].sum()


def opened(page, advice, folder):
    page.goto(advice.save(folder)[-1].as_uri())
    return page


def test_booking_curves_are_the_books_as_they_stood(advice):
    days, this_year, last_year = advice._curves
    for place in 0, 19, 80:
        night = datetime.date.fromisoformat(advice.dates[place].date)
        for column, before in enumerate(days[:20].tolist()):
            day, year = night - datetime.timedelta(before), datetime.timedelta(364)
            is_to_come = day > datetime.date(2025, 6, 1)
            assert (
                math.isnan(this_year[place, column])
                if is_to_come
                else this_year[place, column] == rooms_on(night, day)
            )
            assert last_year[place, column] == rooms_on(night - year, day - year)


def test_past_forecasts_stand_beside_what_was_used(advice):
    assert len(advice.past_forecasts) == 56
    for entry in advice.past_forecasts[::11]:
        assert entry.used == rooms_on(entry.date, entry.date)
        made = datetime.date.fromisoformat(entry.date) - datetime.timedelta(entry.days_ahead)
        then = hotel(as_of=made, days=entry.days_ahead).dates[-1]
        # The record's forecasts have the lessons of that day, and leave out only a cap on demand.
        assert (then.date, then.forecast.mean) == (
            entry.date,
            pytest.approx(entry.forecast, abs=0.5),
        )


def test_the_page_shows_each_figure_offline_and_by_keyboard(advice, browser_page, tmp_path):
    page = opened(browser_page, advice, tmp_path)
    assert page.locator("script").count() == 0
    assert advice.to_dict()["summary"] in page.inner_text("body")[:300]
    assert not re.search(r"--\w", page.locator("main").text_content())
    check_calendar(page, advice.to_dict())
    check_view(page)

    first_week = page.locator(".month tbody tr").first.locator(".day")
    assert first_week.evaluate_all(
        "days => days.map(day => day.parentNode.cellIndex + day.ariaLabel.slice(0, 3))"
    ) == [
        f"{place}{name}"
        for place, name in enumerate(page.locator(".month").first.locator("th").all_inner_texts())
    ]

    entry, stay = advice.dates[18], advice.stays[18]
    press(page, page.locator(f'.day[data-date="{entry.date}"]'))
    sheet = page.get_by_role("dialog", name="Fri 20 June 2025")
    forecast = entry.forecast
    assert sheet.locator("dd").all_inner_texts() == [
        f"{entry.on_books} of 30",
        str(entry.last_year_on_books),
        f"{forecast.mean:.0f} ({forecast.low} to {forecast.high})",
        f"{entry.sell_out_chance:.0%}",
        "30",
        *(f"{stay.lowest_rates[nights - 1]:.2f}" for nights in (1, 2, 3, 4, 5, 6, 7, 14)),
    ]
    to_come = entry.demand - entry.will_show
    expect(sheet.locator(".why")).to_contain_text(
        f"about {entry.will_show:.0f} should stay; expect requests for {to_come:.0f} more"
    )

    def heights(kind):
        points = sheet.locator(f"svg .{kind}[points]").first.get_attribute("points").split()
        return np.array([float(point.split(",")[1]) for point in points])

    floor = heights("grid")[0]
    scale = 30 / (floor - heights("capacity")[0])
    assert (floor - heights("band")) * scale == pytest.approx(
        [entry.on_books, forecast.high, forecast.low], abs=0.05
    )
    assert (floor - heights("last-year")[0]) * scale == pytest.approx(
        rooms_on("2024-06-21", "2024-06-21"), abs=0.05
    )
    assert (floor - heights("books")[1]) * scale == pytest.approx(
        rooms_on(entry.date, "2025-05-30"), abs=0.05
    )
    check_view(page)
    page.keyboard.press("Escape")
    expect(sheet).to_be_hidden()

    press(page, page.get_by_role("button", name="Can I trust this?"), by="Shift+Tab")
    error = np.mean([abs(past.forecast - past.used) for past in advice.past_forecasts])
    expect(page.locator("#trust .record")).to_contain_text(f"off by {error:.1f} on average")
    check_view(page)
    page.keyboard.press("Escape")
    page.emulate_media(media="print")
    expect(page.locator("#trust")).to_be_visible()
    expect(page.locator(".day").first).to_be_visible()
    expect(page.locator(".downloads")).to_be_hidden()


def test_a_line_shows_its_tightest_leg_and_its_fares(browser_page, tmp_path):
    line = Line(days=130)
    rows = pandas.concat(
        [line.requests(0).assign(train="IC 1"), line.requests(1).assign(train=HOSTILE)]
    )
    mapping = line.mapping | {"columns": {"departure": ["departure", "train"]}}
    advice = simrm.advise(
        rows, mapping, as_of=str(FIRST_DAY + 90), capacity={"IC 1": 200, HOSTILE: 55}, days=21
    )
    assert not any("not named" in warning for warning in advice.warnings)
    page = opened(browser_page, advice, tmp_path)
    first = next(item for item in advice.priorities if "Close" in item.action)
    closed = [
        fare.product for fare in advice.fares if (fare.date, fare.is_open) == (first.date, False)
    ]
    assert first.action.startswith(f"{HOSTILE}: Close ")
    assert f"Saver on {sum(name.endswith('Saver') for name in closed)} routes" in first.action
    entry = next(
        entry
        for entry in advice.dates
        if (entry.date, entry.resource) == (first.date, first.resource)
    )
    cell = page.locator(f'.day[data-date="{first.date}"]')
    expect(cell.locator(".rate")).to_have_text(f"{entry.bid_price:.2f}")
    expect(cell.locator(".now")).to_have_text(str(entry.on_books))
    cell.click()
    shown = page.locator(f"#day-{first.date} .fares").first.locator("tbody tr").all_inner_texts()
    assert {tuple(row.split("\t")) for row in shown} == {
        (
            fare.product,
            f"{fare.fare:.2f}",
            f"{fare.lowest_fare:.2f}" if fare.lowest_fare else "any",
            "sell" if fare.is_open else "close",
        )
        for fare in advice.fares
        if (fare.date, fare.service) == (first.date, HOSTILE)
    }
    check_view(page)


def test_a_hotel_with_types_shows_the_house_and_says_how_much_is_closed(browser_page, tmp_path):
    rows = STAYS.assign(kind=np.where(STAYS.index % 3, "Double", "Suite"), rate=STAYS.rate * 1000)
    sizes = {"Double": 25, "Suite": 8}
    advice = simrm.advise(
        rows, {"columns": {"room_type": "kind"}}, as_of="2025-06-01", capacity=sizes, days=30
    )
    page = opened(browser_page, advice, tmp_path)
    states = set()
    for pair in zip(advice.dates[::2], advice.dates[1::2], strict=True):
        cell = page.locator(f'.day[data-date="{pair[0].date}"]')
        assert cell.locator(".now").inner_text() == str(sum(entry.on_books for entry in pair))
        acted_on = [entry for entry in pair if entry.needs_action]
        if len(acted_on) == 1:
            (entry,) = acted_on
            rate = math.ceil(entry.bid_price)
            rate = f"{rate:,}" if rate < 100_000 else str(rate)
            assert cell.locator(".rate, .detail").all_text_contents() == [
                rate if entry.is_open else "1 closed",
                f"for {entry.resource}",
            ]
            states.add(entry.is_open)
    assert states == {True, False}


def ranked(advice, *changes, alerts=()):
    """The places of the priorities, among quiet dates of which the first few are changed."""
    quiet = {
        "needs_action": False,
        "is_open": True,
        "sell_out_chance": 0,
        "denial_chance": 0,
        "on_books": 20,
    }
    dates = [
        replace(entry, **quiet | change)
        for entry, change in zip(advice.dates, changes, strict=False)
    ]
    found = Actions(dates, advice.stays, []).priorities(advice.as_of, alerts)
    return [
        ([entry.date for entry in dates].index(item.date), item.action.split()[0]) for item in found
    ]


def test_the_dates_with_most_at_stake_come_first(advice):
    priced = {"needs_action": True, "demand": 35, "bid_price": 100}
    closed = priced | {"is_open": False, "on_books": 30}
    overbooked = closed | {"on_books": 31, "denial_chance": 0.2}
    assert ranked(advice, closed, priced, priced | {"demand": 50}, overbooked) == [
        (3, "Sell"),
        (2, "Refuse"),
        (1, "Refuse"),
    ]
    assert ranked(advice, priced | {"bid_price": 50}, priced, priced) == [
        (1, "Refuse"),
        (2, "Refuse"),
        (0, "Refuse"),
    ]
    slow = replace(
        advice.alerts[0], kind="behind", first=advice.dates[2].date, last=advice.dates[2].date
    )
    assert ranked(advice, {}, {"sell_out_chance": 0.3}, {}, closed, alerts=[slow]) == [
        (3, "Sell"),
        (2, "Open"),
        (1, "Refuse"),
    ]
    assert ranked(advice, {}, {}) == []
    first = advice.priorities[0]
    entry = next(entry for entry in advice.dates if entry.date == first.date)
    two_nights = advice.stays[advice.dates.index(entry)].lowest_rates[1]
    assert (
        f"below {entry.bid_price:.2f}. Two nights from this date need {two_nights:.2f}"
        in first.action
    )
    assert "overbooked by 1," in Actions(advice.dates, advice.stays, []).to_do(
        replace(entry, **overbooked)
    )


def test_what_changed_since_the_morning_before(advice):
    before = hotel(as_of="2025-05-31")
    changes = changes_since(Earlier.of(before), advice)
    net = sum(
        rooms_on(entry.date, "2025-06-01") - rooms_on(entry.date, "2025-05-31")
        for entry in advice.dates[:-1]
    )
    assert f"Since Sat 31 May 2025, the coming dates have {net} room-nights more" in changes.summary
    assert f"{len(changes.dates) + changes.further} dates have changed" in changes.summary
    assert changes_since(Earlier.of(advice), advice).dates == []

    earlier = Earlier.of(advice)
    busy, quiet, full = (earlier.dates[place] for place in (19, 20, 2))
    moved = [
        busy._replace(bid_price=100.0),
        quiet._replace(on_books=5),
        full._replace(is_open=True, needs_action=False),
        earlier.dates[18]._replace(bid_price=85.0),
    ]
    assert [
        change.text for change in changes_since(earlier._replace(dates=moved), advice).dates
    ] == [
        "Wed 4 June 2025: lowest rate from any rate to closed.",
        f"Sat 21 June 2025: lowest rate from 100.00 to {busy.bid_price:.2f}.",
        f"Sun 22 June 2025: on the books from 5 to {quiet.on_books}.",
    ]
    # Of many changes, closures and the largest moves of a rate are listed.
    emptied = [entry._replace(on_books=0, is_open=True, bid_price=0.0) for entry in earlier.dates]
    dearest = sorted(earlier.dates, key=lambda entry: (entry.is_open, -entry.bid_price))[:5]
    listed = changes_since(earlier._replace(dates=emptied), advice).dates
    assert [change.date for change in listed] == sorted(entry.date for entry in dearest)


@pytest.mark.parametrize("capacity", [40, 70])
def test_the_replay_is_the_backtest_of_the_latest_days(capacity):
    files = STARTER / "bookings.csv", STARTER / "mapping.yaml"
    rows = pandas.read_csv(files[0]).query(
        "Status == 'Travelled' and `Travel date` >= '2025-03-20'"
    )
    fullest = rows["Travel date"].value_counts().max()
    sizes = [capacity] if capacity < fullest else [int(0.8 * fullest), capacity]
    found = replays_of(open_books(*files, "2025-03-28", capacity, None, None), None)
    assert (found.first, found.last) == ("2025-03-20", "2025-03-28")
    assert [replay.capacity["cabin"] for replay in found.replays] == sizes
    options = {"first": found.first, "capacity": sizes[0], "own_sales": True}
    taking_all, advised = simrm.backtest(*files, ["fcfs", "advice"], **options)
    replay = found.replays[0]
    assert replay.gain == pytest.approx(advised.gain.mean, abs=0.01)
    assert f"{abs(advised.gain.mean) / taking_all.revenue.mean:.1%}" in replay.text
    assert (" more than " in replay.text) == (advised.gain.mean > 0)
    assert ("could be chance" in replay.text) == (abs(advised.gain.mean) <= advised.gain.half_width)
    assert ("cannot gain" in found.caveats[0]) == (len(sizes) == 2)


def test_the_terminal_leads_with_the_answer_and_keeps_standing_notes_back(advice):
    arguments = "advise", STARTER / "stays.csv", "--as-of", "2025-06-01", "--capacity", "30"
    brief, whole = (
        " ".join(command(*arguments, *more).stdout.split()) for more in ([], ["--notes"])
    )
    assert brief.startswith(advice.to_dict()["summary"])
    assert advice.priorities[0].action in brief[:400]
    assert ("Bid prices hold" in brief, "Bid prices hold" in whole, "Columns: " in brief) == (
        False,
        True,
        True,
    )


def test_each_type_of_room_is_judged_by_its_own_cheapest_rate_and_all_are_named():
    is_suite = STAYS.index % 3 == 0
    rows = STAYS.assign(
        kind=np.where(is_suite, "Suite", "Double"), rate=STAYS.rate + 300 * is_suite
    )
    options = {"as_of": "2025-06-01", "capacity": {"Double": 19, "Suite": 10}}
    mapping = {"columns": {"room_type": "kind"}}
    advice = simrm.advise(rows, mapping, **options)
    suites = [entry for entry in advice.dates if entry.resource == "Suite" and entry.is_open]
    assert {entry.needs_action for entry in suites if 100 < entry.bid_price < 300} == {False}
    assert {entry.needs_action for entry in suites if entry.bid_price > 420} == {True}

    given = pandas.DataFrame([{"date": "2025-06-16", "forecast": 200}])
    raised = simrm.advise(rows, mapping, **options, overrides=given)
    both = [entry for entry in raised.dates if entry.date == "2025-06-16"]
    (action,) = (item.action for item in raised.priorities if item.date == "2025-06-16")
    changes = changes_since(Earlier.of(advice), raised).dates
    (text,) = (change.text for change in changes if change.date == "2025-06-16")
    for entry in both:
        assert f"of {entry.resource} below {entry.bid_price:.2f}" in action
        assert f"{entry.resource}: lowest rate from any rate to {entry.bid_price:.2f}" in text


def test_a_replay_overbooks_where_the_advice_does():
    books = open_books(
        STARTER / "bookings.csv", STARTER / "mapping.yaml", "2025-03-28", 40, None, None
    )
    without, overbooked = (replays_of(books, cost).replays[0] for cost in (None, 100))
    assert overbooked.taking_all == without.taking_all
    assert overbooked.gain != without.gain


def test_a_figure_after_a_name_in_hebrew_is_drawn_to_its_right(browser_page, tmp_path):
    rows = STAYS.assign(kind=np.where(STAYS.index % 3, "זוגי", "סוויטה"))
    sizes = {"זוגי": 20, "סוויטה": 10}
    advice = simrm.advise(
        rows, {"columns": {"room_type": "kind"}}, as_of="2025-06-01", capacity=sizes, days=14
    )
    reason = opened(browser_page, advice, tmp_path).locator(".priorities .why").first
    name, figure = reason.evaluate(
        """node => [0, node.textContent.search(/\\d/)].map(at => {
            const letter = new Range();
            letter.setStart(node.firstChild, at);
            letter.setEnd(node.firstChild, at + 1);
            return letter.getBoundingClientRect().x;
        })"""
    )
    assert reason.text_content().startswith(tuple(sizes))
    assert name < figure

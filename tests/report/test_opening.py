"""Every kind of report opens with its answer, and none has a sentence that names a flag."""

import functools
import html
import re
from pathlib import Path

import pandas as pd
import pytest

import simrm
from simrm.report.sections.opening import opening
from simrm.results.abridging import abridged
from simrm.results.season_table import season_verdict
from tests.browsing import check_view
from tests.helpers import flight
from tests.results.test_sellers_by_hand import HIGH, MARKET

LONG = "of the long weekend in late spring, as the commercial office first proposed it " * 2
NAME = f"Flight {LONG}one"
OPEN, KEPT = (
    {"name": name, "label": f"{word} {LONG}{word}"}
    for name, word in (("fcfs", "open"), ("emsr-b", "kept"))
)
RELEASED = Path(__file__).parents[1] / "promises" / "release-0.2.0" / "folders"
# A long name keeps its two ends.
WINS = r"kept of the[^.]*…[^.]*kept earns most"
OVER = r"open of the[^.]*…[^.]*open"
GAIN = rf"[\d,.]+ ± [\d,.]+ \(\+[\d.]+%\) more than {OVER}\."
TOO_SHORT = "But the run is too short to be sure, however large the lead: try at least 6"
SURE = r" Every other policy earns significantly less\."


def visible(path):
    """Return a report's text, in order, with whatever a fold or a hover would show."""
    body = re.sub(
        r"<style.*?</style>", "", path.read_text("utf-8").partition("<main>")[2], flags=re.DOTALL
    )
    return " ".join(
        html.unescape(
            re.sub(r"</?bdi[^>]*>|(<[^>]*>)", lambda tag: " " * bool(tag[1]), body)
        ).split()
    )


def crowded():
    return flight(10, name=NAME, means=(8, 30))


def history(**more):
    """Each day has four cheap bookings, and then two dear ones."""
    days = pd.date_range("2025-03-01", periods=49)
    role, price = ("arrival", "rate") if more else ("departure", "fare")
    asked = [(20, 50)] * 4 + [(2, 200)] * 2
    return pd.DataFrame(
        [
            {role: day, "lead_time": lead, price: paid, **more}
            for day in days
            for lead, paid in asked
        ]
    )


def backtest(capacity, run=simrm.backtest, **more):
    return run(history(**more), None, [OPEN, KEPT], first="2025-04-05", capacity=capacity)


def season(every, capacity=4):
    return backtest(capacity, functools.partial(simrm.backtest_season, every=every), nights=1)


def campaign(*policies, **how):
    grid = {"capacity_scale": [0.8, 1]}
    return simrm.Campaign(scenarios=[crowded()], policies=policies, grid=grid, **how).run()


def contest(replications=8):
    grid = {
        f"sellers.{name}.policy": ["fcfs", f"{HIGH},label=kept {LONG.replace(',', '')}kept"]
        for name in "AB"
    }
    scenario = MARKET | {"name": NAME}
    return simrm.Campaign(
        scenarios=[scenario], grid=grid | {"demand_scale": [1, 2]}, replications=replications
    ).run()


KINDS = {
    "run": (lambda: simrm.compare(crowded(), [OPEN, KEPT], 50), f"{WINS}: {GAIN}{SURE}"),
    "few": (
        lambda: simrm.compare(crowded(), [OPEN, KEPT], 3),
        rf"{WINS} in this run: {GAIN} {TOO_SHORT} replications\.",
    ),
    "single": (
        lambda: simrm.compare(crowded(), [KEPT], 50),
        r"kept earns [\d,.]+ ± [\d.]+ a season\. No other policy was tried\.",
    ),
    "sweep": (
        lambda: campaign(OPEN, KEPT, replications=50),
        rf"{WINS} in 2 of the 2 cells, by [\d.]+% to [\d.]+% over {OVER}\. There, every other "
        r"policy earns significantly less\.",
    ),
    "sweep of one policy": (
        lambda: campaign(KEPT, replications=200),
        rf"{WINS} in the cell Flight.*=1\.0: .* in the lowest of the 2 cells\. No other cell's "
        r"interval overlaps the highest\.",
    ),
    "series": (
        lambda: simrm.learn(crowded(), [OPEN, KEPT], 8, departures=12),
        f"{WINS}: {GAIN}{SURE}",
    ),
    "rivals": (
        lambda: simrm.compare(
            MARKET | {"name": NAME}, [OPEN, {"name": HIGH, "label": KEPT["label"]}], 8
        ),
        f"For A, {WINS}: {GAIN}{SURE}",
    ),
    "contest": (
        contest,
        r"With A on bid-prices.*kept and B on fcfs, they earn 400\.00 ± 0\.00 and 200\.00 ± "
        r"0\.00, and neither gains by changing policy alone\. Any such change earns "
        r"significantly less\.",
    ),
    "prices": (
        lambda: simrm.compare("coach", [OPEN, KEPT | {"name": "price-fixed"}], 50),
        f"{WINS}: {GAIN}{SURE}",
    ),
    "backtest": (lambda: backtest(4), f"{WINS}: {GAIN}{SURE}"),
    "backtest at the real capacity": (
        lambda: backtest(None),
        "At this capacity the recorded bookings all fit, so no policy can beat fcfs",
    ),
    "hotel": (
        lambda: backtest(4, nights=2),
        rf"{WINS} in this one season: {GAIN} Every other policy earns less, but another season "
        r"could differ\.",
    ),
    "season": (lambda: season(every=2), f"{WINS} in total: {GAIN}{SURE}"),
    "season at the real capacity": (lambda: season(7, None), "so no policy can beat fcfs"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_answer_is_in_the_first_300_characters_and_no_flag_is_named(kind, tmp_path):
    make, answer = KINDS[kind]
    text = visible(simrm.write_report(make(), tmp_path / "r.html"))
    assert re.search(answer, text[:300]), text[:400]
    assert re.findall(r"\s--?[a-z][-a-z]*", text) == []


@pytest.mark.parametrize("folder", ["run", "learning", "departures", "stays"])
def test_a_released_folders_sentences_name_no_flag(folder, tmp_path):
    text = visible(simrm.write_report(RELEASED / folder, tmp_path / "r.html"))
    assert re.findall(r"\s--?[a-z][-a-z]*", text) == []
    assert ("A backtest with an empty start leaves them out." in text) == (folder == "stays")


def test_on_a_phone_the_answer_needs_no_scrolling(tmp_path, browser_page):
    results = simrm.compare(crowded(), [OPEN, KEPT], 50)
    browser_page.set_viewport_size({"width": 360, "height": 640})
    browser_page.goto(simrm.write_report(results, tmp_path / "r.html").as_uri())
    box = browser_page.locator(".answer").bounding_box()
    assert box["y"] + box["height"] < 640
    assert f"{results.best.gain.mean:,.1f} ± " in browser_page.inner_text("body")[:300]
    assert KEPT["label"] in browser_page.locator(".cards").inner_text()
    check_view(browser_page)


def test_names_are_cut_only_where_they_must_be_and_stay_apart():
    def write(names):
        return " beats ".join(names.values())

    assert abridged(write, ["a" * 100, "b" * 100]) == f"{'a' * 100} beats {'b' * 100}"
    cut = f"{'a' * 32}…{'z' * 31}"
    alike = [f"{'a' * 80}{middle}{'z' * 80}" for middle in "12"]
    assert abridged(write, alike) == f"{cut} #1 beats {cut} #2"


def test_a_few_periods_or_replications_prove_nothing():
    # Each of the 14 nights brings 200 under fcfs, and 450 with three of its four rooms kept.
    text = season_verdict(season(every=7).cells)
    assert "3,500.0 ± 0.0 (+125.0%) more than open" in text
    assert f"{TOO_SHORT} periods." in text
    assert contest(3).payoffs()[0].verdict().endswith(f"{TOO_SHORT} replications.")
    few = simrm.backtest(history(), None, ["fcfs", "emsr-b"], first="2025-04-16", capacity=4)
    assert f"{TOO_SHORT} departures." in opening(simrm.Sweep("", (few,)))[0].text


def test_warnings_come_right_under_the_answer():
    frame = history(nights=1, currency="EUR")
    frame.loc[0, "currency"] = "USD"
    with pytest.warns(simrm.InputWarning):
        results = simrm.backtest(frame, None, ["fcfs"], first="2025-04-05", capacity=4)
    _, of_export, of_capacity = opening(simrm.Sweep("", (results,)))
    assert "'USD' (1)" in of_export.text
    assert of_capacity.text.startswith("The policies had another capacity")
    # A scale that differs from cell to cell is no warning for all of them.
    assert [part.role for part in opening(campaign("fcfs", replications=2))] == ["answer"]


def test_a_stored_reason_for_no_contest_loses_its_flag():
    results = backtest(None)
    today = results.no_contest
    results.no_contest = today.replace(
        "capacity; or run a scenario fitted to the history",
        "--capacity; or run the scenario from simrm fit",
    )
    assert "--capacity" in results.no_contest
    assert opening(simrm.Sweep("", (results,)))[0].text == today


def test_a_seasons_gain_is_over_the_baseline_and_its_equal_is_named():
    policies = ["fcfs", "emsr-b", "emsr-b:label=twin"]
    periods = simrm.backtest_season(
        history(nights=1), None, policies, first="2025-04-05", capacity=4, every=7
    )
    assert season_verdict(periods.cells).startswith(
        "emsr-b earns most in total: 3,500.0 ± 0.0 (+125.0%) more than fcfs. There is no clear "
        "difference between emsr-b and twin."
    )

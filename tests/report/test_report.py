import base64
import csv
import json
import re
from pathlib import Path

import pytest
from matplotlib.colors import to_hex
from matplotlib.font_manager import FontProperties, findfont, get_font

import simrm
from simrm.report.sections.verdict import sweep_verdict, verdict
from tests.browsing import HOSTILE, check_view
from tests.helpers import command, flight

STARTER = Path(__file__).parents[2] / "scenarios" / "starter"


def downloaded(page, label, within=None):
    url = (within or page).locator("a", has_text=label).first.get_attribute("href")
    text = base64.b64decode(url.partition(",")[2]).decode("utf-8-sig")
    return text, list(csv.DictReader(text.splitlines()))


def test_the_report_answers_in_order_and_shows_names_as_text(tmp_path, browser_page):
    page = browser_page
    products = [{"name": HOSTILE, "fare": 200, "uses": ["cabin"]}, flight()["products"][1]]
    segments = [{"wants": HOSTILE, "mean": 4}, {"wants": "c2", "mean": 12}]
    scenario = flight(name=HOSTILE, products=products, segments=segments, currency="<b>")
    (tmp_path / "s.json").write_text(json.dumps(scenario))
    asked = "run", "s.json", "-p", "fcfs,dp:label==1+1", "-n", "500", "--forecast-scale", "1.25"
    assert command(*asked, "--out", "kept", "--workers=1", cwd=tmp_path).returncode == 0
    assert command("report", tmp_path / "kept").stdout.strip() == str(
        tmp_path / "kept" / "report.html"
    )
    page.goto((tmp_path / "kept" / "report.html").as_uri())
    assert page.locator("h2").all_inner_texts()[:4] == [
        "Which policy wins",
        "What to do",
        "Why",
        "What was asked and assumed",
    ]
    warned = page.locator("main > .warning").last.inner_text()
    assert "a wrong forecast: 20 customers where 16 are expected, 25.0% too high" in warned
    assumed = page.locator("section").nth(3).inner_text()
    assert f"simrm {' '.join(asked)}\nVersion\nsimrm {simrm.__version__}" in assumed
    assert page.inner_text(".answer").startswith("=1+1 earns most")
    assert page.locator("script").count() == 0
    drawings = page.locator("svg").all()
    assert len(drawings) == 6
    assert all(
        svg.bounding_box()["height"] > 80 and svg.locator("path").count() > 3 for svg in drawings
    )
    assert f"{HOSTILE} (200)" in page.get_by_label("Fare mix").text_content()
    check_view(page)

    (results,) = simrm.load_results(tmp_path / "kept")
    _, ranking = downloaded(page, "Download this table")
    assert (ranking[0]["policy"], float(ranking[0]["revenue"])) == (
        "'=1+1",
        results.best.revenue.mean,
    )
    zone = page.get_by_label("Gains over the baseline").locator(".zone").first
    zone.hover()
    assert (
        page.locator(".tip:visible")
        .inner_text()
        .startswith(f"=1+1: +{results.best.gain.mean:,.1f} ±")
    )
    label = (
        page.get_by_label("Gains over the baseline").locator("text", has_text="=1+1").bounding_box()
    )
    box = zone.bounding_box()
    assert box["y"] < label["y"] < box["y"] + box["height"]

    # The control that it offers is the one that won.
    (tmp_path / "won.csv").write_text(downloaded(page, "Download the whole control")[0], "utf-8")
    again = simrm.compare(scenario, [str(tmp_path / "won.csv")], 500)
    assert again[0].revenues.tolist() == results.best.revenues.tolist()


def test_a_sweep_has_revenue_and_gain_and_a_policy_keeps_its_colour(tmp_path, browser_page):
    grid = {
        "capacity_scale": [0.5, 1],
        "arrivals": ["poisson"],
        "policies.dlp.ties": ["accept", "reject"],
    }
    sweep = simrm.Campaign(scenarios=[flight()], policies=["fcfs", "dlp"], grid=grid).run(
        out=tmp_path
    )
    browser_page.goto(simrm.write_report(tmp_path).as_uri())
    assert "of the 4 cells" in browser_page.inner_text(".answer")
    assert browser_page.locator("svg:visible").count() == 4
    check_view(browser_page)
    figures = simrm.charts(sweep)
    first, second = figures["capacity_scale gain"].axes
    assert first.get_ylim() == second.get_ylim()
    assert second.lines[1].get_ydata().tolist() == [sweep[k][1].gain.mean for k in (1, 3)]
    assert figures["capacity_scale"].axes[0].lines[0].get_ydata()[1] == sweep[2][0].revenue.mean
    bar = simrm.charts(sweep[0])["gains"].axes[0].patches[1]
    assert to_hex(bar.get_facecolor()) == first.lines[1].get_color() != first.lines[0].get_color()


def test_the_trades_figures_by_hand():
    def season(rng):
        return [
            simrm.Customer(time / 100, name) for time, name in enumerate(["c2"] * 3 + ["c1"] * 2, 1)
        ]

    scenario = simrm.load_scenario(flight(4)).with_customers(season)
    high, low = (product.fare for product in scenario.products)
    open_to_all, limited = simrm.compare(scenario, ["fcfs", "limits:limits=4/1"], 2)
    assert (open_to_all.average_fare, open_to_all.turned_away) == ((3 * low + high) / 4, 1 / 5)
    assert limited.average_fare == (low + 2 * high) / 3
    assert (limited.revenue_per_available_unit, limited.turned_away) == (
        (low + 2 * high) / 4,
        2 / 5,
    )


def test_ties_share_a_rank(tmp_path):
    results = simrm.compare(
        "two-leg", ["fcfs", "dlp", "emsr-b", "dlp:label=twin"], 100, bound="dlp"
    )
    assert [[own.policy for own in group] for group in results.ranking] == [
        ["emsr-b"],
        ["dlp", "twin"],
        ["fcfs"],
    ]
    page = simrm.write_report(results, tmp_path / "r.html").read_text("utf-8")
    assert re.findall(r'data-header="rank">(.*?)<', page) == ["1", "2=", "2=", "4"]
    assert "Over the runner-up, dlp" in page


def test_a_backtest_by_date_is_what_the_export_holds(tmp_path):
    results = simrm.backtest(
        STARTER / "bookings.csv",
        STARTER / "mapping.yaml",
        ["fcfs"],
        first="2025-03-22",
        capacity=500,
    )
    dates, actual, forecast, (fcfs,) = results.by_date()["revenue"]
    assert dates == [f"2025-03-{day}" for day in range(22, 29)]
    assert fcfs == pytest.approx(actual)  # with room for all, it sells what was sold
    assert (actual.mean(), forecast.mean()) == pytest.approx(
        (results.earned, results.forecast["revenue"])
    )
    page = simrm.write_report(results, tmp_path / "r.html").read_text("utf-8")
    assert ": a backtest</h1>" in page
    assert "no ground for a change" in page


def test_a_hotels_nights_by_hand(export):
    rows = [f"2025-03-{day:02d},5,2,100" for day in range(1, 22)] + ["2025-03-16,3,1,70"]
    history = export("arrival,lead_time,nights,rate\n" + "\n".join(rows))
    results = simrm.backtest(history, None, ["fcfs"], first="2025-03-15", last="2025-03-17")
    rooms, revenue = (results.by_date()[key] for key in ("rooms", "revenue"))
    assert rooms.dates == ["2025-03-15", "2025-03-16", "2025-03-17"]
    assert rooms.actual.tolist() == rooms.policies[0].tolist() == [2, 3, 2]
    assert revenue.actual.tolist() == revenue.policies[0].tolist() == [200, 270, 200]
    assert rooms.forecast == pytest.approx([2, 2, 2], rel=0.05)


def test_learning_has_its_own_charts():
    results = simrm.learn("congested", None, 2, departures=6)
    figures = simrm.charts(results)
    label = results[1].policy
    assert (
        figures["revenue_by_departure"].axes[0].lines[1].get_ydata().tolist()
        == results.revenue_by_departure[label].tolist()
    )
    assert figures["forecast_by_departure"].axes[0].lines[2].get_ydata()[0] == pytest.approx(190)


@pytest.mark.slow
def test_prices_and_sellers_have_their_own_stories(tmp_path, browser_page):
    results = simrm.compare("coach", ["fcfs", "price-fixed"], 30)
    fixed = simrm.charts(results)["prices"].axes[0].lines[1]
    assert (fixed.get_xdata()[0], fixed.get_ydata()[0]) == (30, results[1].average_fare)
    grid = {f"sellers.{name}.policy": ["fcfs", "E"] for name in ("Blue", "Red")}
    campaign = simrm.Campaign(
        scenarios=["two-carriers"], grid=grid, learning={"departures": 3}, replications=2
    )
    browser_page.goto(simrm.write_report(campaign.run(), tmp_path / "r.html").as_uri())
    assert browser_page.get_by_text("earns most with").count() == 4
    assert browser_page.get_by_label("Market shares").first.is_visible()
    check_view(browser_page)


@pytest.mark.parametrize("folder", ["folder", "plain-folder", "sampled-folder"])
def test_a_released_folder_still_makes_a_report(tmp_path, folder):
    source = Path(__file__).parents[1] / "promises" / "format-1" / folder
    page = simrm.write_report(source, tmp_path / "r.html").read_text("utf-8")
    assert "an earlier simrm" in page
    assert "customers expected" in page


def test_a_letter_that_the_usual_font_lacks_gets_another():
    def has_it(family):
        return 0x1D49C in get_font(findfont(FontProperties([family]))).get_charmap()

    figure = simrm.charts(simrm.compare(flight(), ["fcfs", "dlp:label=\U0001d49c"], 2))["gains"]
    usual, *others = figure.axes[0].get_yticklabels()[0].get_fontfamily()
    assert (has_it(usual), list(map(has_it, others))) == (False, [True])


def test_the_verdict_names_the_best_its_gain_its_gap_and_its_equals():
    results = simrm.compare("two-leg", ["fcfs", "emsr-b", "emsr-b:label=twin", "dlp"], bound="dlp")
    assert verdict(results).startswith("emsr-b earns most in this run: 3,")
    assert verdict(results).endswith("short of the dlp bound of 20,600.")
    assert "more than fcfs. But twin cannot be told from it." in verdict(results)


def test_more_comparisons_need_more_evidence():
    def contenders(count, *others):
        results = simrm.compare("two-leg", ["davn", "emsr-b", *others], count, bound="dlp")
        return len(results.contenders)

    barely = next(count for count in range(20, 3000, 10) if contenders(count) == 0)
    assert contenders(barely, *["fcfs"] * 30) == 1


@pytest.mark.parametrize(
    "scenario",
    [flight(0), flight(means=(0, 0)), flight(segments=[{"prefers": "c2>c1", "mean": 20}])],
)
@pytest.mark.parametrize("replications", [1, 30])
def test_odd_results_still_make_a_report(tmp_path, scenario, replications):
    results = simrm.compare(scenario, ["fcfs", "cdlp"], replications)
    assert "cdlp" in simrm.write_report(results, tmp_path / "r.html").read_text()


def test_the_charts_from_python_hold_the_results():
    results = simrm.compare("two-leg", ["fcfs", "dlp"], 100)
    figures = simrm.charts(results)
    assert figures["gains"].axes[0].patches[1].get_width() == results[1].gain.mean
    assert figures["booking_curves"].axes[0].lines[1].get_ydata()[-1] == pytest.approx(
        results[1].load_factor
    )
    assert figures["bid_prices"].axes[0].lines[0].get_ydata()[0] == 100


def test_too_few_replications_are_named_as_the_cause(tmp_path):
    few, enough = (simrm.compare("congested", ["fcfs", "emsr-b"], count) for count in (5, 6))
    assert "try at least 6 replications." in verdict(few)
    assert "difference could be chance" not in simrm.write_report(
        few, tmp_path / "r.html"
    ).read_text("utf-8")
    assert enough.contenders == []


def test_an_exact_tie_in_a_sweep_is_no_win_for_the_baseline():
    campaign = simrm.Campaign(
        scenarios=["congested"],
        policies=["fcfs", "emsr-b"],
        grid={"capacity_scale": [1, 9]},
        replications=20,
    )
    text = sweep_verdict(campaign.run())
    assert text.startswith("emsr-b earns most in 2 of the 2 cells, by 0.0% to ")
    assert text.endswith("But in 1 of those, another policy cannot be told from it.")


def test_a_cost_just_above_a_fare_does_not_look_equal_to_it(tmp_path):
    results = simrm.compare(flight(), ["bid-prices:prices=100.001"], 2)
    assert ">100.01<" in simrm.write_report(results, tmp_path / "r.html").read_text("utf-8")


def test_a_backtest_names_each_type_of_room_and_the_currency(export):
    rows = [
        f"2025-03-{day:02d},5,1,€90,{kind}"
        for day in range(1, 22)
        for kind in ("Twin", "Twin", "Suite")
    ]
    history = export("arrival,lead_time,nights,rate,room_type\n" + "\n".join(rows))
    columns = {role: role for role in ("arrival", "lead_time", "nights", "rate", "room_type")}
    results = simrm.backtest(
        history, {"columns": columns}, ["fcfs"], first="2025-03-15", capacity={"Twin": 1}
    )
    assert "room: Suite 1, Twin 2. The policies had Suite 1, Twin 1." in str(results)
    assert results.currency == simrm.fit(history).scenario.currency == "€"

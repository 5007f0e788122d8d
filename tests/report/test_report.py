import pytest

import simrm
from simrm.report.sections.verdict import verdict
from tests.helpers import command, flight

HOSTILE = "</script><b>$x$"


def test_the_report_draws_its_charts_and_shows_names_as_text(tmp_path, browser_page):
    products = [{"name": HOSTILE, "fare": 200, "uses": ["cabin"]}, flight()["products"][1]]
    segments = [{"wants": HOSTILE, "mean": 4}, {"wants": "c2", "mean": 12}]
    scenario = flight(name=HOSTILE, products=products, segments=segments)
    simrm.compare(scenario, ["fcfs", {"name": "dp", "label": HOSTILE}], 500, out=tmp_path)
    assert command("report", tmp_path).stdout.strip() == str(tmp_path / "report.html")
    browser_page.goto((tmp_path / "report.html").as_uri())
    assert browser_page.inner_text(".answer").startswith(f"{HOSTILE} earns most")
    assert browser_page.locator("b, script").count() == 0
    drawings = browser_page.locator("svg").all()
    assert len(drawings) == 6
    assert all(
        svg.bounding_box()["height"] > 80 and svg.locator("path").count() > 3 for svg in drawings
    )
    assert f"{HOSTILE} (200)" in browser_page.get_by_label("Fare mix").text_content()


def test_a_campaign_report_has_sweep_curves(tmp_path, browser_page):
    grid = {
        "capacity_scale": [0.5, 1],
        "arrivals": ["poisson"],
        "policies.dlp.ties": ["accept", "reject"],
    }
    simrm.Campaign(scenarios=[flight()], policies=["fcfs", "dlp"], grid=grid).run(out=tmp_path)
    browser_page.goto(simrm.write_report(tmp_path).as_uri())
    assert "of the 4 cells" in browser_page.inner_text(".answer")
    assert browser_page.locator("main > figure svg").count() == 2
    assert browser_page.locator("details").count() == 4


def test_the_verdict_names_the_best_its_gain_its_gap_and_its_equals():
    results = simrm.compare("two-leg", ["fcfs", "emsr-b", "emsr-b:label=twin", "dlp"], bound="dlp")
    assert verdict(results).startswith("emsr-b earns most: 3,")
    assert verdict(results).endswith(
        "short of the dlp bound of 20,600; twin cannot be told from it."
    )
    assert "more than fcfs" in verdict(results)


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

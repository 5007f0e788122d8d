"""What the charts and tables of a report show: colours, classes, times and a series' curves."""

import dataclasses

import numpy as np
import pytest
from matplotlib.colors import to_hex, to_rgb

import simrm
from simrm.report.drawing.colours import colour_in, shaded
from simrm.report.sections.advice import advice
from simrm.report.sections.blocks import Grid
from tests.helpers import flight


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_rivals_keep_their_colours_and_get_every_chart():
    results = simrm.learn("two-carriers", ["fcfs", "emsr-b"], 1, departures=13, burn_in=11)
    figures = simrm.charts(results)
    blue, red = (bars[0].get_facecolor()[:3] for bars in figures["shares"].axes[0].containers)
    assert (np.argmax(blue), np.argmax(red)) == (2, 0)
    assert red[1] < 0.3  # which yellow and orange are not

    mix = results.best.sellers["Blue"].fare_mix
    assert legend(figures["fare_mix"]) == [f"class {name}" for name in "YBMQV"]
    sold = [bars[0].get_width() for bars in figures["fare_mix"].axes[0].containers]
    assert sold == pytest.approx([mix[name] for name in "YBMQV"])

    # The curves are of the very departures that the figures count.
    seats = [results.record.network.capacities[name] for name in results[0].load]
    ends = [line.get_ydata()[-1] for line in figures["booking_curves"].axes[0].lines]
    assert ends == pytest.approx(
        [np.average(list(result.load.values()), weights=seats) for result in results]
    )
    assert legend(figures["bid_prices"]) == ["emsr-b"]


def test_a_series_folder_holds_its_bid_prices(tmp_path):
    simrm.learn("congested", ["dlp"], 2, departures=30, out=tmp_path)
    (results,) = simrm.load_results(tmp_path)
    assert 130 <= simrm.charts(results)["bid_prices"].axes[0].lines[0].get_ydata()[0] <= 260
    page = simrm.write_report(tmp_path).read_text("utf-8")
    assert "The mean of departures 11 to 20 of the first series" in page


def test_limits_show_their_lowest_fare_on_sale_as_a_bid_price():
    scenario = simrm.load_scenario(flight(4, horizon=10)).with_customers(
        lambda rng: [simrm.Customer(2.5, "c2"), *[simrm.Customer(5.5, "c1")] * 3]
    )
    figure = simrm.charts(simrm.compare(scenario, ["limits:limits=4/1"], 2))["bid_prices"]
    (line,) = figure.axes[0].lines
    assert line.get_xdata().tolist() == list(range(10, -1, -1))
    assert line.get_ydata() == pytest.approx([100] * 3 + [200] * 3 + [np.nan] * 5, nan_ok=True)


def test_a_colour_counts_only_as_a_word():
    red, blue = colour_in("red"), colour_in("blue")
    assert list(map(colour_in, ["Red Air", "RED", "JetBlue", "Redwood", "Fred"])) == [
        red, red, blue, None, None
    ]  # fmt: skip
    first, other, second = (look.colour for look in shaded(["Red 1", "Acme", "Red 2"], "cividis"))
    assert first == red
    assert np.ptp(to_rgb(other)) < 0.2  # next to grey
    assert sum(to_rgb(second)) > sum(to_rgb(first)) + 0.5


def test_a_sellers_line_in_a_sweep_has_its_colour():
    grid = {"sellers.Blue.policy": ["fcfs", "E"]}
    how = {"learning": {"departures": 3}, "replications": 2}
    sweep = simrm.Campaign(scenarios=["two-carriers"], grid=grid, **how).run()
    line = simrm.charts(sweep)["sellers.Blue.policy"].axes[0].lines[0]
    assert to_hex(line.get_color()) == colour_in("blue")


def test_a_mix_is_by_product_unless_each_has_a_class():
    first, second = flight()["products"]
    for more, names in (
        ({}, ["c1 (200)", "c2 (100)"]),
        ({"fare_class": "Y"}, ["class Y", "class Q"]),
    ):
        products = [second | {"fare_class": "Q"}, first | more]
        results = simrm.compare(flight(products=products), ["fcfs"], 2)
        assert legend(simrm.charts(results)["fare_mix"]) == names


@pytest.mark.parametrize(
    ("times", "headers"),
    [
        ([0, 6.7, 25.53, 29.94], ["30 days", "23 days", "4 days", "1 hour"]),
        ([28, 28.25, 29.99], ["48 hours", "42 hours", "14 minutes"]),
    ],
)
def test_a_controls_columns_are_for_whole_days(times, headers):
    results = simrm.compare(flight(horizon=30), ["dp"], 2)
    controls = results.details.controls
    summary = {f"time {time}": [1.0] for time in times}
    controls[0] = dataclasses.replace(controls[0], summary=summary)
    (grid,) = (part for part in advice(results) if isinstance(part, Grid))
    assert grid.table.headers == headers


def test_the_report_says_whose_price_may_be_set(tmp_path):
    results = simrm.compare("coach", ["fcfs"], 2)
    page = simrm.write_report(results, tmp_path / "r.html").read_text("utf-8")
    assert "at a fare of 25; products whose price a policy may set: 1<" in page


def test_a_connections_fare_is_no_bid_price_of_its_first_leg():
    scenario = flight(
        resources=[{"name": name, "capacity": 50} for name in ("cabin", "onward")],
        products=[
            {"name": "c1", "fare": 200, "uses": ["cabin"]},
            {"name": "c2", "fare": 100, "uses": ["cabin", "onward"]},
        ],
    )
    cabin, onward = simrm.compare(scenario, ["emsr-b"], 2).profile["lowest_fares"][0]
    assert (set(cabin), set(onward)) == ({200}, {None})

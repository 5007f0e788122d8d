"""Two sellers with 2 seats each, whose revenues can be worked out by hand.

Three customers ask for the fare of 100, and then two for that of 200. All try A first. A seller
that runs HIGH sells only at 200.

    A / B   fcfs        HIGH
    fcfs    200 / 300   200 / 400
    HIGH    400 / 200   400 / 0
"""

import pytest

import simrm
from simrm.report.sections.question import kind_of
from simrm.report.sections.stories import story
from tests.helpers import duopoly

HIGH = "bid-prices:prices=150"
MARKET = duopoly(
    (2, 2),
    name="m",
    segments=[
        {"prefers": ["AQ", "BQ"], "mean": 3, "count": "fixed", "window": [0, 4]},
        {"prefers": ["AY", "BY"], "mean": 2, "count": "fixed", "window": [5, 9]},
    ],
)


@pytest.fixture(scope="module")
def contest():
    grid = {f"sellers.{name}.policy": ["fcfs", HIGH] for name in "AB"}
    return simrm.Campaign(scenarios=[MARKET], grid=grid, replications=8).run()


def test_each_sellers_figures():
    results = simrm.compare(MARKET, ["fcfs", f"{HIGH},label=high"], 8, seller="B")
    by_seller, by_class = results.table().below
    assert results.table().title == "m: B's policy, 8 replications, seed 0"
    assert [by_seller.headers, *by_seller.rows] == [
        ["with", "seller", "runs", "revenue", "load factor", "yield", "share", "won", "lost"],
        ["fcfs", "A", "fcfs", "200.00 ± 0.00", "100.0%", "100.00", "50.0%", "0.0", "2.0"],
        ["fcfs", "B", "fcfs", "300.00 ± 0.00", "100.0%", "150.00", "50.0%", "2.0", "0.0"],
        ["high", "A", "fcfs", "200.00 ± 0.00", "100.0%", "100.00", "50.0%", "0.0", "2.0"],
        ["high", "B", "high", "400.00 ± 0.00", "100.0%", "200.00", "50.0%", "2.0", "0.0"],
    ]
    assert [by_class.headers, *by_class.rows[:2]] == [
        ["with", "seller", "Y", "Q"],
        ["fcfs", "A", "0.0", "2.0"],
        ["fcfs", "B", "1.0", "1.0"],
    ]
    first, second = (results["high"].to_dict()["sellers"][name] for name in "AB")
    assert (first["unserved"], first["gain"]["mean"]) == (1, 0)
    assert (second["unserved"], second["gain"]["mean"], second["yield"]) == (0, 100, 200)
    assert (results[0].sales, results[0].average_fare) == ({"BY": 1, "BQ": 1}, 150)


def test_the_table_of_payoffs_marks_each_best_reply(contest):
    (payoffs,) = contest.payoffs()
    table = payoffs.table()
    assert [table.headers, *table.rows] == [
        ["A runs", "B: fcfs", f"B: {HIGH}"],
        ["fcfs", "200.00 / 300.00", "200.00 / 400.00*"],
        [HIGH, "400.00* / 200.00*", "400.00* / 0.00"],
    ]
    assert table.notes[0] == (
        "Cells hold the revenue of A / B. Each is known to ± 0.00; their differences are known "
        "better."
    )
    assert contest.to_dict()["payoffs"][0]["cells"][1]["B"] == {
        "policy": HIGH,
        "revenue": {"mean": 400, "ci95": [400, 400], "standard_error": 0},
        "reply": "best",
    }


def test_the_report_of_a_contest_gives_the_equilibrium_and_the_best_replies(contest):
    first, _, todo, _, asked, *_ = story(contest)
    assert kind_of(contest) == "a contest of two sellers"
    assert asked.blocks[0].text == "What do A and B earn under each pair of their policies?"
    assert first.text == (
        f"With A on {HIGH} and B on fcfs, they earn 400.00 ± 0.00 and 200.00 ± 0.00, and neither "
        "gains by changing policy alone. Any such change earns significantly less."
    )
    assert todo.blocks[0].items == [
        f"If B runs fcfs, A earns most with {HIGH}.",
        f"If B runs {HIGH}, A earns most with {HIGH}.",
        f"If A runs fcfs, B earns most with {HIGH}.",
        f"If A runs {HIGH}, B earns most with fcfs.",
    ]


def test_a_reply_that_earns_the_same_is_marked_as_close():
    grid = {"sellers.A.policy": ["fcfs", "bid-prices:prices=50"], "sellers.B.policy": ["fcfs"]}
    (payoffs,) = simrm.Campaign(scenarios=[MARKET], grid=grid, replications=8).run().payoffs()
    assert [row[1] for row in payoffs.table().rows] == ["200.00* / 300.00*", "200.00~ / 300.00*"]
    assert payoffs.verdict().endswith("alone. But a change marked ~ may earn as much.")
    assert next(payoffs.best_replies()) == (
        "If B runs fcfs, A earns most with fcfs; bid-prices:prices=50 cannot be told from that."
    )


def test_every_stable_pair_is_named():
    grid = {f"sellers.{name}.policy": ["fcfs", HIGH] for name in "AB"}
    (payoffs,) = simrm.Campaign(scenarios=[MARKET], grid=grid, replications=8).run().payoffs()
    # With the replies set by hand, both cells of the diagonal are stable.
    for entry, reply in zip(payoffs._entries, ["best", None, None, "best"], strict=True):
        entry["A"]["reply"] = entry["B"]["reply"] = reply
    assert payoffs.verdict().endswith(
        f"Nor does either gain by a change with A on {HIGH} and B on {HIGH}."
    )

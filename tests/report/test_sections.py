"""The sentences and figures of a report, for seasons that can be worked out by hand.

The flight has 4 seats. Four customers ask for the fare of 100, and then some for that of 200:

    dear customers   fcfs   tight (1 cheap seat)   loose (2 cheap seats)
    3                400    700                    600
    1                400    300                    400
"""

import csv
import dataclasses

import pytest

import simrm
from simrm.report.sections.advice import advice
from simrm.report.sections.answer import answer
from simrm.report.sections.blocks import Download, Fold, Grid, Headlines, Paragraph, Points
from simrm.report.sections.question import kind_of, question
from simrm.report.sections.reasons import caveats, reasons
from simrm.report.sections.stories import story
from simrm.report.sections.verdict import sweep_verdict, verdict
from simrm.results.sweep import Sweep
from tests.helpers import flight

TIGHT = "limits:limits=4/1,label=tight"
TWIN = "limits:limits=4/1,label=twin"
LOOSE = "limits:limits=4/2,label=loose"
SHUT = "limits:limits=0/0,label=shut"


def season(dear):
    names = ["c2"] * 4 + ["c1"] * dear
    return lambda rng: [simrm.Customer(time, name) for time, name in enumerate(names, 1)]


def run(*policies, dear=(3,), replications=8, **changes):
    scenario = simrm.load_scenario(flight(4, name="f", **changes))
    return simrm.compare(scenario.with_customers(list(map(season, dear))), policies, replications)


def only(kind, parts):
    return [part for part in parts if isinstance(part, kind)]


def texts(parts):
    return [part.text for part in only(Paragraph, parts)]


def answered(results):
    return list(answer(results, [None] * len(results)))


@pytest.fixture(scope="module")
def clear():
    return run("fcfs", TIGHT, LOOSE, currency="EUR")


@pytest.fixture(scope="module")
def close():
    """Tight gains 300 and -100 in turn: a mean of 100, ± 2.3646 * 200 / √7 = 178.75."""
    return run("fcfs", TIGHT, SHUT, dear=(3, 1))


def test_the_verdict_names_the_lead_the_bound_and_the_rivals(clear, close):
    assert verdict(clear) == (
        "tight earns most: 300.00 ± 0.00 (+75.0%) more than fcfs. Every other policy earns "
        "significantly less. tight is level with the hindsight bound of 700.00."
    )
    # Hindsight earns 700 and 500. The gaps of 0 and 200 give ± 89.37.
    assert verdict(close) == (
        "tight earns most in this run: 100.00 ± 178.75 (+25.0%) more than fcfs. But fcfs cannot be "
        "told from it. tight reaches 83.3% of the hindsight bound of 600.00, a bound that knows "
        "more than any seller can."
    )
    assert verdict(run("fcfs")).startswith(
        "fcfs earns 400.00 ± 0.00 a season. No other policy was tried. fcfs reaches 57.1% of "
    )
    assert verdict(run("fcfs", replications=1)).startswith(
        "fcfs earns 400.00 a season. One replication gives no interval. No other policy was tried."
    )
    assert verdict(run(TIGHT, dear=(3, 1), replications=2)).endswith(
        "83.3% of the hindsight bound of 600.00; the difference from the bound could be chance."
    )
    assert verdict(run(TIGHT, "fcfs", LOOSE)).startswith(
        "tight earns most: 100.00 ± 0.00 (+16.7%) more than loose."
    )
    for replications in 1, 5:
        assert "than fcfs. But the run is too short to be sure" in verdict(
            run("fcfs", TIGHT, replications=replications)
        )


def test_a_tie_crowns_nobody():
    assert verdict(run(TIGHT, TWIN)).startswith(
        "tight earns 700.00 ± 0.00 a season, and no policy earns more in this run. But twin cannot "
        "be told from it."
    )
    assert "But 3 other policies cannot be told from it." in verdict(
        run("fcfs", TIGHT, TWIN, f"{TWIN}2", f"{TWIN}3")
    )


def test_a_sweep_says_how_far_and_how_surely_its_leader_leads():
    def swept(*policies, dear=((3,), (2,)), **how):
        return sweep_verdict(Sweep("f", tuple(run(*policies, dear=own, **how) for own in dear)))

    # With two dear customers, tight earns 500.
    assert swept("fcfs", TIGHT) == (
        "tight earns most in 2 of the 2 cells, by 25.0% to 75.0% over fcfs. There, every other "
        "policy earns significantly less."
    )
    assert "by 25.0% to 75.0% over the runner-up." in swept(TIGHT, "fcfs")
    assert "by 500.00 to 700.00 over shut." in swept(SHUT, TIGHT)
    assert swept("fcfs", TIGHT, dear=((3,), (3, 1))).endswith(
        "But in 1 of those, another policy cannot be told from it."
    )
    assert swept("fcfs", TIGHT, replications=3).endswith(
        "however large the lead: try at least 6 replications."
    )
    assert swept(TIGHT, dear=((2,), (3,), (1,))) == (
        "tight earns most in the cell f: 700.00 ± 0.00, against 300.00 ± 0.00 in the lowest of the "
        "3 cells. No other cell's interval overlaps the highest."
    )
    assert swept(TIGHT, dear=((3,), (3,))) == "All 2 cells earn the same: 700.00 ± 0.00."
    assert "But another cell's interval" in swept(TIGHT, dear=((0,), (3,), (3, 2, 3, 3)))
    assert swept(TIGHT, replications=1).endswith("One replication gives no interval.")


@pytest.mark.parametrize(
    ("policies", "how", "sentence"),
    [
        ([TIGHT], {}, "Only tight was run. Add other policies to see if any earns more."),
        (
            ["fcfs", TIGHT],
            {"replications": 6},
            "Use tight: under these assumptions it earns more than any other that was tried.",
        ),
        (
            [TIGHT, "fcfs"],
            {},
            "Keep tight: under these assumptions it earns more than any other that was tried.",
        ),
        (
            ["fcfs", TIGHT, SHUT],
            {"dear": (3, 1)},
            "This run shows no gain from leaving fcfs. tight has the highest mean, but the "
            "difference could be chance.",
        ),
        (
            ["fcfs", TIGHT, TWIN],
            {},
            "Use tight or twin, whichever is easier to run: this run cannot tell them apart. "
            "tight has the highest mean.",
        ),
        (
            ["fcfs", TIGHT, LOOSE],
            {"replications": 6},
            "Run it again with at least 7 replications. With fewer, any lead could be luck.",
        ),
    ],
)
def test_the_advice_on_which_policy_to_use(policies, how, sentence):
    assert next(advice(run(*policies, **how))).text == sentence


def test_the_advice_shows_the_winners_control_and_folds_the_others(clear):
    parts = list(advice(clear))
    assert texts(parts)[1].startswith("Sell a product until the bookings counted against its limit")
    assert texts(parts)[2:] == ["simrm can run this file as a policy."]
    (grid,) = only(Grid, parts)
    assert grid.table.title == "What tight sets when sales open; amounts in EUR"
    assert [row[grid.table.headers.index("limit")] for row in grid.table.rows] == ["4", "1"]
    assert [part.file for part in only(Download, parts)] == ["tight-control.csv"]
    (others,) = only(Fold, parts)
    assert (others.title, others.prints) == ("What the other policies set", False)
    assert [fold.title for fold in others.blocks] == ["loose"]
    (baseline,) = only(Fold, advice(run(LOOSE, TIGHT)))
    assert (baseline.title, baseline.prints) == ("The baseline: loose", True)
    assert texts(advice(run("fcfs")))[1:] == ["fcfs keeps everything on sale while there is room."]


def test_the_advice_says_how_a_control_is_applied():
    def how(policy):
        return texts(advice(run(policy)))[1]

    assert how("bid-prices:cabin=100,ties=reject") == (
        "Sell a product when its fare covers the bid prices of all the units that it uses. A fare "
        "that only equals its cost is refused."
    )
    assert how(f"{TIGHT},nesting=theft").endswith(
        "dearer ones. Nesting is by theft: every sale counts against every limit."
    )
    assert how("dlp:readings=2,label=lp").endswith(
        "it uses. lp plans 2 times a season, and this is only the first plan: kept all season, it "
        "may earn less than is shown above."
    )


@pytest.mark.parametrize(("price", "shown"), [(100.001, "100.01"), (1.1, "1.10")])
def test_a_bid_price_is_shown_rounded_up(price, shown):
    (grid,) = only(Grid, advice(run(f"bid-prices:cabin={price}")))
    assert (grid.table.rows, grid.table.notes) == ([["cabin", shown]], ["Amounts are rounded up."])


@pytest.mark.parametrize(
    ("products", "notes"), [(20, []), (21, ["These are the first 20 of 21 rows."])]
)
def test_a_long_control_is_cut_to_twenty_rows(products, notes):
    (grid,) = only(Grid, advice(run("limits:c2=1", fares=range(200, 200 - products, -1))))
    assert (len(grid.table.rows), grid.table.notes) == (20, notes)


def test_a_control_too_large_for_the_page_says_how_to_get_it():
    results = simrm.compare(simrm.load_scenario(flight()).scaled(demand=1.5), ["dlp:label=lp"], 2)
    controls = results.details.controls
    controls[0] = dataclasses.replace(controls[0], export=None)
    assert texts(advice(results))[-1] == (
        "The whole control is too large for this page. To get it, solve the scenario with the "
        "policy dlp and demand times 1.5, and export the solution."
    )


def test_the_headlines(clear, close):
    assert only(Headlines, answered(clear))[0].items == [
        ("tight earns", "700.00 ± 0.00", "EUR a season"),
        ("Over the baseline, fcfs", "+300.00 ± 0.00", "+75.0%"),
        ("Over the runner-up, loose", "+100.00 ± 0.00", "+16.7%"),
        ("Of the bound", "100.0%", "the bound is 700.00"),
    ]
    assert only(Headlines, answered(close))[0].items == [
        ("tight earns", "500.00 ± 178.75", "a season"),
        ("Over the baseline and runner-up, fcfs", "+100.00 ± 178.75", "+25.0%; too close to call"),
        ("Of the bound", "83.3%", "the bound is 600.00"),
    ]


def test_the_ranked_table(clear, close):
    table = only(Grid, answered(clear))[0].table
    assert table.title == "Mean figures for a season, in EUR"
    assert dict(zip(table.headers, zip(*table.rows, strict=True), strict=True)) == {
        "rank": ("1", "2", "3"),
        "policy": ("tight", "loose", "fcfs"),
        "revenue": ("700.00 ± 0.00", "600.00 ± 0.00", "400.00 ± 0.00"),
        "gain": ("+300.00 ± 0.00", "+200.00 ± 0.00", "baseline"),
        "gain %": ("+75.0%", "+50.0%", ""),
        "of bound": ("100.0%", "85.7%", "57.1%"),
        "load factor": ("100.0%",) * 3,
        "average fare": ("175.00", "150.00", "100.00"),
        "revenue per available unit": ("175.00", "150.00", "100.00"),
        "turned away": ("42.9%",) * 3,
        "denied service": ("0.00",) * 3,
    }
    assert table.notes[0] == (
        "Average fare is revenue divided by units sold. An available unit is one unit of capacity."
    )
    assert only(Grid, answered(close))[0].table.notes[0].startswith("= marks policies")
    rows = csv.DictReader(only(Download, answered(close))[0].text.splitlines())
    assert [(row["rank"], row["policy"], float(row["revenue"])) for row in rows] == [
        ("1", "tight", 500),
        ("1", "fcfs", 400),
        ("3", "shut", 0),
    ]


def test_the_reasons_set_the_winner_beside_the_baseline(close):
    parts = list(reasons(close, []))
    assert only(Points, parts)[0].items == [
        "tight sells 3.0 units, and earns 166.67 on each. fcfs sells 4.0, and earns 100.00.",
        "tight sells more of c1 (+2.0).",
        "tight sells less of c2 (-3.0).",
        "tight turns away 50.0% of customers, and fills 75.0% of the capacity. fcfs turns away "
        "33.3%, and fills 100.0%.",
    ]
    products, resources = (fold.blocks[0].table for fold in only(Fold, parts))
    assert [products.headers, *products.rows] == [
        ["product", "fare", "sold: tight", "sold: fcfs", "refused: tight", "refused: fcfs"],
        ["c1", "200", "2.00", "0.00", "0.00", "2.00"],
        ["c2", "100", "1.00", "4.00", "3.00", "0.00"],
    ]
    assert [resources.headers, *resources.rows] == [
        ["resource", "capacity", "load: tight", "load: fcfs"],
        ["cabin", "4", "75.0%", "100.0%"],
    ]


def test_the_question_and_how_it_was_run(clear):
    sweep = Sweep("f", (clear,))
    asked, terms, tables = question(sweep).blocks
    assert asked.text == (
        "Which of 3 policies earns most? The customers are simulated, and every policy meets the "
        "same ones."
    )
    expected = {
        "Scenario": "f",
        "Demand": "customers from a Python function",
        "Scales": "none",
        "Baseline": "fcfs",
        "Run": "8 replications, seed 0",
        "Command": "none; it was run from Python",
    }
    assert {name: dict(terms.terms)[name] for name in expected} == expected
    assert (tables.prints, kind_of(sweep)) == (True, "a comparison of policies")
    asked, terms, _ = question(Sweep("f", (run("fcfs"),))).blocks
    assert asked.text.startswith("What does fcfs earn? ")
    assert "Baseline" not in dict(terms.terms)


def test_a_sweep_names_each_cells_winner_and_the_policy_that_risks_least():
    # With no dear customer, fcfs earns 400, tight 100 and loose 200.
    cells = [run("fcfs", TIGHT, LOOSE, dear=[dear]) for dear in (3, 3, 0)]
    sweep = Sweep("f", tuple(cells))
    first, wins, todo, asked, *_ = story(sweep)
    assert first.text == (
        "tight earns most in 2 of the 3 cells, by 75.0% over fcfs. There, every other policy earns "
        "significantly less. Elsewhere, the highest mean is that of fcfs in 1 cell."
    )
    assert ", in each of 3 settings? " in asked.blocks[0].text
    assert only(Grid, wins.blocks)[0].table.rows[1:] == [
        ["tight", "700.00 ± 0.00", "+300.00 ± 0.00", "+100.00 ± 0.00", "100.0%", "-"],
        ["fcfs", "400.00 ± 0.00", "baseline", "+200.00 ± 0.00", "100.0%", "-"],
    ]
    assert texts(todo.blocks)[1] == (
        "If you do not, fcfs risks least: on these means it is never more than 42.86% behind the "
        "best."
    )
    assert only(Grid, todo.blocks)[0].table.rows == [
        ["fcfs", "28.57%", "42.86%"],
        ["loose", "26.19%", "50.00%"],
        ["tight", "25.00%", "75.00%"],
    ]


def test_the_printed_table_and_its_notes(clear):
    table = clear.table()
    assert table.title == "f: 8 replications, seed 0"
    assert [table.headers, *table.rows[:2]] == [
        ["policy", "revenue", "gain", "gain %", "of bound", "load factor"],
        ["fcfs", "400.00 ± 0.00", "", "", "57.1%", "100.0%"],
        ["tight", "700.00 ± 0.00", "+300.00 ± 0.00", "+75.0%", "100.0%", "100.0%"],
    ]
    # By the rule of three, what 8 seasons did not show has a chance of up to 3 in 8.
    assert caveats(clear) == [
        "Gains are over fcfs, on the same customers. ± is a 95% interval.",
        "No policy that does not overbook can expect more than 700.00 ± 0.00 (hindsight bound).",
        "A gain with ± 0 was the same in every replication. It may still differ in up to 38% of "
        "seasons.",
    ]


def test_the_results_as_plain_data(clear):
    document = clear.to_dict()
    policies = document.pop("policies")
    assert document == {
        "scenario": "f",
        "replications": 8,
        "seed": 0,
        "bound": {
            "method": "hindsight",
            "value": 700,
            "ci95": [700, 700],
            "covers": "any policy that does not overbook",
        },
    }
    assert policies[2] == {
        "policy": "loose",
        "revenue": {"mean": 600, "ci95": [600, 600], "standard_error": 0},
        "gain": {"mean": 200, "ci95": [200, 200], "standard_error": 0},
        "share_of_bound": pytest.approx(6 / 7),
        "load_factor": 1,
        "sales": {"c1": 2, "c2": 2},
        "refused": {"c1": 1, "c2": 2},
        "cancelled": {"c1": 0, "c2": 0},
        "no_shows": {"c1": 0, "c2": 0},
        "denied": {"cabin": 0},
        "load": {"cabin": 1},
        "customers": {"first_choice": 4, "buy_up": 0, "buy_down": 0, "recaptured": 0, "lost": 3},
        "notes": [],
        "average_fare": 150,
        "revenue_per_available_unit": 150,
        "turned_away": pytest.approx(3 / 7),
    }


def test_one_policys_result_shows_its_main_figures_alone(close):
    tight = close["tight"]
    assert tight.summary() == pytest.approx(
        {
            "policy": "tight",
            "revenue": 500,
            "revenue_low": 321.25,
            "revenue_high": 678.75,
            "gain": 100,
            "gain_low": -78.75,
            "gain_high": 278.75,
            "share_of_bound": 5 / 6,
            "load_factor": 0.75,
        },
        abs=0.005,
    )
    assert repr(tight) == (
        f"PolicyResult(policy='tight', revenue={tight.revenue!r}, gain={tight.gain!r}, "
        f"share_of_bound={5 / 6}, load_factor=0.75, chosen=None)"
    )
    assert all(f">{figure}<" in tight._repr_html_() for figure in ("+100.00 ± 178.75", "166.67"))

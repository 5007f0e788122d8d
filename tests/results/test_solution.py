"""What a solution says of the control that a policy sets."""

import pytest

import simrm
from simrm.results.display import amount, price, ratio, share
from simrm_policies.lp import Dlp
from tests.helpers import flight


class Chooses(simrm.Policy):
    def choose(self, situation):
        return [Dlp()]


def test_a_solution_as_plain_data_and_as_text():
    solution = simrm.solve(flight(name="f"), "dlp")
    assert solution.to_dict() == {
        "scenario": "f",
        "policy": "dlp",
        "value": 4 * 200 + 6 * 100,
        "control": {
            "kind": "bid-prices",
            "ties": "accept",
            "rows": [{"resource": "cabin", "bid_price": 100}],
        },
        "allocation": {"c1": 4, "c2": 6},
        "authorization": {"cabin": 10},
        "notes": [],
    }
    control, planned = solution.tables()
    assert control.title == "f: dlp opens with bid-prices, ties=accept"
    assert planned.rows == [["c1", "4.00"], ["c2", "6.00"]]
    assert planned.notes == ["The optimizer's value is 1,400.00."]


def test_a_solution_names_the_policy_that_was_chosen():
    solution = simrm.solve(flight(), Chooses(label="mine"))
    assert (solution.to_dict()["policy"], solution.to_dict()["chosen"]) == ("mine", "dlp")
    assert "mine runs dlp." in solution.tables()[-1].notes


def test_a_solution_names_the_authorization_levels():
    solution = simrm.solve(flight(overbook=1.2, denied_cost=300), "fcfs")
    assert (solution.value, solution.allocation) == (None, None)
    assert solution.to_dict()["authorization"] == {"cabin": 12}
    assert solution.notes == ["overbooking: the authorization levels are cabin 12"]


@pytest.mark.parametrize(
    ("scale", "text"),
    [(999, "1,234.57"), (1000, "1,234.6"), (9999, "1,234.6"), (10_000, "1,235")],
)
def test_amounts_have_fewer_decimals_among_larger_figures(scale, text):
    assert amount(1234.567, scale) == text


def test_prices_and_shares_as_text():
    assert list(map(price, [None, 0, 0.12341, 1, 1234.5])) == [
        "-",
        "0.00",
        "0.1234",
        "1.00",
        "1,234.50",
    ]
    assert [share(None), share(0.1234), share(-1e-9, "+")] == ["-", "12.3%", "+0.0%"]
    assert [ratio(1, 0.5), ratio(1, 0), ratio(1, -2)] == [2, None, None]

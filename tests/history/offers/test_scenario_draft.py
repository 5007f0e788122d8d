"""The scenario that a fit writes sells as much as the table says, or says that it does not."""

import numpy as np
import pandas
import pytest

import simrm
from tests.helpers import SIGMAS
from tools.offers import offers


def buyers(document):
    roomy = simrm.load_scenario(document).scaled(capacity=10)
    return sum(simrm.compare(roomy, ["fcfs"], 20, bound="fluid")[0].sales.values())


def test_a_market_share_holds_where_customers_saw_very_different_prices():
    table = pandas.DataFrame(offers(1000, buyers_only=True))
    table["price"] += 200 * (table.customer % 2)
    bought = table.chosen.sum()
    with pytest.warns(simrm.InputWarning, match="fares are set above the means"):
        document = simrm.estimate(table, market_share=0.5).document()
    assert abs(buyers(document) - bought) < SIGMAS * np.sqrt(bought / 20)
    assert "At the mean prices" in document["caveat"]


def test_a_share_that_no_fares_can_keep_is_warned_of():
    rng = np.random.default_rng(0)
    price = rng.integers(95, 105, 2000)
    table = pandas.DataFrame(
        {"customer": range(2000), "product": list("abcdefghij") * 200, "price": price}
        | {"chosen": 9 - 0.1 * price + rng.logistic(size=2000) > 0}
    )
    with pytest.warns(simrm.InputWarning, match="offers differed too much"):
        assert f"where {table.chosen.sum()} did" in simrm.estimate(table).document()["caveat"]


def test_a_model_without_constants_keeps_its_level():
    table = pandas.DataFrame(offers(2000))
    table = table[table.groupby("customer").price.transform("size") == 3]
    document = simrm.estimate(table, {"constants": False}).document()
    bought = table.chosen.sum()
    assert "constants" not in document["segments"][0]["logit"]
    assert abs(buyers(document) - bought) < 0.05 * bought + SIGMAS * np.sqrt(bought / 20)


def test_counts_give_the_same_scenario_as_their_customers():
    table = pandas.DataFrame(offers(200, buyers_only=True))
    times = 1 + table.customer % 3
    repeated = table.loc[table.index.repeat(times)]
    repeated["customer"] = 3 * repeated.customer + repeated.groupby(level=0).cumcount()
    counted = simrm.estimate(table.assign(chosen=table.chosen * times), market_share=0.7)
    assert counted.document() == simrm.estimate(repeated, market_share=0.7).document()


def test_a_free_product_and_an_attribute_of_words_make_a_scenario_that_runs():
    table = pandas.DataFrame(offers(500))
    table["price"] *= table["product"] != "standard"
    table["board"] = np.array(["room only", "with breakfast"])[table.breakfast]
    assert buyers(simrm.estimate(table, {"attributes": "board"}).document()) > 0

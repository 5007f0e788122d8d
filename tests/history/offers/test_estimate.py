"""Estimating a logit model from offers."""

import numpy as np
import pandas
import pytest

import simrm
from tests.conftest import public_data
from tests.helpers import SIGMAS, answer
from tools.offers import BREAKFAST, PRICE, PRODUCTS, offers, write

MAPPING = {"attributes": ["breakfast"]}


def frame(*arguments, **how):
    return pandas.DataFrame(offers(*arguments, **how))


@pytest.mark.parametrize("buyers_only", [False, True])
def test_intervals_cover_the_true_coefficients(buyers_only):
    scores = []
    for seed in range(60):
        found = simrm.estimate(frame(600, seed, buyers_only), MAPPING).coefficients
        scores += [
            (found[name].value - true) / found[name].standard_error
            for name, true in (("price", PRICE), ("breakfast", BREAKFAST))
        ]
    assert abs(np.mean(scores)) < SIGMAS / np.sqrt(120)
    assert abs(np.std(scores) - 1) < SIGMAS / np.sqrt(240)


def test_a_market_share_recovers_those_who_left():
    table = frame(30_000, buyers_only=True)
    found = simrm.estimate(table, MAPPING, market_share=table.customer.nunique() / 30_000)
    logit = found.segments[0]["logit"]
    for name, (usual, constant) in PRODUCTS.items():
        utility = (
            logit["intercept"] + logit["constants"][name] + usual * logit["coefficients"]["fare"]
        )
        assert utility == pytest.approx(constant + usual * PRICE, abs=0.1)
    assert "no_purchase" in simrm.estimate(table).segments[0]["logit"]


def test_the_hotel_of_bodea_ferguson_and_garrow():
    columns = {
        "customer": "Booking_ID",
        "product": "Room_Type",
        "price": "Price",
        "chosen": "Purchase",
    }
    found = simrm.estimate(public_data("hotel-choice/offers.csv"), {"columns": columns}).to_dict()
    assert (found["log_likelihood"], found["equal_chances"]) == pytest.approx(
        (-2038.984, -2305.9), abs=1e-3
    )
    assert found["coefficients"]["price"]["value"] == pytest.approx(-0.0148523, abs=1e-7)
    assert found["coefficients"]["price"]["standard_error"] == pytest.approx(0.00499, abs=1e-5)


@pytest.mark.parametrize(
    ("price", "effect"),
    [
        (lambda table: table["product"].str.len() * 10, "not identified"),
        (lambda table: table["product"].str.len() * 10 + table.customer % 7, "not identified"),
        (lambda table: 200 - table.chosen * 0 - 999 * table.chosen / 10, "not identified"),
        (lambda table: 400 - table.price, "wrong sign"),
    ],
)
def test_a_price_effect_that_cannot_be_used_is_said_so(price, effect):
    found = simrm.estimate(frame(500, buyers_only=True).assign(price=price))
    assert (found.to_dict()["price_effect"], found.segments, effect in str(found)) == (
        effect,
        [],
        True,
    )
    with pytest.raises(simrm.InputError, match="no scenario is made"):
        found.document()


def test_order_words_and_bad_rows():
    table = frame(300)
    spoilt = pandas.DataFrame(
        {
            "customer": 999,
            "product": ["suite", "standard"],
            "price": [None, 9],
            "breakfast": 0,
            "chosen": [0, 1],
        }
    )
    messy = pandas.concat([table, spoilt]).sample(frac=1, random_state=0)
    messy[["chosen", "breakfast"]] = np.array(["No", "YES"])[messy[["chosen", "breakfast"]]]
    clean, found = (simrm.estimate(offers, MAPPING).to_dict() for offers in (table, messy))
    assert found["left_out"] == {"a cell that is empty or cannot be read": 1}
    assert (found["segments"], found["held_out"]) == (clean["segments"], clean["held_out"])
    assert clean["held_out"]["log_likelihood"] > clean["held_out"]["equal_chances"]


def test_each_segment_is_fitted_alone_and_the_scenario_runs(tmp_path):
    table = frame(900).assign(kind=lambda offers: offers.customer % 2)
    write(tmp_path / "o.csv", table.to_dict("list"))
    (tmp_path / "m.yaml").write_text("columns: {segment: kind}\nattributes: [breakfast]")
    found = answer("estimate", "o.csv", "--map", "m.yaml", "-o", "s.yaml", cwd=tmp_path)
    odd = simrm.estimate(table, MAPPING | {"where": {"kind": 1}})
    assert found["by_segment"]["1"]["log_likelihood"] == pytest.approx(odd.log_likelihood)
    roomy = simrm.load_scenario(tmp_path / "s.yaml").scaled(capacity=9)
    sales = simrm.compare(roomy, ["fcfs"], 20, bound="fluid")[0].sales
    assert sum(sales.values()) == pytest.approx(table.chosen.sum(), rel=0.1)


def test_an_id_in_full_width_digits_is_the_same_customer():
    table = frame(50).astype({"customer": str})
    table.loc[0, "customer"] = "１"
    assert simrm.estimate(table).to_dict()["customers"] == table.customer.nunique() - 1


def test_purchases_alone_are_refused():
    with pytest.raises(simrm.InputError, match="offers that were passed over"):
        simrm.estimate(frame(50).query("chosen == 1"))


def test_prices_must_be_in_one_currency_and_placeholders_are_pointed_out():
    table = frame(60)

    def priced(*signs):
        return table.assign(price=np.array(signs)[table.customer % 2] + table.price.astype(str))

    assert simrm.estimate(priced("€", "EUR ")).coefficients == simrm.estimate(table).coefficients
    with pytest.raises(simrm.InputError, match="convert them to one currency"):
        simrm.estimate(priced("€", "SEK "))
    table.loc[table.chosen.idxmin(), "price"] = 9999
    assert "1 price over 10 times its median" in str(simrm.estimate(table))

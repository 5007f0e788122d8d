"""Small invented tables, with figures from independent fits."""

from pathlib import Path

import pytest

import simrm
from simrm.history.offers.logit import Logit
from tests.history.offers.markets import daily_offers
from tests.history.offers.test_scenario_draft import buyers

TABLES = Path(__file__).parent / "tables"
WIDE = {"columns": {"price": ["price_train", "price_coach"], "chosen": "choice"}}


@pytest.mark.parametrize(
    ("name", "mapping", "price", "log_likelihood"),
    [
        ("counts", None, -0.0186, -488.106),
        ("searches", {"attributes": "stops"}, -0.0156, -68.18),
        ("searches", {"attributes": "stops", "columns": {"product": "offer"}}, -0.0156, -68.18),
        ("survey", None, -0.0404, -78.72),
        ("survey", WIDE, -0.0404, -78.72),
        ("pass-holders", None, -0.0694, -157.226),
    ],
)
def test_the_price_effect_and_the_likelihood(name, mapping, price, log_likelihood):
    found = simrm.estimate(TABLES / f"{name}.csv", mapping)
    assert found.coefficients["price"].value == pytest.approx(price, abs=1e-4)
    assert found.log_likelihood == pytest.approx(log_likelihood, abs=5e-3)


def test_closed_fares_are_not_offers():
    price = simrm.estimate(TABLES / "availability.csv").coefficients["price"]
    assert price.value == pytest.approx(-0.0411, abs=1e-4)


def test_a_row_for_none_is_leaving():
    found = simrm.estimate(TABLES / "none-row.csv").to_dict()
    assert (found["buyers"], found["customers"]) == (65, 100)
    assert list(found["constants"]) == ["coach", "train"]


def test_separated_choices_identify_nothing():
    found = simrm.estimate(TABLES / "separated.csv", {"attributes": "stars"}).to_dict()
    terms = found["coefficients"] | found["constants"]
    assert {term["value"] for term in terms.values()} == {None}
    assert [text.split()[0] for text in found["warnings"]] == ["Never", "Some"]


def test_the_search_does_not_thrash_on_separated_choices(monkeypatch):
    tried = []
    at = Logit.at
    monkeypatch.setattr(Logit, "at", lambda *given: tried.append(1) or at(*given))
    simrm.estimate(TABLES / "separated.csv", {"attributes": "stars"})
    assert len(tried) < 2 * 100  # two fits, each of which gains about a digit in three steps


def test_half_buy_at_a_market_share_of_a_half():
    with pytest.warns(simrm.InputWarning, match="where 300 did"):
        document = simrm.estimate(TABLES / "two-price-levels.csv", market_share=0.5).document()
    assert buyers(document) == pytest.approx(300, abs=4 * (300 / 20) ** 0.5)


def test_a_cost_mends_prices_that_followed_demand():
    table = daily_offers(0, follows=20, days=150, each=40)
    mapping = {"columns": {"group": "day"}, "instrument": "cost"}
    price = simrm.estimate(table, mapping).coefficients["price"]
    assert price.value == pytest.approx(-0.02, abs=4 * price.standard_error)
    assert simrm.estimate(table).coefficients["price"].value > -0.01

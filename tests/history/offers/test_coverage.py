"""95% intervals hold the truth in 90% to 99% of 200 tables; and the output says when they won't."""

import numpy as np
import pandas
import pytest

import simrm
from tests.history.offers.markets import PRICE, daily_offers
from tools.offers import ELASTICITY, price_log

BY_DAY = {"columns": {"group": "day"}}
BIAS = "If prices were raised when demand was high, the price effect is biased"


def share_held(estimates, truth):
    return np.mean([low <= truth <= high for low, high in (term.ci95 for term in estimates)])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("follows", "each", "mapping"),
    [
        (0, 20, BY_DAY),
        (20, 20, BY_DAY | {"instrument": "cost"}),
        (20, 1, {"instrument": "cost"}),
    ],
    ids=["a daily shock", "prices that follow it", "a shock for each customer"],
)
def test_the_price_effect(follows, each, mapping):
    tables = (daily_offers(seed, follows, 2000 // each, each) for seed in range(200))
    held = share_held([simrm.estimate(t, mapping).coefficients["price"] for t in tables], PRICE)
    assert 0.9 <= held <= 0.99


@pytest.mark.slow
@pytest.mark.parametrize("capacity", [10**6, 40])
@pytest.mark.parametrize(("follows", "mapping"), [(0, {}), (0.1, {"instrument": "cost"})])
def test_the_elasticity(follows, mapping, capacity):
    logs = (
        pandas.DataFrame(price_log(200, seed, follows, capacity)).assign(capacity=capacity)
        for seed in range(200)
    )
    found = [simrm.estimate(log, mapping | {"attributes": ["weekend"]}) for log in logs]
    assert 0.9 <= share_held([fit.elasticity for fit in found], ELASTICITY) <= 0.99


def test_without_an_instrument_the_bias_is_always_spoken_of():
    table = daily_offers(0, follows=20)
    plain = simrm.estimate(table)
    assert plain.coefficients["price"].ci95[0] > PRICE
    assert (BIAS in str(plain), BIAS in plain.document()["caveat"]) == (True, True)
    assert "Not used: day, cost." in str(plain)
    assert "'day' might be the group" in str(plain)
    assert BIAS in str(simrm.estimate(pandas.DataFrame(price_log(50))))
    mended = simrm.estimate(table, BY_DAY | {"instrument": "cost"})
    assert BIAS not in str(mended) + mended.document()["caveat"]
    assert "Prices were high when demand was high" in str(mended)
    assert mended.warnings == []


def test_the_first_stage_widens_errors_that_are_not_by_group():
    table = daily_offers(0, follows=20, days=2000, each=1)
    found = simrm.estimate(table, {"instrument": "cost"}).coefficients["price"]
    table["residual"] = table.price - np.polyval(np.polyfit(table.cost, table.price, 1), table.cost)
    known = simrm.estimate(table, {"attributes": ["residual"]}).coefficients["price"]
    assert found.value == pytest.approx(known.value)
    assert found.standard_error > 1.01 * known.standard_error


def test_a_weak_instrument_and_few_groups_are_warned_of():
    table = daily_offers(0, follows=20).assign(noise=lambda table: table.day % 2)
    assert "instrument is weak" in str(simrm.estimate(table, BY_DAY | {"instrument": "noise"}))
    one_test = table.assign(price=np.where(table.day == 0, 80, 120))
    assert "count for about 1 of equal weight" in str(simrm.estimate(one_test, BY_DAY))
    with pytest.raises(simrm.InputError, match="at least 5 groups, not 2"):
        simrm.estimate(table, {"columns": {"group": "noise"}})


def test_a_price_test_that_sets_the_price_in_full_changes_nothing():
    table = daily_offers(0).assign(arm=lambda table: table.price / 7 + 3)
    found = simrm.estimate(table, BY_DAY | {"instrument": "arm"})
    plain = simrm.estimate(table, BY_DAY)
    assert found.coefficients["price"] == pytest.approx(plain.coefficients["price"])
    assert "nothing is corrected" in str(found)


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [
        ({"instrument": "one"}, "the instrument never changes"),
        ({"instrument": "price"}, "is the price or an attribute"),
        ({"instrument": "cost", "attributes": "cost"}, "is the price or an attribute"),
        ({"columns": {"instrument": "cost"}}, "belongs beside columns"),
        ({"group": "day"}, "belongs under columns"),
    ],
)
def test_an_instrument_that_cannot_serve_is_refused(mapping, cause):
    with pytest.raises(simrm.InputError, match=cause):
        simrm.estimate(daily_offers(0, days=10).assign(one=1), mapping)

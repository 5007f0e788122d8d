"""The elasticity from a log of prices and sales."""

from pathlib import Path

import numpy as np
import pandas
import pytest

import simrm
from tests.helpers import answer
from tools.offers import price_log, write


def log_of(*arguments, **how):
    return pandas.DataFrame(price_log(*arguments, **how))


def test_the_output_says_how_to_pass_the_elasticity_on(tmp_path):
    file = write(tmp_path / "log.csv", price_log(300, follows=0))
    elasticity = answer("estimate", file)["elasticity"]
    assert elasticity["value"] < 0 < elasticity["standard_error"]
    assert f"simrm advise HISTORY --elasticity {-elasticity['value']:.3g}" in str(
        simrm.estimate(file)
    )
    with pytest.raises(simrm.InputError, match="gives only an elasticity"):
        simrm.estimate(file).document()


@pytest.mark.parametrize(
    ("price", "effect"),
    [(lambda log: 10_000 / log.price, "wrong sign"), (lambda log: 80, "not identified")],
)
def test_an_elasticity_that_cannot_be_used_is_not_passed_on(price, effect):
    found = simrm.estimate(log_of(300, follows=0).assign(price=price))
    assert (found.to_dict()["price_effect"], effect in str(found)) == (effect, True)
    assert "--elasticity" not in str(found)


def test_other_headers_closed_days_and_bad_rows():
    log = log_of(100).assign(available=1)
    extra = log[:4].assign(available=[0, 1, 1, 1], price=[None, 0, None, 90], sold=[0, 3, 3, -1])
    found = simrm.estimate(
        pandas.concat([log, extra]).rename(columns={"price": "ADR", "sold": "Rooms sold"})
    )
    assert found.elasticity == simrm.estimate(log).elasticity
    assert list(found.to_dict()["left_out"].values()) == [1, 1, 1]
    assert "Passed over 1 row with nothing on sale." in str(found)


def test_selling_out_by_flag_or_by_capacity_or_unmarked():
    log = log_of(300, capacity=40)
    flagged = simrm.estimate(log.assign(sold_out=log.sold == 40))
    assert flagged.elasticity == simrm.estimate(log.assign(capacity=40)).elasticity
    assert "Sales stop at 40" in str(simrm.estimate(log))
    assert "Sales stop" not in str(flagged) + str(simrm.estimate(log_of(300)))


def test_a_date_gives_weekdays_and_months():
    log = log_of(120)
    dates = pandas.to_datetime(log.date).dt
    named = log.assign(day=dates.day_name(), month=dates.month_name())
    found = simrm.estimate(log, {"attributes": "date"})
    other = simrm.estimate(named, {"attributes": ["day", "month"]})
    assert found.elasticity == pytest.approx(other.elasticity)
    assert found.coefficients["date: Friday"].ci95[0] > 0


def test_each_segment_has_its_own_elasticity():
    log = log_of(200)
    found = simrm.estimate(log, {"columns": {"segment": "weekend"}})
    alone = simrm.estimate(log[log.weekend == 1]).to_dict()
    assert found.to_dict()["by_segment"]["1"]["elasticity"] == alone["elasticity"]
    assert found.elasticity is None


def test_a_log_without_its_days_of_no_sales_is_doubted():
    log = log_of(400)
    log["sold"] = np.random.default_rng(0).binomial(log.sold, 0.05)
    assert "No row has sales of 0" in str(simrm.estimate(log[log.sold > 0]))
    assert "No row has sales of 0" not in str(simrm.estimate(log))


@pytest.mark.parametrize(
    ("change", "mapping", "cause"),
    [
        (lambda log: log.assign(sold=log.sold * log.price), {}, "seems to be revenue"),
        (lambda log: log.assign(sold=0), {}, "nothing was sold"),
        (lambda log: log.assign(sold_out=1), {}, "every row sold out"),
        (lambda log: log[:3], {}, "at least 5 rows, not 3"),
        (lambda log: log, {"market_share": 0.5}, "market_share is for customers' choices"),
        (lambda log: log.assign(n=40), {"columns": {"available": "n"}}, "name it as capacity"),
    ],
)
def test_a_log_that_cannot_show_an_elasticity_is_refused(change, mapping, cause):
    with pytest.raises(simrm.InputError, match=cause):
        simrm.estimate(change(log_of(60)), mapping)


@pytest.mark.parametrize("instrument", [None, "cost"])
def test_the_manual_has_the_starters_elasticity(instrument):
    root = Path(__file__).parents[3]
    mapping = {"attributes": "weekend", "instrument": instrument}
    found = simrm.estimate(root / "scenarios/starter/price-log.csv", mapping).elasticity
    row = "| {:.2f} | {:.2f} to {:.2f} |".format(found.value, *found.ci95).replace("-", "−")
    assert row in (root / "docs/estimating.md").read_text("utf-8")

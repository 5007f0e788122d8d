"""Estimates against independent fits by statsmodels, and against linear programs."""

import numpy as np
import pandas
import pytest
import statsmodels.api as sm
from scipy import optimize, stats
from statsmodels.discrete.conditional_models import ConditionalLogit
from statsmodels.tools.numdiff import approx_fprime

import simrm
from tests.history.offers.markets import daily_offers
from tools.offers import offers, price_log


def assert_same(found, values, errors, rel=1e-5):
    assert [term.value for term in found] == pytest.approx(list(values), rel=rel)
    assert [term.standard_error for term in found] == pytest.approx(list(errors), rel=rel)


@pytest.mark.parametrize("constants", [True, False])
@pytest.mark.parametrize("buyers_only", [True, False])
def test_the_conditional_logit(buyers_only, constants):
    table = pandas.DataFrame(offers(250, 3, buyers_only))
    found = simrm.estimate(table, {"attributes": ["breakfast"], "constants": constants})
    kinds = pandas.get_dummies(table["product"] if constants else table.price * 0, dtype=float)
    terms = pandas.concat(
        [table[["price", "breakfast"]], kinds.iloc[:, int(buyers_only) :]], axis=1
    )
    terms, chosen, customer = terms.to_numpy(float), table.chosen, table.customer
    if not buyers_only:
        left = 1 - table.groupby("customer").chosen.sum()
        terms = np.vstack([terms, np.zeros((left.size, terms.shape[1]))])
        chosen, customer = np.append(chosen, left), np.append(customer, left.index)
    varied = pandas.Series(customer).duplicated(keep=False).to_numpy()
    model = ConditionalLogit(chosen[varied], terms[varied], groups=np.array(customer)[varied])
    other = model.fit(method="newton", disp=False)
    assert found.log_likelihood == pytest.approx(other.llf, abs=1e-6)
    # Its Hessian is by finite differences.
    assert_same(found.coefficients.values(), other.params[:2], other.bse[:2], rel=1e-3)


def test_errors_by_group():
    table = daily_offers(0, days=30)
    found = simrm.estimate(table, {"columns": {"group": "day"}})
    other = sm.Logit(table.chosen, sm.add_constant(table.price)).fit(
        disp=False, cov_type="cluster", cov_kwds={"groups": table.day}
    )
    price = found.coefficients["price"]
    assert found.log_likelihood == pytest.approx(other.llf)
    assert_same([price], [other.params["price"]], [other.bse["price"]])
    reach = stats.t.ppf(0.975, 29) * price.standard_error
    assert price.ci95 == pytest.approx((price.value - reach, price.value + reach))
    assert found.to_dict()["groups"] == 30


def test_an_instrument_against_both_stages_stacked_and_differentiated_numerically():
    table = daily_offers(1, follows=20, days=40)
    table["rival"] = np.random.default_rng(0).normal(size=len(table))
    mapping = {"columns": {"group": "day"}, "instrument": ["cost", "rival"]}
    found = simrm.estimate(table, mapping)
    shifters = sm.add_constant(table[["cost", "rival"]]).to_numpy()
    first = sm.OLS(table.price, shifters).fit(
        cov_type="cluster", cov_kwds={"groups": table.day, "use_correction": False}
    )

    def terms(slopes):
        return np.column_stack([table.price, table.price - shifters @ slopes, shifters[:, 0]])

    second = sm.Logit(table.chosen, terms(first.params.to_numpy())).fit(disp=False)

    def moments(both):
        known = terms(both[3:])
        scores = sm.Logit(table.chosen.to_numpy(), known).score_obs(both[:3])
        return np.hstack([scores, shifters * known[:, 1:2]])

    both = np.append(second.params, first.params)
    bread = np.linalg.inv(approx_fprime(both, lambda at: moments(at).sum(0), centered=True))
    by_day = pandas.DataFrame(moments(both)).groupby(table.day).sum().to_numpy()
    correction = 40 / 39 * (len(table) - 1) / (len(table) - 3)
    error = np.sqrt(correction * (bread @ by_day.T @ by_day @ bread.T)[0, 0])
    assert found.log_likelihood == pytest.approx(second.llf)
    assert_same([found.coefficients["price"]], both[:1], [error])
    strength = first.f_test(np.eye(3)[1:]).fvalue
    assert found.to_dict()["instrument"]["f_statistic"] == pytest.approx(strength)


@pytest.mark.parametrize("by_week", [False, True])
def test_the_elasticity(by_week):
    log = pandas.DataFrame(price_log(200)).assign(week=lambda log: log.index // 7)
    log["room"] = np.array(["single", "double", "suite"])[log.index % 3]
    columns = {"group": "week"} if by_week else {}
    found = simrm.estimate(log, {"columns": columns, "attributes": ["weekend"]})
    rooms = pandas.get_dummies(log.room, dtype=float)
    terms = np.column_stack([np.log(log.price), log.weekend, rooms])
    groups = log.week if by_week else log.index
    other = sm.GLM(log.sold.to_numpy(), terms, sm.families.Poisson()).fit(
        cov_type="cluster", cov_kwds={"groups": groups.to_numpy()}
    )
    assert found.log_likelihood == pytest.approx(other.llf)
    assert_same([found.elasticity, found.coefficients["weekend"]], other.params[:2], other.bse[:2])


def test_sold_out_rows_against_the_plain_censored_likelihood():
    log = pandas.DataFrame(price_log(200, follows=0, capacity=40)).assign(capacity=40)
    found = simrm.estimate(log)

    def misfit(guess):
        mean, shape = np.exp(guess[0] + guess[1] * np.log(log.price / 100)), np.exp(guess[2])
        law = stats.nbinom(shape, shape / (shape + mean))
        return -np.where(log.sold < 40, law.logpmf(log.sold), law.logsf(39)).sum()

    other = optimize.minimize(misfit, [3, -1, 2])
    assert found.log_likelihood == pytest.approx(-other.fun, abs=1e-3)
    assert found.elasticity.value == pytest.approx(other.x[1], abs=1e-3)
    assert found.to_dict()["sold_out"] == np.sum(log.sold == 40) > 20


def test_a_term_has_no_estimate_just_when_choices_are_separated_along_it():
    separated = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        shape = rng.choice([12, 80]), 3
        price, stars = rng.integers(60, 260, shape), rng.integers(1, 6, shape)
        utility = (31.3 * stars - price) / 20 + seed % 2 * rng.gumbel(size=shape)
        chosen = np.eye(3, dtype=bool)[utility.argmax(axis=1)]
        if not chosen.any(axis=0).all():
            continue
        customer, product = np.indices(shape).reshape(2, -1)
        table = pandas.DataFrame(
            {"customer": customer, "product": product}
            | {"price": price.ravel(), "stars": stars.ravel(), "chosen": chosen.ravel()}
        )
        found = simrm.estimate(table, {"attributes": ["stars"]})
        terms = np.dstack([price / 100, stars, np.tile(np.eye(3), (shape[0], 1, 1))])
        gaps = (terms - terms[chosen][:, None]).reshape(-1, 5)
        # Is there a direction that lowers the price effect, and harms no choice?
        steepest = optimize.linprog(np.eye(5)[0], gaps, np.zeros(len(gaps)), bounds=(-1, 1))
        separated.append(steepest.fun < -1e-7)
        assert (found.coefficients["price"].value is None) == separated[-1]
        if found.log_likelihood > -1e-3:
            assert [warning[:38] for warning in found.warnings] == [
                "Some terms predict choices perfectly, "
            ]
            constants = found.to_dict()["constants"].values()
            assert {term["standard_error"] for term in constants} == {None}
    assert 5 < sum(separated) < len(separated) - 5


def test_an_attribute_that_rules_an_offer_out_leaves_the_price_effect_standing():
    table = pandas.DataFrame(offers(400))
    table["shut"] = (table.chosen == 0) & (table.index % 5 == 0)
    found = simrm.estimate(table, {"attributes": ["shut"]})
    without = simrm.estimate(table[~table.shut])
    assert found.coefficients["shut"] == (None, None)
    assert found.coefficients["price"] == pytest.approx(without.coefficients["price"], rel=1e-6)


def test_two_attributes_that_rule_offers_out_only_together_both_have_no_estimate():
    table = pandas.DataFrame(offers(400))
    table["lunch"] = table.breakfast + ((table.chosen == 0) & (table.index % 5 == 0))
    found = simrm.estimate(table, {"attributes": ["breakfast", "lunch"]}).coefficients
    assert [name for name, term in found.items() if term.value is None] == ["breakfast", "lunch"]

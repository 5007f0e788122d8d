"""Tables whose columns need care: stocks, clicks, a test's arms, and counts of choices."""

import numpy as np
import pandas
import pytest

import simrm


def offers(customers=600):
    """Three fares a customer, of which a fifth are sold out; and the one that was bought."""
    rng = np.random.default_rng(5)
    price = rng.integers(30, 90, (customers, 3))
    left = rng.integers(1, 40, price.shape) * (rng.random(price.shape) > 0.2)
    utility = np.where(left > 0, 2 - 0.04 * price, -np.inf) + rng.gumbel(size=price.shape)
    best = np.maximum(utility.max(axis=1), rng.gumbel(size=customers))
    return pandas.DataFrame(
        {
            "customer": np.repeat(range(customers), 3),
            "product": ["saver", "standard", "flex"] * customers,
            "price": price.ravel(),
            "Seats left": left.ravel(),
            "chosen": (utility == best[:, None]).ravel().astype(int),
        }
    )


def test_offers_with_a_stock_of_0_are_warned_of_and_the_advice_mends_it():
    table = offers()
    warning = simrm.estimate(table).warnings[0]
    assert f"{sum(table['Seats left'] == 0)} offers whose Seats left is '0'" in warning
    mended = simrm.estimate(table, {"columns": {"available": "Seats left"}})
    right = simrm.estimate(table[table["Seats left"] > 0])
    assert mended.coefficients["price"].value == pytest.approx(right.coefficients["price"].value)
    assert "Nobody took" not in str(mended) + str(right)


def test_a_click_is_not_simply_advised_as_what_was_on_sale():
    table = offers().query("`Seats left` > 0")
    warning = simrm.estimate(table.assign(click=table.chosen | (table.price % 9 == 0))).warnings[0]
    assert warning.index("such as a click: then leave it out") < warning.index("as available")


def test_the_arms_of_a_price_test_may_be_words():
    rng = np.random.default_rng(2)
    arm, shock = rng.integers(3, size=600), rng.normal(0, 0.2, 600)
    price = 100 * np.exp(0.2 * arm + shock / 2)
    sold = rng.poisson(40 * np.exp(shock) * (price / 100) ** -1.5)
    words = np.array(["low", "control", "high"])[arm]
    log = pandas.DataFrame({"price": price, "sold": sold, "arm": words})
    found = simrm.estimate(log, {"instrument": "arm"}).elasticity
    flags = log.assign(low=1 * (arm == 0), high=1 * (arm == 2))
    by_hand = simrm.estimate(flags, {"instrument": ["low", "high"]}).elasticity
    assert found.value == pytest.approx(by_hand.value) == pytest.approx(-1.5, abs=0.15)


def counted_choices(leaving):
    rows = (
        (market, product, price, count)
        for market in range(30)
        for product, price, count in (
            ("saver", 30 + market, 40 - market),
            ("flex", 70 - market % 7, 10 + market % 7),
            (leaving, None, 20 + market),
        )
    )
    return pandas.DataFrame(rows, columns=["market", "product", "price", "bookings"])


def test_counts_with_a_row_for_buying_nothing_need_no_mapping():
    roles = simrm.estimate(counted_choices("no purchase")).to_dict()["mapping"]["columns"]
    assert (roles["customer"], roles["chosen"]) == ("market", "bookings")


def test_too_many_empty_cells_are_refused_with_their_column_and_the_guess():
    with pytest.raises(simrm.InputError, match=r"\(price\): 30 of 90 rows.*sold: bookings"):
        simrm.estimate(counted_choices("went elsewhere"))

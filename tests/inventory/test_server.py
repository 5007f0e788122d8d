import numpy as np
import pytest
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

import simrm
from simrm.inventory.server import InventoryServer, batch_of
from simrm.model.paths import Paths
from simrm.support.arrays import floats, indices, ints
from simrm.testing import scenarios
from tests.helpers import assert_mean, dense, flight


def server_with(control, **changes):
    server = InventoryServer(simrm.load_scenario(flight(**changes)).network())
    server.set_control(control)
    return server


def book(server, product, time=0.0, party=1, multiplier=1.0):
    path = Paths.of_singles(time, [product], party=party, multiplier=multiplier)
    batch = server.batch_of(path)._replace(end=path.start[1:])
    server.serve(batch)
    return int(batch.taken[0])


def serve(server, choices, party, splits):
    one = ints([0, 1]), floats([0]), indices([0]), indices([0, len(choices)]), indices(choices)
    batch = batch_of(Paths(*one, indices([party]), np.array([splits]), floats([1])))
    server.serve(batch._replace(end=ints([1])))
    return batch.taken.tolist()


class Inventory(RuleBasedStateMachine):
    """The server beside each control's definition, written out from a list of past sales."""

    @initialize(scenario=scenarios(capacity=12))
    def open(self, scenario):
        self.network = scenario.network()
        self.uses = dense(self.network.usage).astype(int)
        self.server = InventoryServer(self.network)
        self.sales, self.nested = [], None
        self.set(simrm.Admission(np.ones(self.uses.shape[1])), lambda *_: True)

    def set(self, control, allows, nested=None):
        self.server.set_control(control)
        self.allows, self.nested, self.since = allows, nested, len(self.sales)

    def draw(self, data, values, *shape):
        size = int(np.prod(shape))
        return np.reshape(data.draw(st.lists(values, min_size=size, max_size=size)), shape)

    @property
    def remaining(self):
        return self.network.capacity - sum(self.uses[:, j] * n for j, n, _ in self.sales)

    @rule(data=st.data(), ties=st.sampled_from(["accept", "reject"]))
    def set_bid_prices(self, data, ties):
        prices = self.draw(data, st.sampled_from([0, 50, 100, -25]), len(self.uses))
        covers = np.greater_equal if ties == "accept" else np.greater
        cost = prices @ self.uses
        self.set(simrm.BidPrices(prices, ties), lambda j, n, price, time: covers(price, cost[j]))

    @rule(data=st.data(), width=st.integers(1, 4))
    def set_table(self, data, width):
        prices = self.draw(data, st.sampled_from([0, 50, 100]), len(self.uses), 2, width)

        def allows(j, n, price, time):
            return n * price >= sum(
                prices[i, int(time >= 5), min(left - unit, width) - 1]
                for i, left in enumerate(self.remaining)
                for unit in range(n * self.uses[i, j])
            )

        self.set(simrm.BidPriceTable(prices, [0, 5]), allows)

    @rule(data=st.data())
    def set_offers(self, data):
        offered = self.draw(data, st.booleans(), 2, self.uses.shape[1])
        self.set(simrm.Admission(offered, [0, 5]), lambda j, n, _, time: offered[int(time >= 5), j])

    @rule(data=st.data(), nesting=st.sampled_from(["standard", "theft"]))
    def set_limits(self, data, nesting):
        limit = self.draw(data, st.integers(0, 8), *self.uses.shape)

        def allows(j, n, *_):
            sales = [*self.sales[self.since :], (j, n, 0)]
            return all(
                level
                >= sum(
                    self.uses[i, k] * m
                    for k, m, _ in sales
                    if nesting == "theft" or limit[i, k] <= level
                )
                for i in np.flatnonzero(self.uses[:, j])
                for level in limit[i, self.uses[i] > 0]
                if level >= limit[i, j]
            )

        usage = self.network.usage
        self.set(simrm.Limits(limit[usage.resource, usage.product], nesting), allows, limit)

    @rule(
        data=st.data(),
        party=st.integers(1, 3),
        multiplier=st.sampled_from([1.0, 0.5]),
        time=st.sampled_from([0.0, 4.9, 5.0, 9.0]),
    )
    def book(self, data, party, multiplier, time):
        j = data.draw(st.integers(0, self.uses.shape[1] - 1))
        price = self.network.fares[j] * multiplier
        fits = np.all(self.uses[:, j] * party <= self.remaining)
        expected = party if fits and self.allows(j, party, price, time) else 0
        assert (self.server.explain(j, time, price, party)["reason"] != "capacity") == fits
        assert book(self.server, j, time, party, multiplier) == expected
        self.sales.append((j, expected, price))

    @invariant()
    def books_balance(self):
        ledger = self.server.ledger
        assert np.all(ledger.remaining >= 0)
        assert np.array_equal(
            self.uses @ ledger.sold[0] + ledger.remaining[0], self.network.capacity
        )
        assert ledger.revenue[0] == pytest.approx(sum(n * price for _, n, price in self.sales))

    @invariant()
    def classes_close_in_order(self):
        for i in range(len(self.uses)) if self.nested is not None else ():
            local = np.flatnonzero((self.uses[i] == 1) & (self.uses.sum(axis=0) == 1))
            ranked = sorted(local, key=lambda j: self.nested[i, j])
            available = [self.server.explain(j, 0, 0).get("available", 0) for j in ranked]
            assert available == sorted(available)


TestInventory = Inventory.TestCase


@pytest.mark.parametrize(("nesting", "low_sales"), [("standard", 6), ("theft", 2)])
def test_high_fare_sales_use_up_their_protection_unless_nesting_is_theft(nesting, low_sales):
    server = server_with(simrm.Limits([10, 6], nesting))
    assert sum(book(server, 0) for _ in range(4)) == 4
    assert sum(book(server, 1) for _ in range(10)) == low_sales


def test_admission_keeps_its_probability():
    server = server_with(simrm.Admission([0.3, 1]), capacity=10**6)
    assert_mean([book(server, 0) for _ in range(4000)], 0.3)


def test_a_customer_takes_the_first_open_product_on_the_list():
    server = server_with(simrm.BidPrices([150]))
    assert serve(server, [1, 0, 0], party=2, splits=False) == [0, 2, 0]
    assert server.ledger.refused.tolist() == [[0, 0]]


def test_a_party_that_splits_goes_down_its_list():
    server = server_with(simrm.Limits([10, 3]))
    assert serve(server, [1, 0], party=12, splits=True) == [3, 7]
    assert server.ledger.refused.tolist() == [[0, 2]]


def test_a_party_that_splits_takes_the_units_that_cover_their_bid_price():
    table = simrm.BidPriceTable([[[300, 150, 100, 20]]])
    assert serve(server_with(table, capacity=4), [1], party=4, splits=True) == [2]


def test_rounding_in_a_dual_does_not_settle_a_tie():
    assert book(server_with(simrm.BidPrices([100 + 1e-11])), 1) == 1
    assert book(server_with(simrm.BidPrices([100 - 1e-11], "reject")), 1) == 0


@pytest.mark.parametrize(
    ("control", "message"),
    [
        (simrm.BidPrices([1, 2]), r"shape \(1,\)"),
        (simrm.BidPrices([np.nan]), "NaN"),
        (simrm.BidPrices({"cabin": 1}), "array of numbers"),
        (simrm.BidPrices([1], "maybe"), "accept, reject"),
        (simrm.BidPriceTable([1.0]), "axes"),
        (simrm.BidPriceTable(np.ones((1, 2, 3)), [5, 0]), "rising"),
        (simrm.Admission([0.5, 1.5]), "between 0 and 1"),
        (simrm.Limits([1]), "shape"),
    ],
)
def test_a_malformed_control_never_reaches_the_kernel(control, message):
    with pytest.raises(simrm.InputError, match=message):
        server_with(control)

"""One booking loop serves any number of sellers, with any mix of controls."""

import copy
import pickle

import pytest

import simrm
from simrm.inventory.any_rule import _enclose_methods
from simrm.inventory.booking import serve_requests
from simrm.inventory.server import InventoryServer
from simrm.model.paths import Paths
from simrm.support.compiler.jit import COMPILES
from tests.helpers import flight, world_of


def market(policies):
    """Each seller has a leg and two fares, and the same customers shop among them all."""
    names = [f"S{n}" for n in range(len(policies))]
    return {
        "format": 1,
        "horizon": 30,
        "reading_dates": 2,
        "sellers": [{"name": n, "policy": p} for n, p in zip(names, policies, strict=True)],
        "resources": [{"name": name, "seller": name, "capacity": 5} for name in names],
        "products": [
            {"name": f"{name}-{fare}", "market": "M", "fare": fare, "uses": name}
            for name in names
            for fare in (100, 150)
        ],
        "segments": [{"market": "M", "mean": 200, "cheapest": {}}],
    }


@pytest.mark.skipif(not COMPILES, reason="the compiler is off")
def test_twelve_sellers_compile_nothing_that_three_have_not():
    kinds = ["fcfs", "emsr-b", "dlp"]
    simrm.compare(market(kinds), ["fcfs"], 2)
    before = len(serve_requests.signatures), len(_enclose_methods.signatures)
    (result,) = simrm.compare(market(kinds + kinds[::-1] * 3), ["fcfs"], 2)
    assert (len(serve_requests.signatures), len(_enclose_methods.signatures)) == before
    assert result.revenues.tolist() == [500, 500]  # its five seats go at the lower fare


@pytest.mark.parametrize(
    "policy", ["fcfs", "dlp", "pac", "emsr-b", "decomposition", "dp", "price-dp", "menu-dp"]
)
def test_a_seller_is_untouched_by_a_stranger_who_counts_bookings_by_chance(policy):
    def revenues(strangers_policy):
        document = market([policy, strangers_policy]) | {"denied_cost": 400}
        for product in document["products"]:
            product["market"] = product["uses"]
        if policy == "price-dp":
            document["products"][0]["price_range"] = [50, 300]
        document["segments"] = [
            {"wants": product["name"], "mean": 4, "will_pay": {"uniform": [100, 400]}}
            for product in document["products"]
        ]
        for theirs in document["segments"][2:]:
            theirs["cancels"] = 0.3
        return simrm.compare(document, [policy], 40, bound="hindsight")[0].revenues.tolist()

    alone = revenues("fcfs:overbook=none")
    assert revenues("dlp:overbook=1.4") == alone
    assert len(set(alone)) > 3


@pytest.mark.parametrize(
    "copied", [copy.deepcopy, lambda server: pickle.loads(pickle.dumps(server))]
)
def test_a_copy_of_a_server_counts_its_own_sales(copied):
    def sell_one(server):
        paths = Paths.of_singles(0.0, [1])
        server.serve(server.batch_of(paths)._replace(end=paths.start[1:]))
        return int(server.ledger.sold.sum())

    server = InventoryServer(world_of(flight()).network)
    server.set_control(simrm.Limits([10, 2]))
    assert sell_one(server) == 1
    twin = copied(server)
    assert [sell_one(twin), sell_one(twin), sell_one(server), sell_one(server)] == [2, 2, 2, 2]


def test_a_control_that_serves_in_its_own_way_is_asked_to():
    class Counted(simrm.BidPrices):
        def serve(self, rule, assigned, inventory, batch):
            served.append(batch.paths.time.size)
            super().serve(rule, assigned, inventory, batch)

    served = []
    server = InventoryServer(world_of(flight()).network)
    server.set_control(Counted([150]))
    assert (server.on_sale(0.0).tolist(), served) == ([[True, False]], [2])

"""The order of the products and resources in a file decides nothing."""

import numpy as np
import pytest

import simrm
from simrm.scenario.editing import document_of
from tests.helpers import at_listed_fares

GIVEN = {"bid-prices", "limits"}
SHORT = {"sg": "sg:iterations=20", "vn-sg": "vn-sg:iterations=20"}


def tied(choose):
    """A ring of equal legs, whose equal connections make the LP tie in its sales and its duals."""
    legs = ["d", "a", "c", "b"]
    routes = [[leg] for leg in legs] + [[legs[k - 1], legs[k]] for k in range(4)] + [legs[:3]]
    products = [
        {"name": "".join(route) + kind, "fare": fare * len(route), "uses": route}
        for route in routes
        for kind, fare in (("-high", 150), ("-low", 100))
    ]
    names = [product["name"] for product in products]
    wants = [{"wants": name, "mean": 1 + 2 * ("low" in name)} for name in names]
    pairs = [
        {"prefers": [low, high], "mean": 0.3}
        for high, low in zip(names, names[1:8:2], strict=False)
    ]
    return {
        "format": 1,
        "horizon": 50,
        "resources": [{"name": leg, "capacity": 7} for leg in legs],
        "products": products,
        "segments": wants + pairs * choose,
    }


def reversed_(document):
    return document | {key: document[key][::-1] for key in ("resources", "products")}


def outcome(document, policy):
    """Coins go by a product's number, so admission is compared by its plan."""
    solution = simrm.solve(document, policy)
    if solution.control.kind == "admission":
        order = np.argsort(solution.network.products)
        return np.asarray(solution.control.probabilities, float)[..., order]
    return simrm.compare(document, [policy], 30, bound="cdlp")[0].revenues


@pytest.mark.parametrize("choose", [False, True])
@pytest.mark.parametrize("name", at_listed_fares({*GIVEN, "auto"}))
@pytest.mark.slow
def test_reversing_them_changes_nothing(name, choose):
    document = tied(choose)
    policy = SHORT.get(name, name)
    assert outcome(reversed_(document), policy) == pytest.approx(outcome(document, policy))


@pytest.mark.parametrize("policy", ["itinerary", "pac", "dlp:readings=3", "partitioned"])
@pytest.mark.parametrize("scenario", ["small-network", "hub-and-spoke", "hotel"])
def test_nor_on_the_bundled_networks(scenario, policy):
    document = document_of(simrm.load_scenario(scenario))
    assert outcome(reversed_(document), policy) == pytest.approx(outcome(document, policy))

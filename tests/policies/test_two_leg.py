"""The two-leg network of Gallego (2012). Revenues are those of an independent implementation."""

import pytest

import simrm
from tests.helpers import assert_agrees

PUBLISHED_LIMITS = {"AB": {"AB-low": 32, "AC-low": 32}, "BC": {"BC-low": 42, "AC-low": 42}}


def test_the_lp():
    solution = simrm.solve("two-leg", "dlp")
    assert solution.value == simrm.bound("two-leg", "dlp").value == 20_600
    assert list(solution.allocation.values()) == [30, 30, 20, 40, 30, 0]
    assert solution.control.prices.tolist() == [100, 80]
    assert simrm.solve("two-leg", "pac").control.probabilities.tolist() == [1, 0.5, 1, 0.5, 1, 0]


@pytest.mark.parametrize("tail", ["normal", "poisson"])
def test_davn_protection_levels(tail):
    rows = simrm.solve("two-leg", f"davn:boundaries=120/60,tail={tail}").to_dict()["control"][
        "rows"
    ]
    held = {(row["nest"], row["product"]): row["protection_level"] for row in rows}
    assert {place: level for place, level in held.items() if level} == {
        ("AB", "AB-low"): 58,
        ("AB", "AC-low"): 58,
        ("BC", "BC-low"): 49,
        ("BC", "AC-low"): 49,
    }


@pytest.mark.parametrize(
    ("policy", "revenue", "half_width"),
    [
        ("fcfs", 16_081, 4),
        ("dlp", 17_740, 15),
        ("dlp:readings=4", 18_491, 15),
        ("dlp:readings=10", 19_573, 15),
        ("pac", 19_381, 15),
        ("pac:readings=4", 19_448, 15),
        ("pac:readings=10", 19_556, 15),
        ("itinerary", 19_630, 9),
        ("dp", 19_875, 1),
        ("davn:boundaries=120/60", 19_636, 11),
        ({"name": "limits", "limits": PUBLISHED_LIMITS}, 19_636, 11),
        ({"name": "limits", "limits": PUBLISHED_LIMITS, "nesting": "theft"}, 19_636, 11),
        ("limits:AB-low=32,BC-low=42,AC-low=0", 19_750, 11),
    ],
    ids=str,
)
def test_revenue(policy, revenue, half_width):
    assert_agrees(simrm.compare("two-leg", [policy], 40_000)[0].revenue, revenue, half_width)


def test_the_time_dependent_lp_and_the_optimum():
    in_periods = simrm.load_scenario("two-leg").model_dump() | {"arrivals": "periods"}
    assert round(simrm.bound("two-leg", "dlp-t").value, 2) == 20_510.16
    assert round(simrm.bound(in_periods, "dp").value, 2) == 19_910.35
    assert round(simrm.bound("two-leg", "dp").value) == 19_875


def test_itinerary_allocations_and_protection_levels():
    rows = simrm.solve("two-leg", "itinerary").to_dict()["control"]["rows"]
    assert [(row["nest"], row["limit"]) for row in rows[::2]] == [
        ("AB", 60),
        ("BC", 60),
        ("AB+BC", 30),
    ]
    assert [row["protection_level"] for row in rows[1::2]] == [28, 18, 27]


@pytest.mark.parametrize(("policy", "published"), [("dlp-t", 17_733), ("pac-t", 19_337)])
def test_published_revenue_of_the_time_dependent_lp(policy, published):
    # The source gives no interval; its other figures lie within 30 of the recomputed ones.
    assert_agrees(simrm.compare("two-leg", [policy], 40_000)[0].revenue, published, 30)


def test_limits_by_fare_class_are_those_of_its_products():
    document = simrm.load_scenario("two-leg").model_dump(mode="json", exclude_none=True)
    for product in document["products"]:
        product["fare_class"] = product["name"].partition("-")[2]
    by_class, by_product, everywhere = simrm.compare(
        document,
        [
            "limits:AB={low:20},BC={low:20}",
            "limits:AB-low=20,BC-low=20,AC-low=20",
            "limits:low=20",
        ],
        20,
    )
    assert by_class.sales == by_product.sales == everywhere.sales
    assert by_class.sales["AB-low"] + by_class.sales["AC-low"] <= 20

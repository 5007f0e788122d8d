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
        ("davn:boundaries=120/60", 19_636, 11),
        ({"name": "limits", "limits": PUBLISHED_LIMITS}, 19_636, 11),
        ({"name": "limits", "limits": PUBLISHED_LIMITS, "nesting": "theft"}, 19_636, 11),
        ("limits:AB-low=32,BC-low=42,AC-low=0", 19_750, 11),
    ],
    ids=str,
)
def test_revenue(policy, revenue, half_width):
    assert_agrees(simrm.compare("two-leg", [policy], 40_000)[0].revenue, revenue, half_width)

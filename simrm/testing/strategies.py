"""A Hypothesis strategy for small scenarios, awkward ones included."""

from collections.abc import Collection
from typing import Any

from hypothesis import strategies as st

from simrm.model.features import Feature
from simrm.scenario.load import load_scenario
from simrm.scenario.schema.scenario import FORMAT, Scenario

# Round fares make ties, which are where policies go wrong.
_FARES = st.sampled_from([100.0, 50.0, 150.0, 200.0, 0.0]) | st.integers(1, 50_000).map(
    lambda c: c / 100
)
_FACTORS = st.sampled_from(
    [
        {"values": [0.5, 1.5]},
        {"values": [0, 1], "weights": [1, 3]},
        {"uniform": [0.5, 1.5], "points": 3},
    ]
)
_LARGEST_FACTOR = 1.5
_PARTIES = st.fixed_dictionaries(
    {"sizes": st.sampled_from([{2: 1}, {1: 2, 2: 1, 3: 1}]), "split": st.booleans()}
)
_COUNTS = st.sampled_from(["normal", "uniform", "fixed", {"recorded": [0, 3, 7]}])

# Computed levels get rates and costs that keep them near the capacity, and so the scenario small.
_ATTRITION = st.fixed_dictionaries(
    {
        "cancels": st.sampled_from([0.3, 0, 1]),
        "no_shows": st.sampled_from([0.2, 0, 1]),
        "overbook": st.sampled_from(["none", 1.5]),
        "denied_cost": st.sampled_from([400, 0]),
    }
) | st.fixed_dictionaries(
    {
        "cancels": st.sampled_from([0.5, 0]),
        "no_shows": st.sampled_from([0.2, 0]),
        "overbook": st.sampled_from(["cost", "service"]),
        "denied_cost": st.just(1000),
    }
)


@st.composite
def scenarios(
    draw: st.DrawFn,
    resources: int = 3,
    products: int = 5,
    capacity: int = 8,
    without: Collection[Feature] = (),
) -> Scenario:
    """A Hypothesis strategy for small scenarios.

    They include zero capacity, zero demand, equal fares and products that nobody wants.

    Args:
        resources: The most that a scenario has.
        products: The most that a scenario has.
        capacity: The most units of a resource.
        without: The `Feature`s that no scenario may have.

    >>> from simrm import Feature
    >>> from simrm.testing import check_policy, scenarios
    >>> check_policy("emsr-b", scenarios(resources=1, without=[Feature.CHOICE]), examples=3)
    """
    features = {each for each in Feature if each not in without and draw(st.booleans())}
    horizon = draw(st.integers(1, 30))
    in_periods = Feature.COUNT_LAWS not in features and draw(st.booleans())
    capacities = draw(st.lists(st.integers(0, capacity), min_size=1, max_size=resources))
    legs = [f"R{number}" for number in range(len(capacities))]
    uses = st.dictionaries(
        st.sampled_from(legs),
        st.integers(1, 3 if Feature.MULTI_UNIT in features else 1),
        min_size=1,
        max_size=len(legs) if Feature.CONNECTIONS in features else 1,
    )
    names = [f"P{number}" for number in range(draw(st.integers(1, products)))]
    count = draw(st.integers(1, len(names) + 1))
    factors = Feature.DEMAND_FACTORS in features
    most = 1 / count / (_LARGEST_FACTOR**2 if factors else 1) if in_periods else 15 / horizon
    refunds = st.sampled_from([1, 0.5, 0] if Feature.ATTRITION in features else [None])
    dates = st.lists(st.integers(0, horizon - 1), min_size=1, max_size=3)
    return load_scenario(
        {
            "format": FORMAT,
            "horizon": horizon,
            "arrivals": "periods" if in_periods else "poisson",
            "reading_dates": draw(st.integers(1, 4) | dates),
            "resources": [
                {"name": n, "capacity": c} for n, c in zip(legs, capacities, strict=True)
            ],
            "products": [
                {
                    "name": name,
                    "fare": draw(_FARES),
                    "uses": draw(uses),
                    "refund": draw(refunds),
                    "no_show_refund": draw(refunds),
                }
                for name in names
            ],
            "segments": [draw(_segments(names, horizon, most, features)) for _ in range(count)],
            "demand_factor": draw(st.none() | _FACTORS) if factors else None,
            **(draw(_ATTRITION) if Feature.ATTRITION in features else {}),
        }
    )


@st.composite
def _segments(
    draw: st.DrawFn, products: list[str], horizon: int, most: float, features: set[Feature]
) -> dict[str, Any]:
    rates = st.sampled_from([most, most / 2, most / 5, 0.0])
    segment: dict[str, Any] = {
        "wants": draw(st.sampled_from(products)),
        "rate": draw(rates | st.lists(rates, min_size=2, max_size=3)),
    }
    if Feature.CHOICE in features:
        names = draw(st.lists(st.sampled_from(products), min_size=1, max_size=4, unique=True))
        weights = {name: draw(st.integers(0, 3)) for name in names}
        logit = {"weights": weights, "no_purchase": draw(st.integers(0, 2))}
        behaviours: list[dict[str, Any]] = [
            {"prefers": names},
            {"logit": logit},
            {"buy_up": names},
            {"lowest_open": names},
        ]
        segment |= {"wants": None} | draw(st.sampled_from(behaviours))
    if draw(st.booleans()):
        start = draw(st.integers(0, horizon - 1))
        segment["window"] = [start, draw(st.integers(start + 1, horizon))]
    extras: list[tuple[Feature, str, st.SearchStrategy[Any]]] = [
        (Feature.PARTIES, "party", _PARTIES),
        (Feature.OWN_FARES, "fare_factor", _FACTORS),
        (Feature.DEMAND_FACTORS, "demand_factor", _FACTORS),
        (Feature.COUNT_LAWS, "count", _COUNTS),
    ]
    return segment | {key: draw(law | st.none()) for f, key, law in extras if f in features}

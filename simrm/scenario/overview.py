"""A scenario as a person reads it: what it assumes, in sentences and a few tables."""

from collections.abc import Sequence
from typing import Any

from simrm.errors import counted
from simrm.scenario.schema.belief import Belief
from simrm.scenario.schema.scenario import Scenario
from simrm.scenario.schema.segment import Segment
from simrm.scenario.schema.supply import Product, Resource
from simrm.tables.display_table import DisplayTable

_MOST_ROWS = 40
_NAMED_RESOURCES = 6
_ROUNDING = 1e-9


def overview(scenario: Scenario) -> DisplayTable:
    title = ": ".join(filter(None, [scenario.name, scenario.description]))
    remarks = [*filter(None, [scenario.caveat]), *what_ifs(scenario)]
    facts = [list(fact) for fact in assumptions(scenario).items()]
    return DisplayTable(title, ["what", "assumed"], facts, remarks, 2, below=entry_tables(scenario))


def what_ifs(scenario: Scenario) -> list[str]:
    """The scales in force, and any forecast that is not the true demand."""
    scales = [f"{what} times {scale:.6g}" for what, scale in scenario.scales.items()]
    sentences = [f"Scaled: {', '.join(scales)}."] if scales else []
    if scenario.learning or scenario.customers:
        return sentences
    beliefs = {f"{own.name} plans": own.forecast for own in scenario.sellers if own.forecast}
    others = "Other sellers plan" if beliefs else "Policies plan"
    if scenario.forecast and len(beliefs) < max(len(scenario.sellers), 1):
        beliefs[others] = scenario.forecast
    for who, belief in beliefs.items():
        believed = _customers(scenario.model_copy(update={"forecast": belief}).as_forecast())
        if forecast := _forecast(believed, _customers(scenario), belief):
            sentences.append(f"{who} on {forecast}.")
    return sentences


def _forecast(believed: float, true: float, belief: Belief) -> str:
    if abs(believed - true) > _ROUNDING * true:
        side = "high" if believed > true else "low"
        error = f", {abs(believed / true - 1):.1%} too {side}" if true else ""
        return (
            f"a wrong forecast: {_count(believed)} customers where {_count(true)} are "
            f"expected{error}"
        )
    if belief.scale_by_segment or belief.given("count", "segments", "demand_factor"):
        return "a forecast of their own, which has the true number of customers in all"
    return ""


def _customers(scenario: Scenario) -> float:
    return sum(segment.expected(scenario.horizon) for segment in scenario.segments)


def _count(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:,.1f}".removesuffix(".0")


def time_unit(scenario: Scenario) -> str:
    return "period" if scenario.arrivals == "periods" else "day"


def assumptions(scenario: Scenario) -> dict[str, str]:
    fares = [product.fare for product in scenario.products]
    ranged = sum(bool(product.price_range) for product in scenario.products)
    readings = len(scenario.reading_times())
    facts = {
        "Sellers": ", ".join(seller.name for seller in scenario.sellers),
        "Capacity": _capacity(scenario.resources),
        "Products": f"{len(fares):,}, at {_span(min(fares), max(fares))}"
        + (f"; a policy may set the price of {ranged:,}" if ranged else ""),
        "Demand": _demand(scenario),
        "Season": f"{scenario.horizon:,.10g} {time_unit(scenario)}s; policies plan "
        + ("once" if readings == 1 else f"{readings:,} times")
        + " unless their options say otherwise",
        "Cancellations": _attrition(scenario, "cancels", "of bookings"),
        "No-shows": _attrition(scenario, "no_shows", "of the bookings that stand"),
        "Overbooking": "" if scenario.overbook == "none" else f"by the rule {scenario.overbook}",
        "Denied service": ""
        if scenario.denied_cost is None
        else f"costs {scenario.denied_cost:,.10g} a unit",
        "Adversary": "demand turns to the worst near the forecast" if scenario.adversary else "",
        "Currency": scenario.currency or "not stated",
    }
    return {what: fact for what, fact in facts.items() if fact}


def _capacity(resources: Sequence[Resource]) -> str:
    if len(resources) <= _NAMED_RESOURCES:
        return "; ".join(f"{own.name}: {own.capacity:,}" for own in resources)
    units = [own.capacity for own in resources]
    each = f"{min(units):,}" if min(units) == max(units) else f"{min(units):,} to {max(units):,}"
    return f"{each} on each of {len(units):,} resources, {sum(units):,} in all"


def _span(low: float, high: float) -> str:
    return f"a fare of {low:,.10g}" if low == high else f"fares from {low:,.10g} to {high:,.10g}"


def _demand(scenario: Scenario) -> str:
    if scenario.customers:
        return (
            "recorded bookings" if scenario.dated_forecasts else "customers from a Python function"
        )
    segments = scenario.segments
    text = (
        f"{_count(_customers(scenario))} customers expected, in {counted(len(segments), 'segment')}"
    )
    traits = {
        "before random demand factors": scenario.demand_factor
        or any(own.demand_factor for own in segments),
        "some choose among products": any(own.behaviour != "wants" for own in segments),
        "some come in parties": any(own.party for own in segments),
        "some have a most that they will pay": any(own.will_pay for own in segments),
    }
    return "; ".join([text, *(trait for trait, holds in traits.items() if holds)])


def _attrition(scenario: Scenario, key: str, of: str) -> str:
    if scenario.customers:
        return ""
    shares = [
        getattr(scenario, key) if getattr(own, key) is None else getattr(own, key)
        for own in scenario.segments
    ]
    if not any(shares):
        return ""
    low, high = (f"{share:.1%}" for share in (min(shares), max(shares)))
    return f"{low} {of}" if low == high else f"{low} to {high} {of}, by segment"


def entry_tables(scenario: Scenario) -> list[DisplayTable]:
    """Of its first resources, products and segments."""
    resources = scenario.resources[:_MOST_ROWS]
    products = scenario.products[:_MOST_ROWS]
    segments = scenario.segments[:_MOST_ROWS]
    parts: dict[str, dict[str, list[Any]]] = {
        "resources": {
            "resource": [own.name for own in resources],
            **({"seller": [own.seller or "" for own in resources]} if scenario.sellers else {}),
            "capacity": [own.capacity for own in resources],
        },
        "products": {
            "product": [own.name for own in products],
            "uses": [_uses(own) for own in products],
            "fare": [own.fare for own in products],
        },
        "segments": {
            "segment": [own.name or f"#{number}" for number, own in enumerate(segments, 1)],
            "considers": [_considered(own) for own in segments],
            "expected customers": [own.expected(scenario.horizon) for own in segments],
        },
    }
    counts = {part: len(getattr(scenario, part)) for part in parts}
    return [
        DisplayTable.of(
            part.capitalize(),
            columns,
            [f"These are the first {_MOST_ROWS} of {counts[part]:,}."]
            if counts[part] > _MOST_ROWS
            else [],
        )
        for part, columns in parts.items()
        if counts[part] and not (part == "segments" and scenario.customers)
    ]


def _uses(product: Product) -> str:
    return _few(
        [name if units == 1 else f"{units} of {name}" for name, units in product.units.items()]
    )


def _considered(segment: Segment) -> str:
    return _few(segment.products) or f"the market {segment.market}"


def _few(names: Sequence[str], most: int = 4) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more

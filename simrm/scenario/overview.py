"""A scenario as a person reads it: what it assumes, in sentences and a few tables."""

from collections.abc import Sequence
from typing import Any

from simrm.errors import counted
from simrm.scenario.schema.belief import Belief
from simrm.scenario.schema.cancellations import DeniedCost, NoShowCounts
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


def overview_html(scenario: Scenario) -> str:
    return overview(scenario).html()


def _on_rounded_capacities(resources: Sequence[Resource]) -> list[str]:
    rounded = [f"{r.name} from {r._stated:.15g} to {r.capacity}" for r in resources if r._stated]
    if not rounded:
        return []
    more = len(rounded) - _NAMED_RESOURCES
    named = ", ".join(rounded[:_NAMED_RESOURCES]) + (f" and {more:,} more" if more > 0 else "")
    return [f"Products use whole units, so capacity is rounded down: {named}."]


def what_ifs(scenario: Scenario) -> list[str]:
    """The scales in force, capacities rounded down, and any forecast that is not the truth."""
    scales = [f"{what} times {scale:.6g}" for what, scale in scenario.scales.items()]
    sentences = [f"Scaled: {', '.join(scales)}."] if scales else []
    sentences += _on_rounded_capacities(scenario.resources)
    if scenario.learning or scenario.customers:
        return sentences
    beliefs = {f"{s.name} plans": s.forecast for s in scenario.sellers if s.forecast}
    others = "Other sellers plan" if beliefs else "Policies plan"
    if scenario.forecast and len(beliefs) < max(len(scenario.sellers), 1):
        beliefs[others] = scenario.forecast
    for who, belief in beliefs.items():
        believed = _customers(scenario, belief)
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


def _customers(scenario: Scenario, belief: Belief | None = None) -> float:
    segments, _ = scenario.believed(belief)
    return sum(segment.expected(scenario.horizon) for segment in segments)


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
        + (f"; products whose price a policy may set: {ranged:,}" if ranged else ""),
        "Costs": _unit_costs(scenario),
        "Demand": _demand(scenario),
        "Season": f"{scenario.horizon:,.10g} {time_unit(scenario)}s; policies plan "
        + ("once" if readings == 1 else f"{readings:,} times")
        + " unless their options say otherwise",
        "Opening": _opening(scenario),
        "Cancellations": _attrition(scenario, "cancels", "of bookings"),
        "No-shows": _attrition(scenario, "no_shows", "of the bookings that stand"),
        "Overbooking": "" if scenario.overbook == "none" else f"by the rule {scenario.overbook}",
        "Denied service": _denied_cost(scenario.denied_cost),
        "Adversary": "demand turns to the worst near the forecast" if scenario.adversary else "",
        "Currency": scenario.currency or "not stated",
    }
    return {what: fact for what, fact in facts.items() if fact}


def _unit_costs(scenario: Scenario) -> str:
    costs = [product.cost for product in scenario.products]
    low, high = (f"{cost:,.10g}" for cost in (min(costs), max(costs)))
    each = low if low == high else f"{low} to {high}"
    return f"{each} for each unit that is used; revenue is net of them" if any(costs) else ""


def _denied_cost(cost: DeniedCost | None) -> str:
    if cost is None:
        return ""
    *first, last = (f"{step:,.10g}" for step in (cost if isinstance(cost, tuple) else [cost]))
    if not first:
        return f"costs {last} a unit"
    return f"costs {', then '.join(first)}, then {last} for each further unit"


def _opening(scenario: Scenario) -> str:
    books = scenario.opening
    if books.is_empty:
        return ""
    units = sum(entry.count * entry.party for entry in books.bookings)
    in_use = sum(books.in_use.values())
    parts = {
        f"at time {books.time:,.10g}": books.time,
        f"{counted(books.count, 'booking')} in hand, for {counted(units, 'unit')}": units,
        f"{counted(in_use, 'unit')} of the capacity already in use": in_use,
    }
    return "; ".join(part for part, applies in parts.items() if applies)


def _capacity(resources: Sequence[Resource]) -> str:
    if len(resources) <= _NAMED_RESOURCES:
        return "; ".join(f"{resource.name}: {resource.capacity:,}" for resource in resources)
    units = [resource.capacity for resource in resources]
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
    text += ", over the whole season" if scenario.opening.time else ""
    traits = {
        "before random demand factors": scenario.demand_factor
        or any(segment.demand_factor for segment in segments),
        "some choose among products": any(segment.behaviour != "wants" for segment in segments),
        "some come in parties": any(segment.party for segment in segments),
        "some have a most that they will pay": any(segment.will_pay for segment in segments),
    }
    return "; ".join([text, *(trait for trait, holds in traits.items() if holds)])


def _attrition(scenario: Scenario, key: str, of: str) -> str:
    if isinstance(table := getattr(scenario, key), NoShowCounts):
        return f"{min(table.values):,} to {max(table.values):,} units a season, by a table"
    if scenario.customers:
        return ""
    shares = [
        getattr(scenario, key) if getattr(segment, key) is None else getattr(segment, key)
        for segment in scenario.segments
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
            "resource": [resource.name for resource in resources],
            **(
                {"seller": [resource.seller or "" for resource in resources]}
                if scenario.sellers
                else {}
            ),
            "capacity": [resource.capacity for resource in resources],
        },
        "products": {
            "product": [product.name for product in products],
            "uses": [_uses(product) for product in products],
            "fare": [product.fare for product in products],
        },
        "segments": {
            "segment": [segment.name or f"#{number}" for number, segment in enumerate(segments, 1)],
            "considers": [_considered(segment) for segment in segments],
            "expected customers": [segment.expected(scenario.horizon) for segment in segments],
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

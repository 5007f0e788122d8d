"""What any answer about a scenario should say of how the scenario was understood."""

from collections.abc import Iterator

import numpy as np

from simrm.demand.differences import differences
from simrm.demand.population import Population
from simrm.errors import counted, quote
from simrm.model.network import Network
from simrm.scenario.overview import what_ifs
from simrm.scenario.schema.cancellations import NoShowCounts
from simrm.scenario.schema.scenario import Scenario


def remarks_on(scenario: Scenario, network: Network) -> list[str]:
    """Return the remarks, as sentences. `network` is that of all the sellers."""
    true_laws = [] if scenario.customers else differences(Population.of(scenario))
    believed_laws = []
    if scenario.forecast and scenario.forecast.given("count", "segments", "demand_factor"):
        believed_laws = differences(Population.of(scenario, scenario.forecast))
    return [
        *what_ifs(scenario),
        *filter(None, [scenario.caveat]),
        *on_costs(scenario),
        *_on_no_show_counts(scenario),
        *true_laws,
        *_on_idle_markets(scenario),
        *(f"In the forecast, {law}" for law in believed_laws if law not in true_laws),
        *(_on_prices(scenario, network) if scenario.has_prices else []),
    ]


def on_costs(scenario: Scenario) -> Iterator[str]:
    if any(product.cost for product in scenario.products):
        yield "Revenue, bounds and bid prices are net of the cost of each unit that is used."


def _on_no_show_counts(scenario: Scenario) -> Iterator[str]:
    losses = {product.fare * product.no_show_refund - product.cost for product in scenario.products}
    if isinstance(scenario.no_shows, NoShowCounts) and len(losses) > 1:
        yield (
            "The table's no-shows fall at random on the bookings that stand. Policies take each to "
            "cost the mean refund, whatever its product; bounds take it to cost the least."
        )


def _on_idle_markets(scenario: Scenario) -> Iterator[str]:
    asked = {segment.market for segment in scenario.segments if not segment.products}
    if not asked:
        return
    listed = {name for segment in scenario.segments for name in segment.products}
    idle = [
        market
        for market, products in scenario.markets.items()
        if market not in asked and listed.isdisjoint(products)
    ]
    if idle:
        yield f"No segment considers {counted(len(idle), 'market')}, such as {quote(idle[0])}."


def _on_prices(scenario: Scenario, network: Network) -> Iterator[str]:
    """Yield the ways in which prices may not work as they were meant to."""
    if (outside := np.flatnonzero(~network.ranges.permits(network.fares))).size:
        yield (
            f"The fare is not among the permitted prices for {counted(outside.size, 'product')}, "
            f"such as {quote(network.products[outside[0]])}. A policy that asks it may beat one "
            "that sets prices, and the bound allows for both."
        )
    ranged = {product.name for product in scenario.products if product.price_range}
    markets = scenario.markets
    pay_any_price = 0
    for segment in scenario.segments:
        may_leave = segment.logit and segment.logit.sensitivity and segment.logit.no_purchase
        meets_prices = ranged.intersection(segment.products or markets[segment.market or ""])
        pay_any_price += bool(meets_prices) and not (segment.will_pay or may_leave)
    if pay_any_price and not scenario.customers:
        yield (
            f"No price turns away the customers of {counted(pay_any_price, 'segment')}; give "
            "them a will_pay, if one would."
        )
    if any(segment.buy_up for segment in scenario.segments):
        yield "buy_up takes its order and its chances from the listed fares, whatever is asked."

"""What an answer should say of a scenario whose prices may not work as they were meant to."""

import numpy as np

from simrm.errors import counted, quote
from simrm.model.network import Network
from simrm.scenario.schema.scenario import Scenario


def price_remarks(scenario: Scenario, network: Network) -> list[str]:
    if not scenario.has_prices:
        return []
    remarks = []
    if (outside := np.flatnonzero(~network.ranges.permits(network.fares))).size:
        remarks.append(
            f"The fare is not among the permitted prices for {counted(outside.size, 'product')}, "
            "such as "
            f"{quote(network.products[outside[0]])}. A policy that asks it may beat one that sets "
            "prices, and the bound allows for both."
        )
    ranged = {own.name for own in scenario.products if own.price_range}
    markets = scenario.markets
    unbounded = [
        own
        for own in scenario.segments
        if not (own.will_pay or (own.logit and own.logit.sensitivity and own.logit.no_purchase))
        and ranged.intersection(own.products or markets[own.market or ""])
    ]
    if unbounded and not scenario.customers:
        remarks.append(
            f"No price turns away the customers of {counted(len(unbounded), 'segment')}; give "
            "them a will_pay, if one would."
        )
    if any(own.buy_up for own in scenario.segments):
        remarks.append(
            "buy_up takes its order and its chances from the listed fares, whatever is asked."
        )
    return remarks

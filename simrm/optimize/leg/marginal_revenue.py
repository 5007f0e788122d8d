"""The marginal revenue transformation (Fiig and others, 2010): choice as independent demand."""

import functools
from typing import NamedTuple

import numpy as np

from simrm.model.choice_model import ChoiceModel, SegmentMix
from simrm.support.arrays import Floats, Ints, floats, ints, sum_by
from simrm.support.budget import afford


class AdjustedClasses(NamedTuple):
    """Independent classes that stand in for customers who choose.

    Attributes:
        fares: The marginal revenue of each class. If it is negative, the class should stay closed.
        demands: The sales that opening each class adds. Classes that are best opened together share
            a fare, and the cheapest of them has their demand.

    >>> from simrm.optimize import marginal_revenue_transformation
    >>> fares, demands = marginal_revenue_transformation([300, 200, 190], [10, 2, 20])
    >>> fares.round().tolist(), demands.tolist()
    ([300.0, 140.0, 140.0], [10.0, 0.0, 22.0])
    """

    fares: Floats
    demands: Floats


def marginal_fares(choice_model: ChoiceModel, since: float = 0.0) -> AdjustedClasses:
    """The marginal-revenue transformation of every itinerary of a network.

    Each itinerary opens its fares from the top, with all other itineraries on sale.

    Args:
        choice_model: From `state.forecast.choice_model`.
        since: The time from which customers count.

    Returns:
        `AdjustedClasses`, by product.

    Source: Fiig, Isler, Hopperstad and Belobaba (2010).

    >>> import simrm
    >>> from simrm.optimize import marginal_fares
    >>> state = simrm.opening_state("parallel-flights")
    >>> state.network.fares.tolist()
    [400.0, 800.0, 500.0, 1000.0, 300.0, 600.0]
    >>> marginal_fares(state.forecast.choice_model).fares.round().tolist()
    [297.0, 800.0, 432.0, 1000.0, 298.0, 600.0]
    """
    fares, demand, _ = _marginal_fares(choice_model, since)
    return AdjustedClasses(fares.copy(), demand.copy())


class NestedBuyers(NamedTuple):
    """Who buys from each efficient nested offer set of an itinerary.

    With the fares open down to `product[k]`, a customer of `segment[k]` buys one of them with the
    chance `share[k]`. `above[j]` is the product that ends the efficient set before j's, or -1.
    """

    segment: Ints
    product: Ints
    share: Floats
    above: Ints


def nested_buyers(choice_model: ChoiceModel, since: float) -> NestedBuyers:
    return _marginal_fares(choice_model, since)[2]


@functools.lru_cache(maxsize=64)  # every batch of replications meets the same reading dates
def _marginal_fares(choice_model: ChoiceModel, since: float) -> tuple[Floats, Floats, NestedBuyers]:
    """An adjusted fare and demand for each product; the fare is negative if it should never open.

    Each itinerary opens its fares from the top, with all other itineraries on sale. The efficient
    ones of these sets lie on the upper hull of revenue against sales.
    """
    itinerary = choice_model.usage.distinct()[1]
    customers = choice_model.rates.expected(since)
    fares = np.full(itinerary.size, -1.0)
    demand = np.zeros(itinerary.size)
    above = np.full(itinerary.size, -1)
    buyers = [(ints([]), ints([]), floats([]))]
    groups = choice_model.by_group()
    options = np.diff(choice_model.choices.start)
    tallest = np.bincount(itinerary)[itinerary]
    afford(
        "the nested offer sets",
        entries=max(
            4 * tallest[members].max() * (members.size + options[buying].sum())
            for members, buying in groups
        ),
        work=sum(
            50.0 * members.size * (members.size + options[buying].sum())
            for members, buying in groups
        ),
        mend="use emsr-b or sg",
    )
    for products, segments in groups:
        whole = SegmentMix(
            products, choice_model.choices.take(segments).renumbered(products), customers[segments]
        )
        for route in np.unique(itinerary[products]):
            places = np.flatnonzero(itinerary[products] == route)
            places = places[np.argsort(-choice_model.fares[products[places]], kind="stable")]
            offered = np.ones((places.size, products.size), np.bool_)
            offered[:, places] = np.tri(places.size, dtype=np.bool_)
            sales = whole.sales(offered)[:, places]
            ranked = products[places]
            revenue = sales @ choice_model.fares[ranked]
            adjusted, demand[ranked] = efficient_frontier(sales.sum(axis=1), revenue)
            fares[ranked] = np.where(np.isinf(adjusted), -1.0, adjusted)
            if not sales.any():  # nobody is expected, so nothing is diluted
                fares[ranked] = choice_model.fares[ranked]
            efficient = demand[ranked] > 0
            corners = ranked[efficient]
            above[corners[1:]] = corners[:-1]
            inside = itinerary[products[whole.choices.product]] == route
            bought = whole.choices.purchases(offered[efficient]) * inside
            shares = sum_by(whole.choices.segment, bought, segments.size)
            corner, segment = np.nonzero(shares)
            buyers.append((segments[segment], corners[corner], shares[corner, segment]))
    segment, product, share = map(np.concatenate, zip(*buyers, strict=True))
    return fares, demand, NestedBuyers(segment, product, share, above)


def efficient_frontier(sales: Floats, revenue: Floats) -> tuple[Floats, Floats]:
    """Adjusted fares and demands, from the sales and revenue with classes 0..j open.

    Classes between two corners of the upper hull share its slope, and the last has their demand.
    A class that adds no sales after the last corner has the fare -inf.
    """
    fares = np.full(sales.size, -np.inf)
    demand = np.zeros(sales.size)
    opened = 0
    sold = earned = 0.0
    while opened < sales.size and np.any(more := sales[opened:] > sold + 1e-12):
        slopes = (revenue[opened:] - earned) / np.maximum(sales[opened:] - sold, 1e-12)
        slopes = np.where(more, slopes, -np.inf)
        last = opened + int(slopes.argmax())
        fares[opened : last + 1] = slopes.max()
        demand[last] = sales[last] - sold
        opened = last + 1
        sold = sales[last]
        earned = revenue[last]
    return fares, demand

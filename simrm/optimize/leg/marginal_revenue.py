"""The marginal revenue transformation (Fiig and others, 2010): choice as independent demand."""

import functools

import numpy as np

from simrm.model.choice_model import ChoiceModel, SegmentMix
from simrm.support.arrays import Floats, Ints


@functools.lru_cache(maxsize=2)
def marginal_fares(choice_model: ChoiceModel, since: float) -> tuple[Floats, Floats]:
    """An adjusted fare and demand for each product; the fare is negative if it should never open.

    Each itinerary opens its fares from the top, with all other itineraries on sale. The efficient
    ones of these sets lie on the upper hull of revenue against sales.
    """
    itinerary = choice_model.usage.distinct()[1]
    customers = choice_model.rates.expected(since)
    fares = np.full(itinerary.size, -1.0)
    demand = np.zeros(itinerary.size)
    for products, segments in choice_model.by_group():
        whole = SegmentMix(
            products, choice_model.choices.take(segments).renumbered(products), customers[segments]
        )
        for own in np.unique(itinerary[products]):
            places = np.flatnonzero(itinerary[products] == own)
            places = places[np.argsort(-choice_model.fares[products[places]], kind="stable")]
            offered = np.ones((places.size, products.size), np.bool_)
            offered[:, places] = np.tri(places.size, dtype=np.bool_)
            sales = whole.sales(offered)[:, places]
            ranked = products[places]
            _follow_hull(
                sales.sum(axis=1), sales @ choice_model.fares[ranked], ranked, fares, demand
            )
            if not sales.any():  # nobody is expected, so nothing is diluted
                fares[ranked] = choice_model.fares[ranked]
    return fares, demand


def _follow_hull(
    sales: Floats, revenue: Floats, ranked: Ints, fares: Floats, demand: Floats
) -> None:
    opened = 0
    sold = 0.0
    earned = 0.0
    while opened < ranked.size and np.any(more := sales[opened:] > sold + 1e-12):
        slopes = np.where(
            more, (revenue[opened:] - earned) / np.maximum(sales[opened:] - sold, 1e-12), -np.inf
        )
        last = opened + int(slopes.argmax())
        fares[ranked[opened : last + 1]] = slopes.max()
        demand[ranked[last]] = sales[last] - sold
        opened = last + 1
        sold = sales[last]
        earned = revenue[last]

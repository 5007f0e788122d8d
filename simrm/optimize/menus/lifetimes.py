"""How long the bookings in the exact program's state last.

The state does not say when a booking was made. So all bookings of a kind get the hazard of the mean
one in hand. A new booking that is less likely to last than that counts for so much less.
"""

from typing import NamedTuple

import numpy as np

from simrm.optimize.menus.model import MenuModel
from simrm.support.arrays import Floats, Ints, floats, ints, ratio
from simrm.support.budget import afford

_BOOKING_TIMES = 120
_ALIKE = 1e-4


class Lifetimes(NamedTuple):
    """These are the chances that each product's bookings last.

    Attributes:
        survival: To outlast each step; (steps, products).
        show_rate: To show, once they stand at departure. It is 1 where no-shows free no room.
        by_shows: Whether bookings count by their chance to show, or only by that to stand.
        exact: Whether every booking has just these chances, whoever made it and whenever.
    """

    survival: Floats
    show_rate: Floats
    by_shows: bool
    exact: bool

    @classmethod
    def of(cls, model: MenuModel, times: Floats, kind: Ints, overbooks: bool) -> "Lifetimes":
        """Return those of the mean booking of each `kind` of product, for steps at these times."""
        steps = np.unique(ints(np.linspace(0, times.size - 2, _BOOKING_TIMES)))
        stretch = np.searchsorted(model.edges, times[steps], side="right") - 1
        lengths = np.diff(times[steps], append=times[-1])
        survival, show_rate, exact = np.ones((times.size - 1, kind.size)), np.ones(kind.size), True
        for number in np.unique(kind):
            bookings = _Bookings.of(model, kind == number, stretch, lengths)
            booked = times[steps[bookings.step]]
            if bookings.cancels.any():
                hazard = _hazard(model, bookings, booked, times)
                survival[:, kind == number] = 1 - hazard[:, None]
                to_the_end = np.cumprod(1 - hazard[::-1])[::-1][steps[bookings.step]]
                exact &= bool(np.abs(to_the_end - (1 - bookings.cancels)).max() < _ALIKE)
            if overbooks and bookings.weight.size:
                standing = bookings.weight * (1 - bookings.cancels)
                show_rate[kind == number] = 1 - np.average(bookings.no_shows, weights=standing)
                exact &= bool(np.ptp(bookings.no_shows) < _ALIKE)
        return cls(survival, show_rate, overbooks, exact)

    @classmethod
    def if_told(cls, model: MenuModel, steps: int, overbooks: bool) -> "Lifetimes":
        """Return those of a seller who learns right after a sale whether it will be cancelled.

        That seller also learns of any no-shows beyond the surest customers'.
        """
        fewest = min((market.no_shows.min() for market in model.markets), default=0.0)
        products = model.network.fares.size
        show_rate = np.full(products, 1 - fewest * overbooks)
        return cls(np.ones((steps, products)), show_rate, overbooks, exact=False)

    def to_the_end(self) -> Floats:
        """Return the chance that a booking of each step stands at departure; (steps, products)."""
        return floats(np.cumprod(self.survival[::-1], axis=0)[::-1].clip(1e-6))


class _Bookings(NamedTuple):
    """These are the bookings that some products may get, by stream and step, with a `weight`."""

    stream: Ints
    step: Ints
    weight: Floats
    cancels: Floats
    no_shows: Floats

    @classmethod
    def of(
        cls, model: MenuModel, products: np.ndarray, stretch: Ints, lengths: Floats
    ) -> "_Bookings":
        parts = [np.zeros((5, 0))]
        for market in model.markets:
            wanted = np.flatnonzero(products[market.products])
            considers = [np.isin(shoppers.products, wanted).any() for shoppers in market.shoppers]
            customers = market.rates[stretch] * lengths[:, None]
            step, place = np.nonzero(customers * np.take(considers, market.shoppers_of) > 1e-9)
            columns = customers[step, place], market.cancels[place], market.no_shows[place]
            parts.append(np.stack([market.streams[place], step, *columns]))
        stream, step, *others = np.hstack(parts)
        return cls(ints(stream), ints(step), *others)


def _hazard(model: MenuModel, bookings: _Bookings, booked: Floats, times: Floats) -> Floats:
    """Return for each step the share of the standing bookings that are cancelled in it."""
    afford("the hazard of cancelling", entries=6.0 * booked.size * times.size)
    gone = bookings.cancels * model.share_cancelled(bookings.stream, booked, times[:, None])
    weight = bookings.weight * (booked <= times[:-1, None])
    standing = (weight * (1 - gone[:-1])).sum(axis=1)
    return ratio((weight * np.diff(gone, axis=0)).sum(axis=1), standing, 0)


def kinds_by_chances(model: MenuModel) -> Ints:
    """Number the products, so that those of one itinerary and like customers have one number."""
    network = model.network
    chances = np.zeros((network.fares.size, 3))
    for market in model.markets:
        customers = np.diff(model.edges) @ market.rates
        fates = customers * [np.ones(customers.size), market.cancels, market.no_shows]
        for number, shoppers in enumerate(market.shoppers):
            products = market.products[shoppers.products[shoppers.products < market.products.size]]
            chances[products] += fates[:, market.shoppers_of == number].sum(axis=1)
    rates = ratio(chances[:, 1:], chances[:, :1], 0).round(6)
    traits = np.column_stack([network.itinerary, rates])
    return ints(np.unique(traits, axis=0, return_inverse=True)[1].ravel())

"""A market: some products that share customers, and what each menu of them sells."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simrm.model.network import Network
from simrm.model.rival_offers import RivalOffers
from simrm.model.shoppers import Shoppers
from simrm.optimize.menus.listing import MOST_LISTED, Menus, every_menu, likely_menus
from simrm.support.arrays import Flags, Floats, Ints, floats
from simrm.support.caching import cached_property

# A trace of a market's usual customers is always expected, so that it has a plan for any time.
_TRACE = 1e-9
_MIXES_SEARCHED = 3


class OrderKinds(NamedTuple):
    """These are the orders that a seller can tell apart, with their `chances` by stream."""

    size: Ints
    multiplier: Floats
    splits: Flags
    chances: Floats

    def quantities(self, kind: int) -> range:
        """Return the numbers of units that an order of this kind would take."""
        size = int(self.size[kind])
        return range(1 if self.splits[kind] else size, size + 1)


class Flows(NamedTuple):
    """Flows are the orders that each menu draws in a unit of time.

    The axes are the state of demand, the kind of order, the menu and, for some, the product.

    Attributes:
        paying: The orders, each counted for the share of its price that is not refunded.
        standing: Those that will not be cancelled.
        showing: Those that will be used.
        takings: What one unit of each order brings in all, after refunds and unit costs.
        to_rivals: The orders that go to a rival.
    """

    paying: Floats
    standing: Floats
    showing: Floats
    takings: Floats
    to_rivals: Floats

    def lasting(self, show_rate: Floats | float) -> Floats:
        """Return the orders that stand; or with a `show_rate`, those that show, over that rate."""
        return self.showing / show_rate if np.any(show_rate) else self.standing


@dataclass(frozen=True, eq=False, kw_only=True)
class Market:
    """A market is some `streams` of customers, and the seller's `products` that they consider.

    Shoppers number those products from 0, and then the products of the `rivals`' offers.

    Attributes:
        prices: For each product, those that may be asked.
        price_gaps: For each product, how far the next price may be, where some are left out.
        closes: When advance purchase takes each product off sale.
        most_listed: With more menus than this, only the likely ones are listed.
        shoppers_of: The number of each stream's `shoppers`.
        rates: Of arrival; (stretches of time, streams).
        cancels, no_shows: The chances of each stream's bookings.
        absent_share: With a table of no-shows, the share of a full house that stays away.
        premiums: What a bound adds to each product's price, to make up for its gaps.
    """

    network: Network
    products: Ints
    prices: list[Floats]
    price_gaps: Floats
    closes: Floats
    most_listed: int = MOST_LISTED
    rivals: RivalOffers
    streams: Ints
    rates: Floats
    shoppers: list[Shoppers]
    shoppers_of: Ints
    orders: OrderKinds
    cancels: Floats
    no_shows: Floats
    absent_share: float = 0.0
    premiums: Floats | float = 0.0

    @property
    def has_every_price(self) -> bool:
        return not self.price_gaps.any()

    @property
    def possible_menus(self) -> int:
        return math.prod(prices.size + 1 for prices in self.prices)

    @property
    def lists_every_menu(self) -> bool:
        return self.possible_menus <= self.most_listed

    @property
    def listing_work(self) -> float:
        """About how many operations it takes to find the menus, and what each one sells."""
        menus = self.possible_menus
        if not self.lists_every_menu:
            menus = 500 * sum(prices.size + 1 for prices in self.prices)
        offers = len(self.rivals.offers)
        return sum(offers * (menus * shoppers.effort + 1e5) for shoppers in self.shoppers)

    @cached_property
    def menus(self) -> Menus:
        by_order = self.orders.size.size > 1
        if self.lists_every_menu:
            return every_menu(self.prices, by_order)
        busy = np.flatnonzero(self.rates.any(axis=1))
        mixes = self.rates[[part[part.size // 2] for part in _parts(busy)]]
        mixes = np.vstack([mixes, self.rates.mean(axis=0)]) @ self._by_shoppers
        offers = self.rivals.chances.mean(axis=0)

        def sales(menus: Floats, mix: Floats) -> Floats:
            return floats(np.einsum("s,k,skmj->mj", mix, offers, self._purchases(menus)[..., :-1]))

        usage = self.network.usage.take(self.products)
        costs = self.network.unit_costs[self.products]
        return likely_menus(self.prices, usage, costs, sales, mixes, by_order)

    @cached_property
    def _by_shoppers(self) -> Floats:
        return floats(np.eye(len(self.shoppers))[self.shoppers_of])

    def _purchases(self, menus: Floats) -> Floats:
        """Return (shoppers, rivals' offers, menus, products), with all rivals as a last product."""
        offers, count = self.rivals.offers, self.products.size
        prices = np.hstack([np.tile(menus, (len(offers), 1)), np.repeat(offers, len(menus), 0)])
        bought = np.zeros((len(self.shoppers), len(prices), count + 1))
        for row, shoppers in zip(bought, self.shoppers, strict=True):
            chances = shoppers.purchases(prices[:, shoppers.products])
            is_sellers = shoppers.products < count
            row[:, shoppers.products[is_sellers]] = chances[:, is_sellers]
            row[:, count] = chances[:, ~is_sellers].sum(axis=1)
        return bought.reshape(len(self.shoppers), len(offers), len(menus), count + 1)

    @cached_property
    def _bought(self) -> Floats:
        return self._purchases(self.menus.prices)

    def flows(self, rates: Floats, offer_chances: Floats) -> Flows:
        """Return the flows for each row of `rates` with, in turn, each row of `offer_chances`."""
        rates = rates + _TRACE * self.rates.mean(axis=0)
        absent = (1 - self.cancels) * self.no_shows
        fates = np.stack([np.ones(absent.size), self.cancels, absent])
        by_stream = fates[:, None, None] * rates[:, None] * self.orders.chances.T
        by_offer = (by_stream @ self._by_shoppers)[:, :, None, ..., None] * offer_chances[
            :, None, None
        ]
        sales = np.tensordot(by_offer, self._bought, axes=2)
        sales = sales.reshape(3, len(rates) * len(offer_chances), *sales.shape[3:])
        sold, cancelled, absent = sales[..., :-1]
        # Those whom a table keeps away get their refund, but the program counts them as held.
        unused = absent + self.absent_share * (sold - cancelled)
        network, products = self.network, self.products
        refunded = (
            cancelled * network.refunds[products] + unused * network.no_show_refunds[products]
        )
        paying, showing = sold - refunded, sold - cancelled - absent
        prices = self.menus.finite_prices + self.premiums
        paid = (paying * prices).sum(axis=-1) * self.orders.multiplier[:, None]
        takings = paid - (sold - cancelled - unused) @ network.unit_costs[products]
        return Flows(paying, sold - cancelled, showing, takings, sales[0, ..., -1])


def _parts(stretches: Ints) -> list[Ints]:
    return np.array_split(stretches, min(_MIXES_SEARCHED, stretches.size)) if stretches.size else []

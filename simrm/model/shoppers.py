"""What customers buy from a menu: a price for each product, or infinity where it is closed."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simrm.support.arrays import Floats, Ints, floats

SharePaying = Callable[[Floats], Floats]
"""Gives the share of customers who would pay each price. Nobody pays infinity."""


class RankingShoppers(NamedTuple):
    """These customers go down a list, and buy the first product that is open and affordable.

    Each row of `merit` is an equally likely customer, who ranks the `products` by merit, less the
    price if they `weigh_prices`. `reach` is the chance that a list goes as far as each place.
    """

    products: Ints
    merit: Floats
    weigh_prices: bool
    reach: Floats
    share_paying: SharePaying

    @property
    def effort(self) -> float:
        """About how many operations one menu takes."""
        return 60.0 * self.merit.size

    def purchases(self, prices: Floats) -> Floats:
        """Return the chance that a customer buys each product; (menus, products)."""
        paying = self.share_paying(prices)
        bought = np.zeros(prices.shape)
        menu = np.arange(len(prices))[:, None]
        for merit in self.merit:
            order = np.argsort(prices - merit if self.weigh_prices else -merit, kind="stable")
            affords_one = np.maximum.accumulate(paying[menu, order], axis=1)
            bought[menu, order] += np.diff(affords_one, prepend=0) * self.reach
        return bought / len(self.merit)


class LogitShoppers(NamedTuple):
    """These customers choose by logit among the products that they can afford.

    The `weights` hold at the `fares`. Each unit of price above that costs `sensitivity` in utility.
    """

    products: Ints
    weights: Floats
    no_purchase: float
    fares: Floats
    sensitivity: float
    share_paying: SharePaying

    @property
    def effort(self) -> float:
        return 150.0 * self.products.size

    def purchases(self, prices: Floats) -> Floats:
        """Return the chance that a customer buys each product; (menus, products)."""
        is_open = prices < np.inf
        loss = self.sensitivity * (np.where(is_open, prices, 0) - self.fares)
        place = np.arange(len(prices))[:, None], np.argsort(prices, kind="stable")
        weights = (is_open * self.weights * np.exp(np.clip(-loss, -300, 300)))[place]
        # In order of price: those who can afford each product, but not the next.
        stop_here = -np.diff(self.share_paying(prices)[place], append=0)
        affordable = np.maximum(self.no_purchase + np.cumsum(weights, axis=1), 1e-290)
        bought = np.empty(prices.shape)
        bought[place] = weights * np.cumsum((stop_here / affordable)[:, ::-1], axis=1)[:, ::-1]
        return floats(bought)


Shoppers = RankingShoppers | LogitShoppers

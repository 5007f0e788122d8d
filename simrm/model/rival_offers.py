"""What a seller expects its rivals to have on sale."""

from typing import NamedTuple

import numpy as np

from simrm.support.arrays import Floats, Ints, floats

NEVER_SOLD_OUT = "rivals: takes them to ask their listed fares, and never to sell out"


class RivalOffers(NamedTuple):
    """These are the rivals' `offers`, with their chances by time and by what the rivals have sold.

    An offer is a row of prices for the products of all sellers. It has infinity for a product that
    is closed, and for the seller's own.

    Attributes:
        times: When each stretch of time begins. The first also holds before its time.
        chances: Of each offer; (times, offers).
        chances_by_level: The same at each level of the rivals' sales; (times, levels, offers).
        units_a_level: How many units the rivals sell from one level to the next.
        is_rehearsed: Whether all this comes from seasons in which the rivals ran their policies.
    """

    offers: Floats
    times: Floats
    chances: Floats
    chances_by_level: Floats
    units_a_level: float = 1.0
    is_rehearsed: bool = False

    @classmethod
    def always(cls, prices: Floats) -> "RivalOffers":
        """Return the offers of rivals who ask these prices all season, and never sell out."""
        return cls(prices[None], np.zeros(1), np.ones((1, 1)), np.ones((1, 1, 1)))

    @property
    def levels(self) -> int:
        return int(self.chances_by_level.shape[1])

    @property
    def note(self) -> str:
        """What a reader should know of a plan that rests on these offers."""
        if self.is_rehearsed:
            return "rivals: plans on what their policies had on sale in simulated seasons"
        return NEVER_SOLD_OUT

    def stretch_at(self, time: float) -> int:
        return max(int(np.searchsorted(self.times, time, side="right")) - 1, 0)

    def of_products(self, products: Ints, most: int) -> "RivalOffers":
        """Return the offers of these products alone, each as the nearest of the `most` likely."""
        # A column of zeros lets there be no products.
        offers = np.column_stack([self.offers[:, products], np.zeros(len(self.offers))])
        offers, number = np.unique(offers, axis=0, return_inverse=True)
        offers, number = offers[:, :-1], number.ravel()
        weight = self.chances.mean(axis=0) + 0.1 * self.chances_by_level.mean(axis=(0, 1))
        kept = np.argsort(-np.bincount(number, weight), kind="stable")[:most]
        appeal = 1 / (1 + offers)  # so that a closed product is like a very dear one
        nearest = np.abs(appeal[:, None] - appeal[kept]).sum(axis=2).argmin(axis=1)
        merging = np.eye(kept.size)[nearest[number]]
        return self._replace(
            offers=floats(offers[kept]),
            chances=self.chances @ merging,
            chances_by_level=self.chances_by_level @ merging,
        )

    def without_levels(self) -> "RivalOffers":
        """Return the offers by time alone."""
        return self._replace(chances_by_level=self.chances[:, None])

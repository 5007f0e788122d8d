"""Turning the rates at which classes sell into customers with ranked lists."""

import numpy as np

from simrm.forecast.classes import BookingClasses
from simrm.forecast.outlook import Outlook
from simrm.forecast.rescaling import Rescaling
from simrm.support.arrays import Flags, Floats, ints, members_of, ratio


class SellUpLists:
    """These are all the lists that begin at a class, and go up through some of its dearer ones.

    Attributes:
        product: That of each class.
        families_by_size: For each size of family, those families' classes; (families, size).
    """

    def __init__(self, rescaling: Rescaling, classes: BookingClasses, barred: Flags) -> None:
        self.edges, self.barred = rescaling.edges, barred
        self.product = np.argsort(classes.member_of)
        self._family = classes.family
        self._tops = np.flatnonzero(np.diff(classes.family, prepend=-1))
        families = [ints(k) for k in members_of(classes.family, classes.family.max() + 1) if k.size]
        self.families_by_size = [
            np.array([family for family in families if family.size == size])
            for size in sorted({family.size for family in families})
        ]
        lists = [
            self.product[family[last : first + 1][::-1]]
            for alike in self.families_by_size
            for first in range(alike.shape[1])
            for last in range(first + 1)
            for family in alike
        ]
        self._outlook_of = rescaling.of_lists(lists)

    def is_lowest(self, on_sale: Flags) -> Flags:
        """Return which classes are the cheapest of their family that is on sale."""
        place = np.where(on_sale, np.arange(self._family.size), -1)
        lowest = np.maximum.reduceat(place, self._tops, axis=-1)
        family = np.searchsorted(self._tops, np.arange(self._family.size), side="right") - 1
        return np.asarray(on_sale & (place == lowest[..., family]))

    def outlook(self, loyal: Floats, priceable: Floats) -> Outlook:
        """Return the outlook in which classes sell at these rates; (timeframes, classes).

        A class sells at the `loyal` rate, and at the `priceable` too while it is the lowest.
        """
        rates = []
        for alike in self.families_by_size:
            allowed = ~self.barred[:, alike]
            own, further = loyal[:, alike] * allowed, priceable[:, alike] * allowed
            # Those who go up from a class would have bought it, so it sells at least that many.
            for k in range(1, alike.shape[1]):
                least = (further[..., k - 1] - own[..., k]) * allowed[..., k]
                further[..., k] = np.maximum(further[..., k], least)
            whole = own + further
            come_up, goes_on = np.zeros((2, *whole.shape))
            come_up[..., :-1] = np.minimum(further[..., :-1], whole[..., 1:])
            goes_on[..., 1:] = ratio(come_up[..., :-1], whole[..., 1:], 0)
            for first in range(alike.shape[1]):
                for last in range(first + 1):
                    reach = goes_on[..., last + 1 : first + 1].prod(axis=-1)
                    rates.append((whole - come_up)[..., first] * reach * (1 - goes_on[..., last]))
        return self._outlook_of(np.hstack(rates))

"""The forecaster that estimates how many customers sell up, from what was on sale at each sale."""

import functools
import itertools
from dataclasses import dataclass

import numpy as np
from pydantic import PrivateAttr

from simrm.forecast.forecaster import Forecaster
from simrm.forecast.forecasts import Forecasts, OutlookBySeries
from simrm.forecast.offers import Offers
from simrm.forecast.sales_log import SalesLog
from simrm.forecast.sell_up_lists import SellUpLists
from simrm.forecast.sell_up_rates import SellUpTally, sell_up_rates


class LearnedSellUp(Forecaster):
    """This forecaster gives customers who come for one fare, and may go on to dearer ones."""

    _lists: SellUpLists | None = PrivateAttr(default=None)

    def forecast(self, past: SalesLog) -> Forecasts:
        if self._lists is None:
            self._lists = SellUpLists(past._own.rescaling, past._classes, past.barred)
        count = _Counter(self._lists)
        tallies = [offers.tallied(count) for offers in past._own.offers]
        tallies += [count(_all_on_sale(past, k)) for k in range(past.sales.shape[1] - len(tallies))]
        tally = functools.reduce(np.add, map(np.array, tallies))
        loyal, priceable = np.zeros((2, *tally.shape[1:]))
        middles = (past._edges[:-1] + past._edges[1:]) / 2
        for series, families in itertools.product(range(len(loyal)), self._lists.families_by_size):
            by_family = SellUpTally(*np.moveaxis(tally[:, series][..., families], 2, 1))
            rates = sell_up_rates(by_family, past.fares[families], middles, past._own.boldness)
            loyal[series][:, families], priceable[series][:, families] = np.moveaxis(rates, 1, 2)
        return OutlookBySeries(list(map(self._lists.outlook, loyal, priceable)))


@dataclass(frozen=True)
class _Counter:
    """A counter tallies one departure. Those of the same `lists` are equal, and share a tally."""

    lists: SellUpLists

    def __call__(self, offers: Offers) -> SellUpTally:
        lists, first = self.lists, offers.first_slices(self.lists.edges)
        timeframe = np.searchsorted(first, np.arange(offers.middles.size), side="right") - 1
        on_sale = np.stack([offers.at_start, offers.at_end])[..., lists.product] < np.inf
        on_sale &= ~lists.barred[timeframe]
        booked = offers.booked[..., lists.product]
        is_open, is_lowest = on_sale.mean(axis=0), lists.is_lowest(on_sale).mean(axis=0)
        # A class that sold between two looks at which it was closed had opened as the lowest.
        was_missed = (booked > 0) & (is_open == 0)
        is_open, is_lowest = (share + was_missed / 2 for share in (is_open, is_lowest))
        length = np.diff(offers.edges)[:, None]
        by_slice = SellUpTally(
            time_open=is_open * length,
            time_lowest=is_lowest * length,
            as_lowest=booked * (is_lowest == is_open),
            as_dearer=booked * (is_lowest == 0),
            unsure=booked * ((is_lowest > 0) & (is_lowest < is_open)),
        )
        return SellUpTally(*np.add.reduceat(np.array(by_slice), first, axis=2))


def _all_on_sale(past: SalesLog, departure: int) -> Offers:
    """Return a forecast that counts as a past departure, as if it had been sold."""
    booked = past.sales[:, departure][..., past._classes.member_of] / past._own.rescaling.standing
    fares = np.broadcast_to(past._classes.product_fares, booked.shape)
    return Offers(edges=past._edges, booked=booked, at_start=fares, at_end=fares)

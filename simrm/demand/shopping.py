"""A segment's behaviour at any prices: the same customers that `Lists` and `Valuations` draw."""

import itertools
from dataclasses import replace

import numpy as np

from simrm.demand.lists import Lists
from simrm.demand.population import Population
from simrm.demand.valuations import Valuations
from simrm.model.network import Network
from simrm.model.paths import Arrivals
from simrm.model.shoppers import LogitShoppers, RankingShoppers, SharePaying, Shoppers
from simrm.model.willingness import law_at, share_paying
from simrm.scenario.validation import changed
from simrm.support.arrays import Floats, Ints, floats, ints
from simrm.support.caching import cached_property

_SAMPLED = 200
# Far below a cent: it only orders equal prices.
_TIE = 1e-7
_MOST_ROTATED = 4


class Shopping:
    """This class gives the shoppers of each segment. `network` is that of all the sellers."""

    def __init__(self, population: Population, network: Network) -> None:
        self._population, self._network = population, network
        self._lists = Lists(population, network)

    def products(self, segment: int) -> Ints:
        """Return those that a segment considers."""
        return ints(self._lists.choices.product[self._options(segment)])

    def _options(self, segment: int) -> slice:
        return slice(*self._lists.choices.start[segment : segment + 2])

    def closes(self, segment: int) -> Floats:
        """Return when each of a segment's products goes off sale."""
        screen = self._lists.screen
        return floats(screen.due[segment] - screen.advance[self.products(segment)])

    def changes(self, segment: int) -> Floats:
        """Return the times at which a product closes to a segment, or what it will pay changes."""
        laws = self._population.segments[segment].pay_laws
        times = floats([0, *self.closes(segment), *(time for time, _ in laws), np.inf])
        times = np.ceil(times) if self._population.in_periods else times
        return np.unique(times.clip(0, self._population.horizon))

    def traits(self, segment: int, time: float) -> str:
        """Return a text that is the same for any customers who shop alike."""
        stated = self._population.segments[segment]
        laws = [law for since, law in stated.pay_laws if since <= time][-1:]
        behaviour = getattr(stated, stated.behaviour)
        return repr((stated.behaviour, behaviour, stated.market, laws, time < self.closes(segment)))

    def shoppers(self, segment: int, time: float) -> Shoppers:
        """Return the segment's shoppers at a time, with products by the network's numbers."""
        choices, stated = self._lists.choices, self._population.segments[segment]
        products, weights = self.products(segment), choices.weight[self._options(segment)]
        paying = self._share_paying(segment, time)
        if stated.logit:
            sensitivity = max(stated.logit.sensitivity, 0) * self._population.has_prices
            weights = weights * (time < self.closes(segment))
            leaving, fares = float(choices.no_purchase[segment]), self._network.fares[products]
            return LogitShoppers(products, weights, leaving, fares, sensitivity, paying)
        if stated.cheapest:
            return RankingShoppers(products, self._sampled_merit(segment), True, weights, paying)
        if stated.lowest_open and self._population.has_prices:
            return RankingShoppers(
                products, _TIE * _fair_orders(products.size), True, weights, paying
            )
        run = np.cumsum(~self._lists.tied[self._options(segment)])
        ties = _fair_orders(products.size) if run.size > run.max(initial=0) else np.zeros((1, 1))
        return RankingShoppers(products, ties / products.size - run, False, weights, paying)

    def _share_paying(self, segment: int, time: float) -> SharePaying:
        laws = self._lists.screen.willingness
        law, on_sale = law_at(laws, segment, time), time < self.closes(segment)

        def paying(prices: Floats) -> Floats:
            distinct, place = np.unique(prices, return_inverse=True)
            shares = [share_paying(laws, law, p) if p < np.inf else 0.0 for p in distinct.tolist()]
            return floats(shares)[place].reshape(prices.shape) * on_sale

        return paying

    @cached_property
    def _valuations(self) -> Valuations:
        """It draws customers who would pay anything, at any time."""
        population = self._population
        unscreened = replace(
            population,
            products=tuple(product.at_its_fare() for product in population.products),
            segments=tuple(changed(segment, will_pay=None) for segment in population.segments),
        )
        return Valuations(Lists(unscreened, self._network), unscreened.segments, self._network)

    def _sampled_merit(self, segment: int) -> Floats:
        segments = np.full(_SAMPLED, segment, np.uint32)
        arrivals = Arrivals(ints([0, _SAMPLED]), np.zeros(_SAMPLED), segments)
        merit = self._valuations.draw(-1, range(segment, segment + 1), arrivals).merit
        merit = merit.reshape(_SAMPLED, -1)
        return floats(merit + _TIE * np.resize(_fair_orders(merit.shape[1]), merit.shape))


def _fair_orders(count: int) -> Floats:
    """Return rows of ranks in which, of any two products, each comes first as often."""
    shifts = range(count if 2 < count <= _MOST_ROTATED else 1)
    ranks = np.arange(count)
    return floats([np.roll(r, n) for r, n in itertools.product([ranks, ranks[::-1]], shifts)])

"""A population as a seller's menu model."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simrm.demand.attrition import Attrition
from simrm.demand.orders import Orders
from simrm.demand.population import Population
from simrm.demand.shopping import Shopping
from simrm.errors import UnsupportedError
from simrm.forecast.demand_states import demand_states
from simrm.model.network import Network
from simrm.model.opening import Opening
from simrm.model.rates import Rates
from simrm.model.rival_offers import RivalOffers
from simrm.model.shoppers import Shoppers
from simrm.optimize.menus.market import Market, OrderKinds
from simrm.optimize.menus.model import MenuModel
from simrm.scenario.schema.segment import Segment
from simrm.support.arrays import Floats, Ints, floats, ints, members_of
from simrm.support.budget import afford
from simrm.support.caching import cached_property

# A range without steps is searched on so many prices, or on fewer if its product shares customers.
_GRID, _SHARED_GRID = 1000, 150
_MOST_OFFERS = 24
_MOST_MARKETS, _MOST_STREAMS = 200, 5000
_MOST_LISTING_WORK = 5e9
_MOST_IN_A_BOUND = 30_000
_NOBODY = 1e-13


class _Stream(NamedTuple):
    """A stream is a `segment` in a stretch of time in which its customers shop alike."""

    segment: int
    since: float
    until: float


class MenuDemand:
    """This class makes a seller's menu model.

    `whole` is the network of all the sellers; `network` and `opening` are those of the `seller`.
    """

    def __init__(
        self,
        population: Population,
        *,
        whole: Network,
        seller: int,
        network: Network,
        opening: Opening,
        rivals: RivalOffers,
    ) -> None:
        self._stated, self._whole, self._network = population, whole, network
        self._is_sold_here = population.seller_of == seller
        self._opening, self._rivals = opening, rivals

    def model(self, show_rate: float = 0.0) -> MenuModel:
        """Return the model to plan on. Its bookings count as those of `Outlook.net` do."""
        return replace(self._to_plan_on, show_rate=show_rate) if show_rate else self._to_plan_on

    @cached_property
    def _to_plan_on(self) -> MenuModel:
        return self._model(self._together(), keeps_spread=True)

    def for_a_bound(self) -> MenuModel:
        """Return a model on which no seller earns less than on the customers themselves.

        Where a seller could tell segments apart by their chances to last, or learn how they mix,
        each segment gets a menu to itself.
        """
        model = self._model(self._together(), keeps_spread=False)
        is_telling = model.states.differ_in_mix and not model.states.exact
        if is_telling or any(map(_mixes_fates, model.markets)):
            segments = ints([stream.segment for stream in self._streams])
            model = self._model(members_of(segments, segments.max() + 1), keeps_spread=False)
            model = replace(model, notes=(*model.notes, "segments: each has a menu to itself"))
        # A price that is left out earns no more than the one below it, paid in full.
        markets = [
            replace(market, most_listed=_MOST_IN_A_BOUND, premiums=market.price_gaps)
            for market in model.markets
        ]
        _afford_listing(markets)
        return replace(model, markets=markets)

    @cached_property
    def _population(self) -> Population:
        """The population with a trace of demand for every product, so that each has a plan."""
        stated, shopping = self._stated, Shopping(self._stated, self._whole)
        is_wanted = ~self._is_sold_here
        for number, segment in enumerate(stated.segments):
            is_wanted[shopping.products(number)] |= segment.expected(stated.horizon) > 0
        no_shows = float(Attrition.of(stated).no_shows.max(initial=0))
        traces = (
            Segment(wants=name, rate=_NOBODY, cancels=0, no_shows=no_shows)
            for name in itertools.compress(self._whole.products, ~is_wanted)
        )
        return replace(stated, segments=(*stated.segments, *traces))

    @cached_property
    def _shopping(self) -> Shopping:
        return Shopping(self._population, self._whole)

    @cached_property
    def _streams(self) -> list[_Stream]:
        segments, horizon = self._population.segments, self._population.horizon
        return [
            _Stream(number, since, until)
            for number, segment in enumerate(segments)
            if segment.expected(horizon) > 0 and self._shopping.products(number).size
            for since, until in itertools.pairwise(self._shopping.changes(number).tolist())
        ]

    def _together(self) -> list[Ints]:
        """Return the streams of each market. Those who consider only rivals are one market."""
        if len(self._stated.segments) > _MOST_STREAMS or len(self._streams) > _MOST_STREAMS:
            raise UnsupportedError(f"too large: menus are for up to {_MOST_STREAMS:,} segments")
        market = np.arange(self._whole.fares.size + 1)  # by product; the last is for no product
        firsts = []
        for stream in self._streams:
            products = self._shopping.products(stream.segment)
            products = products[self._is_sold_here[products]]
            firsts.append(products[0] if products.size else -1)
            market[np.isin(market, market[products])] = market[firsts[-1]]
        numbers, of_stream = np.unique(market[firsts], return_inverse=True)
        return members_of(of_stream, numbers.size)

    def _model(self, members: list[Ints], keeps_spread: bool) -> MenuModel:
        population, streams = self._population, self._streams
        if len(members) > _MOST_MARKETS:
            raise UnsupportedError(
                f"too large: menus are for up to {_MOST_MARKETS} markets that share no customers"
            )
        steps = [segment.steps(population.horizon) for segment in population.segments]
        by_segment = Rates.of(steps)
        rates = Rates.of(
            [
                (np.clip(steps[s][0], since, until).tolist(), steps[s][1])
                for s, since, until in streams
            ]
        )
        rates = rates.by_period() if population.in_periods else rates
        edges = np.concatenate([rates.edges(), self._rivals.times, [0, population.horizon]])
        edges = np.unique(edges.clip(population.opens, population.horizon))
        by_stretch = rates.between(edges) / np.diff(edges)[:, None]
        # Those who came before a late opening still show how the market's customers mix.
        by_stretch += _NOBODY * ~by_stretch.any(axis=0)

        segment = ints([stream.segment for stream in streams])
        attrition = Attrition.of(population).take(segment)
        attrition = attrition._replace(
            cancels=attrition.cancels.clip(max=0.999), no_shows=attrition.no_shows.clip(max=0.999)
        )
        markets = [
            self._market(of, by_stretch[:, of], attrition.take(of)) for of in members if of.size
        ]
        _afford_listing(markets)
        states = demand_states(population, by_segment.expected(), keeps_spread)
        counts = population.no_show_counts
        return MenuModel(
            network=self._network,
            opening=self._opening,
            markets=markets,
            edges=edges,
            in_periods=population.in_periods,
            states=states._replace(factors=states.factors[:, segment]),
            share_cancelled=lambda of, booked, time: attrition.take(of).share_cancelled(
                booked, time
            ),
            no_show_counts=counts and (counts.values, counts.probabilities),
            notes=tuple(self._notes(states.exact)),
        )

    def _market(self, members: Ints, rates: Floats, attrition: Attrition) -> Market:
        streams = [self._streams[member] for member in members]
        traits = [self._shopping.traits(segment, since) for segment, since, _ in streams]
        _, examples, shoppers_of = np.unique(traits, return_index=True, return_inverse=True)
        shoppers = [self._shopping.shoppers(*streams[example][:2]) for example in examples]
        considered = np.unique(np.concatenate([of.products for of in shoppers]))
        is_here = self._is_sold_here[considered]
        products = ints(np.cumsum(self._is_sold_here)[considered[is_here]] - 1)
        by_rank = np.argsort(self._network.usage.product_rank[products])
        number = np.zeros(self._whole.fares.size, np.int64)
        number[np.append(considered[is_here][by_rank], considered[~is_here])] = range(is_here.size)
        renumbered: list[Shoppers] = [of._replace(products=number[of.products]) for of in shoppers]
        prices = [
            self._prices(product, is_alone=products.size == 1) for product in products[by_rank]
        ]
        closes = np.full(self._whole.fares.size, -np.inf)
        for segment in {stream.segment for stream in streams}:
            np.maximum.at(closes, self._shopping.products(segment), self._shopping.closes(segment))
        counts = self._population.no_show_counts
        absent = counts.mean if counts else 0.0
        return Market(
            network=self._network,
            products=products[by_rank],
            prices=[of_product for of_product, _ in prices],
            price_gaps=floats([gap for _, gap in prices]),
            closes=closes[considered[is_here][by_rank]],
            rivals=self._rivals.of_products(considered[~is_here], _MOST_OFFERS),
            streams=members,
            rates=rates,
            shoppers=renumbered,
            shoppers_of=shoppers_of,
            orders=_order_kinds([self._population.segments[stream.segment] for stream in streams]),
            cancels=attrition.cancels,
            no_shows=attrition.no_shows,
            absent_share=absent / max(self._network.capacity[0] + absent, 1),
        )

    def _prices(self, product: int, is_alone: bool) -> tuple[Floats, float]:
        """Return the prices to choose among, and their widest gap if that could matter."""
        low, high, step = (float(column[product]) for column in self._network.ranges)
        most = _GRID if is_alone else _SHARED_GRID
        count = round((high - low) / step) + 1 if step else np.inf if high > low else 1
        prices = np.linspace(low, high, int(min(count, most)))
        if step:
            prices = np.round(low + np.round((prices - low) / step) * step, 9).clip(max=high)
        gap = 0.0 if is_alone or count <= most else float(np.diff(prices).max())
        return np.union1d(prices, self._network.fares[product]), gap

    def _notes(self, has_exact_states: bool) -> Iterator[str]:
        segments = self._stated.segments
        if any(segment.cheapest for segment in segments):
            yield "customers who weigh disutilities: plans on a sample of them"
        if any(segment.count == "correlated" for segment in segments):
            yield "correlated counts: plans on Poisson arrivals"
        elif not has_exact_states:
            yield "uncertain demand: plans on a few levels of it, each with Poisson arrivals"
        if self._stated.has_rivals:
            yield self._rivals.note


def _afford_listing(markets: list[Market]) -> None:
    if sum(market.listing_work for market in markets) > _MOST_LISTING_WORK:
        raise UnsupportedError("too large: it would take too long to find what each menu sells")


def _order_kinds(segments: list[Segment]) -> OrderKinds:
    orders = Orders.of(segments)
    points = [range(*orders.sizes.start[law : law + 2]) for law in orders.law]
    afford("the kinds of order", entries=50.0 * sum(map(len, points)))
    stream, point = np.repeat(range(len(points)), list(map(len, points))), np.concatenate(points)
    size = orders.sizes.values[point]
    traits = np.column_stack([size, orders.multiplier[point], orders.splits[stream] & (size > 1)])
    kinds, kind = np.unique(traits, axis=0, return_inverse=True)
    afford("the kinds of order", entries=8.0 * len(segments) * len(kinds))
    chances = np.zeros((len(segments), len(kinds)))
    np.add.at(chances, (stream, kind.ravel()), orders.sizes.probabilities[point])
    return OrderKinds(ints(kinds[:, 0]), floats(kinds[:, 1]), kinds[:, 2] > 0, chances)


def _mixes_fates(market: Market) -> bool:
    """Whether customers with different chances to last come at the same time."""
    fates = np.where(market.rates[..., None] > 1e-9, np.c_[market.cancels, market.no_shows], np.nan)
    return bool(np.any(np.fmax.reduce(fates, axis=1) - np.fmin.reduce(fates, axis=1) > 1e-9))

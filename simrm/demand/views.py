"""A view is a population as one seller can plan on it: its products, and plain segments.

Forecasts know ranked lists and logit weights that hold at any time. So a segment is cut into cases:
by the stretches in which the same fares are on sale, and by the dearest fare that a customer will
pay. Customers who weigh disutilities are sampled. With rivals, a list ends at the first product
that a rival has on sale.
"""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simrm.demand.lists import Lists
from simrm.demand.population import Population
from simrm.model.network import Network
from simrm.model.paths import Arrivals
from simrm.model.rival_offers import NEVER_SOLD_OUT, RivalOffers
from simrm.model.willingness import law_at, share_paying
from simrm.scenario.schema.behaviours import Logit
from simrm.scenario.schema.random_quantities import Correlation, DemandState, Factor, Spread
from simrm.scenario.schema.segment import Segment
from simrm.scenario.validation import changed
from simrm.support.arrays import Flags, Floats, Indices, floats, ints
from simrm.support.budget import afford

_SAMPLED = 60_000
_FEWEST_SAMPLED = 50
_MOST_SAMPLED = 1000
_RIVALS_STRETCHES, _RIVALS_OFFERS = 6, 4
_ON_A_SAMPLE = "customers who weigh disutilities: plans on a sample of their lists"
_ON_ONE_FACTOR = "correlated counts: plans on one factor that all demand shares"
_ON_POISSON = "count laws that are screened or shared: plans on Poisson arrivals"
_KEPT_BY_A_CASE = ("name", "party", "fare_factor", "due", "cancels", "no_shows", "demand_factor")
Case = tuple[float, dict[str, Any]]
"""A share of a segment's customers, and their behaviour."""


def listed_rivals(population: Population, network: Network, seller: int) -> RivalOffers:
    """Return the offers of a seller's rivals, if they ask their fares and never sell out."""
    return RivalOffers.always(np.where(population.seller_of == seller, np.inf, network.fares))


def view_of(
    population: Population, network: Network, seller: int, rivals: RivalOffers | None = None
) -> Population:
    """Return the plain population that a seller plans on. `network` is that of all sellers."""
    if population.is_plain:
        return population
    view = View(population, network, seller, rivals)
    cases = (view.segments(number) for number in range(len(population.segments)))
    return replace(
        population.nobody_for(seller),
        segments=tuple(itertools.chain.from_iterable(cases)),
        demand_factor=_shared_factor(population),
    )


def view_notes(population: Population, view: Population, rivals: RivalOffers | None) -> list[str]:
    """Return what a seller's `view` simplifies, and so every policy that plans on it."""
    segments = population.segments
    laws_kept = sum(segment.count != "poisson" for segment in view.segments)
    laws = sum(segment.count not in ("poisson", "correlated") for segment in segments)
    applies = {
        _ON_A_SAMPLE: any(segment.cheapest for segment in segments),
        _ON_ONE_FACTOR: any(segment.count == "correlated" for segment in segments),
        _ON_POISSON: laws_kept < laws and not population.has_sellers,
    }
    on_rivals = [rivals.note if rivals else NEVER_SOLD_OUT] if population.has_rivals else []
    return on_rivals + [note for note, holds in applies.items() if holds and view.segments]


def _shared_factor(population: Population) -> Factor | tuple[DemandState, ...] | None:
    """Correlated counts become one factor, which gives a segment of the usual size its variance."""
    means = [s.expected(population.horizon) for s in population.segments if s.count == "correlated"]
    if population.demand_factor or not any(means):
        return population.demand_factor
    spec = population.correlation or Correlation()
    cv = math.sqrt(max(spec.cv**2 + (spec.dispersion - 1) * len(means) / sum(means), 0))
    return Factor(gamma=Spread(cv=min(cv, 10)), points=50)


class View:
    """This class cuts a population's segments into plain ones, for one seller."""

    def __init__(
        self,
        population: Population,
        network: Network,
        seller: int,
        rivals: RivalOffers | None = None,
    ) -> None:
        self._population = population
        self._rivals = rivals or listed_rivals(population, network, seller)
        self._network = network
        self._is_sellers = population.seller_of == seller
        segments = tuple(map(self._sellers_products_first, population.segments))
        self._lists = Lists(replace(population, segments=segments), network)
        self._edges = [self._stretches(number) for number in range(len(segments))]
        size = float(sum(map(self._size, range(len(segments)))))
        mend = "use simrm learn, which needs none"
        afford("the demand that a seller plans on", entries=size, work=300 * size, mend=mend)
        sampled = sum(e.size - 1 for e, s in zip(self._edges, segments, strict=True) if s.cheapest)
        self._customers = int(np.clip(_SAMPLED // max(sampled, 1), _FEWEST_SAMPLED, _MOST_SAMPLED))

    def _sellers_products_first(self, segment: Segment) -> Segment:
        """Sampled with their own products first, sellers that are alike get the same forecast."""
        if not segment.cheapest:
            return segment
        names = segment.products or self._population.markets[segment.market or ""]
        ordered = sorted(names, key=lambda name: not self._is_sellers[self._network.product(name)])
        return changed(segment, cheapest=changed(segment.cheapest, products=ordered))

    def _stretches(self, number: int) -> Floats:
        """The times between which a segment meets the same fares, and will pay the same."""
        screen = self._lists.screen
        products = self._lists.choices.product[self._options(number)]
        closes = screen.due[number] - screen.advance[products]
        changes = [*closes, *(time for time, _ in self._population.segments[number].pay_laws)]
        if not self._is_sellers[products].all():
            changes += list(
                self._rivals.times[:: math.ceil(self._rivals.times.size / _RIVALS_STRETCHES)][1:]
            )
        # A request in period t comes at time t.
        times = np.ceil(changes) if self._population.in_periods else floats(changes)
        return np.unique(np.clip([0, *times, np.inf], 0, screen.due[number]))

    def _size(self, number: int) -> int:
        """About how many entries a segment's cases will take."""
        segment = self._population.segments[number]
        products = self._lists.choices.product[self._options(number)].size
        cases = (products if segment.will_pay else 1) * (products if segment.buy_up else 1)
        cases = _FEWEST_SAMPLED if segment.cheapest else cases
        return int(self._edges[number].size * cases * (200 + 10 * products))

    def _options(self, number: int) -> slice:
        return slice(*self._lists.choices.start[number : number + 2])

    def segments(self, number: int) -> Iterator[Segment]:
        """Yield the plain segments for the one with this number. They keep its name."""
        segment = self._population.segments[number]
        edges = self._edges[number]
        times, rates = segment.steps(self._population.horizon)
        steps = np.union1d(times, edges)
        rate = floats([0, *rates, 0])[np.searchsorted(times, steps[:-1], side="right")]
        stretch_of_step = np.searchsorted(edges, steps[:-1], side="right") - 1

        cases_at = self._sampled if segment.cheapest else self._exact
        behaviours: dict[str, dict[str, Any]] = {}
        shares: dict[str, Floats] = defaultdict(lambda: np.zeros(edges.size))
        for stretch, (time, until) in enumerate(itertools.pairwise(edges)):
            for share, behaviour in cases_at(number, time, self._openings(number, time, until)):
                behaviours.setdefault(name := repr(behaviour), behaviour)
                shares[name][stretch] += share

        kept = {key: getattr(segment, key) for key in _KEPT_BY_A_CASE}
        for name, behaviour in behaviours.items():
            case_rate = rate * shares[name][stretch_of_step]
            is_whole = np.allclose(case_rate, rate) and segment.count != "correlated"
            if case_rate.any():
                by_time = dict(zip(steps[:-1].tolist(), case_rate.tolist(), strict=True))
                count = segment.count if is_whole else "poisson"
                yield Segment(**kept, **behaviour, count=count, rate=by_time)

    def _openings(self, number: int, since: float, until: float) -> list[tuple[float, Flags]]:
        """Return which products rivals may leave a segment between two times, with the chances."""
        products = ints(self._lists.choices.product[self._options(number)])
        is_open = np.ones(self._is_sellers.size, np.bool_)
        if not self._rivals.is_rehearsed:
            return [(1.0, is_open)]
        offers = self._rivals.offers
        at_fares = np.where(offers < np.inf, self._network.fares, np.inf)
        rivals = self._rivals._replace(offers=at_fares).of_products(products, _RIVALS_OFFERS)
        first = rivals.stretch_at(since)
        chances = rivals.chances[first : max(np.searchsorted(rivals.times, until), first + 1)]
        openings = []
        for chance, offer in zip(chances.mean(axis=0).tolist(), rivals.offers, strict=True):
            is_open[products] = offer < np.inf
            openings.append((chance, is_open | self._is_sellers))
        return [opening for opening in openings if opening[0] > 0]

    def _sampled(
        self, number: int, time: float, openings: list[tuple[float, Flags]]
    ) -> Iterator[Case]:
        """Yield a case for each list that a sample of the segment's customers has."""
        count = self._customers
        arrivals = Arrivals(
            ints([0, count]), np.full(count, time), np.full(count, number, np.uint32)
        )
        start, choices = self._lists.draw(-1, range(number, number + 1), arrivals)
        products = choices.tolist()
        ends = np.cumsum([chance for chance, _ in openings])
        met = np.searchsorted(ends, (np.arange(count) + 0.5) / count * ends[-1])
        lists: Counter[tuple[int, ...]] = Counter()
        for opening, (a, b) in zip(met, itertools.pairwise(start.tolist()), strict=True):
            on_sale = filter(openings[opening][1].__getitem__, products[a:b])
            lists[tuple(itertools.takewhile(self._is_sellers.__getitem__, on_sale))] += 1
        for ranked, customers in lists.items():
            if ranked:
                yield customers / count, self._prefers(self._undominated(ranked))

    def _undominated(self, ranked: Sequence[int]) -> Iterator[int]:
        """Under nested fares, none is on sale once a dearer one on its itinerary has closed."""
        dearest: dict[int, float] = {}
        for product in ranked:
            itinerary = self._network.itinerary[product]
            if self._network.fares[product] >= dearest.get(itinerary, 0):
                dearest[itinerary] = self._network.fares[product]
                yield product

    def _exact(
        self, number: int, time: float, openings: list[tuple[float, Flags]]
    ) -> Iterator[Case]:
        """Yield the cases for each dearest fare that the segment's customers will pay."""
        lists = self._lists
        screen = lists.screen
        options = self._options(number)
        products = lists.choices.product[options]
        weights = lists.choices.weight[options]
        on_sale = screen.advance[products] < screen.due[number] - time
        fares = screen.fares[products]
        law = law_at(screen.willingness, number, time)
        ceilings = np.unique(fares[on_sale])
        paying = [share_paying(screen.willingness, law, fare) for fare in ceilings.tolist()]
        by_ceiling = zip(ceilings, -np.diff(paying, append=0), strict=True)
        for (ceiling, paying_so), (chance, is_open) in itertools.product(by_ceiling, openings):
            share, allowed = chance * paying_so, on_sale & (fares <= ceiling) & is_open[products]
            if share > 0 and lists.choices.logit[number]:
                yield from self._logit(
                    share, products[allowed], weights[allowed], lists.choices.no_purchase[number]
                )
            elif share > 0:
                yield from self._ranked(share, products, weights, allowed, lists.tied[options])

    def _logit(
        self, share: float, products: Indices, weights: Floats, no_purchase: float
    ) -> Iterator[Case]:
        """Yield one case, in which to go to a rival is to buy nothing."""
        is_sellers = self._is_sellers[products]
        if is_sellers.any():
            names = [self._network.products[product] for product in products[is_sellers]]
            by_name = dict(zip(names, weights[is_sellers].tolist(), strict=True))
            leaving = float(no_purchase + weights[~is_sellers].sum())
            yield share, {"logit": Logit(weights=by_name, no_purchase=leaving)}

    def _ranked(
        self, share: float, products: Indices, reach: Floats, allowed: Flags, tied: Flags
    ) -> Iterator[Case]:
        """A case for each length of list. Each product of a tied run is first as often."""
        run = np.cumsum(~tied)
        stops = -np.diff(reach, append=0)
        for last in np.flatnonzero(stops > 0):
            listed = np.flatnonzero(allowed & (run <= run[last]))
            rivals_run = run[listed[~self._is_sellers[products[listed]]]].min(initial=run[-1] + 1)
            before, tie = (
                products[listed[is_so(run[listed], rivals_run)]] for is_so in (np.less, np.equal)
            )
            wins = self._is_sellers[tie].mean() if tie.size else 0.0
            for chance, ranked in (wins, [*before, *tie]), (1 - wins, list(before)):
                if chance and ranked:
                    yield share * stops[last] * chance, self._prefers(ranked)

    def _prefers(self, products: Iterable[int]) -> dict[str, Any]:
        names = (self._network.products[j] for j in products if self._is_sellers[j])
        return {"prefers": tuple(names)}

"""A scenario as one seller can plan on it: its own products, and plain segments that want them.

Forecasts know ranked lists and logit weights that hold at any time. So a segment is cut into cases:
by the stretches in which the same fares are on sale, and by the dearest fare that a customer will
pay. Customers who weigh disutilities are sampled. With rivals, a seller plans on the customers who
rank one of its products first, and takes them to stay with it.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from simrm.demand.lists import Lists
from simrm.model.paths import Arrivals
from simrm.model.willingness import law_at, share_paying
from simrm.scenario.schema.behaviours import Logit
from simrm.scenario.schema.random_quantities import Correlation, DemandState, Factor, Spread
from simrm.scenario.schema.scenario import Scenario
from simrm.scenario.schema.segment import Segment
from simrm.support.arrays import Flags, Floats, Indices, floats, ints
from simrm.support.budget import afford

_SAMPLED = 60_000
_FEWEST_SAMPLED = 50
_MOST_SAMPLED = 1000
_PLAIN_PRODUCT = {"advance_purchase": 0.0, "price_range": None, "price_step": None}
_OF_A_CASE = ("party", "fare_factor", "due", "cancels", "no_shows", "demand_factor")
Case = tuple[float, dict[str, Any]]
"""A share of a segment's customers, and their behaviour."""


def is_plain(scenario: Scenario) -> bool:
    """Whether forecasts can take its segments as they are."""
    screened = any(own.advance_purchase for own in scenario.products)
    return not (
        scenario.sellers
        or screened
        or scenario.has_prices
        or any(
            own.cheapest or own.will_pay or own.count == "correlated" for own in scenario.segments
        )
    )


def is_sampled(scenario: Scenario) -> bool:
    """Whether its view is only close to its demand, so that no bound can rest on it."""
    return any(own.cheapest or own.count == "correlated" for own in scenario.segments)


def own_supply(scenario: Scenario, seller: int) -> Scenario:
    """A seller's resources and products, with no demand."""
    resource_owner, product_owner = scenario.owners()
    return scenario.model_copy(
        update={
            "sellers": (),
            "resources": tuple(itertools.compress(scenario.resources, resource_owner == seller)),
            "products": tuple(itertools.compress(scenario.products, product_owner == seller)),
            "segments": (),
            "demand_factor": None,
            "forecast": None,
            "correlation": None,
        }
    )


def view_of(scenario: Scenario, seller: int = 0) -> Scenario:
    """The scenario must have no `forecast`; take the view of `as_forecast()` for that."""
    if is_plain(scenario):
        return scenario
    view = View(scenario, seller)
    parts = [list(view.segments(number)) for number in range(len(scenario.segments))]
    supply = own_supply(scenario, seller)
    return supply.model_copy(
        update={
            "products": tuple(own.model_copy(update=_PLAIN_PRODUCT) for own in supply.products),
            "segments": tuple(itertools.chain.from_iterable(parts)),
            "demand_factor": _shared_factor(scenario),
        }
    )


def _shared_factor(scenario: Scenario) -> Factor | tuple[DemandState, ...] | None:
    """Correlated counts become one factor, which gives a segment of the usual size its variance."""
    means = [
        own.expected(scenario.horizon) for own in scenario.segments if own.count == "correlated"
    ]
    if scenario.demand_factor or not any(means):
        return scenario.demand_factor
    spec = scenario.correlation or Correlation()
    cv = math.sqrt(max(spec.cv**2 + (spec.dispersion - 1) * len(means) / sum(means), 0))
    return Factor(gamma=Spread(cv=min(cv, 10)), points=50)


class View:
    """Cuts a scenario's segments into plain ones, for one seller."""

    def __init__(self, scenario: Scenario, seller: int) -> None:
        self._scenario = scenario
        self._network = scenario.network()
        self._is_own = scenario.owners()[1] == seller
        self._lists = Lists(scenario, self._own_first(), self._network)
        screen = self._lists.screen
        self._edges = []
        size = 0.0
        for number, segment in enumerate(scenario.segments):
            products = self._lists.choices.product[self._options(number)]
            changes = [
                *(screen.due[number] - screen.advance[products]),
                *(t for t, _ in segment.pay_laws),
            ]
            # A request in period t comes at time t.
            times = np.ceil(changes) if scenario.arrivals == "periods" else floats(changes)
            self._edges.append(np.unique(np.clip([0, *times, np.inf], 0, screen.due[number])))
            cases = (
                _FEWEST_SAMPLED
                if segment.cheapest
                else (products.size if segment.will_pay else 1)
                * (products.size if segment.buy_up else 1)
            )
            size += self._edges[-1].size * cases * (200 + 10 * products.size)
        afford(
            "the demand that a seller plans on",
            size,
            300 * size,
            "use simrm learn, which needs none",
        )
        sampled = sum(
            edges.size - 1
            for edges, own in zip(self._edges, scenario.segments, strict=True)
            if own.cheapest
        )
        self._customers = int(np.clip(_SAMPLED // max(sampled, 1), _FEWEST_SAMPLED, _MOST_SAMPLED))

    def _own_first(self) -> list[Segment]:
        """Sampled with their own products first, sellers that are alike get the same forecast."""
        markets = self._scenario.markets
        segments = list(self._scenario.segments)
        for number, segment in enumerate(segments):
            if segment.cheapest:
                names = segment.products or markets[segment.market or ""]
                products = sorted(
                    names, key=lambda name: not self._is_own[self._network.product(name)]
                )
                behaviour = segment.cheapest.model_copy(update={"products": tuple(products)})
                segments[number] = segment.model_copy(update={"cheapest": behaviour})
        return segments

    def _options(self, number: int) -> slice:
        return slice(*self._lists.choices.start[number : number + 2])

    def segments(self, number: int) -> Iterator[Segment]:
        """Those that stand for one of the scenario's. They keep its name, for states of demand."""
        segment = self._scenario.segments[number]
        edges = self._edges[number]
        times, rates = segment.steps(self._scenario.horizon)
        steps = np.union1d(times, edges)
        rate = floats([0, *rates, 0])[np.searchsorted(times, steps[:-1], side="right")]
        stretch = np.searchsorted(edges, steps[:-1], side="right") - 1
        shares: dict[str, tuple[dict[str, Any], Floats]] = {}
        for at, time in enumerate(edges[:-1]):
            cases = self._sampled(number, time) if segment.cheapest else self._exact(number, time)
            for share, behaviour in cases:
                shares.setdefault(repr(behaviour), (behaviour, np.zeros(edges.size)))[1][at] += (
                    share
                )
        kept = {key: getattr(segment, key) for key in ("name", *_OF_A_CASE)}
        for behaviour, by_stretch in shares.values():
            own = rate * by_stretch[stretch]
            is_whole = np.allclose(own, rate) and segment.count != "correlated"
            kept["count"] = segment.count if is_whole else "poisson"
            if own.any():
                by_time = dict(zip(steps[:-1].tolist(), own.tolist(), strict=True))
                yield Segment.model_construct(**kept, **behaviour, rate=by_time)

    def _sampled(self, number: int, time: float) -> Iterator[Case]:
        count = self._customers
        arrivals = Arrivals(
            ints([0, count]), np.full(count, time), np.full(count, number, np.uint32)
        )
        start, choices = self._lists.draw(-1, range(number, number + 1), arrivals)
        products = choices.tolist()
        lists = Counter(
            tuple(products[a:b]) for a, b in itertools.pairwise(start.tolist()) if a < b
        )
        for ranked, customers in lists.items():
            if self._is_own[ranked[0]]:
                yield customers / count, self._prefers(self._undominated(ranked))

    def _undominated(self, ranked: Sequence[int]) -> Iterator[int]:
        """Under nested fares, none is on sale once a dearer one on its itinerary has closed."""
        dearest: dict[int, float] = {}
        for product in ranked:
            itinerary = self._network.itinerary[product]
            if self._network.fares[product] >= dearest.get(itinerary, 0):
                dearest[itinerary] = self._network.fares[product]
                yield product

    def _exact(self, number: int, time: float) -> Iterator[Case]:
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
        for ceiling, share in zip(ceilings, -np.diff(paying, append=0), strict=True):
            allowed = on_sale & (fares <= ceiling)
            if share > 0 and lists.choices.logit[number]:
                yield from self._logit(
                    share, products[allowed], weights[allowed], lists.choices.no_purchase[number]
                )
            elif share > 0:
                yield from self._ranked(share, products, weights, allowed, lists.tied[options])

    def _logit(
        self, share: float, products: Indices, weights: Floats, no_purchase: float
    ) -> Iterator[Case]:
        own = self._is_own[products]
        if own.any():
            names = [self._network.products[product] for product in products[own]]
            by_name = dict(zip(names, weights[own].tolist(), strict=True))
            logit = Logit.model_construct(weights=by_name, no_purchase=float(no_purchase))
            yield (
                share * (weights[own].sum() + no_purchase) / (weights.sum() + no_purchase),
                {"logit": logit},
            )

    def _ranked(
        self, share: float, products: Indices, reach: Floats, allowed: Flags, tied: Flags
    ) -> Iterator[Case]:
        """A case for each length of list. Each product of a tied head is first as often."""
        run = np.cumsum(~tied)
        stops = -np.diff(reach, append=0)
        for last in np.flatnonzero(stops > 0):
            listed = np.flatnonzero(allowed & (run <= run[last]))
            if listed.size:
                head = products[listed[run[listed] == run[listed[0]]]]
                if own := self._is_own[head].mean():
                    yield share * stops[last] * own, self._prefers(products[listed].tolist())

    def _prefers(self, products: Iterable[int]) -> dict[str, Any]:
        return {"prefers": tuple(self._network.products[j] for j in products if self._is_own[j])}

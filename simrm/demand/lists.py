"""Turning the segments' behaviours into a ranked list of products for each customer."""

import itertools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from simrm.demand.passengers import Passengers, disutilities, rank_by_cost
from simrm.demand.population import Population
from simrm.demand.screening import Screen, most_paid, passes
from simrm.model.choices import Choices
from simrm.model.network import Network
from simrm.model.paths import Arrivals
from simrm.scenario.schema.behaviours import Logit
from simrm.scenario.schema.segment import Segment
from simrm.scenario.schema.supply import Product
from simrm.support.arrays import Flags, Floats, Indices, Keys, counting, floats, indices, starts
from simrm.support.budget import afford
from simrm.support.compiler.jit import inline, kernel
from simrm.support.streams import Purpose, stream_keys, substream, uniform


def choices_of(population: Population, network: Network) -> Choices:
    """Return the products that each segment considers, with their weights.

    Customers who weigh disutilities have every product that they consider, in the order given.
    """
    segments = population.segments
    by_name = {product.name: product for product in population.products}
    markets = population.markets
    considered = sum(len(markets[s.market or ""]) for s in segments if not s.products)
    afford("the products that the segments consider", 30.0 * considered)
    behaviours = [
        _behaviour(segment, by_name)
        if segment.products
        else (dict.fromkeys(markets[segment.market or ""], 1.0), 0.0)
        for segment in segments
    ]
    options = [{name: w for name, w in weights.items() if w > 0} for weights, _ in behaviours]
    return Choices(
        starts([len(weights) for weights in options]),
        indices([network.product(name) for weights in options for name in weights]),
        floats([weight for weights in options for weight in weights.values()]),
        np.array([segment.logit is not None for segment in segments], np.bool_),
        floats([no_purchase for _, no_purchase in behaviours]),
    )


def _behaviour(segment: Segment, products: Mapping[str, Product]) -> tuple[dict[str, float], float]:
    """A weight for each product considered, and for buying nothing."""
    if segment.logit:
        return _logit_weights(segment.logit, products)
    if segment.wants or segment.prefers or segment.cheapest:
        return dict.fromkeys(segment.products, 1.0), 0.0
    names = sorted(segment.products, key=lambda name: products[name].fare)
    reach = [1.0]
    for lower, higher in itertools.pairwise(products[name].fare for name in names):
        if segment.buy_up is None:
            reach.append(1.0)
        elif segment.buy_up.probability is None:
            reach.append(
                reach[-1] * min(segment.buy_up.scale * (lower / higher if higher else 1), 1)
            )
        else:
            reach.append(reach[-1] * segment.buy_up.probability)
    return dict(zip(names, reach, strict=True)), 0.0


def _logit_weights(logit: Logit, products: Mapping[str, Product]) -> tuple[dict[str, float], float]:
    if logit.weights:
        return logit.weights, logit.no_purchase
    utilities = {
        name: logit.intercept
        + logit.constants.get(name, 0.0)
        + sum(products[name].attribute(key) * c for key, c in (logit.coefficients or {}).items())
        for name in logit.products or ()
    }
    staying = math.log(logit.no_purchase) if logit.no_purchase else -math.inf
    top = max(staying, *utilities.values())  # so that no weight overflows
    return {name: math.exp(u - top) for name, u in utilities.items()}, math.exp(staying - top)


class Lists:
    """This class draws a ranked list for each customer of a population.

    By segment, `weighs` says whether its customers weigh disutilities. By option, `tied` says
    whether it swaps places at random with the option before it.
    """

    def __init__(self, population: Population, network: Network) -> None:
        self.choices = choices = choices_of(population, network)
        self.screen = Screen.of(population)
        self.tied = _ties(population, choices)
        self._lengths = np.diff(choices.start)
        self.weighs = np.array([s.cheapest is not None for s in population.segments], np.bool_)
        self.passengers = Passengers.of(population, choices) if self.weighs.any() else None
        self._single = bool(np.all(self._lengths == 1)) and not choices.logit.any()
        self._screens = self.screen.any and not self.weighs.all()

    def draw(self, seed: int, replications: range, arrivals: Arrivals) -> tuple[Indices, Indices]:
        """Return the `list_start` and `choices` of the paths."""
        ranked = self.ranked(seed, replications, arrivals, self.choices, self.passengers)
        if not self._screens:
            return ranked
        keys = stream_keys(seed, Purpose.WILLINGNESS, replications)
        return self.screen.applied(arrivals, keys, *ranked)

    def ranked(
        self,
        seed: int,
        replications: range,
        arrivals: Arrivals,
        choices: Choices,
        passengers: Passengers | None,
    ) -> tuple[Indices, Indices]:
        """Like `draw`, but only the lists of the `passengers` are screened."""
        if self._single and passengers is None:
            singles = counting(arrivals.time.size + 1)
            in_order = np.array_equal(choices.product, np.arange(choices.product.size))
            return singles, arrivals.segment if in_order else choices.product.take(arrivals.segment)
        lengths = self._lengths
        list_start = np.zeros(arrivals.time.size + 1, np.uint32)
        ranked = np.empty(
            np.bincount(arrivals.segment, minlength=lengths.size) @ lengths, np.uint32
        )
        keys = stream_keys(seed, Purpose.LISTS, replications)
        pay_keys = stream_keys(seed, Purpose.WILLINGNESS, replications)
        longest = lengths.max(initial=0)
        scratch = _Scratch(np.empty(longest), np.empty(longest, np.uint32))
        drawing = _Drawing(
            choices, self.tied, self.screen, keys=keys, pay_keys=pay_keys, scratch=scratch
        )
        _draw(drawing, passengers, arrivals, list_start, ranked)
        return list_start, ranked[: list_start[-1]]


def _ties(population: Population, choices: Choices) -> Flags:
    """Flag the options that rivals sell at the fare of the option before, in lists by fare."""
    tied = np.zeros(choices.product.size, np.bool_)
    if population.has_rivals and tied.size:
        by_fare = np.array([bool(s.buy_up or s.lowest_open) for s in population.segments])
        fares = floats([product.fare for product in population.products])[choices.product]
        segment = choices.segment
        tied[1:] = by_fare[segment[1:]] & (segment[1:] == segment[:-1]) & (fares[1:] == fares[:-1])
    return tied


class _Scratch(NamedTuple):
    """This is working room for one customer's list."""

    values: Floats
    products: Indices


class _Drawing(NamedTuple):
    """This is all that the kernel needs. The keys of the random streams are by replication."""

    choices: Choices
    tied: Flags
    screen: Screen
    keys: Keys
    pay_keys: Keys
    scratch: _Scratch


@kernel
def _draw(
    drawing: _Drawing,
    passengers: Passengers | None,
    arrivals: Arrivals,
    list_start: Indices,
    ranked: Indices,
) -> None:
    count = 0
    for r in range(drawing.keys.size):
        for request in range(arrivals.start[r], arrivals.start[r + 1]):
            segment = arrivals.segment[request]
            customer = request - arrivals.start[r]
            key = substream(drawing.keys[r], customer)
            length = -1
            if passengers is not None:  # noqa: SIM102 (alone, this test is settled when compiling)
                if passengers.weighs[segment]:
                    time = arrivals.time[request]
                    most = most_paid(drawing.screen, drawing.pay_keys[r], customer, segment, time)
                    length = _by_cost(drawing, passengers, segment, key, most, time, ranked[count:])
            if length < 0 and drawing.choices.logit[segment]:
                length = _by_weight(drawing, segment, key, ranked[count:])
            elif length < 0:
                length = _in_order(drawing, segment, key, ranked[count:])
            count += length
            list_start[request + 1] = count


@inline
def _by_cost(
    drawing: _Drawing,
    passengers: Passengers,
    segment: int,
    key: np.uint64,
    most: float,
    time: float,
    ranked: Indices,
) -> int:
    """Rank by fare plus disutilities. The screen comes first, since it spares most of that."""
    choices = drawing.choices
    screen = drawing.screen
    costs, affordable = drawing.scratch
    disutilities(passengers, choices, segment, key, costs)
    products = choices.product[choices.start[segment] : choices.start[segment + 1]]
    before_due = screen.due[segment] - time
    count = 0
    for option in range(products.size):
        product = products[option]
        affordable[count] = product
        costs[count] = costs[option] + screen.fares[product]
        count += passes(screen, product, most, before_due)
    rank_by_cost(costs, affordable, count, ranked)
    return count


@inline
def _by_weight(drawing: _Drawing, segment: int, key: np.uint64, ranked: Indices) -> int:
    """A logit list is drawn by weight, without replacement, until no purchase comes up.

    That is the law of ranking by log weight plus Gumbel noise, and it needs no logarithms.
    """
    choices = drawing.choices
    weights = choices.weight[choices.start[segment] : choices.start[segment + 1]]
    unpicked = drawing.scratch.values
    total = choices.no_purchase[segment]
    for option in range(weights.size):
        unpicked[option] = weights[option]
        total += weights[option]
    for rank in range(weights.size):
        level = uniform(key, rank) * total
        picked = 0
        for option in range(weights.size):
            level -= unpicked[option]
            picked += level >= 0
        if picked == weights.size:
            return rank
        ranked[rank] = choices.product[choices.start[segment] + picked]
        unpicked[picked] = 0
        total = total - weights[picked]
        if total < 1e-6 * weights[picked]:  # too little is left to trust a difference
            total = choices.no_purchase[segment]
            for option in range(weights.size):
                total += unpicked[option]
    return int(weights.size)


@inline
def _in_order(drawing: _Drawing, segment: int, key: np.uint64, ranked: Indices) -> int:
    """List the options as far down as the customer goes, with each run of ties shuffled."""
    choices = drawing.choices
    first = int(np.int64(choices.start[segment]))
    level = uniform(key, 0)
    count = 0
    run = 0
    for option in range(choices.start[segment + 1] - first):
        run = run + 1 if drawing.tied[first + option] else 0
        place = option - int(uniform(key, 1 + option) * (run + 1)) if run else option
        ranked[option] = ranked[place]
        ranked[place] = choices.product[first + option]
        count += level < choices.weight[first + option]
    return count

"""A few states of demand that stand for its random factors, and for counts that vary widely."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simrm.demand.arrivals.counts import count_law
from simrm.demand.arrivals.factors import Factors
from simrm.demand.laws import factor_law
from simrm.demand.population import Population
from simrm.optimize.menus.model import DemandStates
from simrm.scenario.schema.random_quantities import Factor, Spread
from simrm.support.arrays import Floats, floats, ratio

_MOST_STATES = 12
_MOST_SLICES = 7
_POINTS_OF_A_COUNT = 50


class _Doubt(NamedTuple):
    """A doubt is one source of chance: rows of `factors` by segment, with their `chances`."""

    chances: Floats
    factors: Floats

    def variance(self) -> Floats:
        return floats(self.chances @ (self.factors - self.chances @ self.factors) ** 2)

    def sliced(self, count: int, customers: Floats, keeps_spread: bool) -> "_Doubt":
        """Return the means of so many equally likely slices, from the quietest to the busiest."""
        if count >= self.chances.size:
            return self
        order = np.argsort(self.factors @ customers, kind="stable")
        ends = np.cumsum(self.chances[order])
        reached = np.clip(np.linspace(0, 1, count + 1)[:, None], ends - self.chances[order], ends)
        slices = _Doubt(
            np.full(count, 1 / count), count * np.diff(reached, axis=0) @ self.factors[order]
        )
        if not keeps_spread:
            return slices
        mean = self.chances @ self.factors
        wider = (slices.factors - mean) * np.sqrt(ratio(self.variance(), slices.variance()))
        return slices._replace(factors=np.maximum(mean + wider, 0))


def demand_states(population: Population, customers: Floats, keeps_spread: bool) -> DemandStates:
    """Return the states, with factors by segment. Each segment expects so many `customers`.

    A law with many values is cut into slices. For a plan it `keeps_spread`, and not for a bound.
    """
    doubts = list(_doubts(population, customers))
    spreads = [float(doubt.variance() @ customers**2) for doubt in doubts]
    counts = [1] * len(doubts)
    while True:
        may_grow = [
            number
            for number, (doubt, count) in enumerate(zip(doubts, counts, strict=True))
            if count < (doubt.chances.size if doubt.chances.size <= _MOST_STATES else _MOST_SLICES)
            and math.prod(counts) // count * (count + 1) <= _MOST_STATES
        ]
        if not may_grow:
            break
        counts[max(may_grow, key=lambda number: spreads[number] / counts[number] ** 2)] += 1
    chances, factors = np.ones(1), np.ones((1, customers.size))
    for doubt, count in zip(doubts, counts, strict=True):
        slices = doubt.sliced(count, customers, keeps_spread)
        chances = np.outer(chances, slices.chances).ravel()
        factors = (factors[:, None] * slices.factors).reshape(chances.size, -1)
    is_poisson = all(segment.count == "poisson" for segment in population.segments)
    exact = is_poisson and counts == [doubt.chances.size for doubt in doubts]
    return DemandStates(floats(chances), floats(factors), exact)


def _doubts(population: Population, customers: Floats) -> Iterator[_Doubt]:
    factors = Factors.of(population)
    fixed = np.where(factors.varies_alone, 1, factors.individual_moment(1))
    yield _Doubt(factors.states.probabilities, factors.shared[:, factors.column] * fixed)
    for number, segment in enumerate(population.segments):
        laws = []
        if factors.varies_alone[number]:
            laws.append(factors.individual.law(factors.individual_law[number]))
        if segment.count not in ("poisson", "correlated") and customers[number] > 0:
            # A count that varies more than a Poisson one is like a Poisson one with a factor.
            mean = float(customers[number])
            if (excess := count_law(segment, mean).sd ** 2 - mean) > 0:
                gamma = Spread(cv=min(math.sqrt(excess) / mean, 10))
                laws.append(factor_law(Factor(gamma=gamma), _POINTS_OF_A_COUNT))
        for values, chances in laws:
            yield _Doubt(chances, np.where(np.arange(customers.size) == number, values[:, None], 1))

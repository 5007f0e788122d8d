"""The law of the units still to be asked for, product by product, as the scenario states it.

A product's demand is a sum over segments, of a thinned count of parties. Generating functions turn
those sums into products; on the unit circle, one FFT then gives the probabilities.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from simrm.demand.arrivals.poisson import PoissonArrivals
from simrm.demand.laws import Law
from simrm.demand.sampling import Demand
from simrm.optimize.leg.class_demand import DemandLaw, Empirical, MatchedMoments
from simrm.support.arrays import Floats, ints, members_of, sum_by
from simrm.support.budget import afford

# A factor with more points is held as so many, each the mean of an equally likely slice.
_FACTOR_POINTS = 64
_LEAST_TAIL = 1e-13


def product_laws(demand: Demand, since: float, mean: Floats, variance: Floats) -> list[DemandLaw]:
    """Single units with no factor or count law are Poisson or binomial, and need only moments."""
    laws: list[DemandLaw] = list(map(MatchedMoments, mean, variance))
    choices = demand.choices
    customers = demand.rates.expected(since)
    is_plain = demand.orders.size_moment(2) == 1
    is_plain &= np.isclose(demand.factors.moment(2), demand.factors.moment(1) ** 2, rtol=1e-9)
    if isinstance(demand.arrivals, PoissonArrivals):
        is_plain &= demand.arrivals.counts.poisson
    segment = choices.segment
    wanted = (demand.first_choices > 0) & (customers[segment] > 0)
    special_products = np.unique(choices.product[wanted & ~is_plain[segment]])
    options = members_of(np.where(wanted, ints(choices.product), -1), demand.products)
    terms = _Terms(demand, since)
    sums = {j: [terms.of(option) for option in options[j]] for j in special_products.tolist()}
    sizes = {j: _size(summed) for j, summed in sums.items()}
    states = len(terms.weights)
    afford(
        "the laws of the products' demands",
        entries=sum(sizes.values()) * 2 + 6 * states * max(sizes.values(), default=0),
        work=sum(50 * states * sizes[j] * term.effort for j in sums for term in sums[j]),
        mend="use emsr-b, which needs only their means and variances",
    )
    for j, summed in sums.items():
        circle = np.exp(-2j * np.pi * np.arange(sizes[j] // 2 + 1) / sizes[j])
        generating = np.ones((states, circle.size), complex)
        for term in summed:
            generating *= term.generating(circle)
        mass = np.fft.irfft(terms.weights @ generating, sizes[j])
        reach = np.count_nonzero(np.cumsum(mass[::-1]) > _LEAST_TAIL)
        laws[j] = Empirical(np.arange(reach), np.maximum(mass[:reach], 0))
    return laws


class _Term(NamedTuple):
    """A term is one segment's customers who want one product: a `share` of those who come.

    Its factor is one of `shared`, a state each, times an `individual` one. Its count before the
    factor follows `counts`; or it is Poisson with a `mean`; or, in periods, it has `chances` that
    hold for `lengths` of time.
    """

    share: float
    party: Law
    shared: Floats
    individual: Law
    mean: float
    counts: Law | None
    chances: Floats
    lengths: Floats

    @property
    def most(self) -> float:
        """Customers, at the largest factor, but for a negligible chance."""
        factor = self.shared.max() * self.individual.values.max()
        if self.counts:
            return float(self.counts.values.max() * factor + 1)
        mean = self.mean * self.share * factor
        return float(mean + 9 * math.sqrt(mean) + 30)

    @property
    def effort(self) -> float:
        """Passes over the circle, for each state."""
        passes = (
            self.most / 10
            if self.counts
            else self.individual.values.size * max(self.chances.size, 1)
        )
        return passes + self.party.values.size / self.shared.size

    def generating(self, circle: Any) -> Any:
        """Return the generating function, by state and point of the circle."""
        party = sum(p * circle**size for size, p in zip(*self.party, strict=True))
        step = self.share * (party - 1)
        if self.counts:
            return np.polynomial.polynomial.polyval(1 + step, self._count_masses(self.counts))
        total = 0
        for factor, probability in zip(*self.individual, strict=True):
            pull = np.outer(self.shared * factor, step)
            powers = zip(self.chances, self.lengths, strict=True)
            if self.chances.size:
                total += probability * math.prod((1 + chance * pull) ** n for chance, n in powers)
            else:
                total += probability * np.exp(self.mean * pull)
        return total

    def _count_masses(self, counts: Law) -> Floats:
        """Return the chance of each count, by state. A stretched count is rounded at random."""
        weights = np.outer(self.individual.probabilities, counts.probabilities).ravel()
        masses = np.zeros((int(self.most) + 2, self.shared.size))
        for state, shared in enumerate(self.shared):
            stretched = shared * np.outer(self.individual.values, counts.values).ravel()
            whole = ints(stretched)
            up = weights * (stretched - whole)
            masses[:, state] = sum_by(whole, weights - up, len(masses))
            masses[:, state] += sum_by(whole + 1, up, len(masses))
        return masses


class _Terms:
    """This class makes any option's term. `weights` are the chances of the shared states."""

    def __init__(self, demand: Demand, since: float) -> None:
        self._demand = demand
        self._since = since
        self._segment = demand.choices.segment
        self._to_come = demand.rates.expected(since)
        self._shared = demand.factors.shared
        self.weights = demand.factors.states.probabilities
        if self._shared.shape[1] == 1:
            values, self.weights = _coarse(Law(self._shared[:, 0], self.weights))
            self._shared = values[:, None]

    def of(self, option: int) -> _Term:
        demand = self._demand
        factors = demand.factors
        segment = self._segment[option]
        share = demand.first_choices[option]
        counts = None
        chances = lengths = np.zeros(0)
        if not isinstance(demand.arrivals, PoissonArrivals):
            rates = demand.rates.take(ints([segment]))
            chances = rates.rate
            lengths = np.round(rates.mass(self._since) / rates.rate)
        elif not demand.arrivals.counts.poisson[segment]:
            counts = demand.arrivals.counts.laws.law(segment)
            share *= self._to_come[segment] / demand.arrivals.counts.mean[segment]
        party = demand.orders.sizes.law(demand.orders.law[segment])
        sizes, which = np.unique(party.values, return_inverse=True)
        return _Term(
            share=share,
            party=Law(sizes, sum_by(which, party.probabilities, sizes.size)),
            shared=self._shared[:, factors.column[segment]],
            individual=_coarse(factors.individual.law(factors.individual_law[segment])),
            mean=self._to_come[segment],
            counts=counts,
            chances=chances,
            lengths=lengths,
        )


def _size(terms: list[_Term]) -> int:
    """A power of two that the demand does not reach."""
    return 1 << int(sum(term.most * term.party.values.max() for term in terms)).bit_length()


def _coarse(law: Law) -> Law:
    if law.values.size <= _FACTOR_POINTS:
        return law
    order = np.argsort(law.values)
    chances = law.probabilities[order]
    slices = ints((np.cumsum(chances) - chances / 2) * _FACTOR_POINTS)
    weights, totals = sum_by(slices, [chances, chances * law.values[order]], _FACTOR_POINTS + 1)
    return Law.of(totals / np.maximum(weights, 1e-300), weights)

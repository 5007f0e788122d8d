"""Learning a season's demand from its own sales.

A segment's rate is its base rate times a shared factor and a factor of its group's own. Sales are
Poisson on the exposure: the base demand for the products and times that were on sale. Each law is
held as a few points, and the posterior weighs them by that likelihood.
"""

import numpy as np

from simrm.forecast.outlook import Outlook
from simrm.support.arrays import Floats, Ints, floats, ints, sum_by
from simrm.support.numerics import special

# Factors are rounded to powers of this, so that replications share their solves.
_STEP = 1.04
# Where the forecast states no factor, the standard deviation of the logarithm of one.
USUAL_DOUBT = 0.2
# A booking curve is then trusted as if it were drawn from so many customers.
_CURVE_WEIGHT = 25
_WEEK = 7
_LEAST = 1e-3


class Pace:
    """Segments of one `kind` get the same factor."""

    def __init__(self, outlook: Outlook) -> None:
        demand = outlook.demand
        factors = demand.factors
        choices = demand.choices
        self._outlook = outlook
        self._shared = factors.shared
        self._prior = factors.states.probabilities
        if not factors.random:
            values, self._prior = _usual_law()
            self._shared = values[:, None] * factors.shared
        elif self._shared.shape[1] == 1:
            values, self._prior = _coarse(self._shared[:, 0], self._prior)
            self._shared = values[:, None]

        # A group is a segment with a factor of its own, or else the segments of a week.
        own = factors.own
        random = np.diff(own.start)[factors.own_law] > 1
        due = demand.attrition.due
        week = np.where(random, -1 - np.arange(due.size), (due.max(initial=0) - due) // _WEEK)
        keys = np.column_stack([week, factors.column, factors.own_law])
        _, self._example, kind = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        self.kind = ints(kind.ravel())
        self._laws = []
        for segment in self._example:
            points = slice(*own.start[factors.own_law[segment] :][:2])
            law = _coarse(own.values[points], own.probabilities[points])
            if not random[segment] and week.max() > 0:
                law = _usual_law()[0] * law[0], _usual_law()[1]
            self._laws.append(law)

        # Sales are seen by product, and go to the group that wants it most.
        wanted = demand.rates.expected()[choices.segment] * choices.weight
        order = np.argsort(wanted, kind="stable")
        by_due = np.argsort(due, kind="stable")
        nearest = np.searchsorted(due[by_due], outlook.due_by_product).clip(max=due.size - 1)
        lead = by_due[nearest]
        lead[choices.product[order]] = choices.segment[order]
        self._group = self.kind[lead]
        # A party's units are one piece of evidence.
        self._party = (demand.orders.size_moment(2) / demand.orders.size_moment(1))[lead]

    def steps(self, time: float, sales: Floats, exposure: Floats) -> Ints:
        """From units by replication and product, each kind's factor as a power of the step."""
        kinds = len(self._laws)
        if not self._outlook.demand.factors.random:
            trust = self._trust(time, exposure)
            sales = sales * trust
            exposure = exposure * trust
        sales = sum_by(self._group, sales / self._party, kinds)
        exposure = sum_by(self._group, exposure / self._party, kinds)
        columns = self._outlook.demand.factors.column[self._example]
        evidence = np.tile(np.log(np.maximum(self._prior, 1e-300)), (len(sales), 1))
        means = []
        for kind, (values, probabilities) in enumerate(self._laws):
            factor = np.maximum(np.outer(self._shared[:, columns[kind]], values), 1e-9)
            logs = (
                sales[:, kind, None, None] * np.log(factor) - exposure[:, kind, None, None] * factor
            )
            peak = logs.max(axis=2)
            weights = np.exp(logs - peak[:, :, None]) * probabilities
            total = np.maximum(weights.sum(axis=2), 1e-300)
            evidence += peak + np.log(total)
            means.append((weights * factor).sum(axis=2) / total)
        posterior = special.softmax(evidence, axis=1)
        factors = np.column_stack([(posterior * mean).sum(axis=1) for mean in means])
        return ints(np.round(np.log(np.maximum(factors, _LEAST)) / np.log(_STEP)))

    def _trust(self, time: float, exposure: Floats) -> Floats:
        """What each product's evidence counts for, where the forecast's shape may be wrong too.

        The sales of a product that was mostly closed hang on the few who pay most. And customers
        may only have come early: the share booked so far is taken as uncertain, with a beta law.
        """
        so_far = self._outlook.gross.mean(0, time)
        on_sale = np.divide(exposure, so_far, out=np.ones_like(exposure), where=so_far > 0).clip(
            0, 1
        )
        trust = np.where(
            so_far > 0,
            on_sale,
            (exposure.sum(axis=1) / max(so_far.sum(), 1e-9))[:, None].clip(0, 1),
        )
        booked = max(so_far.sum() / self._outlook.gross.mean().sum(), 1e-9)
        timing = (1 - booked) / (booked * _CURVE_WEIGHT)
        customers = (trust * exposure / self._party).sum(axis=1, keepdims=True)
        return floats(trust / (1 + customers * timing))

    def factors(self, steps: Ints) -> Floats:
        """By segment."""
        return floats(_STEP ** steps[self.kind])


def _usual_law() -> tuple[Floats, Floats]:
    """Lognormal, with mean 1."""
    deviations = np.linspace(-5, 5, 41)
    probabilities = special.softmax(-(deviations**2) / 2)
    values = np.exp(USUAL_DOUBT * deviations)
    return values / (values @ probabilities), probabilities


def _coarse(values: Floats, probabilities: Floats) -> tuple[Floats, Floats]:
    """With points that lie within a step of each other merged."""
    steps = np.round(np.log(np.maximum(values, _LEAST)) / np.log(_STEP))
    merged = np.unique(steps, return_inverse=True)[1]
    weights = floats(np.bincount(merged, probabilities))
    return np.bincount(merged, probabilities * values) / np.maximum(weights, 1e-300), weights

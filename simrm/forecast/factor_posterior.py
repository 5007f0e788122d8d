"""What a season's sales say of the factors that multiply its demand.

A segment's rate is its base rate, times a factor that all share, times a factor of its group.
Sales are Poisson on the exposure: the base demand for the products and times that were on sale.
Each factor's law is held as a few points, and the posterior weighs them by that likelihood.
Where states differ in their answer to price, each has an exposure of its own (`price_states.py`).
"""

import numpy as np

from simrm.forecast.basis import Basis
from simrm.forecast.outlook import Outlook
from simrm.forecast.price_states import at_shared_factors
from simrm.forecast.sales_log import NO_STATES
from simrm.support.arrays import Floats, Ints, floats, ints, ratio, sum_by
from simrm.support.numerics import special

# Factors are rounded to powers of this, so that replications share their solves.
_STEP = 1.04
# Where the forecast states no factor, the standard deviation of the logarithm of one.
USUAL_DOUBT = 0.2
# A booking curve is then trusted as if it were drawn from so many customers.
_CURVE_WEIGHT = 25
_WEEK = 7
_LEAST = 1e-3
_SHARES_A_STATE, _LEAST_SHARE = 12, 0.05


class FactorPosterior:
    """This class finds the mean factor of each group of an outlook's segments, given the sales.

    A group is a segment with a random factor of its own, or else the segments due in one week.
    """

    def __init__(self, outlook: Outlook) -> None:
        self._outlook = outlook
        factors = outlook.demand.factors
        # The shared factor is by state and column, and each segment reads one of the columns.
        self._shared, self._prior = factors.shared, factors.states.probabilities
        if not factors.random:
            values, self._prior = _usual_law()
            self._shared = values[:, None] * factors.shared
        elif self._shared.shape[1] == 1:
            values, self._prior = _coarse(self._shared[:, 0], self._prior)
            self._shared = values[:, None]

        due = outlook.demand.attrition.due
        alone = factors.varies_alone
        unique_number = -1 - np.arange(due.size)  # so that such a segment shares no week
        week = np.where(alone, unique_number, (due.max(initial=0) - due) // _WEEK)
        traits = np.column_stack([week, factors.column, factors.individual_law])
        _, examples, group = np.unique(traits, axis=0, return_index=True, return_inverse=True)
        self._group_of_segment = ints(group.ravel())
        self._column = factors.column[examples]
        self._laws = []
        for segment in examples:
            values, chances = _coarse(*factors.individual.law(factors.individual_law[segment]))
            if week.max() > 0 and not alone[segment]:  # each week may differ from the others
                multiples, chances = _usual_law()
                values = multiples * values  # it had one value, since it has no random factor
            self._laws.append((values, chances))

        # Sales are seen by product, and a party's units are one piece of evidence. So units are
        # divided by their variance over their mean.
        segment = _chief_segments(outlook)
        orders = outlook.demand.orders
        self._group_of_product = self._group_of_segment[segment]
        self._party = (orders.size_moment(2) / orders.size_moment(1))[segment]

    def steps(
        self, time: float, sales: Floats, exposure: Floats, by_state: Floats = NO_STATES
    ) -> Ints:
        """Return each group's factor as a power of the step, from units by row and product.

        With evidence `by_state`, the shared factor of each column follows those.
        """
        groups = len(self._laws)
        if not self._outlook.demand.factors.random:
            trust = self._trust(time, exposure)
            sales = sales * trust
            exposure = exposure * trust
        sales = sum_by(self._group_of_product, sales / self._party, groups)
        exposure = sum_by(self._group_of_product, exposure / self._party, groups)
        # The arrays below are by row, state of the shared factor, and point of the group's law.
        evidence = np.tile(np.log(np.maximum(self._prior, 1e-300)), (len(sales), 1))
        if by_state.size:
            expected, fit = np.moveaxis(by_state / self._party, 1, 0)
            evidence += fit.sum(axis=2)
            exposure = sum_by(self._group_of_product, expected, groups)
        means = []
        for group, (values, chances) in enumerate(self._laws):
            factor = np.maximum(np.outer(self._shared[:, self._column[group]], values), 1e-9)
            exposed = exposure[..., group].reshape(len(sales), -1, 1)
            # A state's own exposure holds its shared factor, and the mean of the group's.
            unknown = np.maximum(ratio(values, values @ chances), 1e-9) if by_state.size else factor
            log_likelihood = sales[:, group, None, None] * np.log(unknown) - exposed * unknown
            peak = log_likelihood.max(axis=2)
            weights = np.exp(log_likelihood - peak[:, :, None]) * chances
            total = np.maximum(weights.sum(axis=2), 1e-300)
            evidence += peak + np.log(total)
            means.append((weights * factor).sum(axis=2) / total)
        posterior = special.softmax(evidence, axis=1)
        if by_state.size:  # each belief needs a price program, so unlikely states count alike
            shares = np.round(posterior * _SHARES_A_STATE * len(self._prior)) + _LEAST_SHARE
            posterior = shares / shares.sum(axis=1, keepdims=True)
        factors = np.column_stack([(posterior * mean).sum(axis=1) for mean in means])
        if by_state.size:
            factors = np.hstack([factors, (posterior[..., None] * self._shared).sum(axis=1)])
        return ints(np.round(np.log(np.maximum(factors, _LEAST)) / np.log(_STEP)))

    def _trust(self, time: float, exposure: Floats) -> Floats:
        """Return what each product's evidence counts for, where the forecast's shape may be wrong.

        The sales of a product that was mostly closed hang on the few who pay most. And customers
        may only have come early: the share booked so far is taken as uncertain, with a beta law.
        """
        so_far = self._outlook.gross.mean(0, time)
        on_sale = np.divide(exposure, so_far, out=np.ones_like(exposure), where=so_far > 0)
        overall = exposure.sum(axis=1, keepdims=True) / max(so_far.sum(), 1e-9)
        trust = np.where(so_far > 0, on_sale, overall).clip(0, 1)
        share_booked = max(so_far.sum() / self._outlook.gross.mean().sum(), 1e-9)
        # This is that share's variance over its square. It adds to the 1 / customers of a count.
        timing = (1 - share_booked) / (share_booked * _CURVE_WEIGHT)
        customers = (trust * exposure / self._party).sum(axis=1, keepdims=True)
        return floats(trust / (1 + customers * timing))

    def revised(self, basis: Basis, steps: Ints) -> Basis:
        """Return the basis at the factors of one row of `steps`."""
        shared = floats(_STEP ** steps[len(self._laws) :])
        if not shared.size:
            return basis.at_factors(self.factors(steps))
        return at_shared_factors(basis, self.factors(steps), shared)

    def factors(self, steps: Ints) -> Floats:
        """Return each segment's factor, from one row of `steps`."""
        return floats(_STEP ** steps[self._group_of_segment])


def _chief_segments(outlook: Outlook) -> Ints:
    """Return the segment that wants each product most; with none, the one due nearest to it."""
    demand = outlook.demand
    choices, due = demand.choices, demand.attrition.due
    by_due = np.argsort(due, kind="stable")
    chief = by_due[np.searchsorted(due[by_due], outlook.by_product.due).clip(max=due.size - 1)]
    by_demand = np.argsort(demand.rates.expected()[choices.segment] * choices.weight, kind="stable")
    chief[choices.product[by_demand]] = choices.segment[by_demand]  # the last one stays
    return ints(chief)


def _usual_law() -> tuple[Floats, Floats]:
    """Return the values and chances of a lognormal factor with mean 1."""
    deviations = np.linspace(-5, 5, 41)
    probabilities = special.softmax(-(deviations**2) / 2)
    values = np.exp(USUAL_DOUBT * deviations)
    return values / (values @ probabilities), probabilities


def _coarse(values: Floats, probabilities: Floats) -> tuple[Floats, Floats]:
    """Return the law with the points that lie within a step of each other merged."""
    steps = np.round(np.log(np.maximum(values, _LEAST)) / np.log(_STEP))
    merged = np.unique(steps, return_inverse=True)[1]
    weights = floats(np.bincount(merged, probabilities))
    return np.bincount(merged, probabilities * values) / np.maximum(weights, 1e-300), weights

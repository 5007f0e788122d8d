"""Policies for customers who choose, from the choice model itself."""

from simrm import Admission, Control, Feature, Limits, Policy, State
from simrm.optimize import FareClasses, marginal_fares, offer_schedule, prorate, solve_cdlp

from .lp import AT_MEAN_FARE, ON_MEANS
from .nested import ON_MOMENTS, PRORATES, EmsrB


class Cdlp(Policy):
    """Offer sets in turn, for as long as the choice-based LP gives each.

    Source: Liu and van Ryzin (2008).

    >>> import simrm
    >>> from simrm_policies.choice import Cdlp
    >>> solution = simrm.solve("parallel-flights", Cdlp())
    >>> round(solution.value)
    79156
    """

    watches_rivals = True
    approximations = ON_MEANS | AT_MEAN_FARE

    def control(self, state: State) -> Control:
        choice_model = state.forecast.choice_model
        lp = solve_cdlp(choice_model, state.remaining, state.time)
        times, offered = offer_schedule(choice_model, lp, state.time)
        return Admission(offered, times, value=lp.value, allocation=lp.allocation)


class EmsrMr(EmsrB):
    """EMSR-b on marginal revenues, for customers who buy up.

    Options `tail`, `nesting` and `proration` are as for `EmsrB`.

    Source: Fiig, Isler, Hopperstad and Belobaba (2010).

    >>> import simrm
    >>> from simrm_policies.choice import EmsrMr
    >>> solution = simrm.solve("parallel-flights", EmsrMr())
    >>> solution.control.limits.tolist()
    [[0, 30, 21, 50, 35, 40]]
    """

    by_leg = False
    watches_rivals = True
    approximations = (
        ON_MOMENTS
        | PRORATES
        | {
            Feature.CHOICE: (
                "allows for customers who buy a dearer fare on the same itinerary, but not for "
                "those who switch to another itinerary"
            )
        }
    )

    def control(self, state: State) -> Control:
        usage = state.network.usage
        fares, demand = marginal_fares(state.forecast.choice_model, state.time)
        prorated = prorate(usage, fares, self.weights(state))
        variance = state.forecast.marginal_variance(state.time)
        classes = FareClasses.of(usage, prorated, demand, variance)
        protection = classes.emsr_b(classes.by_fare(), self.tail)
        return Limits(classes.limits(protection, state.remaining), self.nesting)

"""Nested booking limits on each resource, by expected marginal seat revenue."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from simrm import Control, Feature, Limits, Nests, Policy, State, Usage
from simrm.optimize import FareClasses, MatchedMoments, bellman, local_fares, net_fares, prorate
from simrm.policy import Amount, AnyCase, Count, Flags, Floats, Listed, NestingOption, TailOption

from .lp import AT_MEAN_FARE, ON_FIRST_CHOICES, lp_by_product

_BY_MOMENTS = "uses only the mean of demand and, with tail=normal, its variance"
ON_MOMENTS = (
    AT_MEAN_FARE
    | ON_FIRST_CHOICES
    | {
        Feature.MULTI_UNIT: "protects units as if they sold one by one",
        Feature.PARTIES: _BY_MOMENTS,
        Feature.COUNT_LAWS: _BY_MOMENTS,
        Feature.DEMAND_FACTORS: f"{_BY_MOMENTS}, and treats products as independent",
    }
)
PRORATES = {Feature.CONNECTIONS: "prorates each fare over its resources"}
ON_STATED_LAWS = {
    Feature.PARTIES: "plans as if a party could be served in part",
    Feature.DEMAND_FACTORS: (
        "treats products as independent, and does not learn from sales whether this season "
        "is busy or quiet"
    ),
}

ProrationOption = Annotated[
    AnyCase[Literal["local", "equal"]],
    Field(description="split a connecting fare by the legs' local fares, or into equal parts"),
]


class _OnEachResource(Policy):
    """This is the base of the policies that prorate fares, and then plan each resource alone."""

    nesting: NestingOption = "standard"
    proration: ProrationOption = "local"

    batched = by_leg = True
    approximations = ON_MOMENTS | PRORATES

    def classes(self, state: State) -> FareClasses:
        usage = state.network.usage
        if legs := state.forecast.on_legs(state.time):
            return FareClasses.of_legs(usage, *legs)
        fares = state.forecast.mean_fare(state.time)
        prorated = prorate(usage, fares, self.weights(state))
        return FareClasses.of(usage, prorated, *state.forecast.as_normal(state.time))

    def weights(self, state: State) -> Floats:
        """By resource, the weights in which a connecting fare is split."""
        usage = state.network.usage
        fares = state.forecast.mean_fare(state.time)
        return local_fares(usage, fares) if self.proration == "local" else np.ones(usage.resources)


class EmsrA(_OnEachResource):
    """EMSR-a limits on each resource.

    Options `tail`, `nesting` and `proration` are as for `EmsrB`.

    Source: Belobaba (1987).

    >>> import simrm
    >>> from simrm_policies.nested import EmsrA
    >>> solution = simrm.solve("five-class", EmsrA(tail="poisson"))
    >>> solution.control.limits.tolist()
    [[50, 44, 36, 24, 7]]
    """

    tail: TailOption = "normal"

    def control(self, state: State) -> Control:
        classes = self.classes(state)
        protection = classes.emsr_a(self.tail)
        return Limits(classes.limits(protection, state.remaining), self.nesting)


class EmsrB(_OnEachResource):
    """EMSR-b limits on each resource.

    `tail` is `normal`, or `poisson` for the exact tail of pooled demand. `nesting` is `standard` or
    `theft`. `proration` splits a connecting fare by `local` fares or in `equal` parts.

    Source: Belobaba (1992).

    >>> import simrm
    >>> from simrm_policies.nested import EmsrB
    >>> solution = simrm.solve("five-class", EmsrB(tail="poisson"))
    >>> solution.control.limits.tolist()
    [[50, 44, 35, 24, 9]]
    """

    tail: TailOption = "normal"

    batched_forecasts = True

    def control(self, state: State) -> Control:
        classes = self.classes(state)
        protection = classes.emsr_b(classes.by_fare(), self.tail)
        return Limits(classes.limits(protection, state.remaining), self.nesting)


class Bellman(_OnEachResource):
    """The optimal limits on each resource, if low fares book first.

    Options `nesting` and `proration` are as for `EmsrB`.

    Source: Wollmer (1992); Brumelle and McGill (1993).

    >>> import simrm
    >>> from simrm_policies.nested import Bellman
    >>> solution = simrm.solve("five-class", Bellman())
    >>> solution.control.limits.tolist()
    [[50, 44, 35, 24, 8]]
    """

    approximations = (
        AT_MEAN_FARE
        | ON_FIRST_CHOICES
        | {Feature.MULTI_UNIT: "protects units as if they sold one by one"}
        | PRORATES
        | ON_STATED_LAWS
    )

    def control(self, state: State) -> Control:
        classes = self.classes(state)
        capacity = state.network.capacity
        protection = np.zeros(classes.fare.shape)
        value = None
        usage = state.network.usage
        stated = [] if state.forecast.on_legs() else state.forecast.laws(state.time)
        for nest in np.unique(classes.nest):
            places = slice(*np.searchsorted(classes.nest, [nest, nest + 1]))
            entries = classes.order[0, places]
            moments = zip(classes.mean[0, places], classes.variance[0, places], strict=True)
            laws = []
            for entry, (mean, variance) in zip(entries, moments, strict=True):
                has_law = stated and usage.units[entry] == 1
                law = stated[usage.product[entry]] if has_law else MatchedMoments(mean, variance)
                laws.append(law)
            worth = np.maximum(classes.fare[0, places], 0)  # an adjusted fare may be below 0
            best = bellman(worth.tolist(), laws, capacity[nest])
            protection[0, places] = (0, *best.levels)
            value = best.value
        is_revenue = capacity.size == 1 and state.is_opening
        limits = classes.limits(protection, state.remaining)
        return Limits(limits, self.nesting, value=value if is_revenue else None)


class Itinerary(Policy):
    """Each itinerary gets its LP allocation, and nests its fares within it by EMSR-b.

    Options `tail` and `nesting` are as for `EmsrB`.

    Source: Gallego (2012).

    >>> import simrm
    >>> from simrm_policies.nested import Itinerary
    >>> solution = simrm.solve("two-leg", Itinerary())
    >>> solution.control.limits.tolist()
    [[60, 32, 60, 42, 30, 3]]
    """

    tail: TailOption = "normal"
    nesting: NestingOption = "standard"

    batched = True
    approximations = {f: how for f, how in ON_MOMENTS.items() if f != Feature.MULTI_UNIT}

    def control(self, state: State) -> Control:
        network = state.network
        lp = lp_by_product(state)
        examples, itinerary = network.usage.distinct()
        nests = Nests(tuple(map(network.route, examples)), Usage.one_each(itinerary, examples.size))
        fares = state.forecast.mean_fare(state.time)
        classes = FareClasses.of(nests.usage, fares, *state.forecast.as_normal(state.time))
        protection = classes.emsr_b(classes.by_fare(), self.tail)
        limits = classes.limits(protection, np.round(nests.usage.load(lp.allocation)))
        return Limits(limits, self.nesting, nests, value=lp.value, allocation=lp.allocation)


class Davn(Policy):
    """Displacement-adjusted virtual nesting: EMSR-b on fares net of the other legs' duals.

    Net fares fall into at most so many `buckets` on a resource, or into those that begin at the
    `boundaries`. Options `tail` and `nesting` are as for `EmsrB`.

    Source: Smith and Penn (1988).

    >>> import simrm
    >>> from simrm_policies.nested import Davn
    >>> solution = simrm.solve("two-leg", Davn(boundaries=[120, 60]))
    >>> solution.control.limits.tolist()
    [[90, 32, 90, 41, 90, 90, 32, 41]]
    """

    buckets: Count = Field(default=10, description="the most buckets on a resource")
    boundaries: Listed[Amount] | None = Field(
        default=None, description="net fares at which buckets begin (120/60), in place of buckets"
    )
    tail: TailOption = "normal"
    nesting: NestingOption = "standard"

    batched = batched_forecasts = True
    approximations = ON_MOMENTS

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.boundaries and "buckets" in self.model_fields_set:
            raise ValueError("give buckets or boundaries, not both")
        return self

    def control(self, state: State) -> Control:
        classes, opens = self.bucketed(state)
        protection = classes.emsr_b(opens, self.tail)
        return Limits(classes.limits(protection, state.remaining), self.nesting)

    def bucketed(self, state: State) -> tuple[FareClasses, Flags]:
        """The classes by net fare, and where their buckets begin."""
        usage = state.network.usage
        fares = state.forecast.mean_fare(state.time)
        prices = lp_by_product(state).bid_prices
        moments = state.forecast.as_normal(state.time)
        margins = fares - usage.cost(prices)
        classes = FareClasses.of(usage, net_fares(usage, fares, prices), *moments, margins)
        if self.boundaries:
            return classes, classes.by_boundaries(self.boundaries)
        return classes, classes.by_demand(self.buckets)

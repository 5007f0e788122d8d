"""Nested booking limits on each resource, by expected marginal seat revenue."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from simrm import Control, Feature, Limits, Policy, State
from simrm.arrays import Floats
from simrm.optimize import emsr
from simrm.optimize.proration import local_fares, net_fares, prorate
from simrm.scenario.fields import Amount, AnyCase, Count

from .lp import AT_MEAN_FARE, lp_by_product
from .options import Listed, NestingOption, TailOption

_BY_MOMENTS = "uses only the mean of demand and, with tail=normal, its variance"
ON_MOMENTS = AT_MEAN_FARE | {
    Feature.MULTI_UNIT: "protects units as if they sold one by one",
    Feature.PARTIES: _BY_MOMENTS,
    Feature.COUNT_LAWS: _BY_MOMENTS,
    Feature.DEMAND_FACTORS: f"{_BY_MOMENTS}, and treats products as independent",
}

ProrationOption = Annotated[
    AnyCase[Literal["local", "equal"]],
    Field(description="split a connecting fare by the legs' local fares, or into equal parts"),
]


def classes_of(state: State, fares: Floats) -> emsr.Classes:
    """Each resource's classes, from what a sale is worth to each entry of the usage."""
    variance = state.forecast.variance(state.time)
    return emsr.Classes.of(state.network.usage, fares, state.demand, variance)


def prorated_fares(state: State, proration: str) -> Floats:
    usage, fares = state.network.usage, state.forecast.mean_fare(state.time)
    weights = local_fares(usage, fares) if proration == "local" else np.ones(usage.resources)
    return prorate(usage, fares, weights)


class EmsrB(Policy):
    """EMSR-b limits on each resource."""

    tail: TailOption = "normal"
    nesting: NestingOption = "standard"
    proration: ProrationOption = "local"

    batched = True
    approximations = ON_MOMENTS | {Feature.CONNECTIONS: "prorates each fare over its resources"}

    def control(self, state: State) -> Control:
        classes = classes_of(state, prorated_fares(state, self.proration))
        protection = emsr.emsr_b_protection(classes, emsr.by_fare(classes), self.tail)
        return Limits(classes.limits(protection, state.remaining), self.nesting)


class Davn(Policy):
    """Displacement-adjusted virtual nesting: EMSR-b on fares net of the other legs' duals."""

    buckets: Count = Field(default=10, description="the most buckets on a resource")
    boundaries: Listed[Amount] | None = Field(
        default=None, description="net fares at which buckets begin (120/60), in place of buckets"
    )
    tail: TailOption = "normal"
    nesting: NestingOption = "standard"

    batched = True
    approximations = ON_MOMENTS

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.boundaries and "buckets" in self.model_fields_set:
            raise ValueError("give buckets or boundaries, not both")
        return self

    def control(self, state: State) -> Control:
        usage, fares = state.network.usage, state.forecast.mean_fare(state.time)
        classes = classes_of(state, net_fares(usage, fares, lp_by_product(state).bid_prices))
        if self.boundaries:
            opens = emsr.by_boundaries(classes, self.boundaries)
        else:
            opens = emsr.by_demand(classes, self.buckets)
        protection = emsr.emsr_b_protection(classes, opens, self.tail)
        return Limits(classes.limits(protection, state.remaining), self.nesting)

"""Controls that the user gives, and that last from the opening to departure."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from simrm import BidPrices, Control, InputError, Limits, Policy, State
from simrm.policy import (
    ByName,
    ByTwoNames,
    Listed,
    NamedValuesPolicy,
    NestingOption,
    Number,
    TiesOption,
    Units,
)


class FirstComeFirstServed(Policy):
    """First come, first served: sell whatever fits.

    It has no options of its own, and is the usual baseline.

    >>> import simrm
    >>> from simrm_policies.given import FirstComeFirstServed
    >>> solution = simrm.solve("two-leg", FirstComeFirstServed())
    >>> solution.control.prices.round().tolist()
    [0.0, 0.0]
    """

    plans = reoptimizes = False


class GivenBidPrices(NamedValuesPolicy):
    """Bid prices that you give.

    `prices` is a list with one for each resource, or a map by name, where the rest are 0. `ties`
    accepts or rejects a fare that equals its bid price.

    >>> import simrm
    >>> from simrm_policies.given import GivenBidPrices
    >>> solution = simrm.solve("two-leg", GivenBidPrices(prices={"AB": 100}))
    >>> solution.control.prices
    [100.0, 0.0]
    """

    gathers_into = "prices"
    prices: ByName[Number] = Field(
        description="one a resource (100/80), or by name (AB=100,BC=80; the rest are 0)"
    )
    ties: TiesOption = "accept"

    def control(self, state: State) -> Control:
        resources = state.network.resources
        if isinstance(self.prices, dict):
            self.check_names(self.prices, resources, "resource")
            return BidPrices([self.prices.get(name, 0.0) for name in resources], self.ties)
        _check_length("prices", self.prices, len(resources), "one for each resource")
        return BidPrices(self.prices, self.ties)


class GivenLimits(NamedValuesPolicy):
    """Nested booking limits that you give.

    Give `limits`: one a product, or a map by product, or by resource and then product; a
    `fare_class` stands for its products. On one resource you may instead `protect` units for the
    top fare, the top two, and so on. `nesting` is `standard` or `theft`.

    >>> import simrm
    >>> from simrm_policies.given import GivenLimits
    >>> solution = simrm.solve("five-class", GivenLimits(protect=[6, 15, 26, 42]))
    >>> solution.control.limits.tolist()
    [50, 44, 35, 24, 8]
    """

    gathers_into = "limits"
    limits: ByTwoNames[Units] | None = Field(
        default=None,
        description="one a product (50/44/35), by name (M=44,Q=35), or by resource (AB={M:44})",
    )
    protect: Listed[Units] | None = Field(
        default=None, description="on one resource, protection levels from the top fare (6/15)"
    )
    nesting: NestingOption = "standard"

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if len(self.given("limits", "protect")) != 1:
            raise ValueError("give either limits or protect, as in limits:protect=6/15")
        if self.protect and list(self.protect) != sorted(self.protect):
            raise ValueError("protect: each level includes the one before, so they cannot fall")
        return self

    def control(self, state: State) -> Control:
        network = state.network
        if isinstance(self.limits, dict):
            known = *network.products, *network.resources, *filter(None, network.fare_classes)
            self.check_names(self.limits, known, "product")
            return Limits.by_name(network, self.limits, self.nesting)
        if self.limits is not None:
            _check_length("limits", self.limits, len(network.products), "one for each product")
            return Limits(np.array(self.limits)[network.usage.product], self.nesting)
        if len(network.resources) > 1:
            raise InputError("protect is for a single resource; on a network, give limits")
        fares, rank = np.unique(-network.fares / network.usage.units, return_inverse=True)
        levels = self.protect or ()
        _check_length("protect", levels, fares.size - 1, "one for each fare but the lowest")
        return Limits(np.maximum(state.remaining - np.array([0, *levels])[rank], 0), self.nesting)


def _check_length(option: str, values: tuple[float, ...], needed: int, rule: str) -> None:
    if len(values) != needed:
        raise InputError(f"{option}: {len(values)} given, but {needed} needed ({rule})")

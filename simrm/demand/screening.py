"""Screening a ranked list: fares above what the customer will pay, or off sale, drop out."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simrm.demand.population import Population
from simrm.model.paths import Arrivals
from simrm.model.willingness import (
    ANY_PRICE,
    EXPONENTIAL,
    LOGNORMAL,
    NORMAL,
    TABLE,
    UNIFORM,
    Willingness,
    law_at,
    price_paid_by,
)
from simrm.scenario.schema.willingness import PayLaw
from simrm.support.arrays import Floats, Indices, Keys, floats, ints, starts
from simrm.support.budget import afford
from simrm.support.compiler.jit import inline, kernel
from simrm.support.streams import uniform


def willingness_of(timed: Sequence[Sequence[tuple[float, PayLaw | None]]]) -> Willingness:
    """Lay out each segment's laws of what it will pay, given with the times they hold from."""
    laws = [law for of_segment in timed for _, law in of_segment]
    tables = [sorted(law.table.items()) if law and law.table else [] for law in laws]
    afford("the tables of what customers will pay", 30.0 * sum(map(len, tables)))
    kind, location, scale = floats([_parameters(law) for law in laws]).reshape(-1, 3).T
    prices, shares = floats([point for table in tables for point in table]).reshape(-1, 2).T
    return Willingness(
        first=starts([len(of_segment) for of_segment in timed]),
        since=floats([since for of_segment in timed for since, _ in of_segment]),
        kind=ints(kind),
        location=floats(location),
        scale=floats(scale),
        start=starts([len(table) for table in tables]),
        prices=floats(prices),
        shares=floats(shares),
    )


def _parameters(law: PayLaw | None) -> tuple[int, float, float]:
    if law is None:
        return ANY_PRICE, 0, 0
    if law.exponential:
        return EXPONENTIAL, law.exponential.least, law.exponential.scale
    if law.uniform:
        return UNIFORM, law.uniform[0], law.uniform[1] - law.uniform[0]
    if law.normal:
        return NORMAL, law.normal.mean, law.normal.sd
    if law.lognormal:
        variance = math.log1p((law.lognormal.sd / law.lognormal.mean) ** 2)
        return LOGNORMAL, math.log(law.lognormal.mean) - variance / 2, math.sqrt(variance)
    return TABLE, 0, 0


class Screen(NamedTuple):
    """A screen holds what decides whether a customer could buy a product at all.

    The `fares` must not be above what the customer will pay. And a product is off sale from its
    `advance` purchase before the `due` time of the customer's segment.
    """

    willingness: Willingness
    fares: Floats
    advance: Floats
    due: Floats

    @classmethod
    def of(cls, population: Population) -> "Screen":
        segments, products = population.segments, population.products
        return cls(
            willingness_of([segment.pay_laws or [(0.0, None)] for segment in segments]),
            fares=floats([product.fare for product in products]),
            advance=floats([product.advance_purchase or -np.inf for product in products]),
            due=floats([segment.due or population.horizon for segment in segments]),
        )

    @property
    def any(self) -> bool:
        return self.willingness.any or bool(self.advance.max() > 0)

    def applied(
        self, arrivals: Arrivals, keys: Keys, list_start: Indices, choices: Indices
    ) -> tuple[Indices, Indices]:
        """Return the lists, without what their customers could not buy."""
        kept_start = np.zeros_like(list_start)
        kept = np.empty_like(choices)
        _screen(self, keys, arrivals, list_start, choices, kept_start, kept)
        return kept_start, kept[: kept_start[-1]]


@inline
def most_paid(screen: Screen, key: np.uint64, customer: int, segment: int, time: float) -> float:
    law = law_at(screen.willingness, segment, time)
    return price_paid_by(screen.willingness, law, 1 - uniform(key, customer))


@inline
def passes(screen: Screen, product: int, most: float, before_due: float) -> bool:
    return bool((screen.fares[product] <= most) & (screen.advance[product] < before_due))


@kernel
def _screen(
    screen: Screen,
    keys: Keys,
    arrivals: Arrivals,
    list_start: Indices,
    choices: Indices,
    kept_start: Indices,
    kept: Indices,
) -> None:
    count = 0
    for r in range(keys.size):
        for request in range(arrivals.start[r], arrivals.start[r + 1]):
            segment = arrivals.segment[request]
            time = arrivals.time[request]
            most = most_paid(screen, keys[r], request - arrivals.start[r], segment, time)
            for choice in range(list_start[request], list_start[request + 1]):
                kept[count] = choices[choice]
                count += passes(screen, choices[choice], most, screen.due[segment] - time)
            kept_start[request + 1] = count

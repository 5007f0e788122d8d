"""A seller's result holds its figures in a market of several sellers."""

from dataclasses import dataclass, field
from typing import Any

from simrm.results.statistics import Estimate


@dataclass(frozen=True)
class SellerResult:
    """These are a seller's figures under one line-up of policies, as means for a departure.

    Attributes:
        policy: The label of the policy that it ran.
        revenue: An `Estimate`.
        gain: An `Estimate` of the paired difference from its revenue in the first line-up.
        load_factor: Units used over capacity; each weighed by its distance, if resources have one.
        revenue_yield: Revenue over the units used, weighed likewise. In JSON it is `yield`.
        share: Its part of all the sales.
        fare_mix: Sales by fare class, or by product where those have none.
        won: Customers who ranked a rival first, and bought here.
        lost: Customers who ranked this seller first, and bought from a rival.
        unserved: Customers who ranked this seller first, and bought nothing.

    >>> import simrm
    >>> results = simrm.learn("two-carriers", series=2, departures=4)
    >>> round(sum(seller.share for seller in results[0].sellers.values()), 9)
    1.0
    """

    policy: str
    revenue: Estimate
    gain: Estimate
    load_factor: float | None
    revenue_yield: float | None
    share: float | None
    fare_mix: dict[str, float] = field(repr=False)
    won: float
    lost: float
    unserved: float

    def to_dict(self) -> dict[str, Any]:
        """Return all of its attributes."""
        return {
            name.removeprefix("revenue_"): value.to_dict() if isinstance(value, Estimate) else value
            for name, value in vars(self).items()
        }

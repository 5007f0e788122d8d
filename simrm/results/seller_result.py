"""One seller's figures, and the tables of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from simrm.results.display import plus_minus, share
from simrm.results.statistics import Estimate
from simrm.tables.display_table import DisplayTable

_MOST_CLASSES = 12


@dataclass(frozen=True)
class SellerResult:
    """One seller's figures, under one line-up of policies. Counts are means for a departure.

    Attributes:
        policy: The label of the one that it ran.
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
        """All of its attributes."""
        return {
            name.replace("revenue_yield", "yield"): value.to_dict()
            if isinstance(value, Estimate)
            else value
            for name, value in vars(self).items()
        }


def seller_tables(
    line_ups: Sequence[tuple[str, Mapping[str, SellerResult]]], scale: float, by_distance: bool
) -> list[DisplayTable]:
    several = len(line_ups) > 1
    named = [
        ([label] * several + [name], own)
        for label, sellers in line_ups
        for name, own in sellers.items()
    ]
    first = ["with"] * several + ["seller"]
    rows = [
        [
            *names,
            own.policy,
            plus_minus(own.revenue, scale),
            share(own.load_factor),
            "-"
            if own.revenue_yield is None
            else f"{own.revenue_yield:,.{4 if own.revenue_yield < 10 else 2}f}",
            share(own.share),
            f"{own.won:,.1f}",
            f"{own.lost:,.1f}",
        ]
        for names, own in named
    ]
    unit = (
        "a unit of distance travelled, and load factor is by distance too"
        if by_distance
        else "a unit used"
    )
    notes = [
        f"Yield is revenue for {unit}. Share is of all sales.",
        "Won and lost are customers who ranked one seller first, and bought from another.",
    ]
    headers = [*first, "runs", "revenue", "load factor", "yield", "share", "won", "lost"]
    tables = [DisplayTable("By seller", headers, rows, notes, len(first) + 1)]
    classes = list(dict.fromkeys(name for _, own in named for name in own.fare_mix))
    if len(classes) <= _MOST_CLASSES:
        mix = [
            [*names, *(f"{own.fare_mix[k]:,.1f}" if k in own.fare_mix else "" for k in classes)]
            for names, own in named
        ]
        tables.append(
            DisplayTable("Sales by fare class", [*first, *classes], mix, labels=len(first))
        )
    return tables

"""A policy's result holds all its figures in one comparison."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from simrm.results.display import plus_minus, price, share
from simrm.results.seller_result import SellerResult
from simrm.results.statistics import Estimate
from simrm.support.arrays import Floats
from simrm.support.caching import cached_property
from simrm.tables.display_table import DisplayTable

_MOST_ROWS = 40
_WHERE_THEY_APPLY = ("chosen", "average_rate", "revpar", "sellers")


@dataclass(frozen=True, eq=False)
class PolicyResult:
    """These are one policy's figures. Counts are means for a replication.

    Attributes:
        policy: The policy's label.
        revenue: An `Estimate`.
        gain: An `Estimate` of the paired difference from the first policy.
        share_of_bound: Mean revenue over the bound.
        load_factor: Units used over capacity.
        sales: Units by product, net of cancellations.
        refused: Units by product; they count under the customer's first choice.
        cancelled: Units by product.
        no_shows: Units by product.
        denied: Units by resource that showed up beyond its capacity.
        load: Units used over capacity, by resource.
        customers: By what they bought: `first_choice`, `buy_up`, `buy_down`, `recaptured`, `lost`.
        notes: The approximations that the policy made.
        chosen: For a policy such as `auto`, the one that it ran.
        average_rate: In a hotel's backtest, what a room paid on the nights asked for. The load
            factor is then their occupancy. Both include the guests already in house.
        revpar: Likewise, the revenue per available room.
        sellers: With sellers, a `SellerResult` for each by name. The rest is then the varied
            seller's.
        average_fare: Revenue over `sales`. Revenue is net of refunds and of denied service.
        revenue_per_available_unit: Revenue over capacity, weighed as for the load factor.
        turned_away: The share of `customers` who were `lost`.

    >>> import simrm
    >>> result = simrm.compare("two-leg", ["fcfs"], replications=100)["fcfs"]
    >>> result.revenues.shape, result.load
    ((100,), {'AB': 1.0, 'BC': 1.0})
    """

    policy: str
    revenue: Estimate
    gain: Estimate
    share_of_bound: float | None
    load_factor: float | None
    sales: dict[str, float] = field(repr=False)
    refused: dict[str, float] = field(repr=False)
    cancelled: dict[str, float] = field(repr=False)
    no_shows: dict[str, float] = field(repr=False)
    denied: dict[str, float] = field(repr=False)
    load: dict[str, float | None] = field(repr=False)
    customers: dict[str, float] = field(repr=False)
    notes: list[str] = field(repr=False)
    _revenues: Callable[[], Floats] = field(repr=False)
    chosen: str | None = None
    average_rate: float | None = field(default=None, repr=False)
    revpar: float | None = field(default=None, repr=False)
    sellers: dict[str, SellerResult] | None = field(default=None, repr=False)
    average_fare: float | None = field(default=None, repr=False)
    revenue_per_available_unit: float | None = field(default=None, repr=False)
    turned_away: float | None = field(default=None, repr=False)

    @cached_property
    def revenues(self) -> Floats:
        """The revenue of each replication. It is gathered or read when it is first asked for."""
        return self._revenues()

    def to_dict(self) -> dict[str, Any]:
        """Return everything but the revenue of each replication."""
        document = {
            name: value.to_dict() if isinstance(value, Estimate) else value
            for name, value in vars(self).items()
            if name.lstrip("_") != "revenues"
            and (value is not None or name not in _WHERE_THEY_APPLY)
        }
        if self.sellers:
            document["sellers"] = {name: seller.to_dict() for name, seller in self.sellers.items()}
        return document

    def summary(self) -> dict[str, Any]:
        """Return the main figures as one flat row."""
        row: dict[str, Any] = {"policy": self.policy}
        for name, estimate in ("revenue", self.revenue), ("gain", self.gain):
            low, high = estimate.ci95 or (None, None)
            row |= {name: estimate.mean, f"{name}_low": low, f"{name}_high": high}
        row |= {"share_of_bound": self.share_of_bound, "load_factor": self.load_factor}
        for name, seller in (self.sellers or {}).items():
            row[f"revenue of {name}"] = seller.revenue.mean
        return row

    def _repr_html_(self) -> str:
        figures = {
            "revenue": plus_minus(self.revenue, self.revenue.mean),
            "gain over the first policy": plus_minus(self.gain, self.revenue.mean, signed=True),
            "of bound": share(self.share_of_bound),
            "load factor": share(self.load_factor),
            "average fare": price(self.average_fare),
            "revenue per available unit": price(self.revenue_per_available_unit),
            "customers turned away": share(self.turned_away),
            "denied service": f"{sum(self.denied.values()):,.2f}",
        }
        notes = [f"It ran {self.chosen}."] if self.chosen else []
        notes += [f"With {note}." for note in self.notes]
        products: dict[str, list[Any]] = {
            "product": list(self.sales),
            "sales": list(self.sales.values()),
            "refused": list(self.refused.values()),
        }
        resources: dict[str, list[Any]] = {
            "resource": list(self.load),
            "load": list(self.load.values()),
        }
        below = [DisplayTable.of("", part, []).first(_MOST_ROWS) for part in (products, resources)]
        rows = [list(row) for row in figures.items()]
        return DisplayTable(self.policy, ["", "mean"], rows, notes, below=below).html()

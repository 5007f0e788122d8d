"""The customers that a scenario, or a belief about it, describes."""

from dataclasses import dataclass, replace

from simrm.demand.laws import Law
from simrm.scenario.schema.belief import Belief
from simrm.scenario.schema.cancellations import NoShowCounts
from simrm.scenario.schema.random_quantities import Correlation, DemandState, Factor
from simrm.scenario.schema.scenario import Scenario
from simrm.scenario.schema.segment import Segment
from simrm.scenario.schema.supply import Product, markets_of
from simrm.support.arrays import Ints
from simrm.support.caching import cached_property


@dataclass(frozen=True, eq=False)
class Population:
    """A population is some segments of customers, and the products that they choose among.

    It is all that `Demand` needs of a scenario. The fields are the scenario's keys, but for
    `seller_of`, the number of each product's seller; `has_sellers`, whether any are named; and
    `opens`, the time before which no customer counts. Where `no_shows` is a table, it is held as
    `no_show_counts`, and the chance of each booking is 0.
    """

    products: tuple[Product, ...]
    seller_of: Ints
    has_sellers: bool
    segments: tuple[Segment, ...]
    horizon: float
    opens: float
    in_periods: bool
    demand_factor: Factor | tuple[DemandState, ...] | None
    correlation: Correlation | None
    cancels: float
    no_shows: float
    cancel_timing: tuple[float, ...]
    no_show_counts: Law | None = None

    @classmethod
    def of(cls, scenario: Scenario, belief: Belief | None = None) -> "Population":
        """The scenario's true customers; or with a `belief`, those that a seller believes in."""
        segments, demand_factor = scenario.believed(belief)
        stated = scenario.no_shows
        counts = Law.of(stated.values, stated.weights) if isinstance(stated, NoShowCounts) else None
        return cls(
            products=scenario.products,
            seller_of=scenario.owners()[1],
            has_sellers=bool(scenario.sellers),
            segments=segments,
            horizon=scenario.horizon,
            opens=scenario.opening.time,
            in_periods=scenario.arrivals == "periods",
            demand_factor=demand_factor,
            correlation=scenario.correlation,
            cancels=scenario.cancels,
            no_shows=0.0 if isinstance(stated, NoShowCounts) else stated,
            cancel_timing=scenario.cancel_timing,
            no_show_counts=counts,
        )

    def nobody_for(self, seller: int) -> "Population":
        """One seller's products at their listed fares, with no customers yet."""
        is_sellers = self.seller_of == seller
        products = tuple(
            product.at_its_fare()
            for product, sells in zip(self.products, is_sellers, strict=True)
            if sells
        )
        return replace(
            self,
            products=products,
            seller_of=0 * self.seller_of[is_sellers],
            has_sellers=False,
            segments=(),
            demand_factor=None,
            correlation=None,
        )

    @cached_property
    def markets(self) -> dict[str, list[str]]:
        """The products of each market that they name."""
        return markets_of(self.products)

    @property
    def has_rivals(self) -> bool:
        return bool(self.seller_of.any())

    @property
    def has_prices(self) -> bool:
        """Whether any product has a `price_range`."""
        return any(product.price_range for product in self.products)

    @property
    def has_attrition(self) -> bool:
        """Whether any of its bookings may be cancelled, or not show."""
        return self.no_show_counts is not None or any(
            (self.cancels if segment.cancels is None else segment.cancels)
            or (self.no_shows if segment.no_shows is None else segment.no_shows)
            for segment in self.segments
        )

    @property
    def is_sampled(self) -> bool:
        """Whether a seller's view of it is only close to it, so that no bound can rest on that."""
        return any(segment.cheapest or segment.count == "correlated" for segment in self.segments)

    @property
    def is_plain(self) -> bool:
        """Whether a forecast can take its segments as they are, with no need of a view."""
        screened = any(product.advance_purchase for product in self.products) or any(
            segment.will_pay for segment in self.segments
        )
        return not (self.has_sellers or screened or self.has_prices or self.is_sampled)

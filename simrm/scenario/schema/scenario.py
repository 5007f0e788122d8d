"""Scenario format 1."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from simrm.errors import InputError, quote, unknown
from simrm.model.network import Network, Usage
from simrm.model.price_ranges import PriceRanges
from simrm.scenario.fields import (
    Amount,
    AnyCase,
    Count,
    Entry,
    Many,
    MistakeError,
    Name,
    Positive,
    Share,
    require,
)
from simrm.scenario.schema.belief import Belief, Opponent
from simrm.scenario.schema.cancellations import Overbook, Timing
from simrm.scenario.schema.random_quantities import Correlation, SharedFactor
from simrm.scenario.schema.segment import Segment
from simrm.scenario.schema.sellers import PolicyEntry, Seller, Series
from simrm.scenario.schema.supply import Product, Resource
from simrm.scenario.schema.times import ReadingDates, forward
from simrm.support import size_limits
from simrm.support.arrays import Ints, floats, ints, ranks_of
from simrm.support.names import fold_key, tidy_name

FORMAT = 1

Generator = Callable[..., Iterable[Any]]


class Scenario(Entry):
    """A network, its demand and its reading dates. Make one with `simrm.load_scenario`.

    Its attributes are the keys of a scenario file, and cannot be set. `scaled` and
    `with_customers` give changed copies.

    >>> import simrm
    >>> scenario = simrm.load_scenario("two-leg").scaled(capacity=0.5)
    >>> scenario.horizon, scenario.resources[0].capacity, scenario.reading_times(2)
    (1000.0, 45, (0.0, 500.0))
    """

    format: Count
    name: Name = "scenario"
    description: str = ""
    caveat: Annotated[str, Field(max_length=2000)] | None = None
    currency: Annotated[Name, Field(max_length=12)] | None = None
    horizon: Positive
    arrivals: AnyCase[Literal["poisson", "periods"]] = "poisson"
    reading_dates: ReadingDates = 1
    sellers: Annotated[tuple[Seller, ...], Field(max_length=size_limits.SELLERS)] = ()
    resources: Many[Resource]
    products: Many[Product]
    segments: Annotated[tuple[Segment, ...], Field(fail_fast=True)]
    demand_factor: SharedFactor | None = None
    correlation: Correlation | None = None
    cancels: Share = 0.0
    no_shows: Share = 0.0
    cancel_timing: Timing = (0.0, 1.0)
    overbook: Overbook = "none"
    service_level: Annotated[Share, Field(gt=0)] = 0.95
    denied_cost: Amount | None = None
    forecast: Belief | None = None
    adversary: Opponent | None = None
    learning: Series | None = None
    policies: Annotated[tuple[PolicyEntry, ...], Field(fail_fast=True)] = ()

    _file: Path | None = PrivateAttr(default=None)
    _folder: Path | None = PrivateAttr(default=Path())
    _customers: tuple[tuple[Generator, ...], bool] | None = PrivateAttr(default=None)
    _dated: dict[float, "Scenario"] = PrivateAttr(default_factory=dict)
    _scales: dict[str, float] = PrivateAttr(default_factory=dict)

    @model_validator(mode="wrap")
    @classmethod
    def _known_format(cls, data: Any, validate: Any) -> Any:
        # Checked first: a later format would otherwise be reported as unknown keys.
        keys = data if isinstance(data, Mapping) else {}
        for key, value in keys.items():
            if fold_key(key) == "format" and str(value).strip() not in ("1", "1.0"):
                mend = "upgrade simrm" if str(value).isdigit() else f"write 'format: {FORMAT}'"
                cause = f"this simrm reads format {FORMAT}, not {quote(value)}; {mend}"
                raise MistakeError(cause, "format")
        return validate(data)

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        resources = _distinct("resources", (resource.name for resource in self.resources))
        products = _distinct("products", (product.name for product in self.products))
        for number, product in enumerate(self.products):
            for name in product.uses:
                require("resource", name, resources, "products", number, "uses")
        self._check_sellers(products)
        self._check_demand(products)
        if self.forecast:
            try:
                self.as_forecast()._check_demand(products)
            except MistakeError as mistake:
                raise MistakeError(str(mistake), "forecast", *mistake.place) from None
        return self

    def _check_sellers(self, products: Mapping[str, int]) -> None:
        sellers = _distinct("sellers", (seller.name for seller in self.sellers))
        owners = {resource.name: resource.seller for resource in self.resources}
        for number, resource in enumerate(self.resources):
            if resource.seller is None and sellers:
                raise MistakeError(
                    "with sellers, each resource needs its seller", "resources", number
                )
            if resource.seller is not None:
                require("seller", resource.seller, sellers, "resources", number, "seller")
        for number, product in enumerate(self.products):
            if product.seller is not None:
                require("seller", product.seller, sellers, "products", number, "seller")
            own = product.seller or owners[next(iter(product.uses))]
            for name in product.uses if sellers else ():
                if owners[name] != own:
                    cause = (
                        f"{quote(name)} belongs to {quote(owners[name])}; a product may use only "
                        "its own seller's resources"
                    )
                    raise MistakeError(cause, "products", number, "uses")
        selling = {owners[next(iter(product.uses))] for product in self.products}
        for number, seller in enumerate(self.sellers):
            if seller.name not in selling:
                raise MistakeError("it has no product", "sellers", number)
            try:
                if seller.forecast:
                    self.model_copy(
                        update={"forecast": seller.forecast}
                    ).as_forecast()._check_demand(products)
            except MistakeError as mistake:
                raise MistakeError(
                    str(mistake), "sellers", number, "forecast", *mistake.place
                ) from None

    def _check_demand(self, products: Mapping[str, int]) -> None:
        segments = _distinct("segments", (segment.name for segment in self.segments))
        if (
            self.correlation
            and self.segments
            and all(s.count != "correlated" for s in self.segments)
        ):
            raise MistakeError(
                "no segment has 'count: correlated', so it would do nothing", "correlation"
            )
        markets = self.markets
        attributes = dict.fromkeys((key for own in self.products for key in own.attributes), 0)
        for number, segment in enumerate(self.segments):
            try:
                self._check_segment(segment, products)
                if segment.cheapest:
                    self._check_cheapest(segment, products, markets, attributes)
            except MistakeError as mistake:
                raise MistakeError(str(mistake), "segments", number, *mistake.place) from None
        if isinstance(self.demand_factor, tuple):
            if not any(state.weight for state in self.demand_factor):
                raise MistakeError("at least one state needs a weight above 0", "demand_factor")
            for number, state in enumerate(self.demand_factor):
                for name in state.segments:
                    require("segment", name, segments, "demand_factor", number, "segments")

    def _check_segment(self, segment: Segment, products: Mapping[str, int]) -> None:
        for name in segment.products:
            require("product", name, products, segment.behaviour)
        for key in (segment.logit and segment.logit.coefficients) or ():
            for name in segment.products:
                known = {"fare": 0} | dict.fromkeys(self.products[products[name]].attributes, 0)
                require(f"attribute of {quote(name)}", key, known, "logit", "coefficients")
        if (
            segment.logit
            and segment.logit.sensitivity < 0
            and any(self.products[products[name]].price_range for name in segment.products)
        ):
            cause = "with a price_range it must not be above 0, or higher prices would sell more"
            raise MistakeError(cause, "logit", "coefficients", "fare")
        segment.check_times(self.horizon)
        if self.arrivals == "periods" and segment.count != "poisson":
            raise MistakeError("a count law needs 'arrivals: poisson'", "count")

    def _check_cheapest(
        self,
        segment: Segment,
        products: Mapping[str, int],
        markets: Mapping[str, list[str]],
        attributes: Mapping[str, int],
    ) -> None:
        assert segment.cheapest is not None
        if not segment.products:
            require("market", segment.market or "", markets, "market")
        for key in segment.cheapest.disutility:
            require("attribute", key, attributes, "cheapest", "disutility")
        names = segment.products or markets[segment.market or ""]
        for name in names if segment.cheapest.time_window else ():
            if not {"departs", "arrives"} <= self.products[products[name]].attributes.keys():
                cause = (
                    f"{quote(name)} needs the attributes departs and arrives, in hours of the clock"
                )
                raise MistakeError(cause, "cheapest", "time_window")

    @model_validator(mode="after")
    def _check_times(self) -> Self:
        if self.arrivals == "periods" and (self.horizon % 1 or self.horizon > size_limits.PERIODS):
            cause = f"must be a whole number of periods, at most {size_limits.PERIODS:,}"
            raise MistakeError(cause, "horizon")
        if not isinstance(self.reading_dates, int):
            dates = forward(self.reading_dates, self.horizon)
            if min(dates) < 0 or max(dates) >= self.horizon:
                cause = f"each must fall from 0 to just before the horizon, {self.horizon:g}"
                raise MistakeError(cause, "reading_dates")
            if len(dates) > size_limits.READINGS:
                raise MistakeError(f"at most {size_limits.READINGS:,} allowed", "reading_dates")
        return self

    def as_forecast(self) -> Self:
        """The scenario as its policies believe it to be."""
        if self.forecast is None:
            return self
        segments = self.forecast.segments_from(self.segments, self.horizon)
        changes: dict[str, Any] = {"forecast": None, "segments": segments}
        if self.forecast.demand_factor or self.forecast.segments is not None:
            changes["demand_factor"] = self.forecast.demand_factor
        return self.model_copy(update=changes)

    def net(self, shares: Sequence[float] | None = None) -> Self:
        """With no attrition, and these shares of the segments; by default, those that stand."""
        if shares is None:
            shares = [1 - (self.cancels if s.cancels is None else s.cancels) for s in self.segments]
        segments = tuple(
            segment.scaled(share, self.horizon).model_copy(update={"cancels": 0.0, "no_shows": 0.0})
            for segment, share in zip(self.segments, shares, strict=True)
        )
        return self.model_copy(update={"segments": segments})

    def with_customers(
        self, generator: Generator | Sequence[Generator], train: bool = True
    ) -> Self:
        """The same scenario, with each season's customers from `generator(rng)`.

        Several generators take turns, a replication each.
        Policies still plan on the segments. Unless `train` is False, those that train on sample
        paths draw them from the generator, with other random numbers.
        """
        copy = self.model_copy()
        generators = tuple(generator) if isinstance(generator, Sequence) else (generator,)
        if not (generators and all(map(callable, generators))):
            raise InputError("with_customers takes a function, or a list of them")
        copy._customers = generators, train
        return copy

    @property
    def customers(self) -> tuple[tuple[Generator, ...], bool] | None:
        """The arguments of `with_customers`, if it was used."""
        return self._customers

    def with_dated_forecasts(self, forecasts: Mapping[float, "Scenario"]) -> Self:
        """From each time, the first being 0, policies believe in another scenario's segments and
        fares. Each has the same resources and products, in the same order."""
        copy = self.model_copy()
        copy._dated = dict(sorted(forecasts.items()))
        return copy

    @property
    def dated_forecasts(self) -> Mapping[float, "Scenario"]:
        """The argument of `with_dated_forecasts`, if it was used."""
        return self._dated

    @property
    def markets(self) -> dict[str, list[str]]:
        """The products of each market that they name."""
        markets: dict[str, list[str]] = {}
        for product in self.products:
            if product.market:
                markets.setdefault(product.market, []).append(product.name)
        return markets

    def seller_number(self, name: str | None) -> int:
        """That of the seller with this `name`; by default, the first."""
        names = [seller.name for seller in self.sellers]
        if name is not None and tidy_name(name) not in names:
            cause = unknown("seller", name, names) if names else "it has no sellers"
            raise InputError(f"{self.source}: {cause}")
        return 0 if name is None else names.index(tidy_name(name))

    def owners(self) -> tuple[Ints, Ints]:
        """The number of the seller of each resource, and of each product."""
        numbers = {seller.name: number for number, seller in enumerate(self.sellers)}
        of = {own.name: numbers.get(own.seller or "", 0) for own in self.resources}
        return ints(list(of.values())), ints([of[next(iter(own.uses))] for own in self.products])

    @property
    def may_overbook(self) -> bool:
        """Whether denied service has a cost everywhere, and no rule or level is given."""
        priced = all(own.denied_cost is not None for own in self.resources)
        ruled = "overbook" in self.model_fields_set or any(
            own.authorization for own in self.resources
        )
        return (priced or self.denied_cost is not None) and not (ruled or self.adversary)

    @property
    def source(self) -> str:
        """What error messages call this scenario."""
        return str(self._file or self.name)

    @property
    def folder(self) -> Path | None:
        """The folder that paths in the scenario are relative to; None if it may name none."""
        return self._folder

    def network(self) -> Network:
        """The resources and products as arrays."""
        numbers = {resource.name: number for number, resource in enumerate(self.resources)}
        uses = ({numbers[name]: n for name, n in p.units.items()} for p in self.products)
        products = tuple(product.name for product in self.products)
        return Network(
            resources=tuple(numbers),
            capacity=ints([resource.capacity for resource in self.resources]),
            products=products,
            fares=floats([product.fare for product in self.products]),
            usage=Usage.of(uses, len(numbers)).ranked(ranks_of(list(numbers)), ranks_of(products)),
            refunds=floats([product.refund for product in self.products]),
            no_show_refunds=floats([product.no_show_refund for product in self.products]),
            denied_costs=floats(
                [
                    (self.denied_cost or 0) if r.denied_cost is None else r.denied_cost
                    for r in self.resources
                ]
            ),
            price_ranges=self._price_ranges() if self.has_prices else None,
            fare_classes=tuple(product.fare_class for product in self.products),
        )

    @property
    def has_prices(self) -> bool:
        """Whether any product has a `price_range`."""
        return any(product.price_range for product in self.products)

    def _price_ranges(self) -> PriceRanges:
        low, high = floats([own.price_range or (own.fare, own.fare) for own in self.products]).T
        return PriceRanges.of(low, high, [own.price_step or 0 for own in self.products])

    def reading_times(self, count: int | None = None) -> tuple[float, ...]:
        """When policies re-optimize: the scenario's own dates, or `count` evenly spaced ones."""
        dates = count or self.reading_dates
        if isinstance(dates, int):
            times = [self.horizon * number / dates for number in range(dates)]
        else:
            times = forward(dates, self.horizon)
        if self.arrivals == "periods":
            times = [float(math.ceil(time - 1e-9)) for time in times]
        return tuple(sorted({0.0, *times} - {self.horizon}))

    def scaled(self, capacity: float = 1.0, demand: float = 1.0, forecast: float = 1.0) -> Self:
        """With capacities multiplied (to the nearest unit), or demand, or its forecast alone."""
        factors = {"capacity": capacity, "demand": demand, "forecast": forecast}
        for what, factor in factors.items():
            if not 0 <= factor <= 1e6:
                raise InputError(f"the {what} scale must lie between 0 and 1,000,000, not {factor}")
        changes: dict[str, Any] = {}
        if capacity != 1:
            changes["resources"] = tuple(each.scaled(capacity) for each in self.resources)
        if demand != 1:
            if self.customers:
                raise InputError("demand from a generator cannot be scaled; scale it in there")
            changes["segments"] = tuple(s.scaled(demand, self.horizon) for s in self.segments)
        belief = self.forecast or Belief()
        if (scaled := belief.scaled(demand, forecast)) is not belief:
            changes["forecast"] = scaled
        if forecast != 1 or demand != 1:
            changes |= self._sellers_scaled(demand, forecast)
        copy = self.model_copy(update=changes)
        scales = {what: float(own * self._scales.get(what, 1)) for what, own in factors.items()}
        copy._scales = {what: scale for what, scale in scales.items() if scale != 1}
        return copy

    @property
    def scales(self) -> dict[str, float]:
        """The factors that `scaled` has applied to `capacity`, `demand` or `forecast`."""
        return dict(self._scales)

    def _repr_html_(self) -> str:
        from simrm.scenario.overview import overview  # it is made of scenarios

        return overview(self).html()

    def _sellers_scaled(self, demand: float, forecast: float) -> dict[str, Any]:
        sellers = tuple(
            own.model_copy(update={"forecast": own.forecast.scaled(demand, forecast)})
            if own.forecast
            else own
            for own in self.sellers
        )
        return {"sellers": sellers} if sellers else {}


def _distinct(key: str, names: Iterable[str | None]) -> dict[str, int]:
    numbers: dict[str, int] = {}
    for number, name in enumerate(names):
        if name is not None and numbers.setdefault(name, number) != number:
            cause = f"duplicate name {quote(name)}; give each its own"
            raise MistakeError(cause, key, number, "name")
    return numbers

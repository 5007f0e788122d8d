"""Scenario format 1."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from simrm.errors import InputError, quote, unknown
from simrm.model.network import Network
from simrm.model.recorded import RecordedBooks, RecordedDepartures
from simrm.scenario.fields import (
    AnyCase,
    Count,
    Entry,
    Many,
    MistakeError,
    Name,
    Positive,
    Share,
    within,
)
from simrm.scenario.schema.belief import Belief, Opponent
from simrm.scenario.schema.cancellations import DeniedCost, NoShowCounts, NoShows, Overbook, Timing
from simrm.scenario.schema.checks import (
    check_books,
    check_no_show_counts,
    check_segments,
    check_states,
    check_supply,
    distinct_names,
)
from simrm.scenario.schema.opening import Books
from simrm.scenario.schema.random_quantities import Correlation, SharedFactor
from simrm.scenario.schema.segment import Segment
from simrm.scenario.schema.sellers import PolicyEntry, Seller, Series
from simrm.scenario.schema.supply import Product, Resource, markets_of, network_of
from simrm.scenario.schema.times import ReadingDates, forward
from simrm.scenario.validation import changed
from simrm.support import size_limits
from simrm.support.arrays import Ints, ints
from simrm.support.names import fold_key, tidy_name

FORMAT = 1

Generator = Callable[..., Iterable[Any]]
Past = Callable[[Network], RecordedDepartures]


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
    no_shows: NoShows = 0.0
    cancel_timing: Timing = (0.0, 1.0)
    overbook: Overbook = "none"
    service_level: Annotated[Share, Field(gt=0)] = 0.95
    denied_cost: DeniedCost | None = None
    opening: Books = Field(default_factory=Books)
    forecast: Belief | None = None
    adversary: Opponent | None = None
    learning: Series | None = None
    policies: Annotated[tuple[PolicyEntry, ...], Field(fail_fast=True)] = ()

    _file: Path | None = PrivateAttr(default=None)
    _folder: Path | None = PrivateAttr(default=Path())
    _customers: tuple[tuple[Generator, ...], bool] | None = PrivateAttr(default=None)
    _dated: dict[float, "Scenario"] = PrivateAttr(default_factory=dict)
    _past: Past | None = PrivateAttr(default=None)
    _books: RecordedBooks | None = PrivateAttr(default=None)
    _scales: dict[str, float] = PrivateAttr(default_factory=dict)
    _as_html: Callable[["Scenario"], str] | None = PrivateAttr(default=None)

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
        check_supply(self.sellers, self.resources, self.products)
        self._check_demand(None)
        for number, seller in enumerate(self.sellers):
            if seller.forecast:
                with within("sellers", number, "forecast"):
                    self._check_demand(seller.forecast)
        if self.forecast:
            with within("forecast"):
                self._check_demand(self.forecast)
        return self

    def _check_demand(self, belief: Belief | None) -> None:
        segments, demand_factor = self.believed(belief)
        names = distinct_names("segments", (segment.name for segment in segments))
        if self.correlation and segments and all(s.count != "correlated" for s in segments):
            cause = "no segment has 'count: correlated', so it would do nothing"
            raise MistakeError(cause, "correlation")
        in_periods = self.arrivals == "periods"
        check_segments(segments, self.products, horizon=self.horizon, in_periods=in_periods)
        if isinstance(demand_factor, tuple):
            check_states(demand_factor, names)
        if isinstance(self.no_shows, NoShowCounts):
            check_no_show_counts(self.opening, self.resources, self.products, segments)
            if len(self.sellers) > 1:
                cause = "a table of counts cannot go with several sellers; give a probability"
                raise MistakeError(cause, "no_shows")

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

    @model_validator(mode="after")
    def _check_opening(self) -> Self:
        books = self.opening
        if books.is_empty and not (books.bookings or books.in_use):
            return self
        with within("opening"):
            if books.time >= self.horizon:
                raise MistakeError(f"must be before the horizon, {self.horizon:g}", "time")
            if self.arrivals == "periods" and books.time % 1:
                raise MistakeError("must be a whole number of periods", "time")
            if self.adversary:
                raise MistakeError("an adversary needs a season that opens empty, at time 0")
            parts = self.resources, self.products, self.segments
            check_books(books, *parts, has_denied_cost=self.denied_cost is not None)
        return self

    def believed(self, belief: Belief | None) -> tuple[tuple[Segment, ...], SharedFactor | None]:
        """The segments and the demand factor under a `belief`; with None, the true ones."""
        if belief is None:
            return self.segments, self.demand_factor
        has_factor = belief.demand_factor or belief.segments is not None
        demand_factor = belief.demand_factor if has_factor else self.demand_factor
        return belief.segments_from(self.segments, self.horizon), demand_factor

    def as_forecast(self) -> Self:
        """The scenario as its policies believe it to be."""
        if self.forecast is None:
            return self
        segments, demand_factor = self.believed(self.forecast)
        return changed(self, forecast=None, segments=segments, demand_factor=demand_factor)

    def net(self, shares: Sequence[float] | None = None) -> Self:
        """With no attrition, and these shares of the segments; by default, those that stand."""
        if shares is None:
            shares = [1 - (self.cancels if s.cancels is None else s.cancels) for s in self.segments]
        segments = tuple(
            changed(segment.scaled(share, self.horizon), cancels=0.0, no_shows=0.0)
            for segment, share in zip(self.segments, shares, strict=True)
        )
        if isinstance(self.no_shows, NoShowCounts):
            return changed(self, segments=segments, no_shows=0.0)
        return changed(self, segments=segments)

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

    def with_past_departures(self, past: Past) -> Self:
        """The same scenario, with the `past` that it was fitted to, for forecasters to read."""
        copy = self.model_copy()
        copy._past = past
        return copy

    @property
    def past_departures(self) -> Past | None:
        """The argument of `with_past_departures`, if it was used."""
        return self._past

    def with_recorded_books(self, books: RecordedBooks) -> Self:
        """The same scenario, with the `books` of the export that its customers are from."""
        copy = self.model_copy()
        copy._books = books
        return copy

    @property
    def recorded_books(self) -> RecordedBooks | None:
        """The argument of `with_recorded_books`, if it was used."""
        return self._books

    @property
    def markets(self) -> dict[str, list[str]]:
        """The products of each market that they name."""
        return markets_of(self.products)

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
        owner = {r.name: numbers.get(r.seller or "", 0) for r in self.resources}
        of_products = [owner[next(iter(product.uses))] for product in self.products]
        return ints(list(owner.values())), ints(of_products)

    @property
    def may_overbook(self) -> bool:
        """Whether denied service has a cost everywhere, and no rule or level is given."""
        return self.may_overbook_on(self.resources)

    def may_overbook_on(self, resources: Sequence[Resource]) -> bool:
        """Like `may_overbook`, for some of the `resources`, such as one seller's."""
        has_costs = all(resource.denied_cost is not None for resource in resources)
        has_levels = any(resource.authorization for resource in resources)
        is_ruled = "overbook" in self.model_fields_set or has_levels or self.adversary
        return (has_costs or self.denied_cost is not None) and not is_ruled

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
        return network_of(self.resources, self.products, self.denied_cost)

    @property
    def has_prices(self) -> bool:
        """Whether any product has a `price_range`."""
        return any(product.price_range for product in self.products)

    def reading_times(self, count: int | None = None) -> tuple[float, ...]:
        """When policies re-optimize: the scenario's own dates, or `count` evenly spaced ones.

        A season that opens late has its opening, and those of the dates that are still to come.
        """
        dates = count or self.reading_dates
        if isinstance(dates, int):
            times = [self.horizon * number / dates for number in range(dates)]
        else:
            times = forward(dates, self.horizon)
        if self.arrivals == "periods":
            times = [float(math.ceil(time - 1e-9)) for time in times]
        opens = float(self.opening.time)
        return (opens, *sorted({time for time in times if opens < time < self.horizon}))

    def scaled(self, capacity: float = 1.0, demand: float = 1.0, forecast: float = 1.0) -> Self:
        """With capacities multiplied (to the nearest unit), or demand, or its forecast alone."""
        factors = {"capacity": capacity, "demand": demand, "forecast": forecast}
        for what, factor in factors.items():
            if not 0 <= factor <= 1e6:
                raise InputError(f"the {what} scale must lie between 0 and 1,000,000, not {factor}")
        changes: dict[str, Any] = {}
        if capacity != 1:
            changes["resources"] = tuple(resource.scaled(capacity) for resource in self.resources)
        if demand != 1:
            if self.customers:
                raise InputError("demand from a generator cannot be scaled; scale it in there")
            changes["segments"] = tuple(s.scaled(demand, self.horizon) for s in self.segments)
        belief = self.forecast or Belief()
        if (scaled := belief.scaled(demand, forecast)) is not belief:
            changes["forecast"] = scaled
        if self.sellers and (forecast != 1 or demand != 1):
            changes["sellers"] = tuple(seller.scaled(demand, forecast) for seller in self.sellers)
        copy = changed(self, **changes) if changes else self.model_copy()
        scales = {what: float(by * self._scales.get(what, 1)) for what, by in factors.items()}
        copy._scales = {what: scale for what, scale in scales.items() if scale != 1}
        return copy

    @property
    def scales(self) -> dict[str, float]:
        """The factors that `scaled` has applied to `capacity`, `demand` or `forecast`."""
        return dict(self._scales)

    def _repr_html_(self) -> str | None:
        return self._as_html(self) if self._as_html else None

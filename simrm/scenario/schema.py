"""Scenario format 1."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, field_validator, model_validator

from simrm import ceilings
from simrm.arrays import floats, ints
from simrm.errors import InputError, quote, unknown
from simrm.network import Network, Usage
from simrm.scenario.fields import (
    Amount,
    AnyCase,
    AsList,
    AsMap,
    AsScalar,
    Count,
    Entry,
    Many,
    MistakeError,
    Name,
    Positive,
    Units,
    by_shape,
    fold_key,
)
from simrm.scenario.laws import SharedFactor
from simrm.scenario.segment import Segment
from simrm.scenario.times import ReadingDates, forward

FORMAT = 1

PolicyEntry = Annotated[
    AsScalar[str] | AsMap[dict[str, Any]], by_shape("a policy's name, or a map with its options,")
]


def _split_uses(value: Any) -> Any:
    return value.split("+") if isinstance(value, str) else value


class Resource(Entry):
    name: Name
    capacity: Units


class Product(Entry):
    name: Name
    fare: Amount
    uses: Annotated[
        AsList[Many[Name]] | AsMap[Annotated[dict[Name, Count], Field(min_length=1)]],
        by_shape("a list of resources, or a map from resource to units,"),
        BeforeValidator(_split_uses),
    ]

    @field_validator("uses")
    @classmethod
    def _no_repeats(cls, uses: Any) -> Any:
        if len(set(uses)) < len(uses):
            raise ValueError("a resource is listed twice; for two units write {name: 2}")
        return uses

    @property
    def units(self) -> Mapping[str, int]:
        """The units of each resource that one sale takes."""
        return self.uses if isinstance(self.uses, dict) else dict.fromkeys(self.uses, 1)


class Scenario(Entry):
    """A network, its demand and its reading dates. Make one with `simrm.load_scenario`."""

    format: Count
    name: Name = "scenario"
    description: str = ""
    horizon: Positive
    arrivals: AnyCase[Literal["poisson", "periods"]] = "poisson"
    reading_dates: ReadingDates = 1
    resources: Many[Resource]
    products: Many[Product]
    segments: Annotated[tuple[Segment, ...], Field(fail_fast=True)]
    demand_factor: SharedFactor | None = None
    policies: Annotated[tuple[PolicyEntry, ...], Field(fail_fast=True)] = ()

    _file: Path | None = PrivateAttr(default=None)

    @model_validator(mode="wrap")
    @classmethod
    def _known_format(cls, data: Any, validate: Any) -> Any:
        # Checked first: a later format would otherwise be reported as unknown keys.
        for key, value in data.items() if isinstance(data, Mapping) else ():
            if fold_key(key) == "format" and str(value).strip() not in ("1", "1.0"):
                mend = "upgrade simrm" if str(value).isdigit() else f"write 'format: {FORMAT}'"
                cause = f"this simrm reads format {FORMAT}, not {quote(value)}; {mend}"
                raise MistakeError(cause, "format")
        return validate(data)

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        resources = _distinct("resources", (resource.name for resource in self.resources))
        products = _distinct("products", (product.name for product in self.products))
        segments = _distinct("segments", (segment.name for segment in self.segments))
        for number, product in enumerate(self.products):
            for name in product.uses:
                _require("resource", name, resources, "products", number, "uses")
        for number, segment in enumerate(self.segments):
            for name, place in segment.products.items():
                _require("product", name, products, "segments", number, *place)
        if isinstance(self.demand_factor, tuple):
            if not any(state.weight for state in self.demand_factor):
                raise MistakeError("at least one state needs a weight above 0", "demand_factor")
            for number, state in enumerate(self.demand_factor):
                for name in state.segments:
                    _require("segment", name, segments, "demand_factor", number, "segments")
        return self

    @model_validator(mode="after")
    def _check_times(self) -> Self:
        periods = self.arrivals == "periods"
        if periods and (self.horizon % 1 or self.horizon > ceilings.PERIODS):
            cause = f"must be a whole number of periods, at most {ceilings.PERIODS:,}"
            raise MistakeError(cause, "horizon")
        if not isinstance(self.reading_dates, int):
            dates = forward(self.reading_dates, self.horizon)
            if min(dates) < 0 or max(dates) >= self.horizon:
                cause = f"each must fall from 0 to just before the horizon, {self.horizon:g}"
                raise MistakeError(cause, "reading_dates")
            if len(dates) > ceilings.READINGS:
                raise MistakeError(f"at most {ceilings.READINGS:,} allowed", "reading_dates")
        for number, segment in enumerate(self.segments):
            try:
                segment.check_times(self.horizon)
                if periods and segment.count != "poisson":
                    raise MistakeError("a count law needs 'arrivals: poisson'", "count")
            except MistakeError as mistake:
                raise MistakeError(str(mistake), "segments", number, *mistake.place) from None
        return self

    @property
    def source(self) -> str:
        """What error messages call this scenario."""
        return str(self._file or self.name)

    @property
    def folder(self) -> Path | None:
        """The folder that paths in the scenario are relative to, if it came from a file."""
        return self._file.parent if self._file else None

    def network(self) -> Network:
        numbers = {resource.name: number for number, resource in enumerate(self.resources)}
        uses = ({numbers[name]: n for name, n in p.units.items()} for p in self.products)
        return Network(
            resources=tuple(numbers),
            capacity=ints([resource.capacity for resource in self.resources]),
            products=tuple(product.name for product in self.products),
            fares=floats([product.fare for product in self.products]),
            usage=Usage.of(uses, len(numbers)),
        )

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

    def scaled(self, capacity: float = 1.0, demand: float = 1.0) -> Self:
        """The same scenario with capacities (to the nearest unit) and demand multiplied."""
        for what, factor in ("capacity", capacity), ("demand", demand):
            if not 0 <= factor <= 1e6:
                raise InputError(f"the {what} scale must lie between 0 and 1,000,000, not {factor}")
        if capacity == demand == 1:
            return self
        resources = tuple(
            each.model_copy(update={"capacity": math.floor(each.capacity * capacity + 0.5 + 1e-9)})
            for each in self.resources
        )
        if max(resource.capacity for resource in resources) > ceilings.UNITS:
            raise InputError(f"the capacity scale takes a resource past {ceilings.UNITS:,} units")
        segments = tuple(segment.scaled(demand, self.horizon) for segment in self.segments)
        return self.model_copy(update={"resources": resources, "segments": segments})


def _distinct(key: str, names: Iterable[str | None]) -> dict[str, int]:
    numbers: dict[str, int] = {}
    for number, name in enumerate(names):
        if name is not None and numbers.setdefault(name, number) != number:
            cause = f"duplicate name {quote(name)}; give each its own"
            raise MistakeError(cause, key, number, "name")
    return numbers


def _require(kind: str, name: str, known: Mapping[str, int], *place: str | int) -> None:
    if name not in known:
        raise MistakeError(unknown(kind, name, known), *place)

"""The schema of resources and products."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    PrivateAttr,
    field_serializer,
    field_validator,
    model_validator,
)

from simrm.errors import InputError
from simrm.model.network import Network, Usage
from simrm.model.price_ranges import PriceRanges
from simrm.scenario.fields import (
    Amount,
    AsList,
    AsMap,
    Entry,
    Many,
    MistakeError,
    Name,
    Number,
    Positive,
    Share,
    Units,
    by_shape,
)
from simrm.scenario.schema.cancellations import DeniedCost
from simrm.scenario.validation import changed, validate
from simrm.support import size_limits
from simrm.support.arrays import Floats, floats, ints, ranks_of
from simrm.support.names import fold_key

_ROUNDING = 1e-9  # a spreadsheet may write 7 as 6.999999999999999


def _split_uses(value: Any) -> Any:
    """Read `uses` that is written as text, such as `AB+BC` or `2*lathe+mill`."""
    if not isinstance(value, str):
        return value
    parts = [part.rpartition("*") for part in value.split("+")]
    if len({name.strip() for *_, name in parts}) < len(parts) or "*" not in value:
        return [name for *_, name in parts]
    return {name: units.strip() or 1 for units, _, name in parts}


def _fraction_in(value: Any) -> float | None:
    """The number that a value is, if it is one within the limits and is not whole."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if 0 < number < size_limits.UNITS and number % 1 else None


def _whole_units(amount: float) -> int:
    return math.floor(amount + _ROUNDING)


class Resource(Entry):
    """A resource is what has a capacity, such as a leg, a night or a machine's hours.

    One that is not `counted` is left out of the load factor, as a night after a hotel's last
    arrival is. Products use whole units, so a capacity of 6.5 holds what one of 6 does.
    """

    name: Name
    capacity: Units
    authorization: Units | None = None
    denied_cost: DeniedCost | None = None
    seller: Name | None = None
    distance: Amount | None = None
    counted: bool = True

    # A capacity that is not whole, as it was given. It is what is scaled and saved.
    _stated: float | None = PrivateAttr(default=None)

    @model_validator(mode="wrap")
    @classmethod
    def _capacity_in_whole_units(cls, data: Any, validate: Any) -> Any:
        keys = data if isinstance(data, Mapping) else {}
        key = next((key for key in keys if fold_key(key) == "capacity"), None)
        if (stated := _fraction_in(keys.get(key))) is None:
            return validate(data)
        resource = validate({**keys, key: _whole_units(stated)})
        if abs(stated - resource.capacity) > _ROUNDING:
            resource._stated = stated
        return resource

    @field_serializer("capacity")
    def _as_stated(self, capacity: int) -> int | float:
        return self._stated or capacity

    def scaled(self, factor: float) -> Self:
        """A copy with its capacity and any authorization multiplied, to the nearest unit.

        A capacity that was not whole is multiplied as it was given, and rounded down again.
        """
        keys = self.given("capacity", "authorization")
        units = {key: math.floor(getattr(self, key) * factor + 0.5 + 1e-9) for key in keys}
        if self._stated:
            units["capacity"] = self._stated * factor
        if max(units.values()) > size_limits.UNITS:
            raise InputError(f"the capacity scale takes a resource past {size_limits.UNITS:,}")
        return validate(type(self), self.model_dump(exclude_unset=True) | units, "resource")


class Product(Entry):
    """A product is what is sold: a fare, and the units of resources that a sale uses."""

    name: Name
    fare: Amount
    uses: Annotated[
        AsList[Many[Name]] | AsMap[Annotated[dict[Name, Units], Field(min_length=1)]],
        by_shape("a list of resources, or a map from resource to units,"),
        BeforeValidator(_split_uses),
    ]
    attributes: dict[Name, Number] = Field(default_factory=dict)
    cost: Amount = 0.0
    refund: Share = 1.0
    no_show_refund: Share = 0.0
    seller: Name | None = None
    market: Name | None = None
    fare_class: Name | None = None
    advance_purchase: Amount = 0.0
    price_range: tuple[Amount, Amount] | None = None
    price_step: Positive | None = None

    @model_validator(mode="after")
    def _prices_in_order(self) -> Self:
        if self.price_range and self.price_range[0] > self.price_range[1]:
            raise MistakeError("give the lower end first", "price_range")
        if self.price_step and not self.price_range:
            raise MistakeError("it needs a price_range", "price_step")
        return self

    @field_validator("uses")
    @classmethod
    def _no_repeats(cls, uses: Any) -> Any:
        if len(set(uses)) < len(uses):
            raise ValueError("a resource is listed twice; for two units write {name: 2}")
        return uses

    @field_validator("uses")
    @classmethod
    def _without_zeros(cls, uses: Any) -> Any:
        """A column of a usage matrix has a 0 for each resource that the product does not use."""
        if not isinstance(uses, dict):
            return uses
        if not any(uses.values()):
            raise ValueError("a product needs at least one unit of some resource, but all are 0")
        return {name: units for name, units in uses.items() if units}

    def at_its_fare(self) -> Self:
        """The same product, on sale all season and at no other price."""
        if not (self.advance_purchase or self.price_range):
            return self
        return changed(self, advance_purchase=None, price_range=None, price_step=None)

    def attribute(self, name: str) -> float:
        return self.fare if name == "fare" else self.attributes.get(name, 0.0)

    @property
    def units(self) -> Mapping[str, int]:
        """The units of each resource that one sale takes."""
        return self.uses if isinstance(self.uses, dict) else dict.fromkeys(self.uses, 1)


def markets_of(products: Iterable[Product]) -> dict[str, list[str]]:
    """The products of each market that they name."""
    markets: dict[str, list[str]] = {}
    for product in products:
        if product.market:
            markets.setdefault(product.market, []).append(product.name)
    return markets


def network_of(
    resources: Sequence[Resource], products: Sequence[Product], denied_cost: DeniedCost | None
) -> Network:
    """Return these resources and products as arrays. `denied_cost` is for those that give none."""
    numbers = {resource.name: number for number, resource in enumerate(resources)}
    uses = ({numbers[name]: units for name, units in p.units.items()} for p in products)
    names = tuple(product.name for product in products)
    steps = _steps([denied_cost if r.denied_cost is None else r.denied_cost for r in resources])
    price_ranges = None
    if any(product.price_range for product in products):
        low, high = floats([p.price_range or (p.fare, p.fare) for p in products]).T
        price_ranges = PriceRanges.of(low, high, [product.price_step or 0 for product in products])
    return Network(
        resources=tuple(numbers),
        capacity=ints([resource.capacity for resource in resources]),
        products=names,
        fares=floats([product.fare for product in products]),
        usage=Usage.of(uses, len(numbers)).ranked(ranks_of(list(numbers)), ranks_of(names)),
        refunds=floats([product.refund for product in products]),
        no_show_refunds=floats([product.no_show_refund for product in products]),
        denied_costs=steps[:, 0].copy(),
        price_ranges=price_ranges,
        fare_classes=tuple(product.fare_class for product in products),
        unit_costs=floats([product.cost for product in products]),
        denied_steps=steps,
    )


def _steps(costs: Sequence[DeniedCost | None]) -> Floats:
    """Return a row for each resource. A short list is filled up with its last cost."""
    lists = [cost if isinstance(cost, tuple) else (cost or 0.0,) for cost in costs]
    width = max(map(len, lists), default=1)
    return floats([row + row[-1:] * (width - len(row)) for row in lists]).reshape(-1, width)

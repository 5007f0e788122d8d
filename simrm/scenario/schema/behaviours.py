"""The schema of how customers choose."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from simrm.errors import quote
from simrm.scenario.fields import Amount, Entry, Many, MistakeError, Name, Number, Positive, Share


def _split(value: Any) -> Any:
    return value.split(">") if isinstance(value, str) else value


def _each_once(names: tuple[str, ...]) -> tuple[str, ...]:
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise ValueError(f"{quote(name)} is listed twice")
        seen.add(name)
    return names


Products = Annotated[Many[Name], BeforeValidator(_split), AfterValidator(_each_once)]


class Logit(Entry):
    """A logit choice: `weights` by product, or utilities linear in fares and attributes."""

    no_purchase: Amount = 1.0
    weights: Annotated[dict[Name, Amount], Field(min_length=1)] | None = None
    products: Products | None = None
    coefficients: dict[Name, Number] | None = None
    intercept: Number = 0.0
    constants: dict[Name, Number] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        given = self.given("weights", "products", "coefficients")
        by_weights = given == ["weights"]
        by_utility = given == ["products", "coefficients"]
        if not (by_utility or (by_weights and not (self.intercept or self.constants))):
            raise ValueError("give weights; or products and coefficients, with an intercept if any")
        for name in self.constants.keys() - set(self.products or ()):
            raise MistakeError(f"{quote(name)} is not among its products", "constants")
        return self

    @property
    def sensitivity(self) -> float:
        """The utility that one more unit of price costs."""
        return -(self.coefficients or {}).get("fare", 0.0)


class _BuyUp(Entry):
    """Customers who start at the cheapest product, and may step up to each dearer one."""

    products: Products
    probability: Share | None = None
    scale: Amount = 1.0

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.probability is not None and self.scale != 1:
            raise ValueError("give probability or scale, not both")
        return self


def _products_alone(value: Any) -> Any:
    return {"products": value} if isinstance(value, str | list | tuple) else value


BuyUp = Annotated[_BuyUp, BeforeValidator(_products_alone)]


class Slope(Entry):
    """A cost that rises along a logistic curve, with the minutes outside the window."""

    cost: Amount
    offset: Number = 0.0
    slope: Positive


class TimeWindow(Entry):
    """The hours within which a customer wants to travel, and the cost of going outside them.

    It spans the shortest trip plus `tolerance` hours. `midpoints` weigh each hour as its middle.
    """

    midpoints: Annotated[Many[Amount], Field(min_length=24, max_length=24)]
    tolerance: Amount
    cv: Amount = 0.3
    cost: Amount = 0.0
    early: Slope | None = None
    late: Slope | None = None

    @model_validator(mode="after")
    def _some_hour(self) -> Self:
        if not any(self.midpoints):
            raise MistakeError("at least one hour needs a weight above 0", "midpoints")
        return self


class Cheapest(Entry):
    """A choice of the least fare plus disutilities, which each customer draws around a mean."""

    products: Products | None = None
    disutility: dict[Name, Number] = Field(default_factory=dict)
    other_seller: Number = 0.0
    time_window: TimeWindow | None = None
    cv: Amount = 0.3

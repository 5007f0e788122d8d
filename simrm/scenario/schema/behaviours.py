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
    """Weights by product; or products, whose utility is linear in their fare and attributes."""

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
    """The hours within which a customer wants to travel. It is as wide as the shortest trip, plus a
    `tolerance` in hours. Its middle falls in each hour of the day with the weights `midpoints`."""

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
    """The least fare plus disutilities. Each of those is drawn once a customer, around its mean."""

    products: Products | None = None
    disutility: dict[Name, Number] = Field(default_factory=dict)
    other_seller: Number = 0.0
    time_window: TimeWindow | None = None
    cv: Amount = 0.3

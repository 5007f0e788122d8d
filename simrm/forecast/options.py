"""The options that choose a policy's forecaster, and how its sales are logged."""

from importlib import metadata
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from simrm.errors import InputError, describe, unknown
from simrm.forecast.forecaster import Forecaster
from simrm.forecast.forecasters.books import Books
from simrm.forecast.forecasters.frat5 import Frat5
from simrm.forecast.forecasters.learned_sell_up import LearnedSellUp
from simrm.forecast.forecasters.pickup import Mean, Pickup
from simrm.forecast.forecasters.price_response import PriceResponse
from simrm.forecast.forecasters.sell_up import Adjustment, SellUp
from simrm.forecast.forecasters.stated import Stated
from simrm.forecast.unconstraining import Unconstraining
from simrm.scenario.fields import Amount, AnyCase, Count, Positive, Share, Units
from simrm.scenario.validation import Options
from simrm.support.arrays import Floats, floats

_SELL_UP = {  # whether each is conditional, and hybrid
    "q": (False, False),
    "conditional": (True, False),
    "hybrid-q": (False, True),
    "hybrid": (True, True),
}
_POISSON = ("mean", "smoothing")
_STATED = ("given", "truth")
_FROM_OFFERS = {"sell-up": LearnedSellUp, "price-response": PriceResponse}
FORECASTS = (*_POISSON, "pickup", "smoothed-pickup", *_SELL_UP, *_FROM_OFFERS, *_STATED, "books")
GROUP = "simrm.forecasters"


def _name_or_forecaster(value: Any) -> Any:
    """Return a built-in forecast's name, or a user's forecaster."""
    if isinstance(value, str) and value.strip().lower() in FORECASTS:
        return value.strip().lower()
    if forecaster := users_forecaster(value):
        return forecaster() if isinstance(forecaster, type) else forecaster
    if str(value).endswith(".py"):
        raise ValueError(f"name the class too, as in {value}:MyForecaster")
    cause = unknown("forecast", value, [*FORECASTS, *_installed()])
    raise ValueError(f"{cause}; or give a simrm.Forecaster")


def users_forecaster(value: Any) -> Forecaster | type[Forecaster] | None:
    """Return the forecaster, or its class, that a value of the option `forecast` stands for."""
    is_name = isinstance(value, str) and value.strip().lower() not in FORECASTS
    if is_name and (entry := _installed().get(value.strip())):
        try:
            value = entry.load()
        except Exception as error:
            raise InputError(f"{entry.value} does not load: {describe(error)}") from error
    is_class = isinstance(value, type) and issubclass(value, Forecaster)
    return value if is_class or isinstance(value, Forecaster) else None


def options_of_forecaster(value: Any) -> set[str]:
    """Return the names of the options that a user's forecaster declares; none for any other."""
    forecaster = users_forecaster(value)
    if forecaster is None:
        return set()
    return set((forecaster if isinstance(forecaster, type) else type(forecaster)).model_fields)


def _installed() -> dict[str, metadata.EntryPoint]:
    return {entry.name: entry for entry in metadata.entry_points(group=GROUP)}


class Learning(Options):
    """These are the options that a policy takes beside its own, to forecast from sales."""

    unconstrain: AnyCase[Unconstraining] = Field(
        "em",
        description=(
            "how to estimate the demand that was turned away: em, normal-em, exposure or none"
        ),
    )
    forecast: Annotated[Any, BeforeValidator(_name_or_forecaster)] = Field(
        "mean",
        description=(
            "how to forecast from past departures, such as mean, smoothing, pickup or sell-up"
        ),
    )
    by: AnyCase[Literal["auto", "leg", "path"]] = Field(
        "auto", description="forecast each fare class on each leg (leg), or each product (path)"
    )
    closed: AnyCase[Literal["start", "end", "either"]] | None = Field(
        None,
        description=(
            "a class counts as closed between two reading dates if it is off sale at the "
            "start, at the end, or at either"
        ),
    )
    alpha: Annotated[Positive, Field(le=1)] = Field(
        0.15, description="with forecast=smoothing, the weight of the latest departure"
    )
    window: Annotated[Count, Field(le=1000)] = Field(
        52, description="how many past departures the forecast remembers"
    )
    warm_up: Units | None = Field(
        None, description="how many departures at the start have every fare on sale"
    )
    daily: bool = Field(False, description="optimize every day, not only at reading dates")
    frat5: Frat5 | None = Field(
        None, description="the multiple of the lowest fare at which half of the customers still buy"
    )
    sell_up: Annotated[Share, Field(gt=0, lt=1)] | None = Field(
        None,
        description=(
            "in place of frat5, the share of customers who buy the next class up when "
            "theirs is closed"
        ),
    )
    adjust: AnyCase[Adjustment] = Field(
        "ki", description="how fares are adjusted for customers who would pay more: ki, mr or none"
    )
    adjust_scale: Share = Field(
        1.0, description="how much of the adjustment of fares to make, from 0 to 1"
    )
    max_cap: Annotated[Amount, Field(ge=1)] = Field(
        10.0, description="the most lowest-fare customers that one sale stands for"
    )
    regression_weight: AnyCase[Literal["none", "sellup"]] = Field(
        "none", description="with forecast=conditional, how past sales are weighted: none or sellup"
    )

    @classmethod
    def of(cls, options: dict[str, Any]) -> "Learning":
        """Read the options, and pass on those that a user's forecaster declares."""
        names = options.keys() & options_of_forecaster(options.get("forecast"))
        if names and (forecaster := users_forecaster(options["forecast"])):
            make = forecaster if isinstance(forecaster, type) else forecaster.with_options
            options = options | {"forecast": make(**{name: options[name] for name in names})}
        return cls(**{name: value for name, value in options.items() if name not in names})

    @model_validator(mode="after")
    def _can_sell_up(self) -> Self:
        if self.knows_sell_up and not self.given("frat5", "sell_up"):
            raise ValueError(
                f"forecast={self.forecast} needs a frat5 curve, or the share who sell_up"
            )
        if self.knows_sell_up and self.sell_up and self.adjust == "mr":
            raise ValueError("adjust=mr goes with a frat5 curve; with sell_up, use adjust=ki")
        return self

    @property
    def _name(self) -> str:
        return self.forecast if isinstance(self.forecast, str) else ""

    @property
    def is_poisson(self) -> bool:
        """Whether the forecast goes by product, and by the policy's own reading dates."""
        return self._name in _POISSON

    @property
    def knows_sell_up(self) -> bool:
        return self._name in _SELL_UP

    @property
    def reads_offers(self) -> bool:
        """Whether it learns how customers answer to what is on offer."""
        return self._name in _FROM_OFFERS

    @property
    def leaves_the_forecast_open(self) -> bool:
        """Whether no option that was given asks for a forecast, or says how to make one."""
        return not self.model_fields_set & {"forecast", "unconstrain", "by", "closed"}

    @property
    def unread(self) -> set[str]:
        """The options that make no difference to this forecast."""
        if self._name in (*_STATED, "books"):
            return type(self).model_fields.keys() - {"forecast", "daily"}
        if self.reads_offers:
            return type(self).model_fields.keys() - {"forecast", "daily", "window", "warm_up"}
        unread = set() if self._name.startswith("smooth") else {"alpha"}
        if not self.knows_sell_up:
            return unread | {
                "frat5",
                "sell_up",
                "adjust",
                "adjust_scale",
                "max_cap",
                "regression_weight",
            }
        conditional, _ = _SELL_UP[self._name]
        return (
            unread
            | {"max_cap" if conditional else "regression_weight"}
            | ({"frat5"} if self.sell_up else set())
        )

    @property
    def reads_flags_alone(self) -> bool:
        """Whether all that the forecast asks of a class is if it was ever closed."""
        return bool(self._name) and not self.knows_sell_up and self.unconstrain != "exposure"

    @property
    def snapshots(self) -> Floats:
        """How far through each timeframe the seller notes what is on sale."""
        closed = self.closed
        if closed is None and self.is_poisson and self.unconstrain != "normal-em":
            count = {"none": 1, "em": 4, "exposure": 16}[self.unconstrain]
            return floats(np.arange(1, count + 1) / count)
        if closed is None and self.unconstrain == "exposure":
            return floats(np.linspace(0, 1, 16))
        return floats({"start": [0], "end": [1], "either": [0, 1]}[closed or "either"])

    def forecaster(self) -> Forecaster:
        if isinstance(self.forecast, Forecaster):
            return self.forecast
        if self.forecast == "books":
            return Books()
        if self.forecast in _FROM_OFFERS:
            return _FROM_OFFERS[self.forecast]()
        if self.forecast in _STATED:
            return Stated(truth=self.forecast == "truth")
        alpha = self.alpha if self.forecast.startswith("smooth") else None
        if self.forecast not in _SELL_UP:
            return Mean(alpha=alpha) if self.is_poisson else Pickup(alpha=alpha)
        conditional, hybrid = _SELL_UP[self.forecast]
        return SellUp(
            conditional=conditional,
            hybrid=hybrid,
            frat5=self.frat5 if self.sell_up is None else None,
            weigh_by_sell_up=self.regression_weight == "sellup",
            **self.model_dump(include={"sell_up", "adjust", "adjust_scale", "max_cap"}),
        )

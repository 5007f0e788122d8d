"""The protocol that every policy follows, built in or not."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np
from pydantic import Field, PrivateAttr

from simrm.errors import SimrmError
from simrm.inventory.controls.bid_prices import BidPrices
from simrm.inventory.controls.control import Control
from simrm.model.features import Feature
from simrm.policy.guide import option_table
from simrm.policy.options import written
from simrm.policy.state import Request, State
from simrm.scenario.fields import Name
from simrm.scenario.schema.cancellations import Overbook
from simrm.scenario.schema.times import ReadingCount
from simrm.scenario.validation import Options

_ON_NET_DEMAND = {
    Feature.ATTRITION: (
        "counts each booking by its chance to be used, and each fare net of expected refunds"
    )
}
_BY_PACE = {
    Feature.DEMAND_FACTORS: "plans on the mean level of demand, given this season's sales so far"
}


class Situation(NamedTuple):
    """A situation is what a policy may know of a scenario when it chooses a method in `choose`.

    Attributes:
        state: The opening `State`, with no overbooking.
        features: Each `Feature` that the forecast has.
        may_be_wrong: Whether the scenario gives a forecast apart from its demand.
        is_revised: Whether there is a new forecast at each reading date, as in a backtest.
        overbook: The scenario's rule.
        may_overbook: Whether the scenario gives a cost of denied service, and no rule or level.
        reads_season: Whether the policy's forecaster reads the season's sales itself. Each
            replication then has a forecast of its own at each reading date, and takes no `pace`.
        has_books: Whether there are an export's books to draw futures from, as in a backtest.
        has_rivals: Whether other sellers meet the same customers.

    >>> import simrm
    >>> from simrm_policies.lp import Dlp
    >>> class Wary(simrm.Policy):
    ...     def choose(self, situation):
    ...         return [Dlp(pace=situation.may_be_wrong)]
    >>> simrm.solve("two-leg", Wary()).chosen
    'dlp:pace=false'
    """

    state: State
    features: tuple[Feature, ...]
    may_be_wrong: bool
    is_revised: bool
    overbook: Overbook
    may_overbook: bool
    reads_season: bool = False
    has_books: bool = False
    has_rivals: bool = False


class Policy(Options):
    """A policy decides what is on sale. Subclass it; options are annotated class attributes.

    Override `control` to run at kernel speed, or `accept` to decide each request in Python.
    Either must depend on its arguments alone: equal states are solved once, in any order.

    Args:
        readings: Evenly spaced reading dates, in place of the scenario's.
        overbook: `none`, `cost`, `service` or a multiple of capacity, in place of the scenario's.
        pace: Update the forecast from this season's sales at each reading date.
        label: Its name in the results.

    Attributes:
        batched: Set it if `control` takes many states at once, as the rows of `state.remaining`.
        batched_forecasts: Set it if it also takes a forecast whose moments and fares have those
            rows, as series that learn do. A subclass must set it again.
        by_leg: Set it if it plans each resource by itself, and so reads `forecast.on_legs`.
        needs_history: Set it to read `state.sold` or `state.previous`. States then come one by one.
        each_request: Set it to have `control` called again before every request. That is slow.
        trains_quickly: Set it if sampling with `state.rng` takes milliseconds. It then gets more
            training draws, and so narrower intervals.
        reoptimizes: Clear it if the opening control is meant to last.
        plans: Clear it if the policy makes no use of the forecast. It and its control then see
            the units on hand and the prices asked, whatever may cancel.
        prices_denial: Set it if `control` runs a dynamic program on the forecast's requests. Under
            `overbook=cost` that program pays for denied service, so it decides how far to overbook.
        is_exact: Set it if the control is that of a plain `solve_dp`. Where one resource's bookings
            share one hazard, they then count whole, and the program cancels them itself.
        reads_futures: Set it if `control` plans on `forecast.futures()`, which a backtest has. It
            then sees the units on hand, and under `overbook=cost` it alone decides on them.
        watches_rivals: Set it to have a few seasons rehearsed first, so that the forecast allows
            for what the rivals' policies really have on sale. Otherwise they never sell out.
        approximations: By `Feature`, how the policy simplifies it; shown with the results.
        refusals: By `Feature` that it cannot handle, what to use instead.

    >>> import simrm
    >>> class Floor(simrm.Policy):
    ...     least: float = 90
    ...
    ...     def control(self, state):
    ...         return simrm.BidPrices([self.least] * len(state.network.resources))
    >>> simrm.solve("two-leg", Floor(least=70)).control.prices
    [70.0, 70.0]
    """

    readings: ReadingCount | None = Field(
        default=None,
        description=(
            "how many times a season the policy solves again, at even intervals; by "
            "default, at the scenario's reading dates"
        ),
    )
    overbook: Overbook | None = Field(
        default=None,
        description=(
            "how far to overbook: none, cost (weigh the cost of denied service), service "
            "(keep a service level) or a multiple of capacity such as 1.1; by default, as "
            "the scenario says"
        ),
    )
    pace: bool = Field(
        default=False, description="update the forecast from this season's sales at reading dates"
    )
    label: Name | None = Field(default=None, description="the policy's name in the results")

    batched: ClassVar[bool] = False
    batched_forecasts: ClassVar[bool] = False
    by_leg: ClassVar[bool] = False
    needs_history: ClassVar[bool] = False
    each_request: ClassVar[bool] = False
    trains_quickly: ClassVar[bool] = False
    plans: ClassVar[bool] = True
    prices_denial: ClassVar[bool] = False
    is_exact: ClassVar[bool] = False
    reads_futures: ClassVar[bool] = False
    watches_rivals: ClassVar[bool] = False
    reoptimizes: ClassVar[bool] = True
    approximations: ClassVar[Mapping[Feature, str]] = {}
    refusals: ClassVar[Mapping[Feature, str]] = {}

    _accepts: ClassVar[bool] = False
    _chooses: ClassVar[bool] = False
    _learns: dict[str, Any] = PrivateAttr(default_factory=dict)

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        if "__init__" in vars(cls):
            raise SimrmError(
                f"{cls.__name__}: a policy has no __init__; declare each option as an annotated "
                "class attribute, such as 'markup: float = 1.1'"
            )
        # A subclass says what it does by the methods that it defines. All other code reads flags.
        cls._accepts = cls.accept is not Policy.accept
        cls._chooses = cls.choose is not Policy.choose
        if "batched_forecasts" not in vars(cls):
            cls.batched_forecasts = False

    def choose(self, situation: Situation) -> Iterable["Policy | tuple[Policy, ...]"]:
        """Policies to run in this one's place, best first. The first that can cope runs.

        Those in a tuple are tried on seasons that are drawn from the forecast, and the best runs.
        """
        return [self]

    def control(self, state: State) -> Control:
        """The control from this reading date to the next. By default, everything is on sale."""
        return BidPrices(np.zeros(len(state.network.resources)))

    def accept(self, request: Request, state: State) -> bool:
        """Whether a request may go on to the control and the inventory."""
        return True

    def notes(self, features: Collection[Feature]) -> dict[Feature, str]:
        """How the policy simplifies each of a scenario's features, where it does."""
        stated = {**(_ON_NET_DEMAND if self.counts_by_chance else {}), **self.approximations}
        stated |= _BY_PACE if self.pace else {}
        return {feature: stated[feature] for feature in features if feature in stated}

    def simplifications(self, state: State) -> list[str] | None:
        """How its model of the customers differs from them, if it has one of its own."""
        return None

    @property
    def lasts(self) -> bool:
        """Whether the opening control is never replaced."""
        return not self.reoptimizes

    @property
    def counts_by_chance(self) -> bool:
        """Whether it and its control count each booking by its chance to last."""
        return self.plans and not self.reads_futures

    @property
    def decides_in_python(self) -> bool:
        return self.each_request or self._accepts

    @property
    def chooses(self) -> bool:
        """Whether it may choose another policy to run in its place."""
        return self._chooses

    def options_text(self) -> str:
        """The options that were given, as they are written on the command line."""
        given = self.model_dump(exclude_unset=True, exclude={"label"})
        return ",".join(f"{key}={written(value)}" for key, value in given.items())

    def _repr_html_(self) -> str:
        return option_table(self, self.label).html()

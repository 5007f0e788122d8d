"""The protocol that every policy follows, built in or not."""

import json
from collections.abc import Collection, Mapping
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from simrm.errors import SimrmError
from simrm.inventory.controls.bid_prices import BidPrices
from simrm.inventory.controls.control import Control
from simrm.policy.features import Feature
from simrm.policy.state import Request, State
from simrm.scenario.fields import Name
from simrm.scenario.schema.cancellations import Overbook
from simrm.scenario.schema.times import ReadingCount
from simrm.scenario.validation import Options

_ON_NET_DEMAND = {Feature.ATTRITION: "plans on the demand that will not cancel, at full fares"}


class Policy(Options):
    """Decides what is on sale. Subclass it; options are annotated class attributes.

    Override `control` to run at kernel speed, or `accept` to decide each request in Python.
    Either must depend on its arguments alone: equal states are solved once, in any order.

    Args:
        readings: Evenly spaced reading dates, in place of the scenario's.
        overbook: `none`, `cost`, `service` or a multiple of capacity, in place of the scenario's.
        label: Its name in the results.

    Attributes:
        batched: Set it if `control` takes many states at once, as the rows of `state.remaining`.
        needs_history: Set it to read `state.sold` or `state.previous`.
        reoptimizes: Clear it if the opening control is meant to last.
        plans: Clear it if the policy makes no use of the forecast.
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
        default=None, description="evenly spaced reading dates, in place of the scenario's"
    )
    overbook: Overbook | None = Field(
        default=None,
        description="none, cost, service or a multiple of capacity; else the scenario's",
    )
    label: Name | None = Field(default=None, description="its name in the results")

    batched: ClassVar[bool] = False
    """Whether `control` takes many states at once, as the rows of `state.remaining`."""
    needs_history: ClassVar[bool] = False
    """Whether `control` reads `state.sold` or `state.previous`. States then come one by one."""
    plans: ClassVar[bool] = True
    """False if it makes no use of the forecast."""
    reoptimizes: ClassVar[bool] = True
    """False if the opening control is meant to last, whatever the reading dates."""
    approximations: ClassVar[Mapping[Feature, str]] = {}
    """How the policy simplifies a feature; shown with the results of a scenario that has it."""
    refusals: ClassVar[Mapping[Feature, str]] = {}
    """The features it cannot handle, each with what to use instead."""

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        if "__init__" in vars(cls):
            raise SimrmError(
                f"{cls.__name__}: a policy has no __init__; declare each option as an annotated "
                "class attribute, such as 'markup: float = 1.1'"
            )

    def control(self, state: State) -> Control:
        """The control from this reading date to the next. By default, everything is on sale."""
        return BidPrices(np.zeros(len(state.network.resources)))

    def accept(self, request: Request, state: State) -> bool:
        """Whether a request may go on to the control and the inventory."""
        return True

    def notes(self, features: Collection[Feature]) -> dict[Feature, str]:
        """How the policy simplifies each of a scenario's features, where it does."""
        stated = {**(_ON_NET_DEMAND if self.plans else {}), **self.approximations}
        return {feature: stated[feature] for feature in features if feature in stated}

    @property
    def lasts(self) -> bool:
        """Whether the opening control is never replaced."""
        return not self.reoptimizes

    @property
    def decides_in_python(self) -> bool:
        return type(self).accept is not Policy.accept

    def options_text(self) -> str:
        """The options that were given, as they are written on the command line."""
        given = self.model_dump(exclude_unset=True, exclude={"label"})
        return ",".join(f"{key}={_written(value)}" for key, value in given.items())


def _written(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, tuple | list):
        return f"[{','.join(map(_written, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_written(item)}" for key, item in value.items()) + "}"
    return json.dumps(value) if isinstance(value, bool) else str(value)

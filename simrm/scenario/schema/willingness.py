"""The schema of the most that a customer will pay."""

import itertools
import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, model_validator

from simrm.scenario.fields import Amount, AsList, AsMap, Entry, MistakeError, Positive, Share
from simrm.support import size_limits


class Exponential(Entry):
    """An exponential law above the `least` that all pay, given by its `mean` or `median`."""

    mean: Positive | None = None
    median: Positive | None = None
    least: Amount = 0.0

    @model_validator(mode="after")
    def _one_centre(self) -> Self:
        if len(self.given("mean", "median")) != 1:
            raise ValueError("give mean or median")
        if (self.mean or self.median or 0) < self.least:
            raise MistakeError("must not be above the mean or median", "least")
        return self

    @property
    def scale(self) -> float:
        """The mean of what is paid above the least."""
        if self.mean:
            return self.mean - self.least
        return ((self.median or 0) - self.least) / math.log(2)


class Bell(Entry):
    mean: Positive
    sd: Positive


class PayLaw(Entry):
    """The law of the most that a customer will pay. Exactly one of its keys is given."""

    exponential: Exponential | None = None
    uniform: tuple[Amount, Amount] | None = None
    normal: Bell | None = None
    lognormal: Bell | None = None
    table: (
        Annotated[dict[Amount, Share], Field(min_length=1, max_length=size_limits.LAW_POINTS)]
        | None
    ) = None

    @model_validator(mode="after")
    def _one_law(self) -> Self:
        if len(self.given(*type(self).model_fields)) != 1:
            raise ValueError("give one of exponential, uniform, normal, lognormal and table")
        if self.uniform and self.uniform[0] >= self.uniform[1]:
            raise MistakeError("give the lower end first", "uniform")
        for (_, lower), (price, higher) in itertools.pairwise(sorted((self.table or {}).items())):
            if higher > lower:
                cause = (
                    f"the share who would pay rises at {price:g}; give the share who pay each "
                    "price or more"
                )
                raise MistakeError(cause, "table")
        return self


def _by_time_or_not(value: Any) -> str:
    """The branch of `WillPay` to take. A map whose keys are times takes the one tagged as a
    list."""
    keys = list(value) if isinstance(value, Mapping) else []
    return "<list>" if keys and str(keys[0]).replace(".", "", 1).isdigit() else "<map>"


WillPay = Annotated[AsMap[PayLaw] | AsList[dict[Amount, PayLaw]], Discriminator(_by_time_or_not)]

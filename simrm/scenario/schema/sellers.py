"""The schema of sellers who compete, and of a series of departures through which they learn."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from simrm.scenario.fields import AsMap, AsScalar, Count, Entry, MistakeError, Name, Units, by_shape
from simrm.scenario.schema.belief import Belief
from simrm.scenario.validation import changed
from simrm.support import size_limits

PolicyEntry = Annotated[
    AsScalar[str] | AsMap[dict[str, Any]], by_shape("a policy's name, or a map with its options,")
]


class Seller(Entry):
    """One of the sellers who compete. `learns` has the learning loop's options for its policy."""

    name: Name
    policy: PolicyEntry = "fcfs"
    forecast: Belief | None = None
    learns: dict[str, Any] = Field(default_factory=dict)

    def scaled(self, demand: float, forecast: float) -> Self:
        """The seller with its own forecast, if it has one, scaled as `Belief.scaled` does."""
        return changed(self, forecast=self.forecast and self.forecast.scaled(demand, forecast))


class Series(Entry):
    """The series of departures to learn over. `learns` has the options for every policy."""

    series: Annotated[Count, Field(le=size_limits.REPLICATIONS)] = 20
    departures: Annotated[Count, Field(le=size_limits.DEPARTURES)] = 60
    burn_in: Units | None = None
    seed: Annotated[int, Field(ge=0, le=size_limits.SEED)] = 0
    learns: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _some_left(self) -> Self:
        if self.left_out >= self.departures:
            raise MistakeError(
                f"must be from 0 to {self.departures - 1:,}, not {self.burn_in}", "burn_in"
            )
        return self

    @property
    def left_out(self) -> int:
        """The number of first departures that results do not count: by default, a third."""
        return self.departures // 3 if self.burn_in is None else self.burn_in

"""These are the bodies of the requests and answers about properties."""

import datetime
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, Field, model_validator

from simrm.history.bookings import MOST_NIGHTS
from simrm.history.books.event_table import LONGEST_EVENT
from simrm.service import quotas
from simrm.service.bodies import Body, Capacity, File
from simrm.support import size_limits
from simrm.support.names import tidy_name


def _one_line(text: Any) -> Any:
    """A user's words, without what cannot be shown or saved. A second pass changes nothing."""
    if not isinstance(text, str):
        return text
    shown = (char for char in tidy_name(text) if char.isprintable() or char in "\u200c\u200d")
    return tidy_name("".join(shown))


def _written_date(text: Any) -> Any:
    if "-" not in str(text)[1:]:  # pydantic would take a number, even in quotes, for seconds
        raise ValueError("write a date as year-month-day, such as 2025-06-14")
    return text


Words = Annotated[str, Field(max_length=size_limits.NAME_LENGTH), BeforeValidator(_one_line)]
Name = Annotated[
    str, Field(min_length=1, max_length=size_limits.NAME_LENGTH), BeforeValidator(_one_line)
]
Date = Annotated[
    datetime.date,
    Field(ge=datetime.date(1971, 1, 1), le=datetime.date(2098, 12, 31)),
    BeforeValidator(_written_date),
]
Amount = Annotated[float, Field(ge=0, le=size_limits.AMOUNT)]
Days = Annotated[int, Field(ge=1, le=quotas.DAYS_OF_ADVICE, description="How many coming dates.")]
Elasticity = Annotated[float, Field(gt=0, le=20)]
Mapping = Annotated[
    str, Field(max_length=quotas.MAPPING_LETTERS, description="The text of a mapping file.")
]
Files = Annotated[list[File], Field(min_length=1, max_length=size_limits.TABLE_FILES)]


class Settings(Body):
    """A property's settings. Those after its name are arguments of `simrm.advise`."""

    name: Name
    capacity: Capacity | None = None
    days: Days = 90
    denied_cost: Amount | None = None
    elasticity: Elasticity | None = None


class ChangedSettings(Body):
    """Only the keys that are sent are changed. A null takes a setting out."""

    name: Name | None = None
    capacity: Capacity | None = None
    days: Days | None = None
    denied_cost: Amount | None = None
    elasticity: Elasticity | None = None
    mapping: Mapping | None = Field(None, description="How later exports are to be read.")


class NewProperty(Settings):
    files: Files
    mapping: Mapping | None = None
    as_of: Date | None = Field(None, description="By default, the export's last day of booking.")


class NewExport(Body):
    files: Files
    mapping: Mapping | None = Field(None, description="In place of the property's, from now on.")
    as_of: Date | None = None
    replace: bool = Field(
        False, description="Take it even if it does not follow from the last one."
    )


class NewEvent(Body):
    name: Name = Field(description="The same each time that it is held.")
    first: Date
    last: Date | None = None

    @model_validator(mode="after")
    def _not_too_long(self) -> Self:
        if not 0 <= ((self.last or self.first) - self.first).days < LONGEST_EVENT:
            raise ValueError(
                f"an event ends on or after its first day, and lasts at most {LONGEST_EVENT} days"
            )
        return self


class MarkedEvent(NewEvent):
    id: str


class NewOverride(Body):
    date: Date
    forecast: float = Field(
        ge=0, le=size_limits.UNITS, description="The units that will be wanted in all."
    )
    reason: Name
    resource: Words = Field("", description="A type of room, a service or a leg; by default, all.")


class StandingOverride(NewOverride):
    id: str


class Group(Body):
    """The arguments of `simrm.quote`."""

    arrival: Date
    party: int = Field(ge=1, le=size_limits.PARTY)
    nights: int = Field(1, ge=1, le=MOST_NIGHTS)
    rate: Amount | None = None
    resource: Words | None = None
    service: Words | None = None


class PropertySummary(BaseModel):
    id: str
    name: str
    as_of: datetime.date


class PropertyView(PropertySummary):
    business: str = Field(description="`hotel` or `departures`.")
    capacity: Capacity | None
    days: int
    denied_cost: float | None
    elasticity: float | None
    mapping: str | None
    resources: list[str]
    services: list[str]
    events: list[MarkedEvent]
    overrides: list[StandingOverride]
    kept: str = Field(description="What is kept of the export, and for how long.")


class Advised(PropertyView):
    """A property after a change, with its new advice in brief."""

    summary: str
    warnings: list[str]
    changes: dict[str, Any] | None = Field(description="What this request changed in the advice.")

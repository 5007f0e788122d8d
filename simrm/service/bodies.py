"""These are the bodies of requests and answers, as the OpenAPI document shows them."""

from typing import Annotated, Any, Literal, Self

from fastapi import Header
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from simrm.support import size_limits
from simrm.support.names import tidy_name

Whole = Annotated[int, Field(ge=0, le=size_limits.SEED)]
ScenarioSpec = Annotated[
    str | dict[str, Any], Field(description="A bundled name, or a scenario.", examples=["two-leg"])
]
PolicySpec = Annotated[
    str | dict[str, Any], Field(description="As in a scenario's policies.", examples=["davn"])
]
ProductName = Annotated[
    str,
    Field(max_length=size_limits.NAME_LENGTH),
    BeforeValidator(lambda name: tidy_name(str(name)) if type(name) in (str, int) else name),
]
Time = Annotated[float, Field(ge=0)]
Price = Annotated[float, Field(ge=0)]
Scale = Annotated[float, Field(ge=0, le=1e6)]
Day = Annotated[str, Field(max_length=40, examples=["2025-03-01"])]
Units = Annotated[int, Field(ge=0, le=size_limits.UNITS)]
Capacity = Units | dict[str, Units]
Key = Annotated[
    str | None,
    Header(
        min_length=1, max_length=200, description="A retry with the same key gets the first answer."
    ),
]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class NewInventory(Body):
    scenario: ScenarioSpec
    policy: PolicySpec
    seller: ProductName | None = Field(
        None, description="With sellers, whose it is; by default the first's."
    )
    seed: Whole = 0
    replication: int = Field(
        0, ge=0, le=size_limits.REPLICATIONS, description="Whose coins to flip."
    )
    capacity_scale: Scale = 1
    demand_scale: Scale = 1
    forecast_scale: Scale = 1


class NewBooking(Body):
    product: ProductName | None = None
    prefers: list[ProductName] | None = Field(
        None, max_length=1000, description="In place of product: a ranked list."
    )
    party: int = Field(1, ge=1, le=size_limits.PARTY)
    segment: ProductName | None = Field(
        None, description="Its name, or #1 for the first; for the chance that the booking lasts."
    )
    splits: bool = False
    fare_multiplier: float = Field(1, ge=0, le=1e6)
    quote: Price | dict[ProductName, Price] | None = Field(
        None,
        description="The `price` that was offered, or one by product. No unit is sold for more.",
    )
    time: Time | None = Field(None, description="Advance the clock to this time first.")

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.product is None) == (self.prefers is None):
            raise ValueError("give product, or prefers")
        return self

    @property
    def ranked(self) -> list[str]:
        return self.prefers or [] if self.product is None else [self.product]


class ClockChange(Body):
    time: Time = Field(description="The horizon is departure.")
    no_shows: list[Whole] = Field([], description="At departure: the bookings that were not used.")


class NewCampaign(Body):
    name: str = "campaign"
    format: Literal[1] = 1
    scenario: ScenarioSpec | None = Field(None, description="Short for a list of one.")
    scenarios: list[ScenarioSpec] | None = None
    policies: list[PolicySpec] | None = None
    grid: dict[str, list[Any]] = {}
    replications: int | None = Field(None, ge=1)
    precision: float | None = Field(None, gt=0)
    seed: Whole | None = None
    bound: str = "auto"
    seller: ProductName | None = None
    learning: dict[str, Any] | None = Field(
        None, description="Run the learning loop; `{}` for its usual settings."
    )


class File(Body):
    name: str = Field(
        max_length=size_limits.NAME_LENGTH, description="Its ending tells its format."
    )
    content: str = Field(description="The file's bytes in base64.")


class ScenarioFile(File):
    tables: list[File] = Field(
        [],
        max_length=size_limits.TABLE_FILES,
        description="The tables and other files that it names.",
    )


class Export(Body):
    files: list[File] = Field(min_length=1, max_length=size_limits.TABLE_FILES)
    mapping: str | None = Field(None, description="The text of a mapping file.")


class ExportToRead(Export):
    columns: dict[str, list[str]] | None = Field(
        None, max_length=100, description="Headers by role, in place of the mapping's."
    )
    sheet: str | None = Field(None, description="The one to suggest a mapping for; * for all.")
    for_advice: bool = Field(False, description="Keep the dates that are still on sale.")


class ExportToFit(Export):
    first: Day | None = Field(None, description="The first departure or arrival to fit on.")
    last: Day | None = None
    arrivals: tuple[Day, Day] | None = Field(None, description="A hotel's dates to plan for.")
    capacity: Capacity | None = None
    classes: int = 3


class NewBacktest(Export):
    name: Annotated[str, Field(min_length=1, max_length=size_limits.NAME_LENGTH)] | None = None
    policies: list[PolicySpec] | None = None
    first: Day = Field(description="The first departure or arrival to replay.")
    last: Day | None = None
    fit_first: Day | None = None
    fit_last: Day | None = None
    every: int | None = Field(
        None, ge=1, le=366, description="For a hotel's season: the days in a period."
    )
    capacity: Capacity | None = None
    classes: int = Field(3, ge=1, le=99)
    denied_cost: Price | None = None
    empty_start: bool = False
    seed: Whole = 0


class Problem(BaseModel):
    detail: str
    field: str | None = None


class InventorySummary(BaseModel):
    id: str
    scenario: str
    policy: str


class Inventory(InventorySummary):
    time: float
    horizon: float
    departed: bool
    reading_dates: list[float]
    capacity: dict[str, int]
    authorization: dict[str, int] = Field(description="The most units that may be held.")
    remaining: dict[str, int] = Field(description="The authorization less the units held.")
    revenue: float
    sold: dict[str, int]
    denied: dict[str, int]
    in_hand: int = Field(description="The bookings that it opened with, its first events.")
    notes: list[str]
    events: int = Field(description="How many its ledger holds.")
    time_unit: Literal["day", "period"]
    currency: str | None


class Offer(BaseModel):
    model_config = ConfigDict(extra="allow")

    product: str
    fare: float
    price: float | None = Field(description="What a unit costs now, if it is on sale.")
    on_sale: bool
    reason: str
    bid_price: float | None = None


class Offers(BaseModel):
    time: float
    bid_prices: dict[str, float | None]
    products: list[Offer]


class Sale(BaseModel):
    product: str
    quantity: int
    price: float


class Event(BaseModel):
    """An entry of the ledger. That of a sale has the booking's `id`."""

    model_config = ConfigDict(extra="allow")

    id: int
    event: Literal["sold", "refused", "cancelled", "clock"]
    time: float
    at: str | None = Field(
        None, description="When it was decided, in UTC. 0.1.0 kept no such time."
    )
    amount: float = Field(description="What it added to the revenue.")
    sales: list[Sale] = []


class Booking(Event):
    status: Literal["standing", "cancelled", "no-show", "departed"]
    cancellation: Event | None = None


class LedgerPage(BaseModel):
    events: list[Event]
    next: int | None = Field(description="Pass it as `after` for the next page.")


class Outcome(BaseModel):
    winner: str | None = Field(description="None if no one policy has won.")
    tied: list[str] = Field(description="Those that cannot be told from it.")
    verdict: str


class CampaignStatus(BaseModel):
    id: str
    name: str
    submitted: str
    state: Literal["queued", "running", "done", "failed", "cancelled"]
    done: int
    total: int
    error: str | None
    settings: dict[str, Any] = Field(description="What was asked for, with its `kind`.")
    outcome: Outcome | None = Field(description="Once it is done.")


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    return {status: {"model": Problem} for status in statuses}

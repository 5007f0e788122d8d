"""The parts of advice, as typed records. Their fields are the keys of its JSON."""

from dataclasses import dataclass, is_dataclass
from typing import Any, NamedTuple

from simrm.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Range:
    """This is a `mean`, with a range from `low` to `high` that should hold 80% of the time."""

    mean: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class DateAdvice:
    """This is the advice for one resource on one date."""

    date: str
    resource: str
    capacity: int
    on_books: int
    last_year_on_books: int | None
    """What stood 364 days earlier, for the date 364 days earlier."""
    usual_on_books: float | None
    """What stood this many days ahead, on the dates that the forecast takes as like this one."""
    forecast: Range
    """Of the units that are finally used."""
    demand: float
    """The units that would be used, if there were room for all."""
    will_show: float
    """The units on the books that are expected to be used. The rest of the demand is to come."""
    sell_out_chance: float
    denial_chance: float
    """That more of the bookings in hand show than there is room for."""
    bid_price: float
    """On a closed date, at least the dearest price that a unit has fetched of late."""
    authorization: int
    is_open: bool
    """Whether fewer are on the books than the authorization."""
    needs_action: bool
    """Whether it is closed, or its bid price is high enough to refuse the cheapest bookings."""
    event: str | None
    override: str | None
    """If the forecast is a manager's own, the reason that was given, which may be empty."""
    usual_rate: float | None = None
    """With an elasticity, the mean price of a unit that the bookings to come would pay."""
    suggested_rate: float | None = None


@dataclass(frozen=True, kw_only=True)
class StayAdvice:
    """These are the lowest rates a night to accept, for stays of 1, 2, 3 and more nights.

    A stay that has a closed night has None.
    """

    arrival: str
    resource: str
    lowest_rates: list[float | None]


@dataclass(frozen=True, kw_only=True)
class FareAdvice:
    """This says whether to sell a product on one departure, at its usual `fare`."""

    date: str
    service: str
    product: str
    fare: float
    lowest_fare: float | None
    """The least to accept; None if a leg is closed."""
    is_open: bool


@dataclass(frozen=True, kw_only=True)
class Alert:
    """An alert is of the `kind` `denial`, `sell_out`, `ahead`, `behind` or `new_event`."""

    kind: str
    first: str
    last: str
    resources: list[str]
    text: str


@dataclass(frozen=True, kw_only=True)
class Priority:
    """This is one of the dates that most need action: what to do, and why."""

    date: str
    resource: str
    action: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class PastForecast:
    """This is what was forecast for a date that has passed, and the units that were then used.

    Both are summed over the resources.
    """

    date: str
    days_ahead: int
    forecast: float
    used: float


class BookingCurves(NamedTuple):
    """These are the units on the books so many `days_before` each entry of the advice's dates.

    Both tables are (entries, days). NaN stands for a day that is to come, or before the history.
    """

    days_before: Ints
    this_year: Floats
    last_year: Floats


@dataclass(frozen=True, kw_only=True)
class Accuracy:
    """This is how past forecasts did, `first` to `last` days ahead. Errors are mean absolute."""

    first: int
    last: int
    forecasts: int
    error: float
    pickup_error: float
    """That of the books plus the mean net pickup of the last eight such weekdays."""
    range_held: float
    """The share of the forecasts whose 80% range held the outcome."""


@dataclass(frozen=True, kw_only=True)
class RoomForControl:
    """This is how far demand went beyond the capacity, on the past dates of up to a year."""

    dates: int
    full_dates: int
    overflow: float
    """The share of the demand that did not fit."""
    shows_gain: bool


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Findings:
    """These are all the figures and sentences of one morning. `Advice` describes them."""

    source: str
    as_of: str
    dates: list[DateAdvice]
    stays: list[StayAdvice]
    fares: list[FareAdvice]
    priorities: list[Priority]
    alerts: list[Alert]
    further_alerts: int
    accuracy: list[Accuracy]
    past_forecasts: list[PastForecast]
    control: RoomForControl
    warnings: list[str]
    notes: list[str]
    understood: dict[str, Any]
    currency: str | None
    _account: list[str]
    _curves: BookingCurves

    @property
    def is_hotel(self) -> bool:
        """Whether the advice is for stays, and not for departures."""
        return bool(self.understood["business"] == "hotel")


def plain(value: Any) -> Any:
    """Return records as plain data. This is far quicker than `dataclasses.asdict`."""
    if isinstance(value, list):
        return [plain(item) for item in value]
    if is_dataclass(value):
        return {name: plain(item) for name, item in vars(value).items()}
    return value

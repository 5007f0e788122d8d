"""A booking history as arrays, with a row for each booking."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from simrm.errors import InputError, unknown
from simrm.support import size_limits
from simrm.support.arrays import Flags, Floats, Ints, floats, ints
from simrm.tables.values.dates import iso

STAYED, CANCELLED, NO_SHOW = range(3)
MOST_NIGHTS = 366
MOST_LEAD = 3660

_GOLDEN = (5**0.5 - 1) / 2


class Rows(NamedTuple):
    """Bookings as columns. A figure that is not known is NaN."""

    day: Ints  # of departure, or of a hotel guest's arrival, as an ordinal
    departure: Ints  # a number for the departure, distinct across days
    lead: Ints  # the days from the booking to `day`
    family: Ints  # a place among the history's families
    nights: Ints  # 1, except at a hotel
    party: Ints  # the seats or rooms
    status: Ints  # STAYED, CANCELLED or NO_SHOW
    price: Floats  # of one seat, or of one room for one night
    kept: Floats  # the money kept from the whole booking, if it was not used
    cancel_lead: Floats  # the days from the cancellation to `day`
    segment: Ints  # a number for the channel or market; 0 if there is none
    service: Ints  # a place among the history's services

    def where(self, chosen: Flags | Ints) -> "Rows":
        if chosen.dtype == np.bool_:
            if chosen.all():
                return self
            chosen = np.flatnonzero(chosen)
        return Rows._make(column[chosen] for column in self)

    def followed_by(self, others: "Rows") -> "Rows":
        return Rows._make(map(np.concatenate, zip(self, others, strict=True)))

    @property
    def amount(self) -> Floats:
        """The price of each whole booking."""
        return floats(self.price * self.nights * self.party)

    @property
    def earned(self) -> Floats:
        return np.where(self.status == STAYED, self.amount, self.kept)

    @property
    def booked(self) -> Ints:
        """The day on which each booking was made."""
        return self.day - self.lead

    @property
    def gone(self) -> Floats:
        """The day on which each booking was cancelled or did not show; infinity if it was used."""
        return np.where(self.status == STAYED, np.inf, self.day - np.nan_to_num(self.cancel_lead))

    def standing_again(self, chosen: Flags) -> "Rows":
        """These rows, with the `chosen` ones as they were before they were cancelled or missed."""
        return self._replace(
            status=np.where(chosen, STAYED, self.status),
            kept=np.where(chosen, 0.0, self.kept),
            cancel_lead=np.where(chosen, np.nan, self.cancel_lead),
        )

    def with_cancel_dates(self, exported: float) -> "Rows":
        """These rows, with a date for each cancellation that has none.

        The dates are spread evenly from booking to service, or to the day that the rows were
        `exported` if that came first. Bookings that are alike get the same date, in any order.
        """
        is_undated = (self.status == CANCELLED) & np.isnan(self.cancel_lead)
        way = (self.day * _GOLDEN + self.lead * 2**0.5 + self.nights * 3**0.5) % 1
        days = np.maximum(np.minimum(self.day, exported) - self.booked, 0) + 1
        assumed = self.lead - np.floor(way * days)
        return self._replace(cancel_lead=np.where(is_undated, assumed, self.cancel_lead))

    def priced(self, others: "Rows") -> "Rows":
        """These rows, with each unknown price taken from a like booking of the nearest date.

        Prices come from these rows, or else from the `others`, and are spread evenly over those.
        """
        unknown = np.flatnonzero(np.isnan(self.price))
        known = self.where(~np.isnan(self.price)) if unknown.size < self.day.size else others
        known = known.where(~np.isnan(known.price))
        if known.day.size == 0:
            raise InputError("no booking of those dates shows a price")
        order = np.lexsort((known.price, known._place))
        places = known._place[order]
        # Sort them, so that the order of the file does not matter.
        rows = self.where(unknown)
        keys = rows.kept, rows.status, rows.party, rows.nights, rows.lead, rows._place
        unknown = unknown[np.lexsort(keys)]
        wanted = self._place[unknown]
        after = np.searchsorted(places, wanted).clip(0, places.size - 1)
        before = (after - 1).clip(0)
        is_before = wanted - places[before] < abs(places[after] - wanted)
        nearest = places[np.where(is_before, before, after)]
        first = np.searchsorted(places, nearest)
        count = np.searchsorted(places, nearest, "right") - first
        spread = (0.5 + _GOLDEN * np.arange(unknown.size)) % 1
        price = self.price.copy()
        price[unknown] = known.price[order][first + ints(spread * count)]
        return self._replace(price=price)

    @property
    def _place(self) -> Ints:
        """A position on a line, where one family's near dates are near and other families far."""
        return self.family * 10**7 + self.day


class Family(NamedTuple):
    """A family is the bookings that use the same resources, under the same product's name.

    A `named` family is one product; any other is cut into classes by price. At a hotel, `uses` is
    the type of room, or empty.
    """

    name: str
    uses: Any
    named: bool


@dataclass(frozen=True)
class BookingHistory:
    """A history is the usable bookings of an export.

    If it is `keyed`, a date may have several departures. `services` name those, such as `IC 201`;
    without a key there is one, with an empty name. Before the day `whole_from` it has only
    guests who were still in house then. A history with an `as_of` is the books at the end of that
    day: its bookings for later days count as used, since they still stand.
    """

    source: str
    hotel: bool
    keyed: bool
    rows: Rows
    families: list[Family]
    services: list[str]
    whole_from: int
    as_of: int | None = None

    def priced(self) -> "BookingHistory":
        return self.between(-np.inf, np.inf, "at all")

    def of_service(self, name: str) -> "BookingHistory":
        """The history of one train or flight."""
        if not self.keyed:
            raise InputError(
                f"{self.source}: no column names a service; map one under departure, after the date"
            )
        names = [self.services[number] for number in np.unique(self.rows.service).tolist()]
        number = self.services.index(one_named("service", name, names))
        return replace(self, rows=self.rows.where(self.rows.service == number))

    def to_plan_on(self, first: float, last: float, purpose: str) -> "BookingHistory":
        """Like `between`, but of whole dates alone."""
        return self.between(max(first, self.whole_from), last, purpose)

    def between(self, first: float, last: float, purpose: str) -> "BookingHistory":
        """The history of the days from `first` to `last`, all priced, and none from a later day."""
        rows = self.rows.where((self.rows.day >= first) & (self.rows.day <= last))
        if rows.day.size == 0:
            span = f"{iso(self.rows.day.min())} to {iso(self.rows.day.max())}"
            raise InputError(f"{self.source}: no bookings {purpose}; its bookings are for {span}")
        if np.isnan(rows.price).any():
            rows = rows.priced(self.rows.where(self.rows.day <= last))
        # A booking was worth at least what was kept of it.
        price = np.maximum(rows.price, rows.kept / (rows.nights * rows.party))
        return replace(self, rows=rows._replace(price=price))


def one_named(kind: str, given: str, names: list[str]) -> str:
    """Return the name that a user means, whatever its case and spaces."""
    for name in names:
        if name.casefold().replace(" ", "") == given.casefold().replace(" ", ""):
            return name
    raise InputError(unknown(kind, given, filter(None, names)))


def fullest_night(rows: Rows) -> int:
    """The most rooms that were taken on any one night."""
    if rows.day.size == 0:
        return 0
    arrival = rows.day - rows.day.min()
    rooms = np.where(rows.status == STAYED, rows.party, 0)
    leaving = np.bincount(arrival + rows.nights, rooms)
    taken = np.cumsum(np.bincount(arrival, rooms, leaving.size) - leaving)
    return int(min(taken.max(), size_limits.UNITS))

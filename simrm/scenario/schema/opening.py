"""The schema of the state that a season opens from: a time, and the bookings in hand."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from simrm.scenario.fields import Amount, Count, Entry, MistakeError, Name, Units
from simrm.support import size_limits


class BookingsInHand(Entry):
    """So many bookings, `count`, each for a `party` of units of a product.

    `price` is what a unit was sold for; by default, the product's fare. `made` is when they were
    booked. It and their `segment` decide their chances to cancel or not to show.
    """

    product: Name
    count: Units
    party: Annotated[Count, Field(le=size_limits.PARTY)] = 1
    price: Amount | None = None
    segment: Name | None = None
    made: Amount | None = None


class Books(Entry):
    """The books at the `time` when a season opens.

    `in_use` has the units of each resource that are taken for certain, such as the rooms of guests
    in house.
    """

    time: Amount = 0.0
    bookings: Annotated[tuple[BookingsInHand, ...], Field(fail_fast=True)] = ()
    in_use: dict[Name, Units] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _made_before_the_opening(self) -> Self:
        for number, entry in enumerate(self.bookings):
            if (entry.made or 0) > self.time:
                cause = (
                    f"{entry.made:g} is after the opening at {self.time:g}; both count forward "
                    "from the first day of sales"
                )
                raise MistakeError(cause, "bookings", number, "made")
        if self.count > size_limits.BOOKINGS_IN_HAND:
            cause = f"{self.count:,} in all, above the limit of {size_limits.BOOKINGS_IN_HAND:,}"
            raise MistakeError(cause, "bookings")
        return self

    @property
    def count(self) -> int:
        """The number of bookings in hand."""
        return sum(entry.count for entry in self.bookings)

    @property
    def is_empty(self) -> bool:
        """Whether the season opens at time 0, with nothing sold."""
        return not (self.time or self.count or any(self.in_use.values()))

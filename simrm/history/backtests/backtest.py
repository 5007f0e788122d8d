"""A backtest is a history with its settings, and what its policies may know of that history."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from simrm.errors import InputError
from simrm.history.backtests.mornings import Knowledge
from simrm.history.backtests.own_sales import first_come_first_served
from simrm.history.bookings import BookingHistory, Rows
from simrm.history.books.capacities import Capacities
from simrm.history.books.events import Events
from simrm.history.books.layout import Layout
from simrm.history.builders.builder import Capacity
from simrm.history.exports.account import Account, BriefAccount
from simrm.history.fitting import Day, day_of
from simrm.policy.registry import PolicyLike
from simrm.support.arrays import ints
from simrm.support.caching import cached_property


@dataclass(frozen=True, kw_only=True)
class Backtest:
    """This holds the arguments of `simrm.backtest` that all periods share.

    The first period `begins` on that date.
    """

    history: BookingHistory
    account: Account | BriefAccount
    begins: int
    policies: Sequence[PolicyLike] | None
    fit_first: Day
    fit_last: Day
    capacity: Capacity
    classes: int
    denied_cost: float | None
    empty_start: bool
    events: Events
    own_sales: bool
    seed: int

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.history)

    @cached_property
    def capacities(self) -> Capacities:
        layout, rows = self.layout, self.history.rows
        return Capacities(self.capacity, layout, lambda: layout.most_used(rows))

    @cached_property
    def past(self) -> BookingHistory:
        """The history that policies start from. With `own_sales`, it is the bookings before the
        first period that would have fitted, first come first served."""
        if not self.own_sales:
            return self.history
        earlier = self.history.between(-math.inf, self.begins - 1, "to plan on")
        is_sold = first_come_first_served(earlier.rows, self.layout, self.capacities, self.seed)
        if not is_sold.any():
            raise InputError(
                "at this capacity no past booking fits, so there are no sales to learn from"
            )
        return replace(earlier, rows=earlier.rows.where(is_sold))

    @cached_property
    def knowledge(self) -> Knowledge:
        """What a policy knows that has sold nothing yet."""
        return self.knowledge_after(self.past.rows.where(ints([])), self.begins)

    def knowledge_after(self, sold: Rows, first: int) -> Knowledge:
        """Return what a policy knows of the dates before `first`, once it has `sold` those too."""
        last = day_of(self.fit_last, first - 1 if self.own_sales else math.inf)
        rows = self.past.rows.followed_by(sold)
        return Knowledge(
            history=replace(self.past, rows=rows).priced(),
            layout=self.layout,
            capacity=self.capacities.usual,
            events=self.events,
            fitted=(day_of(self.fit_first, -math.inf), last),
            own_sales=self.own_sales,
        )

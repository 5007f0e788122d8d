"""Joining the nights of a stay, where each has a row."""

import numpy as np

from simrm.errors import InputError, counted, quote
from simrm.history.exports.columns.roles import STAY_ROLES, Roles
from simrm.history.exports.export import combined
from simrm.history.exports.faults.audit import Audit
from simrm.history.exports.figures import Figures
from simrm.history.exports.groups import Groups
from simrm.history.exports.joining.merging import joinable, merge
from simrm.history.exports.joining.shared_totals import NEARLY_ALL, share_out
from simrm.history.exports.timing import BookingTimes, is_of_dates
from simrm.history.mapping import HistoryMapping
from simrm.support.arrays import Flags, Floats

LEAVING = "the day of leaving as its night"


class Nights:
    """The nights of an export that has a row for each night of a stay.

    `timing` takes each row as a stay of one night, which `join` then makes into whole stays. Rows
    with the same `booking` belong together. `stated` has the whole stay's dates, if rows give them.
    """

    def __init__(self, audit: Audit, roles: Roles, stated: BookingTimes) -> None:
        export = audit.export
        self._audit = audit
        self._roles = roles
        self._stated = stated
        arrival = roles.headers("arrival", "departure")
        self._has_arrival = bool(arrival) and arrival != roles.headers("night")
        self._has_length = self._has_arrival and bool(roles.headers(*STAY_ROLES))
        entered = stated.day - stated.lead
        if names := roles.headers("id", "order"):
            self.booking = export.identities(names[0])
        elif self._has_arrival:
            self.booking = combined(stated.day, entered, stated.nights)
        else:
            raise InputError(
                f"{export.source}: with a row for each night, map the booking's number as id, so "
                "that the nights of one stay can be joined"
            )
        rows = Groups(self.booking >= 0, self.booking)
        if not self._has_arrival and "booked" not in roles:  # a lead time counts to the first night
            entered = np.fmin(entered, rows.by_row(rows.least(entered)))
        night = self._dates()
        self.timing = stated._replace(
            hotel=True, day=night, lead=night - entered, nights=np.ones(night.size)
        )

    def _dates(self) -> Floats:
        export = self._audit.export
        names = self._roles.headers("night")
        if names and (names[1:] or not self._has_arrival or is_of_dates(export, names[0])):
            return export.days(names)
        if not self._has_length:
            raise InputError(
                f"{export.source}: map the date of each row's night as night; or else both arrival "
                "and checkout"
            )
        stated = self._stated
        place = Groups(self.booking >= 0, self.booking, stated.day).ranks()
        return stated.day + place % np.maximum(stated.nights, 1)

    def days_of_leaving(self, price: Floats) -> Flags:
        """Which rows are for the morning of leaving. Some systems write one, but it is no night."""
        night = self.timing.day
        if self._has_length and self._is_as_long_as_stated():
            return np.asarray(night == self._stated.day + self._stated.nights)
        bookings = Groups(self.booking >= 0, self.booking, order=night)
        is_last_and_free = (night == bookings.by_row(bookings.most(night))) & ~(price > 0)
        paid = bookings.sum(price > 0)
        ends_free = is_last_and_free[bookings.tails][paid > 0]
        # A total on a booking's first row alone leaves its last row free too.
        is_the_rule = ends_free.size > 0 and np.mean(ends_free) > NEARLY_ALL and paid.max() > 1
        return np.asarray(is_last_and_free & is_the_rule)

    def _is_as_long_as_stated(self) -> bool:
        """Whether the stated nights are the stay's. A column may count or number a row's own."""
        bookings = Groups(self.booking >= 0, self.booking)
        beyond = self.timing.day > self._stated.day + self._stated.nights
        is_one_length = bookings.share(~bookings.agree(self._stated.nights)) < 0.5
        return is_one_length and bool(np.mean(beyond) < 0.02)

    def leave_out_days_of_leaving(self, is_leaving: Flags, price: Floats) -> None:
        for end in self._roles.headers("checkout"):
            self._audit.warn_of(
                is_leaving & (price > 0),
                f"the night is the day of leaving but has a price, and is left out; if "
                f"{quote(end)} is the last night, map it as last_night",
            )
        self._audit.leave_out(LEAVING, is_leaving)

    def join(self, figures: Figures, price_role: str) -> None:
        """Join a booking's nights that follow each other, in the same rooms, into one stay."""
        audit = self._audit
        among = joinable(audit, figures) & (self.booking >= 0)
        alike = combined(self.booking, figures.uses, figures.party, figures.status)
        self._warn_of_unlike_rooms(figures, among)
        # Where a booking has two rows for a night, they are its rooms 0 and 1.
        room_number = Groups(among, alike, figures.day, order=figures.price).ranks()
        room_rows = Groups(among, alike, room_number, order=figures.day)
        # Along nights that follow each other, the day and the rank both rise by 1. So the day
        # less the rank is the same all through a stay, and changes at a gap.
        run = figures.day - room_rows.ranks()
        stays = Groups(among, alike, room_number, run, order=figures.day)
        has_stated_dates = self._are_the_stated(stays, room_rows)
        # A total that is repeated covers the room's stated nights, even those that have no row.
        under_one_total = Groups(among, self.booking, room_number)
        units_listed = under_one_total.by_row(under_one_total.sum(figures.units))
        units_stated = np.where(
            stays.by_row(has_stated_dates, False), self._stated.nights * figures.party, np.nan
        )
        booking_units = np.fmax(units_stated, units_listed)
        share_out(audit, self._roles, price_role, figures, under_one_total, booking_units)
        merge(audit, figures, stays)
        figures.nights[stays.heads] = stays.sizes
        cut = stays.heads[has_stated_dates & (stays.sizes < self._stated.nights[stays.heads])]
        figures.lead[cut] = self._stated.lead[cut]
        figures.day[cut] = figures.departure[cut] = self._stated.day[cut]
        figures.nights[cut] = self._stated.nights[cut]
        audit.notes.append(
            f"A row is one night: {counted(stays.rows.size, 'row')} make "
            f"{counted(len(stays), 'stay')}, each at the sum of its nights' prices."
        )
        if cut.size:
            audit.notes.append(
                f"Some nights have no row in {counted(cut.size, 'stay')}; each keeps its stated "
                "dates, at the mean price of the nights that are there."
            )

    def _warn_of_unlike_rooms(self, figures: Figures, among: Flags) -> None:
        nights = Groups(among, self.booking, figures.day, figures.uses)
        is_unlike = 2 * nights.least(figures.price) < nights.most(figures.price)
        if nights.share(is_unlike | ~nights.agree(figures.status)) > 0.5:
            self._audit.warn_of(
                nights.by_row(nights.several, False),
                "a booking has several rows for one night that are unlike, and each counts as a "
                "room; if some are other charges, keep only the rooms with where; if a later row "
                "replaces an earlier one, put repeated_ids: last in the mapping",
                next(iter(self._roles.headers("id", "order")), ""),
            )

    def _are_the_stated(self, stays: Groups, room_rows: Groups) -> Flags:
        """Which stays are all that the rows show of a room, and lie within their stated dates."""
        heads = stays.heads
        if not self._has_length:
            return np.zeros(heads.size, np.bool_)
        night = self.timing.day
        booking = Groups(room_rows.by_row(np.ones(len(room_rows), np.bool_), False), self.booking)
        spanned = booking.by_row(booking.most(night) - booking.least(night) + 1)[heads]
        begins = self._stated.day[heads]
        ends = begins + self._stated.nights[heads]
        is_within = (night[heads] >= begins) & (night[stays.tails] < ends)
        return np.asarray((stays.sizes == spanned) & is_within)


def nights_of(
    audit: Audit, roles: Roles, mapping: HistoryMapping, timing: BookingTimes
) -> Nights | None:
    is_nightly = "night" in roles or mapping.repeated_ids == "nights"
    return Nights(audit, roles, timing) if is_nightly else None

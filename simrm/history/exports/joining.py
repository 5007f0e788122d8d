"""Joining the rows of one booking: the nights of a stay, and the tickets or rooms of an order."""

import math
import re

import numpy as np

from simrm.errors import InputError, counted, quote
from simrm.history.bookings import STAYED
from simrm.history.exports.columns.roles import STAY_ROLES, Roles
from simrm.history.exports.columns.vocabulary import plain_words
from simrm.history.exports.export import combined
from simrm.history.exports.faults.audit import Audit
from simrm.history.exports.figures import Figures
from simrm.history.exports.groups import Groups
from simrm.history.exports.prices import basis_by_values, evidence
from simrm.history.exports.timing import BookingTimes, is_of_dates
from simrm.history.mapping import HistoryMapping
from simrm.support.arrays import Flags, Floats, Ints, ratio

LEAVING = "the day of leaving as its night"
NEARLY_ALL = 0.95
_OF_THE_WHOLE = re.compile(r"\b(?:order|booking|reservation|stay|grand|basket|invoice)\b")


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
        among = _joinable(audit, figures) & (self.booking >= 0)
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
        _merge(audit, figures, stays)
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


def join_orders(audit: Audit, roles: Roles, role: str, figures: Figures, price_role: str) -> None:
    """Make one party of the rows that share a value in the column of `role`, and a service.

    Rows stay apart if they differ in the day of booking, the legs, the nights or what became of
    them. The party takes the product of its dearest row, and the mean of the prices.
    """
    order = audit.export.identities(roles[role])
    among = _joinable(audit, figures) & (order >= 0)
    orders = Groups(among, order)
    if not orders.several.any():
        return
    service = figures.departure, figures.nights, figures.uses
    _count_a_repeated_party_once(audit, roles, figures, Groups(among, order, *service))
    share_out(audit, roles, price_role, figures, orders, orders.by_row(orders.sum(figures.units)))
    fate = figures.status, np.where(figures.status == STAYED, 0, figures.cancelled_on)
    dearest = combined(-np.nan_to_num(figures.price), figures.family)
    parties = Groups(among, order, *service, figures.lead, *fate, order=dearest)
    mixed = int(np.sum(~parties.agree(figures.family)))
    _merge(audit, figures, parties)
    figures.party[parties.heads] = parties.sum(figures.party)
    if parties.several.any():
        audit.notes.append(
            f"Rows with the same {quote(roles[role])} and service are one party: "
            f"{parties.rows.size:,} make {counted(len(parties), 'booking')}."
            + (f" {mixed:,} have several products, and count under the dearest." if mixed else "")
        )


def _joinable(audit: Audit, figures: Figures) -> Flags:
    """The rows with no fault of their own. A faulty one stays apart, to be left out by itself."""
    is_priced = (figures.price >= 0) | (np.isnan(figures.price) & (figures.status != STAYED))
    return np.asarray(audit.kept & figures.is_placed & (figures.party > 0) & is_priced)


def _merge(audit: Audit, figures: Figures, groups: Groups) -> None:
    """Give each head its group's mean price and the money kept, and join the other rows to it."""
    priced = groups.sum(figures.units * ~np.isnan(figures.price))
    figures.price[groups.heads] = ratio(groups.sum(figures.amount), priced, np.nan)
    figures.kept[groups.heads] = groups.sum(figures.kept)
    audit.join(groups.rows, groups.heads[groups.number])


def _count_a_repeated_party_once(
    audit: Audit, roles: Roles, figures: Figures, parties: Groups
) -> None:
    """An order of 3 tickets may say 3 on each of its 3 rows. Then each row is one ticket."""
    is_size = parties.agree(figures.party) & (figures.party[parties.heads] == parties.sizes)
    if parties.share(is_size) > NEARLY_ALL and np.mean(is_size) > NEARLY_ALL:
        rows = parties.by_row(is_size, False)
        if "total" in roles:
            figures.price[rows] *= figures.party[rows]
        figures.party[rows] = 1
        audit.notes.append(
            f"{quote(roles.headers('party', 'party_list', 'room_type')[0])} gives the number of "
            "an order's rows on each of them, so a row counts as one."
        )


def odds_of_a_repeated_total(
    groups: Groups, amount: Floats, units: Floats, booking_units: Floats
) -> float:
    """The log odds that each row's `amount` is its group's, for the group's `booking_units`."""
    if groups.share(groups.agree(amount)) < NEARLY_ALL:
        return -math.inf
    heads = groups.heads
    return evidence(ratio(amount, units, np.nan)[heads], ratio(booking_units, units, np.nan)[heads])


def share_out(
    audit: Audit,
    roles: Roles,
    price_role: str,
    figures: Figures,
    groups: Groups,
    booking_units: Floats,
) -> None:
    """Where a booking's total or fee stands on each of its rows, give each row only its share.

    `booking_units` has, for each row, the units of the booking that it is part of.
    """
    part = np.nan_to_num(figures.units / booking_units, nan=1)
    name = roles[price_role]
    is_repeated = False
    odds = odds_of_a_repeated_total(groups, figures.amount, figures.units, booking_units)
    if price_role == "total" and odds > -math.inf:
        basis = basis_by_values(odds)
        is_repeated = odds > 0 or (not basis and bool(_OF_THE_WHOLE.search(plain_words(name))))
        rows = groups.by_row(groups.agree(figures.amount), False)
        if not basis:
            _warn_of_two_readings(audit, name, figures.amount * audit.kept, part, is_repeated)
        elif is_repeated:
            audit.notes.append(f"{quote(name)} is repeated on a booking's rows, and counts once.")
        figures.price[rows] *= part[rows] if is_repeated else 1
    has_fee = (groups.most(figures.kept) > 0) & groups.several
    if has_fee.any() and np.all(groups.agree(figures.kept)[has_fee]):
        rows = groups.by_row(has_fee, False)
        exceeds = np.any(figures.kept[rows] > figures.amount[rows] + 0.01)
        name = roles.headers("kept", "refunded", price_role)[0]
        is_once = is_repeated or exceeds or bool(_OF_THE_WHOLE.search(plain_words(name)))
        if not is_once and "kept" in roles:
            _warn_of_two_readings(audit, name, figures.kept * audit.kept, part, is_repeated=False)
        figures.kept[rows] *= part[rows] if is_once else 1


def _warn_of_two_readings(
    audit: Audit, name: str, amounts: Floats, part: Floats, is_repeated: bool
) -> None:
    readings = [
        f"as each row's own, it comes to {np.nansum(amounts):,.2f}",
        f"as the whole booking's, it comes to {np.nansum(amounts * part):,.2f}",
    ]
    taken, other = readings[::-1] if is_repeated else readings
    mend = (
        "if it is each row's own, map it as rate or fare"
        if is_repeated
        else f"if it is the whole booking's, change its header to {quote(f'Booking {name}')}"
    )
    audit.warn(
        f"{quote(name)} is the same on all rows of a booking. Taken {taken}; {other}; {mend}."
    )


def spread_lone_totals(amount: Floats, booking: Ints, units: Floats) -> Floats | None:
    """The amounts shared among a booking's rows, if nearly all bookings have one on one row."""
    groups = Groups((booking >= 0) & ~(amount < 0) & (units > 0), booking)
    filled = groups.sum(amount > 0)
    is_lone = filled == 1
    if np.sum(is_lone & groups.several) <= NEARLY_ALL * np.sum((filled > 0) & groups.several):
        return None
    per_unit = groups.by_row(np.where(is_lone, groups.sum(amount) / groups.sum(units), np.nan))
    return np.where(np.isnan(per_unit), amount, per_unit * units)

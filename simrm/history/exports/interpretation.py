"""Reading a booking export as its mapping says: the steps from its tables to a history."""

from collections.abc import Sequence

import numpy as np

from simrm.errors import InputError, quote
from simrm.history.bookings import (
    CANCELLED,
    MOST_LEAD,
    MOST_NIGHTS,
    NO_SHOW,
    STAYED,
    BookingHistory,
    Rows,
    fullest_night,
)
from simrm.history.exports.account import Account
from simrm.history.exports.columns.roles import STAY_ROLES, Roles
from simrm.history.exports.departures import number_departures, warn_of_thin_departures
from simrm.history.exports.export import Labels, combined
from simrm.history.exports.families import read_families
from simrm.history.exports.faults.audit import Audit
from simrm.history.exports.faults.cut_off import (
    BOOKED_LATER,
    STILL_ON_SALE,
    first_whole_arrival,
    leave_out_dates_on_sale,
    warn_of_a_late_start,
)
from simrm.history.exports.faults.outliers import (
    leave_out_absurd_prices,
    leave_out_stray_dates,
    warn_of_extremes,
)
from simrm.history.exports.figures import Figures, Pieces
from simrm.history.exports.hints import give_hints, hinted_headers, spare_headers
from simrm.history.exports.instants import settle_time_zone
from simrm.history.exports.joining.nights import LEAVING, nights_of
from simrm.history.exports.joining.orders import join_orders
from simrm.history.exports.joining.shared_totals import spread_lone_totals
from simrm.history.exports.loading import keep_where, read_columns
from simrm.history.exports.parties import pieces_by_type, read_parties
from simrm.history.exports.prices import read_prices
from simrm.history.exports.repeats import (
    REFUND,
    REPEATED,
    booking_ids,
    leave_out_repeats,
    match_refunds,
)
from simrm.history.exports.snapshots import take_differences
from simrm.history.exports.statuses import (
    BLANK,
    IGNORED,
    UNKNOWN,
    Outcomes,
    read_all_statuses,
    says_refund,
)
from simrm.history.exports.takings import adopt_fee_column, settle_takings
from simrm.history.exports.timing import read_timing, with_late_entries
from simrm.history.exports.understood import (
    columns_of,
    dates_of,
    money_of,
    sources_of,
    statuses_of,
    terms_of,
)
from simrm.history.mapping import HistoryMapping
from simrm.support import size_limits
from simrm.support.arrays import Flags, Floats, Ints, ints, ratio
from simrm.tables.table import Table
from simrm.tables.values.dates import iso

_OF_UNUSED = ("cancelled_on", "kept", "refunded")
# A refund of more than this share of the price is all of it, less a fee.
_MOSTLY = 0.5
_IGNORED = "a status to ignore"


def interpret(
    tables: Sequence[Table], roles: Roles, mapping: HistoryMapping, as_of: float | None = None
) -> tuple[BookingHistory, Account]:
    """The usable bookings of these tables as the mapping has them, and the account of that.

    `roles` are settled further on the way. `as_of` is as for `read_history`.
    """
    spare = spare_headers(tables, [*roles.headers(), *mapping.where])
    hinted = hinted_headers(spare)
    export = read_columns(
        tables,
        [*roles.headers(), *hinted, *mapping.where],
        optional=roles.headers(*_OF_UNUSED),
        constants=roles.constants,
    )
    of_the_zone = settle_time_zone(export, roles, mapping.time_zone)
    export, filtered_out = keep_where(export, mapping.where)
    hints = [name for name in spare if name in hinted]
    reading = _Reading(Audit(export), roles, mapping, hints, as_of)
    reading.audit.warnings += [f"{note}." for table in tables for note in table.notes]
    reading.audit.warnings += of_the_zone.warnings
    reading.audit.notes += of_the_zone.notes
    reading.leave_out_later_bookings()
    reading.settle_repeats()
    reading.join_rows()
    reading.leave_out_faults()
    hotel = reading.timing.hotel
    give_hints(reading.audit, roles, spare, hotel, departure=reading.departure, used=reading.used)
    history = reading.history()
    understood = {
        **terms_of(history, reading.prices, is_nightly=reading.is_nightly),
        **columns_of(export, roles, mapping),
        "dates": dates_of(history, export, roles, reading.timing),
        "statuses": statuses_of(reading.words),
        **money_of(history),
        **sources_of(tables, roles, mapping, filtered_out),
    }
    return history, Account(reading.audit, understood, reading.counts(history))


class _Reading:
    """One reading of an export. It holds every row's figures, whether the row is kept or not."""

    def __init__(
        self,
        audit: Audit,
        roles: Roles,
        mapping: HistoryMapping,
        spare: list[str],
        as_of: float | None,
    ) -> None:
        export = audit.export
        self.audit = audit
        self._roles = roles
        self._mapping = mapping
        self._spare = spare
        self._as_of = as_of
        self.timing = read_timing(audit, roles)
        self._nights = nights_of(audit, roles, mapping, self.timing)
        self.is_nightly = self._nights is not None
        if self._nights:
            self.timing = self._nights.timing
        self._entered = self.timing.day - self.timing.lead
        self._is_later = self._entered > (as_of or np.inf)
        self._families = read_families(audit, roles, mapping, self.timing.hotel)
        self.departure, self._services = number_departures(audit, self.timing, self._families)
        self._party = read_parties(audit, roles, self._families, self.timing.nights)
        self._cancelled_on = np.full(len(export), np.nan)
        if "cancelled_on" in roles:
            self._cancelled_on = export.days(roles.columns["cancelled_on"])
        self._status, self.words = self._outcomes()
        self._units = np.abs(self.timing.nights * self._party)
        self.prices = read_prices(
            audit,
            roles,
            mapping,
            hotel=self.timing.hotel,
            units=self._units,
            party=self._party,
            usable=self.used,
        )
        self._is_leaving = np.zeros(len(export), np.bool_)
        if self._nights:
            self._is_leaving = self._nights.days_of_leaving(self.prices.amount)
        self._spread_lone_totals()
        self._money = "rate" if self.timing.hotel else "fare"
        self._refunds = (self.prices.amount < 0) | (self.prices.unit < 0) | (self._party < 0)
        self._refunded = np.zeros(len(export))
        self._price = self._kept = np.zeros(0)
        self._bookings = audit.kept.copy()
        self._segment = np.zeros(len(export), np.int64)
        if "segment" in roles:
            self._segment = export.labels(roles["segment"]).codes + 1
        self._pieces: Pieces | None = None

    def _spread_lone_totals(self) -> None:
        """A booking's total may stand on only one of its rows."""
        prices = self.prices
        keys = self._roles.headers("order", "id") if self._nights else self._roles.headers("order")
        for name in keys if prices.basis == "total" or prices.role == "total" else ():
            booking = self.audit.export.identities(name)
            if (
                amount := spread_lone_totals(
                    prices.amount, booking, self._units * ~self._is_leaving
                )
            ) is not None:
                self.prices = prices._replace(
                    amount=amount, unit=ratio(amount, self._units, np.nan)
                )
                total = quote(self._roles[prices.role])
                self.audit.notes.append(f"{total} is on one row of a booking, and is for them all.")
                return

    @property
    def used(self) -> Flags:
        return np.asarray(self._status == STAYED)

    @property
    def _unused(self) -> Flags:
        return np.asarray((self._status == CANCELLED) | (self._status == NO_SHOW))

    def _outcomes(self) -> Outcomes:
        """What became of each booking: by its status or, with no such column, by a cancellation
        date."""
        roles = self._roles
        dated = ~np.isnan(self._cancelled_on)
        if "status" in roles:
            return read_all_statuses(
                self.audit, roles.columns["status"], self._mapping.statuses, dated, ~self._is_later
            )
        if self._mapping.statuses.model_fields_set:
            self.audit.warnings.append(
                "The mapping lists statuses, but no column is mapped as status."
            )
        status = np.where(dated, CANCELLED, STAYED)
        status[self.audit.export.unreadable(roles.headers("cancelled_on"))] = BLANK
        return Outcomes(status, {})

    def leave_out_later_bookings(self) -> None:
        """This comes first, so that no later row decides what is made of an earlier one."""
        if self._as_of is None:
            return
        if self._is_later.any() and not np.any(self._entered <= self._as_of):
            raise InputError(
                f"{self.audit.export.source}: as of {iso(self._as_of)} nothing had been booked; "
                f"its first booking was made on {iso(np.nanmin(self._entered))}"
            )
        self.audit.leave_out(BOOKED_LATER, self._is_later)

    def settle_repeats(self) -> None:
        """Leave out the rows that are no bookings of their own."""
        audit = self.audit
        audit.leave_out(_IGNORED, self._status == IGNORED)
        night = self.timing.day if self._nights else None
        ids = booking_ids(
            audit, self._roles, self._mapping, self._spare, self.timing, self._refunds, night
        )
        if ids is not None and "id" in self._roles:
            leave_out_repeats(
                audit,
                self._roles,
                self._mapping,
                ids=ids,
                refunds=self._refunds,
                timing=self.timing,
                used=self.used,
            )
        if np.any(self._refunds & audit.kept):
            self._apply_refunds(ids)

    def join_rows(self) -> None:
        """Settle each row's money; then make one booking of the rows that belong together."""
        audit = self.audit
        roles = self._roles
        adopt_fee_column(audit, roles, self._spare, self._status, self.prices, self._units)
        self._price, self._kept = self._takings(self._unused)
        figures = Figures(
            day=self.timing.day,
            lead=self.timing.lead,
            nights=self.timing.nights,
            departure=self.departure,
            uses=self._families.uses,
            family=self._families.codes,
            party=self._party,
            status=self._status,
            cancelled_on=self._cancelled_on,
            price=self._price,
            kept=self._kept,
        )
        if self._nights:
            self._nights.leave_out_days_of_leaving(self._is_leaving, self._price)
            self._nights.join(figures, self.prices.role)
        if "order" in roles or (self._nights and "id" in roles):
            role = "order" if "order" in roles else "id"
            join_orders(audit, roles, role, figures, self.prices.role)
        # A stay that lacks some of its room-nights still takes whole rooms.
        figures.party[:] = np.ceil(figures.party.round(6))
        if "on_books" in roles:
            self._pieces = take_differences(audit, roles["on_books"], figures, self._segment)
        else:
            self._pieces = pieces_by_type(audit, self._families, self._party)
        self._bookings = audit.kept.copy()

    def _apply_refunds(self, ids: Ints | None) -> None:
        """Set each refund against its sale, which counts as cancelled if most of it was
        refunded."""
        audit = self.audit
        amount = self.prices.amount
        status = self._status
        refunds = self._refunds & audit.kept
        if ids is None and self.words:  # without ids, a row marked as used is no refund
            refunds &= status != STAYED
        sales = audit.kept & ~self._refunds & (amount > 0)
        alike = combined(self.departure, self._families.codes, np.abs(self.timing.nights))
        matches = match_refunds(refunds, sales, ids=ids, alike=alike, amount=amount)
        ends_booking = (status == CANCELLED) | (status == NO_SHOW)
        if "status" in self._roles:  # "Refund" alone may be a gesture
            words = audit.export.labels(self._roles["status"])
            ends_booking &= ~words.by_row(list(map(says_refund, words.names)), False)
        for refund, sale in matches.items():
            self._refunded[sale] += abs(amount[refund])
            mostly = self._refunded[sale] > _MOSTLY * amount[sale]
            if status[sale] == STAYED and (mostly or ends_booking[refund]):
                status[sale] = NO_SHOW if status[refund] == NO_SHOW else CANCELLED
                when = self.timing.day[refund] - self.timing.lead[refund]
                dated = not np.isnan(self._cancelled_on[refund])
                self._cancelled_on[sale] = self._cancelled_on[refund] if dated else when
        audit.leave_out(REFUND, np.isin(np.arange(status.size), list(matches)))
        audit.warn_of(
            self._refunds,
            f"the {self._money} or party is negative, but no sale matches it as a refund; it is "
            "left out, and any refunded sale still counts",
        )

    def leave_out_faults(self) -> None:
        """Leave out each row that cannot be used, under the first reason below that it meets."""
        audit = self.audit
        roles = self._roles
        timing = self.timing = with_late_entries(audit, self.timing, self.used)
        money = self._money
        unused = self._unused
        price_columns = roles.headers("total", "rate", "fare")
        dates = roles.headers("departure", "arrival", "night", "booked", "lead_time")
        audit.leave_out(
            "no date", np.isnan(timing.day), dates, f"{quote(timing.stamps[0])} has none"
        )
        made = quote(roles.headers("lead_time", "booked")[0])
        audit.leave_out("no date", np.isnan(timing.lead), dates, f"{made} has none")
        audit.leave_out("no departure", np.isnan(self.departure))
        audit.leave_out("no nights", ~(timing.nights > 0), roles.headers(*STAY_ROLES))
        audit.leave_out(f"a {money} in another currency", np.isnan(self.prices.factor))
        audit.leave_out(
            "a refund that matches no sale", (self._party < 0) & (self.prices.amount < 0)
        )
        audit.leave_out(
            "nobody in the party", ~(self._party > 0), roles.headers("party", "on_books")
        )
        audit.leave_out(f"no {money}", np.isnan(self._price) & ~unused, price_columns)
        audit.leave_out(f"a negative {money}", self._price < 0)
        for reason, rows in self._families.lacking.items():
            audit.leave_out(reason, rows)
        audit.leave_out("no status", self._status == BLANK, roles.headers("cancelled_on"))
        audit.leave_out("an unknown status", self._status == UNKNOWN)
        audit.leave_out("a booking date after the day itself", timing.lead < 0)
        # A check-out in the wrong year gives just over a year of nights.
        too_long = timing.nights > (MOST_NIGHTS if "nights" in roles else MOST_NIGHTS - 2)
        # A day of booking that comes from a lead time moves with a mistyped year.
        is_witnessed = "lead_time" not in roles or timing.day > (self._as_of or np.inf)
        role = "arrival" if timing.hotel else "departure"
        leave_out_stray_dates(audit, timing.day, timing.lead, is_witnessed, role)
        most_money = size_limits.AMOUNT / 1e3
        for detail, rows in {
            "a stay of a year or more": too_long,
            f"booked over {MOST_LEAD:,} days ahead": timing.lead > MOST_LEAD,
            f"a party of over {size_limits.PARTY:,}": self._party > size_limits.PARTY,
            f"a {money} over {most_money:,.0f}": self._price > most_money,
        }.items():
            audit.leave_out("figures past the limits", rows, detail=detail)
        leave_out_absurd_prices(
            audit, self._price, self._families.codes, money, self._mapping.highest_price
        )
        if audit.kept.any() and self._as_of is None:
            leave_out_dates_on_sale(audit, timing.day, timing.lead, self._word_of_used())
        audit.close(harmless=(REPEATED, REFUND, LEAVING, _IGNORED, STILL_ON_SALE, BOOKED_LATER))
        warn_of_a_late_start(audit, timing.day, timing.lead)
        warn_of_extremes(audit, lead=timing.lead, nights=timing.nights, party=self._party)
        self._warn_of_cancellation_dates()
        if self._services:
            today = self._last_entry() if self._as_of == np.inf else self._as_of or np.inf
            warn_of_thin_departures(audit, self.departure, timing.day <= today)

    def _word_of_used(self) -> Ints:
        """The number of each used booking's status word, and -1 for any other booking."""
        if "status" not in self._roles:
            return np.full(self._status.size, -1)
        return np.where(self.used, self.audit.export.labels(self._roles["status"]).codes, -1)

    def _takings(self, unused: Flags) -> tuple[Floats, Floats]:
        """Each row's price of a unit and money kept, once the refunds are taken off."""
        prices = self.prices
        price, kept = settle_takings(
            self.audit, self._roles, prices, self._status, self._units, self._families.codes
        )
        refunded = self._refunded > 0
        rest = np.maximum(prices.amount - self._refunded, 0) * prices.factor
        kept[refunded & unused] = rest[refunded & unused]
        cheaper = refunded & ~unused & (self._units > 0)
        price[cheaper] = rest[cheaper] / self._units[cheaper]
        return price, kept

    def _warn_of_cancellation_dates(self) -> None:
        audit = self.audit
        timing = self.timing
        cancelled = self._status == CANCELLED
        ahead = timing.day - self._cancelled_on
        outside = cancelled & ((ahead > timing.lead + 1) | (ahead < -timing.nights - 1))
        audit.warn_of(
            outside,
            "the cancellation date is before the booking or after the service, and is moved to it",
        )
        unreadable = audit.export.unreadable(self._roles.headers("cancelled_on"))
        audit.warn_of(
            cancelled & unreadable, "the cancellation date cannot be read, and is taken as unknown"
        )
        undated = cancelled & np.isnan(self._cancelled_on) & ~unreadable
        audit.warn_of(
            undated,
            "the booking was cancelled, with no date of cancelling. That date decides when its "
            "place came free, and is assumed to be any day from booking to service, each as "
            "likely; if a column has it, map it as cancelled_on",
        )
        dated = self.used & ~np.isnan(self._cancelled_on)
        if dated.sum() < 0.5 * self.used.sum():  # or else it is the date of any status
            audit.warn_of(
                dated,
                "there is a cancellation date, but the status says that the booking was used; it "
                "counts as used",
            )

    def history(self) -> BookingHistory:
        timing = self.timing
        kept = self.audit.kept
        services = self._services or Labels([""], np.zeros(kept.size, np.int64))
        whole_rows = np.arange(kept.size), self._families.codes, self._party
        pieces = self._pieces or Pieces(*whole_rows, gone_on=np.full(kept.size, np.nan))
        row, family, party, gone_on = Pieces._make(column[kept[pieces.row]] for column in pieces)
        status = np.where(np.isnan(gone_on), self._status[row], CANCELLED)
        cancelled_on = np.fmin(gone_on, self._cancelled_on[row])
        ahead = np.clip(timing.day[row] - cancelled_on, 0, timing.lead[row])
        rows = Rows(
            day=ints(timing.day[row]),
            departure=ints(self.departure[row]),
            lead=ints(timing.lead[row]),
            family=ints(family),
            nights=ints(timing.nights[row]),
            party=ints(party),
            status=ints(status),
            price=self._price[row],
            kept=self._kept[row] * (party / self._party[row]),
            cancel_lead=np.where(status == CANCELLED, ahead, np.nan),
            segment=self._segment[row],
            service=services.codes[row],
        )
        as_of = None
        if self._as_of is not None:
            as_of = int(self._as_of if self._as_of < np.inf else self._last_entry())
            rows = self._as_they_stood(rows, cancelled_on, as_of)
        source = self.audit.export.tables[0].source
        whole_from = int(rows.day.min())
        if timing.hotel:
            whole_from = first_whole_arrival(self.audit, timing.day, timing.nights)
        return BookingHistory(
            source=source,
            hotel=timing.hotel,
            keyed=self._services is not None,
            rows=rows,
            families=self._families.families,
            services=services.names,
            whole_from=whole_from,
            as_of=as_of,
        )

    def _last_entry(self) -> float:
        """The export's last day of booking; in a pace report, that of its last snapshot."""
        if "on_books" in self._roles:
            return float(np.nanmax(self._entered))
        return float(self._entered[self.audit.kept].max())

    def _as_they_stood(self, rows: Rows, cancelled_on: Floats, as_of: int) -> Rows:
        """Undo the cancellations and no-shows that came after a day."""
        exported = np.nanmax(self._entered[self.timing.lead >= 0])
        rows = rows.with_cancel_dates(exported)
        is_later = (rows.gone > as_of) | (cancelled_on > as_of)
        return rows.standing_again(is_later)

    def counts(self, history: BookingHistory) -> dict[str, int]:
        # The bookings that are kept count as they stood on the as-of day.
        status = np.append(history.rows.status, self._status[self._bookings & ~self.audit.kept])
        counts = {
            "rows": self._status.size + self.audit.broken,
            "stayed": np.sum(status == STAYED),
            "cancelled": np.sum(status == CANCELLED),
            "no_shows": np.sum(status == NO_SHOW),
            "free": np.sum(self._price[self._bookings] == 0),
        }
        if history.hotel:
            counts["fullest_night"] = fullest_night(history.rows)
        return {name: int(count) for name, count in counts.items()}

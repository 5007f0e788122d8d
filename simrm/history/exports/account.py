"""The account that tells a user how an export was understood, as figures and in sentences."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from simrm.errors import counted, quote, with_counts
from simrm.history.exports.faults.audit import Audit
from simrm.history.exports.faults.cut_off import BOOKED_LATER
from simrm.history.exports.joining.nights import LEAVING
from simrm.history.exports.repeats import REFUND, REPEATED
from simrm.history.exports.totals import totals_in_words

_MOST_NAMED = 12
_LONGEST_CURRENCY = 12


@dataclass(frozen=True, eq=False)
class Account:
    """An account of one export. Its `counts` include the rows that were left out for a fault."""

    audit: Audit
    understood: dict[str, Any]
    counts: dict[str, int]

    @property
    def warnings(self) -> list[str]:
        return self.audit.warnings

    @property
    def left_out(self) -> dict[str, int]:
        return self.audit.left_out

    def without_rows(self) -> "BriefAccount":
        """The account without the export itself, and so without any cell that was not mapped."""
        return BriefAccount(
            self.understood, self.currency, self.in_brief(), self.warnings, self.left_out
        )

    @property
    def currency(self) -> str | None:
        """The export's currency, if it has one that is short enough for a scenario to state."""
        currency: str = self.understood["currency"]
        return currency if 0 < len(currency) <= _LONGEST_CURRENCY else None

    def sentences(self) -> list[str]:
        """The account in sentences. They hold users' raw text, which whatever shows them
        escapes."""
        lines = [*self._layout(), *self._dates(), *self._statuses(), *self.audit.notes]
        return [*lines, *self._rows(), *(f"Warning: {warning}" for warning in self.warnings)]

    def in_brief(self) -> list[str]:
        """The account without its warnings, and with only the counts of the rows left out."""
        left_out = self.audit.left_out
        rows = [self._left_out()] if left_out else []
        return [*self._layout(), *self._dates(), *self._statuses(), *self.audit.notes, *rows]

    def _left_out(self) -> str:
        left_out = self.audit.left_out
        reasons = ", ".join(f"{count:,} with {reason}" for reason, count in left_out.items())
        return f"Left out {counted(sum(left_out.values()), 'row')}: {reasons}."

    def _layout(self) -> Iterator[str]:
        understood = self.understood
        hotel = understood["business"] == "hotel"
        business = "a hotel's stays" if hotel else "bookings on departures"
        currency = f", in {quote(understood['currency'])}" if understood["currency"] else ""
        yield f"Understood as {business}, with a price {understood['price']}{currency}."
        columns = (
            f"{role} = {' + '.join(map(quote, names))}"
            for role, names in understood["columns"].items()
        )
        yield f"Columns: {'; '.join(columns)}."
        if values := understood["values"]:
            given = (f"{role} = {quote(value)}" for role, value in values.items())
            yield f"On every row: {'; '.join(given)}."
        if unused := understood["unused_columns"]:
            more = f" and {len(unused) - _MOST_NAMED} more" if unused[_MOST_NAMED:] else ""
            yield f"Not used: {', '.join(map(quote, unused[:_MOST_NAMED]))}{more}."
        if understood["where"]:
            conditions = (
                f"{quote(name)} is {' or '.join(map(quote, values))}"
                for name, values in understood["where"].items()
            )
            yield (
                f"Kept the rows where {' and '.join(conditions)}; {understood['filtered_out']:,} "
                "others are passed over."
            )

    def _dates(self) -> Iterator[str]:
        dates = self.understood["dates"]
        hotel = self.understood["business"] == "hotel"
        what = "arrivals" if hotel else counted(dates["departures"], "departure")
        orders = " and ".join(dates["order"]).replace("-", " ")
        written = f"; written {orders}" if orders else ""
        soonest, earliest = dates["lead_time"]
        yield (
            f"Dates: {what} from {dates['first']} to {dates['last']}, booked {soonest:,} to "
            f"{earliest:,} days ahead{written}."
        )

    def _statuses(self) -> Iterator[str]:
        if statuses := self.understood["statuses"]:
            parts = (f"{meaning} = {with_counts(words)}" for meaning, words in statuses.items())
            yield f"Statuses: {'; '.join(parts)}."
        elif "cancelled_on" in self.understood["columns"]:
            yield (
                "Statuses: a booking with a cancellation date is cancelled, and any other was used."
            )
        else:
            yield "Statuses: there is no such column, so every booking is taken as used."

    def _rows(self) -> Iterator[str]:
        counts = self.counts
        hotel = self.understood["business"] == "hotel"
        files = self.understood["files"]
        several = f"{len(files):,} tables ({', '.join(files[:_MOST_NAMED])})"
        source = files[0] if len(files) == 1 else several
        read = (
            f"Read {counts['rows']:,} rows of {source}: {counts['stayed']:,} "
            f"{'stayed' if hotel else 'travelled'}, "
            f"{counts['cancelled']:,} cancelled, {counts['no_shows']:,} did not show."
        )
        if counts["free"]:
            read += f" {counts['free']:,} have a {'rate' if hotel else 'fare'} of zero."
        if hotel:
            read += f" The fullest night has {counted(counts['fullest_night'], 'room')} taken."
        yield read
        if kept := self.understood["money_kept"]:
            yield f"Cancellations and no-shows earned {kept:,.2f} in all."
        elif counts["cancelled"] or counts["no_shows"]:
            yield (
                "Cancellations and no-shows earn nothing. If a column shows their fees or "
                "refunds, name it in the mapping as kept or refunded."
            )
        totals = ", ".join(totals_in_words(self.understood["totals"], hotel))
        yield f"Totals, to compare with your books: {totals}."
        left_out = self.audit.left_out
        if not left_out:
            yield "Left out no rows."
            return
        yield self._left_out()
        if left_out.keys() - {REPEATED, REFUND, LEAVING, BOOKED_LATER}:
            yield (
                "  The counts by status above include the rows that were left out for a "
                "fault or for their date."
            )
        for example in self.audit.examples():
            yield f"  The first: {example}."


@dataclass(frozen=True)
class BriefAccount:
    """What is told of an export once its rows are gone. It can stand in for its `Account`."""

    understood: dict[str, Any]
    currency: str | None
    lines: list[str]
    warnings: list[str]
    left_out: dict[str, int]

    def in_brief(self) -> list[str]:
        return self.lines

    def sentences(self) -> list[str]:
        return [*self.lines, *(f"Warning: {warning}" for warning in self.warnings)]

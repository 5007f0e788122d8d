"""Guessing each column's role from its header and its values."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from simrm.history.bookings import CANCELLED, NO_SHOW
from simrm.history.exports.checks.cancellations import fuller_twin
from simrm.history.exports.checks.sample import Sample
from simrm.history.exports.checks.units import rows_are_snapshots
from simrm.history.exports.columns.roles import DATE_ROLES, PRICE_ROLES, STAY_ROLES
from simrm.history.exports.columns.vocabulary import (
    counts_rooms,
    headers_for,
    names_a_booking,
    plain_words,
    usual_role,
)
from simrm.history.exports.departures import may_be_carriages
from simrm.history.exports.first_rows import MOST_ROWS, FirstRows
from simrm.history.exports.prices import (
    basis_by_header,
    basis_by_values,
    currency_in_header,
    evidence,
)
from simrm.history.exports.repeats import has_too_few_values
from simrm.history.exports.statuses import is_flag, marked_unused, usual_meaning
from simrm.history.exports.timing import is_of_dates
from simrm.history.mapping import HistoryMapping
from simrm.support.arrays import Floats
from simrm.tables.values.cells import as_text
from simrm.tables.values.numbers import currency_sign

_AMOUNT_ROLES = ("rate", "total", "price", "kept", "refunded")
_NUMBER_ROLES = ("nights", "lead_time", "party", "guests", *_AMOUNT_ROLES)
# Whole numbers that are mostly this small are parties, and no prices.
_SMALL = 6
_MANY_ROWS = 20
_DAYS_AHEAD = 366
_DATE_PARTS = (
    r"year|jahr|annee|ano|y",
    r"month|monat|mois|mes|m",
    r"day(?: of month)?|date|tag|jour|dia|d",
)


class Guess(NamedTuple):
    """The headers guessed for one role, and any `doubt` that the user should check."""

    names: tuple[str, ...]
    doubt: str = ""
    optional: bool = False  # whether it is only offered, as a comment in the mapping


class Guesser:
    """A guesser looks at an export's first rows, and fills `guesses` with the columns by role.

    Each step takes columns out of those that are still free, so the order of the steps matters.
    A role that is `settled` is not guessed again; with None, it stays empty. If any role is
    settled, the dates are. The `barred` columns get no role.
    """

    def __init__(
        self,
        rows: FirstRows,
        settled: Mapping[str, Guess | None] = {},
        barred: Collection[str] = (),
    ) -> None:
        self.rows = rows
        self.export = rows.export
        self._settled = settled
        self.guesses = {role: guess for role, guess in settled.items() if guess}
        taken = {name for guess in self.guesses.values() for name in guess.names}
        self._free = [name for name in rows.headers if name not in taken and name not in barred]
        if not settled:
            self._guess_dates()
            self._guess_lead_of_snapshots()
        self.hotel = bool(self.guesses.keys() & {"night", *STAY_ROLES})
        self._guess_status()
        self._guess_price()
        self._guess_products()
        self._take("segment")
        self._guess_id()
        prices = [self.guesses[role].names[0] for role in PRICE_ROLES if role in self.guesses]
        if not any(map(currency_in_header, prices)):
            self._take("currency")

    def by_header(self, role: str) -> list[str]:
        """The free columns whose header usually means this role, and whose values suit it."""
        names = [name for name in headers_for(role, self._free) if self.export.sample(name)]
        if role in DATE_ROLES:
            names = [name for name in names if is_of_dates(self.export, name)]
            return [name for name in names if not self._numbers_the_bookings(name)]
        if role in _NUMBER_ROLES:
            return [name for name in names if self.rows.holds_numbers(name)]
        return names

    def _numbers_the_bookings(self, name: str) -> bool:
        """Whether a column such as `Order` holds ids, which may look like a spreadsheet's days."""
        rows = self.rows
        if not names_a_booking(name) or rows.holds_dates(name):
            return False
        if not is_of_dates(self.export, name):
            return True
        if any(map(rows.holds_dates, headers_for("booked", rows.headers))):
            return True
        days = rows.days(name)
        if np.mean(np.isnan(days)) > 0.5:
            return True
        # Days of booking come again, and lie shortly before some other date.
        is_each_new = days.size >= _MANY_ROWS and np.unique(days).size > 0.95 * days.size
        ahead = _DAYS_AHEAD if is_each_new else 3 * _DAYS_AHEAD
        dated = (other for other in rows.headers if is_of_dates(self.export, other))
        leads = [rows.days(other) - days for other in dated if other != name]
        if not leads:
            return is_each_new
        return not any(np.mean((lead >= 0) & (lead <= ahead)) > 0.8 for lead in leads)

    def _take(
        self, role: str, names: Sequence[str] | None = None, doubt: str = "", optional: bool = False
    ) -> bool:
        """Give a role to `names`, by default its likeliest column. False if there is none."""
        if role in self._settled:
            return role in self.guesses
        names = self.by_header(role)[:1] if names is None else names
        if names:
            self.guesses[role] = Guess(tuple(names), doubt, optional)
            self._free = [name for name in self._free if name not in names]
        return bool(names)

    def _guess_dates(self) -> None:
        # Under a header such as Cancelled there may be flags, or dates.
        dated = list(filter(self.rows.holds_dates, self.by_header("status")))
        self._take("cancelled_on", [*self.by_header("cancelled_on"), *dated][:1])
        if not self._take("lead_time"):
            self._take("booked")
        nights = self.by_header("nights")
        split = [name for name in nights if "week" in plain_words(name)]
        self._take("nights", split if len(split) == 2 else nights[:1])
        for role in "arrival", "departure", "checkout":
            self._take(role, self._date_in_parts(role) or self.by_header(role)[:1])
        if "checkout" not in self.guesses:
            self._take("last_night")
        self._guess_dates_by_order()
        days = {
            role: self.rows.days(*guess.names)
            for role, guess in self.guesses.items()
            if role in DATE_ROLES
        }
        guesses = self.guesses
        if "arrival" in guesses and "departure" in guesses and "checkout" not in guesses:
            days["checkout"] = days["departure"]
            guesses["checkout"] = guesses.pop("departure")
        if "arrival" in guesses and "checkout" in guesses:
            stay = days["checkout"] - days["arrival"]
            # A journey ends on the day that it begins, or the next; a car may park for weeks.
            if np.sum(stay > 0) <= np.sum(stay <= 0) and np.mean(stay > 1) < 0.05:
                says_departure = usual_role(guesses["checkout"].names[0])[0] == "departure"
                guesses["departure"] = guesses["checkout" if says_departure else "arrival"]
                del guesses["arrival"], guesses["checkout"]
        if "nights" in guesses and "arrival" in guesses:
            for role in guesses.keys() & {"checkout", "last_night"}:
                del guesses[role]

    def _guess_lead_of_snapshots(self) -> None:
        """With no day of booking, take the count of days by which a running total rises."""
        if self.guesses.keys() & {"booked", "lead_time"}:
            return
        sample = self.sample(HistoryMapping())
        for name in sample.spare_numbers:
            columns = {**sample.columns, "lead_time": (name,)}
            if not usual_role(name)[0] and rows_are_snapshots(
                Sample(self.rows, columns, sample.mapping)
            ):
                self._take("lead_time", [name], "guessed from the values; it must count days")
                return

    def _date_in_parts(self, role: str) -> list[str]:
        """The columns of a role's year, month and day, if its date is split into three."""
        prefix = {
            "arrival": "arrival|check ?in",
            "departure": "departure|travel",
            "checkout": "check ?out",
        }[role]
        parts = []
        for part in _DATE_PARTS:
            pattern = rf"(?:{prefix})(?: date)? (?:{part})"
            parts.append([name for name in self._free if re.fullmatch(pattern, plain_words(name))])
        if not all(parts) or is_of_dates(self.export, parts[2][0]):
            return []
        return [names[0] for names in parts]

    def _guess_dates_by_order(self) -> None:
        """Guess dates whose headers do not tell, by their order: booking, service, end of stay."""
        dated = list(filter(self.rows.holds_dates, self._free))
        days = {
            name: self.rows.days(name) for name in dated if usual_role(name)[0] in ("", "nights")
        }
        days = {name: column for name, column in days.items() if np.isnan(column).mean() < 0.2}
        ordered = sorted(days, key=lambda name: np.nanmean(days[name]))
        doubt = "guessed from the order of the dates"
        has_day = "arrival" in self.guesses or "departure" in self.guesses
        has_lead = "booked" in self.guesses or "lead_time" in self.guesses
        if not has_lead and len(ordered) > (0 if has_day else 1):
            self._take("booked", [ordered.pop(0)], doubt)
        if not has_day and ordered:
            stays = len(ordered) > 1 or self.guesses.keys() & set(STAY_ROLES)
            self._take("arrival" if stays else "departure", [ordered.pop(0)], doubt)
        if "departure" in self.guesses and "arrival" not in self.guesses:
            self._take(
                "arrival", [name for name in ordered if self._is_arrival(days[name])][:1], doubt
            )
        if "arrival" in self.guesses and not self.guesses.keys() & {"departure", *STAY_ROLES}:
            arrival = self.rows.days(*self.guesses["arrival"].names)
            later = [name for name in ordered if np.mean(days[name] >= arrival) > 0.8]
            self._take("checkout", later[:1], doubt)

    def _is_arrival(self, days: Floats) -> bool:
        """Whether these days are a guest's arrival, so that the Departure is the check-out."""
        sample = self.sample(HistoryMapping())
        stay = sample.day - days
        is_bare = re.fullmatch(r"dep(?:arture)?(?: date)?", plain_words(sample.name("departure")))
        return bool(
            is_bare
            and np.mean(stay >= 0) > 0.95
            and np.mean(stay > 0) > 0.5
            and np.mean(stay < days - sample.booked) > 0.5
        )

    def _guess_status(self) -> None:
        def known_share(name: str, flags: bool) -> float:
            counts = self.export.labels(name).counts()
            known = (
                count
                for word, count in counts.items()
                if usual_meaning(word) >= 0 or (flags and is_flag(word))
            )
            return sum(known) / max(sum(counts.values()), 1) if len(counts) < 50 else 0

        named = self.by_header("status")
        unnamed = [name for name in self._free if not usual_role(name)[0]]
        by_values = [name for name in unnamed if known_share(name, flags=False) > 0.8]
        readable = [name for name in named if known_share(name, flags=True) > 0]
        flags = [name for name in readable[1:] if self._adds_to(readable[0], name)]
        if not self._take("status", readable[:1] + flags):
            doubt = "check that this says whether a booking was used"
            self._take("status", [*by_values, *named][:1], doubt)

    def _adds_to(self, status: str, flag: str) -> bool:
        """Whether the column `flag` marks bookings as unused that the column `status` does not."""
        labels = self.export.labels(status)
        unused = [usual_meaning(word) in (CANCELLED, NO_SHOW) for word in labels.names]
        known = labels.by_row(unused, False) | marked_unused(self.export, status)
        return bool(np.any(marked_unused(self.export, flag) & ~known))

    def _guess_price(self) -> None:
        if not self.guesses.keys() & {"party_list", "on_books"}:
            party = [
                name for name in self.by_header("party") if not self.hotel or counts_rooms(name)
            ]
            self._take("party", party[:1] or ([] if self.hotel else self.by_header("guests")))
        if not self.guesses.keys() & set(PRICE_ROLES):
            self._guess_column_of_prices()
        if not self._take("kept"):
            self._take("refunded")

    def sample(self, mapping: HistoryMapping) -> Sample:
        """The first rows as the guesses so far would read them."""
        columns = {role: guess.names for role, guess in self.guesses.items() if not guess.optional}
        return Sample(self.rows, columns, mapping)

    def _guess_column_of_prices(self) -> None:
        sample = self.sample(HistoryMapping())
        units = sample.nights * sample.numbers("on_books", 1) * sample.party
        names = [name for role in ("rate", "total", "price") for name in self.by_header(role)]
        names += [
            name
            for name in self.by_header("product")
            if plain_words(name).startswith("tarif") and self.rows.holds_numbers(name)
        ]
        doubt = ""
        if not names:
            spare = [
                name
                for name in self._free
                if not usual_role(name)[0] and self.rows.holds_numbers(name)
            ]
            counts = [name for name in spare if self._like_a_party(name)]
            spare = [name for name in spare if name not in counts and not self._like_an_id(name)]
            if not spare and not self.hotel:
                self._take(
                    "party",
                    [] if "party" in self.guesses else counts[:1],
                    "guessed from the values",
                )
            names = sorted(spare, key=lambda name: -self._like_money(name))[:1]
            doubt = "guessed from the values"
        if not names:
            return
        by_header = basis_by_header(names[0])
        by_values = basis_by_values(evidence(self.rows.numbers(names[0]), units))
        unit = "rate" if self.hotel else "fare"
        if np.any(units > 1) and len({by_header, by_values} - {None}) != 1:
            what = "night" if self.hotel else "unit"
            doubt = (
                f"write {unit} if this is the price of a {what}, or total if it is the booking's"
            )
        self._take("total" if (by_values or by_header) == "total" else unit, names[:1], doubt)

    def _like_a_party(self, name: str) -> bool:
        numbers = self.rows.numbers(name)
        numbers = numbers[~np.isnan(numbers)]
        if re.search(r"\b(?:rooms|seats|books|otb|sold)\b", plain_words(name)):
            return True
        is_bare = all(as_text(cell).isdecimal() for cell in self.export.sample(name))
        return is_bare and numbers.size > 0 and bool(np.median(numbers) <= _SMALL)

    def _like_an_id(self, name: str) -> bool:
        """Whether a column counts up from row to row, as no price does."""
        steps = np.diff(self.rows.numbers(name))
        return steps.size > _SMALL and bool(
            np.mean((steps == 0) | (steps == 1)) > 0.9 and np.mean(steps == 1) > 0.2
        )

    def _guess_id(self) -> None:
        sample = self.sample(HistoryMapping())
        bare = filter(self._numbers_the_bookings, headers_for("booked", self._free))
        names = [
            name
            for name in [*self.by_header("id"), *bare]
            if not has_too_few_values(self.export, name, sample.booked, sample.day)
        ]
        self._take("id", names[:1])

    def _like_money(self, name: str) -> float:
        """A score for how much a column looks like money: by signs, then decimals, then size."""
        texts = [as_text(cell) for cell in self.export.sample(name)]
        signs = np.mean([bool(currency_sign(text)) for text in texts])
        decimals = np.mean([bool(re.search(r"[.,]\d\d?$", text)) for text in texts])
        amounts = self.rows.numbers(name)
        return float(4 * signs + 2 * decimals + np.mean((amounts >= 10) & (amounts < 2000)))

    def _guess_products(self) -> None:
        if self.hotel:
            listed = self.guesses["party_list"].names if "party_list" in self.guesses else ()
            for name in [*self.by_header("room_type"), *headers_for("room_type", listed)][:1]:
                name = fuller_twin(self.rows, name, self._free) or name
                self._take("room_type", [name], "gives each type its own rooms", optional=True)
            return
        self._take("product")
        ends = [
            self.by_header("origin") or self._stops_headed("departure"),
            self.by_header("destination") or self._stops_headed("arrival"),
        ]
        if all(ends):
            self._take("origin", ends[0][:1])
            self._take("destination", ends[1][:1])
        else:
            self._take("uses", doubt="each has seats of its own, unless you list the line's stops")
        self._guess_services()

    def _guess_services(self) -> None:
        """Add to the departure's date a column that tells a day's departures apart."""
        keys = self.by_header("service")
        if "origin" not in self.guesses:  # with legs, times differ by stop
            keys += self.by_header("time")
        if "departure" not in self.guesses or not keys:
            return
        date = self.guesses["departure"]
        key = min(keys, key=lambda name: may_be_carriages(self.export, name))
        # A long file may be sorted by train, so that its first rows have only one.
        if len(self.export.labels(key).names) < 2 and len(self.rows) < MOST_ROWS:
            return
        if not may_be_carriages(self.export, key):
            self._take("departure", [*date.names, key])
        elif any(re.match(r"seat\b", plain_words(name)) for name in self._free):
            doubt = f"{key} is taken as the carriage; if each leaves by itself, list it here too"
            self._take("departure", date.names, "; ".join(filter(None, [date.doubt, doubt])))
        else:
            doubt = f"if {key} is a carriage of one train, take it out"
            self._take("departure", [*date.names, key], doubt)

    def _stops_headed(self, role: str) -> list[str]:
        """The columns that are headed as a date, such as Departure, but that hold no digit."""
        return [
            name
            for name in headers_for(role, self._free)
            if not re.search(r"\d", "".join(map(str, self.export.sample(name))))
        ]

    def stops(self) -> list[str]:
        """The line's stops in order, guessed by taking the mean fares between them as distances."""
        from scipy.sparse import csgraph

        starts, ends = (
            self.export.labels(self.guesses[role].names[0]) for role in ("origin", "destination")
        )
        names = sorted({*starts.names, *ends.names})[:200]
        number = {name: at for at, name in enumerate(names)}
        first, last = (
            stop.by_row([number.get(name, -1) for name in stop.names], -1)
            for stop in (starts, ends)
        )
        money = [
            guess.names[0] for role, guess in self.guesses.items() if role in ("fare", "total")
        ]
        paid = self.rows.numbers(money[0]) if money else np.ones(first.size)
        known = (first >= 0) & (last >= 0) & (paid > 0)
        pair = np.minimum(first, last)[known] * len(names) + np.maximum(first, last)[known]
        trips = np.bincount(pair, minlength=len(names) ** 2)
        fares = np.bincount(pair, paid[known], trips.size) / np.maximum(trips, 1)
        distance = csgraph.shortest_path(fares.reshape(len(names), -1), directed=False)
        end = int(np.where(np.isinf(distance), 0, distance).max(axis=1).argmax())
        order = np.argsort(distance[end], kind="stable")
        rank = np.argsort(order)
        forward = np.sum(rank[first[known]] < rank[last[known]]) >= known.sum() / 2
        return [names[at] for at in (order if forward else order[::-1])]

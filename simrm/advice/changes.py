"""What differs between two pieces of advice: from one morning to the next, or after an override."""

from dataclasses import dataclass
from typing import NamedTuple

from simrm.advice.explaining import leg_name
from simrm.advice.records import Findings
from simrm.advice.words import listed, long_day_name
from simrm.errors import counted

_MOST_CHANGES, _MOST_RESOURCES = 5, 3
# A lowest rate has moved if it is by this share; books or a forecast, by this share of capacity.
_RATE_MOVED, _UNITS_MOVED = 0.15, 0.1


class Standing(NamedTuple):
    """This is as much of a date's advice as a later one is compared with."""

    date: str
    resource: str
    on_books: int
    forecast: float
    bid_price: float
    is_open: bool
    needs_action: bool

    @property
    def rate(self) -> str:
        if not self.is_open:
            return "closed"
        return f"{self.bid_price:,.2f}" if self.needs_action else "any rate"


class Earlier(NamedTuple):
    """This is advice that was given `as_of` a day, in brief."""

    as_of: str
    dates: list[Standing]

    @classmethod
    def of(cls, advice: Findings) -> "Earlier":
        return cls(
            advice.as_of,
            [
                Standing(
                    entry.date,
                    entry.resource,
                    entry.on_books,
                    entry.forecast.mean,
                    entry.bid_price,
                    entry.is_open,
                    entry.needs_action,
                )
                for entry in advice.dates
            ],
        )


@dataclass(frozen=True, kw_only=True)
class DateChange:
    """This says in a `text` how one date's advice has changed."""

    date: str
    resource: str
    text: str


@dataclass(frozen=True, kw_only=True)
class Changes:
    """These are the largest changes `since` the advice of a day, and how many others there are."""

    since: str
    summary: str
    dates: list[DateChange]
    further: int


def changes_since(earlier: Earlier, advice: Findings) -> Changes:
    """Compare the dates that both have. A date is ranked by its largest change."""
    before = {(entry.date, entry.resource): entry for entry in earlier.dates}
    found = []
    net = 0
    for entry, now in zip(advice.dates, Earlier.of(advice).dates, strict=True):
        if then := before.get((now.date, now.resource)):
            net += now.on_books - then.on_books
            if (weight := _weight(then, now, entry.capacity)) > (0, 0):
                found.append((weight, then, now))
    by_date: dict[str, list[tuple[Standing, Standing]]] = {}
    for _, then, now in sorted(found, key=lambda change: change[0], reverse=True):
        by_date.setdefault(now.date, []).append((then, now))
    largest = [
        DateChange(date=date, resource=by_date[date][0][1].resource, text=_of_date(by_date[date]))
        for date in sorted(list(by_date)[:_MOST_CHANGES])
    ]
    unit = "room-night" if advice.is_hotel else "seat"
    books = f"{counted(abs(net), unit)} {'more' if net > 0 else 'fewer'}" if net else "as much"
    if net and len({entry.resource for entry in advice.dates}) > 1 and not advice.is_hotel:
        books += " (over all legs)"
    moved = counted(len(by_date), "date") if by_date else "no date"
    summary = (
        f"Since {long_day_name(earlier.as_of)}, the coming dates have {books} on the books, "
        f"and {moved} {'have' if len(by_date) > 1 else 'has'} changed notably."
    )
    return Changes(
        since=earlier.as_of, summary=summary, dates=largest, further=len(by_date) - len(largest)
    )


def _weight(then: Standing, now: Standing, capacity: int) -> tuple[int, float]:
    """How much a change matters: a closure first, then a rate, then the books or the forecast."""
    if then.is_open != now.is_open:
        return 3, now.bid_price
    step = abs(now.bid_price - then.bid_price)
    if (
        now.is_open
        and (then.needs_action or now.needs_action)
        and step > _RATE_MOVED * max(then.bid_price, now.bid_price)
    ):
        return 2, step
    units = max(abs(now.on_books - then.on_books), abs(now.forecast - then.forecast))
    return (1, units / max(capacity, 1)) if units >= max(_UNITS_MOVED * capacity, 2) else (0, 0)


def _in_words(then: Standing, now: Standing) -> str:
    figures = {
        "lowest rate": (then.rate, now.rate),
        "on the books": (f"{then.on_books:,}", f"{now.on_books:,}"),
        "forecast": (f"{then.forecast:,.0f}", f"{now.forecast:,.0f}"),
    }
    parts = [f"{name} from {old} to {new}" for name, (old, new) in figures.items() if old != new]
    name = leg_name(now.resource)
    return f"{f'{name}: ' if name else ''}{'; '.join(parts)}."


def _of_date(changed: list[tuple[Standing, Standing]]) -> str:
    first = changed[0][1]
    rest = len(changed) - _MOST_RESOURCES
    sentences = [_in_words(*pair) for pair in changed[:_MOST_RESOURCES]]
    sentences += [f"And {rest:,} more on this date."] if rest > 0 else []
    mark = "," if leg_name(first.resource) else ":"
    return f"{long_day_name(first.date)}{mark} {' '.join(sentences)}"


def advice_for_today(earlier: Earlier, today: str) -> str | None:
    """What earlier advice said of a day that has begun, and that later advice no longer covers."""
    entries = [entry for entry in earlier.dates if entry.date == today]
    said = [
        " ".join(
            filter(
                None,
                [leg_name(entry.resource), f"at least {entry.rate}" if entry.is_open else "closed"],
            )
        )
        for entry in entries
        if entry.needs_action
    ]
    if not entries:
        return None
    return (
        "The export has bookings made today, so the calendar begins tomorrow. For today, the "
        f"advice of {long_day_name(earlier.as_of)} was: {listed(said) or 'take every booking'}."
    )

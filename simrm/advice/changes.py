"""What differs between two pieces of advice: from one morning to the next, or after an override."""

from dataclasses import dataclass
from typing import NamedTuple

from simrm.advice.explaining import Terms, leg_name
from simrm.advice.records import Findings
from simrm.advice.words import long_day_name
from simrm.errors import counted

_MOST_CHANGES = 5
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
    """Compare the dates that both have. A date counts once, by its largest change."""
    before = {(entry.date, entry.resource): entry for entry in earlier.dates}
    found = []
    net = 0
    for entry, now in zip(advice.dates, Earlier.of(advice).dates, strict=True):
        if then := before.get((now.date, now.resource)):
            net += now.on_books - then.on_books
            if (weight := _weight(then, now, entry.capacity)) > (0, 0):
                found.append((weight, then, now))
    by_date: dict[str, DateChange] = {}
    for _, then, now in sorted(found, key=lambda change: change[0], reverse=True):
        change = DateChange(date=now.date, resource=now.resource, text=_in_words(then, now))
        by_date.setdefault(now.date, change)
    largest = sorted(list(by_date.values())[:_MOST_CHANGES], key=lambda change: change.date)
    unit = "room-night" if advice.is_hotel else Terms.of(is_hotel=False).unit
    if not advice.is_hotel and any(leg_name(entry.resource) for entry in advice.dates):
        unit = "seat-leg"
    books = f"{counted(abs(net), unit)} {'more' if net > 0 else 'fewer'}" if net else "as much"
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
    return f"{long_day_name(now.date)}{f', {name}' if name else ''}: {'; '.join(parts)}."

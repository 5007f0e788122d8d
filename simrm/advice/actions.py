"""The advice's entries, each with what to do about it; and the dates that most need action."""

import datetime
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from simrm.advice import explaining
from simrm.advice.explaining import DENIAL_CHANCE, Terms
from simrm.advice.records import Alert, DateAdvice, FareAdvice, Priority, StayAdvice
from simrm.errors import counted

MOST_PRIORITIES = 3
_MOST_NAMED = 3
# With this added to the days to go, tomorrow counts twice as much as a date three weeks off.
_DAYS_ADDED = 6
# Most systems stop selling a full date by themselves, so closing one is worth less than a price.
_SHARE_IF_CLOSED = 0.2
_WORTH_WATCHING = 0.1  # as a chance to sell out


class Actions:
    """Actions join the entries of advice with the stays or fares that say how to act on them."""

    def __init__(
        self, dates: Sequence[DateAdvice], stays: Sequence[StayAdvice], fares: Sequence[FareAdvice]
    ) -> None:
        self.terms = Terms.of(is_hotel=bool(stays))
        self._dates = dates
        self._stays = {(stay.arrival, stay.resource): stay for stay in stays}
        self._fares: dict[tuple[str, str], list[FareAdvice]] = defaultdict(list)
        for fare in fares:
            self._fares[fare.date, fare.service].append(fare)
        # From the longest name, so that `IC 1/2` is not taken for a leg of `IC 1`.
        services = sorted({fare.service for fare in fares}, key=len, reverse=True)
        self._service_of = {
            name: next((service for service in services if name.startswith(f"{service}/")), "")
            for name in {entry.resource for entry in dates}
        }

    def stay(self, entry: DateAdvice) -> StayAdvice | None:
        return self._stays.get((entry.date, entry.resource))

    def service(self, entry: DateAdvice) -> str:
        return self._service_of[entry.resource]

    def fares(self, entry: DateAdvice) -> list[FareAdvice]:
        return self._fares.get((entry.date, self.service(entry)), [])

    def to_do(self, entry: DateAdvice) -> str:
        if stay := self.stay(entry):
            return explaining.hotel_action(entry, stay, explaining.leg_name(entry.resource))
        return explaining.line_action(entry, self.fares(entry))

    def all_to_do(self, entry: DateAdvice) -> str:
        """What to do on an entry's date, for its type of room or service and for the others."""
        others = (other for other in self._dates if other.date == entry.date and other.needs_action)
        by_kind = self.first_of_each_kind([entry, *sorted(others, key=stake, reverse=True)])
        named, rest = list(by_kind.values())[:_MOST_NAMED], len(by_kind) - _MOST_NAMED
        further = [f"Open the date for {rest:,} more."] if rest > 0 else []
        return " ".join([*map(self.to_do, named), *further])

    def kind(self, entry: DateAdvice) -> str:
        """An entry's type of room, or its service. It is empty if there is only one."""
        return explaining.leg_name(entry.resource) if self._stays else self.service(entry)

    def first_of_each_kind(self, entries: Iterable[DateAdvice]) -> dict[str, DateAdvice]:
        by_kind: dict[str, DateAdvice] = {}
        for entry in entries:
            by_kind.setdefault(self.kind(entry), entry)
        return by_kind

    def priorities(self, as_of: str, alerts: Sequence[Alert]) -> list[Priority]:
        """The dates with most at stake, one entry of each.

        Any places left go to dates that are far behind their pace, and then to the fullest.
        """
        today = datetime.date.fromisoformat(as_of)

        def nearness(entry: DateAdvice) -> float:
            return 1 / math.sqrt(
                (datetime.date.fromisoformat(entry.date) - today).days + _DAYS_ADDED
            )

        def urgency(entry: DateAdvice) -> tuple[bool, float]:
            return entry.denial_chance >= DENIAL_CHANCE, stake(entry) * nearness(entry)

        chosen: dict[str, Priority] = {}
        acted_on = (entry for entry in self._dates if entry.needs_action and entry.capacity)
        entries = [(entry, self.all_to_do) for entry in sorted(acted_on, key=urgency, reverse=True)]
        entries += [(entry, self._to_find_business) for entry in self._slowest(alerts)]
        watched = sorted(
            self._may_sell_out(), key=lambda entry: -entry.sell_out_chance * nearness(entry)
        )
        entries += [(entry, self._to_watch) for entry in watched]
        for entry, action in entries:
            if entry.date not in chosen and len(chosen) < MOST_PRIORITIES:
                chosen[entry.date] = Priority(
                    date=entry.date,
                    resource=entry.resource,
                    action=action(entry),
                    reason=self._why(entry),
                )
        return list(chosen.values())

    def _why(self, entry: DateAdvice) -> str:
        name = explaining.leg_name(entry.resource)
        return (f"{name}: " if name else "") + explaining.why(entry, self.terms)

    def _slowest(self, alerts: Sequence[Alert]) -> list[DateAdvice]:
        """The entries of the dates that are far behind their pace, from the furthest."""
        slow = [
            entry
            for alert in alerts
            if alert.kind == "behind"
            for entry in self._dates
            if alert.first <= entry.date <= alert.last and entry.resource in alert.resources
        ]
        slow = [entry for entry in slow if not entry.needs_action]
        return sorted(slow, key=lambda entry: entry.on_books - (entry.usual_on_books or 0))

    def _may_sell_out(self) -> list[DateAdvice]:
        """The entries that may sell out, though they need no action yet."""
        open_to_all = (entry for entry in self._dates if not entry.needs_action)
        return [entry for entry in open_to_all if entry.sell_out_chance >= _WORTH_WATCHING]

    def _to_watch(self, entry: DateAdvice) -> str:
        name = explaining.leg_name(entry.resource)
        left = counted(entry.authorization - entry.on_books, self.terms.unit)
        return (
            f"Refuse nothing yet, but watch {name or 'it'}: {left} left. Quote any group before "
            "you take it."
        )

    def _to_find_business(self, entry: DateAdvice) -> str:
        name = explaining.leg_name(entry.resource)
        return (
            f"Open your cheapest prices{f' for {name}' if name else ''}, and look for more "
            "business: it is far behind its usual pace."
        )


def stake(entry: DateAdvice) -> float:
    """Roughly the money that acting on an entry saves: the excess demand, at its price."""
    if entry.denial_chance >= DENIAL_CHANCE:
        return entry.denial_chance * entry.bid_price * (entry.on_books - entry.capacity)
    # A date that only just sells out still has its last unit at stake.
    excess = max(entry.demand - entry.capacity, 0) + entry.sell_out_chance
    return excess * entry.bid_price * (1 if entry.is_open else _SHARE_IF_CLOSED)

"""Holidays and events: named runs of dates, which may fall elsewhere each year."""

import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from simrm.support.arrays import Flags, Ints

_MOST_EARLIER = 3
_YEAR = re.compile(r"\(?\b(19|20)\d\d([/-](20)?\d\d)?\b\)?")


class Event(NamedTuple):
    """An event is one occurrence, from the date `first` to the date `last`."""

    name: str
    first: int
    last: int

    @property
    def series(self) -> str:
        """What its occurrences share: `Easter 2024` and `easter` are of one series."""
        plain = _YEAR.sub("", unicodedata.normalize("NFKC", self.name)).casefold()
        return " ".join(plain.split()).strip(" .,-") or self.name


class Events:
    """Events with the same name are alike: the second day of one is like that of another."""

    def __init__(self, events: Iterable[Event] = ()) -> None:
        """Days in a row under one name are joined into one occurrence."""
        self._by_name: dict[str, list[Event]] = {}
        for event in sorted(events, key=lambda event: (event.first, event.last, event.name)):
            earlier = self._by_name.setdefault(event.series, [])
            if earlier and event.first <= earlier[-1].last + 1:
                earlier[-1] = earlier[-1]._replace(last=max(event.last, earlier[-1].last))
            else:
                earlier.append(event)
        self._dates = np.unique([day for e in self for day in range(e.first, e.last + 1)])

    def __iter__(self) -> Iterator[Event]:
        return itertools.chain.from_iterable(self._by_name.values())

    def cover(self, dates: Ints) -> Flags:
        """Return which dates lie in any event."""
        return np.isin(dates, self._dates)

    def name_on(self, date: int) -> str | None:
        if date not in self._dates:
            return None
        return " and ".join(e.name for e in self if e.first <= date <= e.last)

    def like_dates(self, dates: Ints, today: int) -> Ints:
        """Return for each date the same day of its event's latest occurrences; 0 for none.

        `dates` run in a row. Where events overlap, the shortest one that has been seen decides.
        """
        like = np.zeros((dates.size, _MOST_EARLIER), np.int64)
        coming = [event for event in self if event.last >= dates[0] and event.first <= dates[-1]]
        for event in sorted(coming, key=lambda event: event.first - event.last):
            others = self._by_name[event.series]
            seen = [other for other in others if other.first <= today and other.first < event.first]
            inside = (dates >= event.first) & (dates <= event.last)
            if seen:
                like[inside] = 0
            for column, other in enumerate(seen[::-1][:_MOST_EARLIER]):
                same_day = other.first + dates[inside] - event.first
                like[inside, column] = np.minimum(same_day, other.last)
        return like

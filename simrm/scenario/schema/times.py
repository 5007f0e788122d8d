"""The schema of times: forward from 0, or in days before departure."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from simrm.scenario.fields import Amount, AsList, AsMap, AsScalar, Count, Entry, Many, by_shape
from simrm.support import size_limits


class DaysBefore(Entry):
    days_before: Many[Amount]


def forward(times: Sequence[float] | DaysBefore, horizon: float) -> list[float]:
    """`times` as times since sales opened, if they are given in days before departure."""
    if isinstance(times, DaysBefore):
        return sorted(horizon - days for days in times.days_before)
    return list(times)


Window = Annotated[
    AsList[tuple[Amount, Amount]] | AsMap[DaysBefore],
    by_shape("[start, end], or {days_before: [from, to]},"),
]
ReadingCount = Annotated[Count, Field(le=size_limits.READINGS)]
ReadingDates = Annotated[
    AsScalar[ReadingCount] | AsList[Many[Amount]] | AsMap[DaysBefore],
    by_shape("a count, or a list of times,"),
]

"""What the advice would have earned in the latest weeks, against taking every booking that fits."""

import math
from dataclasses import dataclass, replace

import numpy as np

from simrm.advice.explaining import Terms
from simrm.advice.opening import OpenedBooks
from simrm.errors import InputError, collecting_warnings, counted
from simrm.history.backtests.backtest import Backtest
from simrm.history.backtests.replay import replay
from simrm.support.arrays import Ints, ints
from simrm.tables.values.dates import iso

_DAYS = 28
_SHORTEST_HISTORY = 21
_SQUEEZE = 0.8


@dataclass(frozen=True, kw_only=True)
class Replay:
    """This is one replay: the `gain` over taking every booking, with its 95% `margin`."""

    capacity: dict[str, int]
    taking_all: float
    gain: float
    margin: float | None
    text: str


@dataclass(frozen=True, kw_only=True)
class Replays:
    """These are the replays of the dates from `first` to `last`, and what they do not show."""

    first: str
    last: str
    replays: list[Replay]
    caveats: list[str]


def replays_of(books: OpenedBooks, denied_cost: float | None) -> Replays:
    """Replay at the capacity given. If every booking fits that, first replay with less."""
    morning = books.morning
    history, layout, last = morning.history, morning.layout, morning.today
    days = last - history.whole_from + 1
    if days < _SHORTEST_HISTORY:
        raise InputError(
            f"the history has only {counted(days, 'day')}; a replay needs {_SHORTEST_HISTORY}"
        )
    first = last - min(_DAYS, days // 3) + 1
    passed = replace(history.between(-math.inf, last, "to replay"), as_of=None)
    used = layout.most_used(passed.between(first, last, "to replay").rows)
    given = morning.capacities.usual
    all_fit = bool(np.all(used <= given))
    capacities = [ints(np.maximum(_SQUEEZE * used, 1)), given] if all_fit else [given]

    def run(capacity: Ints) -> Replay:
        # A backtest gives each type of room, or each leg of all services, one capacity.
        by_part = {
            part or "*": int(capacity[[other == part for other in layout.parts]].max())
            for part in layout.parts
        }
        test = Backtest(
            history=passed,
            account=books.account,
            begins=first,
            policies=["fcfs", "advice" if denied_cost is None else "advice:overbook=cost"],
            fit_first=None,
            fit_last=None,
            capacity=by_part.get("*", by_part),
            classes=3,
            denied_cost=denied_cost,
            empty_start=False,
            events=morning.forecaster.events,
            own_sales=True,
            seed=0,
        )
        with collecting_warnings():
            taking_all, advised = replay(test, last)
        assert advised.gain is not None
        figures = taking_all.revenue.mean, advised.gain.mean, advised.gain.half_width
        setting = _setting(by_part, layout.is_hotel, is_given=capacity is given)
        if all_fit and capacity is given:
            setting += ", and had you never turned anyone away"
        return Replay(
            capacity=by_part,
            taking_all=round(figures[0], 2),
            gain=round(figures[1], 2),
            margin=figures[2] and round(figures[2], 2),
            text=f"{setting}, the advice {_outcome(*figures)}.",
        )

    return Replays(
        first=iso(first),
        last=iso(last),
        replays=list(map(run, capacities)),
        caveats=_caveats(layout.is_hotel, is_squeezed=all_fit, services=layout.services),
    )


def _setting(capacity: dict[str, int], is_hotel: bool, is_given: bool) -> str:
    unit = Terms.of(is_hotel).unit
    size = (
        counted(sum(capacity.values()), unit) if is_hotel else counted(max(capacity.values()), unit)
    )
    size = size if is_hotel or len(set(capacity.values())) == 1 else f"up to {size} a leg"
    return (
        f"With your {size}"
        if is_given
        else f"With only {size}, so that some bookings must be refused"
    )


def _outcome(taking_all: float, gain: float, margin: float | None) -> str:
    baseline = "taking every booking that fits"
    if (abs(gain) < 0.005 and not margin) or not taking_all:
        return f"earned the same as {baseline}"
    spread = f" ± {margin / taking_all:.1%}" if margin and margin >= 0.0005 * taking_all else ""
    side = "more" if gain > 0 else "less"
    earned = f"earned {abs(gain) / taking_all:.1%}{spread} {side} than {baseline}"
    return (
        earned if margin is not None and abs(gain) > margin else f"{earned}, which could be chance"
    )


def _caveats(is_hotel: bool, is_squeezed: bool, services: int) -> list[str]:
    squeezed = (
        "An export holds only the bookings that you accepted, and they all fit your capacity. "
        "Those that you turned away are missing, though they are what the advice keeps room for. "
        "So the replay at your capacity cannot gain, and shows the worst case. The replay with "
        "less capacity is the fair test, but its gain is not a forecast of yours."
    )
    spread = (
        "The ± is a 95% interval for the order of bookings within a day, in these weeks alone. "
        "Other weeks could differ by much more."
        if is_hotel
        else "The ± is a 95% interval over these departures. Other weeks could differ by more."
    )
    return [
        *([squeezed] if is_squeezed else []),
        spread,
        "A customer who is refused is taken to go away, and not to book another date or pay more.",
        "Overrides, and capacities for single dates, play no part in a replay.",
        *(["Every service is replayed with the capacity of the largest."] if services > 1 else []),
    ]

"""Alerts: the few runs of dates that a manager should look at first."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from simrm.advice.dates import ComingDates
from simrm.advice.explaining import DENIAL_CHANCE, Terms
from simrm.advice.records import Alert
from simrm.advice.words import chance, day_name, span_name
from simrm.support.arrays import Flags, Floats
from simrm.tables.values.dates import iso

MOST_ALERTS = 8
_MOST_OF_A_KIND = 3
_SELL_OUT_CHANCE = 0.7
# A date is off its pace by so many standard deviations, and by at least this share of capacity.
_OFF_PACE, _MATERIAL = 2.5, 0.15
_LEVEL_SPREAD = 0.15


class _Kind(NamedTuple):
    """A kind of alert flags cells, ranks them by `weight`, and words the weightiest of a run."""

    name: str
    is_flagged: Flags
    weight: Floats
    words: Callable[[int, int], str]


def alerts_for(coming: ComingDates) -> tuple[list[Alert], int]:
    """Return the alerts, from the most urgent kind and by date; and how many are left out."""
    by_kind = [list(_runs(coming, kind)) for kind in _kinds(coming)]
    turns = itertools.zip_longest(*(alerts[:_MOST_OF_A_KIND] for alerts in by_kind))
    kept = [alert for turn in turns for alert in turn if alert][:MOST_ALERTS]
    in_order = (sorted(alerts, key=lambda alert: alert.first) for alerts in by_kind)
    alerts = [alert for alerts in in_order for alert in alerts if alert in kept]
    return alerts, sum(map(len, by_kind)) - len(alerts)


def _kinds(coming: ComingDates) -> list[_Kind]:
    morning, evidence = coming.morning, coming.forecasts.evidence
    on_books, usual, capacity = coming.on_books, coming.usual_on_books, coming.capacity
    sooner = 1 / np.sqrt(coming.window.dates - morning.today + 6)
    expected = np.fmax(usual, 1)
    spread = np.sqrt(
        morning.forecaster.mean_party(morning.today) * 1.3 * expected
        + (_LEVEL_SPREAD * expected) ** 2
    )
    lead = np.nan_to_num(on_books - usual)
    is_off = np.abs(lead) >= np.maximum(_OFF_PACE * spread, _MATERIAL * capacity)
    is_off &= evidence.is_listed & evidence.runs
    is_at_risk = coming.denial_chance >= DENIAL_CHANCE
    will_fill = (coming.sell_out_chance >= _SELL_OUT_CHANCE) & ~is_at_risk & (capacity > 0)
    is_new = evidence.like.is_guess[morning.layout.service] & morning.forecaster.events.cover(
        coming.window.dates
    )
    turned_away = Terms.of(morning.layout.is_hotel).turned_away

    def books(resource: int, date: int) -> str:
        day = day_name(coming.window.first + date)
        return f"{day} has {on_books[resource, date]:,} on the books"

    def denial(*cell: int) -> str:
        return (
            f"overbooked. {books(*cell)} for {capacity[cell]:,}; the chance that {turned_away} is "
            f"{chance(coming.denial_chance[cell])}."
        )

    def sell_out(*cell: int) -> str:
        price = f"its bid price is {coming.bid_price[cell]:,.2f}"
        price += "" if coming.needs_action[cell] else ", which is below what you sell at"
        state = price if coming.is_open[cell] else "it is closed"
        return (
            f"likely to sell out. {books(*cell)} of {capacity[cell]:,}; the chance is "
            f"{chance(coming.sell_out_chance[cell])}, and {state}."
        )

    def off_pace(*cell: int) -> str:
        side = "ahead of" if lead[cell] > 0 else "behind"
        return (
            f"far {side} the usual pace. {books(*cell)}, "
            f"where similar dates had {usual[cell]:,.0f}."
        )

    def new_event(resource: int, date: int) -> str:
        name = morning.forecaster.events.name_on(coming.window.first + date)
        return (
            f"{name} is not in the history under that name. It is forecast as usual dates, with a "
            "wider range."
        )

    return [
        _Kind("denial", is_at_risk, coming.denial_chance * sooner, denial),
        _Kind(
            "sell_out",
            will_fill,
            coming.sell_out_chance * (1 + coming.bid_price) * sooner,
            sell_out,
        ),
        _Kind("ahead", is_off & (lead > 0) & ~is_at_risk, lead / spread, off_pace),
        _Kind("behind", is_off & (lead < 0), -lead / spread, off_pace),
        _Kind("new_event", is_new, sooner * np.ones(capacity.shape), new_event),
    ]


def _runs(coming: ComingDates, kind: _Kind) -> Iterator[Alert]:
    """Yield an alert for each run of dates in a row that are flagged, from the weightiest."""
    is_flagged = kind.is_flagged & coming.is_shown
    weight = np.where(is_flagged, kind.weight, -np.inf)
    edges = np.flatnonzero(np.diff(is_flagged.any(axis=0), prepend=False, append=False))
    names, first_day = coming.morning.layout.names, coming.window.first
    for first, end in sorted(
        edges.reshape(-1, 2).tolist(), key=lambda run: -weight[:, slice(*run)].max()
    ):
        resource, date = divmod(int(weight[:, first:end].argmax()), end - first)
        flagged = np.flatnonzero(is_flagged[:, first:end].any(axis=1)).tolist()
        where = span_name(first_day + first, first_day + end - 1)
        if len(names) > 1:
            more = f" and {len(flagged) - 1:,} more" if flagged[1:] else ""
            where += f", {names[resource]}{more}"
        alone = where.partition(",")[0]  # a run of one date need not name it twice
        yield Alert(
            kind=kind.name,
            first=iso(first_day + first),
            last=iso(first_day + end - 1),
            resources=[names[number] for number in flagged],
            text=f"{where}: {kind.words(resource, first + date)}".replace(
                f". {alone} has", ". It has"
            ),
        )

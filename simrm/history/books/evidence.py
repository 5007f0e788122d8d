"""What the books and the like dates say of each coming date, before anything is learned."""

from typing import NamedTuple

import numpy as np

from simrm.history.books.curves import Curves
from simrm.history.books.in_hand import InHand
from simrm.history.books.layout import Layout, Window
from simrm.history.books.like_dates import LikeDates
from simrm.history.books.sell_outs import TurnedAway
from simrm.history.books.smoothing import around
from simrm.support.arrays import Flags, Floats, floats, ratio, sum_by

NEIGHBOURS = 7  # days
FRESH_DAYS = 21
# Units that are added to both sides of a ratio, so that a few bookings make no trend.
_STEADYING_AROUND = 1.5 * (2 * NEIGHBOURS + 1)
_STEADYING_ALONE = 10
# So is this share of the pickup: while most is still to come, a lead may only mean earlier booking.
_STEADYING_SHARE = 0.15
_LAST_ROOMS = 0.02
_USUAL_PACE = 0.3  # as a logarithm
SIGNALS = ("pace", "fresh pace", "pace of the date", "fresh pace of the date", "room left")


class Held(NamedTuple):
    """These are the units in hand, as tables of (resources, dates).

    Attributes:
        booked: All of them.
        expected: Those expected to show.
        variance: Of those that show, leaving out the date's most uncertain group.
        group: The units of that group.
        group_chance: Its chance to show.
        usual: Like `expected`, with each outsize group cut to a usual size.
        fresh: Those of `usual` that were booked in the last three weeks.
    """

    booked: Floats
    expected: Floats
    variance: Floats
    group: Floats
    group_chance: Floats
    usual: Floats
    fresh: Floats

    @classmethod
    def of(
        cls, in_hand: InHand, usual_share: Floats, layout: Layout, window: Window, today: int
    ) -> "Held":
        rows = in_hand.rows
        holds, places = window.inside(layout.holds(rows))
        units = holds.units * rows.party[holds.row]
        chance = in_hand.chance[holds.row]
        variance = units**2 * chance * (1 - chance)
        groups = np.flatnonzero(in_hand.is_group[holds.row])
        groups = groups[np.argsort(-variance[groups], kind="stable")]
        groups = groups[np.unique(places[groups], return_index=True)[1]]
        variance[groups] = 0
        usual = units * chance * usual_share[holds.row]
        return cls(
            booked=window.table(places, units),
            expected=window.table(places, units * chance),
            variance=window.table(places, variance),
            group=window.table(places[groups], units[groups]),
            group_chance=window.table(places[groups], chance[groups]),
            usual=window.table(places, usual),
            fresh=window.table(places, usual * (rows.booked > today - FRESH_DAYS)[holds.row]),
        )


class Evidence(NamedTuple):
    """Evidence is all that one day's forecast rests on. Its tables are (resources, dates).

    Attributes:
        like_pickup: What the like dates picked up from this many days ahead, unconstrained.
        like_held: What they had in hand by then, of the units that were used.
        signals: Logarithms of how the books compare with the like dates'; see `SIGNALS`. A pace
            is of the dates around, and a fresh one is of the bookings of the last three weeks.
        runs: Whether there is anything to sell on the date.
        is_listed: Whether the export has the date's books; (dates,).
    """

    today: int
    window: Window
    held: Held
    like: LikeDates
    like_pickup: Floats
    like_held: Floats
    signals: Floats
    runs: Flags
    is_listed: Flags

    @classmethod
    def of(
        cls,
        today: int,
        window: Window,
        held: Held,
        like: LikeDates,
        *,
        layout: Layout,
        curves: Curves,
        turned_away: TurnedAway,
        ceiling: Floats,
        is_listed: Flags,
    ) -> "Evidence":
        """`ceiling` is each resource's size."""
        days = window.dates - today
        pickups, totals, since_fresh = (
            curves.read(curves.pickup, like.dates[None], days + further)
            for further in (0, curves.longest, FRESH_DAYS)
        )
        is_booked = np.zeros(like.usually_runs.shape)
        np.add.at(is_booked, layout.service, held.booked)
        is_expected = ~like.was_closed if layout.is_hotel else like.usually_runs
        runs = (is_expected | (is_booked > 0))[layout.service]
        counts = runs & is_listed & (like.weights.sum(axis=2) > 0)[layout.service]
        like = _by_likeness(
            like, layout, held.usual * counts, (totals - pickups) * counts[..., None]
        )
        weights = like.weights[layout.service]

        def mean(values: Floats | float) -> Floats:
            return floats((values * weights).sum(axis=2))

        pickup, like_held, like_fresh = map(
            mean, (pickups, totals - pickups, since_fresh - pickups)
        )

        def compared(ours: Floats, theirs: Floats) -> tuple[Floats, Floats]:
            steadied = np.stack([ours, theirs]) + _STEADYING_SHARE * pickup
            sums = around(steadied * counts, NEIGHBOURS) + _STEADYING_AROUND
            pace = np.log(sums[0] / sums[1])
            alone = np.log((ours + _STEADYING_ALONE) / (theirs * np.exp(pace) + _STEADYING_ALONE))
            return pace, alone

        (pace, alone), (fresh, fresh_alone) = map(
            compared, (held.usual, held.fresh), (like_held, like_fresh)
        )
        last_rooms = np.maximum(_LAST_ROOMS * ceiling, 1)[:, None]
        left = np.maximum(ceiling[:, None] - np.stack([held.expected, like_held]), 0) + last_rooms
        room_left = np.log(ratio(left[0], left[1]))
        signals = np.dstack([pace, fresh, alone, fresh_alone, room_left]) * counts[..., None]
        unconstrained = pickup + mean(turned_away.within(curves, like.dates[None], days))
        return cls(
            today, window, held, like, unconstrained * runs, like_held, signals, runs, is_listed
        )


def _by_likeness(like: LikeDates, layout: Layout, held: Floats, like_held: Floats) -> LikeDates:
    """Shift weight to last year or to the latest weeks: to whichever had books more like today's.

    The further a pace is from 1, the further the pickup must be scaled, and the less sure it is.
    """
    weights = like.weights.copy()
    for kind in slice(like.seasonal), slice(like.seasonal, None):
        share = like.weights[layout.service, :, kind].sum(axis=2)
        theirs = ratio((like_held * like.weights[layout.service])[..., kind].sum(axis=2), share, 0)
        by_service = sum_by(
            layout.service, np.stack([(held * (share > 0)).T, theirs.T]), layout.services
        )
        sums = around(by_service.transpose(0, 2, 1), NEIGHBOURS) + _STEADYING_AROUND
        weights[..., kind] /= (np.log(sums[0] / sums[1]) ** 2 + _USUAL_PACE**2)[..., None]
    return like._replace(weights=ratio(weights, weights.sum(axis=2, keepdims=True), 0))

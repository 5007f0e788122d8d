"""Estimating the demand that was turned away on dates that sold out.

An export does not say when a date was on sale, so this module finds that from when it was full.
Unconstraining does the rest. Classes that were closed while there was room leave no such trace,
and are not recovered.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simrm.forecast.unconstraining import levels_and_rates
from simrm.history.bookings import CANCELLED, STAYED, Rows
from simrm.history.exports.export import combined
from simrm.support.arrays import Flags, Floats, Ints, floats, ints, members_of, sum_by
from simrm.support.numerics import special

_MOST_ENTRIES = 20_000_000
_ROUNDS = 30
# Fewer dates, or units, cannot tell a limit from chance.
_FEWEST_DATES = 12
_FEWEST_UNITS = 5
# A house that overbooks stops selling within this share of its fullest.
_NEARLY = 0.03


class Holds(NamedTuple):
    """Row `row` holds `units` of a `resource` on a `date`, which is `later` days after its own."""

    row: Ints
    resource: Ints
    date: Ints
    later: Ints
    units: Ints


class TurnedAway(NamedTuple):
    """Each row stands for `weight` requests. On so many dates something `sold_out`.

    If `always` full, a history shows no date with room to compare with, and the weights are 1.
    """

    weight: Floats
    sold_out: int = 0
    always: bool = False
    by_date: Floats | None = None

    @property
    def weight_by_date(self) -> Floats:
        """Weights under which the rows of each date add up to that date's own requests."""
        return self.weight if self.by_date is None else self.by_date


def turned_away(
    rows: Rows, holds: Holds, fitted: Flags, offered: Callable[[int, Ints], Flags] | None = None
) -> TurnedAway:
    """Estimate what each of the `fitted` rows stands for. The other rows only take room.

    `offered` says on which departures a family was sold, if not on all of them.
    """
    ones = np.ones(np.count_nonzero(fitted))
    first = holds.date.min()
    dates = int(holds.date.max() - first) + 1
    resources = int(holds.resource.max()) + 1
    leads = int((rows.lead[holds.row] + holds.later).max()) + 1
    if dates < _FEWEST_DATES or resources * dates * leads > _MOST_ENTRIES:
        return TurnedAway(ones)
    holds = holds._replace(date=holds.date - first)
    on_sale, always = _on_sale(rows, holds, (resources, dates, leads))
    if on_sale is None:
        return TurnedAway(ones, 0, always)

    chosen = np.flatnonzero(fitted)
    departures, date = np.unique(rows.departure[chosen] - first, return_inverse=True)
    kind = combined(rows.family[chosen], rows.nights[chosen])
    cell = combined(kind, rows.lead[chosen])
    if departures.size * (cell.max() + 1) > _MOST_ENTRIES:
        return TurnedAway(ones)
    exposure = np.zeros((departures.size, cell.max() + 1))
    possible = np.ones(exposure.shape, np.bool_)
    for members in members_of(kind, kind.max() + 1):
        cells, example = np.unique(cell[members], return_index=True)
        lead = rows.lead[chosen[members[example]]]
        row = chosen[members[0]]
        shares = [
            on_sale[holds.resource[k]][np.minimum(departures + holds.later[k], dates - 1)][
                :, lead + holds.later[k]
            ]
            for k in range(*np.searchsorted(holds.row, [row, row + 1]))
        ]
        if offered:
            possible[:, cells] = offered(int(rows.family[row]), departures + first)[:, None]
        exposure[:, cells] = np.minimum.reduce(shares) * possible[:, cells]
    exposure[date, cell] = np.maximum(exposure[date, cell], 0.01)  # it was sold, so it was on sale
    level, rate = levels_and_rates(np.bincount(date), np.bincount(cell), exposure)
    weight = (level @ possible) / (level @ exposure)
    by_date = (possible @ rate) / (exposure @ rate)
    sold_out = int(np.any(exposure < possible, axis=1).sum())
    return TurnedAway(floats(weight[cell]), sold_out, False, floats(by_date[date]))


def _on_sale(rows: Rows, holds: Holds, shape: tuple[int, int, int]) -> tuple[Floats | None, bool]:
    """By resource, date and lead, the share of that day with room; None if nothing sold out."""
    slot = (holds.resource * shape[1] + holds.date) * shape[2]
    lead = rows.lead[holds.row] + holds.later
    cancelled = (rows.status == CANCELLED)[holds.row]
    dated = ~np.isnan(rows.cancel_lead)[holds.row]

    def by_day(days: Ints, units: Ints) -> Floats:
        return sum_by(slot + days, units, shape[0] * shape[1] * shape[2]).reshape(shape)

    def so_far(daily: Floats) -> Floats:
        return floats(np.cumsum(daily[..., ::-1], axis=2)[..., ::-1])

    booked = by_day(lead, holds.units)
    on_hand = net = so_far(booked)
    if cancelled.any():  # one with no date is taken to go at once
        left = np.where(dated, np.nan_to_num(rows.cancel_lead)[holds.row] + holds.later, lead)
        net = so_far(booked - by_day(lead, holds.units * cancelled))
        on_hand = so_far(booked - by_day(ints(left), holds.units * cancelled))
    # A house that allows for no-shows sells out at a number of guests, not of bookings.
    used = so_far(by_day(lead, holds.units * (rows.status == STAYED)[holds.row]))
    full = np.zeros(shape, np.bool_)
    always = False
    for resource in range(shape[0]):
        for counts, slack in (on_hand, 0.0), (net, _NEARLY), (used, 0.0), (used, _NEARLY):
            held = counts[resource]
            peaks = held.max(axis=1)
            if (limit := _limit(peaks[peaks > 0], slack)) is not None:
                roomy = np.sum((peaks > 0) & (peaks < limit))
                always |= roomy < 3
                full[resource] = (held >= limit) & (roomy >= 3)
                break
    if not full.any():
        return None, bool(always)
    return _share_with_room(booked, full), False


def _limit(peaks: Floats, slack: float) -> float | None:
    """Where dates pile up against a limit, far more of them end at it than just short of it."""
    if peaks.size < _FEWEST_DATES or peaks.max() < _FEWEST_UNITS:
        return None
    width = np.floor(slack * peaks.max()) + 1
    limit = peaks.max() - width + 1
    at_limit = np.sum(peaks >= limit)
    just_short = np.sum((peaks < limit) & (peaks >= limit - 2 * width)) / 2
    return float(limit) if at_limit >= just_short + 3 * np.sqrt(just_short) + 4 else None


def _share_with_room(booked: Floats, full: Flags) -> Floats:
    """A day that ends full was on sale until its last booking: for k requests at the rate m, the
    mean time to the k-th, given that it came within the day."""
    began_full = np.zeros_like(full)
    began_full[..., :-1] = full[..., 1:]
    share = np.where(full, booked > 0, np.where(began_full, 0.5, 1.0))
    filled = np.nonzero(full & (booked > 0))
    count = booked[filled]
    ran = booked.any(axis=2, keepdims=True)
    totals = booked.sum(axis=1)
    share[filled] = 0
    rest = (share * ran).sum(axis=1)
    place = filled[0] * totals.shape[1] + filled[2]
    time_open = np.ones(count.size)
    for _ in range(_ROUNDS):
        exposure = rest.ravel() + np.bincount(place, time_open, rest.size)
        rate = totals.ravel()[place] / exposure[place]
        reached = special.gammainc(count, rate)
        mean = count / rate * special.gammainc(count + 1, rate) / np.maximum(reached, 1e-300)
        time_open = np.where(reached > 1e-290, mean, count / (count + 1))
    share[filled] = time_open
    return floats(share)

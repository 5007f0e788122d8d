"""Drawing futures: requests from the like dates', and who shows of the groups in hand."""

import functools
from typing import NamedTuple

import numpy as np

from simrm.history.bookings import Rows
from simrm.history.books.in_hand import InHand
from simrm.history.books.layout import Holds, Layout
from simrm.history.books.requests import Requests
from simrm.model.futures import Futures
from simrm.model.network import Usage
from simrm.support.arrays import Floats, Ints, floats, indices, ints, ratio, starts, sum_by
from simrm.support.budget import afford
from simrm.support.numerics import special

_ORDERS = 251


class Places(NamedTuple):
    """These are the resources of a program, each a `resource` of the layout on a `date`.

    A resource of -1 is left out: nothing is planned to use it.
    """

    resource: Ints
    date: Ints
    capacity: Ints

    def find(self, holds: Holds) -> tuple[Holds, Ints]:
        """Return the holds that are of these places, and the number of each one's place."""
        keys, wanted = (ints(part.date) << 24 | part.resource + 1 for part in (self, holds))
        order = np.argsort(keys)
        place = order[np.searchsorted(keys[order], wanted).clip(max=keys.size - 1)]
        is_here = keys[place] == wanted
        return holds.where(is_here), place[is_here]


def futures_count(layout: Layout) -> int:
    """A departure's program is small and its requests are few, so it gets more futures."""
    return 24 if layout.is_hotel else 96


def draw_futures(
    requests: Requests,
    in_hand: InHand,
    places: Places,
    *,
    layout: Layout,
    show_chance: Floats,
    count: int,
    states: int = 1,
) -> Futures:
    """Draw so many futures. `show_chance` is that of each request, were it booked today."""
    future, request = _draw_requests(requests, count)
    drawn, request = np.unique(request, return_inverse=True)
    rows = requests.rows.where(drawn)
    usage, example, column = _columns(rows, layout, places, future, request)
    fares, demand = np.zeros((2, count, usage.products))
    is_here = column >= 0
    cells, request = (future[is_here], column[is_here]), request[is_here]
    fares[cells] = (rows.price * rows.nights)[request]
    demand[cells] = requests.units[drawn][request]
    chance = show_chance[drawn][example][usage.product]
    uses = sum_by(usage.resource, [chance, np.ones(chance.size)], usage.resources)
    return Futures(
        places.capacity,
        usage,
        fares,
        demand,
        *_turnout(in_hand, layout, places, count, states),
        show_chance=ratio(*uses),
    )


def _draw_requests(requests: Requests, count: int) -> tuple[Ints, Ints]:
    """Return the future and the number of each request that comes.

    A future is as busy on one date as on the next. Each date has its own random numbers, so its
    futures do not depend on which other dates are asked for.
    """
    rate, day = requests.rate, requests.rows.day
    afford(f"{count:,} futures", entries=60.0 * count * rate.sum(), mend="ask for fewer days")
    dates, first, date = np.unique(day, return_index=True, return_inverse=True)
    total, doubt = sum_by(date, [rate, rate * requests.doubt], dates.size)
    spread = np.sqrt(np.log1p(ratio(doubt, total, 0) ** 2))[:, None]
    level = np.exp(spread * special.ndtri((np.arange(count) + 0.5) / count))
    means = total[:, None] * level / level.mean(axis=1, keepdims=True)

    counts, shares = np.zeros(means.shape, np.int64), [np.zeros(0)]
    for number, ordinal in enumerate(dates.tolist()):
        rng = np.random.default_rng(ordinal)
        # Slices of the Poisson law, one for each future, so that no date is busy by luck.
        counts[number] = _poisson_at((rng.permutation(count) + rng.random()) / count, means[number])
        size = counts[number].sum()
        shares.append((rng.permutation(size) + rng.random()) / max(size, 1))
    date, future = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), count)
    running = np.append(0, np.cumsum(rate))
    point = running[first][date] + np.concatenate(shares) * total[date]
    last = np.append(first[1:], rate.size)[date] - 1
    return future, np.clip(np.searchsorted(running, point, side="right") - 1, first[date], last)


def _poisson_at(shares: Floats, means: Floats) -> Ints:
    """Return quantiles of Poisson laws, by Cornish and Fisher's expansion and one correction."""
    score = special.ndtri(shares.clip(1e-12, 1 - 1e-12))
    guess = np.maximum(np.floor(means + np.sqrt(means) * score + (score**2 - 1) / 6 + 0.5), 0)
    guess += special.pdtr(guess, means) < shares
    guess -= (guess > 0) & (special.pdtr(np.maximum(guess - 1, 0), means) >= shares)
    return ints(guess)


def _columns(
    rows: Rows, layout: Layout, places: Places, future: Ints, request: Ints
) -> tuple[Usage, Ints, Ints]:
    """Lay out the requests so that each stay or trip has as many columns as any future needs.

    Returns the usage, a row for each column, and each request's column; -1 if it needs no place.
    """
    kinds = (rows.day * 512 + rows.nights) * (rows.family.max(initial=0) + 1) + rows.family
    _, example, kind = np.unique(kinds, return_index=True, return_inverse=True)
    holds, place = places.find(layout.holds(rows.where(example)))
    lengths = np.bincount(holds.row, minlength=example.size)
    of_kinds = Usage(starts(lengths), indices(place), ints(holds.units), places.date.size)

    kind = kind[request]
    cell = kind * (future.max(initial=0) + 1) + future
    order = np.argsort(cell, kind="stable")
    rank = np.empty_like(order)
    rank[order] = np.arange(order.size) - np.searchsorted(cell[order], cell[order])
    width = np.zeros(example.size, np.int64)
    np.maximum.at(width, kind, (rank + 1) * (lengths[kind] > 0))
    kind_of_column = np.repeat(np.arange(example.size), width)
    column = np.where(width[kind] > 0, (np.cumsum(width) - width)[kind] + rank, -1)
    return of_kinds.take(kind_of_column), example[kind_of_column], column


def _turnout(
    in_hand: InHand, layout: Layout, places: Places, count: int, states: int
) -> tuple[Ints, Floats, Floats, Floats]:
    """Return `booked`, `groups`, `others` and `others_sd`, as `Futures` has them."""
    rows, shape = in_hand.rows, (states, places.date.size)
    holds, place = places.find(layout.holds(rows))
    cell = in_hand.books[holds.row] * shape[1] + place
    units, chance = holds.units * rows.party[holds.row], in_hand.chance[holds.row]
    is_group = in_hand.is_group[holds.row]
    alone = units * ~is_group
    sums = [units, alone * chance, alone**2 * chance * (1 - chance)]
    booked, others, variance = sum_by(cell, sums, states * shape[1]).reshape(3, *shape)

    order = (rows.day * 31 + rows.lead * 7 + rows.nights) % _ORDERS
    shows = chance[is_group] > _even_draws(count)[order[holds.row[is_group]]].T
    groups = sum_by(cell[is_group], shows * units[is_group], states * shape[1])
    return ints(booked), groups.reshape(count, *shape), floats(others), np.sqrt(variance)


@functools.cache
def _even_draws(count: int) -> Floats:
    """Return rows of numbers that are spread evenly from 0 to 1, each row in another order."""
    evenly = np.tile((np.arange(count) + 0.5) / count, (_ORDERS, 1))
    return floats(np.random.default_rng(0).permuted(evenly, axis=1))

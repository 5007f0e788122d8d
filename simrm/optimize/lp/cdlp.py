"""The choice-based LP: for what share of its time should each audience see each offer set?"""

import functools
from typing import NamedTuple

import numpy as np

from simrm.model.choice_model import MOST_LISTED, Audience, Market
from simrm.model.network import Usage
from simrm.optimize.lp.assortment import best_set, greedy_set
from simrm.optimize.lp.dlp import solve_dlp
from simrm.support.arrays import Flags, Floats, Ints, floats, indices, starts, sum_by


class ChoiceLp(NamedTuple):
    """Audience a sees the set `offers[a][s]` for `shares[a][s]` of its time."""

    value: float
    bid_prices: Floats
    allocation: Floats
    offers: list[Flags]
    shares: list[Floats]


class _Columns(NamedTuple):
    """What one customer of an audience buys, pays and uses under each set."""

    sets: Flags
    sales: Floats
    revenue: Floats
    resources: Ints
    use: Floats

    @classmethod
    def of(cls, market: Market, audience: Audience, sets: Flags) -> "_Columns":
        usage, sales = market.usage.take(audience.products), audience.sales(sets)
        resources, local = np.unique(usage.resource, return_inverse=True)
        use = usage._replace(resource=indices(local), resources=resources.size).load(sales)
        revenue = (sales * market.fares[audience.products]).sum(axis=1)
        return cls(sets, sales, revenue, resources.astype(np.int64), use)


def solve_cdlp(
    market: Market, capacity: Ints, since: float = 0.0, most_listed: int = MOST_LISTED
) -> ChoiceLp:
    """Small groups have every set as a column. Larger ones gain columns while any would help."""
    audiences, customers = market.stages.audiences, _customers(market, since)
    columns, master = _listed(market, most_listed)
    unlisted = [a for a in np.flatnonzero(customers) if audiences[a].products.size > most_listed]
    while True:
        shared = [a for a, own in enumerate(columns) if len(own.sets) > 1]
        counts = [len(own.sets) for own in columns]
        limits = np.append(capacity, customers[shared])
        lp = solve_dlp(master.usage, master.revenue, limits, np.repeat(customers, counts))
        margins = market.fares - market.usage.cost(lp.bid_prices[: capacity.size])
        for search in greedy_set, best_set:
            found = {a: search(audiences[a], margins[audiences[a].products]) for a in unlisted}
            better = {
                a: s for a, s in found.items() if _beats(audiences[a], columns[a], s, margins)
            }
            if better:
                break
        else:
            break
        columns = list(columns)
        for a, offered in better.items():
            columns[a] = _Columns.of(market, audiences[a], np.vstack([columns[a].sets, offered]))
        master = _Master.of(columns, capacity.size)
    met = np.split(lp.allocation, np.cumsum(counts)[:-1])
    allocation = np.zeros(market.fares.size)
    for audience, own, seen in zip(audiences, columns, met, strict=True):
        allocation[audience.products] += seen @ own.sales
    shares = [seen / max(total, 1e-300) for seen, total in zip(met, customers, strict=True)]
    offers = [own.sets for own in columns]
    return ChoiceLp(float(lp.value), lp.bid_prices[: capacity.size], allocation, offers, shares)


def schedule(market: Market, lp: ChoiceLp, since: float) -> tuple[Floats, Flags]:
    """Times, and the products on offer from each. In each stretch the dearest sales come first,
    so that selling out early costs the cheapest."""
    stages, edges = market.stages, np.maximum(market.edges, since)
    turns = list(map(functools.partial(_turns, market), stages.audiences, lp.offers, lp.shares))
    times, offered = [], []
    for cell in np.flatnonzero(np.diff(edges)):
        present = stages.audience[cell]
        begins = np.unique(np.concatenate([[0], *(turns[a][0] for a in present)]))
        begins = begins[begins < 1]
        products = np.zeros((begins.size, market.fares.size), np.bool_)
        for a in present:
            ends, sets = turns[a]
            products[:, stages.audiences[a].products] = sets[np.searchsorted(ends, begins, "right")]
        times.append(edges[cell] + begins * (edges[cell + 1] - edges[cell]))
        offered.append(products)
    rising, first = np.unique(np.concatenate(times), return_index=True)
    return rising, np.vstack(offered)[first]


def _turns(market: Market, audience: Audience, sets: Flags, shares: Floats) -> tuple[Floats, Flags]:
    """The share of time at which each set in use ends, and the sets, with the empty one last."""
    used = np.flatnonzero(shares > 1e-9)
    if used.size > 1:
        sales = audience.sales(sets[used])
        mean_fare = sales @ market.fares[audience.products] / np.maximum(sales.sum(axis=1), 1e-300)
        used = used[np.argsort(-mean_fare, kind="stable")]
    return np.cumsum(shares[used]).round(8), np.vstack([sets[used], np.zeros_like(sets[:1])])


class _Master(NamedTuple):
    """Columns count customers. An audience with several sets has a row for its total."""

    usage: Usage
    revenue: Floats

    @classmethod
    def of(cls, columns: list[_Columns], resources: int) -> "_Master":
        rows, values, lengths, count = [], [], [], resources
        for own in columns:
            places, use = own.resources, own.use
            if len(use) > 1:
                places, use = np.append(places, count), np.column_stack([use, np.ones(len(use))])
                count += 1
            rows.append(places[np.nonzero(use)[1]])
            values.append(use[use != 0])
            lengths.append(np.count_nonzero(use, axis=1))
        start, row = starts(np.concatenate(lengths)), indices(np.concatenate(rows))
        revenue = floats(np.concatenate([own.revenue for own in columns]))
        return cls(Usage(start, row, np.concatenate(values), count), revenue)


@functools.lru_cache(maxsize=2)
def _listed(market: Market, most_listed: int) -> tuple[list[_Columns], _Master]:
    columns = [
        _Columns.of(
            market,
            a,
            a.every_set()
            if a.products.size <= most_listed
            else np.ones((1, a.products.size), np.bool_),
        )
        for a in market.stages.audiences
    ]
    return columns, _Master.of(columns, market.usage.resources)


def _customers(market: Market, since: float) -> Floats:
    audiences, audience, rate = market.stages
    mass = rate * np.diff(np.maximum(market.edges, since))[:, None]
    return sum_by(audience.ravel(), mass.ravel(), len(audiences))


def _beats(audience: Audience, columns: _Columns, offered: Flags, margins: Floats) -> bool:
    own = margins[audience.products]
    best_known = max((columns.sales @ own).max(), 0)
    return bool(audience.sales(offered[None])[0] @ own > best_known + 1e-9 * (1 + best_known))

"""The choice-based LP, which decides for what share of its time each mix sees each offer set."""

from __future__ import annotations  # or help() would spell out ArrayLike in full

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.model.choice_model import MOST_LISTED, ChoiceModel, SegmentMix
from simrm.model.choices import WITHOUT_SETS
from simrm.model.network import Usage
from simrm.optimize.lp.assortment import best_set, greedy_set, greedy_work
from simrm.optimize.lp.dlp import lp_work, solve_dlp
from simrm.support.arrays import Flags, Floats, Ints, floats, indices, starts, sum_by
from simrm.support.budget import Meter, afford

_SEARCH = "the search for offer sets"
_USUAL_ROUNDS = 5


class CdlpSolution(NamedTuple):
    """The answer of `solve_cdlp`.

    Attributes:
        value: An upper bound on expected revenue.
        bid_prices: The duals of the capacities; (resources,).
        allocation: The planned sales; (products,).
        offers: For each mix of segments, the offer sets that were considered.
        shares: For each mix, the share of its time that each set gets. `offer_schedule` reads both.

    >>> import simrm
    >>> state = simrm.opening_state("parallel-flights")
    >>> lp = simrm.optimize.solve_cdlp(state.forecast.choice_model, state.remaining)
    >>> state.network.usage.load(lp.allocation).round().tolist()
    [30.0, 50.0, 38.0]
    """

    value: float
    bid_prices: Floats
    allocation: Floats
    offers: list[Flags]
    shares: list[Floats]


class _Columns(NamedTuple):
    """A mix's columns of the LP: what one customer buys, pays and uses under each offer set."""

    sets: Flags
    sales: Floats
    revenue: Floats
    resources: Ints  # the resources that the mix's products use
    use: Floats  # (sets, those resources)

    @classmethod
    def of(cls, choice_model: ChoiceModel, mix: SegmentMix, sets: Flags) -> _Columns:
        usage = choice_model.usage.take(mix.products)
        sales = mix.sales(sets)
        _, first, local = np.unique(
            usage.resource_rank[usage.resource], return_index=True, return_inverse=True
        )
        resources = usage.resource[first]
        use = usage._replace(resource=indices(local), resources=resources.size).load(sales)
        revenue = (sales * choice_model.fares[mix.products]).sum(axis=1)
        return cls(sets, sales, revenue, resources.astype(np.int64), use)


def solve_cdlp(
    choice_model: ChoiceModel,
    capacity: ArrayLike,
    since: float = 0.0,
    most_listed: int = MOST_LISTED,
) -> CdlpSolution:
    """The choice-based LP: for how long to offer each set of products.

    Args:
        choice_model: From `state.forecast.choice_model`.
        capacity: (resources,).
        since: The time from which customers count.
        most_listed: A group of up to this many products that share customers has all its sets
            as columns. A larger one gains columns while any would help.

    Returns:
        A `CdlpSolution`.

    Source: Liu and van Ryzin (2008); Miranda Bront, Méndez-Díaz and Vulcano (2009).

    >>> import simrm
    >>> state = simrm.opening_state("parallel-flights")
    >>> round(simrm.optimize.solve_cdlp(state.forecast.choice_model, state.remaining).value, 1)
    79155.7
    """
    capacity = choice_model.usage.one_state(capacity)
    mixes = choice_model.mix_schedule.mixes
    customers = _customers(choice_model, since)
    columns, master = _listed(choice_model, most_listed)
    coming = np.flatnonzero(customers).tolist()
    unlisted = [number for number in coming if mixes[number].products.size > most_listed]
    searches = sum(greedy_work(mixes[number]) for number in unlisted)
    afford(_SEARCH, work=_USUAL_ROUNDS * searches, mend=WITHOUT_SETS)
    meter = Meter(_SEARCH, WITHOUT_SETS)
    while True:
        meter.spend(searches + lp_work(master.usage))
        counts = [len(mix_columns.sets) for mix_columns in columns]
        shared = [number for number, count in enumerate(counts) if count > 1]
        limits = np.append(capacity, customers[shared])
        lp = solve_dlp(master.usage, master.revenue, limits, np.repeat(customers, counts))
        margins = choice_model.fares - choice_model.usage.cost(lp.bid_prices[: capacity.size])
        better = _better_sets(mixes, columns, unlisted, margins)
        if not better:
            break
        columns = list(columns)  # the first list is cached
        for number, offered in better.items():
            sets = np.vstack([columns[number].sets, offered])
            columns[number] = _Columns.of(choice_model, mixes[number], sets)
        master = _Master.of(columns, choice_model.usage)
    met = np.split(lp.allocation, np.cumsum(counts)[:-1])
    allocation = np.zeros(choice_model.fares.size)
    for mix, mix_columns, seen in zip(mixes, columns, met, strict=True):
        allocation[mix.products] += seen @ mix_columns.sales
    shares = [seen / max(total, 1e-300) for seen, total in zip(met, customers, strict=True)]
    offers = [mix_columns.sets for mix_columns in columns]
    return CdlpSolution(float(lp.value), lp.bid_prices[: capacity.size], allocation, offers, shares)


def offer_schedule(
    choice_model: ChoiceModel, lp: CdlpSolution, since: float
) -> tuple[Floats, Flags]:
    """The sets of a choice-based LP, one after another.

    While rates stay the same the dearest sales come first, so that selling out costs the cheapest.

    Args:
        choice_model: The one that was solved.
        lp: From `solve_cdlp`.
        since: The time from which it was solved.

    Returns:
        Rising times, (steps,); and the products on offer from each, (steps, products).

    >>> import simrm
    >>> from simrm.optimize import offer_schedule, solve_cdlp
    >>> state = simrm.opening_state("parallel-flights")
    >>> lp = solve_cdlp(state.forecast.choice_model, state.remaining)
    >>> times, offered = offer_schedule(state.forecast.choice_model, lp, state.time)
    >>> control = simrm.Admission(offered, times)
    """
    mix_schedule = choice_model.mix_schedule
    edges = np.maximum(choice_model.edges, since)
    afford("the schedule of offer sets", work=20_000.0 * mix_schedule.mix.size, mend=WITHOUT_SETS)
    turns = [
        _turns(choice_model, mix, sets, shares)
        for mix, sets, shares in zip(mix_schedule.mixes, lp.offers, lp.shares, strict=False)
    ]
    steps = sum(len(turns[number][0]) for number in mix_schedule.mix.ravel()) + edges.size
    afford("the schedule of offer sets", steps * choice_model.fares.size * 1.3, mend=WITHOUT_SETS)
    times = []
    offered = []
    for cell in np.flatnonzero(np.diff(edges)):
        present = mix_schedule.mix[cell]
        begins = np.unique(np.concatenate([[0], *(turns[number][0] for number in present)]))
        begins = begins[begins < 1]
        products = np.zeros((begins.size, choice_model.fares.size), np.bool_)
        for number in present:
            ends, sets = turns[number]
            turn = np.searchsorted(ends, begins, "right")
            products[:, mix_schedule.mixes[number].products] = sets[turn]
        times.append(edges[cell] + begins * (edges[cell + 1] - edges[cell]))
        offered.append(products)
    rising, first = np.unique(np.concatenate(times), return_index=True)
    return rising, np.vstack(offered)[first]


def _turns(
    choice_model: ChoiceModel, mix: SegmentMix, sets: Flags, shares: Floats
) -> tuple[Floats, Flags]:
    """The share of time at which each set in use ends, and the sets, with the empty one last."""
    used = np.flatnonzero(shares > 1e-9)
    if used.size > 1:
        sales = mix.sales(sets[used])
        mean_fare = sales @ choice_model.fares[mix.products] / np.maximum(sales.sum(axis=1), 1e-300)
        used = used[np.argsort(-mean_fare, kind="stable")]
    return np.cumsum(shares[used]).round(8), np.vstack([sets[used], np.zeros_like(sets[:1])])


class _Master(NamedTuple):
    """All mixes' columns as one LP, whose variables count the customers who see each set.

    Its rows are the resources, and then a total for each mix that has several sets.
    """

    usage: Usage
    revenue: Floats

    @classmethod
    def of(cls, columns: list[_Columns], network: Usage) -> _Master:
        rows = []
        values = []
        lengths = []
        count = network.resources
        for mix_columns in columns:
            places = mix_columns.resources
            use = mix_columns.use
            if len(use) > 1:
                places = np.append(places, count)
                use = np.column_stack([use, np.ones(len(use))])
                count += 1
            rows.append(places[np.nonzero(use)[1]])
            values.append(use[use != 0])
            lengths.append(np.count_nonzero(use, axis=1))
        start = starts(np.concatenate(lengths))
        row = indices(np.concatenate(rows))
        revenue = floats(np.concatenate([mix_columns.revenue for mix_columns in columns]))
        ranks = np.append(network.resource_rank, np.arange(network.resources, count))
        usage = Usage(start, row, np.concatenate(values), count)
        return cls(usage.ranked(ranks, np.arange(revenue.size)), revenue)


@functools.lru_cache(maxsize=2)
def _listed(choice_model: ChoiceModel, most_listed: int) -> tuple[list[_Columns], _Master]:
    """The first columns: every set of a small mix, and the full set of a large one."""
    choice_model.afford_listing(most_listed)
    columns = []
    for mix in choice_model.mix_schedule.mixes:
        size = mix.products.size
        sets = mix.every_set() if size <= most_listed else np.ones((1, size), np.bool_)
        columns.append(_Columns.of(choice_model, mix, sets))
    return columns, _Master.of(columns, choice_model.usage)


def _customers(choice_model: ChoiceModel, since: float) -> Floats:
    mixes, mix, rate = choice_model.mix_schedule
    mass = rate * np.diff(np.maximum(choice_model.edges, since))[:, None]
    return sum_by(mix.ravel(), mass.ravel(), len(mixes))


def _better_sets(
    mixes: list[SegmentMix], columns: list[_Columns], unlisted: list[int], margins: Floats
) -> dict[int, Flags]:
    """By mix, a set that beats all its columns. The exact search runs only if greedy finds none."""
    better = {}
    for search in greedy_set, best_set:
        for number in unlisted:
            mix = mixes[number]
            mix_margins = margins[mix.products]
            offered = search(mix, mix_margins)
            best_known = max((columns[number].sales @ mix_margins).max(), 0)
            if mix.sales(offered[None])[0] @ mix_margins > best_known + 1e-9 * (1 + best_known):
                better[number] = offered
        if better:
            break
    return better

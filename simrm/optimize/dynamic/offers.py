"""The dynamic programs under choice: each step offers each group the set with the best margin."""

from __future__ import annotations  # or help() would spell out ArrayLike in full

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.errors import InputError, UnsupportedError
from simrm.model.choice_model import MOST_LISTED, ChoiceModel, OfferSets, SegmentMix
from simrm.model.requests import RequestProcess
from simrm.optimize.dynamic.recursion import BellmanOperator, Program, Solver, Work, recurse
from simrm.optimize.dynamic.steps import Steps
from simrm.optimize.lp.assortment import greedy_set, greedy_work
from simrm.optimize.lp.cdlp import CdlpSolution, solve_cdlp
from simrm.support.arrays import Flags, Floats, Ints, ints
from simrm.support.budget import afford
from simrm.support.compiler.jit import inline, kernel

# The moves in bid prices at which likely offer sets are sought, as shares of the highest fare.
_SHIFTS = np.array([-0.2, -0.05, 0, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 2])


class _Offers(NamedTuple):
    """The offer sets, as the kernel of one program reads them."""

    offer_sets: OfferSets
    takings: Floats  # by set, what it takes from a customer besides the fares
    cell: Ints  # by step, its stretch of time in `offer_sets`
    groups: Ints  # the groups of products that the program covers
    example: Ints  # by group, one of its request types
    request_type: Ints  # by product, its request type in the program
    trial: Floats  # by state, the margin of the set being tried
    best: Floats  # by state, that of the best set so far


class ChoiceOperator(BellmanOperator):
    """The step of a dynamic program under choice: offer the set with the best expected margin.

    Make it with `exact` or `likely`, and use it with `choice_model.requests(time)`. Any `takings`
    are what each set takes from a customer besides the fares, as where it has prices of its own.

    Attributes:
        offer_sets: The sets that it chooses among, for a `simrm.BestOffer` control.

    Source: Talluri and van Ryzin (2004); Liu and van Ryzin (2008).

    >>> import simrm
    >>> from simrm.optimize import ChoiceOperator, solve_cdlp, solve_decomposition
    >>> state = simrm.opening_state("parallel-flights")
    >>> model, capacity = state.forecast.choice_model, state.remaining
    >>> operator = ChoiceOperator.likely(model, capacity)
    >>> duals = solve_cdlp(model, capacity).bid_prices
    >>> tables = solve_decomposition(model.requests(0), capacity, duals, operator=operator)
    >>> costs = simrm.BidPriceTable(tables.prices, tables.times)
    >>> control = simrm.BestOffer(costs, operator.offer_sets)
    """

    def __init__(self, offer_sets: OfferSets, takings: Floats | None = None) -> None:
        if not isinstance(offer_sets, OfferSets):
            raise InputError("make it with ChoiceOperator.exact or ChoiceOperator.likely")
        self.offer_sets = offer_sets
        self._takings = np.zeros(offer_sets.first_item.size - 1) if takings is None else takings
        sets = np.diff(offer_sets.first_item[offer_sets.first_set])
        self.effort = float(sets[offer_sets.collection].sum(axis=1).max()) / offer_sets.group.size

    @classmethod
    def exact(cls, choice_model: ChoiceModel) -> ChoiceOperator:
        """The operator that tries every offer set. At most 10 products may share customers."""
        if choice_model.largest_group > MOST_LISTED:
            raise UnsupportedError(
                f"{choice_model.largest_group} products share customers, and the exact program "
                f"lists the offer sets of at most {MOST_LISTED}; use decomposition"
            )
        choice_model.afford_listing(MOST_LISTED)
        every_set = [mix.every_set() for mix in choice_model.mix_schedule.mixes]
        return cls(choice_model.offer_sets(every_set))

    @staticmethod
    def likely(choice_model: ChoiceModel, capacity: ArrayLike) -> ChoiceOperator:
        """The operator that tries a large group's sets only if likely at this `capacity`."""
        return _likely(choice_model, tuple(choice_model.usage.one_state(capacity).tolist()))

    def check(self, requests: RequestProcess) -> None:
        same_groups = np.array_equal(requests.types.segment, self.offer_sets.group)
        if not (same_groups and requests.of_choice_model):
            raise InputError(
                "a ChoiceOperator takes the requests of its own choice model: "
                "state.forecast.choice_model.requests(state.time)"
            )

    def related(self, types: Ints) -> Ints:
        return np.flatnonzero(np.isin(self.offer_sets.group, self.offer_sets.group[types]))

    def solver(self, types: Ints, steps: Steps) -> Solver:
        offer_sets = self.offer_sets
        groups, example = np.unique(offer_sets.group[types], return_index=True)
        request_type = np.zeros(offer_sets.group.size, np.int64)
        request_type[types] = np.arange(types.size)
        cell = np.searchsorted(offer_sets.times, (steps.times[:-1] + steps.times[1:]) / 2) - 1

        def solve(program: Program, work: Work) -> None:
            trial, best = np.empty((2, program.sizes[-1]))
            layout = cell, ints(groups), example, request_type
            offers = _Offers(offer_sets, self._takings, *layout, trial, best)
            _recurse(offers, program, work)

        return solve


@functools.lru_cache(maxsize=2)
def _likely(choice_model: ChoiceModel, capacity: tuple[int, ...]) -> ChoiceOperator:
    """Give a small group every set, and a large one the LP's sets and greedy ones near them."""
    lp = solve_cdlp(choice_model, ints(capacity))
    large = [mix for mix in choice_model.mix_schedule.mixes if mix.products.size > MOST_LISTED]
    directions = (
        np.unique(choice_model.usage.take(mix.products).resource).size + 1 for mix in large
    )
    searches = sum(count * greedy_work(mix) for count, mix in zip(directions, large, strict=True))
    afford("the likely offer sets", work=_SHIFTS.size * searches, mend="use sg")
    offers = [
        sets if mix.products.size <= MOST_LISTED else _widened(choice_model, lp, mix, sets)
        for mix, sets in zip(choice_model.mix_schedule.mixes, lp.offers, strict=True)
    ]
    return ChoiceOperator(choice_model.offer_sets(offers))


def _widened(choice_model: ChoiceModel, lp: CdlpSolution, mix: SegmentMix, sets: Flags) -> Flags:
    """`sets`, each product alone, and the greedy sets as one bid price or all of them move."""
    usage = choice_model.usage.take(mix.products)
    fares = choice_model.fares[mix.products]
    shifts = fares.max() * _SHIFTS
    directions = [np.arange(usage.resources) == i for i in np.unique(usage.resource)]
    prices = [
        np.maximum(lp.bid_prices + shift * direction, 0)
        for direction in [*directions, np.ones(usage.resources)]
        for shift in shifts
    ]
    greedy = [greedy_set(mix, fares - usage.cost(bid_prices)) for bid_prices in prices]
    return np.unique(np.vstack([sets, np.eye(fares.size, dtype=np.bool_), *greedy]), axis=0)


@inline
def _best_offer(offers: _Offers, step: int, work: Work, into: Floats) -> None:
    """Write `into` each state's gain: the sum over groups of the best set's expected margin."""
    offer_sets = offers.offer_sets
    trial = offers.trial
    best = offers.best
    for x in range(into.size):
        into[x] = 0
    for g in range(offers.groups.size):
        customers = work.probability[offers.example[g]]
        if customers == 0:
            continue
        collection = offer_sets.collection[offers.cell[step], offers.groups[g]]
        for x in range(into.size):
            best[x] = 0
        for offer in range(offer_sets.first_set[collection], offer_sets.first_set[collection + 1]):
            for x in range(into.size):
                trial[x] = offers.takings[offer]
            for item in range(offer_sets.first_item[offer], offer_sets.first_item[offer + 1]):
                bought = offer_sets.probability[item]
                margins = work.margins[offers.request_type[offer_sets.product[item]]]
                for x in range(into.size):
                    trial[x] += bought * margins[x]
            for x in range(into.size):
                best[x] = max(best[x], trial[x])
        for x in range(into.size):
            into[x] += customers * best[x]


@kernel
def _recurse(offers: _Offers, program: Program, work: Work) -> None:
    recurse(_best_offer, offers, program, work)

"""The dynamic programs under choice: each step offers each group the set with the best margin."""

import functools
from typing import NamedTuple

import numpy as np

from simrm.errors import UnsupportedError
from simrm.model.choice_model import MOST_LISTED, Audience, Market, Menus
from simrm.optimize.dynamic.recursion import Gain, Program, Solver, Work, recurse
from simrm.optimize.dynamic.steps import Steps
from simrm.optimize.lp.assortment import greedy_set
from simrm.optimize.lp.cdlp import ChoiceLp, solve_cdlp
from simrm.support.arrays import Flags, Floats, Ints, ints
from simrm.support.jit import inline, kernel


class _Offers(NamedTuple):
    """Product j is the program's kind `kind[j]`; `example[g]` is a kind in `groups[g]`."""

    menus: Menus
    cell: Ints
    groups: Ints
    example: Ints
    kind: Ints
    trial: Floats
    best: Floats


class ChoiceGain(Gain):
    """For the traffic of a `Market`, whose kinds are the products."""

    def __init__(self, menus: Menus) -> None:
        self.menus = menus
        sets = np.diff(menus.first_item[menus.first_set])
        self.effort = float(sets[menus.menu].sum(axis=1).max()) / menus.group.size

    def related(self, kinds: Ints) -> Ints:
        return np.flatnonzero(np.isin(self.menus.group, self.menus.group[kinds]))

    def solver(self, kinds: Ints, steps: Steps) -> Solver:
        menus = self.menus
        groups, example = np.unique(menus.group[kinds], return_index=True)
        kind = np.zeros(menus.group.size, np.int64)
        kind[kinds] = np.arange(kinds.size)
        cell = np.searchsorted(menus.times, (steps.times[:-1] + steps.times[1:]) / 2) - 1

        def solve(program: Program, work: Work) -> None:
            trial, best = np.empty((2, program.sizes[-1]))
            _recurse(_Offers(menus, cell, ints(groups), example, kind, trial, best), program, work)

        return solve


def exact_gain(market: Market) -> ChoiceGain:
    """With every offer set."""
    if market.largest_group > MOST_LISTED:
        raise UnsupportedError(
            f"{market.largest_group} products share customers, and the exact program lists the "
            f"offer sets of at most {MOST_LISTED}; use decomposition"
        )
    return ChoiceGain(market.menus([audience.every_set() for audience in market.stages.audiences]))


@functools.lru_cache(maxsize=2)
def likely_gain(market: Market, capacity: tuple[int, ...]) -> ChoiceGain:
    """With every set of a small group; for a large one, the LP's columns and some likely sets."""
    lp = solve_cdlp(market, ints(capacity))
    offers = [
        sets if audience.products.size <= MOST_LISTED else _widened(market, lp, audience, sets)
        for audience, sets in zip(market.stages.audiences, lp.offers, strict=True)
    ]
    return ChoiceGain(market.menus(offers))


def _widened(market: Market, lp: ChoiceLp, audience: Audience, sets: Flags) -> Flags:
    """Good sets as each resource's price moves, and as all do, up to closing everything."""
    usage, fares = market.usage.take(audience.products), market.fares[audience.products]
    shifts = fares.max() * np.array([-0.2, -0.05, 0, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 2])
    directions = [np.arange(usage.resources) == i for i in np.unique(usage.resource)]
    prices = [
        np.maximum(lp.bid_prices + shift * direction, 0)
        for direction in [*directions, np.ones(usage.resources)]
        for shift in shifts
    ]
    found = [greedy_set(audience, fares - usage.cost(each)) for each in prices]
    return np.unique(np.vstack([sets, np.eye(fares.size, dtype=np.bool_), *found]), axis=0)


@inline
def _best_offer(offers: _Offers, step: int, work: Work, into: Floats) -> None:
    menus, trial, best = offers.menus, offers.trial, offers.best
    for x in range(into.size):
        into[x] = 0
    for g in range(offers.groups.size):
        customers = work.probability[offers.example[g]]
        if customers == 0:
            continue
        menu = menus.menu[offers.cell[step], offers.groups[g]]
        for x in range(into.size):
            best[x] = trial[x] = 0
        for offer in range(menus.first_set[menu], menus.first_set[menu + 1]):
            for item in range(menus.first_item[offer], menus.first_item[offer + 1]):
                bought, margins = (
                    menus.probability[item],
                    work.margins[offers.kind[menus.product[item]]],
                )
                for x in range(into.size):
                    trial[x] += bought * margins[x]
            for x in range(into.size):
                best[x], trial[x] = max(best[x], trial[x]), 0
        for x in range(into.size):
            into[x] += customers * best[x]


@kernel
def _recurse(offers: _Offers, program: Program, work: Work) -> None:
    recurse(_best_offer, offers, program, work)

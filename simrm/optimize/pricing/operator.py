"""The step of a dynamic program that sets prices (Gallego and van Ryzin, 1994)."""

from typing import NamedTuple

import numpy as np

from simrm.errors import InputError
from simrm.model.requests import RequestProcess
from simrm.optimize.dynamic.recursion import BellmanOperator, Program, Solver, Work, recurse
from simrm.optimize.dynamic.steps import Steps
from simrm.optimize.pricing.buyers import places_in
from simrm.optimize.pricing.price_model import PriceModel
from simrm.optimize.pricing.responses import Answer, Responses, respond
from simrm.support.arrays import Floats, Ints, ints, spans
from simrm.support.compiler.jit import inline, kernel

# The work of pricing one product, beside that of one margin.
_ALONE = 60
_TOGETHER = 400


class _Pricing(NamedTuple):
    """A price model, as the kernel of one program reads it."""

    responses: Responses
    cell: Ints  # by step, its stretch of constant rates
    groups: Ints  # the groups of products that the program covers
    slots: Ints  # the request type of each of their products, in turn
    answer: Answer


class PriceOperator(BellmanOperator):
    """The step of `solve_dp` or `solve_decomposition` that sets the best prices in each state.

    Args:
        price_model: From `state.forecast.price_model`.

    >>> import simrm
    >>> from simrm.optimize import PriceOperator, solve_dp
    >>> state = simrm.opening_state("coach")
    >>> model = state.forecast.price_model
    >>> dp = solve_dp(model.requests(), state.remaining, operator=PriceOperator(model))
    >>> control = simrm.BestPrice(simrm.ValueFunction(dp.values, dp.times), model)
    """

    def __init__(self, price_model: PriceModel) -> None:
        self._model = price_model
        self._group = price_model.at_fares.group
        shared = np.bincount(self._group)[self._group] > 1
        self.effort = float(np.where(shared, _TOGETHER, _ALONE).mean())

    def check(self, requests: RequestProcess) -> None:
        if requests.rates is not self._model.at_fares.group_rates:
            raise InputError("a PriceOperator takes the requests of its own price model")

    def related(self, types: Ints) -> Ints:
        return np.flatnonzero(np.isin(self._group, self._group[types]))

    def solver(self, types: Ints, steps: Steps) -> Solver:
        responses = self._model.responses
        buyers = responses.buyers
        groups = np.unique(self._group[types])
        products = buyers.products[
            spans(buyers.first_product[groups], np.diff(buyers.first_product)[groups])
        ]
        cell = self._model.cell_at((steps.times[:-1] + steps.times[1:]) / 2)
        slots = ints(np.searchsorted(types, products))

        def solve(program: Program, work: Work) -> None:
            answer = Answer.blank(self._group.size)
            _recurse(_Pricing(responses, cell, groups, slots, answer), program, work)

        return solve


@inline
def _best_prices(pricing: _Pricing, step: int, work: Work, into: Floats) -> None:
    """Write `into` each state's gain: the sum over groups of the margin at the best prices."""
    buyers = pricing.responses.buyers
    for x in range(into.size):
        into[x] = 0
    first = 0
    for group in pricing.groups:
        mix = pricing.responses.mix[pricing.cell[step], group]
        products = buyers.products[places_in(buyers, mix)]
        slots = pricing.slots[first : first + products.size]
        first += products.size
        customers = work.probability[slots[0]]
        for x in range(into.size if customers > 0 else 0):
            for place in range(products.size):  # the margins are of sales at the fares
                product = products[place]
                pricing.answer.cost[product] = buyers.fares[product] - work.margins[slots[place], x]
            into[x] += customers * respond(pricing.responses, mix, pricing.answer)


@kernel
def _recurse(pricing: _Pricing, program: Program, work: Work) -> None:
    recurse(_best_prices, pricing, program, work)

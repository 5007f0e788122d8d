"""The prices that earn most from one customer, over what each sale costs.

Under logit the best prices share a markup: the margin that a customer brings, plus one over the
sensitivity. Iterating on that finds the optimum for one segment (Dinkelbach, 1967), and a local one
for several (Morrow and Skerlos, 2011).
"""

import math
from typing import NamedTuple

import numpy as np

from simrm.model.price_ranges import PriceRanges
from simrm.model.willingness import ANY_PRICE
from simrm.optimize.pricing.buyers import Buyers, appeal, paying, places_in, set_sales
from simrm.optimize.pricing.curves import Curves, point_for
from simrm.support.arrays import Floats, Ints
from simrm.support.compiler.jit import inline, kernel

_MOST_ROUNDS = 200
_PATIENCE = 3
# Duals carry rounding error, and a tie should sell.
_TIE = 1 - 1e-9


class Responses(NamedTuple):
    """All that a kernel needs to find the best prices for some costs."""

    buyers: Buyers
    curves: Curves
    times: Floats  # when each cell of constant rates begins
    mix: Ints  # (cells, groups); where no customer is expected, the usual mix
    usual: Ints  # by group, the mix of the whole season


class Answer(NamedTuple):
    """The input, output and scratch arrays of `respond`, all by product."""

    cost: Floats  # in: the revenue that a sale displaces
    price: Floats  # out: the best price, infinite if the product is not worth selling
    sales: Floats  # out: the chance that a customer buys it
    trial: Floats  # the price being tried
    offered: Floats  # that price, or infinity if it does not pay
    weight: Floats  # the sales at the trial price, which weigh the three sums below
    slope: Floats  # the sum of the segments' sensitivities to price
    target: Floats  # divided by `slope`, the next price to try
    margin: Floats  # the sum of the margins that a customer brings from the whole group

    @classmethod
    def blank(cls, products: int) -> "Answer":
        return cls(*(np.zeros(products) for _ in cls._fields))


@inline
def _cost(buyers: Buyers, answer: Answer, product: int) -> float:
    """All that a sale costs: the revenue that it displaces, and its product's own cost."""
    return float(answer.cost[product] + buyers.unit_costs[product])


@inline
def respond(responses: Responses, mix: int, answer: Answer) -> float:
    """Price a mix's products, and set their sales. Returns the margin that a customer brings."""
    buyers = responses.buyers
    products = buyers.products[places_in(buyers, mix)]
    if products.size > 1:
        return _respond_together(buyers, mix, answer)
    product = products[0]
    worth = buyers.worth[product]
    point = point_for(responses.curves, mix, _cost(buyers, answer, product) * _TIE / worth)
    if point < 0:
        answer.price[product] = np.inf
        answer.sales[product] = 0
        return 0.0
    price = answer.price[product] = responses.curves.price[point]
    sales = answer.sales[product] = responses.curves.sales[point]
    return float(sales * (worth * price - _cost(buyers, answer, product)))


@inline
def _respond_together(buyers: Buyers, mix: int, answer: Answer) -> float:
    """`respond` for products that share customers: move all prices until the margin settles."""
    products = buyers.products[places_in(buyers, mix)]
    ranges = buyers.ranges
    for product in products:
        answer.price[product] = np.inf
        start = max(buyers.fares[product], _cost(buyers, answer, product) / buyers.worth[product])
        answer.trial[product] = _permitted(ranges, product, start, 0.0)
        answer.offered[product] = (
            answer.trial[product]
            if _pays(buyers, answer, product, ranges.high[product], 0.0)
            else np.inf
        )
    best = -np.inf
    idle = 0
    for _ in range(_MOST_ROUNDS):
        gain = _weigh(buyers, mix, answer)
        idle = idle + 1 if gain <= best + 1e-10 * abs(gain) else 0
        if gain > best:
            best = gain
            for product in products:
                answer.price[product] = answer.offered[product]
        if idle == _PATIENCE or (idle and gain >= best - 1e-10 * abs(gain)):
            break
        for product in products:
            _move(buyers, answer, product, idle > 0)
    set_sales(buyers, mix, answer.price, answer.sales)
    return best


@inline
def _pays(buyers: Buyers, answer: Answer, product: int, price: float, margin: float) -> bool:
    return bool(buyers.worth[product] * price >= (_cost(buyers, answer, product) + margin) * _TIE)


@inline
def _weigh(buyers: Buyers, mix: int, answer: Answer) -> float:
    """The margin at the prices offered. It also sets the sums from which `_move` moves them."""
    choices = buyers.choices
    for product in buyers.products[places_in(buyers, mix)]:
        answer.weight[product] = answer.slope[product] = 0
        answer.target[product] = answer.margin[product] = 0
    gain = 0.0
    for member in range(buyers.first_segment[mix], buyers.first_segment[mix + 1]):
        segment = buyers.segment[member]
        logit = choices.logit[segment]
        total = choices.no_purchase[segment] if logit else 1.0
        margin = 0.0
        for option in range(choices.start[segment], choices.start[segment + 1]):
            product = choices.product[option]
            price = answer.trial[product]
            attraction = appeal(buyers, segment, option, price)
            answer.sales[product] = attraction * paying(buyers, segment, price)
            if answer.offered[product] < np.inf:
                total += attraction * logit
                margin += answer.sales[product] * (
                    buyers.worth[product] * price - _cost(buyers, answer, product)
                )
        total = max(total, 1e-150)
        margin /= total
        gain += buyers.share[member] * margin
        for option in range(choices.start[segment], choices.start[segment + 1]):
            product = choices.product[option]
            weight = buyers.share[member] * answer.sales[product] / total
            if weight > 0 and _cost(buyers, answer, product) < 1e200:
                slope = buyers.sensitivity[segment] + _hazard(
                    buyers, segment, answer.trial[product]
                )
                answer.weight[product] += weight
                answer.slope[product] += weight * slope
                answer.margin[product] += weight * margin * logit
                answer.target[product] += weight * (
                    1
                    + slope
                    * (_cost(buyers, answer, product) + margin * logit)
                    / buyers.worth[product]
                )
    return gain


@inline
def _hazard(buyers: Buyers, segment: int, price: float) -> float:
    """The share of those who would pay a price that each further unit of it loses."""
    if buyers.willingness.kind[segment] == ANY_PRICE:
        return 0.0
    step = 1e-4 * price + 1e-9
    return (1 - paying(buyers, segment, price + step) / paying(buyers, segment, price)) / step


@inline
def _move(buyers: Buyers, answer: Answer, product: int, halfway: bool) -> None:
    """Set a product's next trial price, or go `halfway` to it, and offer it if it pays."""
    ranges = buyers.ranges
    weight = answer.weight[product]
    price = (answer.trial[product] + ranges.low[product]) / 2  # nobody buys at the trial price
    sensitivity = margin = 0.0
    if weight > 0:
        sensitivity = answer.slope[product] / weight
        margin = answer.margin[product] / weight
        price = (
            min(answer.target[product] / answer.slope[product], ranges.high[product])
            if sensitivity > 0
            else ranges.high[product]
        )
        price = (price + answer.trial[product]) / 2 if halfway else price
    answer.trial[product] = _permitted(ranges, product, price, sensitivity)
    pays = _pays(buyers, answer, product, answer.trial[product], margin)
    answer.offered[product] = answer.trial[product] if pays else np.inf


@inline
def _permitted(ranges: PriceRanges, product: int, price: float, sensitivity: float) -> float:
    """The permitted price near `price`. Between two steps, it is the one that earns more."""
    low = ranges.low[product]
    high = ranges.high[product]
    step = ranges.step[product]
    if not (step > 0 and low < price < high):
        return float(min(max(price, low), high))
    below = low + step * math.floor((price - low) / step)
    margin = below - price + 1 / sensitivity if sensitivity > 0 else 0.0
    stays = margin > (margin + step) * math.exp(-sensitivity * step)
    return float(min(np.rint((below + step * (not stays)) * 1e9) / 1e9, high))


@kernel
def respond_to_all(
    responses: Responses, mixes: Ints, costs: Floats, answer: Answer, prices: Floats
) -> None:
    """Fill `prices[row, cell, product]`, for each row of `costs` and each cell's `mixes`."""
    for row in range(len(costs)):
        for product in range(costs.shape[1]):
            answer.cost[product] = costs[row, product]
        for cell in range(len(mixes)):
            for mix in mixes[cell]:
                respond(responses, mix, answer)
            for product in range(costs.shape[1]):
                prices[row, cell, product] = answer.price[product]

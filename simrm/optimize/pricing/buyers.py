"""What customers buy at given prices."""

import math
from typing import NamedTuple

import numpy as np

from simrm.model.choices import Choices
from simrm.model.price_ranges import PriceRanges
from simrm.model.willingness import Willingness, share_paying
from simrm.support.arrays import Floats, Indices, Ints
from simrm.support.compiler.jit import inline, kernel


class Buyers(NamedTuple):
    """The customers of a price model, as arrays for kernels.

    A segment wants one product, or is a logit one whose `choices` have their weights at the
    `fares`. Each has a law of `willingness`. A sale earns its product's `worth` times its price,
    less its `unit_costs`.

    Products that share customers form a group, `products[first_product[g]:first_product[g + 1]]`.
    Mix m is the customers of `group[m]` in fixed proportions: each of
    `segment[first_segment[m]:first_segment[m + 1]]` has its `share`.
    """

    choices: Choices
    fares: Floats
    sensitivity: Floats
    willingness: Willingness
    worth: Floats
    unit_costs: Floats
    ranges: PriceRanges
    first_product: Indices
    products: Indices
    group: Indices
    first_segment: Indices
    segment: Indices
    share: Floats


@inline
def places_in(buyers: Buyers, mix: int) -> slice:
    """The slice of `buyers.products` that holds a mix's products."""
    group = buyers.group[mix]
    return slice(buyers.first_product[group], buyers.first_product[group + 1])


@inline
def appeal(buyers: Buyers, segment: int, option: int, price: float) -> float:
    """An option's logit weight at a price or, outside logit, its chance to be bought."""
    if price == np.inf:
        return 0.0
    rise = price - buyers.fares[buyers.choices.product[option]]
    return float(
        buyers.choices.weight[option] * math.exp(min(-buyers.sensitivity[segment] * rise, 300.0))
    )


@inline
def paying(buyers: Buyers, segment: int, price: float) -> float:
    return share_paying(buyers.willingness, segment, price)


@inline
def set_sales(buyers: Buyers, mix: int, prices: Floats, sales: Floats) -> None:
    """Set `sales` to the chance that a customer of a mix buys each product, at these `prices`.

    It is exact, unless a logit segment with several options also has a willingness to pay.
    """
    choices = buyers.choices
    for product in buyers.products[places_in(buyers, mix)]:
        sales[product] = 0
    for member in range(buyers.first_segment[mix], buyers.first_segment[mix + 1]):
        segment = buyers.segment[member]
        total = 1.0
        if choices.logit[segment]:
            total = choices.no_purchase[segment]
            for option in range(choices.start[segment], choices.start[segment + 1]):
                total += appeal(buyers, segment, option, prices[choices.product[option]])
        for option in range(choices.start[segment], choices.start[segment + 1]):
            price = prices[choices.product[option]]
            weight = appeal(buyers, segment, option, price)
            if weight > 0:
                chance = weight / total * paying(buyers, segment, price)
                sales[choices.product[option]] += buyers.share[member] * chance


@kernel
def sales_by_mix(buyers: Buyers, mixes: Ints, prices: Floats, sales: Floats) -> None:
    """`set_sales` for each of the mixes of each row; no two of a row may share a group."""
    for row in range(len(mixes)):
        for mix in mixes[row]:
            set_sales(buyers, mix, prices, sales[row])


@kernel
def add_sales(
    buyers: Buyers, mixes: Ints, customers: Floats, prices: Floats, chances: Floats, sales: Floats
) -> None:
    """Add to each row of `sales` what so many customers of these mixes buy at its row of prices."""
    for row in range(len(prices)):
        for number in range(mixes.size):
            set_sales(buyers, mixes[number], prices[row], chances)
            for product in buyers.products[places_in(buyers, mixes[number])]:
                sales[row, product] += customers[number] * chances[product]


@kernel
def sales_by_price(
    buyers: Buyers, mix: int, tried: Floats, prices: Floats, sales: Floats, chances: Floats
) -> None:
    """Set `chances` to the chance that a mix's one product sells at each price `tried`."""
    product = buyers.products[places_in(buyers, mix)][0]
    for point in range(tried.size):
        prices[product] = tried[point]
        set_sales(buyers, mix, prices, sales)
        chances[point] = sales[product]

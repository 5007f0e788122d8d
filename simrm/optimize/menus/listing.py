"""The menus that a market's plan chooses among: all of them, or those likely to be best."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simrm.model.network import Usage
from simrm.support.arrays import Flags, Floats, Ints, floats, ints

MOST_LISTED = 6000
# With more products than this, a kind of order is offered a whole menu or nothing.
_MOST_CLOSED_APART = 4
_COSTS_TRIED = 60
_MOST_SWEEPS = 3
_SOLD_OUT = 1e100


class Menus(NamedTuple):
    """These are menus, as rows of `prices`.

    A price is asked before the order is known, but a product may then be closed to that order. So
    the seller picks a row of `variants`, which numbers some menus; and one of those for each kind
    of order. The menus are `complete` if the best way to sell is sure to be among them.
    """

    prices: Floats
    variants: Ints
    complete: bool

    @property
    def finite_prices(self) -> Floats:
        return np.where(self.prices < np.inf, self.prices, 0.0)


def every_menu(prices: list[Floats], by_order: bool) -> Menus:
    """List all menus of these prices. With `by_order`, there are several kinds of order."""
    choices = [np.append(of_product, np.inf) for of_product in prices]
    count = math.prod(map(len, choices))
    menus = floats(list(itertools.product(*choices))).reshape(count, len(prices))
    return _with_variants(menus, prices, by_order, complete=True)


def _with_variants(menus: Floats, prices: list[Floats], by_order: bool, complete: bool) -> Menus:
    products = len(prices)
    if not by_order or all(of_product.size == 1 for of_product in prices):
        return Menus(menus, np.arange(len(menus))[None], complete)
    is_open: Flags = np.array([[True] * products, [False] * products])
    if products <= _MOST_CLOSED_APART:
        is_open = np.array(list(itertools.product([True, False], repeat=products)))
        menus = menus[np.all(menus < np.inf, axis=1)] if complete else menus
    closed = np.where(is_open, menus[:, None], np.inf).reshape(-1, products)
    distinct, number = np.unique(closed, axis=0, return_inverse=True)
    complete &= products <= _MOST_CLOSED_APART
    return Menus(floats(distinct), ints(number).reshape(len(menus), -1), complete)


def likely_menus(
    prices: list[Floats],
    usage: Usage,
    unit_costs: Floats,
    sales: Callable[[Floats, Floats], Floats],
    mixes: Floats,
    by_order: bool,
) -> Menus:
    """Search for the best menu at many costs of capacity, for each of the `mixes` of customers.

    `sales(menus, mix)` gives what each menu sells of each product.
    """
    choices = [np.append(of_product, np.inf) for of_product in prices]
    found = [np.full((1, len(prices)), np.inf)]
    mixes = np.unique((mixes / mixes.sum(axis=1, keepdims=True).clip(1e-300)).round(6), axis=0)
    for number, mix in enumerate(mixes):
        costs = unit_costs + likely_costs(usage, prices, _COSTS_TRIED, seed=number)

        def margins(menus: Floats, mix: Floats = mix, costs: Floats = costs) -> Floats:
            sold = sales(menus.reshape(-1, len(prices)), mix).reshape(menus.shape)
            return floats((sold * (np.where(menus < np.inf, menus, 0) - costs)).sum(axis=-1))

        found.append(_climb(choices, costs, margins))
    menus = np.vstack(found)
    # Each product alone is what remains to be offered once all the others have sold out.
    alone = np.where(np.eye(len(prices), dtype=np.bool_), menus[::8, None], np.inf)
    fallbacks = np.where(
        np.eye(len(prices), dtype=np.bool_), [p[p.size // 2] for p in prices], np.inf
    )
    menus = np.unique(np.vstack([menus, *alone, fallbacks]), axis=0)
    return _with_variants(floats(menus), prices, by_order, complete=False)


def likely_costs(usage: Usage, prices: list[Floats], count: int, seed: int = 0) -> Floats:
    """Return so many rows of what each product may displace, from nothing to all of its price."""
    rng = np.random.default_rng(seed)
    top = max((of_product[-1] for of_product in prices), default=0.0)
    level = top * np.linspace(0, 1, count)[:, None] ** 1.5
    resources, resource = np.unique(usage.resource_rank[usage.resource], return_inverse=True)
    bid_prices = np.tile(level, resources.size)
    if resources.size > 1:
        bid_prices *= rng.uniform(0, 1.5, bid_prices.shape) * (rng.random(bid_prices.shape) > 0.15)
        bid_prices[rng.random(bid_prices.shape) < 0.1] = _SOLD_OUT
        bid_prices[0] = 0
    need = np.zeros((resources.size, usage.products))
    need[resource, usage.product] = usage.units
    return floats(bid_prices @ need / usage.units.min(initial=np.iinfo(np.int64).max))


def _climb(choices: list[Floats], costs: Floats, margins: Callable[[Floats], Floats]) -> Floats:
    """Return a menu for each row of costs, that no change of one price improves.

    It starts from the best of the menus that ask the same margin on all products, since among
    rival fares no one price can rise unless the others do.
    """
    row = np.arange(len(costs))
    top = max(prices[-2] for prices in choices)
    least = costs + np.linspace(0, top, 40)[:, None, None]
    columns = [
        prices[np.searchsorted(prices, least[..., j]).clip(max=prices.size - 1)]
        for j, prices in enumerate(choices)
    ]
    trials = np.stack(columns, axis=-1)
    menus = trials[margins(trials).argmax(axis=0), row]
    for _ in range(_MOST_SWEEPS):
        before = menus
        for product, prices in enumerate(choices):
            trials = np.repeat(menus[None], prices.size + 1, axis=0)
            trials[1:, :, product] = prices[:, None]
            menus = trials[margins(trials).argmax(axis=0), row]
        if np.array_equal(before, menus):
            break
    return floats(menus)

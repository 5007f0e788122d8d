"""One market's part in a step of the exact program: the best menu in each state.

Values are by hidden state and by state. A state is what the seller holds, and the band of the
dearest price that has been paid so far.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from simrm.optimize.menus.holdings import Holdings
from simrm.optimize.menus.market import Flows, Market
from simrm.support.arrays import Floats, Ints, floats, ints, sum_by

_NO_ROOM = -1e200
# A sale that only breaks even is made, whichever way the sums were rounded.
_TIE = 1e-10
_IN_CACHE = 16_384


class Choice(NamedTuple):
    """A choice is the `menu` and the `quantity` to sell, by kind of order, view and state.

    A seller who cannot see the hidden state has one view. One who is told has a view for each.
    """

    menu: Ints
    quantity: Ints


class MarketSteps:
    """This class steps one market's values back, and the chances of the states forward.

    A step's gain is a sum of terms, each a flow of orders times what one such order changes. There
    is a term for each outcome, which is a product with the band of its price; one for the orders
    that go to rivals; and one for the takings.
    """

    def __init__(self, market: Market, holdings: Holdings, bands: Floats, times: Floats) -> None:
        self.market, self._holdings, self._model = market, holdings, holdings.model
        self._times, self._lengths = times, np.diff(times)
        self._stretch = np.searchsorted(self._model.edges, times[:-1], side="right") - 1
        self._stands = holdings.lifetimes.to_the_end()[:, market.products]
        self._flows: tuple[int, Flows, Floats] | None = None

        prices, count = market.menus.prices, market.products.size
        band = np.searchsorted(bands, prices, side="right") - 1
        outcomes = np.unique((np.arange(count) * bands.size + band)[prices < np.inf])
        self._product, of_outcome = np.divmod(outcomes, bands.size)
        self._is_outcome = band[:, self._product] == of_outcome
        dearest = np.maximum(np.arange(bands.size)[:, None], of_outcome)
        self._after: dict[int, Ints] = {}
        for quantity in holdings.counts.parties.tolist():
            held = ints([holdings.after(product, quantity) for product in market.products])
            held = held.reshape(count, len(holdings.held)).T[:, None, self._product]
            after = np.where(held < 0, -1, held * bands.size + dearest)
            self._after[quantity] = after.reshape(len(holdings.held) * bands.size, outcomes.size)

    def _flows_at(self, step: int) -> tuple[Flows, Floats]:
        """Return the flows; and by order, hidden state and menu, those of each outcome that last,
        those to rivals, and the takings."""
        if self._flows is None or self._flows[0] != self._stretch[step]:
            flows = self._model.flows(self.market, self._stretch[step])
            outcomes = self._lasting(flows)[..., self._product] * self._is_outcome
            terms = [outcomes, flows.to_rivals[..., None], flows.takings[..., None]]
            self._flows = self._stretch[step], flows, np.concatenate(terms, -1).swapaxes(0, 1)
        return self._flows[1:]

    def _lasting(self, flows: Flows) -> Floats:
        lifetimes = self._holdings.lifetimes
        return flows.lasting(lifetimes.show_rate[self.market.products] * lifetimes.by_shows)

    def _changes(self, step: int, values: Floats, quantity: int) -> Floats:
        """Return what each term of `_flows_at` is worth, for an order of so many units."""
        after = self._after[quantity]
        changes = np.empty((*values.shape, after.shape[1] + 2))
        # Flows count the bookings that will stand. So many held now stand for fewer by then.
        by_sale = (values[:, after] - values[..., None]) / self._stands[step, self._product]
        changes[..., :-2] = np.where(after < 0, _NO_ROOM, by_sale)
        changes[..., -2] = self._after_rivals(values, quantity) - values
        changes[..., -1] = quantity * (1 + _TIE)
        return changes

    def _after_rivals(self, values: Floats, quantity: int, forward: bool = False) -> Floats:
        """Return the values once rivals have sold so many more units; or move chances so far."""
        rivals = self.market.rivals
        if rivals.levels == 1:
            return values
        level = np.arange(rivals.levels)
        reached = np.minimum(level + quantity / rivals.units_a_level, level[-1])
        moves = np.maximum(1 - np.abs(reached[:, None] - level), 0)
        by_level = values.reshape(-1, rivals.levels, values.shape[1])
        return floats((moves.T if forward else moves) @ by_level).reshape(values.shape)

    def back(self, step: int, values: Floats, weights: Floats | None) -> tuple[Choice, Floats]:
        """Choose against the `weights` of the hidden states, or with None, for each by itself.

        Returns the choice, and what it adds to the `values` that hold after the step.
        """
        orders, terms = self.market.orders, self._flows_at(step)[1]
        kinds = range(orders.size.size)
        needed = {quantity for kind in kinds for quantity in orders.quantities(kind)}
        changes = {quantity: self._changes(step, values, quantity) for quantity in needed}

        def gains(kind: int, quantity: int) -> Floats:
            """By menu, view and state."""
            if weights is None:
                return floats((terms[kind] @ changes[quantity].swapaxes(1, 2)).swapaxes(0, 1))
            weighed = changes[quantity] * weights[..., None]
            return floats(np.tensordot(terms[kind], weighed, axes=([0, 2], [0, 2])))[:, None]

        by_quantity = [[gains(kind, q) for q in orders.quantities(kind)] for kind in kinds]
        best = [functools.reduce(np.maximum, of_kind) for of_kind in by_quantity]
        menu = _best_menus(best, self.market.menus.variants)
        quantity, gain = np.empty_like(menu), np.zeros(values.shape)
        hidden = np.arange(len(values))[:, None]
        for kind in kinds:
            quantities = orders.quantities(kind)
            quantity[kind] = quantities[0]
            if len(quantities) > 1:
                at_menu = [np.take_along_axis(g, menu[kind][None], 0)[0] for g in by_quantity[kind]]
                quantity[kind] += np.argmax(at_menu, axis=0)
            drawn = terms[kind][hidden, menu[kind]]
            for q in quantities:
                gain += np.where(quantity[kind] == q, (changes[q] * drawn).sum(axis=2), 0)
        return Choice(menu, quantity), gain * self._lengths[step]

    def forward(self, step: int, chances: Floats, choice: Choice) -> Floats:
        """Return what the step's sales add to the chance of each state."""
        orders, terms = self.market.orders, self._flows_at(step)[1]
        hidden, change = np.arange(len(chances))[:, None], np.zeros(chances.shape)
        for kind in range(orders.size.size):
            drawn = terms[kind][hidden, choice.menu[kind]]
            for q in orders.quantities(kind):
                moving = drawn * (chances * (choice.quantity[kind] == q))[..., None]
                after, to_rivals = self._after[q], moving[..., -2]
                sold = moving[..., :-2] * (after >= 0) / self._stands[step, self._product]
                flat = sold.reshape(len(chances), after.size)
                change += sum_by(after.clip(0).ravel(), flat, chances.shape[1]) - sold.sum(axis=2)
                change += self._after_rivals(to_rivals, q, forward=True) - to_rivals
        return floats(change * self._lengths[step])

    def offer(
        self, step: int, values: Floats, weights: Floats, choice: Choice, multipliers: Floats
    ) -> tuple[Floats, Floats]:
        """Return by state and product the price to ask; and the least to accept for a unit, by
        the size of the party and the nearest of the `multipliers` that it pays.

        The least is what the sale costs, wherever that alone gives the answers that were chosen.
        """
        market, orders, parties = self.market, self.market.orders, self._holdings.counts.parties
        menus = market.menus.prices[choice.menu[:, 0]]
        is_fixed = np.array([of_product.size == 1 for of_product in market.prices], np.bool_)
        prices = np.where(is_fixed, market.network.fares[market.products], menus.min(axis=0))
        paid = prices * orders.multiplier[:, None, None].clip(1e-300)
        distance = np.abs(orders.multiplier[:, None] - multipliers)
        least = np.empty((*prices.shape, parties.size, multipliers.size))
        for place, quantity in enumerate(parties.tolist()):
            cost = self._unit_cost(step, values, weights, quantity)
            may_take = np.array([quantity in orders.quantities(k) for k in range(len(menus))])
            is_taken = (menus < np.inf) & (choice.quantity[:, 0, :, None] == quantity)
            for column in range(multipliers.size):
                kinds = may_take & (distance.argmin(axis=1) == column)
                if may_take.any() and not kinds.any():  # the nearest order stands in
                    kinds[np.where(may_take, distance[:, column], np.inf).argmin()] = True
                among = kinds[:, None, None]
                accepted = paid.min(axis=0, where=among & is_taken, initial=np.inf)
                refused = paid.max(axis=0, where=among & (menus == np.inf), initial=-np.inf)
                explains = (refused < cost) & (cost <= accepted)
                least[..., place, column] = np.where(explains, cost, accepted)
        has_closed = self._times[step] >= market.closes
        least[(prices == np.inf) | has_closed] = np.inf
        return np.where(has_closed & ~is_fixed, np.inf, prices), least

    def _unit_cost(self, step: int, values: Floats, weights: Floats, quantity: int) -> Floats:
        """Return the price at which a unit of such an order breaks even; (states, products)."""
        market, flows = self.market, self._flows_at(step)[0]
        first = np.searchsorted(self._product, np.arange(market.products.size))
        given_up = -self._changes(step, values, quantity)[..., first] / quantity
        paying, showing, lasting = (
            np.maximum(sales.sum(axis=(1, 2)), 1e-30)[:, None] * weights[..., None]
            for sales in (flows.paying, flows.showing, self._lasting(flows))
        )
        costs = lasting * given_up + showing * market.network.unit_costs[market.products]
        cost = costs.sum(axis=0) / paying.sum(axis=0)
        return np.where(self._after[quantity][:, first] < 0, np.inf, np.maximum(cost, 0))


def _best_menus(gains: list[Floats], variants: Ints) -> Ints:
    """Pick the prices that are best for all orders together, and then a menu for each kind.

    A row of `variants` numbers the menus that have one list of prices, with some products closed.
    A lone row lists every menu. Each kind of order has `gains` by menu, view and state.
    """
    if len(variants) == 1:
        return ints([of_kind.argmax(axis=0) for of_kind in gains])
    shape = gains[0].shape[1:]
    best_row, best_total = np.zeros(shape, np.int64), np.full(shape, -np.inf)
    at_once = max(_IN_CACHE // math.prod(shape), 1)
    for first in range(0, len(variants), at_once):
        rows = variants[first : first + at_once].T
        totals = sum((of_kind[rows].max(axis=0) for of_kind in gains), np.zeros(1))
        most = totals.max(axis=0)
        is_better = most > best_total
        best_row[is_better] = first + totals[:, is_better].argmax(axis=0)
        best_total = np.maximum(best_total, most)
    menus = np.moveaxis(variants[best_row], -1, 0)
    among = (np.take_along_axis(of_kind, menus, 0).argmax(axis=0) for of_kind in gains)
    return ints([np.take_along_axis(menus, variant[None], 0)[0] for variant in among])

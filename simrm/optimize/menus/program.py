"""The exact dynamic program on menus.

V_t(x) = W(x) + the best over menus of the sum of P(sale) (takings + W(x + sale) - W(x)), where W is
V_{t+1} once the step's cancellations have come. V at departure is minus the cost of denied service.

The seller may not see the whole state: the level of demand, or what the rivals have sold. Each
hidden state is then weighed by its chance of reaching the time and the seller's own state. Those
chances follow from the plan, so the two are worked out in turn until the plan stops improving.
"""

import math
from typing import NamedTuple

import numpy as np

from simrm.optimize.menus.choosing import Choice, MarketSteps
from simrm.optimize.menus.holdings import Counts, Holdings
from simrm.support.arrays import Floats, Ints, floats, ints
from simrm.support.budget import check_wanted

MOST_MULTIPLIERS = 8
_MOST_ROUNDS = 8
_USUAL_ROUNDS = 4
_SETTLED = 2e-4
# A state that the latest plan never reaches is weighed as earlier plans reached it.
_MEMORY = 0.02
_NEVER = 1e-7


class MenuSolution(NamedTuple):
    """The answer of `solve_menus`: what to ask and to accept, in every state and step.

    Attributes:
        value: What the plan expects to earn.
        times: When each step begins; (steps,).
        counts: The counts of bookings that make up a state.
        held: Those counts in each state; (states, counts).
        bands: The lower ends of the bands of the dearest price paid so far. There are several only
            where that tells something of who the customers are.
        multipliers: The multiples of the price that have answers of their own. There are several
            only where parties of one size pay differently, and have a choice of products.
        prices: What to ask; (steps, states, bands, products). Infinity is off sale.
        least: The least to accept for a unit. It has two more axes, for the size of the party and
            the nearest of the `multipliers`.
        start: The state in which the season opens.

    >>> import simrm
    >>> state = simrm.opening_state("five-class")
    >>> plan = simrm.optimize.solve_menus(state.forecast.menu_model, state.network.capacity)
    >>> control = simrm.MenuTable.of(plan)
    """

    value: float
    times: Floats
    counts: Counts
    held: Ints
    bands: Floats
    multipliers: Floats
    prices: Floats
    least: Floats
    start: int = 0


class _Pass(NamedTuple):
    """A pass backward gives a `value`; and by step, the `values` after it and the `choices`."""

    value: float
    values: list[Floats]
    choices: list[list[Choice]]
    weights: list[Floats] | None


class MenuProgram:
    """This is the program for some `holdings`, in steps at these `times`."""

    def __init__(self, holdings: Holdings, times: Floats, bands: Floats) -> None:
        self.holdings, self._times, self._bands = holdings, times, bands
        self._model = model = holdings.model
        self._steps = range(times.size - 1)
        telling = model.telling_multipliers
        self._multipliers = telling if telling.size <= MOST_MULTIPLIERS else np.ones(1)
        self._prior = np.outer(model.states.chances, np.arange(model.rival_levels) == 0).ravel()

    def work(self, passes: float) -> float:
        """Return about how many operations so many passes take.

        A call of NumPy counts for thousands, so each market and order has a fixed part.
        """
        holdings, hidden = self.holdings, self._prior.size
        states = len(holdings.held) * self._bands.size
        work = 0.0
        for market in self._model.markets:
            orders, products = market.orders, market.products.size
            sales = sum(len(orders.quantities(kind)) for kind in range(orders.size.size))
            menus = market.possible_menus if market.lists_every_menu else 400
            terms = hidden * (products * self._bands.size + 2)
            work += 8e4 + sales * (4e4 + states * (15 * terms + menus * (12 + 0.2 * terms)))
            changes = self._model.edges.size / len(self._steps)
            work += changes * (1e5 + 40 * terms * menus * orders.size.size)
        if holdings.lifetimes.survival.min(initial=1) < 1:
            work += holdings.losses * (3 + hidden * self._bands.size)
            work += float(np.sum(6e4 + 10 * holdings.sizes**2))
        return work * len(self._steps) * passes

    @property
    def passes(self) -> float:
        """About how many passes' work `solve` takes."""
        return 2.5 if self._prior.size == 1 else 3 + 2 * _USUAL_ROUNDS

    @property
    def entries(self) -> float:
        """About how many numbers `solve` keeps."""
        holdings, products = self.holdings, self._model.network.fares.size
        orders = sum(market.orders.size.size for market in self._model.markets)
        answers = holdings.counts.parties.size * self._multipliers.size
        each = products * (answers + 1) + self._prior.size * (4 + 2 * orders)
        kept = 1.0 * len(self._steps) * len(holdings.held) * self._bands.size * each
        may_go = holdings.lifetimes.show_rate.min() * holdings.lifetimes.survival.min(initial=1) < 1
        return kept + (6 * holdings.losses if may_go else 0)

    def value_if_told(self) -> float:
        """Return the optimum of a seller who sees the hidden state."""
        return self._backward(self._markets(), weights=None, keep=False).value

    def most_held(self) -> Ints:
        """Return the most units of each resource that a seller who sees all comes to hold."""
        markets, holdings = self._markets(), self.holdings
        reached = self._forward(markets, self._backward(markets, weights=None).choices)
        chances = sum(reached, 0 * reached[0]).reshape(self._prior.size, len(holdings.held), -1)
        held = holdings.held[chances.sum(axis=(0, 2)) > _NEVER]
        return ints((held @ holdings.counts.need).max(axis=0))

    def solve(self) -> MenuSolution:
        markets = self._markets()
        best = latest = self._backward(markets, weights=None)
        earlier: list[Floats] | None = None
        for _ in range(_MOST_ROUNDS if self._prior.size > 1 else 0):
            reached = self._forward(markets, latest.choices)
            if earlier is None:
                # The first plan was told the hidden state, and so keeps those too far apart.
                blurred = [chances + chances.mean(axis=1, keepdims=True) for chances in reached]
                earlier = [chances + 1e-30 for chances in blurred]
            else:
                pairs = zip(reached, earlier, strict=True)
                earlier = [chances + _MEMORY * before + 1e-30 for chances, before in pairs]
            latest = self._backward(markets, [chances / chances.sum(axis=0) for chances in earlier])
            gain = latest.value - best.value if best.weights else math.inf
            best = latest if gain > 0 else best
            if gain < _SETTLED * abs(best.value):
                break
        return self._solution(markets, best)

    def _markets(self) -> list[MarketSteps]:
        parts = self.holdings, self._bands, self._times
        return [MarketSteps(market, *parts) for market in self._model.markets]

    def _thinned(self, values: Floats, step: int, forward: bool = False) -> Floats:
        by_band = values.reshape(len(values), -1, self._bands.size).swapaxes(1, 2)
        survival = self.holdings.lifetimes.survival[step]
        thinned = self.holdings.thinned(by_band, survival, forward)
        return thinned.swapaxes(1, 2).reshape(values.shape)

    def _backward(
        self, markets: list[MarketSteps], weights: list[Floats] | None, keep: bool = True
    ) -> _Pass:
        at_departure = np.repeat(self.holdings.at_departure(), self._bands.size)
        values = np.tile(at_departure, (self._prior.size, 1))
        kept_values, kept_choices = [], []
        for step in reversed(self._steps):
            check_wanted()
            after = self._thinned(values, step)
            weighed = weights[step] if weights else None
            chosen = [market.back(step, after, weighed) for market in markets]
            values = sum((gain for _, gain in chosen), after)
            if keep:
                kept_values.append(after)
                kept_choices.append([choice for choice, _ in chosen])
        value = float(self._prior @ values[:, self.holdings.start * self._bands.size])
        return _Pass(value, kept_values[::-1], kept_choices[::-1], weights)

    def _forward(self, markets: list[MarketSteps], choices: list[list[Choice]]) -> list[Floats]:
        """Return the chance of each hidden state and state, before each step and at departure."""
        chances = np.zeros((self._prior.size, len(self.holdings.held) * self._bands.size))
        chances[:, self.holdings.start * self._bands.size] = self._prior
        reached = []
        for step in self._steps:
            reached.append(chances)
            pairs = zip(markets, choices[step], strict=True)
            sold = sum((market.forward(step, chances, choice) for market, choice in pairs), chances)
            chances = self._thinned(sold.clip(0), step, forward=True)
        return [*reached, chances]

    def _solution(self, markets: list[MarketSteps], best: _Pass) -> MenuSolution:
        holdings, fares = self.holdings, self._model.network.fares
        shape = len(self._steps), len(holdings.held) * self._bands.size, fares.size
        answers = holdings.counts.parties.size, self._multipliers.size
        prices, least = np.empty(shape), np.empty((*shape, *answers))
        for step in self._steps:
            values = best.values[step]
            weights = best.weights[step] if best.weights else np.ones(values.shape)
            for market, choice in zip(markets, best.choices[step], strict=True):
                products = market.market.products
                offer = market.offer(step, values, weights, choice, self._multipliers)
                prices[step][:, products], least[step][:, products] = offer
        by_band = shape[0], len(holdings.held), self._bands.size, fares.size
        return MenuSolution(
            best.value,
            self._times[:-1],
            holdings.counts,
            holdings.held,
            self._bands,
            self._multipliers,
            floats(prices.reshape(by_band)),
            floats(least.reshape(*by_band, *answers)),
            holdings.start,
        )

"""The model that every method on menus plans on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from simrm.model.network import Network
from simrm.model.opening import Opening
from simrm.optimize.menus.market import Flows, Market
from simrm.support.arrays import Floats, Ints, floats

_FEWEST_STEPS = 80


class DemandStates(NamedTuple):
    """These are the states that a season's demand may be in. The seller is not told which.

    Each has one of the `chances`, and a row of `factors` on the streams' rates. They are `exact`
    unless they stand for a law with more values.
    """

    chances: Floats
    factors: Floats
    exact: bool

    @property
    def differ_in_mix(self) -> bool:
        """Whether they differ in who comes, and not only in how many."""
        return bool(np.linalg.matrix_rank(self.factors, tol=1e-9) > 1)

    def mean(self) -> "DemandStates":
        exact = self.exact and self.chances.size == 1
        return DemandStates(np.ones(1), (self.chances @ self.factors)[None], exact)


@dataclass(frozen=True, eq=False, kw_only=True)
class MenuModel:
    """A menu model says what each menu sells. It is `state.forecast.menu_model`.

    A menu is a price for each product, or infinity where it is closed. Customers come in streams,
    and products that share customers form a market. `solve_menus` and `decompose_menus` take this.

    Attributes:
        network: The seller's `Network`, with its real capacity.
        opening: The time at which the season opens, and the bookings in hand.
        markets: Each has its products, its customers and its menus.
        edges: The times between which no rate changes, nor what rivals are expected to offer.
        in_periods: Whether at most one customer comes in each period.
        states: The states that demand may be in.
        share_cancelled: Given some streams, times of booking and a later time: the share of the
            cancellations of such bookings that come before it.
        no_show_counts: With a table of no-shows, its values and their chances.
        show_rate: Where bookings count by their chances to show, the rate that counts as one.
        notes: How the model differs from the customers' own behaviour.

    >>> import simrm
    >>> model = simrm.opening_state("five-class").forecast.menu_model
    >>> len(model.markets), model.is_plain
    (5, True)
    """

    network: Network
    opening: Opening
    markets: list[Market]
    edges: Floats
    in_periods: bool
    states: DemandStates
    share_cancelled: Callable[[Ints, Floats, Floats], Floats]
    no_show_counts: tuple[Floats, Floats] | None = None
    show_rate: float = 0.0
    notes: tuple[str, ...] = ()

    @property
    def rival_levels(self) -> int:
        """How many levels of the rivals' sales are told apart."""
        return max((market.rivals.levels for market in self.markets), default=1)

    @property
    def is_plain(self) -> bool:
        """Whether nothing is hidden from the seller, and the model is true to its customers."""
        return self.states.chances.size == 1 and self.rival_levels == 1 and not self.notes

    @property
    def telling_multipliers(self) -> Floats:
        """The multiples of the price that parties pay, where that may change the best menu."""
        orders = (market.orders for market in self.markets if market.products.size > 1)
        telling = [of.multiplier for of in orders if np.unique(of.size).size < of.size.size]
        return np.unique(np.concatenate(telling)) if telling else np.ones(1)

    def flows(self, market: Market, stretch: int) -> Flows:
        """Return a market's flows in each hidden state: by demand, then by the rivals' level."""
        rivals = market.rivals
        offer_chances = rivals.chances_by_level[rivals.stretch_at(self.edges[stretch])]
        rates = market.rates[stretch] * self.states.factors[:, market.streams]
        return market.flows(rates, offer_chances)

    def on_average(self) -> "MenuModel":
        """Return the model with nothing hidden: mean demand, and rivals' offers by time alone."""
        markets = self.markets
        if self.rival_levels > 1:
            markets = [replace(m, rivals=m.rivals.without_levels()) for m in markets]
        return replace(self, markets=markets, states=self.states.mean())

    def customers(self) -> Floats:
        """Return how many are expected in each stretch of time, in the busiest state of demand."""
        factors = self.states.factors
        rates = np.zeros((self.edges.size - 1, len(factors)))
        for market in self.markets:
            rates += market.rates @ factors[:, market.streams].T
        return floats(rates.max(axis=1) * np.diff(self.edges))

    def step_times(self, most_customers: float, halvings: int = 0) -> Floats:
        """Return the edges of steps that expect so many customers at most; or else the periods."""
        edges = self.edges
        if self.in_periods:
            return floats(np.arange(edges[0], edges[-1] + 1))
        parts = self.step_counts(most_customers) << halvings
        cuts = (
            np.linspace(a, b, n, endpoint=False)
            for a, b, n in zip(edges, edges[1:], parts, strict=False)
        )
        return floats(np.concatenate([*cuts, edges[-1:]]))

    def step_counts(self, most_customers: float) -> Ints:
        """Return into how many steps `step_times` cuts each stretch."""
        if self.in_periods:
            return np.diff(self.edges).astype(np.int64)
        customers = self.customers()
        most = min(most_customers, max(customers.sum(), 1e-9) / _FEWEST_STEPS)
        return np.maximum(np.ceil(customers / most - 1e-9), 1).astype(np.int64)

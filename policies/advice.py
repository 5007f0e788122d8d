"""The policy whose prices `simrm advise` shows."""

from collections.abc import Iterator

import numpy as np

from simrm import BidPriceTable, Control, Feature, Policy, State
from simrm.optimize import solve_hurdles
from simrm.policy import Floats, Ints, Situation

from .sampled import DlpR

_NEVER = 1e18


class Advice(Policy):
    """Bid prices from futures that are drawn from an export's books and its like dates.

    It needs a backtest. Anywhere else, with the option `pace`, or with overbooking by any rule but
    `cost`, `dlp-r` runs in its place.

    Source: Talluri and van Ryzin (1999).

    >>> import simrm  # in a folder from `simrm init`
    >>> from simrm_policies.advice import Advice
    >>> files = "bookings.csv", "mapping.yaml"
    >>> simrm.backtest(*files, ["fcfs", Advice()], first="2025-03-22", capacity=30).best.policy
    'advice'
    """

    batched = batched_forecasts = reads_futures = True
    approximations = {
        Feature.ATTRITION: "assumes that a cancellation or no-show earns nothing, even with a fee"
    }

    def suits(self, situation: Situation) -> bool:
        """Whether it can run itself in this `situation`."""
        return situation.has_books and not self.pace and self.overbook in (None, "none", "cost")

    def choose(self, situation: Situation) -> Iterator[Policy]:
        options = self.model_dump(exclude_unset=True, exclude={"label"})
        yield self if self.suits(situation) else DlpR(**options)

    def control(self, state: State) -> Control:
        network = state.network
        costs = network.denied_costs if self.overbook == "cost" else None
        hurdles = (solve_hurdles(futures, costs) for futures in state.forecast.futures())
        prices = [part.by_units_on_hand() for part in hurdles]
        # With overbooking, the capacity that a policy is shown is the level that it may sell to.
        table = _by_remaining(np.concatenate(prices), network.capacity)
        return BidPriceTable(table.reshape(*state.remaining.shape, 1, -1))


def _by_remaining(by_on_hand: Floats, level: Ints) -> Floats:
    """Turn prices by the units on hand into prices by the units that remain of a level."""
    on_hand = np.maximum(level[:, None] - 1 - np.arange(max(level.max(), 1)), 0)
    return np.minimum(np.take_along_axis(by_on_hand, on_hand[None], axis=2), _NEVER)

"""What a policy is shown: the state of sales, and the request at hand."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simrm.errors import SimrmError
from simrm.forecast.forecast import Forecast
from simrm.inventory.controls.control import Control
from simrm.model.network import Network
from simrm.support.arrays import Floats, Ints
from simrm.support.streams import Purpose


class SalesSoFar(NamedTuple):
    sold: Ints
    previous: Control | None


@dataclass(frozen=True, eq=False)
class State:
    """Sales at `time`. A control made now stays in force up to `until`.

    `remaining` is by resource; for a batched policy it has a row for each of several states.
    """

    network: Network
    forecast: Forecast
    time: float
    until: float
    remaining: Ints
    seed: int = 0
    history: SalesSoFar | None = None
    reading_dates: tuple[float, ...] = (0.0,)

    @cached_property
    def demand(self) -> Floats:
        """The expected units still to be asked for, by product."""
        return self.forecast.mean(self.time)

    @cached_property
    def rng(self) -> np.random.Generator:
        """For a policy's own sampling. It follows from the seed and the time, not the customers."""
        moment = int(np.float64(self.time).view(np.uint64))
        return np.random.default_rng([self.seed, Purpose.POLICY, moment])

    @property
    def sold(self) -> Ints:
        """The units sold so far, by product."""
        return self._history.sold

    @property
    def previous(self) -> Control | None:
        """The control in force until now; None at the opening."""
        return self._history.previous

    @property
    def _history(self) -> SalesSoFar:
        if self.history is None:
            raise SimrmError("to read state.sold or state.previous, set needs_history = True")
        return self.history


class Request(NamedTuple):
    """A customer asks for `party` units of the product with this number, at `price` each."""

    product: int
    price: float
    party: int

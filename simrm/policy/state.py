"""What a policy is shown: the state of sales, and the request at hand."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from simrm.errors import SimrmError
from simrm.forecast.forecast import Forecast
from simrm.inventory.controls.control import Control
from simrm.model.network import Network
from simrm.support.arrays import Floats, Ints
from simrm.support.caching import cached_property
from simrm.support.streams import Purpose


class SalesSoFar(NamedTuple):
    """This is the part of a `State` that only a policy that `needs_history` is shown."""

    sold: Ints
    previous: Control | None
    booked: Ints
    expected: Floats


@dataclass(eq=False)
class Sampling:
    """This records whether a policy has ever asked for random numbers."""

    seen: bool = False


@dataclass(frozen=True, eq=False)
class State:
    """A state is what a policy is shown: its books and its forecast, never the customers to come.

    Attributes:
        network: The `Network`. With overbooking, its capacity is the level to plan on.
        forecast: The `Forecast`.
        time: Now.
        until: The next reading date, or departure. A control made now lasts until then.
        remaining: Units by resource; (resources,). A batched policy may get (states, resources).
            With cancellations, it is the capacity less `expected`, to the nearest unit; but the
            capacity less the units on hand, if resources are sold apart and not overbooked.
        seed: The run's seed, from which `rng` follows.
        history: What `sold`, `booked`, `expected` and `previous` read, if the policy needs them.
        reading_dates: All of the policy's reading dates.
        draw: The number of the training draw, from which `rng` follows too.

    >>> import simrm
    >>> state = simrm.opening_state("two-leg")
    >>> state.time, state.remaining.tolist(), state.demand.round().tolist()
    (0.0, [90, 90], [30.0, 60.0, 20.0, 80.0, 30.0, 40.0])
    """

    network: Network
    forecast: Forecast
    time: float
    until: float
    remaining: Ints
    seed: int = 0
    history: SalesSoFar | None = None
    reading_dates: tuple[float, ...] = (0.0,)
    draw: int = 0
    _sampling: Sampling = field(default_factory=Sampling, repr=False)

    @property
    def is_opening(self) -> bool:
        """Whether the season opens now. That is at time 0, unless the scenario has an `opening`."""
        return self.time <= self.reading_dates[0]

    @cached_property
    def demand(self) -> Floats:
        """The expected units still to be asked for, by product."""
        return self.forecast.mean(self.time)

    @cached_property
    def rng(self) -> np.random.Generator:
        """The generator for a policy's sampling. It follows from the seed, the draw and the time.

        A policy that reads it is trained afresh for each group of replications, and its
        intervals then include the chance of its training.
        """
        self._sampling.seen = True
        moment = int(np.float64(self.time).view(np.uint64))
        entropy = np.random.SeedSequence(
            [self.seed, Purpose.POLICY, moment], spawn_key=(self.draw,) if self.draw else ()
        )
        return np.random.default_rng(entropy)

    @property
    def sold(self) -> Ints:
        """The units sold so far, by product, with those that were in hand at the opening."""
        return self._history.sold

    @property
    def booked(self) -> Ints:
        """The units on hand, by resource."""
        return self._history.booked

    @property
    def expected(self) -> Floats:
        """The units on hand, by resource, with each booking counted by its chance to last."""
        return self._history.expected

    @property
    def previous(self) -> Control | None:
        """The control in force until now; None at the opening."""
        return self._history.previous

    @property
    def _history(self) -> SalesSoFar:
        if self.history is None:
            raise SimrmError(
                "to read state.sold, booked, expected or previous, set needs_history = True"
            )
        return self.history


class Request(NamedTuple):
    """A request asks for `party` units of the `product` with this number, at `price` each.

    >>> import simrm
    >>> class NoGroups(simrm.Policy):
    ...     def accept(self, request, state):
    ...         return request.party <= 4
    >>> NoGroups().accept(simrm.Request(product=0, price=150.0, party=6), None)
    False
    """

    product: int
    price: float
    party: int

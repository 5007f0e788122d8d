"""Requests as independent arrivals over time: what the dynamic methods plan on."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simrm.model.network import Usage
from simrm.model.rates import Rates
from simrm.support.arrays import Flags, Floats, Ints, floats
from simrm.support.caching import cached_property


class RequestTypes(NamedTuple):
    """A type is the `share` of a segment that asks for `party` of a product, at `price` each."""

    segment: Ints
    share: Floats
    product: Ints
    party: Ints
    splits: Flags
    price: Floats

    def take(self, chosen: Ints) -> "RequestTypes":
        return RequestTypes(*(column[chosen] for column in self))  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class RequestProcess:
    """A request process is the types of request that arrive from the time `start` to `end`."""

    types: RequestTypes
    usage: Usage  # by type, for one sale
    rates: Rates  # by segment
    start: float
    end: float
    in_periods: bool
    of_choice_model: bool = False
    """Whether a segment stands for a group that chooses, and its types for its products."""
    terminal: Floats | None = None
    """Minus the expected cost of denied service, by resource and units left; 0 past its end."""
    survival: Floats | None = None
    """If bookings count whole although they may cancel: the chance to outlast each period."""
    opens: float = 0.0
    """When the season opens. A solve from then is shared by every replication."""

    def terminal_values(self, resource: int, units: int) -> Floats:
        """What it is worth to end with 0, 1, ... `units` of a resource left."""
        values = np.zeros(units + 1)
        if self.terminal is not None:
            stated = self.terminal[resource, : units + 1]
            values[: stated.size] = stated
        return values

    def expected(self) -> Floats:
        """The expected sales that each type asks for."""
        return self._expected.copy()

    @cached_property
    def _expected(self) -> Floats:
        types = self.types
        return floats(self.rates.expected(self.start)[types.segment] * types.share * types.party)

"""Requests as independent arrivals over time: what the dynamic methods plan on."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simrm.model.network import Usage
from simrm.model.rates import Rates
from simrm.support.arrays import Flags, Floats, Ints, floats


class RequestTypes(NamedTuple):
    """Types of request: this share of a segment asks for `party` of a product, at `price` each."""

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
    """From time `start` to `end`. `usage` is by type, for one sale; `rates` are by segment."""

    types: RequestTypes
    usage: Usage
    rates: Rates
    start: float
    end: float
    in_periods: bool
    of_choice_model: bool = False
    """Whether a segment stands for a group that chooses, and its types for its products."""
    terminal: Floats | None = None
    """By resource and units left at departure, less the expected cost of denied service; then 0."""
    survival: Floats | None = None
    """If bookings count whole although they may cancel: the chance to outlast each period."""

    def terminal_values(self, resource: int, units: int) -> Floats:
        """For each number of units left, from 0 to these."""
        values = np.zeros(units + 1)
        if self.terminal is not None:
            own = self.terminal[resource, : units + 1]
            values[: own.size] = own
        return values

    def expected(self) -> Floats:
        """The expected sales that each type asks for."""
        types = self.types
        return floats(self.rates.expected(self.start)[types.segment] * types.share * types.party)

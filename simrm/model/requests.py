"""Requests as independent arrivals over time: what the dynamic methods plan on."""

from dataclasses import dataclass
from typing import NamedTuple

from simrm.model.network import Usage
from simrm.model.rates import Rates
from simrm.support.arrays import Flags, Floats, Ints, floats


class Kinds(NamedTuple):
    """Kinds of request: this share of a segment asks for `party` of a product, at `price` each."""

    segment: Ints
    share: Floats
    product: Ints
    party: Ints
    splits: Flags
    price: Floats

    def take(self, chosen: Ints) -> "Kinds":
        return Kinds(*(column[chosen] for column in self))  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Traffic:
    """From time `start` to `end`. `usage` is by kind, for one sale; `rates` are by segment."""

    kinds: Kinds
    usage: Usage
    rates: Rates
    start: float
    end: float
    in_periods: bool

    def expected(self) -> Floats:
        """The expected sales that each kind asks for."""
        kinds = self.kinds
        return floats(self.rates.expected(self.start)[kinds.segment] * kinds.share * kinds.party)

"""The prices that may be asked for each product."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.support.arrays import Flags, Floats, Ints, floats

# A price within this share of a permitted one is taken for it.
_ROUNDING = 1e-9


class PriceRanges(NamedTuple):
    """A product's price may run from `low` to `high`, in steps of `step` unless that is 0.

    A product with no range has its fare at both ends.
    """

    low: Floats
    high: Floats
    step: Floats

    @classmethod
    def of(cls, low: ArrayLike, high: ArrayLike, step: ArrayLike) -> "PriceRanges":
        """Ranges whose high ends are lowered to a whole number of steps."""
        low, high, step = floats(low), floats(high), floats(step)
        steps = np.floor((high - low) / np.where(step > 0, step, 1) + _ROUNDING)
        return cls(low, floats(np.where(step > 0, np.round(low + steps * step, 9), high)), step)

    def nearest(self, prices: ArrayLike) -> Floats:
        """The permitted prices nearest to these; (..., products). Infinity stays."""
        asked = floats(prices)
        within = np.clip(asked, self.low, self.high)
        steps = np.round((within - self.low) / np.where(self.step > 0, self.step, 1))
        stepped = np.minimum(np.round(self.low + steps * self.step, 9), self.high)
        return floats(np.where(asked == np.inf, asked, np.where(self.step > 0, stepped, within)))

    def permits(self, prices: ArrayLike) -> Flags:
        return np.isclose(self.nearest(prices), prices, _ROUNDING, _ROUNDING)

    def with_fares(self, fares: Floats) -> "PriceRanges":
        """The ranges widened to hold the `fares`, which any policy may ask."""
        step = floats(np.where(self.permits(fares), self.step, 0))
        return PriceRanges(np.minimum(self.low, fares), np.maximum(self.high, fares), step)

    def take(self, products: Ints) -> "PriceRanges":
        return PriceRanges(*(column[products] for column in self))

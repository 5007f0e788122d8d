"""Offers as arrays, ready to be fitted."""

from dataclasses import dataclass

import numpy as np

from simrm.support.arrays import Flags, Floats, Indices, Ints, owners, starts


@dataclass(frozen=True)
class OfferRows:
    """Offer set n has the rows `start[n]:start[n + 1]`. One customer saw it, or a market did.

    By row: `values` are the price and then the attributes, and `chosen` counts the buyers. By set:
    `leavers` counts those who bought nothing, and `may_leave` is whether anyone could.
    """

    start: Indices
    product: Ints
    values: Floats
    instruments: Floats
    chosen: Floats
    leavers: Floats
    may_leave: Flags
    segment: Ints
    group: Ints

    @property
    def sets(self) -> int:
        return self.start.size - 1

    @property
    def sizes(self) -> Floats:
        """How many customers saw each set."""
        return self.leavers + np.bincount(owners(self.start), self.chosen, self.sets)

    @property
    def customers(self) -> int:
        return int(self.chosen.sum() + self.leavers.sum())

    @property
    def equal_chances(self) -> float:
        """The log-likelihood if customers picked at random."""
        return -float(self.sizes @ np.log(np.diff(self.start) + self.may_leave))

    def of_rows(self, kept: Flags) -> "OfferRows":
        """The rows that are `kept`, without the sets that then have none."""
        if kept.all():
            return self
        lengths = np.bincount(owners(self.start)[kept], minlength=self.sets)
        sets = lengths > 0
        return OfferRows(
            start=starts(lengths[sets]),
            product=self.product[kept],
            values=self.values[kept],
            instruments=self.instruments[kept],
            chosen=self.chosen[kept],
            leavers=self.leavers[sets],
            may_leave=self.may_leave[sets],
            segment=self.segment[sets],
            group=self.group[sets],
        )

    def of_sets(self, kept: Flags) -> "OfferRows":
        return self.of_rows(kept[owners(self.start)])

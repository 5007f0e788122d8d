"""Leaving out the customers or rows that have a fault, and saying so."""

import numpy as np

from simrm.errors import InputError, counted
from simrm.history.exports.export import Export
from simrm.support.arrays import Flags, Ints

# A fault in more than this share of the customers is no slip, but a wrong mapping.
SLIPS = 0.2
UNREADABLE = "a cell that is empty or cannot be read"


class LeftOut:
    """Which entries are `usable`. An entry stands in a `row`, and a fault spoils its whole `owner`.

    `noun` is what an owner is. `counts` has how many were lost for each reason.
    """

    def __init__(
        self, export: Export, row: Ints, owner: Ints, noun: str, faults: dict[str, Flags]
    ) -> None:
        usable = np.ones(owner.max() + 1, np.bool_)
        self.counts: dict[str, int] = {}
        self.warnings = []
        for reason, entries in faults.items():
            fresh = entries & usable[owner]
            if count := np.unique(owner[fresh]).size:
                place = export.place(int(row[fresh.argmax()]))
                if count > SLIPS * usable.size:
                    raise InputError(
                        f"{place}: {count:,} of {usable.size:,} {noun}s have {reason}; check the "
                        "mapping"
                    )
                self.counts[reason] = count
                self.warnings.append(
                    f"Left out {counted(count, noun)} with {reason}, as at {place}."
                )
                usable[owner[entries]] = False
        self.usable = usable[owner]

"""Leaving out the customers or rows that have a fault, and saying so."""

import numpy as np

from simrm.errors import InputError, counted
from simrm.history.offers.offer_mapping import SLIPS
from simrm.history.offers.reading import Reading
from simrm.history.offers.suggestion import in_one_line
from simrm.support.arrays import Flags, Ints
from simrm.tables.values.cells import is_blank

UNREADABLE = "a cell that is empty or cannot be read"


class LeftOut:
    """Which entries are `usable`. An entry stands in a `row`, and a fault spoils its whole `owner`.

    `noun` is what an owner is. `counts` has how many were lost for each reason. `reading`
    has the table, and what to say of the mapping if too many are.
    """

    def __init__(
        self, reading: Reading, row: Ints, owner: Ints, noun: str, faults: dict[str, Flags]
    ) -> None:
        export = reading.export
        usable = np.ones(owner.max() + 1, np.bool_)
        self.counts: dict[str, int] = {}
        self.warnings = []
        for reason, entries in faults.items():
            fresh = entries & usable[owner]
            if count := np.unique(owner[fresh]).size:
                place = export.place(int(row[fresh.argmax()]))
                if count > SLIPS * usable.size:
                    empty = (
                        _empty_cells(reading, int(row[fresh.argmax()]))
                        if reason == UNREADABLE
                        else ""
                    )
                    raise InputError(
                        f"{place}{empty}: {count:,} of {usable.size:,} {noun}s have {reason}; "
                        f"check the mapping, which is {in_one_line(reading.mapping.to_dict())}"
                    )
                self.counts[reason] = count
                self.warnings.append(
                    f"Left out {counted(count, noun)} with {reason}, as at {place}."
                )
                usable[owner[entries]] = False
        self.usable = usable[owner]


def _empty_cells(reading: Reading, row: int) -> str:
    """In brackets, the mapped columns in which a row is empty or cannot be read."""
    export = reading.export
    names = [
        name
        for name in reading.mapping.headers()
        if export.unreadable([name])[row] or export.labels(name, _filled).codes[row] < 0
    ]
    return f" ({', '.join(names[:5])})" if names else ""


def _filled(cell: object) -> str:
    return "" if is_blank(cell) else "filled"

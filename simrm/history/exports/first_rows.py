"""An export's first rows, with all of their columns: enough to tell what each column holds."""

from collections.abc import Sequence
from typing import get_args

import numpy as np

from simrm.errors import InputError
from simrm.history.exports.columns.vocabulary import plain_words
from simrm.history.exports.export import Export, Labels
from simrm.history.exports.timing import is_of_dates
from simrm.support.arrays import Floats
from simrm.tables.values.cells import as_text, is_blank
from simrm.tables.values.dates import read_date
from simrm.tables.values.numbers import Decimal, read_number

MOST_ROWS = 10_000
_SAYS_DATE = frozenset({"date", "datum", "fecha", "night", "arrival", "departure"})


class FirstRows:
    """The first rows of an export. A column that cannot be read as asked gives NaN, and no error.

    `unsure_of_dates` is set once a column could have the day or the month first.
    """

    def __init__(self, export: Export) -> None:
        self.export = export
        self.headers = list(export.sheets[0].columns)
        self.unsure_of_dates = False
        self._holds_dates: dict[str, bool] = {}
        self._days: dict[tuple[str, ...], Floats] = {}

    def __len__(self) -> int:
        return len(self.export)

    def holds_numbers(self, name: str) -> bool:
        cells = self.export.typical(name)
        is_number = {
            cell: any(read_number(as_text(cell), mark) is not None for mark in get_args(Decimal))
            for cell in set(cells)
        }
        return sum(map(is_number.__getitem__, cells)) > 0.8 * len(cells)

    def holds_dates(self, name: str) -> bool:
        """Whether a column holds dates. Five-digit numbers count only under a date's header."""
        if name not in self._holds_dates:
            says_date = bool(_SAYS_DATE.intersection(plain_words(name).split()))
            self._holds_dates[name] = is_of_dates(self.export, name, serials=says_date)
        return self._holds_dates[name]

    def numbers(self, name: str) -> Floats:
        try:
            return self.export.numbers(name)
        except InputError:
            return np.full(len(self), np.nan)

    def days(self, *names: str) -> Floats:
        if names not in self._days:
            self._days[names] = self._read_days(names)
        return self._days[names]

    def _read_days(self, names: Sequence[str]) -> Floats:
        try:
            return self.export.days(names)
        except InputError:
            self.unsure_of_dates = True
        columns = (sheet.column(names[0]) for sheet in self.export.sheets)
        return np.concatenate(
            [
                np.array([read_date(cell, "day-first") for cell in cells], float)[codes]
                for _, cells, codes in columns
            ]
        )

    def labels(self, name: str) -> Labels:
        """A column as names, in which a cell such as `n/a` is empty."""
        return self.export.labels(name, lambda cell: "" if is_blank(cell) else as_text(cell))

    def distinct(self, name: str) -> int:
        """How many different cells a column has, at most."""
        return sum(len(sheet.column(name).cells) for sheet in self.export.sheets)

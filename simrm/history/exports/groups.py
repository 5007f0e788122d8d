"""Rows that belong together, such as the nights of a stay or the tickets of an order."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from simrm.history.exports.export import combined
from simrm.support.arrays import Flags, Floats, Ints, floats, ints


class Groups:
    """Groups of rows: some `rows` of an export, sorted so that each group's rows stand together.

    Within a group the rows are sorted by `order`, and its first row is its head. Methods take an
    array with a value for each row of the export, and give one with a value for each group.
    """

    def __init__(
        self, among: Flags, *keys: NDArray[Any], order: NDArray[Any] | None = None
    ) -> None:
        rows = np.flatnonzero(among)
        number = combined(*(key[rows] for key in keys))
        sorter = np.lexsort((rows if order is None else order[rows], number))
        self.rows = rows[sorter]
        self.number = number[sorter]  # of each of the `rows`' group
        self._starts = np.flatnonzero(np.diff(self.number, prepend=-1))
        self.sizes = ints(np.diff(self._starts, append=rows.size))
        self.heads = self.rows[self._starts]
        self.tails = self.rows[self._starts + self.sizes - 1]
        self._length = among.size

    def __len__(self) -> int:
        return self.sizes.size

    @property
    def several(self) -> Flags:
        """Which groups have more than one row."""
        return self.sizes > 1

    def ranks(self) -> Ints:
        """Each row's place in its group, from 0; and 0 for a row that is in none."""
        ranks = np.zeros(self._length, np.int64)
        ranks[self.rows] = np.arange(self.rows.size) - self._starts[self.number]
        return ranks

    def by_row(self, values: NDArray[Any], otherwise: Any = np.nan) -> NDArray[Any]:
        """For each row of the export, its group's value; `otherwise` for a row that is in none."""
        spread = np.full(self._length, otherwise)
        spread[self.rows] = values[self.number]
        return spread

    def sum(self, values: NDArray[Any]) -> Floats:
        """The sums, in which NaN counts as 0."""
        return floats(np.bincount(self.number, np.nan_to_num(floats(values[self.rows])), len(self)))

    def least(self, values: NDArray[Any]) -> Floats:
        return floats(np.fmin.reduceat(values[self.rows], self._starts))

    def most(self, values: NDArray[Any]) -> Floats:
        return floats(np.fmax.reduceat(values[self.rows], self._starts))

    def agree(self, values: NDArray[Any]) -> Flags:
        """Which groups have one value on all of their rows that have any."""
        return ~(self.most(values) - self.least(values) > 0.005)

    def share(self, holds: Flags) -> float:
        """The share of the groups with several rows of which something `holds`; 0 with none."""
        return float(np.mean(holds[self.several])) if self.several.any() else 0.0

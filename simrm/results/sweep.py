"""A sweep holds the results of a campaign: a comparison for each cell."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simrm.results.arrow_tables import as_pandas
from simrm.results.comparison import Results
from simrm.results.payoffs import Payoffs, payoffs_of
from simrm.results.season_table import is_season, season_table
from simrm.tables.display_table import DisplayTable
from simrm.tables.writing import save_table


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """A sweep holds the `Results` of each cell of a campaign. Index it, loop over it, or print it.

    Attributes:
        name: The campaign's name.
        cells: In the order of the scenarios, then of the grid, whose last axis moves fastest.

    >>> import simrm
    >>> grid = {"capacity_scale": [0.8, 1]}
    >>> sweep = simrm.Campaign(scenarios=["two-leg"], policies=["dlp"], grid=grid).run()
    >>> [(row["capacity_scale"], row["policy"]) for row in sweep.rows()]
    [(0.8, 'dlp'), (1.0, 'dlp')]
    """

    name: str
    cells: tuple[Results, ...]

    def __getitem__(self, cell: int) -> Results:
        return self.cells[cell]

    def __iter__(self) -> Iterator[Results]:
        return iter(self.cells)

    def __len__(self) -> int:
        return len(self.cells)

    def rows(self) -> list[dict[str, Any]]:
        """Return the main figures of each cell and policy."""
        return [
            {"scenario": cell.scenario, **cell.point, **result.summary()}
            | {
                "replications": cell.replications,
                "bound": cell.bound and cell.bound.value,
                "bound_method": cell.bound and cell.bound.method,
            }
            for cell in self
            for result in cell
        ]

    def to_dict(self) -> dict[str, Any]:
        """Return what `simrm campaign --json` prints."""
        payoffs = [table.to_dict() for table in self.payoffs()]
        document = {"name": self.name, "cells": [cell.to_dict() for cell in self]}
        return document | ({"payoffs": payoffs} if payoffs else {})

    def payoffs(self) -> list[Payoffs]:
        """For a grid over two sellers' policies, return a table for each setting of other axes."""
        return payoffs_of(self.cells)

    def to_arrow(self) -> Any:
        """Return `rows` as an Arrow table."""
        import pyarrow as pa

        return pa.Table.from_pylist(self.rows())

    def to_pandas(self) -> Any:
        """Return `rows` as a data frame. It needs the `pandas` extra."""
        return as_pandas(self.to_arrow())

    def columns(self) -> dict[str, list[Any]]:
        """Return `rows` by column."""
        rows = self.rows()
        names = dict.fromkeys(key for row in rows for key in row)
        return {name: [row.get(name) for row in rows] for name in names}

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write `rows` to a `path`. Text that could start a formula gets an apostrophe."""
        save_table(Path(path), self.columns())

    def _tables(self) -> list[DisplayTable]:
        if is_season(self.cells):
            return [season_table(self.cells)]
        return [part.table() for part in self.payoffs() or self]

    def __repr__(self) -> str:
        return "\n\n".join(map(str, self._tables()))

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self._tables())

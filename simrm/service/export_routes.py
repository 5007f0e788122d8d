"""These routes read booking exports. Each request brings its files, and nothing is kept."""

import contextlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from fastapi import APIRouter

from simrm.errors import SimrmError, collecting_warnings
from simrm.history.bookings import BookingHistory
from simrm.history.books.layout import Layout
from simrm.history.exports.loading import load_export, open_history
from simrm.history.exports.reading import read_history
from simrm.history.fitting import fit
from simrm.history.mapping import HistoryMapping, load_mapping
from simrm.history.suggestion import HOLDS, suggest_mapping, with_columns
from simrm.scenario.yaml_output import as_yaml
from simrm.service import bodies
from simrm.service.bodies import problems
from simrm.service.solving import Solvers, blaming
from simrm.service.uploading import mapping_file, problem_in, uploads_of
from simrm.tables.table import Table
from simrm.tables.values.cells import as_text
from simrm.tables.writing import csv_text

_PREVIEW_ROWS = 8
_CELL_LETTERS = 60
_MOST_LEFT_OUT = 10_000
_MOST_CAPACITIES = 40


def export_routes(solvers: Solvers) -> APIRouter:
    router = APIRouter(prefix="/exports", tags=["exports"], responses=problems(422, 429))

    @router.post("/read")
    async def read_export(request: bodies.ExportToRead) -> dict[str, Any]:
        """The `mapping`, suggested if none is sent; the first `rows`; and either how they were
        `understood`, or the `problem`, with any `line` of the mapping."""
        return await solvers.run(lambda: _read(request))

    @router.post("/fit")
    async def fit_export(request: bodies.ExportToFit) -> dict[str, Any]:
        """What `simrm fit --json` prints, and the `name` and `text` of the scenario's file."""
        return await solvers.run(lambda: _fitted(request))

    return router


def _read(request: bodies.ExportToRead) -> dict[str, Any]:
    """Read an export as far as possible, so that there is something to mend a mistake by."""
    answer: dict[str, Any] = {"roles": HOLDS, "mapping": request.mapping, "problem": None}
    try:
        with collecting_warnings() as warnings:
            files = list(uploads_of(request.files))
            if request.mapping is None:
                answer["mapping"] = suggest_mapping(files, sheet=request.sheet).text
            if request.columns is not None:
                answer["mapping"] = with_columns(answer["mapping"], request.columns)
            mapping = load_mapping(mapping_file(answer["mapping"]))
            tables = open_history(files, mapping)
            table = tables[0]
            answer["header"] = table.header
            answer["rows"] = _cut(table.preview(_PREVIEW_ROWS))
            answer["columns"] = {
                role: [
                    table.header[table.place(name)] if table.has(name) else name for name in names
                ]
                for role, names in mapping.columns.headers().items()
            }
            if mapping.where:
                answer["where"] = [table.header[table.place(name)] for name in mapping.where]
                answer["rows"] = _cut(_first_kept(tables, mapping))
            history, account = read_history(
                files, mapping, math.inf if request.for_advice else None
            )
    except SimrmError as error:
        return answer | {"problem": problem_in("mapping", error)}
    left_out = sum(account.audit.left_out.values())
    rows = account.audit.left_out_rows()
    return answer | {
        "understood": account.understood,
        "most_used": _most_used(history),
        "remarks": [*account.sentences(), *(f"Warning: {warning}" for warning in warnings)],
        "left_out": csv_text(rows.columns()) if 0 < left_out <= _MOST_LEFT_OUT else None,
    }


def _first_kept(tables: Sequence[Table], mapping: HistoryMapping) -> list[list[str]]:
    """The first rows that pass `where`, with their cells in the order of the first table."""
    export, _ = load_export(tables, [], mapping.where)
    rows = np.arange(min(len(export), _PREVIEW_ROWS))
    by_header = (
        dict(zip(export.tables[export.table[row]].header, map(as_text, cells), strict=False))
        for row, cells in zip(rows, export.whole_rows(rows), strict=True)
    )
    return [[cells.get(name, "") for name in tables[0].header] for cells in by_header]


def _cut(rows: list[list[str]]) -> list[list[str]]:
    return [[cell[:_CELL_LETTERS] for cell in row] for row in rows]


def _most_used(history: BookingHistory) -> dict[str, int]:
    """A first guess at the capacity: by type of room or by service, or under `*` for all."""
    most = {"*": 0}
    with contextlib.suppress(SimrmError):  # too large to advise on, though it may still be fitted
        layout = Layout(history)
        passed = history.rows.where(history.rows.day <= (history.as_of or math.inf))
        services = (history.services[service] for service in layout.service.tolist())
        names = layout.parts if history.hotel else list(services)
        if len(set(names)) > _MOST_CAPACITIES:
            names = [""] * len(names)
        most = {}
        for name, units in zip(names, layout.most_used(passed).tolist(), strict=True):
            most[name or "*"] = max(units, most.get(name or "*", 0))
    return most


def _fitted(request: bodies.ExportToFit) -> dict[str, Any]:
    with blaming("files"):
        files = list(uploads_of(request.files))
    with blaming(None):
        options = request.model_dump(exclude={"files", "mapping"})
        fitted = fit(files, mapping_file(request.mapping), **options)
    text = as_yaml(fitted.document, fitted.remarks)
    return fitted.to_dict() | {"name": f"{fitted.scenario.name[:190]}.yaml", "text": text}

"""These routes read booking exports. Each request brings its files, and nothing is kept."""

from typing import Any

from fastapi import APIRouter

from simrm.errors import SimrmError, collecting_warnings
from simrm.history.exports.loading import open_history
from simrm.history.exports.reading import read_history
from simrm.history.fitting import fit
from simrm.history.mapping import load_mapping
from simrm.history.suggestion import HOLDS, suggest_mapping, with_columns
from simrm.scenario.yaml_output import as_yaml
from simrm.service import bodies
from simrm.service.bodies import problems
from simrm.service.solving import Solvers, blaming
from simrm.service.uploading import mapping_file, problem_in, uploads_of
from simrm.tables.writing import csv_text

_PREVIEW_ROWS = 8
_CELL_LETTERS = 60
_MOST_LEFT_OUT = 10_000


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
            table = open_history(files, mapping)[0]
            answer["header"] = table.header
            answer["rows"] = [
                [cell[:_CELL_LETTERS] for cell in row] for row in table.preview(_PREVIEW_ROWS)
            ]
            answer["columns"] = {
                role: [
                    table.header[table.place(name)] if table.has(name) else name for name in names
                ]
                for role, names in mapping.columns.headers().items()
            }
            _, account = read_history(files, mapping)
    except SimrmError as error:
        return answer | {"problem": problem_in("mapping", error)}
    left_out = sum(account.audit.left_out.values())
    rows = account.audit.left_out_rows()
    return answer | {
        "understood": account.understood,
        "remarks": [*account.sentences(), *(f"Warning: {warning}" for warning in warnings)],
        "left_out": csv_text(rows.columns()) if 0 < left_out <= _MOST_LEFT_OUT else None,
    }


def _fitted(request: bodies.ExportToFit) -> dict[str, Any]:
    with blaming("files"):
        files = list(uploads_of(request.files))
    with blaming(None):
        options = request.model_dump(exclude={"files", "mapping"})
        fitted = fit(files, mapping_file(request.mapping), **options)
    text = as_yaml(fitted.document, fitted.remarks)
    return fitted.to_dict() | {"name": f"{fitted.scenario.name[:190]}.yaml", "text": text}

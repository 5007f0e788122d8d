"""Reading a PassengerSim file, and all that it includes, into one document."""

import os
import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from simrm.errors import InputError, quote
from simrm.scenario.document import parse_yaml, read_document
from simrm.scenario.table_options import TableReference
from simrm.scenario.validation import validate
from simrm.support import size_limits
from simrm.support.names import fold_key
from simrm.tables.headers import header_key
from simrm.tables.reading import open_tables, read_table
from simrm.tables.sheet import Sheet
from simrm.tables.uploads import Upload, Uploads
from simrm.tables.values.cells import as_text

_MARKS = {
    "include",
    "simulation_controls",
    "legs",
    "demands",
    "fares",
    "carriers",
    "dcps",
    "choice_models",
    "other_controls",
    "rm_systems",
    "booking_curves",
    "frat5_curves",
    "todd_curves",
    "places",
    "airlines",
}
_NO_NAME = re.compile(r"\s*|Unnamed: \d+")
TABLES = ("legs", "demands", "fares", "paths")
_LICENCES = (".pem", ".crt", ".cert")
_PACKED = (".lz4", ".gz")
_NO_FILES = "no file may be named here; send the network whole, as 'simrm convert' writes it"


def looks_like_passengersim(document: Mapping[str, Any]) -> bool:
    keys = set(map(fold_key, document))
    return "format" not in keys and bool(keys & _MARKS)


class Included:
    """A file with its includes. In `document` each file lies over those that it includes.

    Maps merge, and lists are replaced. `folders` are those of the files that were read. With a
    `folder` of None, no file may be named.
    """

    def __init__(
        self, document: Mapping[str, Any], source: str, folder: Path | Uploads | None
    ) -> None:
        self.folders: list[Path | Uploads] = []
        self.document = self._whole(document, source, folder, ())

    def _whole(
        self,
        document: Mapping[str, Any],
        source: str,
        folder: Path | Uploads | None,
        within: tuple[Path | Upload, ...],
    ) -> dict[str, Any]:
        entries = {fold_key(key): value for key, value in document.items()}
        named = entries.pop("include", None) or []
        tables = [key for key in TABLES if isinstance(entries.get(key), str | dict)]
        if folder is None:
            if named or tables:
                raise InputError(f"{source}: {'include' if named else tables[0]}: {_NO_FILES}")
            return entries
        self.folders.append(folder)
        if len(self.folders) > size_limits.INCLUDES or len(within) > size_limits.NESTING:
            limits = f"{size_limits.INCLUDES} files, or {size_limits.NESTING} deep"
            raise InputError(f"{source}: include: past the limit of {limits}")
        whole: dict[str, Any] = {}
        for name in named if isinstance(named, list) else [named]:
            if not isinstance(name, str):
                raise InputError(f"{source}: include: a file's name is needed, not {quote(name)}")
            if name.endswith(_LICENCES):
                continue
            if name.endswith(_PACKED):
                raise InputError(f"{source}: include: unpack {quote(name)}, and name the new file")
            path = _included(folder, name, source)
            if path.resolve() in within:
                raise InputError(f"{source}: include: {path} includes itself")
            inner = read_document(path)[0] or {}
            if not isinstance(inner, dict):
                raise InputError(f"{path}: keys such as legs and demands are needed")
            included = self._whole(inner, str(path), path.parent, (*within, path.resolve()))
            whole = _merged(whole, included)
        for key in tables:
            spelt = entries[key] if isinstance(entries[key], dict) else {"file": entries[key]}
            reference = validate(TableReference, spelt, f"{source}: {key}")
            entries[key] = reference.model_copy(update={"file": folder / reference.file})
        return dict(_merged(whole, entries))


def _included(folder: Path | Uploads, name: str, source: str) -> Path | Upload:
    path = folder / name
    if isinstance(path, Upload):
        return path if path.suffix or path.is_file() else folder / "__main__.yaml"
    path = path / "__main__.yaml" if os.path.isdir(path) else path  # noqa: PTH112
    if not os.path.isfile(path):  # noqa: PTH113
        raise InputError(f"{source}: include: {path}: no such file")
    return path


def _merged(below: Any, above: Any) -> Any:
    if not (isinstance(below, dict) and isinstance(above, dict)):
        return above
    return below | {key: _merged(below.get(key), value) for key, value in above.items()}


def whole_table(reference: TableReference, known: Sequence[str]) -> Sheet:
    """Read a table's `known` columns and, so that they can be refused, all other named ones."""
    keys = set(map(header_key, known))
    header = open_tables(reference.file, keys, reference.conventions)[0].header
    others = [
        name for name in header if header_key(name) not in keys and not _NO_NAME.fullmatch(name)
    ]
    return read_table(reference.file, [*known, *others], reference.conventions)


def rows_of(sheet: Sheet, numbers: Collection[str]) -> list[dict[str, Any]]:
    """A sheet's rows as maps. An empty cell is None, and a list or map is written as in YAML."""

    def values(name: str) -> list[Any]:
        def read(cell: Any) -> Any:
            text = as_text(cell)
            if text[:1] in ("[", "{"):
                return parse_yaml(text, name)
            return sheet.number(cell) if text and name in numbers else text or None

        distinct = sheet.convert(name, read)
        return [distinct[code] for code in sheet.column(name).codes.tolist()]

    columns = {name: values(name) for name in sheet.columns}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

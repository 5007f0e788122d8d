"""Finding a scenario: by path, by bundled name, or as data."""

import os
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any

from simrm.errors import InputError, quote, unknown
from simrm.scenario.document import parse_json, parse_yaml
from simrm.scenario.importers.hub import looks_like_hub, parse_hub
from simrm.scenario.importers.passengersim.files import looks_like_passengersim
from simrm.scenario.overview import overview_html
from simrm.scenario.schema.scenario import Scenario
from simrm.scenario.tabular import DocumentWithTables
from simrm.scenario.validation import validate
from simrm.support import size_limits
from simrm.support.names import fold_key
from simrm.tables.text import read_text
from simrm.tables.uploads import Uploads

ScenarioLike = Scenario | str | os.PathLike[str] | Mapping[str, Any]


def load_scenario(scenario: ScenarioLike, folder: Path | None = Path()) -> Scenario:
    """Read and check a scenario.

    Args:
        scenario: A YAML, JSON, PassengerSim or hub-benchmark file, a bundled name, a dict with the
            keys of a file, or a `Scenario`.
        folder: What a path, and paths inside a dict, are relative to. With None, no file may be
            named.

    Returns:
        The `Scenario`. A mistake raises `InputError`, with its file, line and cause.

    >>> import simrm
    >>> scenario = simrm.load_scenario("two-leg")
    >>> [(resource.name, resource.capacity) for resource in scenario.resources]
    [('AB', 90), ('BC', 90)]
    """
    if isinstance(scenario, Scenario):
        return scenario
    if isinstance(scenario, Mapping):
        theirs = looks_like_passengersim(scenario)
        return _validated(
            _from_passengersim(scenario, "scenario", folder) if theirs else scenario,
            "scenario",
            folder,
        )
    if not isinstance(scenario, str | os.PathLike):
        raise InputError(f"a scenario is a path, a bundled name or a dict, not {quote(scenario)}")
    path = _find(os.fspath(scenario), folder)
    if path.is_dir():
        if not (path / "__main__.yaml").is_file():
            raise InputError(f"{path}: a folder with no __main__.yaml; name a file in it")
        path /= "__main__.yaml"
    loaded = parse_scenario(read_text(path), path.name, path.parent)
    loaded._file = path
    return loaded


def parse_scenario(text: str, name: str, folder: Path | Uploads | None) -> Scenario:
    """From the text of the file with this name, which tells its format."""
    file = (folder if isinstance(folder, Path) else Path()) / name
    source = str(file)
    suffix = file.suffix.lower()
    hub = suffix not in (".json", ".yaml", ".yml") and looks_like_hub(text)
    parse = parse_hub if hub else parse_json if suffix == ".json" else parse_yaml
    document = parse(text, source) if text.strip() else None
    if not isinstance(document, dict):
        cause = "the file is empty" if document is None else "this is not a scenario"
        raise InputError(f"{source}: {cause}; expected keys such as format, horizon and resources")
    if looks_like_passengersim(document):
        document = _from_passengersim(document, source, folder)
        text = ""
    if "name" not in map(fold_key, document) and file.stem.strip() and file.stem.isprintable():
        document["name"] = file.stem[: size_limits.NAME_LENGTH]
    return _validated(document, source, folder, None if hub else text)


def _from_passengersim(
    document: Mapping[str, Any], source: str, folder: Path | Uploads | None
) -> dict[str, Any]:
    from simrm.scenario.importers.passengersim.conversion import converted

    return converted(document, source, folder)


def _validated(
    document: Mapping[str, Any], source: str, folder: Path | Uploads | None, text: str | None = None
) -> Scenario:
    tables = DocumentWithTables(document, folder, source)
    scenario = validate(Scenario, tables.document, source, text, tables.locate)
    scenario._folder = folder if isinstance(folder, Path) else None
    scenario._as_html = overview_html
    return scenario


def bundled_scenarios() -> dict[str, Path]:
    """The files of the bundled scenarios, by name."""
    folder = Path(str(resources.files("simrm_scenarios")))
    return {file.stem: file for file in sorted(folder.glob("*.yaml"))}


def _find(name: str, folder: Path | None) -> Path:
    bundled = bundled_scenarios()
    if folder is not None:
        path = folder / name
        # os.path answers False, where pathlib raises, for a name that is too long.
        if os.path.exists(path) and not (os.path.isdir(path) and name in bundled):  # noqa: PTH110, PTH112
            return path
        if Path(name).suffix or len(Path(name).parts) > 1:
            raise InputError(f"{path}: no such file")
    if name.lower() in bundled:
        return bundled[name.lower()]
    cause = unknown("bundled scenario", name, bundled)
    raise InputError(cause if folder is None else f"no such file, and {cause}")

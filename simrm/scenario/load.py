"""Finding a scenario: by path, by bundled name, or as data."""

import os
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any

from simrm.errors import InputError, quote, unknown
from simrm.scenario.document import parse_json, parse_yaml
from simrm.scenario.hub import looks_like_hub, parse_hub
from simrm.scenario.schema import Scenario
from simrm.scenario.text import read_text
from simrm.scenario.validation import validate

ScenarioLike = Scenario | str | os.PathLike[str] | Mapping[str, Any]


def load_scenario(scenario: ScenarioLike) -> Scenario:
    """A scenario from a YAML, JSON or hub-benchmark file, a bundled name, or a dict."""
    if isinstance(scenario, Scenario):
        return scenario
    if isinstance(scenario, Mapping):
        return validate(Scenario, scenario, "scenario")
    if not isinstance(scenario, str | os.PathLike):
        raise InputError(f"a scenario is a path, a bundled name or a dict, not {quote(scenario)}")
    path = _find(os.fspath(scenario))
    loaded = parse_scenario(read_text(path), path)
    loaded._file = path
    return loaded


def parse_scenario(text: str, file: Path) -> Scenario:
    """A scenario from the text of a file, whose name tells the format and labels errors."""
    source = str(file)
    suffix = file.suffix.lower()
    hub = suffix not in (".json", ".yaml", ".yml") and looks_like_hub(text)
    parse = parse_hub if hub else parse_json if suffix == ".json" else parse_yaml
    document = parse(text, source) if text.strip() else None
    if not isinstance(document, dict):
        found = "the file is empty" if document is None else "this is not a scenario"
        raise InputError(f"{source}: {found}; expected keys such as format, horizon and resources")
    scenario = validate(Scenario, document, source, None if hub else text)
    if "name" in scenario.model_fields_set or not file.stem.isprintable():
        return scenario
    return scenario.model_copy(update={"name": file.stem})


def bundled_scenarios() -> dict[str, Path]:
    """The files of the bundled scenarios, by name."""
    folder = Path(str(resources.files("simrm_scenarios")))
    return {file.stem: file for file in sorted(folder.glob("*.yaml"))}


def _find(name: str) -> Path:
    path, bundled = Path(name), bundled_scenarios()
    # os.path answers False, where pathlib raises, for a name that is too long.
    if os.path.exists(name) and not (os.path.isdir(name) and name in bundled):  # noqa: PTH110, PTH112
        return path
    if name.lower() in bundled:
        return bundled[name.lower()]
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{name}: no such file")
    raise InputError(f"no such file, and {unknown('bundled scenario', name, bundled)}")

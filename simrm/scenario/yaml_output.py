"""Writing a scenario document for people: a line an item, and repeated parts only once."""

import json
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from simrm.errors import printable
from simrm.support.files import replacing


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    """YAML's safe dumper, as a subclass so that its representers stay our own."""


class _Item(dict[str, Any]):
    """A map that is written on one line."""


_Dumper.add_representer(
    _Item,
    lambda dumper, item: dumper.represent_mapping(
        "tag:yaml.org,2002:map", item.items(), flow_style=True
    ),
)


def as_yaml(document: dict[str, Any], comments: Sequence[str] = ()) -> str:
    """A document as YAML under its `comments`. An object that items share becomes an anchor."""
    lined = dict(document)
    for key, value in document.items():
        if isinstance(value, list):
            lined[key] = [_Item(entry) if isinstance(entry, dict) else entry for entry in value]
    wrap = textwrap.TextWrapper(100, initial_indent="# ", subsequent_indent="# ").fill
    heading = "".join(f"{printable(wrap(comment))}\n" for comment in comments)
    layout: dict[str, Any] = {"sort_keys": False, "default_flow_style": None, "width": 10**6}
    return heading + str(yaml.dump(lined, Dumper=_Dumper, allow_unicode=True, **layout))


def save_document(document: dict[str, Any], path: Path, comments: Sequence[str] = ()) -> None:
    """Save a document as YAML under its `comments` or, if the path ends in .json, as JSON."""
    if path.suffix.lower() == ".json":
        text = json.dumps(document, indent=1) + "\n"
    else:
        text = as_yaml(document, comments)
    with replacing(path) as draft:
        draft.write_text(text, "utf-8")

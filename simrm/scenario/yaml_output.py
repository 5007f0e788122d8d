"""A scenario document as YAML for people: a line an item, and repeated parts written once."""

import json
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from simrm.errors import printable
from simrm.support.files import replacing


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    pass


class _Item(dict[str, Any]):
    pass


_Dumper.add_representer(
    _Item,
    lambda dumper, item: dumper.represent_mapping(
        "tag:yaml.org,2002:map", item.items(), flow_style=True
    ),
)


def as_yaml(document: dict[str, Any], comments: Sequence[str] = ()) -> str:
    """An object that several items share becomes an anchor."""
    lined = {
        key: [_Item(v) if isinstance(v, dict) else v for v in value]
        if isinstance(value, list)
        else value
        for key, value in document.items()
    }
    comment = textwrap.TextWrapper(100, initial_indent="# ", subsequent_indent="# ").fill
    return "".join(f"{printable(comment(own))}\n" for own in comments) + str(
        yaml.dump(
            lined,
            Dumper=_Dumper,
            sort_keys=False,
            default_flow_style=None,
            allow_unicode=True,
            width=10**6,
        )
    )


def save_document(document: dict[str, Any], path: Path, comments: Sequence[str] = ()) -> None:
    """As YAML under its comments; or as JSON, by the file's ending."""
    if path.suffix.lower() == ".json":
        text = json.dumps(document, indent=1) + "\n"
    else:
        text = as_yaml(document, comments)
    with replacing(path) as draft:
        draft.write_text(text, "utf-8")

"""A scenario document as YAML for people: a line an item, and repeated parts written once."""

from typing import Any

import yaml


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


def as_yaml(document: dict[str, Any]) -> str:
    """An object that several items share becomes an anchor."""
    lined = {
        key: [_Item(v) if isinstance(v, dict) else v for v in value]
        if isinstance(value, list)
        else value
        for key, value in document.items()
    }
    return str(
        yaml.dump(
            lined,
            Dumper=_Dumper,
            sort_keys=False,
            default_flow_style=None,
            allow_unicode=True,
            width=10**6,
        )
    )

"""A doubt about a mapping: what the data shows, and the changes that would follow it."""

import enum
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import yaml

from simrm.errors import quote
from simrm.history.mapping import HistoryMapping


class Weight(enum.IntEnum):
    """How far the data speaks for a doubt's first change."""

    POSSIBLE = enum.auto()  # both readings fit: the mapping stands, with a warning
    LIKELY = enum.auto()  # a suggested mapping is changed; a user's mapping gets a warning
    CERTAIN = enum.auto()  # the export is read that way, with a note


@dataclass(frozen=True)
class Change:
    """A change to a mapping. In `columns`, None takes a role out. `stayed` are status words."""

    columns: Mapping[str, str | None] = field(default_factory=dict)
    where: Mapping[str, str] = field(default_factory=dict)
    repeated_ids: str | None = None
    stayed: tuple[str, ...] = ()

    def made_to(self, mapping: HistoryMapping) -> HistoryMapping:
        names = {role: name and (name,) for role, name in self.columns.items()}
        changed = {
            "columns": mapping.columns.model_copy(update=names),
            "values": {
                role: cell for role, cell in mapping.values.items() if role not in self.columns
            },
            "where": {**mapping.where, **{name: (cell,) for name, cell in self.where.items()}},
            "repeated_ids": self.repeated_ids or mapping.repeated_ids,
        }
        if self.stayed:
            changed["statuses"] = mapping.statuses.model_copy(update={"stayed": self.stayed})
        return mapping.model_copy(update=changed)


def edits_between(mapping: HistoryMapping, other: HistoryMapping) -> str:
    """The edits that turn one mapping into another, as in `with columns: {night: Date}`."""
    before, after = mapping.columns.headers(), other.columns.headers()
    added = {
        "columns": {
            role: list(names) if names[1:] else names[0]
            for role, names in after.items()
            if names != before.get(role)
        },
        "where": {
            name: cells[0] for name, cells in other.where.items() if name not in mapping.where
        },
        "repeated_ids": other.repeated_ids != mapping.repeated_ids and other.repeated_ids,
    }
    if other.statuses.stayed and other.statuses != mapping.statuses:
        added["statuses"] = {"stayed": list(other.statuses.stayed)}
    entries = [f"{key}: {inline_yaml(value)}" for key, value in added.items() if value]
    dropped = [role for role in before if role not in after]
    dropped += [f"the value of {role}" for role in mapping.values if role not in other.values]
    dropped += [f"{quote(name)} under where" for name in mapping.where if name not in other.where]
    dropped += ["statuses"] if mapping.statuses.stayed and not other.statuses.stayed else []
    parts = ("with", entries), ("without", dropped)
    return ", and ".join(f"{word} {' and '.join(items)}" for word, items in parts if items)


@dataclass(frozen=True)
class Doubt:
    """A doubt has a `finding` in the data, `about` some columns, and `changes` to fit it.

    If no mapping would fit, there are no changes, and the finding says what else to do.
    """

    about: tuple[str, ...]
    finding: str
    changes: tuple[Change, ...]
    weight: Weight


def inline_yaml(value: Any) -> str:
    text: str = yaml.safe_dump(
        [value], default_flow_style=True, allow_unicode=True, width=10**6, sort_keys=False
    )
    return text.strip()[1:-1]

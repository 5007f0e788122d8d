"""Parsing YAML and JSON text into a document: plain lists, maps and strings.

Scalars stay as they were written, and the schema gives them their types. So `Y`, `NO`, `007` and
`1.10` are names where a name belongs, whichever YAML version would have read them otherwise.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml

from simrm.errors import InputError, quote, warn
from simrm.support import size_limits
from simrm.tables.text import read_text
from simrm.tables.uploads import Upload

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = frozenset({"", "~", "null", "Null", "NULL"})
_YAML_TAG = "tag:yaml.org,2002:"
# These say nothing that the schema does not know.
_PLAIN_TYPES = ("str", "int", "float", "bool", "map", "seq", "merge")
_PLAIN_TAGS = frozenset([None, "!", *(_YAML_TAG + name for name in _PLAIN_TYPES)])
_MOST_WARNINGS = 20
_TOO_DEEP = f"nested deeper than the limit of {size_limits.NESTING} levels"
_TOO_MANY = f"more values than the limit of {size_limits.VALUES_IN_FILE:,}"


def read_document(path: Path | Upload) -> tuple[Any, str]:
    """What a YAML or JSON file holds, and its text."""
    text = read_text(path)
    parse = parse_json if path.suffix.lower() == ".json" else parse_yaml
    return parse(text, str(path)), text


def parse_yaml(text: str, source: str) -> Any:
    try:
        return _Builder(yaml.parse(_plain_spaces(text), _Loader), source).document()
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_message(error, text, source)) from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"{source}: not valid YAML: {str(error).splitlines()[0]}") from None


def load_json(text: str, source: str, number: Callable[[str], Any] = float) -> Any:
    """Parse JSON, refusing a repeated key. Each number's text goes through `number`."""

    def as_map(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for key, value in pairs:
            if key in entries:
                raise InputError(f"{source}: the key {quote(key)} appears twice; keep one")
            entries[key] = value
        return entries

    try:
        return json.loads(text, object_pairs_hook=as_map, parse_int=number, parse_float=number)
    except RecursionError:
        raise InputError(f"{source}: {_TOO_DEEP}") from None
    except json.JSONDecodeError as error:
        ended = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        hint = "; the file seems to be cut off" if ended else ""
        if not ended and text[error.pos] in "/#}]":
            hint = "; JSON has no comments or trailing commas"
        raise InputError(
            f"{source}, line {error.lineno}: not valid JSON: {error.msg}{hint}"
        ) from None


def parse_json(text: str, source: str) -> Any:
    if text.count(",") > size_limits.VALUES_IN_FILE:
        raise InputError(f"{source}: {_TOO_MANY}")
    document = load_json(text, source, number=str)
    check_nesting(document, source)
    return document


def check_nesting(document: Any, source: str) -> None:
    level = [document]
    for _ in range(size_limits.NESTING + 1):
        level = [
            child
            for node in level
            if isinstance(node, dict | list)
            for child in (node.values() if isinstance(node, dict) else node)
        ]
    if level:
        raise InputError(f"{source}: {_TOO_DEEP}")


def line_of(text: str, place: Sequence[str | int]) -> int | None:
    """The line of the value at `place` in a text that parsed, or of the nearest one around it."""
    try:
        node = yaml.compose(_plain_spaces(text), _Loader)
    except (yaml.YAMLError, UnicodeError):
        return None
    line = None
    for step in place:
        if isinstance(node, yaml.SequenceNode) and isinstance(step, int) and step < len(node.value):
            marked = node = node.value[step]
        elif isinstance(node, yaml.MappingNode):
            pairs = [pair for pair in node.value if pair[0].value.lower() == str(step).lower()]
            if not pairs:
                break
            marked, node = pairs[0]
        else:
            break
        line = marked.start_mark.line + 1
    return line


def _plain_spaces(text: str) -> str:
    """Text pasted from a page or a mail has no-break spaces where YAML needs plain ones."""
    return text.replace("\xa0", " ")


def _syntax_message(error: yaml.MarkedYAMLError, text: str, source: str) -> str:
    lines = text.rstrip().split("\n")
    line = error.problem_mark.line if error.problem_mark else 0
    cause = f"not valid YAML: {error.problem} {error.context or ''}".strip()
    if line >= len(lines):
        cause += "; the file seems to be cut off"
    elif "\t" in lines[line]:
        cause += "; indent with spaces, not tabs"
    return f"{source}, line {min(line + 1, len(lines))}: {cause}"


class _Builder:
    """A builder turns YAML's events into values, and limits how far aliases may expand."""

    def __init__(self, events: Iterator[yaml.Event], source: str) -> None:
        self._events = events
        self._source = source
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        self._aliased = 0
        self._warned: set[str] = set()

    def document(self) -> Any:
        document = None
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._value(next(self._events), depth=0)
                if document is not None and value is not None:
                    raise self._error(event, "a second document starts here; keep one to a file")
                document = document if value is None else value
        return document

    def _value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if event.tag not in _PLAIN_TAGS:
            tag = event.tag.replace(_YAML_TAG, "!!")
            self._warn(event, f"the tag {quote(tag)} is unknown; its value is read without it")
        before = self._values
        self._values += 1
        if self._values > size_limits.VALUES_IN_FILE:
            raise self._error(event, _TOO_MANY)
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NULLS else event.value
        elif depth >= size_limits.NESTING:
            raise self._error(event, _TOO_DEEP)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(child, depth + 1) for child in self._children()]
        else:
            value = self._map(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _children(self) -> Iterator[yaml.Event]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _map(self, depth: int) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        merges = 0
        for event in self._children():
            key = self._value(event, depth)
            value = self._value(next(self._events), depth)
            if not isinstance(key, str):
                raise self._error(event, "a key must be a name or a number")
            if key in entries:
                raise self._error(event, f"the key {quote(key)} appears twice; keep one")
            if key != "<<":
                entries[key] = value
                continue
            merges += 1
            if merges > 1:
                self._warn(
                    event,
                    "'<<' appears twice, and where the two disagree the first wins; "
                    "write <<: [*first, *second]",
                )
            for base in value if isinstance(value, list) else [value]:
                if not isinstance(base, dict):
                    raise self._error(event, "'<<' merges a map, or a list of maps")
                merged = base | merged
        return merged | entries

    def _alias(self, event: yaml.AliasEvent) -> Any:
        if event.anchor not in self._anchors:
            raise self._error(event, f"the alias {quote(event.anchor)} has no anchor before it")
        value, size = self._anchors[event.anchor]
        self._values += size
        self._aliased += size
        if self._aliased > size_limits.VALUES_FROM_ALIASES:
            limit = size_limits.VALUES_FROM_ALIASES
            raise self._error(event, f"aliases expand past the limit of {limit:,} values")
        return value

    def _warn(self, event: Any, cause: str) -> None:
        if cause not in self._warned and len(self._warned) < _MOST_WARNINGS:
            self._warned.add(cause)
            warn(str(self._error(event, cause)))

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self._source}, line {event.start_mark.line + 1}: {cause}")

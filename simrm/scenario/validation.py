"""Validation that fails with one plain message: file, line, place, cause."""

import copy
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from simrm.errors import InputError, quote, unknown
from simrm.scenario.document import line_of
from simrm.scenario.fields import SHAPES, Entry, MistakeError

Schema = TypeVar("Schema", bound=BaseModel)

_NEEDED = {
    "bool": "true or false",
    "dict": "a map of keys and values",
    "finite": "a finite number",
    "float": "a number",
    "int": "a whole number",
    "list": "a list",
    "model": "a map of keys and values",
    "string": "a name or text",
    "tuple": "a list",
}
_BOUNDS = {
    "greater_than": "above",
    "greater_than_equal": "at least",
    "less_than": "below",
    "less_than_equal": "at most",
}


class Options(Entry):
    """The base of options that are made in Python, where a mistake is an `InputError` too."""

    def __init__(self, **options: Any) -> None:
        try:
            super().__init__(**options)
        except ValidationError as error:
            place, cause = first_mistake(error)
            raise InputError(": ".join(filter(None, [spell(place, options), cause]))) from None

    def with_options(self, **options: Any) -> Self:
        """A copy with these options changed."""
        given = {name: getattr(self, name) for name in self.model_fields_set}
        return _with_private_state(type(self)(**given | options), of=self)

    # Without this mark pydantic would route all validation through __init__, and lose the places.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @classmethod
    def unknown_key(cls, key: str) -> MistakeError:
        return MistakeError(unknown("option", key, cls.model_fields))


def validate(
    schema: type[Schema],
    data: Any,
    source: str,
    text: str | None = None,
    locate: Callable[[list[str | int]], str | None] = lambda _: None,
) -> Schema:
    """Validate `data` from `source`. With the `text` it came from, errors name the line."""
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        place, cause = first_mistake(error)
        line = line_of(text, place) if text else None
        where = locate(place) or (f"{source}, line {line}" if line else source)
        raise InputError(": ".join(filter(None, [where, spell(place, data), cause]))) from None


def changed(entry: Schema, /, **keys: Any) -> Schema:
    """Return a copy of an entry with these keys changed, and checked like any other entry."""
    given = {name: getattr(entry, name) for name in entry.model_fields_set}
    source = getattr(entry, "source", type(entry).__name__.lower())
    return _with_private_state(validate(type(entry), given | keys, source), of=entry)


def _with_private_state(entry: Schema, *, of: Schema) -> Schema:
    entry.__pydantic_private__ = copy.copy(of.__pydantic_private__)
    return entry


def first_mistake(error: ValidationError) -> tuple[list[str | int], str]:
    """The place and the cause of the first mistake that pydantic found."""
    return mistake_in(error.errors(include_url=False)[0])


def mistake_in(details: ErrorDetails) -> tuple[list[str | int], str]:
    """The place and the cause of one mistake that pydantic found."""
    place = [step for step in details["loc"] if step not in (*SHAPES, "[key]")]
    if details["type"] == "missing":
        missing = place.pop()
        if isinstance(missing, int):
            return place, "the list is too short"
        return place, f"the key {quote(missing)} is missing"
    raised = details.get("ctx", {}).get("error")
    if raised is not None:
        return [*place, *getattr(raised, "place", ())], str(raised)
    return place, _cause(details)


def spell(place: Sequence[str | int], data: Any) -> str:
    """A place as `products[AB-low].fare`; an item with no name goes by its number from 1."""
    spelt = ""
    for step in place:
        if isinstance(step, int) and not isinstance(data, Mapping):
            data = data[step] if isinstance(data, list | tuple) and step < len(data) else None
            name = data.get("name") if isinstance(data, Mapping) else None
            spelt += f"[{name[:60] if isinstance(name, str) else f'#{step + 1}'}]"
        else:
            data = data.get(step) if isinstance(data, Mapping) else None
            spelt += f".{str(step)[:60]}"
    return spelt.removeprefix(".")


def _cause(details: ErrorDetails) -> str:
    """One of pydantic's own errors, in plain words."""
    kind = details["type"]
    context = details.get("ctx", {})
    value = details["input"]
    shown = "a list" if isinstance(value, list) else "a map" if isinstance(value, dict) else None
    shown = shown or ("nothing" if value is None else quote(value))
    if kind in _BOUNDS and math.isnan(float(value)):
        return f"a finite number is needed, not {shown}"
    if kind in _BOUNDS:
        (bound,) = context.values()
        return f"must be {_BOUNDS[kind]} {bound:,.15g}, not {value}"
    if kind == "too_short":
        return f"at least {context['min_length']} needed, but {context['actual_length']} given"
    if kind == "too_long":
        return f"at most {context['max_length']:,} allowed"
    if kind == "literal_error":
        return f"must be {context['expected']}, not {shown}"
    if needed := _NEEDED.get(kind.partition("_")[0]):
        return f"{needed} is needed, not {shown}"
    return f"{details['msg']}, not {shown}"

"""The building blocks of the schema: names, numbers, and maps with known keys."""

import contextlib
import functools
from collections.abc import Collection, Iterator, Mapping
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    model_validator,
)

from simrm.errors import quote, unknown
from simrm.support import size_limits
from simrm.support.names import fold_key, tidy_name

T = TypeVar("T")


class MistakeError(ValueError):
    """A mistake in a document. `place` is the path to it from the value being validated."""

    def __init__(self, cause: str, *place: str | int) -> None:
        super().__init__(cause)
        self.place = place


@contextlib.contextmanager
def within(*place: str | int) -> Iterator[None]:
    """Report a mistake as lying below this place."""
    try:
        yield
    except MistakeError as mistake:
        raise MistakeError(str(mistake), *place, *mistake.place) from None


class Entry(BaseModel):
    """The base of the schema: a map with known keys in any case. A null counts as left out."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _fold_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        known = _keys_of(cls)
        folded = {}
        for key, value in data.items():
            name = key if key in known else fold_key(key)
            if name not in known:
                raise cls.unknown_key(str(key))
            if name in folded:
                raise MistakeError(f"the key {quote(name)} appears twice; keep one", str(key))
            if value is not None:
                folded[name] = value
        return folded

    @classmethod
    def unknown_key(cls, key: str) -> MistakeError:
        return MistakeError(unknown("key", key, cls.model_fields), key)

    def given(self, *keys: str) -> list[str]:
        """Those of `keys` that have a value."""
        return [key for key in keys if getattr(self, key) is not None]


@functools.cache
def _keys_of(entry: type[BaseModel]) -> dict[str, None]:
    return dict.fromkeys(entry.model_fields)


def _as_name(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"a name is needed, not {str(value).lower()}; put it in quotes")
    if not isinstance(value, str | int | float):
        return value
    name = tidy_name(str(value))
    if not 0 < len(name) <= size_limits.NAME_LENGTH:
        raise ValueError(f"a name needs 1 to {size_limits.NAME_LENGTH} characters")
    if not name.replace("\u200c", "").replace("\u200d", "").isprintable():  # joiners are spelling
        raise ValueError(f"the name {quote(name)} holds a control or invisible character")
    return name


def _not_a_flag(value: Any) -> Any:
    if value is True or value is False:
        raise ValueError(f"a number is needed, not {str(value).lower()}")
    return value


def _as_whole(value: Any) -> Any:
    if isinstance(value, str) and "e" in value.lower():  # 1e3
        try:
            return float(value)
        except ValueError:
            return value
    return _not_a_flag(value)


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _shape_of(value: Any) -> str:
    if isinstance(value, Mapping | BaseModel):
        return "<map>"
    return "<list>" if isinstance(value, list | tuple) else "<scalar>"


def by_shape(expected: str) -> Discriminator:
    """Choose a union's branch by the shape of the input, so that errors speak of that one."""
    return Discriminator(
        _shape_of, custom_error_type="shape", custom_error_message=f"{expected} is needed"
    )


SHAPES = ("<scalar>", "<list>", "<map>")
AsScalar = Annotated[T, Tag("<scalar>")]
AsList = Annotated[T, Tag("<list>")]
AsMap = Annotated[T, Tag("<map>")]

AnyCase = Annotated[T, BeforeValidator(_lower)]
Many = Annotated[tuple[T, ...], Field(min_length=1, fail_fast=True)]
Name = Annotated[str, BeforeValidator(_as_name)]
Number = Annotated[
    float,
    Field(ge=-size_limits.AMOUNT, le=size_limits.AMOUNT, allow_inf_nan=False),
    BeforeValidator(_not_a_flag),
]
Amount = Annotated[
    float, Field(ge=0, le=size_limits.AMOUNT, allow_inf_nan=False), BeforeValidator(_not_a_flag)
]
Positive = Annotated[
    float, Field(gt=0, le=size_limits.AMOUNT, allow_inf_nan=False), BeforeValidator(_not_a_flag)
]
Units = Annotated[int, Field(ge=0, le=size_limits.UNITS), BeforeValidator(_as_whole)]
Count = Annotated[int, Field(ge=1, le=size_limits.UNITS), BeforeValidator(_as_whole)]
Share = Annotated[float, Field(ge=0, le=1, allow_inf_nan=False), BeforeValidator(_not_a_flag)]


def _as_many(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Names = Annotated[Many[Name], BeforeValidator(_as_many)]


def require(kind: str, name: str, known: Collection[str], *place: str | int) -> None:
    """Raise a `MistakeError` at `place`, unless `name` is among the `known` ones of its `kind`."""
    if name not in known:
        raise MistakeError(unknown(kind, name, known), *place)

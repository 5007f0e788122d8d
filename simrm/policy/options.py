"""Types for a policy's options. They read values as the command line and files write them."""

import json
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Field

from simrm.inventory.controls.booking_limits import Nesting
from simrm.inventory.controls.control import Ties
from simrm.optimize.dynamic.uncertainty import UncertaintySet
from simrm.optimize.leg.emsr import Tail
from simrm.scenario.fields import Amount, AnyCase, AsList, AsMap, AsScalar, Many, Name, by_shape
from simrm.scenario.validation import Options

T = TypeVar("T")


def _split_slashes(value: Any) -> Any:
    """`120/60` is a list that needs no quotes in a shell."""
    return str(value).split("/") if isinstance(value, str | int | float) else value


_SLASHES = BeforeValidator(_split_slashes)
_LIST_OR_MAP = by_shape("a list, or a map by name,")
_OneOrMap = Annotated[AsScalar[T] | AsMap[dict[Name, T]], by_shape("a value, or a map of them,")]

Listed = Annotated[Many[T], _SLASHES]
ByName = Annotated[AsList[Many[T]] | AsMap[dict[Name, T]], _LIST_OR_MAP, _SLASHES]
ByTwoNames = Annotated[AsList[Many[T]] | AsMap[dict[Name, _OneOrMap[T]]], _LIST_OR_MAP, _SLASHES]

TiesOption = Annotated[
    AnyCase[Ties], Field(description="accept or reject a fare that equals its bid price")
]
NestingOption = Annotated[
    AnyCase[Nesting],
    Field(description="standard, or theft: every sale counts against the limits of all classes"),
]
TailOption = Annotated[
    AnyCase[Tail],
    Field(
        description=(
            "the distribution that EMSR assumes for demand: normal, or poisson for the exact "
            "tail of pooled demand"
        )
    ),
]
SetOption = Annotated[
    AnyCase[UncertaintySet],
    Field(
        description=(
            "how to measure the distance from the forecast: l1, ellipsoid, entropy or likelihood"
        )
    ),
]
BetaOption = Annotated[
    Amount,
    Field(description="how far from the forecast the worst case may lie; 0 trusts the forecast"),
]


def written(value: Any) -> str:
    """An option's value as it is written on the command line."""
    if isinstance(value, Options | type):
        return (value if isinstance(value, type) else type(value)).__name__
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, tuple | list):
        return f"[{','.join(map(written, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {written(item)}" for key, item in value.items()) + "}"
    return json.dumps(value) if isinstance(value, bool) else str(value)

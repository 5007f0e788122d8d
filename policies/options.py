"""The options that several policies share."""

from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Field

from simrm.inventory.controls.booking_limits import Nesting
from simrm.inventory.controls.control import Ties
from simrm.optimize.dynamic.uncertainty import UncertaintySet
from simrm.optimize.leg.emsr import Tail
from simrm.scenario.fields import Amount, AnyCase, Many

T = TypeVar("T")


def split_slashes(value: Any) -> Any:
    """`120/60` is a list that needs no quotes in a shell."""
    return str(value).split("/") if isinstance(value, str | int | float) else value


Listed = Annotated[Many[T], BeforeValidator(split_slashes)]
TiesOption = Annotated[
    AnyCase[Ties], Field(description="accept or reject a fare that equals its bid price")
]
NestingOption = Annotated[AnyCase[Nesting], Field(description="standard or theft")]
TailOption = Annotated[
    AnyCase[Tail], Field(description="normal, or poisson for the exact tail of pooled demand")
]
SetOption = Annotated[
    AnyCase[UncertaintySet], Field(description="l1, ellipsoid, entropy or likelihood")
]
BetaOption = Annotated[Amount, Field(description="the radius of the set; 0 trusts the forecast")]

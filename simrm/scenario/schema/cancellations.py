"""The schema of cancellations and overbooking."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Discriminator, Field

from simrm.scenario.fields import Amount, AnyCase, AsMap, AsScalar, Many, Share


def _rising(quantiles: tuple[float, ...]) -> tuple[float, ...]:
    if len(quantiles) < 2 or list(quantiles) != sorted(quantiles):
        raise ValueError("give two or more quantiles from 0 to 1 that do not fall, such as [0, 1]")
    return quantiles


def _word_or_number(value: Any) -> str:
    return "<scalar>" if isinstance(value, str) and value.strip().isalpha() else "<map>"


Timing = Annotated[Many[Share], AfterValidator(_rising)]
Overbook = Annotated[
    AsScalar[AnyCase[Literal["none", "cost", "service"]]]
    | AsMap[Annotated[Amount, Field(ge=1, le=100)]],
    Discriminator(_word_or_number),
]

"""The schema of cancellations and overbooking."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, model_validator

from simrm.scenario.fields import (
    Amount,
    AnyCase,
    AsList,
    AsMap,
    AsScalar,
    Entry,
    Many,
    MistakeError,
    Share,
    Units,
    by_shape,
)
from simrm.support import size_limits

_MOST_DENIED_COSTS = 100
_MOST_ABSENT = 1000


class NoShowCounts(Entry):
    """This is a table of how many units stay away in a season, whatever the number booked."""

    values: Annotated[
        Many[Annotated[Units, Field(le=_MOST_ABSENT)]], Field(max_length=size_limits.LAW_POINTS)
    ]
    weights: Many[Amount] | None = None

    @model_validator(mode="after")
    def _one_weight_each(self) -> Self:
        if self.weights and len(self.weights) != len(self.values):
            raise MistakeError("give one weight for each of the values", "weights")
        if self.weights and not any(self.weights):
            raise MistakeError("at least one weight must be above 0", "weights")
        return self


def _never_cheaper(costs: tuple[float, ...]) -> tuple[float, ...]:
    if list(costs) != sorted(costs):
        raise ValueError(
            "each denied unit must cost at least as much as the one before; give the cost of the "
            "first, the second and so on, such as [200, 300, 500]"
        )
    return costs


def _rising(quantiles: tuple[float, ...]) -> tuple[float, ...]:
    if len(quantiles) < 2 or list(quantiles) != sorted(quantiles):
        raise ValueError("give two or more quantiles from 0 to 1 that do not fall, such as [0, 1]")
    return quantiles


def _word_or_number(value: Any) -> str:
    return "<scalar>" if isinstance(value, str) and value.strip().isalpha() else "<map>"


Timing = Annotated[Many[Share], AfterValidator(_rising)]
NoShows = Annotated[
    AsScalar[Share] | AsMap[NoShowCounts],
    by_shape("a probability, or a table such as {values: [0, 1, 2], weights: [5, 3, 2]},"),
]
DeniedCost = Annotated[
    AsScalar[Amount]
    | AsList[
        Annotated[
            Many[Amount], Field(max_length=_MOST_DENIED_COSTS), AfterValidator(_never_cheaper)
        ]
    ],
    by_shape("a cost, or a list of the costs of the first, second and further units,"),
]
Overbook = Annotated[
    AsScalar[AnyCase[Literal["none", "cost", "service"]]]
    | AsMap[Annotated[Amount, Field(ge=1, le=100)]],
    Discriminator(_word_or_number),
]

"""The schema of random quantities: factors, party sizes and counts."""

import math
from statistics import NormalDist
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from simrm.scenario.fields import (
    Amount,
    AnyCase,
    AsList,
    AsMap,
    AsScalar,
    Count,
    Entry,
    Many,
    MistakeError,
    Name,
    Units,
    by_shape,
)
from simrm.support import size_limits

PartySize = Annotated[Count, Field(le=size_limits.PARTY)]
# Above this deviation, a rounded normal count's mean is found by an integral and not by a sum.
_WIDE = 20


class Spread(Entry):
    """A law with mean 1, given by its standard deviation over its mean."""

    cv: Annotated[Amount, Field(le=10)]


class Factor(Entry):
    """The law of a random factor. A continuous law is held as `points` equally likely values."""

    values: Annotated[Many[Amount], Field(max_length=size_limits.LAW_POINTS)] | None = None
    weights: Many[Amount] | None = None
    uniform: tuple[Amount, Amount] | None = None
    gamma: Spread | None = None
    lognormal: Spread | None = None
    points: Annotated[Count, Field(le=size_limits.LAW_POINTS)] | None = None

    @model_validator(mode="after")
    def _one_law(self) -> Self:
        if len(self.given("values", "uniform", "gamma", "lognormal")) != 1:
            raise ValueError("give one of values, uniform, gamma and lognormal")
        if self.weights and len(self.weights) != len(self.values or ()):
            raise MistakeError("give one weight for each of the values", "weights")
        if self.weights and not any(self.weights):
            raise MistakeError("at least one weight must be above 0", "weights")
        if self.uniform and self.uniform[0] > self.uniform[1]:
            raise MistakeError("give the lower end first", "uniform")
        if self.values and self.points:
            raise MistakeError("points is for continuous laws; remove it", "points")
        return self


class DemandState(Entry):
    """One state of demand. Its `factor` is on every rate but those of the `segments` it names."""

    weight: Amount = 1.0
    factor: Amount = 1.0
    segments: dict[Name, Amount] = Field(default_factory=dict)


class _Party(Entry):
    sizes: Annotated[dict[PartySize, Amount], Field(min_length=1)]
    pays: dict[PartySize, Amount] = Field(default_factory=dict)
    split: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not any(self.sizes.values()):
            raise MistakeError("at least one size needs a weight above 0", "sizes")
        if strays := sorted(self.pays.keys() - self.sizes.keys()):
            raise MistakeError(f"no party has size {strays[0]}; add it to sizes", "pays")
        return self


class NormalCount(Entry):
    """A normal count. If it has its own `mean`, negative draws count as 0."""

    sd: Amount
    mean: Amount | None = None

    @property
    def expected(self) -> float:
        """The mean count, once draws are rounded and negative ones count as 0."""
        mean = self.mean or 0.0
        law = NormalDist(mean, max(self.sd, 1e-9))
        if self.sd > _WIDE:  # the integral, with the first term of Euler and Maclaurin
            return mean * (1 - law.cdf(0)) + (self.sd**2 - 1 / 24) * law.pdf(0)
        sure = max(math.floor(mean - 9 * self.sd) - 1, 0)
        doubtful = range(sure + 1, math.ceil(mean + 9 * self.sd) + 2)
        return sure + sum(1 - law.cdf(count - 0.5) for count in doubtful)


class _CountLaw(Entry):
    normal: NormalCount | None = None
    recorded: Many[Units] | None = None
    uniform: tuple[Units, Units] | None = None

    @model_validator(mode="after")
    def _one_law(self) -> Self:
        if len(self.given("normal", "uniform", "recorded")) != 1:
            raise ValueError("give one of normal, uniform and recorded")
        if self.uniform and self.uniform[0] > self.uniform[1]:
            raise MistakeError("give the lower end first", "uniform")
        return self

    @property
    def own_mean(self) -> float | None:
        """The law's mean, or None if it takes its mean from its segment."""
        if self.normal:
            return None if self.normal.mean is None else self.normal.expected
        counts = self.recorded or self.uniform or ()
        return sum(counts) / len(counts)


class Correlation(Entry):
    """The shocks that move demand under `count: correlated`, each as a share of the mean.

    Each scales a standard normal draw that all segments, a market or a kind share, or that is a
    segment's own. The count is then normal, with `dispersion` times its mean as its variance.
    """

    system: Annotated[Amount, Field(le=5)] = 0.1
    market: Annotated[Amount, Field(le=5)] = 0.2
    kind: Annotated[Amount, Field(le=5)] = 0.0
    own: Annotated[Amount, Field(le=5)] = 0.4
    dispersion: Annotated[Amount, Field(le=100)] = 2.0

    @property
    def cv(self) -> float:
        return math.hypot(self.system, self.market, self.kind, self.own)


def _fixed_size(value: object) -> object:
    return {"sizes": {value: 1}} if isinstance(value, str | int) else value


Party = Annotated[_Party, BeforeValidator(_fixed_size)]
CountLaw = Annotated[
    AsScalar[AnyCase[Literal["poisson", "normal", "uniform", "fixed", "correlated"]]]
    | AsMap[_CountLaw],
    by_shape("the name of a law, or a map such as {recorded: [12, 15]},"),
]
SharedFactor = Annotated[
    AsMap[Factor] | AsList[Annotated[Many[DemandState], Field(max_length=size_limits.LAW_POINTS)]],
    by_shape("a law, or a list of states,"),
]

"""The schema of a forecast that differs from the truth, and of a truth that turns against it."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field

from simrm.errors import unknown
from simrm.scenario.fields import Amount, AnyCase, Entry, MistakeError, Name
from simrm.scenario.schema.random_quantities import CountLaw, SharedFactor
from simrm.scenario.schema.segment import Segment


class Belief(Entry):
    """The demand that policies plan on, as changes to the true one."""

    scale: Amount = 1.0
    scale_by_segment: dict[Name, Amount] = Field(default_factory=dict)
    count: CountLaw | None = None
    segments: Annotated[tuple[Segment, ...], Field(fail_fast=True)] | None = None
    demand_factor: SharedFactor | None = None

    def scaled(self, demand: float, forecast: float) -> Self:
        """Segments of its own follow a scale on demand; the true ones have already had it."""
        factor = forecast * (1 if self.segments is None else demand)
        return self if factor == 1 else self.model_copy(update={"scale": self.scale * factor})

    def segments_from(self, truth: Sequence[Segment], horizon: float) -> tuple[Segment, ...]:
        segments = truth if self.segments is None else self.segments
        # A segment without a name goes by the product it wants.
        names = [segment.name or segment.wants or "" for segment in segments]
        if strays := self.scale_by_segment.keys() - set(names):
            cause = unknown("segment", min(strays), filter(None, names))
            raise MistakeError(cause, "scale_by_segment")
        law = {} if self.count is None else {"count": self.count}
        return tuple(
            segment.scaled(self.scale * self.scale_by_segment.get(name, 1), horizon).model_copy(
                update=law
            )
            for segment, name in zip(segments, names, strict=True)
        )


class Opponent(Entry):
    """Demand turns to the worst within a radius of the segments' probabilities."""

    set: AnyCase[Literal["l1", "ellipsoid", "entropy", "likelihood"]] = "l1"
    beta: Amount
    against: AnyCase[Literal["robust", "policy"]] = "robust"

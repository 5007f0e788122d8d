"""The schema of a forecast that differs from the truth, and of a truth that turns against it."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field

from simrm.errors import unknown
from simrm.scenario.fields import Amount, AnyCase, Entry, MistakeError, Name
from simrm.scenario.schema.random_quantities import CountLaw, SharedFactor
from simrm.scenario.schema.segment import Segment
from simrm.scenario.validation import changed


class Belief(Entry):
    """A belief is the demand that policies plan on, given as changes to the true demand."""

    scale: Amount = 1.0
    scale_by_segment: dict[Name, Amount] = Field(default_factory=dict)
    count: CountLaw | None = None
    segments: Annotated[tuple[Segment, ...], Field(fail_fast=True)] | None = None
    demand_factor: SharedFactor | None = None

    def scaled(self, demand: float, forecast: float) -> Self:
        """The belief once demand and forecast are scaled. Only its own segments lack the first."""
        factor = forecast * (1 if self.segments is None else demand)
        return self if factor == 1 else changed(self, scale=self.scale * factor)

    def segments_from(self, truth: Sequence[Segment], horizon: float) -> tuple[Segment, ...]:
        """The segments that policies plan on, given the true ones."""
        segments = truth if self.segments is None else self.segments
        # A segment without a name goes by the product it wants.
        names = [segment.name or segment.wants or "" for segment in segments]
        if strays := self.scale_by_segment.keys() - set(names):
            cause = unknown("segment", min(strays), filter(None, names))
            raise MistakeError(cause, "scale_by_segment")
        believed = []
        for segment, name in zip(segments, names, strict=True):
            scale = self.scale * self.scale_by_segment.get(name, 1)
            scaled = segment.scaled(scale, horizon)
            believed.append(scaled if self.count is None else changed(scaled, count=self.count))
        return tuple(believed)


class Opponent(Entry):
    """An opponent turns demand to the worst probabilities within the radius `beta`."""

    set: AnyCase[Literal["l1", "ellipsoid", "entropy", "likelihood"]] = "l1"
    beta: Amount
    against: AnyCase[Literal["robust", "policy"]] = "robust"

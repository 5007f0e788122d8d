"""A line-up: a plan for each of a world's sellers."""

from collections.abc import Sequence
from typing import NamedTuple

from simrm.engine.adversary import Adversary, adversary_against
from simrm.engine.briefing import Briefing
from simrm.engine.planning.plan import Plan
from simrm.engine.world import World


class LineUp(NamedTuple):
    """A line-up is all that a season needs but its customers, unless an `adversary` makes those."""

    world: World
    plans: Sequence[Plan]
    adversary: Adversary | None = None

    @classmethod
    def of_plans(cls, briefings: Sequence[Briefing], plans: Sequence[Plan]) -> "LineUp":
        return cls(briefings[0].world, plans, adversary_against(plans[0], briefings[0].truth))

    @property
    def decides_in_python(self) -> bool:
        return any(plan.policy.decides_in_python for plan in self.plans)

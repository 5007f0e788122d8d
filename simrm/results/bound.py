"""This module computes an upper bound on revenue, and holds it as a result."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from simrm.bounds.menus import INFORMED, INFORMED_FLUID
from simrm.bounds.methods import bound_by
from simrm.engine.briefing import Briefing
from simrm.engine.planning.overbooking import fixed_levels, overbooked_by
from simrm.model.features import Feature
from simrm.results.statistics import Estimate
from simrm.scenario.load import ScenarioLike, load_scenario
from simrm.support.arguments import check_run
from simrm.support.arrays import Flags, Floats


@dataclass(frozen=True)
class Bound:
    """A bound is a revenue that no policy can beat on average.

    Attributes:
        method: The method that gave it.
        value: No policy can expect more.
        estimate: For a simulated bound, the `Estimate` whose mean is that value.
        covers: Which policies it holds for, where one that overbooks more could pass it; or empty.
        paths: The hindsight value of the first replications, until a run pairs them with its own.

    >>> import simrm
    >>> ceiling = simrm.bound("two-leg", "hindsight", replications=100)
    >>> ceiling.method, ceiling.estimate.count
    ('hindsight', 100)
    """

    method: str
    value: float
    estimate: Estimate | None = field(default=None, repr=False)
    covers: str = field(default="", repr=False)
    paths: list[float] | None = field(default=None, repr=False, compare=False)

    @classmethod
    def of(
        cls, method: str, model: Briefing, replications: range, seed: int, overbooks: Flags | bool
    ) -> "Bound":
        """Compute a run's bound. It covers overbooking on the resources that `overbooks` marks."""
        overbooked = np.broadcast_to(overbooks, model.supply.network.capacity.shape)
        method, value = bound_by(method, model.truth, replications, seed, overbooked)
        return cls.found(method, value, model, overbooked)

    @classmethod
    def found(
        cls, method: str, value: float | Floats, model: Briefing, overbooked: Flags
    ) -> "Bound":
        """Make a bound from a `method`'s `value` for a `model`, or from its value on each path."""
        covers = _policies_covered(model, overbooked)
        if isinstance(value, np.ndarray):
            estimate = Estimate.of(value)
            return cls(
                method, estimate.mean, estimate=estimate, covers=covers, paths=value.tolist()
            )
        return cls(method, value, covers=covers)

    @property
    def is_loose(self) -> bool:
        """Whether it is for a seller who is told more than any can know, and so is out of reach."""
        return self.method in ("hindsight", INFORMED, INFORMED_FLUID)

    def stored(self) -> dict[str, Any]:
        """Return the bound as a folder stores it. Hindsight keeps the value of each path."""
        document = asdict(self)
        if self.paths is None:
            del document["paths"]
        return document

    def sentence(self, shown: str) -> str:
        """Say what the bound claims, with its value as `shown`."""
        subject = f"No policy {self.covers}".strip()
        return f"{subject} can expect more than {shown} ({self.method} bound)"

    def to_dict(self) -> dict[str, Any]:
        """Return `method`, `value` and `ci95`; and `covers`, if that is not every policy."""
        interval = self.estimate.to_dict()["ci95"] if self.estimate else None
        scope = {"covers": f"any policy {self.covers}"} if self.covers else {}
        return {"method": self.method, "value": self.value, "ci95": interval} | scope


def bound(
    scenario: ScenarioLike,
    method: str = "auto",
    *,
    replications: int = 10_000,
    seed: int = 0,
    seller: str | None = None,
) -> Bound:
    """Compute an upper bound on the expected revenue of any policy.

    Args:
        scenario: A path, a bundled name, a dict or a `Scenario`.
        method: `dlp`, `dlp-t`, `lagrangian`, `cdlp`, `dp`, `fluid`, `hindsight`, or `auto` for the
            tightest cheap one. One that is not valid for the scenario raises `UnsupportedError`.
            `informed-dp` and `informed-fluid` are for a seller who is told the state of demand.
            Where `dp` must tell it who will cancel, the result is named `informed-dp` too.
        replications: For `hindsight`, the seasons to average over.
        seed: For `hindsight`, as for `compare`.
        seller: With sellers, whose revenue to bound; by default the first's.

    Returns:
        The `Bound`.

    >>> import simrm
    >>> round(simrm.bound("two-leg", "dlp").value)
    20600
    """
    check_run(replications, seed)
    briefing = Briefing.of_one(load_scenario(scenario), seller)
    levels = fixed_levels(briefing.supply, None, briefing.expects_attrition)
    overbooks = overbooked_by(levels, briefing.supply.network.capacity)
    return Bound.of(method, briefing, range(replications), seed, overbooks)


def _policies_covered(briefing: Briefing, overbooked: Flags) -> str:
    """Say which policies a bound holds for, where one that overbooks more could pass it."""
    may_go = Feature.ATTRITION in briefing.truth.features or briefing.expects_attrition
    could_overbook = may_go or briefing.supply.has_denied_cost.any()
    if overbooked.all() or not (could_overbook or briefing.world.scenario.customers):
        return ""
    return "that overbooks no other resource" if overbooked.any() else "that does not overbook"

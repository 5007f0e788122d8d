"""An upper bound as a result."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simrm.bounds.methods import bound_by
from simrm.engine.planning.authorization import Authorization
from simrm.engine.preparation import Model
from simrm.policy.features import Feature
from simrm.results.statistics import Estimate
from simrm.scenario.load import ScenarioLike, load_scenario
from simrm.support.arguments import check_run
from simrm.support.arrays import Flags


@dataclass(frozen=True)
class Bound:
    """An upper bound on the expected revenue of any policy.

    Attributes:
        method: The one that gave it.
        value: No policy can expect more.
        estimate: For a simulated bound, the `Estimate` whose mean is that value.
        covers: Which policies it holds for, where one that overbooks more could pass it; or empty.

    >>> import simrm
    >>> found = simrm.bound("two-leg", "hindsight", replications=100)
    >>> found.method, found.estimate.count
    ('hindsight', 100)
    """

    method: str
    value: float
    estimate: Estimate | None = field(default=None, repr=False)
    covers: str = field(default="", repr=False)

    @classmethod
    def of(
        cls, method: str, model: Model, replications: range, seed: int, overbooks: Flags | bool
    ) -> "Bound":
        """The bound of a run. It covers overbooking on the resources that `overbooks` marks."""
        overbooked = np.broadcast_to(overbooks, model.network.capacity.shape)
        method, value = bound_by(method, model, replications, seed, overbooked)
        covers = ""
        scenario = model.scenario
        priced = {scenario.denied_cost, *(own.denied_cost for own in scenario.resources)} != {None}
        attrition = {Feature.ATTRITION} & {*model.true_features, *model.believed_features}
        if (priced or attrition or scenario.customers) and not overbooked.all():
            covers = (
                "that overbooks no other resource" if overbooked.any() else "that does not overbook"
            )
        if isinstance(value, np.ndarray):
            estimate = Estimate.of(value)
            return cls(method, estimate.mean, estimate, covers)
        return cls(method, value, None, covers)

    def sentence(self, shown: str) -> str:
        """What it claims, with its value as `shown`."""
        subject = " ".join(filter(None, ["No policy", self.covers]))
        return f"{subject} can expect more than {shown} ({self.method} bound)"

    def to_dict(self) -> dict[str, Any]:
        """`method`, `value` and `ci95`; and `covers`, if that is not every policy."""
        interval = self.estimate.to_dict()["ci95"] if self.estimate else None
        scope = {"covers": f"any policy {self.covers}"} if self.covers else {}
        return {"method": self.method, "value": self.value, "ci95": interval} | scope


def bound(
    scenario: ScenarioLike, method: str = "auto", *, replications: int = 10_000, seed: int = 0
) -> Bound:
    """An upper bound on the expected revenue of any policy.

    Args:
        scenario: A path, a bundled name, a dict or a `Scenario`.
        method: `dlp`, `dlp-t`, `lagrangian`, `cdlp`, `dp`, `hindsight`, or `auto` for the tightest
            cheap one. One that is not valid for the scenario raises `UnsupportedError`.
        replications: For `hindsight`, the seasons to average over.
        seed: For `hindsight`, as for `compare`.

    Returns:
        The `Bound`.

    >>> import simrm
    >>> round(simrm.bound("two-leg", "dlp").value)
    20600
    """
    check_run(replications, seed)
    model = Model(load_scenario(scenario))
    overbooks = Authorization.of(model, None).overbooked
    return Bound.of(method, model, range(replications), seed, overbooks)

"""An upper bound as a result."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simrm.bounds.methods import bound_by
from simrm.engine.authorization import Authorization
from simrm.engine.preparation import Model
from simrm.results.statistics import Estimate
from simrm.scenario.load import ScenarioLike, load_scenario
from simrm.support.arguments import check_run


@dataclass(frozen=True)
class Bound:
    """No policy can expect more than `value`. A simulated bound also has its `estimate`."""

    method: str
    value: float
    estimate: Estimate | None = field(default=None, repr=False)

    @classmethod
    def of(
        cls, method: str, model: Model, replications: range, seed: int, overbooks: bool
    ) -> "Bound":
        method, value = bound_by(method, model, replications, seed, overbooks)
        if isinstance(value, np.ndarray):
            estimate = Estimate.of(value)
            return cls(method, estimate.mean, estimate)
        return cls(method, value)

    def to_dict(self) -> dict[str, Any]:
        interval = self.estimate.to_dict()["ci95"] if self.estimate else None
        return {"method": self.method, "value": self.value, "ci95": interval}


def bound(
    scenario: ScenarioLike, method: str = "auto", *, replications: int = 10_000, seed: int = 0
) -> Bound:
    """An upper bound on expected revenue. Only `hindsight` uses the replications and the seed."""
    check_run(replications, seed)
    model = Model(load_scenario(scenario))
    overbooks = Authorization.of(model, None).overbooks
    return Bound.of(method, model, range(replications), seed, overbooks)

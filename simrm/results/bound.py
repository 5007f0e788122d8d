"""An upper bound as a result."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from simrm.bounds.methods import bound_by
from simrm.engine.planning.authorization import Authorization
from simrm.engine.preparation import Model
from simrm.model.features import Feature
from simrm.results.statistics import Estimate, Moments
from simrm.scenario.load import ScenarioLike, load_scenario
from simrm.support.arguments import check_run
from simrm.support.arrays import Flags, Floats, floats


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
    _paths: Floats | None = field(default=None, repr=False, compare=False)

    @classmethod
    def of(
        cls, method: str, model: Model, replications: range, seed: int, overbooks: Flags | bool
    ) -> "Bound":
        """The bound of a run. It covers overbooking on the resources that `overbooks` marks."""
        overbooked = np.broadcast_to(overbooks, model.network.capacity.shape)
        return cls.found(
            *bound_by(method, model, replications, seed, overbooked), model, overbooked
        )

    @classmethod
    def found(cls, method: str, value: float | Floats, model: Model, overbooked: Flags) -> "Bound":
        """From a `method`'s `value` for a `model`, or from that of each path."""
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
            return cls(method, estimate.mean, estimate, covers, value)
        return cls(method, value, None, covers)

    def stored(self) -> dict[str, Any]:
        """As a cell's metadata holds it. Hindsight keeps the value of each of its paths."""
        estimate = self.estimate and vars(self.estimate)
        paths = {} if self._paths is None else {"paths": self._paths.tolist()}
        return {
            "method": self.method,
            "value": self.value,
            "estimate": estimate,
            "covers": self.covers,
        } | paths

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
    scenario: ScenarioLike,
    method: str = "auto",
    *,
    replications: int = 10_000,
    seed: int = 0,
    seller: str | None = None,
) -> Bound:
    """An upper bound on the expected revenue of any policy.

    Args:
        scenario: A path, a bundled name, a dict or a `Scenario`.
        method: `dlp`, `dlp-t`, `lagrangian`, `cdlp`, `dp`, `fluid`, `hindsight`, or `auto` for the
            tightest cheap one. One that is not valid for the scenario raises `UnsupportedError`.
        replications: For `hindsight`, the seasons to average over.
        seed: For `hindsight`, as for `compare`.
        seller: With sellers, whose revenue to bound, as if its rivals sold nothing; by default the
            first's.

    Returns:
        The `Bound`.

    >>> import simrm
    >>> round(simrm.bound("two-leg", "dlp").value)
    20600
    """
    check_run(replications, seed)
    loaded = load_scenario(scenario)
    model = Model(loaded, loaded.seller_number(seller))
    overbooks = Authorization.of(model, None).overbooked
    return Bound.of(method, model, range(replications), seed, overbooks)


def bound_and_gap(
    stored: dict[str, Any], revenue: Estimate, first: Callable[[int], Floats], sampled: bool
) -> tuple[Bound, Estimate]:
    """A run's bound, and by how much a policy falls short of it. `first` gives its revenues.

    Hindsight is paired with the policy, path by path. If it has only the run's first paths, the
    bound is the policy's mean over all of them plus its mean gap on those.
    """
    estimate = Estimate(**stored["estimate"]) if stored["estimate"] else None
    found = Bound(stored["method"], stored["value"], estimate, stored.get("covers", ""))
    if "paths" not in stored:
        error = revenue.standard_error
        if error is not None and estimate is not None:
            error = math.hypot(error, estimate.standard_error or 0)
        return found, replace(revenue, mean=found.value - revenue.mean, standard_error=error)
    earned = first(len(stored["paths"]))
    values = floats(stored["paths"][: earned.size])
    moments = Moments.of([np.vstack([values, earned])])
    estimate = moments.revenue(0)
    gap = replace(moments, sampled=frozenset({1} if sampled else ())).gain(0, 1)
    if values.size < revenue.count and estimate.standard_error is not None:
        part = values.size / revenue.count
        variance = estimate.standard_error**2 * part + (gap.standard_error or 0) ** 2 * (1 - part)
        estimate = Estimate(revenue.mean + gap.mean, math.sqrt(variance), values.size)
    return replace(found, value=estimate.mean, estimate=estimate), gap

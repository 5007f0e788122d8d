"""Upper bounds on the expected revenue of any policy."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simrm.bounds.hindsight import hindsight_values, most_revenue
from simrm.campaign.jobs import batch_size, cut
from simrm.engine.adversary import robust_adversary
from simrm.engine.authorization import Authorization
from simrm.engine.preparation import Feature, Model
from simrm.errors import InputError, UnsupportedError, unknown
from simrm.model.choice_model import MOST_LISTED
from simrm.optimize.dynamic.dp import dp_work, solve_dp
from simrm.optimize.dynamic.lagrangian import lagrangian_work, solve_lagrangian
from simrm.optimize.dynamic.offers import exact_gain
from simrm.optimize.lp.cdlp import solve_cdlp
from simrm.optimize.lp.dlp_t import solve_dlp_t
from simrm.results.statistics import Estimate
from simrm.scenario.load import ScenarioLike, load_scenario
from simrm.support.arguments import check_run

# With these, past arrivals tell of future ones, and a policy that learns could beat a program
# that takes arrivals as independent.
_DEPENDENT_ARRIVALS = frozenset({Feature.DEMAND_FACTORS, Feature.COUNT_LAWS})
# Work that takes a few tenths of a second. Sizes decide, not clocks, so results repeat anywhere.
_CHEAP_DP, _CHEAP_LAGRANGIAN = 2e9, 3e6
_FLUID = ("dlp", "cdlp")
_CHEAP_HINDSIGHT = 2000


@dataclass(frozen=True)
class Bound:
    """No policy can expect more than `value`. A simulated bound also has its `estimate`."""

    method: str
    value: float
    estimate: Estimate | None = field(default=None, repr=False)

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
    return bound_by(method, model, range(replications), seed, overbooks)


def bound_by(method: str, model: Model, replications: range, seed: int, overbooks: bool) -> Bound:
    """With `overbooks`, it covers policies that hold more bookings than there is capacity."""
    method = check_method(method)
    if method == "auto":
        return _tightest_cheap(model, replications, seed, overbooks)
    if method == "hindsight":
        blocks = (model.demand.sample(seed, b) for b in cut(replications, batch_size(model)))
        values = [hindsight_values(model.network, paths, overbooks) for paths in blocks]
        estimate = Estimate.of(np.concatenate(values))
        return Bound(method, estimate.mean, estimate)
    if obstacle := _obstacle(method, model, overbooks):
        valid = [*(m for m in _METHODS if not _obstacle(m, model, overbooks)), "hindsight"]
        raise UnsupportedError(
            f"{model.scenario.source}: {method} gives no valid bound with {obstacle}; "
            f"use {' or '.join(valid)}"
        )
    if method in _FLUID and model.truth.independent:
        return Bound(method, _dlp(model, overbooks))
    return Bound(method, _METHODS[method](model))


def check_method(method: str) -> str:
    if method.lower() not in (known := [*_METHODS, "hindsight", "auto"]):
        raise InputError(unknown("bound method", method, known))
    return method.lower()


def _obstacle(method: str, model: Model, overbooks: bool) -> str | None:
    """What in the true demand makes a method's bound invalid."""
    features = [*model.true_features, *["overbooking"] * overbooks]
    invalid: set[str] = {Feature.GENERATED}
    if method not in _FLUID or Feature.CHOICE in features:
        invalid |= _DEPENDENT_ARRIVALS | {Feature.ATTRITION, "overbooking"}
    if Feature.CHOICE in features:
        # These would let a policy tell the segments apart, which an offer set cannot.
        invalid |= {Feature.PARTIES, Feature.OWN_FARES}
        if method not in ("cdlp", "dp"):
            return Feature.CHOICE
        return next((f"{Feature.CHOICE} and {f}" for f in features if f in invalid), None)
    return next((feature for feature in features if feature in invalid), None)


def _tightest_cheap(model: Model, replications: range, seed: int, overbooks: bool) -> Bound:
    if model.scenario.adversary:  # no policy earns more against it than the robust one
        return Bound("robust-dp", robust_adversary(model).value)
    valid = [method for method in _METHODS if not _obstacle(method, model, overbooks)]
    if "dp" in valid and _dp_work(model) <= _CHEAP_DP:
        return Bound("dp", _dp(model))
    method = next(iter(valid), "hindsight")
    found = bound_by(method, model, replications[:_CHEAP_HINDSIGHT], seed, overbooks)
    if "lagrangian" in valid:
        work = lagrangian_work(model.truth.traffic(), model.network.capacity)
        if work <= _CHEAP_LAGRANGIAN and (value := _lagrangian(model, 30)) < found.value:
            return Bound("lagrangian", value)
    return found


def _dlp(model: Model, overbooks: bool = False) -> float:
    """A sale pays what is not refunded. It takes room if it stands or, overbooked, if it shows."""
    network, traffic, attrition = model.network, model.truth.traffic(), model.truth.attrition
    kinds = traffic.kinds
    cancels, no_shows = attrition.cancels[kinds.segment], attrition.no_shows[kinds.segment]
    refunded = cancels * network.refunds[kinds.product]
    refunded += (1 - cancels) * no_shows * network.no_show_refunds[kinds.product]
    stands = (1 - cancels) * (1 - no_shows * overbooks)
    usage = traffic.usage._replace(units=traffic.usage.units * stands[traffic.usage.product])
    prices, demand = kinds.price * (1 - refunded), traffic.expected()
    return float(most_revenue(network, usage, prices, network.capacity, demand, overbooks))


def _cdlp(model: Model) -> float:
    return solve_cdlp(model.truth.market, model.network.capacity).value


def _dlp_t(model: Model) -> float:
    return solve_dlp_t(model.truth.traffic(), model.network.capacity).value


def _lagrangian(model: Model, iterations: int | None = None) -> float:
    return solve_lagrangian(
        model.truth.traffic(), model.network.capacity, iterations, until=0
    ).value


def _dp(model: Model) -> float:
    truth, capacity = model.truth, model.network.capacity
    if truth.independent:
        return solve_dp(truth.traffic(), capacity, keep=False).value
    return solve_dp(
        truth.market.traffic(0.0), capacity, keep=False, gain=exact_gain(truth.market)
    ).value


def _dp_work(model: Model) -> float:
    truth, capacity = model.truth, model.network.capacity
    if truth.independent:
        return dp_work(truth.traffic(), capacity)
    if truth.market.largest_group > MOST_LISTED:
        return np.inf
    return float(
        dp_work(truth.market.traffic(0.0), capacity) * 2 ** (truth.market.largest_group - 1)
    )


_METHODS: dict[str, Callable[[Model], float]] = {
    "dlp": _dlp,
    "dlp-t": _dlp_t,
    "lagrangian": _lagrangian,
    "cdlp": _cdlp,
    "dp": _dp,
}

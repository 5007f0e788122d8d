"""Upper bounds on the expected revenue of any policy."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from simrm.arrays import Floats, ints, owners, sum_by
from simrm.campaign.arguments import check_run
from simrm.campaign.blocks import cut, largest_block
from simrm.campaign.statistics import Estimate
from simrm.demand.paths import Paths
from simrm.engine.model import Feature, Model
from simrm.errors import InputError, UnsupportedError, unknown
from simrm.optimize.dlp import solve_dlp
from simrm.optimize.dlp_t import solve_dlp_t
from simrm.optimize.dp import dp_work, solve_dp
from simrm.optimize.lagrangian import lagrangian_work, solve_lagrangian
from simrm.scenario.load import ScenarioLike, load_scenario

# With these, past arrivals tell of future ones, and a policy that learns could beat a program
# that takes arrivals as independent.
_DEPENDENT_ARRIVALS = frozenset({Feature.DEMAND_FACTORS, Feature.COUNT_LAWS})
# Work that takes a few tenths of a second. Sizes decide, not clocks, so results repeat anywhere.
_CHEAP_DP, _CHEAP_LAGRANGIAN = 2e9, 3e6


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
    return bound_by(method, Model(load_scenario(scenario)), range(replications), seed)


def bound_by(method: str, model: Model, replications: range, seed: int) -> Bound:
    method = method.lower()
    if method == "hindsight":
        blocks = cut(replications, largest_block(model))
        values = [hindsight_values(model, model.demand.sample(seed, block)) for block in blocks]
        estimate = Estimate.of(np.concatenate(values))
        return Bound(method, estimate.mean, estimate)
    if method == "auto":
        return _tightest_cheap(model)
    if method not in _METHODS:
        raise InputError(unknown("bound method", method, [*_METHODS, "hindsight", "auto"]))
    for feature in _METHODS[method].invalid_with.intersection(model.features):
        raise UnsupportedError(
            f"{model.scenario.source}: {method} gives no valid bound with {feature}; "
            "use hindsight or auto"
        )
    return Bound(method, _METHODS[method].value(model))


def _tightest_cheap(model: Model) -> Bound:
    traffic, capacity = model.forecast.traffic(), model.network.capacity
    candidates = [Bound("dlp", _dlp(model))]
    if not _DEPENDENT_ARRIVALS.intersection(model.features):
        if dp_work(traffic, capacity) <= _CHEAP_DP:
            return Bound("dp", _dp(model))
        if lagrangian_work(traffic, capacity) <= _CHEAP_LAGRANGIAN:
            candidates.append(Bound("lagrangian", _lagrangian(model, iterations=30)))
    return min(candidates, key=lambda found: found.value)


def hindsight_values(model: Model, paths: Paths) -> Floats:
    """For each path, the LP with the demand that came: no policy earns more on that path."""
    network = model.network
    request = owners(paths.list_start)
    if model.demand.orders.has_own_fares:
        asked = paths.choices + 1j * paths.multiplier[request]  # a complex number sorts as a pair
        levels, column = np.unique(asked, return_inverse=True)
        product = ints(levels.real)
        usage, prices = network.usage.take(product), network.fares[product] * levels.imag
    else:
        usage, prices, column = network.usage, network.fares, ints(paths.choices)
    if column.size == 0:
        return np.zeros(paths.replications)
    slot = owners(paths.start)[request] * prices.size + column
    demand = sum_by(slot, paths.party[request], paths.replications * prices.size)
    return solve_dlp(usage, prices, network.capacity, demand.reshape(-1, prices.size)).value


def _dlp(model: Model) -> float:
    network, (product, price) = model.network, model.forecast.levels
    demand = model.forecast.mean_by_level()
    return float(solve_dlp(network.usage.take(product), price, network.capacity, demand).value)


def _dlp_t(model: Model) -> float:
    return solve_dlp_t(model.forecast.traffic(), model.network.capacity).value


def _lagrangian(model: Model, iterations: int | None = None) -> float:
    traffic, capacity = model.forecast.traffic(), model.network.capacity
    return solve_lagrangian(traffic, capacity, iterations, until=0).value


def _dp(model: Model) -> float:
    return solve_dp(model.forecast.traffic(), model.network.capacity, keep=False).value


class _Method(NamedTuple):
    value: Callable[[Model], float]
    invalid_with: frozenset[Feature] = frozenset()


_METHODS = {
    "dlp": _Method(_dlp),
    "dlp-t": _Method(_dlp_t, _DEPENDENT_ARRIVALS),
    "lagrangian": _Method(_lagrangian, _DEPENDENT_ARRIVALS),
    "dp": _Method(_dp, _DEPENDENT_ARRIVALS),
}

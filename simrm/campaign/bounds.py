"""Upper bounds on the expected revenue of any policy."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simrm.arrays import Floats, ints, owners, sum_by
from simrm.campaign.arguments import check_run
from simrm.campaign.blocks import cut, largest_block
from simrm.campaign.statistics import Estimate
from simrm.demand.paths import Paths
from simrm.engine.model import Model
from simrm.errors import InputError, unknown
from simrm.optimize.dlp import solve_dlp
from simrm.scenario.load import ScenarioLike, load_scenario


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
    scenario: ScenarioLike, method: str = "dlp", *, replications: int = 10_000, seed: int = 0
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
    if method not in _COMPUTED:
        raise InputError(unknown("bound method", method, [*_COMPUTED, "hindsight"]))
    return Bound(method, _COMPUTED[method](model))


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


_COMPUTED: dict[str, Callable[[Model], float]] = {"dlp": _dlp}

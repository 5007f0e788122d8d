"""Upper bounds on the expected revenue of any policy."""

from collections.abc import Callable

import numpy as np

from simrm.bounds.hindsight import hindsight_values, most_revenue
from simrm.bounds.validity import FLUID, obstacle_to
from simrm.engine.adversary import robust_adversary
from simrm.engine.batches import batch_size, cut
from simrm.engine.preparation import Model
from simrm.errors import InputError, UnsupportedError, unknown
from simrm.model.choice_model import MOST_LISTED
from simrm.optimize.dynamic.dp import dp_work, solve_dp
from simrm.optimize.dynamic.lagrangian import lagrangian_work, solve_lagrangian
from simrm.optimize.dynamic.offers import ChoiceOperator
from simrm.optimize.lp.cdlp import solve_cdlp
from simrm.optimize.lp.dlp_t import solve_dlp_t
from simrm.support.arrays import Floats

# Work that takes a few tenths of a second. Sizes decide, not clocks, so results repeat anywhere.
_CHEAP_DP = 2e9
_CHEAP_LAGRANGIAN = 3e6
_CHEAP_HINDSIGHT = 2000


def bound_by(
    method: str, model: Model, replications: range, seed: int, overbooks: bool
) -> tuple[str, float | Floats]:
    """The method used, and its value; for hindsight, the value of each replication.

    With `overbooks`, it covers policies that hold more bookings than there is capacity.
    """
    method = check_method(method)
    if method == "auto":
        return _tightest_cheap(model, replications, seed, overbooks)
    if method == "hindsight":
        blocks = (model.demand.sample(seed, b) for b in cut(replications, batch_size(model)))
        values = [hindsight_values(model.network, paths, overbooks) for paths in blocks]
        return method, np.concatenate(values)
    if obstacle := obstacle_to(method, model.true_features, overbooks):
        valid = [*_valid_methods(model, overbooks), "hindsight"]
        raise UnsupportedError(
            f"{model.scenario.source}: {method} gives no valid bound with {obstacle}; "
            f"use {' or '.join(valid)}"
        )
    if method in FLUID and model.truth.independent:
        return method, _dlp(model, overbooks)
    return method, _METHODS[method](model)


def check_method(method: str) -> str:
    if method.lower() not in (known := [*_METHODS, "hindsight", "auto"]):
        raise InputError(unknown("bound method", method, known))
    return method.lower()


def _valid_methods(model: Model, overbooks: bool) -> list[str]:
    return [name for name in _METHODS if not obstacle_to(name, model.true_features, overbooks)]


def _tightest_cheap(
    model: Model, replications: range, seed: int, overbooks: bool
) -> tuple[str, float | Floats]:
    if model.scenario.adversary:  # no policy earns more against it than the robust one
        return "robust-dp", robust_adversary(model).value
    valid = _valid_methods(model, overbooks)
    if "dp" in valid and _dp_work(model) <= _CHEAP_DP:
        return "dp", _dp(model)
    first = valid[0] if valid else "hindsight"
    method, value = bound_by(first, model, replications[:_CHEAP_HINDSIGHT], seed, overbooks)
    if "lagrangian" in valid:
        work = lagrangian_work(model.truth.requests(), model.network.capacity)
        if work <= _CHEAP_LAGRANGIAN and (tighter := _lagrangian(model, 30)) < value:
            return "lagrangian", tighter
    return method, value


def _dlp(model: Model, overbooks: bool = False) -> float:
    """A sale pays what is not refunded. It takes room if it stands or, overbooked, if it shows."""
    network = model.network
    requests = model.truth.requests()
    attrition = model.truth.attrition
    types = requests.types
    cancels = attrition.cancels[types.segment]
    no_shows = attrition.no_shows[types.segment]
    refunded = cancels * network.refunds[types.product]
    refunded += (1 - cancels) * no_shows * network.no_show_refunds[types.product]
    stands = (1 - cancels) * (1 - no_shows) if overbooks else 1 - cancels
    usage = requests.usage._replace(units=requests.usage.units * stands[requests.usage.product])
    prices = types.price * (1 - refunded)
    demand = requests.expected()
    return float(most_revenue(network, usage, prices, network.capacity, demand, overbooks))


def _cdlp(model: Model) -> float:
    return solve_cdlp(model.truth.choice_model, model.network.capacity).value


def _dlp_t(model: Model) -> float:
    return solve_dlp_t(model.truth.requests(), model.network.capacity).value


def _lagrangian(model: Model, iterations: int | None = None) -> float:
    return solve_lagrangian(
        model.truth.requests(), model.network.capacity, iterations, until=0
    ).value


def _dp(model: Model) -> float:
    truth = model.truth
    capacity = model.network.capacity
    if truth.independent:
        return solve_dp(truth.requests(), capacity, keep=False).value
    return solve_dp(
        truth.choice_model.requests(0.0),
        capacity,
        keep=False,
        operator=ChoiceOperator.exact(truth.choice_model),
    ).value


def _dp_work(model: Model) -> float:
    truth = model.truth
    capacity = model.network.capacity
    if truth.independent:
        return dp_work(truth.requests(), capacity)
    if truth.choice_model.largest_group > MOST_LISTED:
        return np.inf
    return float(
        dp_work(truth.choice_model.requests(0.0), capacity)
        * 2 ** (truth.choice_model.largest_group - 1)
    )


_METHODS: dict[str, Callable[[Model], float]] = {
    "dlp": _dlp,
    "dlp-t": _dlp_t,
    "lagrangian": _lagrangian,
    "cdlp": _cdlp,
    "dp": _dp,
}

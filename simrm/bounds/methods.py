"""Upper bounds on the expected revenue of any policy."""

from collections.abc import Callable

import numpy as np

from simrm.bounds.attrition import exact_value, relaxed
from simrm.bounds.hindsight import hindsight_values, most_revenue
from simrm.bounds.prices import price_bounds
from simrm.bounds.validity import FLUID, obstacle_to
from simrm.engine.adversary import robust_adversary
from simrm.engine.batches import batch_size, cut
from simrm.engine.preparation import Model
from simrm.errors import InputError, UnsupportedError, unknown
from simrm.model.choice_model import MOST_LISTED
from simrm.model.features import Feature
from simrm.optimize.dynamic.dp import dp_work, solve_dp
from simrm.optimize.dynamic.lagrangian import lagrangian_work, solve_lagrangian
from simrm.optimize.dynamic.offers import ChoiceOperator
from simrm.optimize.lp.cdlp import solve_cdlp
from simrm.optimize.lp.dlp_t import solve_dlp_t
from simrm.support.arrays import Flags, Floats

# Work that takes a few tenths of a second. Sizes decide, not clocks, so results repeat anywhere.
_CHEAP_DP = 2e9
_CHEAP_LAGRANGIAN = 3e6
_CHEAP_HINDSIGHT = 2000
_MOST_HINDSIGHT = 100_000


def bound_by(
    method: str, model: Model, replications: range, seed: int, overbooked: Flags
) -> tuple[str, float | Floats]:
    """The method used, and its value; for hindsight, the value of each replication.

    It covers policies that hold more bookings than there is capacity on `overbooked` resources.
    """
    method = check_method(method)
    if needs_hindsight(method, model, overbooked):
        paths = replications[:_CHEAP_HINDSIGHT] if method == "auto" else replications
        return "hindsight", hindsight_by_path(model, paths, seed, overbooked)
    if method == "auto":
        return _tightest_cheap(model, replications, seed, overbooked)
    if obstacle := _obstacle(method, model, overbooked):
        valid = [*_valid_methods(model, overbooked), "hindsight"]
        raise UnsupportedError(
            f"{model.scenario.source}: {method} gives no valid bound with {obstacle}; "
            f"use {' or '.join(valid)}"
        )
    if model.network.price_ranges:
        return price_bounds(model).by(method)
    if method in FLUID and model.truth.independent:
        return method, _dlp(model, overbooked)
    return method, _METHODS[method](model, overbooked)


def hindsight_by_path(model: Model, replications: range, seed: int, overbooked: Flags) -> Floats:
    """With rivals, it is what the seller could earn if they sold nothing."""
    blocks = (model.demand.sample(seed, own) for own in cut(replications, batch_size(model)))
    if model.sellers.names:
        blocks = (model.sellers.own_paths(paths, model.seller) for paths in blocks)
    return np.concatenate([hindsight_values(model.network, paths, overbooked) for paths in blocks])


def needs_hindsight(method: str, model: Model, overbooked: Flags) -> bool:
    if check_method(method) != "auto":
        return check_method(method) == "hindsight"
    return not (model.scenario.adversary or _valid_methods(model, overbooked))


def _obstacle(method: str, model: Model, overbooked: Flags) -> str | None:
    if model.is_sampled:
        return "sellers" if model.sellers.names else "correlated counts or disutilities"
    if model.network.price_ranges:
        return (
            "prices and overbooking" if overbooked.any() else price_bounds(model).obstacle(method)
        )
    return obstacle_to(method, model.true_features, bool(overbooked.any()))


def most_paths(method: str) -> int:
    """For how many of a run's replications hindsight is computed, if it was asked for so."""
    return _CHEAP_HINDSIGHT if check_method(method) == "auto" else _MOST_HINDSIGHT


def check_method(method: str) -> str:
    if method.lower() not in (known := [*_METHODS, "hindsight", "auto"]):
        raise InputError(unknown("bound method", method, known))
    return method.lower()


def _valid_methods(model: Model, overbooked: Flags) -> list[str]:
    names = ("fluid", "dp") if model.network.price_ranges else [*_METHODS][:-1]
    return [name for name in names if not _obstacle(name, model, overbooked)]


def _tightest_cheap(
    model: Model, replications: range, seed: int, overbooked: Flags
) -> tuple[str, float | Floats]:
    if model.scenario.adversary:  # no policy earns more against it than the robust one
        return "robust-dp", robust_adversary(model).value
    if model.network.price_ranges:
        return price_bounds(model).tightest_cheap()
    valid = _valid_methods(model, overbooked)
    programs = {}
    if "dp" in valid and _dp_work(model, overbooked) <= _CHEAP_DP:
        programs["dp"] = _dp(model, overbooked)
        if Feature.ATTRITION not in model.true_features:  # it is the optimum
            return "dp", programs["dp"]
    elif "lagrangian" in valid:
        requests, level, _ = relaxed(model, overbooked)
        if lagrangian_work(requests, level) <= _CHEAP_LAGRANGIAN:
            programs["lagrangian"] = _lagrangian(model, overbooked, 30)
    method, value = bound_by(valid[0], model, replications, seed, overbooked)
    return next(((name, own) for name, own in programs.items() if own < value), (method, value))


def _dlp(model: Model, overbooked: Flags) -> float:
    """A sale pays what is not refunded. It takes room if it stands or, overbooked, if it shows."""
    network = model.network
    requests = model.truth.requests()
    attrition = model.truth.attrition
    types = requests.types
    segment = types.segment[requests.usage.product]
    stays_away = attrition.no_shows[segment] * overbooked[requests.usage.resource]
    stands = (1 - attrition.cancels[segment]) * (1 - stays_away)
    usage = requests.usage._replace(units=requests.usage.units * stands)
    prices = types.price * attrition.kept(network, types.segment, types.product)
    demand = requests.expected()
    return float(most_revenue(network, usage, prices, network.capacity, demand, overbooked))


def _cdlp(model: Model, _: Flags) -> float:
    return solve_cdlp(model.truth.choice_model, model.network.capacity).value


def _dlp_t(model: Model, _: Flags) -> float:
    return solve_dlp_t(model.truth.requests(), model.network.capacity).value


def _lagrangian(model: Model, overbooked: Flags, iterations: int | None = None) -> float:
    requests, level, fees = relaxed(model, overbooked)
    return fees + solve_lagrangian(requests, level, iterations, until=0).value


def _dp(model: Model, overbooked: Flags) -> float:
    truth = model.truth
    capacity = model.network.capacity
    if truth.independent:
        if (optimum := exact_value(model, overbooked)) is not None:
            return optimum
        requests, level, fees = relaxed(model, overbooked)
        return fees + solve_dp(requests, level, keep=False).value
    return solve_dp(
        truth.choice_model.requests(0.0),
        capacity,
        keep=False,
        operator=ChoiceOperator.exact(truth.choice_model),
    ).value


def _dp_work(model: Model, overbooked: Flags) -> float:
    truth = model.truth
    capacity = model.network.capacity
    if truth.independent:
        return dp_work(*relaxed(model, overbooked)[:2])
    if truth.choice_model.largest_group > MOST_LISTED:
        return np.inf
    return float(
        dp_work(truth.choice_model.requests(0.0), capacity)
        * 2 ** (truth.choice_model.largest_group - 1)
    )


_METHODS: dict[str, Callable[[Model, Flags], float]] = {
    "dlp": _dlp,
    "dlp-t": _dlp_t,
    "lagrangian": _lagrangian,
    "cdlp": _cdlp,
    "dp": _dp,
    "fluid": _cdlp,  # without prices, only another name
}

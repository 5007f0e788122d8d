"""Upper bounds on the expected revenue of any policy."""

from collections.abc import Callable

import numpy as np

from simrm.bounds.attrition import exact_value, expected_denials, relaxed, saved_by_absences
from simrm.bounds.hindsight import hindsight_values, most_revenue
from simrm.bounds.in_hand import Room
from simrm.bounds.prices import price_bounds
from simrm.bounds.validity import FLUID, obstacle_to
from simrm.engine.adversary import robust_adversary
from simrm.engine.batches import batch_size, cut
from simrm.engine.truth import Truth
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
    method: str, truth: Truth, replications: range, seed: int, overbooked: Flags
) -> tuple[str, float | Floats]:
    """Return the method used, and its value; for hindsight, the value of each replication.

    It covers policies that hold more bookings than there is capacity on `overbooked` resources.
    """
    method = check_method(method)
    if needs_hindsight(method, truth, overbooked):
        paths = replications[:_CHEAP_HINDSIGHT] if method == "auto" else replications
        return "hindsight", hindsight_by_path(truth, paths, seed, overbooked)
    if method == "auto":
        return _tightest_cheap(truth, replications, seed, overbooked)
    if obstacle := _obstacle(method, truth, overbooked):
        valid = [*_valid_methods(truth, overbooked), "hindsight"]
        raise UnsupportedError(
            f"{truth.supply.source}: {method} gives no valid bound with {obstacle}; "
            f"use {' or '.join(valid)}"
        )
    if truth.network.price_ranges:
        return price_bounds(truth).by(method)
    if method in FLUID and truth.forecast.independent:
        return method, _dlp(truth, overbooked)
    return method, _METHODS[method](truth, overbooked)


def hindsight_by_path(truth: Truth, replications: range, seed: int, overbooked: Flags) -> Floats:
    """Return each path's hindsight value. With rivals, it is as if they sold nothing more."""
    in_hand = truth.world.in_hand.opening.bookings
    values = [
        hindsight_values(truth.network, truth.sample(seed, batch), overbooked, in_hand)
        for batch in cut(replications, batch_size(truth.world))
    ]
    return np.concatenate(values)


def needs_hindsight(method: str, truth: Truth, overbooked: Flags) -> bool:
    if check_method(method) != "auto":
        return check_method(method) == "hindsight"
    return not (truth.world.scenario.adversary or _valid_methods(truth, overbooked))


def _obstacle(method: str, truth: Truth, overbooked: Flags) -> str | None:
    """Return what makes a method's bound invalid, if anything does."""
    if truth.is_sampled:
        return "sellers" if truth.world.sellers.names else "correlated counts or disutilities"
    if truth.network.price_ranges:
        if overbooked.any():
            return "prices and overbooking"
        return price_bounds(truth).obstacle(method)
    in_hand = truth.in_hand
    frees_room = in_hand.may_go if overbooked.any() else in_hand.cancels.any()
    if method == "lagrangian" and frees_room:
        return "bookings in hand that may not last"
    return obstacle_to(method, truth.features, bool(overbooked.any()))


def most_paths(method: str) -> int:
    """Return the most replications of a run for which hindsight is computed."""
    return _CHEAP_HINDSIGHT if check_method(method) == "auto" else _MOST_HINDSIGHT


def check_method(method: str) -> str:
    if method.lower() not in (known := [*_METHODS, "hindsight", "auto"]):
        raise InputError(unknown("bound method", method, known))
    return method.lower()


def _valid_methods(truth: Truth, overbooked: Flags) -> list[str]:
    names = ("fluid", "dp") if truth.network.price_ranges else [*_METHODS][:-1]
    return [name for name in names if not _obstacle(name, truth, overbooked)]


def _tightest_cheap(
    truth: Truth, replications: range, seed: int, overbooked: Flags
) -> tuple[str, float | Floats]:
    if truth.world.scenario.adversary:  # no policy earns more against it than the robust one
        return "robust-dp", robust_adversary(truth).value
    if truth.network.price_ranges:
        return price_bounds(truth).tightest_cheap()
    valid = _valid_methods(truth, overbooked)
    program = None
    if "dp" in valid and _dp_work(truth, overbooked) <= _CHEAP_DP:
        program = "dp", _dp(truth, overbooked)
        if Feature.ATTRITION not in truth.features:  # it is the optimum
            return program
    elif "lagrangian" in valid:
        problem = relaxed(truth, overbooked)
        if lagrangian_work(problem.requests, problem.level) <= _CHEAP_LAGRANGIAN:
            program = "lagrangian", _lagrangian(truth, overbooked, iterations=30)
    linear = bound_by(valid[0], truth, replications, seed, overbooked)
    return program if program and program[1] < linear[1] else linear


def _dlp(truth: Truth, overbooked: Flags) -> float:
    """A sale pays what is not refunded. It takes room if it stands or, overbooked, if it shows."""
    network, room = expected_denials(truth), Room.of(truth, overbooked)
    requests, attrition = truth.forecast.requests(), truth.forecast.attrition
    types = requests.types
    segment = types.segment[requests.usage.product]
    stays_away = attrition.no_shows[segment] * overbooked[requests.usage.resource]
    stands = (1 - attrition.cancels[segment]) * (1 - stays_away)
    usage = requests.usage._replace(units=requests.usage.units * stands)
    prices = types.price * attrition.kept(network, types.segment, types.product)
    prices -= attrition.unit_costs(network, types.segment, types.product)
    sales = most_revenue(network, usage, prices, room.left, requests.expected(), overbooked)
    return float(sales + saved_by_absences(truth) - room.denials.sum())


def _cdlp(truth: Truth, overbooked: Flags) -> float:
    room = Room.of(truth, overbooked)
    lp = solve_cdlp(truth.outlook.net().choice_model, room.whole_units)
    return float(lp.value - room.denials.sum())


def _dlp_t(truth: Truth, overbooked: Flags) -> float:
    room = Room.of(truth, overbooked)
    return float(
        solve_dlp_t(truth.outlook.net().requests(), room.whole_units).value - room.denials.sum()
    )


def _lagrangian(truth: Truth, overbooked: Flags, iterations: int | None = None) -> float:
    problem = relaxed(truth, overbooked)
    tables = solve_lagrangian(problem.requests, problem.level, iterations, until=0)
    return problem.fees + tables.value


def _dp(truth: Truth, overbooked: Flags) -> float:
    if truth.forecast.independent:
        optimum = exact_value(truth, overbooked)
        return relaxed(truth, overbooked).optimum() if optimum is None else optimum
    model, room = truth.outlook.net().choice_model, Room.of(truth, overbooked)
    operator = ChoiceOperator.exact(model)
    dp = solve_dp(model.requests(0.0), room.whole_units, keep=False, operator=operator)
    return float(dp.value - room.denials.sum())


def _dp_work(truth: Truth, overbooked: Flags) -> float:
    if truth.forecast.independent:
        problem = relaxed(truth, overbooked)
        return dp_work(problem.requests, problem.level)
    model = truth.forecast.choice_model
    if model.largest_group > MOST_LISTED:
        return np.inf
    work = dp_work(model.requests(0.0), Room.of(truth, overbooked).whole_units)
    return float(work * 2 ** (model.largest_group - 1))


_METHODS: dict[str, Callable[[Truth, Flags], float]] = {
    "dlp": _dlp,
    "dlp-t": _dlp_t,
    "lagrangian": _lagrangian,
    "cdlp": _cdlp,
    "dp": _dp,
    "fluid": _cdlp,  # without prices, only another name
}

"""Upper bounds on the expected revenue of any policy."""

import contextlib
import functools
from collections.abc import Callable

import numpy as np

from simrm.bounds.attrition import exact_value, expected_denials, relaxed, saved_by_absences
from simrm.bounds.hindsight import hindsight_values, most_revenue
from simrm.bounds.in_hand import Room
from simrm.bounds.menus import EXACT, INFORMED, INFORMED_FLUID, Found, menu_bounds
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
from simrm.optimize.lp.dlp import lp_work
from simrm.optimize.lp.dlp_t import solve_dlp_t
from simrm.support.arrays import Flags, Floats
from simrm.support.budget import budget

# Work that takes a few tenths of a second. Sizes decide, not clocks, so results repeat anywhere.
_CHEAP_DP = 2e9
_CHEAP_LAGRANGIAN = 3e6
_CHEAP_MENUS = 4e9
# Past so many products that share customers, the search for an offer set gets only this much work.
_MOST_SHARING, _CHEAP_SEARCH = 20, 1e10
_TOO_MUCH = "so large a mix of features, bookings in hand that may go, or parties that split"
_OTHER_NAMES = {INFORMED: "dp", INFORMED_FLUID: "fluid"}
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
    found = (
        _tightest_cheap(truth, overbooked) if method == "auto" else _by(method, truth, overbooked)
    )
    if found is None:
        obstacle = _obstacle(_OTHER_NAMES.get(method, method), truth, overbooked)
        if method in ("dp", "cdlp", "fluid", *_OTHER_NAMES) and not _is_hidden(method, truth):
            obstacle = menu_bounds(truth).obstacle or _TOO_MUCH
        default = _tightest_cheap(truth, overbooked)
        valid = dict.fromkeys(
            [*_valid_methods(truth, overbooked), *(default or ())[:1], "hindsight"]
        )
        raise UnsupportedError(
            f"{truth.supply.source}: {method} gives no valid bound with {obstacle}; "
            f"use {' or '.join(valid)}"
        )
    return found


def _is_hidden(method: str, truth: Truth) -> bool:
    """Whether the seller cannot see something that this method does not tell it."""
    is_unseen = Feature.DEMAND_FACTORS in truth.features or truth.world.population.has_rivals
    return is_unseen and method not in _OTHER_NAMES


def _by(method: str, truth: Truth, overbooked: Flags) -> Found | None:
    """Return the bound of one method, or None if that gives no valid one."""
    if _is_hidden(method, truth) and _obstacle(method, truth, overbooked):
        return None  # telling the seller what is hidden is another bound, asked for by its own name
    method, has_prices = _OTHER_NAMES.get(method, method), bool(truth.network.price_ranges)
    if method == "dp":
        return _program(truth, overbooked, is_cheap=False)
    if _obstacle(method, truth, overbooked):
        is_fluid = method in ("cdlp", "fluid") or (method in FLUID and has_prices)
        return menu_bounds(truth).fluid(overbooked) if is_fluid else None
    if has_prices:
        return price_bounds(truth).by(method)
    if method in FLUID and truth.forecast.independent:
        return method, _dlp(truth, overbooked)
    return method, _METHODS[method](truth, overbooked)


def _program(truth: Truth, overbooked: Flags, is_cheap: bool) -> Found | None:
    """Return the optimum if it is within reach; or else that of a seller who is told more."""
    is_valid = not _obstacle("dp", truth, overbooked)
    if is_valid and truth.network.price_ranges:
        bounds = price_bounds(truth)
        return bounds.by("dp") if not is_cheap or bounds.is_dp_cheap else None
    is_valid = is_valid and (not is_cheap or _dp_work(truth, overbooked) <= _CHEAP_DP)
    if is_valid and not _loses_bookings(truth, overbooked):
        return EXACT, _dp(truth, overbooked)
    if is_valid and (optimum := exact_value(truth, overbooked)) is not None:
        return EXACT, optimum
    found = None
    if not is_cheap or _has_no_program(truth, overbooked):
        work = _CHEAP_MENUS if is_cheap or is_valid else budget.get().work
        found = menu_bounds(truth).program(overbooked, work, may_inform=not is_valid)
    return found or ((INFORMED, _dp(truth, overbooked)) if is_valid else None)


def _has_no_program(truth: Truth, overbooked: Flags) -> bool:
    """Whether the optimum needs the program on menus, which is slower than the plain ones."""
    return _loses_bookings(truth, overbooked) or bool(_obstacle("dp", truth, overbooked))


def _loses_bookings(truth: Truth, overbooked: Flags) -> bool:
    """Whether bookings may go in a way that frees room."""
    if Feature.ATTRITION not in truth.features:
        return False
    population = truth.world.population
    cancels = truth.world.demand.attrition.cancels.any() or truth.in_hand.cancels.any()
    return bool(cancels or overbooked.any() or population.no_show_counts or truth.in_hand.may_go)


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
    found = _tightest_cheap(truth, overbooked)
    if found is None or found[0] not in (*FLUID, INFORMED_FLUID):
        return found is None
    # With no choice or price, hindsight is the same program on each season's own demand.
    is_spread = {Feature.DEMAND_FACTORS, Feature.COUNT_LAWS}.intersection(truth.features)
    if not is_spread or Feature.CHOICE in truth.features or truth.network.price_ranges:
        return False
    work = lp_work(truth.network.usage) + 100 * truth.world.footprint
    return work * _CHEAP_HINDSIGHT <= _CHEAP_DP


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
    if method.lower() not in (known := [*_METHODS, *_OTHER_NAMES, "hindsight", "auto"]):
        raise InputError(unknown("bound method", method, known))
    return method.lower()


def _valid_methods(truth: Truth, overbooked: Flags) -> list[str]:
    names = ("fluid", "dp") if truth.network.price_ranges else [*_METHODS][:-1]
    return [name for name in names if not _obstacle(name, truth, overbooked)]


def _tightest_cheap(truth: Truth, overbooked: Flags) -> Found | None:
    """Return the least of the bounds that are quick. One that is out of reach is passed over."""
    return _least_bound(truth, tuple(overbooked.tolist()))


@functools.lru_cache(maxsize=1)
def _least_bound(truth: Truth, flags: tuple[bool, ...]) -> Found | None:
    if truth.world.scenario.adversary:  # no policy earns more against it than the robust one
        return "robust-dp", robust_adversary(truth).value
    found: list[Found | None] = []
    overbooked = np.array(flags, np.bool_)
    for method in functools.partial(_program, is_cheap=True), _cheap_lagrangian, _linear:
        if method is _cheap_lagrangian and any(found):
            continue
        with contextlib.suppress(UnsupportedError):
            found.append(bound := method(truth, overbooked))
            if bound and bound[0] == EXACT:
                return bound
    return min(filter(None, found), key=lambda bound: bound[1], default=None)


def _cheap_lagrangian(truth: Truth, overbooked: Flags) -> Found | None:
    if _obstacle("lagrangian", truth, overbooked):
        return None
    problem = relaxed(truth, overbooked)
    if lagrangian_work(problem.requests, problem.level) > _CHEAP_LAGRANGIAN:
        return None
    return "lagrangian", _lagrangian(truth, overbooked, iterations=30)


def _linear(truth: Truth, overbooked: Flags) -> Found | None:
    method = next((name for name in _valid_methods(truth, overbooked) if name in FLUID), "fluid")
    if Feature.DEMAND_FACTORS in truth.features:
        with contextlib.suppress(UnsupportedError):
            if informed := menu_bounds(truth).fluid(overbooked):
                return informed
    allowed = budget.get()
    if method == "cdlp" and truth.forecast.choice_model.largest_group > _MOST_SHARING:
        allowed = allowed._replace(work=min(allowed.work, _CHEAP_SEARCH))
    token = budget.set(allowed)
    try:
        return _by(method, truth, overbooked)
    finally:
        budget.reset(token)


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
        return relaxed(truth, overbooked).optimum()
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

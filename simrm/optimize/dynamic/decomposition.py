"""One dynamic program for each resource, on fares net of the other resources' bid prices."""

from __future__ import annotations  # or help() would spell out ArrayLike in full

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.errors import InputError
from simrm.model.requests import RequestProcess, RequestTypes
from simrm.optimize.dynamic import recursion
from simrm.optimize.dynamic.ranked_legs import Rankings, can_rank, solve_ranked_legs
from simrm.optimize.dynamic.recursion import (
    INDEPENDENT,
    ONE_STAGE,
    BellmanOperator,
    Program,
    Solver,
)
from simrm.optimize.dynamic.steps import Steps, leg_steps, leg_width
from simrm.support.arrays import Floats, Ints, floats, sum_by
from simrm.support.budget import afford


class DecompositionSolution(NamedTuple):
    """The answer of `solve_decomposition` or `solve_lagrangian`: a bid-price table.

    Attributes:
        value: For independent requests, a bound on expected revenue.
        times: When each step begins; (steps,).
        prices: `prices[resource, step, x - 1]` is the value of a unit while x remain. The last axis
            stops where demand could not reach.

    >>> import simrm
    >>> state = simrm.opening_state("two-leg")
    >>> tables = simrm.optimize.solve_lagrangian(state.forecast.requests(), state.remaining)
    >>> tables.prices.shape
    (2, 4500, 90)
    >>> control = simrm.BidPriceTable(tables.prices, tables.times, value=tables.value)
    """

    value: float
    times: Floats
    prices: Floats


def solve_decomposition(
    requests: RequestProcess,
    capacity: ArrayLike,
    bid_prices: ArrayLike,
    until: float = np.inf,
    *,
    operator: BellmanOperator = INDEPENDENT,
    rounds: int = 0,
) -> DecompositionSolution:
    """A dynamic program for each resource, on fares net of the other resources' bid prices.

    Args:
        requests: `state.forecast.requests(state.time)`; or, with a `ChoiceOperator`,
            `state.forecast.choice_model.requests(state.time)`.
        capacity: (resources,).
        bid_prices: What a unit of each resource costs the others; usually the LP's duals.
        until: Tables are kept up to this time. `state.until` spares memory.
        operator: A `BellmanOperator`; by default, that of independent requests.
        rounds: How often the bid prices first move halfway to the tables' own.

    Returns:
        A `DecompositionSolution`. For independent requests, its value is the least, over
        resources, of one resource's program plus the LP's account of the rest.

    Source: Talluri and van Ryzin (2004), section 3.4; the value is of Zhang and Adelman (2009).

    >>> import simrm
    >>> from simrm.optimize import solve_decomposition
    >>> state = simrm.opening_state("two-leg")
    >>> tables = solve_decomposition(state.forecast.requests(), state.remaining, [100, 80])
    >>> round(tables.value), tables.prices[:, 0, -1].round(1).tolist()
    (20163, [100.0, 80.0])
    """
    capacity = requests.usage.one_state(capacity)
    operator.check(requests)
    bid_prices = floats(bid_prices)
    if bid_prices.shape != capacity.shape or not np.isfinite(bid_prices).all():
        raise InputError(f"give {capacity.size} finite bid prices, one for each resource")
    widths = leg_width(requests, capacity)
    for _ in range(rounds):
        opening = solve_decomposition(
            requests, capacity, bid_prices, requests.start, operator=operator
        ).prices[:, 0]
        last_unit_prices = np.where(
            widths > 0, opening[np.arange(widths.size), widths - 1], bid_prices
        )
        bid_prices = (bid_prices + last_unit_prices) / 2
    steps, prices = empty_tables(requests, widths, until, operator.effort)
    margins = requests.types.price - requests.usage.cost(bid_prices)
    surplus = np.maximum(margins, 0) * requests.expected()
    if operator is INDEPENDENT and can_rank(requests):
        rankings = _rankings(requests)
        values = solve_ranked_legs(requests, rankings, steps, widths, margins, bid_prices, prices)
        usage = requests.usage
        counted = sum_by(usage.resource, surplus[usage.product], usage.resources)
    else:
        legs = _legs(requests, _rounded(widths), operator)
        values = _solve_in_turn(requests, legs, widths, margins, bid_prices, prices)
        counted = floats([surplus[leg.request_type].sum() for leg in legs])
    gaps = values - bid_prices * capacity - counted
    value = float(bid_prices @ capacity + surplus.sum() + gaps.min())
    return DecompositionSolution(value, steps.times[: prices.shape[1]], prices)


def empty_tables(
    requests: RequestProcess, widths: Ints, until: float, effort: float = 1.0
) -> tuple[Steps, Floats]:
    """The time steps for programs of `widths` units, and a table of zeros up to `until`."""
    width = max(int(widths.max()), 1)
    busiest = requests.usage.load(requests.expected()).max()
    what = (
        f"tables for {widths.size:,} resources of up to {width:,} units, over {busiest:,.0f} "
        "units of demand on one"
    )
    mend = "use dlp or davn"
    afford(what, float(widths.size) * width * busiest / 4, mend=mend)  # before any steps are cut
    steps = leg_steps(requests, _rounded(widths))
    count = steps.cell.size
    rates = len(steps.mass) * min(
        requests.usage.resource.size, widths.size * requests.rates.segments
    )
    entries = (widths.size + 1.0) * (width + 1) * count + rates
    afford(what, entries=entries, work=effort * _work(requests, steps, widths), mend=mend)
    return steps, np.zeros((widths.size, steps.until(until), width))


def _work(requests: RequestProcess, steps: Steps, widths: Ints) -> float:
    """About how many margins one pass over every resource computes."""
    usage = requests.usage
    margins = np.sum((widths[usage.resource] + 4.0) * requests.types.party[usage.product])
    return float(steps.cell.size * (margins + 50 * widths.size) + 100_000 * widths.size)


def _rounded(widths: Ints) -> int:
    """The power of two above the largest width, so that nearby states share their steps."""
    return 1 << int(widths.max()).bit_length()


class _Leg(NamedTuple):
    """The part of the requests that one resource's program sees."""

    request_type: Ints  # the number that each of its types has in the whole network
    need: Ints  # the units of this resource that a sale of each type takes
    types: RequestTypes
    steps: Steps
    solver: Solver


_rankings = functools.lru_cache(maxsize=2)(Rankings.of)


def _solve_in_turn(
    requests: RequestProcess,
    legs: list[_Leg],
    widths: Ints,
    margins: Floats,
    bid_prices: Floats,
    prices: Floats,
) -> Floats:
    """Do what `solve_ranked_legs` does, for any operator and for parties that split."""
    openings = np.empty(widths.size)
    for resource, leg in enumerate(legs):
        width = widths[resource : resource + 1]
        net_prices = margins[leg.request_type] + bid_prices[resource] * leg.need
        priced = leg.types._replace(price=net_prices)
        program = Program.of(
            width, need=leg.need[:, None], types=priced, steps=leg.steps, stages=ONE_STAGE
        )
        terminal = requests.terminal_values(resource, width[0])
        values, kept = recursion.run(leg.solver, program, prices.shape[1], terminal)
        np.subtract(kept[:, 1:], kept[:, :-1], out=prices[resource, :, : width[0]])
        openings[resource] = values[-1]
    return openings


@functools.lru_cache(maxsize=2)
def _legs(requests: RequestProcess, width: int, operator: BellmanOperator) -> list[_Leg]:
    usage = requests.usage
    steps = leg_steps(requests, width)
    legs = []
    if operator is not INDEPENDENT:  # it looks through every type for each resource
        pairs = float(usage.resources) * usage.products
        held = 10 * pairs if requests.of_choice_model else 0
        afford("a program for each resource", entries=held, work=50 * pairs, mend="use dlp or davn")
    product = usage.product
    for entries in usage.by_resource():
        request_type = operator.related(product[entries])
        need = np.zeros(request_type.size, np.int64)
        need[np.searchsorted(request_type, product[entries])] = usage.units[entries]
        types = requests.types.take(request_type)
        segments, renumbered = np.unique(types.segment, return_inverse=True)
        types = types._replace(segment=renumbered)
        solver = operator.solver(request_type, steps)
        legs.append(_Leg(request_type, need, types, steps.for_segments(segments), solver))
    return legs

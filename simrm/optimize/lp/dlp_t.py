"""The time-dependent LP of Tong and Topaloglu (2011), by disaggregation (Vossen and Zhang, 2012).

max sum_t p'y_t with x_{t+1} = x_t - A y_t, y_jt <= lambda_jt and A_ij y_jt <= lambda_jt x_it.
Pooling the early periods relaxes it; if the pooled sales, spread over those periods in proportion
to demand, keep every constraint, they are optimal. Otherwise more periods are kept apart.
"""

from __future__ import annotations  # or help() would spell out ArrayLike in full

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.errors import InputError
from simrm.model.requests import RequestProcess
from simrm.optimize.lp.highs import afford_highs, maximize
from simrm.support.arrays import Floats, Ints, floats, spans
from simrm.support.budget import afford

# Longer periods loosen the bound but keep it valid, so large problems get fewer of them.
_MOST_ENTRIES = 200_000
_FEWEST_PERIODS = 4


class DlpTSolution(NamedTuple):
    """The answer of `solve_dlp_t`, by stage. The first stage pools the early periods.

    Attributes:
        value: An upper bound on expected revenue.
        times: When each stage begins; (stages,).
        bid_prices: (stages, resources).
        admitted: The share of requests that is accepted; (stages, request types).
        asked: The expected sales asked for; (stages, request types).

    >>> import simrm
    >>> state = simrm.opening_state("two-leg")
    >>> lp = simrm.optimize.solve_dlp_t(state.forecast.requests(), state.remaining)
    >>> control = simrm.BidPriceTable(lp.bid_prices.T[:, :, None], lp.times)
    """

    value: float
    times: Floats
    bid_prices: Floats
    admitted: Floats
    asked: Floats


def solve_dlp_t(requests: RequestProcess, capacity: ArrayLike) -> DlpTSolution:
    """The time-dependent LP, which cannot sell in a period more than is likely to remain.

    Args:
        requests: From `state.forecast.requests(state.time)`.
        capacity: (resources,).

    Returns:
        A `DlpTSolution`.

    Source: Tong and Topaloglu (2011); solved as in Vossen and Zhang (2012).

    >>> import simrm
    >>> state = simrm.opening_state("two-leg")
    >>> round(simrm.optimize.solve_dlp_t(state.forecast.requests(), state.remaining).value, 2)
    20510.16
    """
    capacity = requests.usage.one_state(capacity)
    if requests.of_choice_model:
        raise InputError("this method takes independent requests: state.forecast.requests(time)")
    usage = requests.usage
    types = requests.types
    edges = _periods(requests)
    afford("the time-dependent LP", 8.0 * edges.size * (usage.resources + usage.resource.size))
    asked = requests.rates.between(edges)[:, types.segment] * types.share * types.party
    asked *= usage.cost(capacity == 0) == 0  # nothing sells on an empty resource
    need = usage.units * types.party[usage.product]
    apart = 0
    while True:
        pooled = len(asked) - apart
        stages = np.vstack([asked[:pooled].sum(axis=0), asked[pooled:]])
        value, admitted, bid_prices = _solve(requests, stages, capacity)
        sales = usage.load(asked[:pooled] * admitted[0])
        remaining = capacity - (np.cumsum(sales, axis=0) - sales)
        short = admitted[0, usage.product] * need > remaining[:, usage.resource] + 1e-7
        broken = np.flatnonzero(np.any(short & (asked[:pooled, usage.product] > 0), axis=1))
        if broken.size == 0 or pooled == 1:
            times = np.append(edges[0], edges[pooled:-1])
            return DlpTSolution(value, times, bid_prices, admitted, stages)
        apart = min(max(2 * apart, 2 * (len(asked) - int(broken[0]))), len(asked) - 1)


def _periods(requests: RequestProcess) -> Floats:
    """The edges of the LP's periods, each short enough to expect one request if affordable."""
    start = requests.start
    end = requests.end
    rates = requests.rates
    busiest = 1 if requests.in_periods else rates.total(rates.edges()).max(initial=0)
    count = math.ceil((end - start) * max(math.ceil(busiest - 1e-9), 1) - 1e-9)
    affordable = max(
        _MOST_ENTRIES // max(requests.usage.resource.size, requests.usage.resources),
        _FEWEST_PERIODS,
    )
    edges = np.linspace(start, end, max(min(count, affordable), 1) + 1)
    return np.unique(np.round(edges)) if requests.in_periods else edges


def _solve(requests: RequestProcess, asked: Floats, capacity: Ints) -> tuple[float, Floats, Floats]:
    """Solve the LP for the sales `asked` by stage. Returns value, admitted shares and duals.

    The variables are the admitted shares by stage and type, then the units left by stage.
    """
    from scipy import sparse

    usage, resources, order = requests.usage.in_rank_order
    types = requests.types.take(order)
    asked = asked[:, order]
    capacity = capacity[resources]
    stages, _ = asked.shape
    m = capacity.size
    stage, request_type = np.nonzero(asked)
    lengths = np.diff(usage.start)[request_type]
    afford_highs(stages * m + lengths.sum(), stages * m + lengths.size, 3 * lengths.sum())
    column = np.repeat(np.arange(request_type.size), lengths)
    entry = spans(usage.start[request_type], lengths)
    place = stage[column] * m + usage.resource[entry]
    units = usage.units[entry]
    balances = stages * m
    caps = np.arange(entry.size)
    used = sparse.coo_array(
        (asked[stage, request_type][column] * units, (place, column)), (balances, request_type.size)
    )
    carried = sparse.eye_array(balances) - sparse.eye_array(balances, k=-m)
    needed = sparse.coo_array(
        (floats(units * types.party[request_type][column]), (caps, column)),
        (caps.size, request_type.size),
    )
    later = place >= m  # the first stage starts from the capacity itself
    held = sparse.coo_array(
        (-np.ones(later.sum()), (caps[later], place[later] - m)), (caps.size, balances)
    )
    opening = np.append(capacity, np.zeros(balances - m))
    optimum = maximize(
        np.append(asked[stage, request_type] * types.price[request_type], np.zeros(balances)),
        sparse.block_array([[used, carried], [needed, held]]),
        row_upper=np.append(opening, opening[place]),
        upper=np.append(np.ones(request_type.size), np.full(balances, np.inf)),
    )
    admitted = np.zeros(asked.shape)
    admitted[stage, order[request_type]] = np.clip(optimum.primal[: request_type.size], 0, 1)
    duals = np.maximum(optimum.duals[:balances], 0).reshape(stages, m)
    return optimum.value, admitted, duals[:, np.argsort(resources)]

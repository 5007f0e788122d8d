"""The time-dependent LP of Tong and Topaloglu (2011), by disaggregation (Vossen and Zhang, 2012).

max sum_t p'y_t with x_{t+1} = x_t - A y_t, y_jt <= lambda_jt and A_ij y_jt <= lambda_jt x_it.
Pooling the early periods relaxes it; if the pooled sales, spread over those periods in proportion
to demand, keep every constraint, they are optimal. Otherwise more periods are kept apart.
"""

import math
from typing import NamedTuple

import numpy as np

from simrm.model.requests import Traffic
from simrm.optimize.lp.highs import maximize
from simrm.support.arrays import Floats, Ints, floats, spans

# Longer periods loosen the bound but keep it valid, so large problems get fewer of them.
_MOST_ENTRIES = 200_000
_FEWEST_PERIODS = 4


class TimedLp(NamedTuple):
    """From `times[t]`: bid prices by resource; by kind, the share admitted and the sales asked."""

    value: float
    times: Floats
    bid_prices: Floats
    admitted: Floats
    asked: Floats


def solve_dlp_t(traffic: Traffic, capacity: Ints) -> TimedLp:
    usage, kinds, edges = traffic.usage, traffic.kinds, _periods(traffic)
    asked = traffic.rates.between(edges)[:, kinds.segment] * kinds.share * kinds.party
    asked *= usage.cost(capacity == 0) == 0  # nothing sells on an empty resource
    need, apart = usage.units * kinds.party[usage.product], 0
    while True:
        pooled = len(asked) - apart
        stages = np.vstack([asked[:pooled].sum(axis=0), asked[pooled:]])
        value, admitted, bid_prices = _solve(traffic, stages, capacity)
        sales = usage.load(asked[:pooled] * admitted[0])
        remaining = capacity - (np.cumsum(sales, axis=0) - sales)
        short = admitted[0, usage.product] * need > remaining[:, usage.resource] + 1e-7
        broken = np.flatnonzero(np.any(short & (asked[:pooled, usage.product] > 0), axis=1))
        if broken.size == 0 or pooled == 1:
            times = np.append(edges[0], edges[pooled:-1])
            return TimedLp(value, times, bid_prices, admitted, stages)
        apart = min(max(2 * apart, 2 * (len(asked) - int(broken[0]))), len(asked) - 1)


def _periods(traffic: Traffic) -> Floats:
    """Units of time, split evenly in continuous time until each expects at most one request."""
    start, end, rates = traffic.start, traffic.end, traffic.rates
    busiest = 1 if traffic.in_periods else rates.total(rates.edges()).max(initial=0)
    count = math.ceil((end - start) * max(math.ceil(busiest - 1e-9), 1) - 1e-9)
    affordable = max(_MOST_ENTRIES // max(traffic.usage.resource.size, 1), _FEWEST_PERIODS)
    edges = np.linspace(start, end, max(min(count, affordable), 1) + 1)
    return np.unique(np.round(edges)) if traffic.in_periods else edges


def _solve(traffic: Traffic, asked: Floats, capacity: Ints) -> tuple[float, Floats, Floats]:
    """The variables are the admitted shares by stage and kind, then the units left by stage."""
    from scipy import sparse

    usage, kinds, (stages, _), m = traffic.usage, traffic.kinds, asked.shape, capacity.size
    stage, kind = np.nonzero(asked)
    lengths = np.diff(usage.start)[kind]
    column, entry = np.repeat(np.arange(kind.size), lengths), spans(usage.start[kind], lengths)
    place, units = stage[column] * m + usage.resource[entry], usage.units[entry]
    balances, caps = stages * m, np.arange(entry.size)
    used = sparse.coo_array(
        (asked[stage, kind][column] * units, (place, column)), (balances, kind.size)
    )
    carried = sparse.eye_array(balances) - sparse.eye_array(balances, k=-m)
    needed = sparse.coo_array(
        (floats(units * kinds.party[kind][column]), (caps, column)), (caps.size, kind.size)
    )
    later = place >= m  # the first stage starts from the capacity itself
    held = sparse.coo_array(
        (-np.ones(later.sum()), (caps[later], place[later] - m)), (caps.size, balances)
    )
    opening = np.append(capacity, np.zeros(balances - m))
    optimum = maximize(
        np.append(asked[stage, kind] * kinds.price[kind], np.zeros(balances)),
        sparse.block_array([[used, carried], [needed, held]]),
        row_upper=np.append(opening, opening[place]),
        upper=np.append(np.ones(kind.size), np.full(balances, np.inf)),
    )
    admitted = np.zeros(asked.shape)
    admitted[stage, kind] = np.clip(optimum.primal[: kind.size], 0, 1)
    return optimum.value, admitted, np.maximum(optimum.duals[:balances], 0).reshape(stages, m)

"""One dynamic program for each resource, on fares net of the other resources' bid prices."""

import functools
from typing import NamedTuple

import numpy as np

from simrm.errors import UnsupportedError
from simrm.model.requests import Kinds, Traffic
from simrm.optimize.dynamic import recursion
from simrm.optimize.dynamic.recursion import INDEPENDENT, ONE_STAGE, Gain, Program, Solver
from simrm.optimize.dynamic.steps import Steps, leg_steps, leg_width
from simrm.support.arrays import Floats, Ints
from simrm.support.size_limits import budget


class Tables(NamedTuple):
    """`prices[resource, t, x - 1]` is the value of unit x in the step that begins at `times[t]`."""

    value: float
    times: Floats
    prices: Floats


def decompose(
    traffic: Traffic,
    capacity: Ints,
    bid_prices: Floats,
    until: float = np.inf,
    gain: Gain = INDEPENDENT,
    rounds: int = 0,
) -> Tables:
    """Tables up to the time `until`. A round first moves the bid prices halfway to the tables'.

    For independent demand, the value is the least, over resources, of one resource's program plus
    the LP's account of the rest (Zhang and Adelman, 2009).
    """
    widths = leg_width(traffic, capacity)
    for _ in range(rounds):
        opening = decompose(traffic, capacity, bid_prices, traffic.start, gain).prices[:, 0]
        own = np.where(widths > 0, opening[np.arange(widths.size), widths - 1], bid_prices)
        bid_prices = (bid_prices + own) / 2
    steps, prices = empty_tables(traffic, widths, until, gain.effort)
    margins = traffic.kinds.price - traffic.usage.cost(bid_prices)
    surplus, gaps = np.maximum(margins, 0) * traffic.expected(), []
    for resource, leg in enumerate(_legs(traffic, _rounded(widths), gain)):
        width, dual = widths[resource : resource + 1], bid_prices[resource]
        priced = leg.kinds._replace(price=margins[leg.kind] + dual * leg.need)
        program = Program.of(width, leg.need[:, None], priced, leg.steps, ONE_STAGE)
        values, kept = recursion.run(leg.solver, program, prices.shape[1])
        np.subtract(kept[:, 1:], kept[:, :-1], out=prices[resource, :, : width[0]])
        gaps.append(values[-1] - dual * capacity[resource] - surplus[leg.kind].sum())
    value = float(bid_prices @ capacity + surplus.sum() + min(gaps))
    return Tables(value, steps.times[: prices.shape[1]], prices)


def empty_tables(
    traffic: Traffic, widths: Ints, until: float, effort: float = 1.0
) -> tuple[Steps, Floats]:
    """The steps for programs of these widths, and zeros for their bid prices up to `until`."""
    width = max(int(widths.max()), 1)
    requests = traffic.usage.load(traffic.expected()).max()
    if 8 * widths.size * width * requests <= 4 * budget.get().bytes:
        steps = leg_steps(traffic, _rounded(widths))
        size = 8 * widths.size * width * steps.cell.size
        if (
            size <= budget.get().bytes
            and effort * _work(traffic, steps, widths) <= budget.get().work
        ):
            return steps, np.zeros((widths.size, steps.until(until), width))
    raise UnsupportedError(
        f"tables for {widths.size:,} resources of up to {width:,} units, over {requests:,.0f} "
        "units of demand on one, are too large; use dlp or davn"
    )


def _work(traffic: Traffic, steps: Steps, widths: Ints) -> float:
    """About how many margins one pass over every resource computes."""
    usage = traffic.usage
    return float(steps.cell.size * (widths[usage.resource] @ traffic.kinds.party[usage.product]))


def _rounded(widths: Ints) -> int:
    """The next power of two, so that nearby states share their steps."""
    return 1 << int(widths.max()).bit_length()


class _Leg(NamedTuple):
    """One resource's share of the traffic; `kind` numbers its kinds in the whole."""

    kind: Ints
    need: Ints
    kinds: Kinds
    steps: Steps
    solver: Solver


@functools.lru_cache(maxsize=2)
def _legs(traffic: Traffic, width: int, gain: Gain) -> list[_Leg]:
    usage, steps, legs = traffic.usage, leg_steps(traffic, width), []
    owner = usage.product
    for entries in usage.by_resource():
        kind = gain.related(owner[entries])
        need, kinds = np.zeros(kind.size, np.int64), traffic.kinds.take(kind)
        need[np.searchsorted(kind, owner[entries])] = usage.units[entries]
        segments, renumbered = np.unique(kinds.segment, return_inverse=True)
        own = kinds._replace(segment=renumbered), steps.for_segments(segments)
        legs.append(_Leg(kind, need, *own, gain.solver(kind, steps)))
    return legs

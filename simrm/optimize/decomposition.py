"""One dynamic program for each resource, on fares net of the other resources' bid prices."""

import functools
from typing import NamedTuple

import numpy as np

from simrm.arrays import Floats, Ints
from simrm.errors import UnsupportedError
from simrm.optimize import recursion
from simrm.optimize.dp import MOST_BYTES, MOST_WORK
from simrm.optimize.proration import net_fares
from simrm.optimize.recursion import ONE_STAGE, Program, Solver
from simrm.optimize.steps import Steps, leg_steps, leg_width
from simrm.traffic import Kinds, Traffic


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
    solver: Solver = recursion.independent,
) -> Tables:
    """Tables up to the time `until`.

    The value is the least, over resources, of one resource's program plus the LP's account of the
    rest (Zhang and Adelman, 2009).
    """
    usage, kinds, widths = traffic.usage, traffic.kinds, leg_width(traffic, capacity)
    steps, prices = empty_tables(traffic, widths, until)
    net = net_fares(usage, kinds.price, bid_prices)
    surplus = np.maximum(kinds.price - usage.cost(bid_prices), 0) * traffic.expected()
    lp_value, gaps = bid_prices @ capacity + surplus.sum(), []
    for resource, (entries, kind, own_kinds, own_steps) in enumerate(
        _legs(traffic, _rounded(widths))
    ):
        width = widths[resource : resource + 1]
        priced = own_kinds._replace(price=net[entries])
        program = Program.of(width, usage.units[entries, None], priced, own_steps, ONE_STAGE)
        values, kept = recursion.run(solver, program, prices.shape[1])
        np.subtract(kept[:, 1:], kept[:, :-1], out=prices[resource, :, : width[0]])
        gaps.append(values[-1] - bid_prices[resource] * capacity[resource] - surplus[kind].sum())
    return Tables(float(lp_value + min(gaps)), steps.times[: prices.shape[1]], prices)


def empty_tables(traffic: Traffic, widths: Ints, until: float) -> tuple[Steps, Floats]:
    """The steps for programs of these widths, and zeros for their bid prices up to `until`."""
    width = max(int(widths.max()), 1)
    requests = traffic.usage.load(traffic.expected()).max()
    if 8 * widths.size * width * requests <= 4 * MOST_BYTES:
        steps = leg_steps(traffic, _rounded(widths))
        size = 8 * widths.size * width * steps.cell.size
        if size <= MOST_BYTES and leg_work(traffic, steps, widths) <= MOST_WORK:
            return steps, np.zeros((widths.size, steps.until(until), width))
    raise UnsupportedError(
        f"tables for {widths.size:,} resources of up to {width:,} units, over {requests:,.0f} "
        "units of demand on one, are too large; use dlp or davn"
    )


def leg_work(traffic: Traffic, steps: Steps, widths: Ints) -> float:
    """About how many margins one pass over every resource computes."""
    usage = traffic.usage
    return float(steps.cell.size * (widths[usage.resource] @ traffic.kinds.party[usage.product]))


def _rounded(widths: Ints) -> int:
    """The next power of two, so that nearby states share their steps."""
    return 1 << int(widths.max()).bit_length()


@functools.lru_cache(maxsize=2)
def _legs(traffic: Traffic, width: int) -> list[tuple[Ints, Ints, Kinds, Steps]]:
    steps, kind_of, legs = leg_steps(traffic, width), traffic.usage.product, []
    for entries in traffic.usage.by_resource():
        kinds = traffic.kinds.take(kind_of[entries])
        segments, renumbered = np.unique(kinds.segment, return_inverse=True)
        own = kinds._replace(segment=renumbered)
        legs.append((entries, kind_of[entries], own, steps.for_segments(segments)))
    return legs

"""Drawing customers for prices that are not yet known.

Each gets the most that they would pay for each product, and its merit beside the others.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simrm.demand.lists import Lists
from simrm.demand.passengers import Passengers, disutilities
from simrm.demand.screening import Screen, most_paid
from simrm.model.choices import Choices
from simrm.model.network import Network
from simrm.model.paths import RANK_MERIT, Arrivals
from simrm.model.price_ranges import PriceRanges
from simrm.scenario.schema.segment import Segment
from simrm.support.arrays import Flags, Floats, Indices, Keys, floats
from simrm.support.compiler.jit import inline, kernel
from simrm.support.streams import Purpose, stream_keys, substream, uniform

# Far below a cent: it only orders equal prices.
_TIE = 1e-7


class _Valuing(NamedTuple):
    """This is all that the kernel needs. `costs` is working room.

    A segment with a `sensitivity` above 0 is a logit one that weighs prices. One that goes
    `by_price` takes the lowest.
    """

    choices: Choices
    screen: Screen
    ranges: PriceRanges
    sensitivity: Floats
    by_price: Flags
    costs: Floats


class Valued(NamedTuple):
    """These are the customers' lists, under the names that `Paths` gives them."""

    list_start: Indices
    choices: Indices
    most: Floats
    merit: Floats


def sensitivities(segments: Sequence[Segment]) -> Floats:
    return floats([segment.logit.sensitivity if segment.logit else 0 for segment in segments])


class Valuations:
    """This class draws lists in place of `Lists`, where products have price ranges."""

    def __init__(self, lists: Lists, segments: Sequence[Segment], network: Network) -> None:
        self._lists = lists
        choices = lists.choices
        self._valuing = _Valuing(
            choices,
            lists.screen,
            network.ranges.with_fares(network.fares),
            sensitivity=sensitivities(segments),
            by_price=np.array([segment.lowest_open is not None for segment in segments], np.bool_),
            costs=np.empty(np.diff(choices.start).max(initial=0)),
        )
        weighs = lists.weighs | (self._valuing.sensitivity > 0)
        self._considered = choices._replace(  # those who weigh prices consider every option
            logit=choices.logit & ~weighs,
            weight=floats(np.where(weighs[choices.segment], 1, choices.weight)),
        )

    def draw(self, seed: int, replications: range, arrivals: Arrivals) -> Valued:
        lists = self._lists
        list_start, choices = lists.ranked(seed, replications, arrivals, self._considered, None)
        choices = choices.copy()  # it is written to, and may be the very array of the segments
        valued = Valued(np.zeros_like(list_start), choices, *np.empty((2, choices.size)))
        keys = stream_keys(seed, Purpose.LISTS, replications)
        pay_keys = stream_keys(seed, Purpose.WILLINGNESS, replications)
        _value(self._valuing, lists.passengers, keys, pay_keys, arrivals, list_start, valued)
        count = valued.list_start[-1]
        return Valued(valued.list_start, choices[:count], valued.most[:count], valued.merit[:count])


@inline
def _gumbel(key: np.uint64, draw: int) -> float:
    return -math.log(-math.log(max(uniform(key, draw), 1e-300)))


@kernel
def _value(
    valuing: _Valuing,
    passengers: Passengers | None,
    keys: Keys,
    pay_keys: Keys,
    arrivals: Arrivals,
    list_start: Indices,
    valued: Valued,
) -> None:
    """Value each choice, and drop in place those that no permitted price could sell."""
    choices = valuing.choices
    screen = valuing.screen
    count = 0
    for r in range(keys.size):
        for request in range(arrivals.start[r], arrivals.start[r + 1]):
            segment = arrivals.segment[request]
            time = arrivals.time[request]
            customer = request - arrivals.start[r]
            key = substream(keys[r], customer)
            will_pay = most_paid(screen, pay_keys[r], customer, segment, time)
            sensitivity = valuing.sensitivity[segment]
            weighs = False
            if passengers is not None:
                weighs = passengers.weighs[segment]
                if weighs:
                    disutilities(passengers, choices, segment, key, valuing.costs)
            leaving = 0.0
            if sensitivity > 0 and choices.no_purchase[segment]:
                leaving = math.log(choices.no_purchase[segment]) + _gumbel(key, -1)
            for rank in range(list_start[request + 1] - list_start[request]):
                product = valued.choices[list_start[request] + rank]
                most = min(will_pay, valuing.ranges.high[product])
                if weighs:
                    merit = -valuing.costs[rank]
                elif sensitivity > 0:
                    utility = math.log(choices.weight[choices.start[segment] + rank]) + _gumbel(
                        key, rank
                    )
                    merit = screen.fares[product] + (utility - leaving) / sensitivity
                    most = min(most, merit) if choices.no_purchase[segment] else most
                elif valuing.by_price[segment]:
                    merit = _TIE * uniform(key, -1 - int(np.int64(rank)))
                else:
                    merit = RANK_MERIT * rank
                valued.choices[count] = product
                valued.most[count] = most
                valued.merit[count] = merit
                on_sale = screen.advance[product] < screen.due[segment] - time
                count += on_sale & (most >= valuing.ranges.low[product])
            valued.list_start[request + 1] = count

"""Ranked lists: from the segments' behaviours, and drawn for each customer."""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from simrm.model.choices import Choices
from simrm.model.network import Network
from simrm.model.paths import Arrivals
from simrm.scenario.schema.behaviours import Logit
from simrm.scenario.schema.segment import Segment
from simrm.scenario.schema.supply import Product
from simrm.support.arrays import Floats, Indices, Keys, floats, indices, starts
from simrm.support.jit import kernel
from simrm.support.streams import Purpose, stream_keys, substream, uniform


def choices_of(
    segments: Sequence[Segment], products: Sequence[Product], network: Network
) -> Choices:
    by_name = {product.name: product for product in products}
    behaviours = [_behaviour(segment, by_name) for segment in segments]
    options = [{name: w for name, w in weights.items() if w > 0} for weights, _ in behaviours]
    return Choices(
        starts([len(weights) for weights in options]),
        indices([network.product(name) for weights in options for name in weights]),
        floats([weight for weights in options for weight in weights.values()]),
        np.array([segment.logit is not None for segment in segments], np.bool_),
        floats([no_purchase for _, no_purchase in behaviours]),
    )


def _behaviour(segment: Segment, products: Mapping[str, Product]) -> tuple[dict[str, float], float]:
    """A weight for each product considered, and for buying nothing."""
    if segment.logit:
        return _logit_weights(segment.logit, products)
    if segment.wants or segment.prefers:
        return dict.fromkeys(segment.products, 1.0), 0.0
    names = sorted(segment.products, key=lambda name: products[name].fare)
    reach = [1.0]
    for lower, higher in itertools.pairwise(products[name].fare for name in names):
        if segment.buy_up is None:
            reach.append(1.0)
        elif segment.buy_up.probability is None:
            reach.append(
                reach[-1] * min(segment.buy_up.scale * (lower / higher if higher else 1), 1)
            )
        else:
            reach.append(reach[-1] * segment.buy_up.probability)
    return dict(zip(names, reach, strict=True)), 0.0


def _logit_weights(logit: Logit, products: Mapping[str, Product]) -> tuple[dict[str, float], float]:
    if logit.weights:
        return logit.weights, logit.no_purchase
    utilities = {
        name: logit.intercept
        + sum(products[name].attribute(key) * c for key, c in (logit.coefficients or {}).items())
        for name in logit.products or ()
    }
    staying = math.log(logit.no_purchase) if logit.no_purchase else -math.inf
    top = max(staying, *utilities.values())  # so that no weight overflows
    return {name: math.exp(u - top) for name, u in utilities.items()}, math.exp(staying - top)


def draw_lists(
    choices: Choices, seed: int, replications: range, arrivals: Arrivals
) -> tuple[Indices, Indices]:
    """The `list_start` and `choices` of the paths."""
    lengths = np.diff(choices.start)
    if np.all(lengths == 1) and not choices.logit.any():
        return np.arange(arrivals.time.size + 1, dtype=np.uint32), choices.product.take(
            arrivals.segment
        )
    list_start = np.zeros(arrivals.time.size + 1, np.uint32)
    ranked = np.empty(np.bincount(arrivals.segment, minlength=lengths.size) @ lengths, np.uint32)
    keys = stream_keys(seed, Purpose.LISTS, replications)
    scratch = np.empty(lengths.max(initial=0))
    _draw(choices, keys, arrivals, list_start, ranked, scratch)
    return list_start, ranked[: list_start[-1]]


@kernel
def _draw(
    choices: Choices,
    keys: Keys,
    arrivals: Arrivals,
    list_start: Indices,
    ranked: Indices,
    unpicked: Floats,
) -> None:
    """A logit list is drawn by weight, without replacement, until no purchase comes up.

    That is the law of ranking by log weight plus Gumbel noise, and it needs no logarithms.
    """
    count = 0
    for r in range(keys.size):
        for request in range(arrivals.start[r], arrivals.start[r + 1]):
            segment = arrivals.segment[request]
            key = substream(keys[r], request - arrivals.start[r])
            weights = choices.weight[choices.start[segment] : choices.start[segment + 1]]
            products = choices.product[choices.start[segment] :]
            if choices.logit[segment]:
                total = choices.no_purchase[segment]
                for option in range(weights.size):
                    unpicked[option] = weights[option]
                    total += weights[option]
                for rank in range(weights.size):
                    level = uniform(key, rank) * total
                    picked = 0
                    for option in range(weights.size):
                        level -= unpicked[option]
                        picked += level >= 0
                    if picked == weights.size:
                        break
                    ranked[count] = products[picked]
                    unpicked[picked] = 0
                    count = count + 1
                    total = total - weights[picked]
                    if total < 1e-6 * weights[picked]:  # too little is left to trust a difference
                        total = choices.no_purchase[segment]
                        for option in range(weights.size):
                            total += unpicked[option]
            else:
                level = uniform(key, 0)
                for option in range(weights.size):
                    ranked[count] = products[option]
                    count += level < weights[option]
            list_start[request + 1] = count

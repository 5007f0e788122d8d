"""Scaling all that a price model's customers will pay, by group of products and stretch of time.

Customers on a scale of s answer to a price p as the model's own do to p / s. That multiplies their
willingness to pay by s, and divides a logit's price coefficient by it.
"""

from dataclasses import replace

import numpy as np

from simrm.model.willingness import LOGNORMAL
from simrm.optimize.pricing.price_model import PriceModel
from simrm.support.arrays import Floats, Ints, floats, ints, owners


class Stretches:
    """A stretch is a group of products, for a time that none of its segments' customers straddle.

    Attributes:
        begins: When each stretch does. They go by group, and then by time.
        of_segment: The stretch of each of the model's segments.
    """

    def __init__(self, model: PriceModel) -> None:
        at_fares, rates = model.at_fares, model.at_fares.rates
        opens, closes = np.full(rates.segments, np.inf), np.zeros(rates.segments)
        np.minimum.at(opens, rates.segment, rates.opens)
        np.maximum.at(closes, rates.segment, rates.closes)
        self.of_segment = np.zeros(rates.segments, np.int64)
        begins: list[float] = []
        first = []
        for _, segments in at_fares.by_group():
            first.append(len(begins))
            begins.append(-np.inf)
            reach = 0.0
            for segment in segments[np.argsort(opens[segments], kind="stable")]:
                if 0 < reach <= opens[segment] < np.inf:
                    begins.append(opens[segment])
                self.of_segment[segment] = len(begins) - 1
                reach = max(reach, closes[segment])
        self.begins = floats(begins)
        self._first, self._group = ints(first), at_fares.group

    def at(self, times: Floats) -> Ints:
        """Return the stretch of each product at these times; (times, products)."""
        begun = np.add.reduceat(self.begins <= times[:, None], self._first, axis=1, dtype=np.int64)
        return ints((self._first + begun - 1)[:, self._group])


def on_scales(model: PriceModel, scales: Floats) -> PriceModel:
    """Return the model with each of its segments on a scale."""
    laws, at_fares = model.willingness, model.at_fares
    of_law = scales[owners(laws.first)]
    is_logarithm = laws.kind == LOGNORMAL
    willingness = laws._replace(
        location=np.where(is_logarithm, laws.location + np.log(of_law), laws.location * of_law),
        scale=np.where(is_logarithm, laws.scale, laws.scale * of_law),
        prices=laws.prices * of_law[owners(laws.start)],
    )
    choices, sensitivity = at_fares.choices, model.sensitivity / scales
    saved = (model.sensitivity - sensitivity)[choices.segment] * at_fares.fares[choices.product]
    choices = choices._replace(weight=choices.weight * np.exp(saved.clip(-300, 300)))
    at_fares = replace(at_fares, choices=choices)
    return replace(model, at_fares=at_fares, sensitivity=sensitivity, willingness=willingness)

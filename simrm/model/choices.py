"""How each segment chooses among the products on offer."""

from typing import NamedTuple

import numpy as np

from simrm.support.arrays import (
    Flags,
    Floats,
    Indices,
    Ints,
    floats,
    indices,
    owners,
    ratio,
    spans,
    starts,
    sum_by,
)
from simrm.support.budget import afford
from simrm.support.compiler.jit import kernel

WITHOUT_SETS = "use a policy that takes first choices, such as dlp, and the hindsight bound"


class Choices(NamedTuple):
    """Choices list each segment's options: segment s considers `product[start[s]:start[s + 1]]`.

    A logit segment buys option j with probability weight[j] / (no_purchase + weights on offer). Any
    other goes down its list, and `weight` is the probability that a list reaches that far.
    """

    start: Indices
    product: Indices
    weight: Floats
    logit: Flags
    no_purchase: Floats

    @property
    def segment(self) -> Ints:
        """The segment of each option."""
        return owners(self.start)

    @property
    def independent(self) -> bool:
        """Whether no customer would take a second product."""
        return bool(np.all(np.diff(self.start) <= 1))

    def take(self, segments: Ints) -> "Choices":
        lengths = np.diff(self.start)[segments]
        options = spans(self.start[segments], lengths)
        return Choices(
            start=starts(lengths),
            product=self.product[options],
            weight=self.weight[options],
            logit=self.logit[segments],
            no_purchase=self.no_purchase[segments],
        )

    def renumbered(self, products: Ints) -> "Choices":
        """The same choices, with each product numbered by its place in `products`."""
        order = np.argsort(products)
        return self._replace(product=indices(order[np.searchsorted(products[order], self.product)]))

    def purchases(self, offered: Flags) -> Floats:
        """The probability of each option being bought, for each row of products on offer."""
        afford("these offer sets", 4.0 * len(offered) * self.product.size, mend=WITHOUT_SETS)
        bought = np.empty((len(offered), self.product.size))
        _purchases(self, np.ascontiguousarray(offered), bought)
        return bought

    def by_segment(self, by_product: Floats, weights: Floats) -> Floats:
        """Each segment's mean of values by product, over its options with these `weights`."""
        segment, segments = self.segment, self.logit.size
        totals = sum_by(segment, by_product[..., self.product] * weights, segments)
        return ratio(totals, sum_by(segment, weights, segments))

    def first_choices(self) -> Floats:
        """The probability that each option heads a customer's list."""
        segment = self.segment
        total = (np.bincount(segment, self.weight, self.logit.size) + self.no_purchase)[segment]
        heads = np.arange(segment.size) == self.start[segment]
        return floats(self.weight * np.where(self.logit[segment], 1 / total, heads))


@kernel
def _purchases(choices: Choices, offered: Flags, bought: Floats) -> None:
    for row in range(len(offered)):
        for segment in range(choices.logit.size):
            first = choices.start[segment]
            end = choices.start[segment + 1]
            total = 0.0
            for option in range(first, end):
                reached = choices.logit[segment] or total == 0
                on_offer = reached and offered[row, choices.product[option]]
                bought[row, option] = choices.weight[option] if on_offer else 0.0
                total += bought[row, option]
            if choices.logit[segment] and total > 0:
                for option in range(first, end):
                    bought[row, option] /= total + choices.no_purchase[segment]

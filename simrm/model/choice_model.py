"""Customers who choose, in groups that share no product: what the choice methods plan on."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simrm.model.choices import WITHOUT_SETS, Choices
from simrm.model.network import Usage
from simrm.model.rates import Rates
from simrm.model.requests import RequestProcess, RequestTypes
from simrm.support.arrays import (
    Flags,
    Floats,
    Indices,
    Ints,
    floats,
    indices,
    ints,
    members_of,
    starts,
    sum_by,
)
from simrm.support.budget import afford
from simrm.support.caching import cached_property

# Groups of up to this many products have every offer set listed.
MOST_LISTED = 10


class SegmentMix(NamedTuple):
    """A mix is a group's segments in fixed `shares`. Its `choices` number the `products` from 0."""

    products: Ints
    choices: Choices
    shares: Floats

    def sales(self, offered: Flags) -> Floats:
        """The probability that a customer buys each product, for each row of products on offer."""
        bought = self.choices.purchases(offered) * self.shares[self.choices.segment]
        return sum_by(self.choices.product, bought, self.products.size)

    def every_set(self) -> Flags:
        """Every offer set but the empty one."""
        count = self.products.size
        return np.asarray((np.arange(1, 2**count)[:, None] >> np.arange(count)) % 2, np.bool_)


class OfferSets(NamedTuple):
    """These are the offer sets to choose among. From `times[c]`, group g has `collection[c, g]`.

    Collection m holds the sets `first_set[m]:first_set[m + 1]`. Set s offers the products
    `product[first_item[s]:first_item[s + 1]]`, which a customer buys with `probability`.
    """

    times: Floats
    group: Indices
    collection: Indices
    first_set: Indices
    first_item: Indices
    product: Indices
    probability: Floats


@dataclass(frozen=True, eq=False)
class ChoiceModel:
    """A choice model says when each segment arrives, and what it buys from each offer set."""

    choices: Choices
    usage: Usage
    fares: Floats
    rates: Rates
    horizon: float
    in_periods: bool
    terminal: Floats | None = None
    opens: float = 0.0

    @cached_property
    def group(self) -> Ints:
        """The group of each product. Groups, and products within them, go in order of rank."""
        from scipy import sparse

        choices = self.choices
        count = self.fares.size
        links = choices.product, choices.product[choices.start[choices.segment]]
        graph = sparse.coo_array((np.ones(choices.product.size), links), (count, count))
        component = sparse.csgraph.connected_components(graph, directed=False)[1]
        first = np.unique(component[np.argsort(self.usage.product_rank)], return_index=True)[1]
        return ints(np.argsort(np.argsort(first))[component])

    @cached_property
    def edges(self) -> Floats:
        """The times between which no rate changes."""
        return np.union1d(self.rates.edges(), [0, self.horizon])

    @cached_property
    def mix_schedule(self) -> "MixSchedule":
        return MixSchedule.of(self)

    def afford_listing(self, most_listed: int) -> None:
        """Refuse if it costs too much to list all offer sets of groups up to this size."""
        entries = work = 0.0
        uses = np.diff(self.usage.start)
        for mix in self.mix_schedule.mixes:
            sets = 2**mix.products.size if mix.products.size <= most_listed else 1
            entries += sets * (4 + 6 * uses[mix.products].sum()) + 200
            work += sets * 20 * (mix.choices.product.size + uses[mix.products].sum()) + 300_000
        afford("the offer sets of every mix of segments", entries, work, WITHOUT_SETS)

    @property
    def groups(self) -> int:
        return int(self.group.max()) + 1

    @property
    def largest_group(self) -> int:
        return int(np.bincount(self.group).max())

    @functools.lru_cache(maxsize=2)  # noqa: B019
    def requests(self, since: float) -> RequestProcess:
        """The requests from a time on: a segment for each group, and a type for each product."""
        types = RequestTypes(
            segment=self.group,
            share=np.ones(self.fares.size),
            product=np.arange(self.fares.size),
            party=np.ones(self.fares.size, np.int64),
            splits=np.zeros(self.fares.size, np.bool_),
            price=self.fares,
        )
        return RequestProcess(
            types,
            self.usage,
            self.group_rates,
            start=max(since, self.opens),
            end=self.horizon,
            in_periods=self.in_periods,
            of_choice_model=True,
            terminal=self.terminal,
            opens=self.opens,
        )

    @cached_property
    def segment_group(self) -> Ints:
        """The group of each segment; -1 for one that buys nothing."""
        group = np.full(self.choices.logit.size, -1)
        group[self.choices.segment] = self.group[self.choices.product]
        return group

    @cached_property
    def group_rates(self) -> Rates:
        return self.rates.merged(self.segment_group, self.groups)

    def by_group(self) -> list[tuple[Ints, Ints]]:
        """The products and the segments of each group."""
        order = np.argsort(self.usage.product_rank)
        products = [order[places] for places in members_of(self.group[order], self.groups)]
        segments = members_of(self.segment_group, self.groups)
        return list(zip(products, segments, strict=True))

    def offer_sets(self, offers: list[Flags]) -> OfferSets:
        """Lay out each mix's `offers`, which are flags by candidate set and product."""
        mixes = self.mix_schedule.mixes
        products, probabilities, lengths = [], [], []
        for mix, sets in zip(mixes, offers, strict=True):
            sales = mix.sales(sets)
            row, place = np.nonzero(sales)
            products.append(mix.products[place])
            probabilities.append(sales[row, place])
            lengths.append(np.count_nonzero(sales, axis=1))
        return OfferSets(
            times=self.edges[:-1],
            group=indices(self.group),
            collection=indices(self.mix_schedule.mix),
            first_set=starts([len(sets) for sets in offers]),
            first_item=starts(np.concatenate(lengths)),
            product=indices(np.concatenate(products)),
            probability=floats(np.concatenate(probabilities)),
        )


class MixSchedule(NamedTuple):
    """A schedule gives group g its `mix[c, g]` and `rate[c, g]` between edges c and c + 1."""

    mixes: list[SegmentMix]
    mix: Ints
    rate: Floats

    @classmethod
    def of(cls, choice_model: ChoiceModel) -> "MixSchedule":
        groups = choice_model.groups
        edges = choice_model.edges
        cells = float(edges.size) * (3 * groups + 6 * choice_model.rates.segments)
        what = f"the mixes of segments over {edges.size - 1:,} intervals"
        afford(what, cells, work=50 * cells, mend=WITHOUT_SETS)
        mixes: list[SegmentMix] = []
        mix = np.zeros((edges.size - 1, groups), np.int64)
        rate = np.zeros((edges.size - 1, groups))
        for group, (products, segments) in enumerate(choice_model.by_group()):
            choices = choice_model.choices.take(segments).renumbered(products)
            mass = choice_model.rates.take(segments).between(edges)
            total = mass.sum(axis=1)
            shares = mass / np.maximum(total, 1e-300)[:, None]
            # While nobody is expected, plan for the group's customers as a whole.
            shares[total == 0] = mass.sum(axis=0) / max(total.sum(), 1e-300)
            _, first, mix_number = np.unique(
                shares.round(12), axis=0, return_index=True, return_inverse=True
            )
            mix[:, group] = len(mixes) + mix_number.ravel()
            rate[:, group] = total / np.diff(edges)
            mixes += [SegmentMix(products, choices, shares[interval]) for interval in first]
        return cls(mixes, mix, rate)

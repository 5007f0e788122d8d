"""The bookings that are in hand when a season opens, and what will become of them."""

from dataclasses import dataclass

import numpy as np

from simrm.demand.attrition import Attrition
from simrm.demand.attrition_by_product import AttritionByProduct
from simrm.demand.sampling import Demand
from simrm.model.network import Network
from simrm.model.opening import UNKNOWN_SEGMENT, Opening
from simrm.model.path_edits import led_by
from simrm.model.paths import Paths
from simrm.scenario.schema.opening import Books
from simrm.support.arrays import Floats, Ints, floats, indices, ints, sum_by
from simrm.support.caching import cached_property
from simrm.support.streams import Purpose, stream_keys, uniform_draws


def opening_of(books: Books, demand: Demand, network: Network) -> Opening:
    """Return a scenario's books as arrays, with each default filled in."""
    segments = {segment.name: number for number, segment in enumerate(demand.population.segments)}
    segments[None] = UNKNOWN_SEGMENT
    entries = books.bookings
    product = ints([network.product(entry.product) for entry in entries])
    segment = ints([segments[entry.segment] for entry in entries])
    # None becomes NaN.
    made, price = np.array([(entry.made, entry.price) for entry in entries], float).reshape(-1, 2).T
    if np.isnan(made).any():
        made = np.where(np.isnan(made), _usually_made(demand, product, segment), made)
    in_order = np.argsort(made, kind="stable")
    entry = np.repeat(in_order, ints([entry.count for entry in entries])[in_order])
    return Opening(
        time=float(books.time),
        number=np.arange(1, entry.size + 1),
        made=made[entry],
        product=product[entry],
        party=ints([entry.party for entry in entries])[entry],
        price=np.where(np.isnan(price), network.fares[product], price)[entry],
        segment=segment[entry],
        first_choice=product[entry],
    )


def _usually_made(demand: Demand, product: Ints, segment: Ints) -> Floats:
    """The mean time at which the segment, or else those who want the product, came before now.

    Where none could have come, it is the time of the opening.
    """
    rates, choices = demand.season_rates, demand.choices
    customers = rates.mass(0, demand.opens)
    # The request of a period comes as the period begins.
    middle = (rates.opens + np.minimum(rates.closes, demand.opens) - demand.in_periods) / 2
    by_segment = sum_by(rates.segment, [customers, customers * middle], rates.segments)
    by_option = by_segment[:, choices.segment] * demand.first_choices
    sums = sum_by(choices.product, by_option, demand.products)[:, product]
    known = segment != UNKNOWN_SEGMENT
    sums[:, known] = by_segment[:, segment[known]]
    made = np.divide(sums[1], sums[0], out=np.full(product.size, demand.opens), where=sums[0] > 0)
    return floats(np.round(made) if demand.in_periods else made)


@dataclass(frozen=True, eq=False)
class InHand:
    """These are the bookings of an `opening`, with the `attrition` that each had when made."""

    opening: Opening
    attrition: Attrition

    @classmethod
    def of(cls, opening: Opening, by_product: AttritionByProduct) -> "InHand":
        return cls(
            opening, by_product.of_bookings(opening.first_choice, opening.made, opening.segment)
        )

    @cached_property
    def _share_passed(self) -> Floats:
        """Of the cancellations of such bookings, the share that would have come by now."""
        return self.attrition.share_cancelled(self.opening.made, floats(self.opening.time))

    @cached_property
    def cancels(self) -> Floats:
        """The chance that each is still to be cancelled, given that it has stood so far."""
        at_first = self.attrition.cancels
        has_stood = 1 - at_first * self._share_passed
        return floats(at_first * (1 - self._share_passed) / np.maximum(has_stood, 1e-300))

    @property
    def shows(self) -> Floats:
        """The chance that each will be used."""
        return floats((1 - self.cancels) * (1 - self.attrition.no_shows))

    @property
    def may_go(self) -> bool:
        """Whether any may be cancelled, or not show."""
        return bool(np.any(self.shows < 1))

    def expected_takings(self, network: Network) -> float:
        """What they are expected to bring, after refunds."""
        opening = self.opening
        chances = self.attrition._replace(cancels=self.cancels)
        kept = chances.kept(network, np.arange(opening.bookings), opening.product)
        return float(opening.party @ (opening.price * kept))

    def lead(self, paths: Paths, seed: int, replications: range) -> Paths:
        """Return the paths with these bookings at the head of each, and their fates drawn.

        They are entered at a price of 0, so that a season's revenue is what it earns from now on.
        """
        opening, count = self.opening, len(replications)
        if not opening.bookings:
            return paths
        booking = np.tile(np.arange(opening.bookings), count)
        made = opening.made[booking]
        earlier = Paths.of_singles(
            made, opening.product[booking], count, party=opening.party[booking], multiplier=0
        )._replace(segment=indices(opening.segment[booking]))
        if self.may_go:
            keys = np.repeat(stream_keys(seed, Purpose.IN_HAND, replications), opening.bookings)
            whether, when, showing = (uniform_draws(keys, 3 * booking + k) for k in range(3))
            chances, passed = self.attrition.take(booking), self._share_passed[booking]
            time = np.maximum(chances.time_of(passed + when * (1 - passed), made), opening.time)
            cancels_at = np.where(whether < self.cancels[booking], time, np.inf)
            earlier = earlier.with_attrition(cancels_at, showing >= chances.no_shows)
        return led_by(paths, earlier)

"""The chances that a booking does not last, where only its product and its time are known."""

import numpy as np

from simrm.demand.attrition import Attrition
from simrm.demand.sampling import Demand
from simrm.model.network import Usage
from simrm.model.opening import UNKNOWN_SEGMENT
from simrm.support.arrays import Floats, Ints, floats, spans, sum_by
from simrm.support.caching import cached_property


class AttritionByProduct:
    """This class averages the segments' `attrition` over those who want each product first.

    It keeps four sums over customers: their number, their cancellations, their no-shows and their
    due times. The ratios of those sums are the means.
    """

    def __init__(self, demand: Demand, usage: Usage, attrition: Attrition) -> None:
        self._demand = demand
        self._usage = usage
        self._attrition = attrition

    def of_requests(self, product: Ints, time: Floats) -> Attrition:
        """Return the means over those who ask for each product at that time.

        Where nobody does, they are the means over the whole season.
        """
        keys, running_sums = self._sums_over_time
        sums = running_sums[np.searchsorted(keys, product + 1j * time, side="right")]
        sums = np.where(sums[:, :1] > 1e-9, sums, self._sums_by_product[product])
        customers, cancels, no_shows, due = sums.T
        return Attrition(
            cancels=np.round(cancels / customers, 9).clip(0, 1),
            no_shows=np.round(no_shows / np.maximum(customers - cancels, 1e-300), 9).clip(0, 1),
            due=np.round(due / customers, 6),
            timing=self._attrition.timing,
        )

    def of_bookings(self, first_choice: Ints, time: Floats, segment: Ints) -> Attrition:
        """Return each booking's chances: its segment's where that is known, or else the means."""
        known = segment != UNKNOWN_SEGMENT
        columns = np.empty((3, segment.size))
        columns[:, known] = self._attrition.take(segment[known])[:3]
        if not known.all():
            columns[:, ~known] = self.of_requests(first_choice[~known], time[~known])[:3]
        cancels, no_shows, due = columns
        return Attrition(cancels, no_shows, due, self._attrition.timing)

    def over_the_season(self) -> Attrition:
        """Return the means for every product, whenever it is asked for."""
        products = np.arange(self._usage.products)
        return self.of_requests(products, np.full(products.size, -1.0))

    @cached_property
    def due(self) -> Floats:
        """When each product's service begins: at the earliest of its resources' due times.

        A resource's due time is the latest of the customers who may use it.
        """
        usage = self._usage
        choices = self._demand.choices
        wanted = usage.take(choices.product)
        latest = np.zeros(usage.resources)
        np.maximum.at(latest, wanted.resource, self._attrition.due[choices.segment[wanted.product]])
        latest[latest == 0] = self._demand.horizon
        return floats(np.minimum.reduceat(latest[usage.resource], usage.start[:-1]))

    @cached_property
    def _by_option(self) -> Floats:
        """What one customer of a segment adds to the sums of each product that they may want."""
        cancels, no_shows, due, _ = self._attrition.take(self._demand.choices.segment)
        parts = np.column_stack([np.ones(due.size), cancels, (1 - cancels) * no_shows, due])
        return floats(parts * self._demand.first_choices[:, None])

    @cached_property
    def _sums_over_time(self) -> tuple[Floats, Floats]:
        """The pairs of product and time at which a rate changes, and the sums from each pair on."""
        rates = self._demand.season_rates
        choices = self._demand.choices
        lengths = np.diff(rates.start)[choices.segment]
        piece = spans(rates.start[choices.segment], lengths)
        option = np.repeat(np.arange(lengths.size), lengths)
        rises = self._by_option[option] * rates.rate[piece, None]
        times = np.append(rates.opens[piece], rates.closes[piece])
        # A complex number sorts as a pair. Each product's sums end at 0, so one series serves all.
        keys = np.tile(choices.product[option], 2) + 1j * times
        order = np.argsort(keys, kind="stable")
        steps = np.vstack([np.zeros(4), np.vstack([rises, -rises])[order]])
        return keys[order], np.cumsum(steps, axis=0)

    @cached_property
    def _sums_by_product(self) -> Floats:
        """A product that nobody is expected to want first takes the mean of all customers."""
        choices = self._demand.choices
        parts = self._by_option * self._demand.season_rates.expected()[choices.segment, None]
        sums = sum_by(choices.product, parts.T, self._usage.products).T
        of_all = parts.sum(axis=0)
        unwanted = sums[:, 0] <= 1e-9
        sums[unwanted] = of_all / of_all[0] if of_all[0] else [1, 0, 0, 0]
        sums[unwanted, 3] = self.due[unwanted]
        return sums

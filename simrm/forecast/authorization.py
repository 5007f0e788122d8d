"""The most bookings that it can be right to hold, which is a resource's authorization level.

It is the static binomial rule (Talluri and van Ryzin, 2004, chapter 4) at its most generous: every
booking held is of the kind least likely to show, and the next is of the kind that pays most.
"""

from typing import NamedTuple

import numpy as np

from simrm.forecast.outlook import Outlook
from simrm.optimize.leg.overbooking import chance_of_filling
from simrm.support.arrays import Floats, Indices, Ints, floats, ints, owners, ratio

# A sale whose takings only equal its risk is made.
_TIE = 1e-9
_LEAST_SHOW_RATE = 0.01


class Extremes(NamedTuple):
    """These are the extremes among the sales that each resource may make.

    `show_rate` is the least chance that a new booking shows, and `takings` the most that a unit
    brings for each that shows. One sale takes from `fewest` to `most` units.
    """

    show_rate: Floats
    takings: Floats
    fewest: Ints
    most: Ints

    @classmethod
    def of(cls, outlook: Outlook) -> "Extremes":
        network, demand = outlook.network, outlook.demand
        choices, orders = demand.choices, demand.orders
        # A row for each segment, and one for each product: its requests that name no segment.
        by_segment, by_product = outlook.attrition, outlook.by_product.over_the_season()
        both = by_segment._replace(
            cancels=np.append(by_segment.cancels, by_product.cancels),
            no_shows=np.append(by_segment.no_shows, by_product.no_shows),
        )
        every = np.arange(network.fares.size)
        row = np.append(choices.segment, by_segment.cancels.size + every)
        product = np.append(ints(choices.product), every)
        law, laws = owners(orders.sizes.start), orders.sizes.start.size - 1

        def of_orders(pick: np.ufunc, values: Floats) -> Floats:
            by_law = _extreme(pick, law, values, laws)
            return np.append(by_law[orders.law[choices.segment]], np.ones(every.size))

        shows = np.maximum((1 - both.cancels) * (1 - both.no_shows), _LEAST_SHOW_RATE)[row]
        price = np.maximum(network.fares, network.ranges.high)[product]
        price *= of_orders(np.maximum, orders.multiplier)
        takings = price * both.kept(network, row, product) - both.unit_costs(network, row, product)
        usage = network.usage.take(product)

        def of_sales(pick: np.ufunc, values: Floats, times: Floats | Ints | int = 1) -> Floats:
            return _extreme(pick, usage.resource, values[usage.product] * times, usage.resources)

        return cls(
            show_rate=of_sales(np.minimum, shows),
            takings=of_sales(np.maximum, takings / shows, 1 / usage.units),
            fewest=ints(
                of_sales(np.minimum, of_orders(np.minimum, orders.sizes.values), usage.units)
            ),
            most=ints(
                of_sales(np.maximum, of_orders(np.maximum, orders.sizes.values), usage.units)
            ),
        )

    def level_by_cost(self, capacity: Ints, costs: Floats, onset: Floats, ceiling: Ints) -> Ints:
        """Return the level past which no sale covers the denied service that it adds."""
        risk = ratio(self.takings, costs, otherwise=np.inf)
        # A party's first units may pay for its last.
        return np.minimum(
            self._fewest_that_fill(capacity, onset, risk, ceiling) + self.most - 1, ceiling
        )

    def level_by_service(self, capacity: Ints, risk: float, onset: Floats, ceiling: Ints) -> Ints:
        """Return the level past which the chance of a denial is above the `risk`."""
        risks = np.full(capacity.size, risk)
        return self._fewest_that_fill(capacity + 1, onset, risks, ceiling + 1) - 1

    def _fewest_that_fill(self, capacity: Ints, onset: Floats, risk: Floats, ceiling: Ints) -> Ints:
        """Bisect for the fewest bookings that fill a capacity with a chance above the `risk`."""
        low, high = np.minimum(capacity, ceiling), ceiling
        while np.any(low < high):
            middle = (low + high) // 2
            # Parties make either tail heavier, so which size goes furthest depends on the risk.
            chances = [
                sum(
                    shares
                    * chance_of_filling(capacity + later, floats(middle), self.show_rate, clump)
                    for later, shares in enumerate(onset.T)
                    if shares.any()
                )
                for clump in (self.fewest, self.most)
            ]
            fills = np.min(chances, axis=0) > risk + _TIE
            low, high = (
                np.where(fills, low, np.minimum(middle + 1, high)),
                np.where(fills, middle, high),
            )
        return ints(low)


def _extreme(pick: np.ufunc, group: Ints | Indices, values: Floats, groups: int) -> Floats:
    """Return each group's least or greatest value; 1 for a group with none."""
    extremes = np.ones(groups)
    extremes[group] = values
    pick.at(extremes, group, values)
    return extremes

"""The world of a scenario: its sellers' supplies, and the customers who will really come."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simrm.demand.absentees import with_absences
from simrm.demand.attrition_by_product import AttritionByProduct
from simrm.demand.custom import CustomDemand
from simrm.demand.in_hand import InHand, opening_of
from simrm.demand.population import Population
from simrm.demand.remarks import remarks_on
from simrm.demand.sampling import Demand
from simrm.demand.views import listed_rivals, view_of
from simrm.engine.supply import Supply, network_on_sale
from simrm.errors import InputError, counted
from simrm.forecast.factor_posterior import USUAL_DOUBT
from simrm.forecast.menu_demand import MenuDemand
from simrm.forecast.outlook import Outlook
from simrm.forecast.price_demand import PriceDemand
from simrm.model.network import Network
from simrm.model.paths import Paths, Sampler
from simrm.model.rates import Rates
from simrm.model.rival_offers import RivalOffers
from simrm.model.sellers import Sellers
from simrm.scenario.schema.belief import Belief
from simrm.scenario.schema.random_quantities import Factor, SharedFactor, Spread
from simrm.scenario.schema.scenario import Scenario
from simrm.scenario.validation import changed
from simrm.support.arrays import ints


class World:
    """A world is a scenario made ready to simulate. No policy sees it.

    Attributes:
        network: The resources and products of all the sellers.
        demand: The law of the customers, as the scenario's segments state it.
        in_hand: The bookings that stand when the season opens, with their true chances to last.
        supplies: Each seller's part.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.network = network = network_on_sale(scenario)
        names = [seller.name for seller in scenario.sellers]
        self.sellers = Sellers.of(names, network, *scenario.owners())
        self.population = Population.of(scenario)
        self.demand = _demand_of(self.population, network, f"{scenario.source}: ")
        self._sampler: Sampler = self.demand
        if scenario.customers:
            self._sampler = CustomDemand(scenario.customers[0], self.population, network)
        by_product = AttritionByProduct(self.demand, network.usage, self.demand.attrition)
        self.in_hand = InHand.of(opening_of(scenario.opening, self.demand, network), by_product)
        self.supplies = [
            Supply.of(
                scenario,
                seller,
                network=network_on_sale(scenario, seller) if names else network,
                opening=self.in_hand_of(seller).opening,
                due=by_product.due[products],
            )
            for seller, products in enumerate(self.sellers.products)
        ]

    def sample(self, seed: int, replications: range) -> Paths:
        """Draw the paths of these replications. The bookings in hand head each one."""
        paths = self.in_hand.lead(self._sampler.sample(seed, replications), seed, replications)
        return with_absences(paths, self.population.no_show_counts, seed, replications)

    def as_believed(self, belief: Belief) -> "World":
        """Return the world that a seller with this belief takes itself to be in."""
        population = Population.of(self.scenario, belief)
        believed = {"segments": population.segments, "demand_factor": _doubted(population)}
        return World(changed(self.scenario, **believed))

    @property
    def footprint(self) -> float:
        """About how many array entries one replication's path takes."""
        return self._sampler.footprint + self.in_hand.opening.bookings

    def in_hand_of(self, seller: int) -> InHand:
        """Return one seller's bookings in hand, by that seller's numbers for products."""
        rows = np.flatnonzero(self.sellers.seller_of[self.in_hand.opening.product] == seller)
        opening = self.in_hand.opening.where(rows)
        product = ints(self.sellers.own_number[opening.product])
        opening = opening._replace(
            number=np.arange(1, rows.size + 1), product=product, first_choice=product
        )
        return InHand(opening, self.in_hand.attrition.take(rows))

    def outlook(
        self, seller: int, belief: Belief | None = None, rivals: RivalOffers | None = None
    ) -> Outlook:
        """Return the demand as a seller can plan on it: the true one, or as a `belief` has it.

        By default its `rivals` ask their listed fares, and never sell out.
        """
        population = Population.of(self.scenario, belief) if belief else self.population
        rivals = rivals or listed_rivals(population, self.network, seller)
        network = self.supplies[seller].network
        outlook = self.outlook_on(population, self.network, seller, network, rivals)
        doubted = replace(population, demand_factor=_doubted(population)) if belief else population
        return replace(outlook, menus=self.menu_demand(doubted, seller, rivals).model)

    def menu_demand(self, population: Population, seller: int, rivals: RivalOffers) -> MenuDemand:
        supply = self.supplies[seller]
        return MenuDemand(
            population,
            whole=self.network,
            seller=seller,
            network=supply.network,
            opening=supply.opening,
            rivals=rivals,
        )

    def outlook_on(
        self,
        population: Population,
        whole: Network,
        seller: int,
        network: Network,
        rivals: RivalOffers | None = None,
    ) -> Outlook:
        """Return a seller's outlook on any population. `network` is its part of the `whole`."""
        is_true = population is self.population
        demand = self.demand
        if not (is_true and population.is_plain):
            place = f"{self.scenario.source}: {'' if is_true else 'forecast.'}"
            demand = _demand_of(view_of(population, whole, seller, rivals), network, place)
        prices = PriceDemand(population, whole=whole, seller=seller, network=network)
        customers = self.scenario.customers
        trains_on_customers = customers and customers[1] and not self.sellers.names
        return Outlook(
            demand,
            network,
            prices=prices.model if network.price_ranges else None,
            trainer=self._sampler if trains_on_customers else None,
        )

    @property
    def remarks(self) -> list[str]:
        """What any answer about this scenario should say of how it was understood."""
        return [*self._on_the_opening(), *remarks_on(self.scenario, self.network)]

    def _on_the_opening(self) -> Iterator[str]:
        books = self.scenario.opening
        if books.count:
            yield from map(self._on_bookings_in_hand, range(len(self.supplies)))
            yield (
                "Revenue, sales and bounds leave out the bookings in hand: they are of what is "
                "sold from then on, less the cost of all denied service. Load factors, yields and "
                "revenue per available unit count them."
            )
            if not books.time:
                yield "The opening has no 'time', so a whole season's demand is still to come."
        elif books.time:
            yield f"The season opens at time {books.time:g}, with no bookings in hand."
        if self.in_hand.cancels.any() and any(entry.made is None for entry in books.bookings):
            yield (
                "Bookings in hand with no time 'made' are taken to be as old as the mean such "
                "booking. Their age decides their chance to cancel."
            )
        if in_use := sum(books.in_use.values()):
            yield f"The capacity on sale leaves out {counted(in_use, 'unit')} already in use."

    def _on_bookings_in_hand(self, seller: int) -> str:
        in_hand = self.in_hand_of(seller)
        opening = in_hand.opening
        who = self.sellers.names[seller] if self.sellers.names else "The season"
        opens = f"{who} opens at time {opening.time:g} with {counted(opening.bookings, 'booking')}"
        if not opening.bookings:
            return f"{opens} in hand."
        value = float(opening.party @ opening.price)
        expected = in_hand.expected_takings(self.supplies[seller].network)
        kept = f", and should bring {expected:,.2f} after refunds" if expected < value else ""
        units = counted(int(opening.party.sum()), "unit")
        return f"{opens} in hand, for {units}. They were sold for {value:,.2f}{kept}."


def _doubted(believed: Population) -> SharedFactor | None:
    """Return a belief's demand factor. One that states none is given the doubt that pace has."""
    if believed.demand_factor or any(segment.demand_factor for segment in believed.segments):
        return believed.demand_factor
    if not believed.in_periods:
        return Factor(lognormal=Spread(cv=USUAL_DOUBT))
    rates = Rates.of([s.steps(believed.horizon) for s in believed.segments]).by_period()
    room = 1 / max(rates.total(rates.edges()).max(initial=0), 1e-9) - 1  # chances stay within 1
    reach = min(USUAL_DOUBT * 3**0.5, room)
    return Factor(uniform=(1 - reach, 1 + reach)) if reach > 0.01 else None


def _demand_of(population: Population, network: Network, place: str) -> Demand:
    try:
        return Demand.of(population, network)
    except InputError as error:
        raise type(error)(f"{place}{error}") from None

"""How a population answers to prices, as a seller who sets them can plan on it."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simrm.demand.arrivals.factors import Factors
from simrm.demand.attrition import Attrition
from simrm.demand.lists import choices_of
from simrm.demand.orders import Orders
from simrm.demand.population import Population
from simrm.demand.screening import Screen, willingness_of
from simrm.demand.valuations import sensitivities
from simrm.demand.views import View
from simrm.model.choice_model import ChoiceModel
from simrm.model.choices import Choices
from simrm.model.network import Network
from simrm.model.rates import Rates
from simrm.model.rival_offers import NEVER_SOLD_OUT
from simrm.optimize.pricing.price_model import PriceModel
from simrm.scenario.schema.willingness import PayLaw
from simrm.scenario.validation import changed
from simrm.support.arrays import Floats, floats, indices, ints, ratio, starts, sum_by
from simrm.support.budget import afford
from simrm.support.caching import cached_property

_ON_FIRST_CHOICES = (
    "lists of several products: plans on each customer's first choice at the listed fares, as if "
    "none would switch"
)
_ON_THE_BEST_OFFER = "logit with will_pay: plans as if one who cannot afford the best offer left"
_LOCAL = "segments that choose among the same products: finds a local optimum of the prices"


class _Part(NamedTuple):
    """A part is some customers of the segment `origin`, while one law and one offer hold.

    Unless there is a weight of `no_purchase`, they want one product.
    """

    origin: int
    times: Floats
    rates: Floats
    weights: dict[int, float]
    no_purchase: float | None
    law: PayLaw | None


class PriceDemand:
    """This class makes a seller's price models from a population.

    `whole` is the network of all the sellers, and `network` is that of the `seller`.
    """

    def __init__(
        self, population: Population, *, whole: Network, seller: int, network: Network
    ) -> None:
        self._population = population
        self._whole = whole
        self._seller = seller
        self._network = network
        # By product of the whole network: whether this seller has it, and its number for it.
        self._is_sold_here = population.seller_of == seller
        self._number_here = np.cumsum(self._is_sold_here) - 1
        self._models: dict[float, PriceModel] = {}

    def model(self, show_rate: float = 0.0) -> PriceModel:
        """Return the model of the bookings that last, counted as by `Outlook.net`.

        With no `show_rate`, a booking lasts if it is not cancelled.
        """
        if show_rate not in self._models:
            self._models[show_rate] = self._new_model(show_rate)
        return self._models[show_rate]

    @cached_property
    def simplifications(self) -> list[str]:
        """How the models differ from the customers' own behaviour."""
        choices = self._choices
        several = np.diff(choices.start) > 1
        pays = np.array([bool(s.will_pay) for s in self._population.segments], np.bool_)
        applies = {
            _ON_FIRST_CHOICES: (several & ~choices.logit).any(),
            _ON_THE_BEST_OFFER: (several & choices.logit & pays).any(),
            NEVER_SOLD_OUT: self._population.has_rivals,
        }
        return [note for note, holds in applies.items() if holds]

    @cached_property
    def _choices(self) -> Choices:
        return choices_of(self._population, self._whole)

    @cached_property
    def _view(self) -> View:
        """The customers' lists, whatever they would pay."""
        segments = tuple(changed(segment, will_pay=None) for segment in self._population.segments)
        return View(replace(self._population, segments=segments), self._whole, self._seller)

    @cached_property
    def _parts(self) -> list[_Part]:
        screen = Screen.of(self._population)
        numbers = range(len(self._population.segments))
        return [part for number in numbers for part in self._cut(number, screen)]

    def _cut(self, number: int, screen: Screen) -> Iterator[_Part]:
        """Cut a segment wherever a product closes, or what its customers will pay changes.

        Clipping the times of its rates to a part leaves the steps outside that part no length.
        """
        population = self._population
        segment = population.segments[number]
        options = slice(*self._choices.start[number : number + 2])
        products = self._choices.product[options]
        closes = screen.due[number] - screen.advance[products]
        laws: Sequence[tuple[float, PayLaw | None]] = segment.pay_laws or [(0.0, None)]
        changes = floats([*closes, *(time for time, _ in laws)])
        changes = np.ceil(changes) if population.in_periods else changes
        edges = np.unique(np.clip([*changes, np.inf], 0, population.horizon))
        by_first_choice = (
            None if segment.logit or products.size == 1 else self._by_first_choice(number)
        )
        afford("the demand that prices are planned on", 300.0 * edges.size * products.size)
        for since, until in itertools.pairwise(edges.tolist()):
            law = [law for time, law in laws if time <= since][-1]
            if by_first_choice is not None:  # the view has dropped closed products already
                for product, (times, rates) in by_first_choice.items():
                    yield _Part(number, times.clip(since, until), rates, {product: 1.0}, None, law)
                continue
            weights = self._choices.weight[options] * (since < closes)
            offered = self._is_sold_here[products] & (weights > 0)
            if not offered.any():
                continue
            leaving = self._choices.no_purchase[number] + weights[~offered].sum()
            numbers = self._number_here[products[offered]].tolist()
            times, rates = map(floats, segment.steps(population.horizon))
            yield _Part(
                origin=number,
                times=times.clip(since, until),
                rates=rates,
                weights=dict(zip(numbers, weights[offered].tolist(), strict=True)),
                no_purchase=leaving if segment.logit else None,
                law=law,
            )

    def _by_first_choice(self, number: int) -> dict[int, tuple[Floats, Floats]]:
        """Return the times and rates of those who rank each of the seller's products first."""
        by_first_choice: dict[int, tuple[Floats, Floats]] = {}
        for plain in self._view.segments(number):
            product = int(self._number_here[self._whole.product(plain.products[0])])
            times, rates = map(floats, plain.steps(self._population.horizon))
            by_first_choice[product] = times, rates + by_first_choice.get(product, (times, 0))[1]
        return by_first_choice

    def _new_model(self, show_rate: float) -> PriceModel:
        population, network, parts = self._population, self._network, self._parts
        origin = ints([part.origin for part in parts])
        orders = Orders.of(population.segments)
        attrition = Attrition.of(population)
        lasting = np.maximum(attrition.lasting(show_rate), 1e-3)
        units = orders.size_moment(1)
        rates = Rates.of([(part.times.tolist(), part.rates.tolist()) for part in parts])
        rates = (rates.by_period() if population.in_periods else rates).since(population.opens)
        factors = Factors.of(population)
        rates = rates.times((factors.moment(1) * units * lasting)[origin])
        choices = Choices(
            start=starts([len(part.weights) for part in parts]),
            product=indices([product for part in parts for product in part.weights]),
            weight=floats([weight for part in parts for weight in part.weights.values()]),
            logit=np.array([part.no_purchase is not None for part in parts], np.bool_),
            no_purchase=floats([part.no_purchase or 0 for part in parts]),
        )

        # What a unit that lasts brings, as a share of the price asked: by option, then by product.
        fares_a_party = orders.sizes.expect(orders.sizes.values * orders.multiplier)[orders.law]
        paid = fares_a_party / units
        segment = origin[choices.segment]
        brings = attrition.kept(network, segment, ints(choices.product)) * (paid / lasting)[segment]
        weight = (rates.expected() + 1e-9)[choices.segment]
        total, brought = sum_by(choices.product, [weight, weight * brings], network.fares.size)
        worth = np.round(ratio(brought, total), 12)  # so that a whole share is exactly 1
        costs = attrition.unit_costs(network, segment, ints(choices.product)) / lasting[segment]
        spent = sum_by(choices.product, weight * costs, network.fares.size)

        model = PriceModel(
            at_fares=ChoiceModel(
                choices=choices,
                usage=network.usage,
                fares=network.fares,
                rates=rates,
                horizon=population.horizon,
                # Units of a party come one by one here, so a period could hold several.
                in_periods=population.in_periods and not orders.has_parties,
                opens=population.opens,
            ),
            sensitivity=floats(sensitivities(population.segments)[origin]),
            willingness=willingness_of([[(0.0, part.law)] for part in parts]),
            worth=floats(np.maximum(worth, 1e-9)),
            ranges=network.ranges,
            notes=list(self.simplifications),
            factor_column=ints(factors.column[origin]),
            unit_costs=np.round(ratio(spent, total, otherwise=network.unit_costs), 9),
        )
        model.notes.extend([_LOCAL] if model.is_mixed.any() else [])
        return model

"""A scenario as a seller who sets prices can plan on it."""

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simrm.demand.arrivals.factors import Factors
from simrm.demand.attrition import Attrition
from simrm.demand.lists import choices_of
from simrm.demand.orders import Orders
from simrm.demand.screening import Screen, willingness_of
from simrm.demand.valuations import sensitivities
from simrm.demand.views import View
from simrm.model.choice_model import ChoiceModel
from simrm.model.choices import Choices
from simrm.model.network import Network
from simrm.model.rates import Rates
from simrm.optimize.pricing.price_model import PriceModel
from simrm.scenario.schema.scenario import Scenario
from simrm.scenario.schema.willingness import PayLaw
from simrm.support.arrays import Floats, floats, indices, ints, starts, sum_by
from simrm.support.budget import afford

_ON_FIRST_CHOICES = (
    "lists of several products: plans on each customer's first choice at the listed fares, as if "
    "none would switch"
)
_ON_LISTED_RIVALS = "rivals: takes them to ask their listed fares, and never to sell out"
_ON_ONE_SCREEN = "logit with will_pay: plans as if one who cannot afford the best offer left"
_LOCAL = "segments that choose among the same products: finds a local optimum of the prices"


class _Part(NamedTuple):
    """Some customers of the scenario's segment `origin`, while one law and one offer hold.

    Unless there is a weight of `no_purchase`, they want one product.
    """

    origin: int
    times: Floats
    rates: Floats
    weights: dict[int, float]
    no_purchase: float | None
    law: PayLaw | None


class PriceDemand:
    """It is `exact` if the model is the customers' own behaviour, with nothing simplified."""

    def __init__(self, scenario: Scenario, seller: int = 0) -> None:
        self._scenario = scenario
        self._seller = seller
        self._whole = scenario.network()
        self._is_own = scenario.owners()[1] == seller
        self._number = np.cumsum(self._is_own) - 1
        self._choices = choices_of(scenario, scenario.segments, self._whole)
        self._screen = Screen.of(scenario, scenario.segments)
        self._parts = [
            part for number in range(len(scenario.segments)) for part in self._cut(number)
        ]
        several = np.diff(self._choices.start) > 1
        pays = np.array([bool(own.will_pay) for own in scenario.segments], np.bool_)
        holds = {
            _ON_FIRST_CHOICES: (several & ~self._choices.logit).any(),
            _ON_ONE_SCREEN: (several & self._choices.logit & pays).any(),
            _ON_LISTED_RIVALS: len(scenario.sellers) > 1,
        }
        self._notes = [note for note, found in holds.items() if found]
        self.exact = not self._notes

    @cached_property
    def _view(self) -> View:
        segments = tuple(
            own.model_copy(update={"will_pay": None}) for own in self._scenario.segments
        )
        return View(self._scenario.model_copy(update={"segments": segments}), self._seller)

    def _cut(self, number: int) -> Iterator[_Part]:
        scenario = self._scenario
        segment = scenario.segments[number]
        options = slice(*self._choices.start[number : number + 2])
        products = self._choices.product[options]
        closes = self._screen.due[number] - self._screen.advance[products]
        laws: Sequence[tuple[float, PayLaw | None]] = segment.pay_laws or [(0.0, None)]
        changes = floats([*closes, *(time for time, _ in laws)])
        changes = np.ceil(changes) if scenario.arrivals == "periods" else changes
        edges = np.unique(np.clip([*changes, np.inf], 0, scenario.horizon))
        heads = None if segment.logit or products.size == 1 else self._heads(number)
        afford("the demand that prices are planned on", 300.0 * edges.size * products.size)
        for since, until in itertools.pairwise(edges.tolist()):
            law = [own for time, own in laws if time <= since][-1]
            if heads is not None:
                for product, (times, rates) in heads.items():
                    yield _Part(number, times.clip(since, until), rates, {product: 1.0}, None, law)
                continue
            weights = self._choices.weight[options] * (since < closes)
            ours = self._is_own[products] & (weights > 0)
            leaving = self._choices.no_purchase[number] + weights[~ours].sum()
            own = dict(
                zip(self._number[products[ours]].tolist(), weights[ours].tolist(), strict=True)
            )
            times, rates = map(floats, segment.steps(scenario.horizon))
            if own:
                yield _Part(
                    number,
                    times.clip(since, until),
                    rates,
                    own,
                    leaving if segment.logit else None,
                    law,
                )

    def _heads(self, number: int) -> dict[int, tuple[Floats, Floats]]:
        """The times and rates of those who rank each of the seller's products first."""
        heads: dict[int, tuple[Floats, Floats]] = {}
        for case in self._view.segments(number):
            product = int(self._number[self._whole.product(case.products[0])])
            times, rates = map(floats, case.steps(self._scenario.horizon))
            heads[product] = times, rates + heads.get(product, (times, 0))[1]
        return heads

    def model(self, network: Network, show_rate: float = 0.0) -> PriceModel:
        """Of the bookings that last, counted as by `Outlook.net`; for the seller's `network`."""
        scenario = self._scenario
        parts = self._parts
        origin = ints([part.origin for part in parts])
        orders = Orders.of(scenario.segments)
        attrition = Attrition.of(scenario)
        lasts = np.maximum(
            (1 - attrition.cancels) * ((1 - attrition.no_shows) / show_rate if show_rate else 1),
            1e-3,
        )
        units = orders.size_moment(1)
        rates = Rates.of([(part.times.tolist(), part.rates.tolist()) for part in parts])
        in_periods = scenario.arrivals == "periods"
        rates = (rates.by_period() if in_periods else rates).times(
            (Factors.of(scenario).moment(1) * units * lasts)[origin]
        )
        choices = Choices(
            starts([len(part.weights) for part in parts]),
            indices([product for part in parts for product in part.weights]),
            floats([weight for part in parts for weight in part.weights.values()]),
            np.array([part.no_purchase is not None for part in parts], np.bool_),
            floats([part.no_purchase or 0 for part in parts]),
        )
        paid = orders.sizes.expect(orders.sizes.values * orders.multiplier)[orders.law] / units
        of = origin[choices.segment]
        each = attrition.kept(network, of, ints(choices.product)) * (paid / lasts)[of]
        weight = (rates.expected() + 1e-9)[choices.segment]
        total, earned = sum_by(choices.product, [weight, weight * each], network.fares.size)
        worth = np.round(np.divide(earned, total, out=np.ones(total.size), where=total > 0), 12)
        model = PriceModel(
            ChoiceModel(
                choices,
                network.usage,
                network.fares,
                rates,
                scenario.horizon,
                in_periods and not orders.has_parties,
            ),
            floats(sensitivities(scenario.segments)[origin]),
            willingness_of([[(0.0, part.law)] for part in parts]),
            floats(np.maximum(worth, 1e-9)),
            network.ranges,
            list(self._notes),
        )
        model.notes.extend([_LOCAL] if model.is_mixed.any() else [])
        return model

"""A scenario made ready to simulate."""

import bisect
import copy
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from simrm.demand.custom import CustomDemand
from simrm.demand.differences import differences
from simrm.demand.price_remarks import price_remarks
from simrm.demand.sampling import Demand
from simrm.demand.views import is_plain, is_sampled, own_supply, view_of
from simrm.errors import InputError, UnsupportedError, counted, quote
from simrm.forecast.forecast import Forecast
from simrm.forecast.outlook import Outlook
from simrm.model.features import Feature
from simrm.model.network import Network
from simrm.model.paths import Sampler
from simrm.model.sellers import Sellers
from simrm.scenario.overview import what_ifs
from simrm.scenario.schema.scenario import Scenario
from simrm.scenario.schema.segment import Segment
from simrm.support.arrays import Floats, floats

_NO_ADVERSARY = (Feature.DEMAND_FACTORS, Feature.CHOICE, Feature.ATTRITION, Feature.GENERATED)


_ON_OWN_CUSTOMERS = (
    "rivals: plans on the customers who rank its own products first, as if none came or went"
)
_ON_A_SAMPLE = "customers who weigh disutilities: plans on a sample of their lists"
_ON_ONE_FACTOR = "correlated counts: plans on one factor that all demand shares"


class Model:
    """One seller's network and `outlooks`, and the `demand` that all customers are drawn from.

    There is one outlook, unless the scenario has dated forecasts; each holds from its time.
    `truth` is the forecast that would be right; bounds are computed from it. `trainer` draws
    training paths, if the forecast does not. With `sellers`, `scenario` is this one's part of the
    `whole`. A seller that is `blind` is told nothing of demand, since it will learn.
    """

    def __init__(
        self,
        scenario: Scenario,
        seller: int = 0,
        beside: "Model | None" = None,
        blind: bool = False,
    ) -> None:
        self.whole = scenario
        self.seller = seller
        self.sellers: Sellers = (
            beside.sellers
            if beside
            else Sellers.of(
                [own.name for own in scenario.sellers], scenario.network(), *scenario.owners()
            )
        )
        self.scenario = own_supply(scenario, seller) if scenario.sellers else scenario
        self.network = self.scenario.network() if scenario.sellers else self.sellers.network
        self.drawn: Demand = (
            beside.drawn if beside else self._demand(scenario, self.sellers.network, "")
        )
        self.demand: Sampler = beside.demand if beside else self._sampler()
        belief = (scenario.sellers and scenario.sellers[seller].forecast) or scenario.forecast
        self.may_be_wrong = belief is not None
        self.is_dated = bool(scenario.dated_forecasts)
        self.is_plain = is_plain(scenario)
        self.true_outlook = self._outlook(own_supply(scenario, seller) if blind else scenario, "")
        self.truth = self.true_outlook.gross
        believed = (
            scenario.model_copy(update={"forecast": belief}).as_forecast() if belief else None
        )
        beliefs: Mapping[float, Scenario | None] = scenario.dated_forecasts or {0.0: believed}
        self.outlook_times = list(beliefs)
        self.outlooks = [
            self._outlook(own, "forecast.") if own else self.true_outlook
            for own in beliefs.values()
        ]
        self.outlook = self.outlooks[0]
        self.true_features = self._true_features()
        believed_features = {f for outlook in self.outlooks for f in self._features(outlook.demand)}
        self.believed_features = [f for f in Feature if f in believed_features]
        trains = scenario.customers and scenario.customers[1] and not scenario.sellers
        self.trainer = self.demand if trains else None
        if scenario.adversary:
            self._check_adversary(self.drawn)
        own_segments = belief and belief.segments is not None
        self.knows_segments = self.is_plain and not (
            own_segments or scenario.customers or self.is_dated
        )

    @classmethod
    def of_each(cls, scenario: Scenario) -> list["Model"]:
        """One for each seller. Those that learn are blind, if they need know nothing of any
        segment."""
        needed = any(own.due or own.cancels or own.no_shows for own in scenario.segments)
        needed = needed or bool(scenario.cancels or scenario.no_shows)
        blind = (
            bool(scenario.learning and (scenario.sellers or is_sampled(scenario))) and not needed
        )
        first = cls(scenario, blind=blind)
        return [
            first,
            *(cls(scenario, number, first, blind) for number in range(1, len(scenario.sellers))),
        ]

    def _sampler(self) -> Sampler:
        scenario = self.whole
        if not scenario.customers:
            return self.drawn
        advance = floats([product.advance_purchase for product in scenario.products])
        return CustomDemand(scenario.customers[0], self.sellers.network, scenario.horizon, advance)

    def _outlook(self, scenario: Scenario, place: str) -> Outlook:
        if scenario is self.whole and self.is_plain:
            return Outlook(scenario, self.drawn, self.network)
        view = view_of(scenario, self.seller if scenario.sellers else 0)
        network = view.network() if self.is_dated else self.network
        priced = (
            (scenario, self.seller) if network.price_ranges and not self.whole.learning else None
        )
        return Outlook(view, self._demand(view, network, place), network, priced)

    def _true_features(self) -> list[Feature]:
        found = set(self._features(self.true_outlook.demand))
        if self.drawn.has_count_laws:
            found.add(Feature.COUNT_LAWS)
        if self.whole.customers:
            found.add(Feature.GENERATED)
        return [feature for feature in Feature if feature in found]

    @property
    def is_sampled(self) -> bool:
        """Whether even the true outlook is only close to what will come."""
        return bool(self.whole.sellers) or is_sampled(self.whole)

    @property
    def view_notes(self) -> list[str]:
        """What a policy that plans must simplify, before it simplifies anything of its own."""
        segments = self.whole.segments
        kept = sum(own.count != "poisson" for own in self.true_outlook.believed.segments)
        holds = {
            _ON_OWN_CUSTOMERS: len(self.whole.sellers) > 1,
            _ON_A_SAMPLE: any(own.cheapest for own in segments),
            _ON_ONE_FACTOR: any(own.count == "correlated" for own in segments),
            "count laws that are screened or shared: plans on Poisson "
            "arrivals": not self.whole.sellers
            and kept < sum(own.count not in ("poisson", "correlated") for own in segments),
        }
        return [
            note for note, found in holds.items() if found and self.true_outlook.demand.requests
        ]

    @cached_property
    def closes(self) -> Floats:
        """When advance purchase takes each product off sale."""
        advance = floats([product.advance_purchase for product in self.scenario.products])
        return np.where(advance > 0, self.true_outlook.due_by_product - advance, np.inf)

    @property
    def remarks(self) -> list[str]:
        """What any answer about this scenario should say of how it was understood."""
        scenario = self.whole
        true = [] if scenario.customers else differences(scenario)
        own_laws = scenario.forecast and scenario.forecast.given(
            "count", "segments", "demand_factor"
        )
        believed = differences(scenario.as_forecast()) if own_laws else []
        forecast = [f"In the forecast, {own}" for own in believed if own not in true]
        asked = {own.market for own in scenario.segments if not own.products}
        if asked and (unasked := [name for name in scenario.markets if name not in asked]):
            listed = {name for own in scenario.segments for name in own.products}
            idle = [name for name in unasked if listed.isdisjoint(scenario.markets[name])]
            true += (
                [f"No segment considers {counted(len(idle), 'market')}, such as {quote(idle[0])}."]
                if idle
                else []
            )
        return [
            *what_ifs(scenario),
            *filter(None, [scenario.caveat]),
            *true,
            *forecast,
            *price_remarks(scenario, self.sellers.network),
        ]

    def outlook_at(self, time: float) -> Outlook:
        return self.outlooks[bisect.bisect_right(self.outlook_times, time) - 1]

    @property
    def forecast(self) -> Forecast:
        """What a policy that does not overbook believes when sales open."""
        return self.outlook.net()

    @property
    def expects_attrition(self) -> bool:
        return Feature.ATTRITION in self.believed_features

    @property
    def show_rate(self) -> float:
        """That of the unit in which overbooking counts: a usual booking that stands."""
        return self.outlooks[-1].show_rate

    def _check_adversary(self, demand: Demand) -> None:
        obstacles = [str(feature) for feature in self.true_features if feature in _NO_ADVERSARY]
        if demand.orders.splits.any():
            obstacles.append("parties that split")
        if not self.is_plain:
            obstacles.append("sellers, advance purchase, prices or will_pay")
        if not demand.in_periods:
            obstacles.append("continuous time; use 'arrivals: periods'")
        if obstacles:
            raise UnsupportedError(f"{self.scenario.source}: adversary: not with {obstacles[0]}")

    def believing(self, edges: Floats, demand: Floats) -> "Model":
        """With a forecast of the units that last, by interval between `edges` and product."""
        products = np.arange(self.network.fares.size)
        cancels, no_shows, *_ = self.outlook.of_requests(products, np.full(products.size, -1.0))
        rates = demand / np.diff(edges)[:, None] / (1 - cancels)
        if self.scenario.arrivals == "periods":
            rates /= np.maximum(rates.sum(axis=1), 1)[:, None]
        segments = tuple(
            Segment.model_construct(
                wants=name,
                rate=dict(zip(edges.tolist(), rates[:, j].tolist(), strict=False)),
                cancels=cancels[j],
                no_shows=no_shows[j],
            )
            for j, name in enumerate(self.network.products)
        )
        scenario = self.true_outlook.believed.model_copy(
            update={"segments": segments, "demand_factor": None}
        )
        model = copy.copy(self)
        model.outlook = Outlook(scenario, Demand(scenario, self.network), self.network)
        model.outlooks = [model.outlook]
        model.believed_features = self._features(model.outlook.demand)
        model.trainer = None
        model.knows_segments = False
        return model

    @property
    def features(self) -> list[Feature]:
        return [f for f in Feature if f in self.true_features or f in self.believed_features]

    def _demand(self, scenario: Scenario, network: Network, place: str) -> Demand:
        try:
            return Demand(scenario, network)
        except InputError as error:
            raise type(error)(f"{scenario.source}: {place}{error}") from None

    def _features(self, demand: Demand) -> list[Feature]:
        usage = self.network.usage
        present = {
            Feature.CONNECTIONS: np.diff(usage.start).max() > 1,
            Feature.MULTI_UNIT: usage.units.max() > 1,
            Feature.PARTIES: demand.orders.has_parties,
            Feature.OWN_FARES: demand.orders.has_own_fares,
            Feature.DEMAND_FACTORS: demand.factors.random,
            Feature.COUNT_LAWS: demand.has_count_laws,
            Feature.ATTRITION: demand.attrition.any,
            Feature.CHOICE: not demand.choices.independent,
        }
        return [feature for feature, found in present.items() if found]

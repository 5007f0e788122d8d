"""A scenario made ready to simulate."""

import bisect
import copy

import numpy as np

from simrm.demand.custom import CustomDemand
from simrm.demand.differences import differences
from simrm.demand.sampling import Demand
from simrm.errors import InputError, UnsupportedError
from simrm.forecast.forecast import Forecast
from simrm.forecast.outlook import Outlook
from simrm.model.paths import Sampler
from simrm.policy.features import Feature
from simrm.scenario.schema.scenario import Scenario
from simrm.scenario.schema.segment import Segment
from simrm.support.arrays import Floats

_NO_ADVERSARY = (Feature.DEMAND_FACTORS, Feature.CHOICE, Feature.ATTRITION, Feature.GENERATED)


class Model:
    """The network, the `demand` that customers are drawn from, and the seller's `outlooks`.

    There is one outlook, unless the scenario has dated forecasts; each holds from its time.
    `truth` is the forecast that would be right; bounds are computed from it. `trainer` draws
    training paths, if the forecast does not.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.network = scenario.network()
        true = self._demand(scenario, "")
        self.is_dated = bool(scenario.dated_forecasts)
        self.true_outlook = Outlook(scenario, true, self.network)
        self.truth = self.true_outlook.gross
        beliefs = scenario.dated_forecasts or {0.0: scenario.as_forecast()}
        self.outlook_times = list(beliefs)
        self.outlooks = [
            self.true_outlook
            if believed is scenario
            else Outlook(believed, self._demand(believed, "forecast."), believed.network())
            for believed in beliefs.values()
        ]
        self.outlook = self.outlooks[0]
        self.demand: Sampler = true
        self.true_features = self._features(true)
        believed_features = {f for outlook in self.outlooks for f in self._features(outlook.demand)}
        self.believed_features = [f for f in Feature if f in believed_features]
        self.trainer: Sampler | None = None
        if scenario.customers:
            generator, train = scenario.customers
            self.demand = CustomDemand(generator, self.network, scenario.horizon)
            self.true_features = [*self.true_features, Feature.GENERATED]
            self.trainer = self.demand if train else None
        if scenario.adversary:
            self._check_adversary(true)
        own_segments = scenario.forecast and scenario.forecast.segments is not None
        self.knows_segments = not (own_segments or scenario.customers or self.is_dated)

    @property
    def remarks(self) -> list[str]:
        """What any answer about this scenario should say of how it was understood."""
        scenario = self.scenario
        true = [] if scenario.customers else differences(scenario)
        own_laws = scenario.forecast and scenario.forecast.given(
            "count", "segments", "demand_factor"
        )
        believed = differences(scenario.as_forecast()) if own_laws else []
        forecast = [f"In the forecast, {own}" for own in believed if own not in true]
        return [*filter(None, [scenario.caveat]), *true, *forecast]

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
        scenario = self.scenario.model_copy(update={"segments": segments, "demand_factor": None})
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

    def _demand(self, scenario: Scenario, place: str) -> Demand:
        try:
            return Demand(scenario, self.network)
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

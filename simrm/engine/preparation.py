"""A scenario made ready to simulate."""

import copy

import numpy as np

from simrm.demand.custom import CustomDemand
from simrm.demand.sampling import Demand
from simrm.errors import InputError, UnsupportedError
from simrm.forecast.forecast import Forecast
from simrm.model.paths import Sampler
from simrm.policy.features import Feature
from simrm.scenario.schema.scenario import Scenario
from simrm.scenario.schema.segment import Segment
from simrm.support.arrays import Floats

_NO_ADVERSARY = (Feature.DEMAND_FACTORS, Feature.CHOICE, Feature.ATTRITION, Feature.GENERATED)


class Model:
    """The network, the `demand` that customers are drawn from, and the `forecast` policies see.

    The forecast is of net demand; `attrition` is what policies believe of it, by product.
    `truth` is the forecast that would be right; bounds are computed from it.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.network = scenario.network()
        true = self._demand(scenario, "")
        believed = scenario.as_forecast()
        gross = self._demand(believed, "forecast.") if scenario.forecast else true
        planned = self._demand(believed.net(), "forecast.") if gross.attrition.any else gross
        self.demand: Sampler = true
        self.true_features = self._features(true)
        self.believed_features = self._features(gross)
        trainer = None
        if scenario.customers:
            generator, train = scenario.customers
            self.demand = CustomDemand(generator, self.network, scenario.horizon)
            self.true_features = [*self.true_features, Feature.GENERATED]
            trainer = self.demand if train else None
        if scenario.adversary:
            self._check_adversary(true)
        self.forecast = Forecast(planned, self.network, trainer)
        self.truth = self.forecast if planned is true else Forecast(true, self.network)
        self.attrition = (
            self.truth if gross is true else Forecast(gross, self.network)
        ).attrition_by_product()

    def _check_adversary(self, demand: Demand) -> None:
        obstacles = [str(feature) for feature in self.true_features if feature in _NO_ADVERSARY]
        if demand.orders.splits.any():
            obstacles.append("parties that split")
        if not demand.in_periods:
            obstacles.append("continuous time; use 'arrivals: periods'")
        if obstacles:
            raise UnsupportedError(f"{self.scenario.source}: adversary: not with {obstacles[0]}")

    def believing(self, edges: Floats, demand: Floats) -> "Model":
        """With a forecast of independent requests, by interval between `edges` and product."""
        rates = demand / np.diff(edges)[:, None]
        if self.scenario.arrivals == "periods":
            rates /= np.maximum(rates.sum(axis=1), 1)[:, None]
        segments = tuple(
            Segment.model_construct(wants=name, rate=dict(zip(edges.tolist(), own, strict=False)))
            for name, own in zip(self.network.products, rates.T.tolist(), strict=True)
        )
        scenario = self.scenario.model_copy(
            update={"segments": segments, "demand_factor": None, "cancels": 0, "no_shows": 0}
        )
        model = copy.copy(self)
        believed = Demand(scenario, self.network)
        model.forecast = Forecast(believed, self.network)
        model.believed_features = self._features(believed)
        return model

    @property
    def features(self) -> list[Feature]:
        return [f for f in Feature if f in self.true_features or f in self.believed_features]

    def _demand(self, scenario: Scenario, place: str) -> Demand:
        try:
            return Demand(scenario, self.network)
        except InputError as error:
            raise InputError(f"{scenario.source}: {place}{error}") from None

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

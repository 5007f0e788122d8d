"""A scenario made ready to simulate."""

import enum

import numpy as np

from simrm.demand.custom import CustomDemand
from simrm.demand.forecast import Forecast
from simrm.demand.model import Demand
from simrm.demand.paths import Sampler
from simrm.errors import InputError
from simrm.scenario.schema import Scenario


class Feature(enum.StrEnum):
    """What a scenario may have that not every method handles exactly."""

    CONNECTIONS = "products on several resources"
    MULTI_UNIT = "products that take several units"
    PARTIES = "parties"
    OWN_FARES = "random fares"
    DEMAND_FACTORS = "random demand factors"
    COUNT_LAWS = "counts that are not Poisson"
    CHOICE = "customer choice"
    GENERATED = "customers from a generator"


class Model:
    """The network, the `demand` that customers are drawn from, and the `forecast` policies see.

    `truth` is the forecast that would be right; bounds are computed from it.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.network = scenario, scenario.network()
        true = self._demand(scenario, "")
        believed = self._demand(scenario.as_forecast(), "forecast.") if scenario.forecast else true
        self.demand: Sampler = true
        self.true_features, self.believed_features = self._features(true), self._features(believed)
        trainer = None
        if scenario.customers:
            generator, train = scenario.customers
            self.demand = CustomDemand(generator, self.network, scenario.horizon)
            self.true_features = [*self.true_features, Feature.GENERATED]
            trainer = self.demand if train else None
        self.forecast = Forecast(believed, self.network, trainer)
        self.truth = Forecast(true, self.network) if scenario.forecast else self.forecast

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
            Feature.CHOICE: not demand.choices.independent,
        }
        return [feature for feature, found in present.items() if found]

"""A scenario made ready to simulate."""

import enum

import numpy as np

from simrm.demand.forecast import Forecast
from simrm.demand.model import Demand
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


class Model:
    """The network, the demand that customers are drawn from, and the forecast that policies see."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.network = scenario.network()
        try:
            self.demand = Demand(scenario, self.network)
        except InputError as error:
            raise InputError(f"{scenario.source}: {error}") from None
        self.forecast = Forecast(self.demand, self.network)

    @property
    def features(self) -> list[Feature]:
        usage, demand = self.network.usage, self.demand
        present = {
            Feature.CONNECTIONS: np.diff(usage.start).max() > 1,
            Feature.MULTI_UNIT: usage.units.max() > 1,
            Feature.PARTIES: demand.orders.has_parties,
            Feature.OWN_FARES: demand.orders.has_own_fares,
            Feature.DEMAND_FACTORS: demand.factors.random,
            Feature.COUNT_LAWS: any(s.count != "poisson" for s in self.scenario.segments),
        }
        return [feature for feature, found in present.items() if found]

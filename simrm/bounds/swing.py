"""How far a rare season could move a difference in revenue."""

import numpy as np

from simrm.engine.preparation import Model
from simrm.scenario.schema.scenario import Scenario
from simrm.support.arrays import sum_by

# A Poisson count strays further than this many standard deviations in one season of 15,000.
_DEVIATIONS = 4


def swing(model: Model) -> float:
    """What the customers are worth by whom a season could differ from the mean one.

    It is never more than a full house at the highest prices.
    """
    demand = model.true_outlook.demand
    network = model.network
    choices = demand.choices
    orders = demand.orders
    factors = demand.factors
    fare = np.zeros(choices.logit.size)
    np.maximum.at(fare, choices.segment, network.fares[choices.product])
    paid = orders.sizes.values * orders.multiplier
    customers = demand.rates.expected()
    worth = customers * fare * orders.sizes.expect(paid)[orders.law]
    deviations = np.abs(factors.shared - factors.states.probabilities @ factors.shared)
    together = np.max(deviations @ sum_by(factors.column, worth, deviations.shape[1]))
    shared_peak = factors.shared.max(axis=0)[factors.column]
    own_peak = factors.largest() / np.maximum(shared_peak, 1e-300) * demand.count_peaks
    is_own = (np.diff(factors.own.start)[factors.own_law] > 1) | (demand.count_peaks > 1)
    alone = np.max(worth * shared_peak * np.maximum(own_peak - 1, 1) * is_own, initial=0)
    squares = customers * factors.largest() @ (fare**2 * orders.sizes.expect(paid**2)[orders.law])
    one_order = fare.max(initial=0) * paid.max(initial=0)
    by_demand = together + alone + _DEVIATIONS * np.sqrt(squares) + one_order

    usage = network.usage
    per_unit = np.zeros(usage.resources)
    size = usage.cost(np.ones(usage.resources))
    np.maximum.at(per_unit, usage.resource, (network.fares / size)[usage.product])
    full_house = network.capacity @ per_unit * orders.multiplier.max(initial=1)
    return float(
        full_house if model.scenario.customers or model.is_sampled else min(by_demand, full_house)
    )


def rarest_state(scenario: Scenario) -> float:
    """The least chance that the scenario gives to a listed value of a demand factor."""
    chances = [1.0]
    for law in (scenario.demand_factor, *(own.demand_factor for own in scenario.segments)):
        weights = [state.weight for state in law] if isinstance(law, tuple) else law and law.weights
        if weights:
            chances.append(min(filter(None, weights)) / sum(weights))
    return min(chances)

"""How far a rare season could move a difference in revenue."""

import numpy as np

from simrm.demand.sampling import Demand
from simrm.engine.truth import Truth
from simrm.scenario.schema.scenario import Scenario
from simrm.support.arrays import Floats, sum_by

# A Poisson count strays further than this many standard deviations in one season of 15,000.
_DEVIATIONS = 4


def swing(truth: Truth) -> float:
    """Return what the customers are worth by whom a season could differ from the mean one.

    It is never more than a full house at the highest prices.
    """
    network = truth.network
    demand = truth.world.demand if truth.is_sampled else truth.outlook.demand
    usage = network.usage
    per_unit = np.zeros(usage.resources)
    size = usage.cost(np.ones(usage.resources))
    np.maximum.at(per_unit, usage.resource, (network.fares / size)[usage.product])
    full_house = float(network.capacity @ per_unit * demand.orders.multiplier.max(initial=1))
    if truth.world.scenario.customers or truth.is_sampled:
        return full_house
    return min(_worth_of_a_rare_season(demand, network.fares), full_house)


def _worth_of_a_rare_season(demand: Demand, fares: Floats) -> float:
    """Add up the furthest shared factor, one segment's own peak, chance, and one more order."""
    choices, orders, factors = demand.choices, demand.orders, demand.factors
    fare = np.zeros(choices.logit.size)
    np.maximum.at(fare, choices.segment, fares[choices.product])
    paid = orders.sizes.values * orders.multiplier
    customers = demand.rates.expected()
    worth = customers * fare * orders.sizes.expect(paid)[orders.law]
    deviations = np.abs(factors.shared - factors.states.probabilities @ factors.shared)
    together = np.max(deviations @ sum_by(factors.column, worth, deviations.shape[1]))
    shared_peak = factors.shared.max(axis=0)[factors.column]
    peak = factors.largest() / np.maximum(shared_peak, 1e-300) * demand.count_peaks
    varies = factors.varies_alone | (demand.count_peaks > 1)
    alone = np.max(worth * shared_peak * np.maximum(peak - 1, 1) * varies, initial=0)
    squares = customers * factors.largest() @ (fare**2 * orders.sizes.expect(paid**2)[orders.law])
    one_order = fare.max(initial=0) * paid.max(initial=0)
    return float(together + alone + _DEVIATIONS * np.sqrt(squares) + one_order)


def rarest_state(scenario: Scenario) -> float:
    """Return the least chance that the scenario gives to a listed value of a demand factor."""
    chances = [1.0]
    for law in (scenario.demand_factor, *(segment.demand_factor for segment in scenario.segments)):
        weights = [state.weight for state in law] if isinstance(law, tuple) else law and law.weights
        if weights:
            chances.append(min(filter(None, weights)) / sum(weights))
    return min(chances)

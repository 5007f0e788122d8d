"""How sales and bid prices move over the horizon, averaged over the first replications."""

from typing import Any

import numpy as np

from simrm.campaign.jobs import Comparison
from simrm.engine.plan import Plan
from simrm.engine.season import Watch, simulate
from simrm.inventory.server import InventoryServer

_LOOKS, _REPLICATIONS, _RESOURCES = 40, 100, 6


def profile(job: Comparison, replications: int) -> dict[str, Any]:
    """By policy: the load factor by time, and the bid prices of the resources in most demand."""
    model = job.plans[0].model
    network, numbers = model.network, range(min(replications, _REPLICATIONS, job.batch_size))
    pressure = network.usage.load(model.truth.mean()) / np.maximum(network.capacity, 1)
    shown = np.sort(np.argsort(-pressure * (network.capacity > 0), kind="stable")[:_RESOURCES])
    times = (model.scenario.horizon * np.append(1e-9, np.arange(1, _LOOKS + 1) / _LOOKS)).tolist()
    size = network.usage.cost(np.ones(network.capacity.size))
    paths = model.demand.sample(job.plans[0].seed, numbers)

    def watched(plan: Plan) -> tuple[list[float], Any]:
        used, (prices, priced) = np.zeros(len(times)), np.zeros((2, len(times), shown.size))

        def look(number: int, server: InventoryServer) -> None:
            remaining = server.ledger.remaining
            used[number] += server.ledger.sold.sum(axis=0) @ size
            bid_prices = server.bid_prices(np.nextafter(times[number], 0))[:, shown]
            counted = ~np.isnan(bid_prices) & (remaining[:, shown] > 0)
            prices[number] += np.where(counted, bid_prices, 0).sum(axis=0)
            priced[number] += counted.sum(axis=0)

        simulate(plan, paths, numbers, watch=Watch(times, look))
        means = np.where(priced > 0, prices / np.maximum(priced, 1), None).T.tolist()  # type: ignore[call-overload]
        return (
            used / len(numbers) / max(network.capacity.sum(), 1)
        ).tolist(), means if prices.any() else None

    loads, bid_prices = zip(*map(watched, job.plans), strict=True)
    return {
        "replications": len(numbers),
        "times": times,
        "resources": [network.resources[number] for number in shown],
        "load": list(loads),
        "bid_prices": list(bid_prices),
    }

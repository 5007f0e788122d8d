"""LP bid prices simulated as a user would write it: SimPy, Python lists and SciPy's linprog."""

import random
import statistics

import simpy
from scipy.optimize import linprog

from simrm import Scenario


class PlainScript:
    def __init__(self, scenario: Scenario, readings: int) -> None:
        names = [resource.name for resource in scenario.resources]
        self.capacity = [resource.capacity for resource in scenario.resources]
        self.fares = [product.fare for product in scenario.products]
        self.legs = [[names.index(leg) for leg in product.uses] for product in scenario.products]
        self.matrix = [[int(leg in legs) for legs in self.legs] for leg in range(len(names))]
        by_period = list(zip(*(segment.rate for segment in scenario.segments), strict=True))
        self.weights = [[*period, max(0.0, 1 - sum(period))] for period in by_period]
        self.outcomes = [*range(len(self.fares)), None]
        dates = [len(by_period) * number // readings for number in range(readings)]
        self.to_come = {date: list(map(sum, zip(*by_period[date:], strict=True))) for date in dates}
        self.opening = self.bid_prices(self.capacity, 0)

    def bid_prices(self, remaining: list[int], period: int) -> list[float]:
        costs = [-fare for fare in self.fares]
        bounds = [(0, d) for d in self.to_come[period]]
        lp = linprog(costs, A_ub=self.matrix, b_ub=remaining, bounds=bounds)
        return (-lp.ineqlin.marginals).tolist()

    def season(self, clock: simpy.Environment):
        remaining = list(self.capacity)
        prices = self.opening
        revenue = 0.0
        for period, weights in enumerate(self.weights):
            if period and period in self.to_come:
                prices = self.bid_prices(remaining, period)
            (product,) = random.choices(self.outcomes, weights)
            if product is not None:
                fare = self.fares[product]
                legs = self.legs[product]
                fits = all(remaining[leg] > 0 for leg in legs)
                if fits and fare >= sum(prices[leg] for leg in legs) - 1e-6:
                    revenue += fare
                    for leg in legs:
                        remaining[leg] -= 1
            yield clock.timeout(1)
        return revenue

    def run(self, replications: int) -> float:
        random.seed(0)
        revenues = []
        for _ in range(replications):
            clock = simpy.Environment()
            revenues.append(clock.run(clock.process(self.season(clock))))
        return statistics.fmean(revenues)

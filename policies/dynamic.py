"""Dynamic programs: exact, or one a resource."""

from pydantic import Field

from simrm import BidPriceTable, Control, Feature, Policy, State, ValueFunction
from simrm.optimize.decomposition import decompose
from simrm.optimize.dp import solve_dp
from simrm.optimize.lagrangian import solve_lagrangian
from simrm.scenario.fields import Positive, Units

from .lp import lp_by_price

AT_MEAN_RATES = dict.fromkeys(
    [Feature.DEMAND_FACTORS, Feature.COUNT_LAWS], "plans on independent arrivals at the mean rates"
)


class Dp(Policy):
    """The exact dynamic program: the best possible policy, on small networks."""

    tolerance: Positive = Field(
        default=1e-6, ge=1e-10, description="the relative error of the value in continuous time"
    )

    reoptimizes = False  # its table covers every state
    approximations = AT_MEAN_RATES

    def control(self, state: State) -> Control:
        dp = solve_dp(state.forecast.traffic(), state.remaining, self.tolerance)
        return ValueFunction(dp.values, dp.times, value=dp.value)


class Decomposition(Policy):
    """A dynamic program for each resource, on fares net of the LP's duals."""

    approximations = AT_MEAN_RATES

    def control(self, state: State) -> Control:
        traffic, duals = state.forecast.traffic(state.time), lp_by_price(state).bid_prices
        tables = decompose(traffic, state.remaining, duals, state.until)
        return BidPriceTable(tables.prices, tables.times, value=tables.value)


class Lagrangian(Policy):
    """A dynamic program for each resource, on the split of fares that gives the tightest bound."""

    iterations: Units | None = Field(
        default=None,
        le=100_000,
        description="on the bound; by default up to 200, at the opening only",
    )
    refine: Units | None = Field(
        default=None, le=100, description="rounds that improve the tables; by default up to 3"
    )

    approximations = AT_MEAN_RATES | {
        Feature.PARTIES: "plans on a party that splits as if its members came one by one"
    }

    def control(self, state: State) -> Control:
        # Refinement ends in much the same tables from any split, and later bounds go unseen.
        spare = self.iterations is None and state.time > 0 and self.refine != 0
        iterations = 0 if spare else self.iterations
        traffic = state.forecast.traffic(state.time)
        tables = solve_lagrangian(traffic, state.remaining, iterations, state.until, self.refine)
        return BidPriceTable(tables.prices, tables.times, value=tables.value)

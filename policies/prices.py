"""Policies that set prices."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from simrm import (
    BestPrice,
    BidPriceTable,
    Control,
    Feature,
    Policy,
    PriceTable,
    State,
    ValueFunction,
)
from simrm.optimize import (
    PriceOperator,
    dp_work,
    solve_decomposition,
    solve_fixed_prices,
    solve_fluid,
)
from simrm.policy import AnyCase, Situation

from .dynamic import AT_MEAN_RATES, in_steps_for, needed_until, solve_exactly

# The most work for the exact program, as `dp_work` counts it: a few seconds' worth.
_EXACT = 2e10


class _Pricing(Policy):
    approximations = AT_MEAN_RATES | {
        Feature.PARTIES: (
            "plans on single units, and asks a party the same price for each unit as for its first"
        ),
        Feature.OWN_FARES: "plans on their mean",
    }


class PriceFixed(_Pricing):
    """One price for each product, kept all season: the best there is, given that it may sell out.

    Source: Gallego and van Ryzin (1994).

    >>> import simrm
    >>> from simrm_policies.prices import PriceFixed
    >>> simrm.solve("coach", PriceFixed()).control.kind
    'price-table'
    """

    reoptimizes = False
    approximations = {
        **_Pricing.approximations,
        Feature.CONNECTIONS: "takes resources to fill independently",
        Feature.MULTI_UNIT: "takes each sale to use the mean number of units",
    }

    def control(self, state: State) -> Control:
        prices, revenue = solve_fixed_prices(state.forecast.price_model, state.remaining)
        return PriceTable(prices, value=revenue)


class PriceLp(_Pricing):
    """The fluid program's prices, solved again at each reading date.

    Source: Gallego and van Ryzin (1997).

    >>> import simrm
    >>> from simrm_policies.prices import PriceLp
    >>> simrm.solve("coach", PriceLp()).value > simrm.solve("coach", "price-dp").value
    True
    """

    batched = True

    def control(self, state: State) -> Control:
        until = needed_until(state)
        fluid = solve_fluid(state.forecast.price_model, state.remaining, state.time, until)
        return PriceTable(fluid.prices[..., None], fluid.times, value=fluid.value)


class PriceDp(_Pricing):
    """The best price for each time and state: exact on small networks, by resource on large ones.

    `method` is `exact`, `decomposition`, or `auto` for the first where it is quick. The tables of
    either last to departure.

    Source: Gallego and van Ryzin (1994 and 1997).

    >>> import simrm
    >>> from simrm_policies.prices import PriceDp
    >>> simrm.solve("coach", PriceDp()).chosen
    'price-dp:method=exact'
    """

    method: AnyCase[Literal["auto", "exact", "decomposition"]] = Field(
        default="auto", description="exact, decomposition, or auto for exact where it is quick"
    )

    reoptimizes = False

    def choose(self, situation: Situation) -> Iterator[Policy]:
        state = situation.state
        if self.method != "auto" or not state.forecast.knows_prices:
            yield self
            return
        model = state.forecast.price_model
        options = self.model_dump(exclude_unset=True, exclude={"label", "method"})
        if (
            dp_work(model.requests(), state.network.capacity) * PriceOperator(model).effort
            <= _EXACT
        ):
            yield type(self)(method="exact", **options)
        yield type(self)(method="decomposition", **options)

    def control(self, state: State) -> Control:
        model = state.forecast.price_model
        operator = PriceOperator(model)
        if self.method == "exact":
            dp = solve_exactly(state, model.requests(), 1e-5, operator=operator)
            control = BestPrice(ValueFunction(dp.values, dp.times), model, value=dp.value)
        else:
            duals = solve_fluid(model, state.remaining, until=0).bid_prices
            rounds = 2 if duals.size > 1 else 0
            requests = in_steps_for(self, model.requests())
            tables = solve_decomposition(
                requests, state.remaining, duals, operator=operator, rounds=rounds
            )
            control = BestPrice(BidPriceTable(tables.prices, tables.times), model)
        return control.simplest(state.network)

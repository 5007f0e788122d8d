"""The fluid program: the prices that earn most if demand comes as expected.

It is solved through its dual, a bid price for each resource. Any bid prices give an upper bound:
what they value the capacity at, plus the best margin over them from every customer.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.model.network import Usage
from simrm.optimize.lp.highs import maximize
from simrm.optimize.pricing.buyers import places_in
from simrm.optimize.pricing.price_model import PriceModel
from simrm.optimize.pricing.responses import Answer, Responses, respond
from simrm.support.arrays import (
    Floats,
    Indices,
    floats,
    indices,
    ints,
    owners,
    shaped,
    spans,
    starts,
    sum_by,
)
from simrm.support.budget import afford, check_wanted
from simrm.support.compiler.jit import inline, kernel

_MOST_SWEEPS = 30
_CLOSE = 1e-7
_MOST_CUTS = 60
_MOST_GROUPS_TO_CUT = 5000


class FluidSolution(NamedTuple):
    """The answer of `solve_fluid`. With many states, each array but `times` has a row for each.

    Attributes:
        value: An upper bound on expected revenue.
        bid_prices: The duals; (resources,).
        times: When each stretch of constant demand begins; (steps,).
        prices: To ask, and infinite where a product should not be sold; (products, steps).

    >>> import simrm
    >>> state = simrm.opening_state("coach")
    >>> fluid = simrm.optimize.solve_fluid(state.forecast.price_model, state.remaining)
    >>> control = simrm.PriceTable(fluid.prices[..., None], fluid.times)
    """

    value: Floats
    bid_prices: Floats
    times: Floats
    prices: Floats


class _Fluid(NamedTuple):
    """The fluid program as arrays for kernels."""

    responses: Responses
    usage: Usage
    customers: Floats  # by mix, those still expected
    first_mix: Indices  # resource i is used by `mixes[first_mix[i]:first_mix[i + 1]]`
    mixes: Indices
    top: Floats  # by resource, the most that any sale could pay for a unit
    answer: Answer


def solve_fluid(
    price_model: PriceModel, capacity: ArrayLike, since: float = 0.0, until: float = np.inf
) -> FluidSolution:
    """The prices that earn most if every segment buys just what is expected.

    Args:
        price_model: From `state.forecast.price_model`.
        capacity: (resources,) or (states, resources).
        since: The time from which customers count.
        until: Prices are given up to this time.

    Returns:
        A `FluidSolution`. After time 0 its duals are found one resource at a time, which on a
        network with fixed or stepped prices may stop a little short of the optimum.

    Source: Gallego and van Ryzin (1997).

    >>> import simrm
    >>> state = simrm.opening_state("coach")
    >>> fluid = simrm.optimize.solve_fluid(state.forecast.price_model, state.remaining)
    >>> bool(fluid.value > simrm.solve("coach", "price-dp").value)
    True
    """
    usage = price_model.at_fares.usage
    capacity = shaped("capacity", capacity, usage.resources, "resource")
    states = floats(capacity.reshape(-1, usage.resources))
    fluid = _fluid_of(price_model, since)
    duals = np.zeros(states.shape)
    _descend(fluid, states, duals, np.empty(usage.resources))
    if since == 0 and usage.resources > 1 and price_model.at_fares.groups <= _MOST_GROUPS_TO_CUT:
        duals = floats([_cut(fluid, units, row) for units, row in zip(states, duals, strict=True)])
    value = floats([_bound(fluid, units, row)[0] for units, row in zip(states, duals, strict=True)])
    responses = price_model.responses
    cells = slice(
        price_model.cell_at(since).item(), price_model.cell_at(np.nextafter(until, 0)).item() + 1
    )
    prices = price_model.best_prices(usage.cost(duals), responses.mix[cells]).swapaxes(1, 2)
    rows = slice(None) if capacity.ndim > 1 else 0
    return FluidSolution(value[rows], duals[rows], responses.times[cells], floats(prices[rows]))


def _fluid_of(model: PriceModel, since: float) -> _Fluid:
    responses = model.responses
    usage = model.at_fares.usage
    group = responses.buyers.group
    by_cell = model.customers(np.maximum(model.at_fares.edges, since))
    customers = sum_by(responses.mix.ravel(), by_cell.ravel(), group.size)
    coming = np.flatnonzero(customers)
    first = starts(np.bincount(group[coming], minlength=model.at_fares.groups))
    resource, using = np.unique([usage.resource, model.at_fares.group[usage.product]], axis=1)
    lengths = np.diff(first)[using]
    afford(
        "the fluid program",
        entries=4.0 * lengths.sum(),
        work=1e5 * lengths.sum(),
        mend="use fewer segments",
    )
    top = np.zeros(usage.resources)
    np.maximum.at(
        top, usage.resource, (model.worth * model.ranges.high)[usage.product] / usage.units
    )
    return _Fluid(
        responses=responses,
        usage=Usage(*usage),
        customers=customers,
        first_mix=starts(ints(sum_by(resource, lengths, usage.resources))),
        mixes=indices(coming[spans(first[using], lengths)]),
        top=top,
        answer=Answer.blank(usage.products),
    )


@inline
def _respond_at(fluid: _Fluid, mix: int, duals: Floats) -> float:
    """Price a mix's products against the `duals`, and return the margin of a customer."""
    usage = fluid.usage
    for product in fluid.responses.buyers.products[places_in(fluid.responses.buyers, mix)]:
        cost = 0.0
        for entry in range(usage.start[product], usage.start[product + 1]):
            cost += usage.units[entry] * duals[usage.resource[entry]]
        fluid.answer.cost[product] = cost
    return respond(fluid.responses, mix, fluid.answer)


@inline
def _use(fluid: _Fluid, resource: int, duals: Floats) -> float:
    """The units of a resource that are expected to sell, at the best prices for the `duals`."""
    usage = fluid.usage
    used = 0.0
    for mix in fluid.mixes[fluid.first_mix[resource] : fluid.first_mix[resource + 1]]:
        _respond_at(fluid, mix, duals)
        for product in fluid.responses.buyers.products[places_in(fluid.responses.buyers, mix)]:
            for entry in range(usage.start[product], usage.start[product + 1]):
                if usage.resource[entry] == resource:
                    used += fluid.customers[mix] * fluid.answer.sales[product] * usage.units[entry]
    return used


@inline
def _clear(fluid: _Fluid, resource: int, capacity: float, duals: Floats, reach: float) -> None:
    """Move one dual to the highest at which its resource is oversold, or to 0, by `reach` first."""
    low = 0.0
    high = fluid.top[resource]
    trial = duals[resource]
    while True:
        duals[resource] = trial
        if _use(fluid, resource, duals) > capacity:
            low = trial
            trial = min(low + reach, (low + high) / 2)
        else:
            high = trial
            trial = max(high - reach, (low + high) / 2)
        reach *= 4
        if high - low <= _CLOSE * high or high <= _CLOSE**2 * fluid.top[resource]:
            duals[resource] = low
            return


@kernel
def _descend(fluid: _Fluid, states: Floats, duals: Floats, reach: Floats) -> None:
    """Find each state's duals, by clearing one resource at a time until none moves."""
    for row in range(len(states)):
        row_duals = duals[row]
        for resource in range(row_duals.size):
            reach[resource] = fluid.top[resource] / 100
        for _ in range(_MOST_SWEEPS if row_duals.size > 1 else 1):
            moved = False
            for resource in range(row_duals.size):
                before = row_duals[resource]
                _clear(fluid, resource, states[row, resource], row_duals, reach[resource])
                change = abs(row_duals[resource] - before)
                moved |= change > 1e-4 * before
                reach[resource] = max(change, _CLOSE * (before + _CLOSE * fluid.top[resource]))
            if not moved:
                break


@kernel
def _totals(fluid: _Fluid, duals: Floats, margins: Floats, sales: Floats) -> None:
    """Add up the season's `margins` by group, and its `sales` by product, at these `duals`."""
    buyers = fluid.responses.buyers
    for mix in range(fluid.customers.size):
        customers = fluid.customers[mix]
        if customers > 0:
            margins[buyers.group[mix]] += customers * _respond_at(fluid, mix, duals)
            for product in buyers.products[places_in(buyers, mix)]:
                sales[product] += customers * fluid.answer.sales[product]


def _bound(fluid: _Fluid, capacity: Floats, duals: Floats) -> tuple[float, Floats, Floats]:
    """The upper bound that the `duals` give, with the margins by group and sales by product."""
    margins = np.zeros(fluid.responses.usual.size)
    sales = np.zeros(fluid.usage.products)
    _totals(fluid, duals, margins, sales)
    return float(duals @ capacity + margins.sum()), margins, sales


def _cut(fluid: _Fluid, capacity: Floats, duals: Floats) -> Floats:
    """Improve duals that stalled at a kink, by column generation (Dantzig and Wolfe, 1960).

    An LP mixes each group's answers to the duals tried so far, and its duals are tried next.
    """
    from scipy import sparse

    usage = fluid.usage
    buyers = fluid.responses.buyers
    group = np.empty(usage.products, np.int64)
    group[buyers.products] = owners(buyers.first_product)
    groups = fluid.responses.usual.size
    columns = []
    revenues = []
    best_value, best_duals = np.inf, duals

    def answer_to(trial: Floats) -> None:
        nonlocal best_value, best_duals
        value, margins, sales = _bound(fluid, capacity, trial)
        if value < best_value:
            best_value, best_duals = value, trial
        places = usage.resource, group[usage.product]
        use = sparse.csc_array(
            (sales[usage.product] * usage.units, places), (usage.resources, groups)
        )
        columns.append(sparse.vstack([use, sparse.eye_array(groups)]))
        revenues.append(margins + trial @ use)

    for factor in 1, 1 + 1e-4, 0.99, 1.01, 0.9, 1.1:
        answer_to(duals * factor)
    for _ in range(_MOST_CUTS):
        check_wanted()
        revenue = np.concatenate(revenues)
        limits = np.append(capacity, np.ones(groups))
        optimum = maximize(
            revenue,
            sparse.hstack(columns, "csc"),
            row_upper=limits,
            upper=np.full(revenue.size, 2.0),
        )
        if best_value - optimum.value <= 10 * _CLOSE * best_value:
            break
        answer_to(floats(np.maximum(optimum.duals[: usage.resources], 0)))
    return best_duals

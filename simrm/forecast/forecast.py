"""What a policy may know of the demand to come: its law, never the path it is judged on."""

import copy
import dataclasses
import functools
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from simrm.demand.attrition import Attrition
from simrm.demand.sampling import Demand
from simrm.errors import UnsupportedError
from simrm.forecast.product_laws import product_laws
from simrm.forecast.variance import Wants, as_stated, demand_variance
from simrm.model.choice_model import ChoiceModel
from simrm.model.network import Network, Usage
from simrm.model.paths import Paths, Sampler
from simrm.model.requests import RequestProcess, RequestTypes
from simrm.optimize.leg.class_demand import DemandLaw
from simrm.optimize.leg.marginal_revenue import nested_buyers
from simrm.optimize.lp.dlp import lp_work
from simrm.optimize.pricing.price_model import PriceModel
from simrm.support.arrays import Floats, Ints, floats, ints, owners, spans, sum_by
from simrm.support.budget import afford
from simrm.support.streams import training_seed

_ENTRIES_AT_ONCE = 300_000


class PriceLevels(NamedTuple):
    """Each product at each unit price that its requests bring, in order of product and price.

    Without random fares or party discounts, these are the products themselves.
    """

    product: Ints
    price: Floats


class LegClasses(NamedTuple):
    """Fare classes on each resource, in its units. Entry k of the usage is in class
    `member_of[k]`."""

    member_of: Ints
    fares: Floats
    mean: Floats
    variance: Floats


_REMEMBERED = 80  # a few moments for each reading date


class Forecast:
    """What a policy believes of the demand to come. It is `state.forecast`.

    Demand is in units. Where customers choose, a product's demand is that of the customers who
    rank it first; `choice_model` has the rest. All of it is at the listed fares, but for
    `price_model`. With cancellations it is the demand that will last,
    and a price is the takings after refunds for each unit that lasts.

    Attributes:
        horizon: The time of departure.
        independent: Whether no customer would take a second product.
        single_units: Whether every request is for one unit, at its product's fare.
        levels: The price levels, as arrays `product` and `price`: each product at each unit price
            that its requests bring. Without random fares or party discounts, one a product.

    >>> import simrm
    >>> forecast = simrm.opening_state("two-leg").forecast
    >>> forecast.mean(since=500).round().tolist()
    [30.0, 0.0, 20.0, 0.0, 30.0, 0.0]
    """

    _prices: Callable[[], PriceModel] | None = None

    def __init__(
        self,
        demand: Demand,
        network: Network,
        sampler: Sampler | None = None,
        worth: Floats | None = None,
        prices: Callable[[], PriceModel] | None = None,
    ) -> None:
        """`worth` multiplies the price of each option of the demand's choices."""
        self._worth = np.ones(demand.first_choices.size) if worth is None else worth
        self._prices = prices
        self._terminal: Floats | None = None
        self._survival: Floats | None = None
        self._excess = np.zeros_like(network.capacity)
        self._demand = demand
        self._network = network
        self._sampler = sampler or demand
        self.horizon = demand.horizon
        self.in_periods = demand.in_periods
        self.independent = demand.choices.independent
        self.single_units = not (demand.orders.has_parties or demand.orders.has_own_fares)
        self._mean_factor = demand.factors.moment(1)
        self.levels, self._types, self._level = _request_types(demand, network, self._worth)
        self._requests: RequestProcess | None = None

    def mean(self, since: float = 0.0, until: float = np.inf) -> Floats:
        """Expected units asked for from the time `since` to the time `until`; (products,)."""
        return sum_by(self.levels.product, self.mean_by_level(since, until), self._demand.products)

    def mean_by_level(self, since: float = 0.0, until: float = np.inf) -> Floats:
        """Like `mean`, from `since` to `until`, but by price level."""
        return self._recall(self._mean_by_level, since, until)

    def _recall(self, moment: Callable[..., Floats], *times: float) -> Floats:
        """Every block of replications asks again, at the same reading dates."""
        key = moment.__name__, *map(float, times)
        known = self._moments.get(key)
        if known is None:
            known = moment(*times)
            if len(self._moments) < _REMEMBERED:
                self._moments[key] = known
        return known.copy()

    def _mean_by_level(self, since: float, until: float) -> Floats:
        types = self._types
        customers = self._demand.rates.expected(since, until) * self._mean_factor
        units = customers[types.segment] * types.share * types.party
        return sum_by(self._level, units, self.levels.price.size)

    def mean_fare(self, since: float = 0.0) -> Floats:
        """The mean price of a unit asked for `since` a time, or else the fare; (products,)."""
        return self._recall(self._mean_fare, since)

    def _mean_fare(self, since: float) -> Floats:
        fares = self._network.fares.copy()
        if np.any(self._worth != 1):
            fares *= self._mean_worth
        elif not self._demand.orders.has_own_fares:
            return fares
        units = self.mean(since)
        takings = self.mean_by_level(since) * self.levels.price
        takings = sum_by(self.levels.product, takings, fares.size)
        return np.divide(takings, units, out=fares, where=units > 0)

    def usable(self, remaining: Ints) -> Ints:
        """The `remaining` units less those that are only there to be denied; for an LP's capacity.

        There are such units only for a policy that prices denial, under `overbook=cost`.
        """
        return ints(np.maximum(remaining - self._excess, 0))

    def net_price(self, product: int, price: float) -> float:
        """What a request for a `product` at a `price` is worth here, on average over segments."""
        return float(price * self._mean_worth[product])

    def variance(self, since: float = 0.0) -> Floats:
        """The variance of the units asked for `since` a time; (products,)."""
        return self._recall(self._variance, since)

    def _variance(self, since: float) -> Floats:
        return demand_variance(self._demand, Wants.first_choices(self._demand), since)

    @cached_property
    def _moments(self) -> dict[Any, Floats]:
        return {}

    @cached_property
    def level_usage(self) -> Usage:
        """The `Usage` with a column for each of the `levels`."""
        usage = self._network.usage
        product = self.levels.product
        return usage if product.size == usage.products else usage.take(product)

    def as_normal(self, since: float = 0.0) -> tuple[Floats, Floats]:
        """The mean and variance `since` a time, for a method that takes demand to be normal.

        They are `mean` and `variance`, except that an uncut normal count keeps those that it
        states.
        """
        return as_stated(self._demand, since, self.mean(since), self.variance(since))

    def on_legs(self, since: float = 0.0) -> LegClasses | None:
        """For a forecast that was made by leg, its classes `since` a time; else None.

        They are arrays `fares`, `mean` and `variance` by class, and `member_of` by entry of the
        usage.
        """
        return None

    def laws(self, since: float = 0.0) -> list[DemandLaw]:
        """The law of each product's units `since` a time, for the single-resource methods."""
        return product_laws(self._demand, since, self.mean(since), self.variance(since))

    def marginal_variance(self, since: float = 0.0) -> Floats:
        """The variance that goes with the demands of `marginal_fares`, `since` a time.

        Summed down an itinerary's fares, it is the variance of the sales with those fares open.
        """
        segment, product, share, above = nested_buyers(self.choice_model, since)
        variance = demand_variance(self._demand, Wants(segment, product, share), since)
        return floats(variance - np.where(above >= 0, variance[above], 0))

    def paths(self, rng: np.random.Generator, count: int, entries: int = 4_000_000) -> Paths:
        """Up to `count` whole seasons to train on, drawn with `rng`. No run meets them.

        There are fewer if they would take more than about so many array `entries`.
        """
        affordable = int(entries / max(self._sampler.footprint, 1))
        paths = _training_paths(self._sampler, training_seed(rng), min(count, max(affordable, 2)))
        return self._at_net_prices(paths) if self._sampler is self._demand else paths

    def sample_by_level(
        self, rng: np.random.Generator, since: float, samples: int
    ) -> Iterator[Floats]:
        """So many `samples`, drawn with `rng`, of the units asked for `since` a time, by level."""
        seed = training_seed(rng)
        levels = self.levels.product + 1j * self.levels.price
        each = 200 * self._demand.footprint + lp_work(self._network.usage.take(self.levels.product))
        afford(
            f"{samples:,} samples, each with its LP", work=samples * each, mend="use fewer samples"
        )
        at_once = max(int(_ENTRIES_AT_ONCE / max(self._demand.footprint, levels.size)), 1)
        for first in range(0, samples, at_once):
            numbers = range(first, min(first + at_once, samples))
            paths = self._at_net_prices(self._demand.sample(seed, numbers))
            later = (paths.time >= since) & (np.diff(paths.list_start) > 0)
            product = paths.choices[paths.list_start[:-1][later]]
            if levels.size == self._demand.products:
                level = ints(product)
            else:
                price = self._network.fares[product] * paths.multiplier[later]
                level = np.searchsorted(levels, product + 1j * price)
            slot = owners(paths.start)[later] * levels.size + level
            units = sum_by(slot, paths.party[later], len(numbers) * levels.size)
            yield from units.reshape(len(numbers), -1)

    def requests(self, since: float = 0.0) -> RequestProcess:
        """The requests `since` a time, as independent arrivals at their mean rates.

        The dynamic programs take this. `requests.types.product` is the product of each request
        type: a segment's first choice, at one party size and price.
        """
        if self._requests is None or self._requests.start != since:
            self._requests = dataclasses.replace(self._all_requests, start=since)
        return self._requests

    @property
    def attrition(self) -> Attrition:
        """The rates `cancels` and `no_shows`, by segment."""
        return self._demand.attrition

    def attrition_by_product(self) -> Attrition:
        """The rates `cancels` and `no_shows`, as means over the segments that want each product."""
        choices = self._demand.choices
        weight = (self._demand.rates.expected() + 1e-9)[choices.segment] * choices.weight
        return self.attrition.by_product(
            choices.segment, ints(choices.product), weight, self._demand.products
        )

    @functools.cached_property
    def choice_model(self) -> ChoiceModel:
        """Customers who choose, as independent arrivals of single units at mean fares.

        `solve_cdlp` and `ChoiceOperator` take this. Its `requests(since)` go with that operator.
        """
        demand = self._demand
        rates = demand.rates.times(self._mean_factor * demand.orders.size_moment(1))
        return ChoiceModel(
            demand.choices,
            self._network.usage,
            self.mean_fare(),
            rates,
            self.horizon,
            self.in_periods and not demand.orders.has_parties,
            self._terminal,
        )

    @property
    def knows_prices(self) -> bool:
        """Whether there are prices to set, and it knows how demand answers to them."""
        return self._prices is not None

    @property
    def price_model(self) -> PriceModel:
        """How demand answers to prices. `solve_fluid`, `solve_fixed_prices`, `PriceOperator` and
        `BestPrice` take this."""
        if self._prices is not None:
            return self._prices()
        if self._network.price_ranges:
            raise UnsupportedError(
                "a forecast from sales, by pace or by learning, does not know how demand answers "
                "to prices"
            )
        raise UnsupportedError("there are no prices to set; give a product a price_range")

    @functools.cached_property
    def _all_requests(self) -> RequestProcess:
        usage = self._network.usage.take(self._types.product)
        rates = self._demand.rates
        return RequestProcess(
            self._types,
            usage,
            rates.times(self._mean_factor),
            0.0,
            self.horizon,
            self.in_periods,
            terminal=self._terminal,
            survival=self._survival,
        )

    @functools.cached_property
    def _mean_worth(self) -> Floats:
        choices = self._demand.choices
        weight = (self._demand.rates.expected() + 1e-9)[choices.segment] * choices.weight
        total, worth = sum_by(
            choices.product, [weight, weight * self._worth], self._demand.products
        )
        return floats(np.divide(worth, total, out=np.ones(total.size), where=total > 0))

    def _at_net_prices(self, paths: Paths) -> Paths:
        """A customer's whole list takes the worth of its first product."""
        if np.all(self._worth == 1):
            return paths
        choices = self._demand.choices
        options = choices.segment * self._demand.products + choices.product
        order = np.argsort(options)
        asks = np.flatnonzero(np.diff(paths.list_start))
        asked = (
            ints(paths.segment[asks]) * self._demand.products
            + paths.choices[paths.list_start[asks]]
        )
        paths = paths.with_orders()
        paths.own_multiplier[asks] *= self._worth[order[np.searchsorted(options[order], asked)]]
        return paths


def revised(
    forecast: Forecast,
    factors: Floats | None = None,
    terminal: Floats | None = None,
    trainer: Sampler | None = None,
    survival: Floats | None = None,
    excess: Ints | None = None,
) -> Forecast:
    """A copy with any of: fixed factors by segment; paths to train on; what requests hold."""
    other = copy.copy(forecast)
    other._requests = None
    for cached in "choice_model", "_all_requests", "_moments":
        vars(other).pop(cached, None)
    if factors is not None:
        other._demand = other._sampler = forecast._demand.at_factors(factors)
        other._prices = None
        other._mean_factor = other._demand.factors.moment(1)
    other._sampler = trainer or other._sampler
    other._terminal = forecast._terminal if terminal is None else terminal
    other._survival = forecast._survival if survival is None else survival
    other._excess = forecast._excess if excess is None else excess
    return other


def repriced(forecast: Forecast, worth: Floats) -> Forecast:
    """With each product's prices multiplied."""
    by_option = forecast._worth * worth[forecast._demand.choices.product]
    other = Forecast(forecast._demand, forecast._network, forecast._sampler, by_option)
    return revised(
        other, terminal=forecast._terminal, survival=forecast._survival, excess=forecast._excess
    )


@functools.lru_cache(maxsize=4)
def _training_paths(sampler: Sampler, seed: int, count: int) -> Paths:
    """Every state of a reading date trains on the same paths."""
    return sampler.sample(seed, range(count))


def _request_types(
    demand: Demand, network: Network, worth: Floats
) -> tuple[PriceLevels, RequestTypes, Ints]:
    """A type for each first choice and order, and the price level of each type."""
    orders = demand.orders
    choices = demand.choices
    options = np.flatnonzero(demand.first_choices)
    law = orders.law[choices.segment[options]]
    lengths = np.diff(orders.sizes.start)[law]
    entries = lengths @ np.diff(network.usage.start)[choices.product[options]].astype(float)
    afford(
        f"{lengths.sum():,} types of request",
        entries=40.0 * lengths.sum() + 16 * entries,
        mend="give fare_factor fewer points, or have fewer segments or party sizes",
    )
    point = spans(orders.sizes.start[law], lengths)
    option = np.repeat(options, lengths)
    segment = choices.segment[option]
    product = ints(choices.product[option])
    types = RequestTypes(
        segment,
        demand.first_choices[option] * orders.sizes.probabilities[point],
        product,
        ints(orders.sizes.values[point]),
        orders.splits[segment],
        network.fares[product] * (orders.multiplier[point] * worth[option]),
    )
    unwanted = np.setdiff1d(np.arange(demand.products), product)
    # A complex number sorts as a pair.
    pairs = np.append(product + 1j * types.price, unwanted + 1j * network.fares[unwanted])
    levels, level = np.unique(pairs, return_inverse=True)
    return PriceLevels(ints(levels.real), floats(levels.imag)), types, level[: product.size]

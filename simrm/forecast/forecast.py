"""What a policy may know of the demand to come: its law, never the path it is judged on."""

import dataclasses
import functools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from simrm.demand.attrition import Attrition
from simrm.demand.sampling import Demand
from simrm.errors import UnsupportedError
from simrm.forecast.basis import Basis, PriceLevels
from simrm.forecast.product_laws import product_laws
from simrm.forecast.variance import Wants, as_stated, demand_variance
from simrm.model.choice_model import ChoiceModel
from simrm.model.futures import Futures
from simrm.model.network import Network, Usage
from simrm.model.paths import Paths, Sampler
from simrm.model.requests import RequestProcess
from simrm.optimize.leg.class_demand import DemandLaw
from simrm.optimize.leg.marginal_revenue import nested_buyers
from simrm.optimize.lp.dlp import lp_work
from simrm.optimize.menus.model import MenuModel
from simrm.optimize.pricing.price_model import PriceModel
from simrm.support.arrays import Floats, Indices, Ints, floats, ints, owners, sum_by
from simrm.support.budget import afford, can_afford
from simrm.support.caching import cached_property
from simrm.support.streams import training_seed

_ENTRIES_AT_ONCE = 300_000
_REMEMBERED = 80  # a few moments for each reading date


class LegClasses(NamedTuple):
    """These are fare classes on the resources. Entry k of the usage is in class `member_of[k]`."""

    member_of: Ints
    fares: Floats
    mean: Floats
    variance: Floats


class Forecast:
    """A forecast is what a policy believes of the demand to come. It is `state.forecast`.

    Demand is in units. Where customers choose, a product's demand is that of the customers who
    rank it first; `choice_model` has the rest. All of it is at the listed fares, but for
    `price_model`. With cancellations it is the demand that will last,
    and a price is the takings after refunds for each unit that lasts. Where products have a
    `cost`, a price is the margin over it.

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

    def __init__(self, network: Network, basis: Basis | Callable[[], Basis]) -> None:
        """The `basis` may be a function, if making it is slow and it may not be needed."""
        self._network = network
        self._source = basis
        self._moments: dict[Any, Floats] = {}
        self._requests: RequestProcess | None = None

    @cached_property
    def _basis(self) -> Basis:
        return self._source if isinstance(self._source, Basis) else self._source()

    @property
    def _demand(self) -> Demand:
        return self._basis.demand

    @property
    def horizon(self) -> float:
        return self._demand.horizon

    @property
    def in_periods(self) -> bool:
        """Whether time goes in periods, with at most one request in each."""
        return self._demand.in_periods

    @cached_property
    def independent(self) -> bool:
        return self._demand.choices.independent

    @cached_property
    def single_units(self) -> bool:
        return not (self._demand.orders.has_parties or self._demand.orders.has_own_fares)

    @property
    def levels(self) -> PriceLevels:
        return self._basis.levels

    @cached_property
    def _mean_factor(self) -> Floats:
        return self._demand.factors.moment(1)

    def mean(self, since: float = 0.0, until: float = np.inf) -> Floats:
        """Expected units asked for from the time `since` to the time `until`; (products,)."""
        return sum_by(self.levels.product, self.mean_by_level(since, until), self._demand.products)

    def mean_by_level(self, since: float = 0.0, until: float = np.inf) -> Floats:
        """Like `mean`, from `since` to `until`, but by price level."""
        return self._recall(self._mean_by_level, since, until)

    def _recall(self, moment: Callable[..., Floats], *times: float) -> Floats:
        """Remember a moment, since every block of replications asks again at the same dates."""
        key = moment.__name__, *map(float, times)
        known = self._moments.get(key)
        if known is None:
            known = moment(*times)
            if len(self._moments) < _REMEMBERED:
                self._moments[key] = known
        return known.copy()

    def _mean_by_level(self, since: float, until: float) -> Floats:
        types = self._basis.types
        customers = self._demand.rates.expected(since, until) * self._mean_factor
        units = customers[types.segment] * types.share * types.party
        return sum_by(self._basis.level_of_type, units, self.levels.price.size)

    def mean_fare(self, since: float = 0.0) -> Floats:
        """The mean price of a unit asked for `since` a time, or else the fare; (products,)."""
        return self._recall(self._mean_fare, since)

    def _mean_fare(self, since: float) -> Floats:
        fares = self._network.fares.copy()
        if self._is_net:
            fares = fares * self._mean_worth - self.unit_costs
        elif not self._demand.orders.has_own_fares:
            return fares
        units = self.mean(since)
        takings = self.mean_by_level(since) * self.levels.price
        takings = sum_by(self.levels.product, takings, fares.size)
        return np.divide(takings, units, out=fares, where=units > 0)

    @cached_property
    def unit_costs(self) -> Floats:
        """What its prices allow for the cost of a unit that lasts; (products,).

        The training `paths` leave it out, so give it to gradient training.
        """
        if not self._basis.costs.any():
            return np.zeros(self._network.fares.size)
        return self._by_product(self._basis.costs, otherwise=self._network.unit_costs)

    @cached_property
    def _is_net(self) -> bool:
        return bool(np.any(self._basis.worth != 1) or self._basis.costs.any())

    def usable(self, remaining: Ints) -> Ints:
        """The `remaining` units less those that are only there to be denied; for an LP's capacity.

        There are such units only for a policy that prices denial, under `overbook=cost`.
        """
        return ints(np.maximum(remaining - self._basis.excess, 0))

    def net_price(self, product: int, price: float) -> float:
        """What a request for a `product` at a `price` is worth here, on average over segments."""
        return float(price * self._mean_worth[product] - self.unit_costs[product])

    def variance(self, since: float = 0.0) -> Floats:
        """The variance of the units asked for `since` a time; (products,)."""
        return self._recall(self._variance, since)

    def _variance(self, since: float) -> Floats:
        return demand_variance(self._demand, Wants.first_choices(self._demand), since)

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

    def futures(self) -> list[Futures]:
        """In a backtest, the `Futures` of a policy that `reads_futures`, with a state for each row
        of `state.remaining` in turn."""
        raise UnsupportedError("only a backtest has futures, for a policy that sets reads_futures")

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
        sampler = self._basis.trainer or self._demand
        affordable = int(entries / max(sampler.footprint, 1))
        paths = _training_paths(sampler, training_seed(rng), min(count, max(affordable, 2)))
        return paths if self._basis.trainer else self._at_net_prices(paths)

    def sample_by_level(
        self, rng: np.random.Generator, since: float, samples: int
    ) -> Iterator[Floats]:
        """So many `samples`, drawn with `rng`, of the units asked for `since` a time, by level."""
        seed = training_seed(rng)
        count = self.levels.price.size
        work = 200 * self._demand.footprint + lp_work(self._network.usage.take(self.levels.product))
        mend = "use fewer samples" if can_afford(work=work) else "use dlp, which takes no samples"
        afford(f"{samples:,} samples, each with its LP", work=samples * work, mend=mend)
        at_once = max(int(_ENTRIES_AT_ONCE / max(self._demand.footprint, count)), 1)
        for first in range(0, samples, at_once):
            numbers = range(first, min(first + at_once, samples))
            paths = self._at_net_prices(self._demand.sample(seed, numbers))
            later = (paths.time >= since) & (np.diff(paths.list_start) > 0)
            product = paths.choices[paths.list_start[:-1][later]]
            if count == self._demand.products:
                level = ints(product)
            else:
                price = self._network.fares[product] * paths.multiplier[later]
                price -= self._basis.costs[self._options(paths.segment[later], product)]
                levels = self.levels.product + 1j * self.levels.price
                level = np.searchsorted(levels, product + 1j * price)
            slot = owners(paths.start)[later] * count + level
            units = sum_by(slot, paths.party[later], len(numbers) * count)
            yield from units.reshape(len(numbers), -1)

    def requests(self, since: float = 0.0) -> RequestProcess:
        """The requests `since` a time, as independent arrivals at their mean rates.

        The dynamic programs take this. `requests.types.product` is the product of each request
        type: a segment's first choice, at one party size and price.
        """
        since = max(since, self._demand.opens)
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

    @cached_property
    def choice_model(self) -> ChoiceModel:
        """Customers who choose, as independent arrivals of single units at mean fares.

        `solve_cdlp` and `ChoiceOperator` take this. Its `requests(since)` go with that operator.
        """
        demand = self._demand
        rates = demand.rates.times(self._mean_factor * demand.orders.size_moment(1))
        return ChoiceModel(
            choices=demand.choices,
            usage=self._network.usage,
            fares=self.mean_fare(),
            rates=rates,
            horizon=self.horizon,
            in_periods=self.in_periods and not demand.orders.has_parties,
            terminal=self._basis.terminal,
            opens=demand.opens,
        )

    @property
    def knows_prices(self) -> bool:
        """Whether there are prices to set, and it knows how demand answers to them."""
        return self._basis.prices is not None

    @cached_property
    def price_model(self) -> PriceModel:
        """How demand answers to prices. `solve_fluid`, `solve_fixed_prices`, `PriceOperator` and
        `BestPrice` take this."""
        if self._basis.prices is None:
            raise UnsupportedError("there are no prices to set; give a product a price_range")
        return self._basis.prices()

    @property
    def knows_menus(self) -> bool:
        """Whether it has a `menu_model`. One that is learned from sales has none."""
        return self._basis.menus is not None

    @cached_property
    def menu_model(self) -> MenuModel:
        """What any prices and offers would sell. `solve_menus` and `decompose_menus` take this."""
        if self._basis.menus is None:
            raise UnsupportedError(
                "a program on menus plans on the segments that a scenario states, and not on a "
                "forecast from sales; use dp, decomposition or price-dp"
            )
        return self._basis.menus()

    @cached_property
    def _all_requests(self) -> RequestProcess:
        basis = self._basis
        return RequestProcess(
            types=basis.types,
            usage=self._network.usage.take(basis.types.product),
            rates=basis.demand.rates.times(self._mean_factor),
            start=basis.demand.opens,
            end=self.horizon,
            in_periods=self.in_periods,
            terminal=basis.terminal,
            survival=basis.survival,
            opens=basis.demand.opens,
        )

    @cached_property
    def _mean_worth(self) -> Floats:
        return self._by_product(self._basis.worth, otherwise=np.ones(self._demand.products))

    def _by_product(self, by_option: Floats, otherwise: Floats) -> Floats:
        """Return the means over the segments that want each product."""
        choices = self._demand.choices
        weight = (self._demand.rates.expected() + 1e-9)[choices.segment] * choices.weight
        total, sums = sum_by(choices.product, [weight, weight * by_option], self._demand.products)
        return floats(np.divide(sums, total, out=otherwise.copy(), where=total > 0))

    def _options(self, segment: Indices, product: Indices) -> Ints:
        """Return where these pairs stand among the options of the demand's choices."""
        choices, products = self._demand.choices, self._demand.products
        options = choices.segment * products + choices.product
        order = np.argsort(options)
        return ints(order[np.searchsorted(options[order], ints(segment) * products + product)])

    def _at_net_prices(self, paths: Paths) -> Paths:
        """A customer's whole list takes the worth of its first product."""
        if np.all(self._basis.worth == 1):
            return paths
        asks = np.flatnonzero(np.diff(paths.list_start))
        options = self._options(paths.segment[asks], paths.choices[paths.list_start[asks]])
        paths = paths.with_orders()
        paths.own_multiplier[asks] *= self._basis.worth[options]
        return paths


def basis_of(forecast: Forecast) -> Basis:
    return forecast._basis


@functools.lru_cache(maxsize=4)
def _training_paths(sampler: Sampler, seed: int, count: int) -> Paths:
    """Every state of a reading date trains on the same paths."""
    return sampler.sample(seed, range(count))

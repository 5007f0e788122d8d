"""Sample paths from a Python function."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from simrm.demand.population import Population
from simrm.errors import InputError, SimrmError, describe, quote
from simrm.model.network import Network
from simrm.model.paths import RANK_MERIT, Paths
from simrm.support import size_limits
from simrm.support.arrays import Floats, floats, indices, ints, owners, starts
from simrm.support.streams import Purpose


class Customer(NamedTuple):
    """A customer is one request, as a function for `Scenario.with_customers` gives it.

    Attributes:
        time: When they ask, from 0 to the horizon.
        prefers: A product's name, or several in order. They buy the first that is on sale.
        party: The units that they want.
        fare_multiplier: They pay this multiple of the fare.
        splits: Whether they take fewer units if not all are on sale.
        cancels_at: When they cancel; never, by default.
        shows: False for a no-show.
        refund: The share of the price that they get back if they cancel or do not show; by
            default, their product's.
        will_pay: The most that they pay for a unit, before their multiplier; by default, any price.

    >>> import simrm
    >>> def pair(rng):
    ...     return [simrm.Customer(time=10, prefers=["AB-low", "AB-high"], party=2)]
    >>> scenario = simrm.load_scenario("two-leg").with_customers(pair)
    >>> simrm.compare(scenario, ["fcfs"], replications=1)[0].revenue.mean
    200.0
    """

    time: float
    prefers: Sequence[str] | str
    party: int = 1
    fare_multiplier: float = 1.0
    splits: bool = False
    cancels_at: float = math.inf
    shows: bool = True
    refund: float | None = None
    will_pay: float = math.inf


Generator = Callable[[np.random.Generator], Iterable[Customer]]


class CustomDemand:
    """This class draws paths from users' generators of customers, which take turns.

    Such a customer has no segment. In its stead, the paths have its place in the generator's list.
    """

    def __init__(
        self, generators: Sequence[Generator], population: Population, network: Network
    ) -> None:
        advance = floats([product.advance_purchase for product in population.products])
        self._closes = np.where(advance > 0, population.horizon - advance, np.inf)
        self._generators = generators
        self._network = network
        self._opens = population.opens
        self._horizon = population.horizon
        self.footprint = float(self.sample(-1, range(1)).choices.size)

    def sample(self, seed: int, replications: range) -> Paths:
        seasons = [self._season(seed, number) for number in replications]
        customers = [customer for season in seasons for _, customer in season]
        lists = [[c.prefers] if isinstance(c.prefers, str) else c.prefers for c in customers]
        number = self._network.product
        try:
            lists = [
                [name for name in names if customer.time < self._closes[number(name)]]
                for customer, names in zip(customers, lists, strict=True)
            ]
            choices = [number(name) for names in lists for name in names]
        except InputError as error:
            raise InputError(f"a generated customer prefers an {error}") from None
        paths = Paths(
            start=ints(starts([len(season) for season in seasons])),
            time=floats([customer.time for customer in customers]),
            segment=indices([place for season in seasons for place, _ in season]),
            list_start=starts([len(names) for names in lists]),
            choices=indices(choices),
            own_party=indices([customer.party for customer in customers]),
            own_splits=np.array([customer.splits for customer in customers], np.bool_),
            own_multiplier=floats([customer.fare_multiplier for customer in customers]),
            refund=floats([-1 if c.refund is None else c.refund for c in customers]),
        )
        cancels_at = floats([customer.cancels_at for customer in customers])
        shows = np.array([customer.shows for customer in customers], np.bool_)
        will_pay = floats([customer.will_pay for customer in customers])
        return self._screened(paths, will_pay).with_attrition(cancels_at, shows)

    def _screened(self, paths: Paths, will_pay: Floats) -> Paths:
        """Drop the choices that no permitted price could sell."""
        network = self._network
        ranges = network.ranges.with_fares(network.fares)
        request = owners(paths.list_start)
        most = np.minimum(will_pay[request], ranges.high[paths.choices])
        if network.price_ranges:
            rank = np.arange(request.size) - paths.list_start[request]
            paths = paths._replace(most=most, merit=floats(RANK_MERIT * rank))
        kept = most >= ranges.low[paths.choices]
        return paths.with_choices(np.bincount(request[kept], minlength=will_pay.size), kept)

    def _season(self, seed: int, number: int) -> list[tuple[int, Customer]]:
        rng = np.random.default_rng([seed % 2**64, Purpose.ARRIVALS, number])
        generator = self._generators[number % len(self._generators)]
        try:
            season = list(itertools.islice(generator(rng), size_limits.REQUESTS + 1))
        except Exception as error:
            raise SimrmError(f"the generator of customers failed: {describe(error)}") from error
        if len(season) > size_limits.REQUESTS:
            raise InputError(
                f"the generator passed the limit of {size_limits.REQUESTS:,} customers"
            )
        for customer in season:
            if not (
                isinstance(customer, Customer)
                and 0 <= customer.time <= self._horizon
                and (
                    customer.time <= customer.cancels_at <= self._horizon
                    or customer.cancels_at == math.inf
                )
                and customer.party in range(1, size_limits.PARTY + 1)
                and 0 <= customer.fare_multiplier < math.inf
                and 0 <= (customer.refund or 0) <= 1
                and customer.will_pay >= 0
            ):
                raise InputError(
                    f"the generator gave {quote(customer, 120)}; a simrm.Customer needs a time "
                    f"from 0 to {self._horizon:g}, a party of 1 to {size_limits.PARTY:,}, "
                    "a multiplier and will_pay >= 0, a refund from 0 to 1, and any cancellation "
                    "between its "
                    "time and that end"
                )
        to_come = (pair for pair in enumerate(season) if pair[1].time >= self._opens)
        return sorted(to_come, key=lambda pair: pair[1].time)

"""This module turns a cell's tally into the figures of each policy, and of each seller."""

import functools
import itertools
from collections.abc import Iterable
from typing import TypeVar

import numpy as np

from simrm.engine.counts import FATES
from simrm.model.network import Usage
from simrm.results.bound import Bound
from simrm.results.display import ratio
from simrm.results.policy_result import PolicyResult
from simrm.results.records.cell import CellRecord, SellersRecord
from simrm.results.seller_result import SellerResult
from simrm.results.tally import Tally
from simrm.support.arrays import Floats, floats, indices, ints

_Value = TypeVar("_Value")


class Figures:
    """This class works out loads, average fares and the like from a cell's mean counts."""

    def __init__(self, record: CellRecord, tally: Tally) -> None:
        self._record = record
        self._tally = tally
        network, sellers = record.network, record.sellers
        resources, products = len(network.capacities), len(network.fares)
        start, resource, units = network.usage
        self._usage = Usage(indices(start), indices(resource), ints(units), resources)
        self._distance = floats(network.distances or np.ones(resources))
        self._resource_owner = ints(sellers.of_resource if sellers else np.zeros(resources))
        self._product_owner = ints(sellers.of_product if sellers else np.zeros(products))
        self._seller_moments = [
            tally.moments_of_seller(seller)
            for seller in range(len(sellers.names if sellers else []))
        ]
        # Units in use, such as those of guests in house, count as both used and available.
        in_use = record.opening.in_use if record.opening else np.zeros(resources)
        self._held = ints(record.stays.measured.held if record.stays else in_use)
        self._capacity = ints(list(network.capacities.values())) + self._held
        backtest = record.backtest
        counted = backtest.measured.counted if backtest else network.counted
        self._counted = floats(counted or np.ones(resources))

    def policy_result(self, policy: int, bound: Bound | None) -> PolicyResult:
        """Return all the figures of the policy with this number."""
        record = self._record
        entry = record.policies[policy]
        means = self._tally.mean_counts(policy)
        revenue = self._tally.moments.revenue(policy)
        used = self._units_used(means)
        traffic, available = self._traffic(used, record.varied)
        fates = means["fates"][record.varied] if record.sellers else means["fates"]
        # A resource of a service that only some departures ran is loaded on those alone.
        capacity_run = self._capacity * np.where(self._counted > 0, self._counted, 1)
        paid = revenue.mean + self._from_in_hand(record.varied)
        if record.stays:
            measured = record.stays.measured
            paid = float(means["takings"] @ measured.inside) / 100 + measured.held_paid
        return PolicyResult(
            policy=entry.label,
            revenue=revenue,
            gain=self._tally.moments.gain(policy, 0),
            share_of_bound=ratio(revenue.mean, bound.value) if bound else None,
            load_factor=ratio(traffic, available),
            sales=self.by_product(means["sold"].tolist()),
            refused=self.by_product(means["refused"].tolist()),
            cancelled=self.by_product(means["cancelled"].tolist()),
            no_shows=self.by_product(means["no_shows"].tolist()),
            denied=self._by_resource(means["denied"].tolist()),
            load=self._by_resource(map(ratio, used, capacity_run)),
            customers=dict(zip(FATES, fates.tolist(), strict=True)),
            notes=entry.notes,
            _revenues=functools.partial(self._tally.revenues_of, policy),
            chosen=entry.chosen,
            average_rate=ratio(paid, traffic) if record.stays else None,
            revpar=ratio(paid, available) if record.stays else None,
            sellers=self._seller_results(policy, record.sellers) if record.sellers else None,
            average_fare=ratio(
                revenue.mean, means["sold"] @ (self._product_owner == record.varied)
            ),
            revenue_per_available_unit=ratio(paid, available),
            turned_away=ratio(fates[FATES.index("lost")], fates.sum()),
        )

    def by_night(self, held_paid: Floats) -> dict[str, Floats]:
        """Return the `revenue` and `rooms` of a hotel's backtest, by policy and resource.

        A stay's price is spread evenly over its nights.
        """
        nights = np.diff(self._usage.start)
        revenue, rooms = [], []
        for policy in range(len(self._record.policies)):
            means = self._tally.mean_counts(policy)
            revenue.append(self._usage.load(means["takings"] / 100 / nights) + held_paid)
            rooms.append(self._units_used(means))
        return {"revenue": floats(revenue), "rooms": floats(rooms)}

    def by_product(self, values: Iterable[_Value]) -> dict[str, _Value]:
        """Name the values of all products, and keep those of the varied seller."""
        pairs = zip(self._record.network.fares, values, strict=True)
        return dict(itertools.compress(pairs, self._product_owner == self._record.varied))

    def _by_resource(self, values: Iterable[_Value]) -> dict[str, _Value]:
        pairs = zip(self._record.network.capacities, values, strict=True)
        return dict(itertools.compress(pairs, self._resource_owner == self._record.varied))

    def _from_in_hand(self, seller: int) -> float:
        """Return what a seller's bookings in hand should bring, since their units count as used."""
        opening = self._record.opening
        return opening.in_hand[seller].expected_revenue if opening else 0.0

    def _units_used(self, means: dict[str, Floats]) -> Floats:
        showed_up = self._usage.load(
            means["sold"] - means["no_shows"] + means.get("in_hand_used", 0)
        )
        return floats(showed_up - means["denied"] + self._held)

    def _traffic(self, used: Floats, seller: int) -> tuple[float, float]:
        """Return a seller's units used and units available, each weighed by its distance."""
        weight = self._distance * (self._resource_owner == seller)
        return used @ (weight * (self._counted > 0)), self._capacity @ (weight * self._counted)

    def _seller_results(self, policy: int, sellers: SellersRecord) -> dict[str, SellerResult]:
        means = self._tally.mean_counts(policy)
        sold = means["sold"]
        # Customers by the seller ranked first, and the one bought from; the last column is none.
        moves = means["moves"]
        fares = floats(list(self._record.network.fares.values()))
        results = {}
        for seller, moments in enumerate(self._seller_moments):
            revenue = moments.revenue(policy)
            traffic, available = self._traffic(self._units_used(means), seller)
            products = np.flatnonzero(self._product_owner == seller)
            fare_mix: dict[str, float] = {}
            for product in products[np.argsort(-fares[products], kind="stable")].tolist():
                fare_class = sellers.fare_class[product]
                fare_mix[fare_class] = fare_mix.get(fare_class, 0.0) + float(sold[product])
            stayed = moves[seller, seller]
            results[sellers.names[seller]] = SellerResult(
                policy=self._record.policies[policy].line_up[seller],
                revenue=revenue,
                gain=moments.gain(policy, 0),
                load_factor=ratio(traffic, available),
                revenue_yield=ratio(revenue.mean + self._from_in_hand(seller), traffic),
                share=ratio(sold[products].sum(), sold.sum()),
                fare_mix=fare_mix,
                won=float(moves[:, seller].sum() - stayed),
                lost=float(moves[seller, :-1].sum() - stayed),
                unserved=float(moves[seller, -1]),
            )
        return results

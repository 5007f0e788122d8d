"""This module turns recorded bookings into the customers of a season."""

from dataclasses import dataclass

import numpy as np

from simrm.demand.custom import Customer
from simrm.history.backtests.dated import DatedFits
from simrm.history.bookings import CANCELLED, NO_SHOW, STAYED, Rows
from simrm.model.network import Network
from simrm.support.arrays import Floats, Ints, ints, sum_by


@dataclass(frozen=True, eq=False)
class Recorded:
    """These are one season's recorded bookings. Call it with a generator to get its customers.

    A history gives only days, so the time of day of each booking is drawn.
    """

    rows: Rows
    names: list[str]
    """The product of each booking."""
    due: Floats
    """When each booking's service begins, in the scenario's time."""
    multiplier: Floats
    """What each booking paid, over its product's fare."""

    @classmethod
    def of(cls, rows: Rows, fits: DatedFits, fares: dict[str, float]) -> "Recorded":
        names = fits.names(rows)
        listed = np.array([fares[name] for name in names])
        multiplier = rows.price * rows.nights / listed
        return cls(rows, names, due=fits.latest.due(rows), multiplier=multiplier)

    def __call__(self, rng: np.random.Generator) -> list[Customer]:
        rows = self.rows
        part_of_day, part_of_wait = rng.random((2, self.due.size))
        # A booking made before sales open in the scenario comes in its first moments.
        made = np.maximum(self.due - rows.lead - part_of_day, part_of_day * 1e-6)
        # What was cancelled may have been sold again that day, so it goes first.
        recorded = np.maximum(self.due - rows.cancel_lead - 1, made)
        drawn = made + part_of_wait * (self.due - made)
        cancelled = np.where(np.isnan(recorded), drawn, recorded)
        share_kept = np.divide(rows.kept, rows.amount, out=np.zeros(made.size), where=rows.kept > 0)
        # The columns are in the order of a customer's fields, which is quicker than by keyword.
        columns = {
            "party": rows.party,
            "fare_multiplier": self.multiplier,
            "splits": np.zeros(made.size, np.bool_),
            "cancels_at": np.where(rows.status == CANCELLED, cancelled, np.inf),
            "shows": rows.status != NO_SHOW,
            "refund": (1 - share_kept).clip(0),
        }
        fields = [column.tolist() for column in columns.values()]
        return list(map(Customer, made.tolist(), self.names, *fields))

    def units_used(self, network: Network) -> Floats:
        """Return the units of each resource that were taken by those who came."""
        units = self.rows.party * (self.rows.status == STAYED)
        return network.usage.load(sum_by(self._products(network), units, network.fares.size))

    def most_on_hand(self, network: Network) -> Floats:
        """Return the most units of each resource that were booked at any one time."""
        rows = self.rows
        made = self.due - rows.lead
        # A cancellation comes before the bookings of its day. One of unknown date comes last.
        cancelled = np.nan_to_num(self.due - rows.cancel_lead, nan=np.inf) - 0.5
        gone = np.where(rows.status == CANCELLED, cancelled, np.inf)
        usage = network.usage.take(self._products(network))
        most = np.zeros(usage.resources)
        for resource, entries in enumerate(usage.by_resource()):
            bookings = usage.product[entries]
            units = rows.party[bookings] * usage.units[entries]
            in_time = np.argsort(np.append(made[bookings], gone[bookings]), kind="stable")
            changes = np.append(units, -units)[in_time]
            most[resource] = np.cumsum(changes).max(initial=0)
        return most

    def _products(self, network: Network) -> Ints:
        return ints([network.product(name) for name in self.names])

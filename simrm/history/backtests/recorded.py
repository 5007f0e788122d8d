"""Recorded bookings as a season's customers."""

from dataclasses import dataclass

import numpy as np

from simrm.demand.custom import Customer
from simrm.history.backtests.dated import DatedFits
from simrm.history.bookings import CANCELLED, NO_SHOW, Rows
from simrm.model.network import Network
from simrm.support.arrays import Flags, Floats, ints, sum_by


@dataclass(frozen=True, eq=False)
class Recorded:
    """One season's bookings. A history gives only days, so the time of day is drawn."""

    rows: Rows
    names: list[str]
    due: Floats
    multiplier: Floats

    @classmethod
    def of(cls, rows: Rows, fits: DatedFits, fares: dict[str, float]) -> "Recorded":
        names = fits.names(rows)
        listed = np.array([fares[name] for name in names])
        return cls(rows, names, fits.latest.due(rows), rows.price * rows.nights / listed)

    def __call__(self, rng: np.random.Generator) -> list[Customer]:
        rows = self.rows
        early, late = rng.random((2, self.due.size))
        # A booking made before sales open in the scenario comes in its first moments.
        time = np.maximum(self.due - rows.lead - early, early * 1e-6)
        # What was cancelled may have been sold again that day, so it goes first.
        known = np.maximum(self.due - rows.cancel_lead - 1, time)
        cancels = np.where(np.isnan(known), time + late * (self.due - time), known)
        cancels_at = np.where(rows.status == CANCELLED, cancels, np.inf)
        refund = 1 - np.divide(rows.kept, rows.amount, out=np.zeros(time.size), where=rows.kept > 0)
        splits = np.zeros(time.size, np.bool_)
        after = (
            rows.party,
            self.multiplier,
            splits,
            cancels_at,
            rows.status != NO_SHOW,
            refund.clip(0),
        )
        return list(map(Customer, time.tolist(), self.names, *(own.tolist() for own in after)))

    def load(self, network: Network, chosen: Flags) -> Floats:
        """The units of each resource that some of the bookings take."""
        products = ints([network.product(name) for name in self.names])
        return network.usage.load(sum_by(products, self.rows.party * chosen, network.fares.size))

    def most_on_hand(self, network: Network) -> Floats:
        """By resource, with a cancellation of unknown date as the last."""
        rows = self.rows
        made = self.due - rows.lead
        gone = np.where(
            rows.status == CANCELLED, np.nan_to_num(self.due - rows.cancel_lead, nan=np.inf), np.inf
        )
        usage = network.usage.take(ints([network.product(name) for name in self.names]))
        times = np.append(made, gone - 0.5)
        most = np.zeros(usage.resources)
        for resource, entries in enumerate(usage.by_resource()):
            row = usage.product[entries]
            units = rows.party[row] * usage.units[entries]
            order = np.argsort(times[np.append(row, row + made.size)], kind="stable")
            most[resource] = np.cumsum(np.append(units, -units)[order]).max(initial=0)
        return most

"""A backtest: recorded bookings as the sample path, for policies planned on earlier ones."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from simrm.campaign.cells import Cell
from simrm.campaign.runner import Folder, Progress, Run
from simrm.demand.custom import Customer
from simrm.errors import InputError
from simrm.history.bookings import CANCELLED, NO_SHOW, Rows
from simrm.history.builder import Capacity, ScenarioBuilder
from simrm.history.exports.loading import HistoryLike
from simrm.history.fitting import (
    CENSORED,
    Day,
    builder_for,
    capacity_remarks,
    day_of,
    named,
    read_export,
)
from simrm.history.mapping import MappingLike
from simrm.policy.registry import PolicyLike, policies_for
from simrm.results.comparison import Results
from simrm.scenario.editing import with_values
from simrm.scenario.load import load_scenario
from simrm.support.arrays import Floats, members_of
from simrm.tables.dates import iso

_HOTEL_ORDERS = 20


@dataclass(frozen=True, eq=False)
class _Recorded:
    """One season's bookings. A history gives only days, so the time of day is drawn."""

    rows: Rows
    names: list[str]
    due: Floats
    multiplier: Floats

    @classmethod
    def of(cls, rows: Rows, builder: ScenarioBuilder, fares: dict[str, float]) -> "_Recorded":
        names = builder.names(rows)
        listed = np.array([fares[name] for name in names])
        return cls(rows, names, builder.due(rows), rows.price * rows.nights / listed)

    def __call__(self, rng: np.random.Generator) -> list[Customer]:
        rows = self.rows
        early, late = rng.random((2, self.due.size))
        # A booking made before sales open in the scenario comes in its first moments.
        time = np.maximum(self.due - rows.lead - early, early * 1e-6)
        known = np.maximum(self.due - rows.cancel_lead - late, time)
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


def backtest(
    history: HistoryLike,
    mapping: MappingLike = None,
    policies: Sequence[PolicyLike] | None = None,
    *,
    first: Day,
    last: Day = None,
    fit_first: Day = None,
    fit_last: Day = None,
    capacity: Capacity = None,
    classes: int = 3,
    denied_cost: float | None = None,
    seed: int = 0,
    workers: int = 1,
    out: Folder | None = None,
    progress: Progress | None = None,
    left_out: str | os.PathLike[str] | None = None,
) -> Results:
    """Replay recorded bookings against policies that were planned on earlier ones.

    Args:
        history: As for `fit`.
        mapping: As for `fit`.
        policies: As for `compare`.
        first: The first departure, or a hotel's arrival, to replay.
        last: The last one.
        fit_first: The first date that policies plan on.
        fit_last: The last one; by default, the day before `first`.
        capacity: As for `fit`.
        classes: As for `fit`.
        denied_cost: Of a unit, for policies that overbook.
        seed: For the order of bookings within a day.
        workers: As for `compare`.
        out: As for `compare`.
        progress: As for `compare`.
        left_out: A CSV file to write the rows that were not used to, each with its reason.

    Returns:
        `Results`, whose `earned` is what a replication really earned, on average. Each departure
        is a replication; a hotel's dates are one season, replayed in 20 orders within each day.

    >>> import simrm  # in a folder from `simrm init`
    >>> results = simrm.backtest("bookings.csv", "mapping.yaml", ["fcfs"], first="2025-03-22")
    >>> results.replications, round(results.earned)
    (7, 2186)
    """
    whole, account = read_export(history, mapping)
    if left_out is not None:
        account.audit.left_out_rows().save(Path(left_out))
    begins = day_of(first, math.nan)
    ends = day_of(last, whole.rows.day.max())
    ahead = whole.between(begins, ends, "to replay").rows
    if (fitted_to := day_of(fit_last, begins - 1)) >= begins:
        raise InputError(f"the fit must end before the backtest begins on {iso(begins)}")
    builder = builder_for(
        whole.between(day_of(fit_first, -math.inf), fitted_to, "to plan on"), classes, begins, ends
    )
    scenario = load_scenario(named(builder.document(capacity, ahead), whole))
    scenario = with_values(scenario, {} if denied_cost is None else {"denied_cost": denied_cost})
    fares = {product.name: product.fare for product in scenario.products}
    dates, departure = np.unique(ahead.departure, return_inverse=True)
    days = [ahead] if whole.hotel else list(map(ahead.where, members_of(departure, dates.size)))
    scenario = scenario.with_customers(
        [_Recorded.of(rows, builder, fares) for rows in days], train=False
    )

    earned = float(ahead.earned.sum()) / len(days)
    what = "arrivals" if whole.hotel else "departures"
    remarks = [
        f"Really earned: {earned:,.2f}{'' if whole.hotel else ' a departure'}, at the real "
        f"capacity, from {ahead.day.size:,} bookings for {what} of {iso(begins)} to {iso(ends)}.",
        f"Policies planned on {builder.basis}.",
        *capacity_remarks(whole, capacity),
        CENSORED,
    ]
    if whole.hotel:
        remarks.insert(2, "Replications differ only in the order of bookings within a day.")
    cell = Cell(
        scenario,
        tuple(policies_for(scenario, policies)),
        metadata={
            "earned": earned,
            "remarks": remarks,
            "preface": account.sentences(),
            "understood": account.understood,
            "left_out": account.audit.left_out,
            "warnings": account.warnings,
        },
    )
    count = _HOTEL_ORDERS if whole.hotel else len(days)
    run = Run(count, seed, bound="hindsight", workers=workers, out=out, progress=progress)
    return run.over(scenario.name, [cell])[0]

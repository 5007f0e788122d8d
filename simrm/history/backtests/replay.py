"""These are the public functions that run a backtest: of one period, or of a hotel's season."""

import itertools
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from simrm.campaign.runner import Folder, Progress, Run
from simrm.errors import InputError, quote
from simrm.history.backtests.backtest import Backtest
from simrm.history.backtests.departures import Departures
from simrm.history.backtests.mornings import Knowledge
from simrm.history.backtests.own_sales import learns_from_books, sold_under
from simrm.history.backtests.period import Period
from simrm.history.backtests.stays import Stays
from simrm.history.bookings import BookingHistory
from simrm.history.books.event_table import read_events
from simrm.history.builders.builder import Capacity
from simrm.history.exports.account import Account
from simrm.history.exports.loading import HistoryLike
from simrm.history.fitting import Day, day_of, read_export
from simrm.history.mapping import MappingLike
from simrm.policy.registry import PolicyLike
from simrm.results.comparison import Results
from simrm.results.sweep import Sweep
from simrm.support import size_limits
from simrm.support.arrays import ints
from simrm.tables.reading import TableLike
from simrm.tables.values.dates import iso

_DAYS_BETWEEN_LESSONS = 14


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
    empty_start: bool = False,
    events: TableLike | None = None,
    own_sales: bool = False,
) -> Results:
    """Replay recorded bookings against policies that know only what came before.

    Args:
        history: As for `fit`.
        mapping: As for `fit`.
        policies: As for `compare`.
        first: The first departure, or a hotel's arrival, to replay.
        last: The last one.
        fit_first: The first date that policies plan on.
        fit_last: The last one; by default, the day before `first`.
        capacity: As for `fit`; by default, the most that the whole history ever used.
        classes: As for `fit`.
        denied_cost: Of a unit, for policies that overbook.
        seed: For the order of bookings within a day.
        workers: As for `compare`.
        out: As for `compare`.
        progress: As for `compare`.
        left_out: A CSV file to write the rows that were not used to, each with its reason.
        empty_start: Leave out a hotel's guests who arrived before `first`.
        events: As for `advise`.
        own_sales: Let policies learn only from sales at this capacity, as in real use, and not
            from every booking of the history.

    Returns:
        `Results`, whose `earned` is what a replication really earned, on average. Each departure
        is a replication; a hotel's dates are one season, replayed in 20 orders within each day.

    >>> import simrm  # in a folder from `simrm init`
    >>> results = simrm.backtest("bookings.csv", "mapping.yaml", ["fcfs"], first="2025-03-22")
    >>> results.replications, round(results.earned)
    (7, 2186)
    """
    whole, account = _read(history, mapping, left_out)
    begins, ends = _days_to_replay(whole, first, last)
    test = Backtest(
        history=whole,
        account=account,
        begins=begins,
        policies=policies,
        fit_first=fit_first,
        fit_last=fit_last,
        capacity=capacity,
        classes=classes,
        denied_cost=denied_cost,
        empty_start=empty_start,
        events=read_events(events),
        own_sales=own_sales,
        seed=seed,
    )
    return replay(test, ends, workers=workers, out=out, progress=progress)


def replay(
    test: Backtest,
    ends: int,
    workers: int = 1,
    out: Folder | None = None,
    progress: Progress | None = None,
) -> Results:
    """Run a backtest as one period, up to the date `ends`."""
    whole, begins = test.history, test.begins
    period = (Stays if whole.hotel else Departures)(test, first=begins, last=ends)
    learned = None
    # Departures are all in one cell, so a policy learns in a run before.
    if test.own_sales and not whole.hotel:
        spans = _spans(whole, begins, ends, every=_DAYS_BETWEEN_LESSONS)
        learned = _learned(test, {first: Departures(test, first, last) for first, last in spans})
    cell = period.cell(learned)
    run = Run(
        period.replications,
        seed=test.seed,
        bound="hindsight",
        workers=workers,
        out=out,
        progress=progress,
    )
    return run.over(cell.scenario.name, [cell])[0]


def backtest_season(
    history: HistoryLike,
    mapping: MappingLike = None,
    policies: Sequence[PolicyLike] | None = None,
    *,
    first: Day,
    last: Day = None,
    every: int = 14,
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
    empty_start: bool = False,
    events: TableLike | None = None,
    own_sales: bool = False,
) -> Sweep:
    """Backtest a hotel's season, a period at a time, each planned on what came before it.

    `history`, `mapping`, `policies`, `first`, `last`, `fit_first`, `fit_last`, `capacity`,
    `classes`, `denied_cost`, `seed`, `workers`, `out`, `progress`, `left_out`, `empty_start`,
    `events` and `own_sales` are as for `backtest`.

    Args:
        every: The days of arrivals in a period. One with no booking is passed over.

    Returns:
        A `Sweep`, with the `Results` of each period. Print it for the season's table.

    >>> import pandas, simrm
    >>> days = pandas.date_range("2025-03-01", periods=28)
    >>> stays = pandas.DataFrame({"arrival": days, "lead_time": 5, "nights": 1, "rate": 100})
    >>> season = simrm.backtest_season(stays, None, ["fcfs"], first="2025-03-15", every=7)
    >>> [period.earned for period in season]
    [700.0, 700.0]
    """
    if every not in range(1, 367):
        raise InputError(f"a period is 1 to 366 days, not {quote(every)}")
    whole, account = _read(history, mapping, left_out)
    if not whole.hotel:
        raise InputError("periods are for a hotel; one backtest takes any number of departures")
    begins, ends = _days_to_replay(whole, first, last)
    test = Backtest(
        history=whole,
        account=account,
        begins=begins,
        policies=policies,
        fit_first=fit_first,
        fit_last=fit_last,
        capacity=capacity,
        classes=classes,
        denied_cost=denied_cost,
        empty_start=empty_start,
        events=read_events(events),
        own_sales=own_sales,
        seed=seed,
    )
    spans = _spans(whole, begins, ends, every)
    if len(spans) > size_limits.BACKTEST_PERIODS:
        raise InputError(
            f"more periods than the limit of {size_limits.BACKTEST_PERIODS}; make them longer"
        )
    periods = {first: Stays(test, first, last) for first, last in spans}
    learned = _learned(test, periods) if own_sales else None
    cells = [
        replace(period.cell(learned), point={"from": iso(first)})
        for first, period in periods.items()
    ]
    run = Run(
        periods[spans[0][0]].replications,
        seed=seed,
        bound="hindsight",
        workers=workers,
        out=out,
        progress=progress,
    )
    return run.over(cells[0].scenario.name, cells)


def _spans(history: BookingHistory, begins: int, ends: int, every: int) -> list[tuple[int, int]]:
    """Return the first and last date of each period that has any booking."""
    days = history.between(begins, ends, "to replay").rows.day
    starts = begins + every * np.unique((days - begins) // every)
    return [(start, min(start + every - 1, ends)) for start in starts.tolist()]


def _learned(test: Backtest, periods: Mapping[int, Period]) -> dict[str, dict[float, Knowledge]]:
    """Replay the periods in turn, and return what each policy knows as each one begins."""
    learned: dict[str, dict[float, Knowledge]] = {}
    firsts = list(periods)
    for policy in filter(learns_from_books, periods[firsts[0]].cell().policies):
        known = learned[str(policy.label)] = {}
        sold = test.past.rows.where(ints([]))
        for first, following in itertools.pairwise(firsts):
            period = periods[first]
            scenario = period.cell(learned).scenario
            taken = sold_under(policy, scenario, len(period.seasons), test.seed)
            for rows, places in zip(period.seasons, taken, strict=True):
                sold = sold.followed_by(rows.where(places))
            known[following] = test.knowledge_after(sold, following)
    return learned


def _days_to_replay(history: BookingHistory, first: Day, last: Day) -> tuple[int, int]:
    return int(day_of(first, math.nan)), int(day_of(last, history.rows.day.max()))


def _read(
    history: HistoryLike, mapping: MappingLike, left_out: str | os.PathLike[str] | None
) -> tuple[BookingHistory, Account]:
    whole, account = read_export(history, mapping)
    if left_out is not None:
        account.audit.left_out_rows().save(Path(left_out))
    return whole, account

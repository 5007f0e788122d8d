"""One selling season as SimPy processes: reading dates, arrivals, cancellations and departure."""

from collections.abc import Callable, Generator, Sequence
from typing import Literal, NamedTuple

import numpy as np
import simpy

from simrm.engine.clock import Moment, Turn
from simrm.engine.planning.plan import Plan
from simrm.engine.seller import Seller
from simrm.engine.tracer import Observer, Tracer
from simrm.inventory.records import Ledger
from simrm.inventory.server import InventoryServer
from simrm.model.paths import Paths
from simrm.policy.state import Request
from simrm.support.arrays import Indices

Engine = Literal["block", "event"]
Process = Generator[simpy.Event, None, None]


class Snapshots(NamedTuple):
    """`take(n, server)` is called just before `times[n]`, which rise from above 0."""

    times: Sequence[float]
    take: Callable[[int, InventoryServer], None]


class Outcome(NamedTuple):
    """The closing books, the paths as they were met, and the units sold of each choice."""

    ledger: Ledger
    paths: Paths
    taken: Indices


def simulate(
    plan: Plan,
    paths: Paths,
    replications: range,
    engine: Engine = "block",
    observer: Observer | None = None,
    snapshots: Snapshots | None = None,
) -> Outcome:
    """Sell to the paths of these replications. The engines agree booking for booking."""
    if engine == "block" and observer is None and not plan.policy.decides_in_python:
        return _Season(plan, paths, replications, snapshots).in_bulk()
    outcomes = [
        _Season(plan, paths.only(row), range(number, number + 1), snapshots).event_by_event(
            observer
        )
        for row, number in enumerate(replications)
    ]
    ledgers, met, taken = zip(*outcomes, strict=True)
    ledger = Ledger(*(np.concatenate(column) for column in zip(*ledgers, strict=True)))
    return Outcome(ledger, Paths.joined(met), np.concatenate(taken))


class _Season:
    def __init__(
        self, plan: Plan, paths: Paths, replications: range, snapshots: Snapshots | None
    ) -> None:
        self._plan = plan
        self._replications = replications
        self._snapshots = snapshots
        self._reaction = (
            plan.adversary.customers(plan.seed, replications) if plan.adversary else None
        )
        self._paths = self._reaction.paths if self._reaction else paths
        self._horizon = plan.model.scenario.horizon
        self._clock = simpy.Environment()
        self._seller = Seller(plan, replications)
        self._server = self._seller.server
        self._batch = self._server.batch_of(self._paths)
        self._tracer: Tracer | None = None

    def in_bulk(self) -> Outcome:
        """All replications under one clock, which stops only when something needs the state."""
        if self._reaction:
            return self.event_by_event(None)
        snapshot_times = self._snapshots.times if self._snapshots else ()
        stops = sorted({*self._plan.stops[1:], *snapshot_times, self._horizon})
        return self._run(self._bulk_arrivals(self._moments(stops, Turn.EARLIER_REQUESTS)))

    def event_by_event(self, observer: Observer | None) -> Outcome:
        """An event for every request: of one replication, or of several with the same times."""
        if observer is not None:
            self._tracer = Tracer(observer, self._server, self._plan.label, self._replications[0])
        times = self._paths.time[: self._paths.start[1]].tolist()
        return self._run(self._arrivals(self._moments(times, Turn.REQUEST)))

    def _moments(self, times: Sequence[float], turn: Turn) -> list[Moment]:
        return [Moment(self._clock, time, turn) for time in times]

    def _run(self, arrivals: Process) -> Outcome:
        clock = self._clock
        clock.process(self._reading_dates(self._moments(self._plan.stops, Turn.READING_DATE)))
        clock.process(arrivals)
        if self._snapshots:
            clock.process(
                self._take_snapshots(
                    self._snapshots, self._moments(self._snapshots.times, Turn.SNAPSHOT)
                )
            )
        clock.run(until=Moment(clock, self._horizon, Turn.DEPARTURE))
        self._server.depart(self._batch, self._plan.model.network.capacity)
        if self._tracer:
            self._tracer.departure(self._horizon)
        return Outcome(self._server.ledger, self._paths, self._batch.taken)

    def _reading_dates(self, moments: list[Moment]) -> Process:
        for moment in moments:
            yield moment
            if moment is moments[0]:
                self._seller.open()
            else:
                self._seller.take_stock(self._batch, self._clock.now)
            if self._tracer and self._clock.now in self._plan.reading_times:
                self._tracer.reading_date(self._clock.now)

    def _take_snapshots(self, snapshots: Snapshots, moments: list[Moment]) -> Process:
        for number, moment in enumerate(moments):
            yield moment
            snapshots.take(number, self._server)

    def _bulk_arrivals(self, moments: list[Moment]) -> Process:
        for moment in moments:
            yield moment
            end = self._paths.before(np.inf if moment is moments[-1] else self._clock.now)
            self._batch = self._batch._replace(first=self._batch.end, end=end)
            self._server.serve(self._batch)

    def _arrivals(self, moments: list[Moment]) -> Process:
        starts = self._paths.start[:-1]
        batch = self._batch._replace(first=starts.copy(), end=starts + 1)
        asks_policy = self._plan.policy.decides_in_python
        for request, moment in enumerate(moments):
            yield moment
            if self._reaction:
                self._reaction.reveal(request, self._server.ledger.remaining)
            if asks_policy and self._paths.party[request]:
                self._ask_policy(request)
            if self._tracer and self._paths.undoes[request : request + 1].any():
                self._tracer.cancellation(batch, request)
            if self._tracer and self._paths.party[request]:
                with self._tracer.request(batch, request):
                    self._server.serve(batch)
            else:
                self._server.serve(batch)
            batch.first[:] = batch.end
            batch.end[:] += 1

    def _ask_policy(self, request: int) -> None:
        paths = self._paths
        fares = self._plan.model.network.fares
        for choice in range(paths.list_start[request], paths.list_start[request + 1]):
            product = int(paths.choices[choice])
            price = float(fares[product] * paths.multiplier[request])
            asked = Request(product, price, int(paths.party[request]))
            self._batch.vetoed[choice] = not self._seller.accepts(self._clock.now, asked)

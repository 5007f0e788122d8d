"""One selling season as SimPy processes: reading dates, arrivals, cancellations and departure."""

import contextlib
from collections.abc import Callable, Generator, Sequence
from typing import Literal, NamedTuple

import numpy as np
import simpy

from simrm.engine.clock import Moment, Turn
from simrm.engine.planning.plan import Plan
from simrm.engine.seller import Seller
from simrm.engine.shared_requests import SharedRequests
from simrm.engine.tracer import Observer, Tracer
from simrm.inventory.records import Ledger
from simrm.inventory.server import InventoryServer
from simrm.model.paths import Paths
from simrm.policy.state import Request
from simrm.support.arrays import Floats, Indices, Ints

Engine = Literal["block", "event"]
Process = Generator[simpy.Event, None, None]


class Snapshots(NamedTuple):
    """`take(n, servers)` is called just before `times[n]`, which rise from above 0."""

    times: Sequence[float]
    take: Callable[[int, list[InventoryServer]], None]


class Outcome(NamedTuple):
    """The closing books of all sellers as one, the paths as they were met, the units sold of each
    choice, and the revenue by seller and replication."""

    ledger: Ledger
    paths: Paths
    taken: Indices
    revenue: Floats


def simulate(
    plans: Plan | Sequence[Plan],
    paths: Paths,
    replications: range,
    engine: Engine = "block",
    observer: Observer | None = None,
    snapshots: Snapshots | None = None,
) -> Outcome:
    """Sell to the paths of these replications, with a plan for each seller.

    The engines agree booking for booking.
    """
    plans = [plans] if isinstance(plans, Plan) else plans
    in_python = any(plan.policy.decides_in_python for plan in plans)
    if engine == "block" and observer is None and not in_python:
        return Season(plans, paths, replications, snapshots).in_bulk()
    outcomes = [
        Season(plans, paths.only(row), replications[row : row + 1], snapshots).event_by_event(
            observer
        )
        for row in range(len(replications))
    ]
    ledgers, met, taken, revenue = zip(*outcomes, strict=True)
    ledger = Ledger(*(np.concatenate(column) for column in zip(*ledgers, strict=True)))
    return Outcome(ledger, Paths.joined(met), np.concatenate(taken), np.hstack(revenue))


class Season:
    """Of a block of replications. Run it in one of three ways."""

    def __init__(
        self, plans: Sequence[Plan], paths: Paths, replications: range, snapshots: Snapshots | None
    ) -> None:
        self._plans = plans
        self._replications = replications
        self._snapshots = snapshots
        adversary = plans[0].adversary
        self._reaction = adversary.customers(plans[0].seed, replications) if adversary else None
        self._paths = self._reaction.paths if self._reaction else paths
        self._horizon = plans[0].model.scenario.horizon
        self._stops = sorted({stop for plan in plans for stop in plan.stops})
        self._clock = simpy.Environment()
        self._sellers = [Seller(plan, replications) for plan in plans]
        self._servers = [seller.server for seller in self._sellers]
        self.requests = SharedRequests(plans[0].model.sellers, self._servers, self._paths)
        self._tracer: Tracer | None = None

    def in_bulk(self) -> Outcome:
        """All replications under one clock, which stops only when something needs the state."""
        if self._reaction:
            return self.event_by_event(None)
        self.requests.forgo_vetoes()
        snapshot_times = self._snapshots.times if self._snapshots else ()
        stops = sorted({*self._stops[1:], *snapshot_times, self._horizon})
        return self._run(self._bulk_arrivals(self._moments(stops, Turn.EARLIER_REQUESTS)))

    def event_by_event(self, observer: Observer | None) -> Outcome:
        """An event for every request: of one replication, or of several with the same times."""
        if observer is not None:
            labels = [plan.label for plan in self._plans]
            self._tracer = Tracer(observer, self.requests, labels, self._replications[0])
        times = self._paths.time[: self._paths.start[1]].tolist()
        return self._run(self._arrivals(self._moments(times, Turn.REQUEST)))

    def _moments(self, times: Sequence[float], turn: Turn) -> list[Moment]:
        return [Moment(self._clock, time, turn) for time in times]

    def with_pauses(self, times: Sequence[float]) -> Generator[tuple[float, Ints], None, Outcome]:
        """As `in_bulk`, but it pauses after these times and every stop. It then yields the time,
        and where the requests before the next pause end; the caller may serve those itself."""
        pauses = sorted({*self._stops, *times})
        moments = self._moments(pauses, Turn.REQUEST)
        ends = self._moments([*pauses[1:], self._horizon], Turn.EARLIER_REQUESTS)
        departure = self._start(self._bulk_arrivals(ends))
        for moment, until in zip(moments, [*pauses[1:], np.inf], strict=True):
            self._clock.run(until=moment)
            yield self._clock.now, self._paths.before(until)
        return self._finish(departure)

    def _run(self, arrivals: Process) -> Outcome:
        return self._finish(self._start(arrivals))

    def _start(self, arrivals: Process) -> Moment:
        """Returns the moment of departure."""
        clock = self._clock
        clock.process(self._reading_dates(self._moments(self._stops, Turn.READING_DATE)))
        clock.process(arrivals)
        if self._snapshots:
            moments = self._moments(self._snapshots.times, Turn.SNAPSHOT)
            clock.process(self._take_snapshots(self._snapshots, moments))
        return Moment(clock, self._horizon, Turn.DEPARTURE)

    def _finish(self, departure: Moment) -> Outcome:
        self._clock.run(until=departure)
        requests = self.requests
        for plan, server, batch in zip(self._plans, self._servers, requests.batches, strict=True):
            server.depart(batch, plan.model.network.capacity)
        if self._tracer:
            self._tracer.departure(self._horizon)
        revenue = np.array([server.ledger.revenue for server in self._servers])
        return Outcome(requests.ledger(), *requests.as_met(), revenue)

    def _reading_dates(self, moments: list[Moment]) -> Process:
        for moment in moments:
            yield moment
            now = self._clock.now
            for number, (plan, seller) in enumerate(zip(self._plans, self._sellers, strict=True)):
                if moment is moments[0]:
                    seller.open()
                elif seller.stops_at(now):
                    seller.take_stock(self.requests.batches[number], now)
                if self._tracer and now in plan.reading_times:
                    self._tracer.reading_date(number, now)

    def _take_snapshots(self, snapshots: Snapshots, moments: list[Moment]) -> Process:
        for number, moment in enumerate(moments):
            yield moment
            snapshots.take(number, self._servers)

    def _bulk_arrivals(self, moments: list[Moment]) -> Process:
        for moment in moments:
            yield moment
            last = moment is moments[-1]
            self.requests.serve_up_to(self._paths.before(np.inf if last else self._clock.now))

    def _arrivals(self, moments: list[Moment]) -> Process:
        paths = self._paths
        asks_policy = any(plan.policy.decides_in_python for plan in self._plans)
        for request, moment in enumerate(moments):
            yield moment
            if self._reaction:
                self._reaction.reveal(request, self._servers[0].ledger.remaining)
            if asks_policy and paths.party[request]:
                self._ask_policies(request)
            if self._tracer and paths.undoes[request : request + 1].any():
                self._tracer.cancellation(request)
            tracing = self._tracer if paths.party[request] else None
            with tracing.request(request) if tracing else contextlib.nullcontext():
                self.requests.serve_up_to(paths.start[:-1] + request + 1)

    def _ask_policies(self, request: int) -> None:
        paths = self._paths
        for each in self._sellers:
            each.before_request(self._clock.now)
        for choice, seller, product in self.requests.choices(request):
            plan = self._plans[seller]
            if plan.policy.decides_in_python:
                price = self.requests.asked(request, seller, product)
                asked = Request(product, price, int(paths.party[request]))
                accepts = self._sellers[seller].accepts(self._clock.now, asked)
                self.requests.batches[seller].vetoed[choice] = not accepts

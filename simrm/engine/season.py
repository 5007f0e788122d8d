"""One selling season as SimPy processes: reading dates, arrivals, cancellations and departure."""

import contextlib
from collections.abc import Callable, Generator, Sequence
from typing import Literal, NamedTuple

import numpy as np
import simpy

from simrm.engine.clock import Moment, Turn
from simrm.engine.line_up import LineUp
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
    """These are looks at the servers: `take(n, servers)` is called just before `times[n]`.

    Those that come `afresh` are taken once any new controls are set, and before the requests of
    that instant. Each of their times is the opening, or among these.
    """

    times: Sequence[float]
    take: Callable[[int, list[InventoryServer]], None]
    afresh: "Snapshots | None" = None


NO_SNAPSHOTS = Snapshots(times=(), take=lambda number, servers: None)


class Outcome(NamedTuple):
    """An outcome is how a block of seasons ended.

    It holds the books of all sellers as one, the paths as they were met, the units sold of each
    choice, and the revenue by seller and replication.
    """

    ledger: Ledger
    paths: Paths
    taken: Indices
    revenue: Floats


def simulate(
    line_up: LineUp,
    paths: Paths,
    replications: range,
    engine: Engine = "block",
    *,
    observer: Observer | None = None,
    snapshots: Snapshots = NO_SNAPSHOTS,
    draws: Ints | None = None,
) -> Outcome:
    """Sell to the paths of these replications. The engines agree booking for booking.

    An `observer` is told of every event. `draws` number the random draws that a policy trains on,
    by replication; by default, groups of replications share one.
    """
    if engine == "block" and observer is None and not line_up.decides_in_python:
        return Season(line_up, paths, replications, snapshots, draws).in_bulk()
    outcomes = []
    for row in range(len(replications)):
        alone = slice(row, row + 1)
        draw = None if draws is None else draws[alone]
        season = Season(line_up, paths.only(row), replications[alone], snapshots, draw)
        outcomes.append(season.event_by_event(observer))
    ledgers, met, taken, revenue = zip(*outcomes, strict=True)
    ledger = Ledger(*(np.concatenate(column) for column in zip(*ledgers, strict=True)))
    return Outcome(ledger, Paths.joined(met), np.concatenate(taken), np.hstack(revenue))


class Season:
    """A season is one run of the clock, from the opening to departure, for a block of replications.

    Run it once: `in_bulk`, `event_by_event`, or `with_pauses` for an agent.
    """

    def __init__(
        self,
        line_up: LineUp,
        paths: Paths,
        replications: range,
        snapshots: Snapshots = NO_SNAPSHOTS,
        draws: Ints | None = None,
    ) -> None:
        world, plans, adversary = line_up
        self._line_up = line_up
        self._replications = replications
        self._snapshots = snapshots
        # An adversary's customers are made one by one, as it sees what remains.
        self._reaction = adversary.customers(plans[0].seed, replications) if adversary else None
        self._paths = self._reaction.paths if self._reaction else paths
        self._horizon = world.scenario.horizon
        self._stops = sorted({stop for plan in plans for stop in plan.schedule.stops})
        self._clock = simpy.Environment()
        self._sellers = [Seller(plan, replications, draws) for plan in plans]
        self._servers = [seller.server for seller in self._sellers]
        opening = world.in_hand.opening
        self._first_new_request = opening.bookings  # the bookings in hand head each path
        self.requests = SharedRequests(world.sellers, self._servers, self._paths, opening)
        self._tracer: Tracer | None = None

    def in_bulk(self) -> Outcome:
        """Run all replications under one clock, which stops only when something needs the state."""
        if self._reaction:
            return self.event_by_event(None)
        self.requests.forgo_vetoes()  # no policy here refuses requests from Python
        stops = sorted({*self._stops[1:], *self._snapshots.times, self._horizon})
        return self._run(self._bulk_arrivals(self._moments(stops, Turn.EARLIER_REQUESTS)))

    def event_by_event(self, observer: Observer | None) -> Outcome:
        """Make an event of every request: of one replication, or of several with the same times."""
        if observer is not None:
            labels = [plan.label for plan in self._line_up.plans]
            self._tracer = Tracer(observer, self.requests, labels, self._replications[0])
        times = self._paths.time[self._first_new_request : self._paths.start[1]].tolist()
        return self._run(self._arrivals(self._moments(times, Turn.REQUEST)))

    def _moments(self, times: Sequence[float], turn: Turn) -> list[Moment]:
        return [Moment(self._clock, time, turn) for time in times]

    def with_pauses(self, times: Sequence[float]) -> Generator[tuple[float, Ints], None, Outcome]:
        """Run as `in_bulk` does, but pause after these times and after every stop.

        A pause yields the time, and where the requests before the next pause end. The caller may
        serve those itself.
        """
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
        """Start the processes, and return the moment of departure."""
        clock = self._clock
        clock.process(self._reading_dates(self._moments(self._stops, Turn.READING_DATE)))
        clock.process(arrivals)
        snapshots = self._snapshots
        for looks, turn in (snapshots, Turn.SNAPSHOT), (snapshots.afresh, Turn.NEW_CONTROLS):
            if looks:
                clock.process(self._take_snapshots(looks, self._moments(looks.times, turn)))
        return Moment(clock, self._horizon, Turn.DEPARTURE)

    def _finish(self, departure: Moment) -> Outcome:
        self._clock.run(until=departure)
        requests = self.requests
        requests.settle_absences()
        for number, seller in enumerate(self._sellers):
            capacity = seller.plan.supply.network.capacity
            seller.server.depart(requests.batches[number], capacity, requests.in_hand(number))
        if self._tracer:
            self._tracer.departure(self._horizon)
        revenue = np.array([server.ledger.revenue for server in self._servers])
        return Outcome(requests.ledger(), *requests.as_met(), revenue)

    def _reading_dates(self, moments: list[Moment]) -> Process:
        for moment in moments:
            yield moment
            now = self._clock.now
            for number, seller in enumerate(self._sellers):
                schedule, batch = seller.plan.schedule, self.requests.batches[number]
                if moment is moments[0]:
                    seller.open(batch, self.requests.in_hand(number))
                elif now in schedule.stops:
                    seller.take_stock(batch, now)
                if self._tracer and now in schedule.readings:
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
        asks_policy = self._line_up.decides_in_python
        for request, moment in enumerate(moments, start=self._first_new_request):
            yield moment
            if self._reaction:
                self._reaction.reveal(request, self._servers[0].ledger.remaining)
            if asks_policy and paths.party[request]:
                self._ask_policies(request)
            # A cancellation is a row of the path too. It has no party, and `undoes` a booking.
            if self._tracer and paths.undoes.size and paths.undoes[request]:
                self._tracer.cancellation(request)
            tracing = self._tracer if paths.party[request] else None
            with tracing.request(request) if tracing else contextlib.nullcontext():
                self.requests.serve_up_to(paths.start[:-1] + request + 1)

    def _ask_policies(self, request: int) -> None:
        paths = self._paths
        for seller in self._sellers:
            seller.before_request(self._clock.now)
        for choice, number, product in self.requests.choices(request):
            seller = self._sellers[number]
            if seller.plan.policy.decides_in_python:
                price = self.requests.asked(request, number, product)
                asked = Request(product, price, int(paths.party[request]))
                accepts = seller.accepts(self._clock.now, asked)
                self.requests.batches[number].vetoed[choice] = not accepts

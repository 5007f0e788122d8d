"""One selling season as SimPy processes: reading dates, arrivals and departure."""

from collections.abc import Generator
from typing import Literal, NamedTuple

import numpy as np
import simpy

from simrm.arrays import Indices, ints
from simrm.demand.paths import Paths
from simrm.engine.clock import Moment, Turn
from simrm.engine.plan import Plan
from simrm.engine.state import Request
from simrm.engine.trace import Observer, Tracer
from simrm.inventory.booking import Ledger
from simrm.inventory.server import InventoryServer, queue_for

Engine = Literal["block", "event"]
Process = Generator[simpy.Event, None, None]


class Outcome(NamedTuple):
    """The closing books, and the units sold of each of `paths.choices`."""

    ledger: Ledger
    taken: Indices


def simulate(
    plan: Plan,
    paths: Paths,
    replications: range,
    engine: Engine = "block",
    observer: Observer | None = None,
) -> Outcome:
    """Sell to the paths of these replications. The engines agree booking for booking."""
    if engine == "block" and observer is None and not plan.policy.decides_in_python:
        return _Season(plan, paths, replications).in_bulk()
    outcomes = [
        _Season(plan, paths.only(row), range(number, number + 1)).event_by_event(observer)
        for row, number in enumerate(replications)
    ]
    columns = zip(*(outcome.ledger for outcome in outcomes), strict=True)
    ledger = Ledger(*(np.concatenate(column) for column in columns))
    return Outcome(ledger, np.concatenate([outcome.taken for outcome in outcomes]))


class _Season:
    def __init__(self, plan: Plan, paths: Paths, replications: range) -> None:
        self._plan, self._paths, self._replications = plan, paths, replications
        self._horizon = plan.model.scenario.horizon
        self._clock = simpy.Environment()
        self._server = InventoryServer(plan.model.network, plan.seed, replications)
        self._queue = queue_for(paths)
        self._tracer: Tracer | None = None

    def in_bulk(self) -> Outcome:
        """All replications under one clock, which stops only at reading dates."""
        stops = [*self._plan.reading_times[1:], self._horizon]
        return self._run(self._bulk_arrivals(self._moments(stops, Turn.EARLIER_REQUESTS)))

    def event_by_event(self, observer: Observer | None) -> Outcome:
        """One replication, with an event for every request."""
        if observer is not None:
            self._tracer = Tracer(observer, self._server, self._plan.label, self._replications[0])
        return self._run(self._arrivals(self._moments(self._paths.time.tolist(), Turn.REQUEST)))

    def _moments(self, times: list[float], turn: Turn) -> list[Moment]:
        return [Moment(self._clock, time, turn) for time in times]

    def _run(self, arrivals: Process) -> Outcome:
        readings = self._moments(list(self._plan.reading_times), Turn.READING_DATE)
        self._clock.process(self._reading_dates(readings))
        self._clock.process(arrivals)
        self._clock.run(until=Moment(self._clock, self._horizon, Turn.DEPARTURE))
        if self._tracer:
            self._tracer.departure(self._horizon)
        return Outcome(self._server.ledger, self._queue.taken)

    def _reading_dates(self, moments: list[Moment]) -> Process:
        for moment in moments:
            yield moment
            if moment is moments[0]:
                self._server.set_control(self._plan.opening)
            else:
                self._plan.reoptimize(self._server, self._clock.now)
            if self._tracer:
                self._tracer.reading_date(self._clock.now)

    def _bulk_arrivals(self, moments: list[Moment]) -> Process:
        for moment in moments:
            yield moment
            end = self._paths.before(np.inf if moment is moments[-1] else self._clock.now)
            self._queue = self._queue._replace(first=self._queue.end, end=end)
            self._server.serve(self._queue)

    def _arrivals(self, moments: list[Moment]) -> Process:
        queue = self._queue._replace(first=ints([0]), end=ints([0]))
        asks_policy = self._plan.policy.decides_in_python
        for request, moment in enumerate(moments):
            yield moment
            queue.first[0], queue.end[0] = request, request + 1
            if asks_policy:
                self._ask_policy(request)
            if self._tracer:
                with self._tracer.request(queue, request):
                    self._server.serve(queue)
            else:
                self._server.serve(queue)

    def _ask_policy(self, request: int) -> None:
        paths, fares = self._paths, self._plan.model.network.fares
        for choice in range(paths.list_start[request], paths.list_start[request + 1]):
            product = int(paths.choices[choice])
            price = float(fares[product] * paths.multiplier[request])
            asked = Request(product, price, int(paths.party[request]))
            self._queue.vetoed[choice] = not self._plan.accepts(
                self._server, self._clock.now, asked
            )

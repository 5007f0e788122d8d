"""Series of departures: unconstrain past sales, forecast, optimize, sell, and repeat.

The series of a block advance together, a departure at a time.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from simrm.engine.planning.learning_plan import LearningPlan
from simrm.engine.planning.plan import Plan
from simrm.engine.preparation import Model
from simrm.engine.season import Engine, Outcome, Snapshots, simulate
from simrm.forecast.classes import BookingClasses
from simrm.forecast.learned import Learned
from simrm.forecast.options import Learning
from simrm.forecast.sales_history import SalesHistory
from simrm.inventory.controls.booking_limits import Limits
from simrm.inventory.server import InventoryServer
from simrm.policy.protocol import Policy
from simrm.support import size_limits
from simrm.support.arrays import Floats, floats
from simrm.support.budget import afford, check_wanted

_MOST_TOGETHER = 64
_ENTRIES_TOGETHER = 40_000_000
_MOST_DAILY = 400


class _AllComers(Policy):
    reoptimizes = False


class Learner:
    """One seller's policy and forecast, bound to its model."""

    def __init__(self, model: Model, policy: Policy, learning: Learning, seed: int) -> None:
        scenario = model.scenario
        if learning.daily and policy.readings is None:
            days = min(max(round(scenario.horizon), 1), _MOST_DAILY)
            policy = policy.with_options(readings=days)
        self.model = model
        self.policy = policy
        self.learning = learning
        self._seed = seed
        dates = scenario.reading_times()
        if (learning.is_poisson and not learning.daily) or len(dates) == 1:
            dates = scenario.reading_times(policy.readings)
        self.edges = floats([*dates, scenario.horizon])
        by_leg = (
            policy.by_leg and not learning.is_poisson
            if learning.by == "auto"
            else learning.by == "leg"
        )
        network = model.network
        self.classes = (
            BookingClasses.of_legs(network) if by_leg else BookingClasses.of_paths(network)
        )
        # With sellers, one that plans nothing is spared its forecast, unless that was asked for.
        self.forecasts = policy.plans or not model.whole.sellers or bool(policy._learns)
        self._unknowing = model.believing(self.edges, np.zeros((len(dates), network.fares.size)))
        self.to_all_comers = Plan(self._unknowing, _AllComers(), seed)
        self._shared = (
            None if self._plans_each_departure else LearningPlan(self._unknowing, policy, seed)
        )
        self._fixed = None if self.forecasts else Plan(self._unknowing, policy, seed)
        afford(
            "a series' history of sales",
            self.entries,
            mend="use a shorter window, or fewer readings",
        )

    @property
    def _plans_each_departure(self) -> bool:
        """Whether its level, its count of bookings or its very method depends on the forecast."""
        policy = self.policy
        rule = policy.overbook or self.model.scenario.overbook
        chooses = type(policy).choose is not Policy.choose
        return (
            chooses or policy.pace or rule in ("cost", "service") or self.model.drawn.attrition.any
        )

    @property
    def entries(self) -> float:
        """What one series holds."""
        steps = 16 if self.learning.knows_sell_up else 6
        cells = self.edges.size * (
            self.classes.fares.size * steps * self.learning.window
            + 3 * self.classes.product.size * (4 + self.learning.snapshots.size)
        )
        return float(cells + self.model.demand.footprint * 12)

    @property
    def most_together(self) -> int:
        if self._plans_each_departure or self.policy.decides_in_python:
            return 1
        return int(np.clip(_ENTRIES_TOGETHER // self.entries, 1, _MOST_TOGETHER))

    def history(self, series: int) -> SalesHistory:
        """A forecast that the scenario gives counts as one past departure, with nothing closed."""
        model = self.model
        history = SalesHistory(self.learning, self.classes, self.edges, model.closes, series)
        if model.may_be_wrong:
            sold = np.tile(
                list(map(model.forecast.mean, self.edges[:-1], self.edges[1:])), (series, 1, 1)
            )
            history.add(sold, np.ones((*sold.shape[:2], 1, sold.shape[2]), np.bool_))
        return history

    def plan(self, history: SalesHistory, departure: int) -> tuple[Plan, Learned | None]:
        """With nothing to go on, it sells to all comers."""
        if self._fixed:
            return self._fixed, None
        if not len(history) or departure < (self.learning.warm_up or 0):
            return self.to_all_comers, None
        learned = history.learned()
        learned.in_periods = self.model.scenario.arrivals == "periods"
        if self._shared:
            return self._shared.under(learned), learned
        model = self.model.believing(self.edges, learned.by_timeframe[0])
        return LearningPlan(model, self.policy, self._seed, learned), learned


class _Observer:
    """All that one seller sees of a departure: sales by timeframe, and what was on sale when."""

    def __init__(self, learner: Learner, series: int) -> None:
        edges = learner.edges
        ways = learner.learning.snapshots
        times = edges[:-1, None] + np.diff(edges)[:, None] * ways
        times[:, ways == 1] = edges[1:, None]
        times[:, ways == 0] = np.nextafter(
            edges[:-1, None], np.inf
        )  # once the new control is in force
        # Without cancellations a limit only ever closes, so the end of a timeframe tells of its
        # start.
        only_flags = learner.learning.reads_flags_alone
        self._spares_start = (
            only_flags
            and ways.size == 2
            and not learner.model.drawn.attrition.any
            and learner.policy.readings is None
        )
        self._probes = {float(time): place for place, time in np.ndenumerate(times)}
        self._ends = {time: timeframe for timeframe, time in enumerate(edges[1:].tolist())}
        self.times = self._probes.keys() | self._ends.keys()
        products = learner.model.network.fares.size
        self._sold = np.zeros((series, len(times) + 1, products))
        self.on_sale = np.zeros((series, *times.shape, products), np.bool_)

    def note(self, time: float, server: InventoryServer) -> None:
        if place := self._probes.get(time):
            spared = (
                self._spares_start
                and place[1] == 0
                and all(type(own.control) is Limits for own in server.settings)
            )
            self.on_sale[:, *place] = spared or server.on_sale(math.nextafter(time, 0))
        if time in self._ends:
            self._sold[:, self._ends[time] + 1] = server.ledger.sold

    @property
    def sold(self) -> Floats:
        return np.maximum(np.diff(self._sold, axis=1), 0)


def departures_of(series: range, departure: int) -> range:
    """The replications whose customers come to this departure of each series."""
    step = size_limits.DEPARTURES
    return range(series.start * step + departure, series.stop * step, step)


def run_series(
    learners: Sequence[Learner], seed: int, series: range, departures: int, engine: Engine = "block"
) -> Iterator[tuple[list[Learned | None], Outcome]]:
    """For each departure in turn: the forecast that each seller planned on, and how it went."""
    histories = [learner.history(len(series)) for learner in learners]
    observers = {k: _Observer(own, len(series)) for k, own in enumerate(learners) if own.forecasts}
    times = sorted({float(time) for own in observers.values() for time in own.times})

    def take_snapshot(at: int, servers: list[InventoryServer]) -> None:
        for seller, observer in observers.items():
            observer.note(times[at], servers[seller])

    for departure in range(departures):
        check_wanted()
        plans, learned = zip(
            *(
                own.plan(history, departure)
                for own, history in zip(learners, histories, strict=True)
            ),
            strict=True,
        )
        numbers = departures_of(series, departure)
        paths = learners[0].model.demand.sample(seed, numbers)
        outcome = simulate(plans, paths, numbers, engine, snapshots=Snapshots(times, take_snapshot))
        for seller, observer in observers.items():
            histories[seller].add(observer.sold, observer.on_sale)
        yield list(learned), outcome

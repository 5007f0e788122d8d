"""A job runs any range of a cell's replications, here or in a worker.

How a run is cut into ranges changes no result.
"""

import functools
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from simrm.bounds.methods import hindsight_by_path
from simrm.campaign.cells import Cell
from simrm.engine.adversary import adversary_notes
from simrm.engine.batches import batch_size_for, cut
from simrm.engine.briefing import Briefing
from simrm.engine.counts import by_policy, counts_of, takings_of
from simrm.engine.line_up import LineUp
from simrm.engine.planning.choosing import candidates
from simrm.engine.planning.overbooking import fixed_levels, overbooked_by
from simrm.engine.planning.plan import Plan
from simrm.engine.preparation import plan_for
from simrm.engine.season import Engine, simulate
from simrm.engine.series import Learner, departures_of, run_series
from simrm.errors import UnsupportedError
from simrm.forecast.forecaster import Forecaster
from simrm.forecast.options import Learning
from simrm.model.features import Feature
from simrm.policy.catalog import as_configured
from simrm.policy.options import written
from simrm.policy.registry import learning_of, with_rivals
from simrm.results.block import Block, in_grains
from simrm.results.details.opening_controls import opening_control
from simrm.results.details.profile import profile, series_profile
from simrm.results.records.backtest import StaysRecord
from simrm.results.records.cell import LearningRecord, PolicyEntry
from simrm.results.records.details import Details
from simrm.support.arrays import Flags, Floats, Ints, floats
from simrm.support.budget import afford
from simrm.support.progress import under_way

_LEARNS_VOLUME = (
    "price ranges: learns how many customers come, but is told how they answer to price"
)
_LEARNS_PRICES = (
    "price ranges: learns how many customers come and how much they will pay, but is told the "
    "shape of their answer to price"
)
_LEARNS_SELL_UP = (
    "forecast=sell-up: estimates who goes on to a dearer fare of the same itinerary, and counts no "
    "recapture on others"
)
# What a scenario may have that the built-in forecasts do not model.
_UNMODELLED = (
    Feature.PARTIES,
    Feature.OWN_FARES,
    Feature.CHOICE,
    Feature.DEMAND_FACTORS,
    Feature.COUNT_LAWS,
    Feature.ATTRITION,
)
_OF_SPREAD = {Feature.DEMAND_FACTORS, Feature.COUNT_LAWS}
_FARE_BY_FARE = (
    "forecasts each fare as if its customers would buy no other, one unit each, at the listed fare"
)
_ONE_UNIT_EACH = "forecasts as if each customer bought one unit, and paid the price that was asked"
_ONE_BY_ONE = "forecasts as if customers came independently of each other"
_MOST_FORECASTS = 200_000
_ORDERS_TOGETHER = 20
_DEPARTURES_TO_CHOOSE = 3


class Job(ABC):
    """A job is a cell made ready to run. It holds all that a worker needs.

    `briefing` is that of the seller whose policy varies. Each of the cell's policies is run with
    the rivals' own.
    """

    seasons = 1
    """The number of seasons that count in one replication."""
    together: int | None = None
    """How many replications are best run at once, if that is not for the clock to find out."""

    def __init__(self, cell: Cell, seed: int, engine: Engine) -> None:
        self._briefings = Briefing.of_each(cell.scenario)
        self._seller = cell.seller
        self.briefing = self._briefings[cell.seller]
        self._world = self.briefing.world
        self._seed = seed
        self._engine = engine
        self._policies = [with_rivals(cell.scenario, cell.seller, p) for p in cell.policies]

    @abstractmethod
    def run(self, replications: range) -> Block:
        """Simulate these replications under every policy."""

    @abstractmethod
    def entries(self) -> list[PolicyEntry]:
        """Return what the results say of each policy."""

    @property
    @abstractmethod
    def overbooks(self) -> Flags:
        """Whether any of the policies may overbook each resource."""

    @abstractmethod
    def hindsight(self, replications: range) -> Floats:
        """Return the most that could be earned in each replication, knowing all its requests."""

    @abstractmethod
    def details(self, replications: int, control_rows: int) -> Details:
        """Return what only a report needs: the profile over time, and the opening controls."""

    def learning_record(self) -> LearningRecord | None:
        return None

    def _block(
        self, replications: range, revenue: Sequence[Floats], counts: Sequence[dict[str, Ints]]
    ) -> Block:
        """Make a block from each policy's counts, and its revenue by seller and replication."""
        by_seller = np.array(revenue)
        return Block(
            replications=replications,
            revenue=by_seller[:, self._seller],
            counts=by_policy(counts),
            by_seller=by_seller if self._world.sellers.names else None,
        )

    def _entry(
        self, number: int, notes: Sequence[str], learning: Learning | None = None
    ) -> PolicyEntry:
        """Describe the varied seller's policy with this number."""
        policies = self._policies[number]
        varied = policies[self._seller]
        return PolicyEntry(
            label=str(varied.label),
            notes=list(notes),
            plainly=as_configured(varied, learning),
            line_up=[str(policy.label) for policy in policies] if self._world.sellers.names else [],
        )


class Comparison(Job):
    """A comparison is a job in which each replication is one season."""

    def __init__(self, cell: Cell, seed: int, engine: Engine) -> None:
        super().__init__(cell, seed, engine)
        self._counts_takings = isinstance(cell.backtest, StaysRecord)
        if isinstance(cell.backtest, StaysRecord):  # its replications share each day's forecast
            self.together = _ORDERS_TOGETHER
        # The rivals run the same policies in every line-up, so their plans are shared.
        plans = {
            seller: plan_for(briefing, self._policies[0][seller], seed)
            for seller, briefing in enumerate(self._briefings)
            if briefing is not self.briefing
        }
        self._line_ups = []
        for policy in cell.policies:
            plans[cell.seller] = plan_for(self.briefing, policy, seed)
            in_order = [plans[seller] for seller in sorted(plans)]
            self._line_ups.append(LineUp.of_plans(self._briefings, in_order))

    def run(self, replications: range) -> Block:
        size = batch_size_for(self._line_ups)
        return Block.joined([self._run_batch(batch) for batch in cut(replications, size)])

    def _run_batch(self, replications: range) -> Block:
        paths = self._world.sample(self._seed, replications)
        revenue_by_policy = []
        counts_by_policy = []
        for line_up in self._line_ups:
            outcome = simulate(line_up, paths, replications, self._engine)
            counts = counts_of(self._world, outcome)
            samples = any(plan.samples for plan in line_up.plans)
            counts["sampled"] = np.array(len(replications) if samples else 0)
            if self._counts_takings:  # what each product was paid by those who came
                counts["takings"] = takings_of(self._world.network, outcome)
            revenue_by_policy.append(outcome.revenue)
            counts_by_policy.append(counts)
        return self._block(replications, revenue_by_policy, counts_by_policy)

    def entries(self) -> list[PolicyEntry]:
        entries = []
        for number, (_, plans, _) in enumerate(self._line_ups):
            varied = plans[self._seller]
            any_quick = any(plan.policy.trains_quickly for plan in plans)
            any_slow = any(plan.samples and not plan.policy.trains_quickly for plan in plans)
            notes = [*varied.notes, *adversary_notes(varied, self._world.scenario)]
            entry = self._entry(number, notes)
            entries.append(
                replace(entry, chosen=varied.chosen, trains_quickly=any_quick and not any_slow)
            )
        return entries

    @property
    def overbooks(self) -> Flags:
        plans = (line_up.plans[self._seller] for line_up in self._line_ups)
        return functools.reduce(np.logical_or, (plan.overbooking.overbooked for plan in plans))

    def hindsight(self, replications: range) -> Floats:
        return hindsight_by_path(self.briefing.truth, replications, self._seed, self.overbooks)

    def details(self, replications: int, control_rows: int) -> Details:
        plans = [line_up.plans[self._seller] for line_up in self._line_ups]
        return Details(
            profile=profile(self._line_ups, self.briefing.truth, replications),
            controls=[opening_control(plan, self._world, control_rows) for plan in plans],
        )


class LearningLoop(Job):
    """The learning loop is a job in which each replication is a whole series of departures."""

    def __init__(self, cell: Cell, seed: int, engine: Engine) -> None:
        super().__init__(cell, seed, engine)
        scenario = cell.scenario
        assert scenario.learning is not None
        if scenario.adversary:
            raise UnsupportedError(f"{scenario.source}: learning takes no adversary")
        self._departures = scenario.learning.departures
        self._burn_in = scenario.learning.left_out
        self.seasons = self._departures - self._burn_in
        self._products = self.briefing.supply.network.fares.size
        forecasts = self._departures * self._products
        self._by_product = forecasts <= _MOST_FORECASTS or not scenario.sellers
        if self._by_product:
            afford("the forecast of every departure", 25 * forecasts, mend="take fewer departures")
        self._learners = [
            [
                Learner.of(
                    self._briefings[seller], policy, learning_of(scenario, seller, policy), seed
                )
                for seller, policy in enumerate(policies)
            ]
            for policies in self._policies
        ]
        self.together = max(min(map(_most_together, self._learners)), 1)

    def run(self, replications: range) -> Block:
        done = 0.0

        def tell_progress(series: range) -> None:
            nonlocal done
            done += len(series) / self._departures / len(self._learners)
            under_way.get()(done)

        revenue_by_policy = []
        counts_by_policy = []
        for learners in self._learners:
            size = 1 if self._engine == "event" else _most_together(learners)
            revenues = []
            totals: dict[str, Ints] = {}
            for series in cut(replications, size):
                revenue, counts = self._run_series(learners, series, tell_progress)
                revenues.append(revenue)
                totals = _added(totals, counts)
            revenue_by_policy.append(np.hstack(revenues))
            counts_by_policy.append(totals)
        return self._block(replications, revenue_by_policy, counts_by_policy)

    def _run_series(
        self, learners: Sequence[Learner], series: range, tell_progress: Callable[[range], None]
    ) -> tuple[Floats, dict[str, Ints]]:
        """Return the mean revenue after the burn-in, by seller and series; and the counts."""
        revenue = np.zeros((len(learners), len(series)))
        earned = np.zeros((len(learners), self._departures), np.int64)
        forecast = np.zeros((self._departures, self._products if self._by_product else 1), np.int64)
        counts: dict[str, Ints] = {}
        seasons = run_series(learners, self._seed, series, self._departures, self._engine)
        for departure, (plans, outcome) in enumerate(seasons):
            tell_progress(series)
            earned[:, departure] = in_grains(outcome.revenue).sum(axis=1)
            expected = in_grains(learners[self._seller].forecast_of(plans[self._seller]))
            demand = expected.sum(axis=0) * (len(series) // len(expected))
            forecast[departure] = demand if self._by_product else demand.sum()
            if departure >= self._burn_in:
                revenue += outcome.revenue
                counts = _added(counts, counts_of(self._world, outcome))
        return revenue / self.seasons, counts | {"earned": earned, "forecast": forecast}

    def entries(self) -> list[PolicyEntry]:
        entries = []
        for number, learners in enumerate(self._learners):
            varied = learners[self._seller]
            if not varied.learns:
                entry = self._entry(number, varied.first_plan.notes)
                entries.append(replace(entry, chosen=varied.first_plan.chosen))
                continue
            plan, learning = self._usual_plan(learners), varied.keeping.learning
            entry = self._entry(number, [*plan.notes, *self._notes(varied, plan)], learning)
            entries.append(replace(entry, chosen=_with_forecast(plan.chosen, learning)))
        return entries

    def _usual_plan(self, learners: Sequence[Learner]) -> Plan:
        """Return a plan like those of the varied seller.

        Which method a policy chooses depends on the demand, so that is found from a few departures.
        """
        varied = learners[self._seller]
        if not varied.policy.chooses:
            return varied.token_plan()
        departures = max(varied.keeping.learning.warm_up or 0, _DEPARTURES_TO_CHOOSE) + 1
        seasons = run_series(learners, self._seed, range(1), min(departures, self._departures))
        plan = deque(seasons, maxlen=1)[0][0][self._seller]
        return varied.token_plan() if plan is varied.first_plan else plan

    def _notes(self, learner: Learner, plan: Plan) -> list[str]:
        """Return the approximations that a learner's forecast makes."""
        learning = learner.keeping.learning
        notes = []
        if not isinstance(learning.forecast, Forecaster):
            missed = set(self.briefing.truth.features)
            if not self._world.demand.choices.independent:
                missed.add(Feature.CHOICE)
            how = _FARE_BY_FARE
            if learning.knows_sell_up or learning.reads_offers:
                missed.discard(Feature.CHOICE)
                how = _ONE_UNIT_EACH
            if not (learning.is_poisson or learning.reads_offers):
                missed -= _OF_SPREAD
            notes += [
                f"{feature}: {_ONE_BY_ONE if feature in _OF_SPREAD else how}"
                for feature in _UNMODELLED
                if feature in missed
            ]
        if learning.forecast == "sell-up":
            notes.append(_LEARNS_SELL_UP)
        if learner.policy.plans and plan.opening_control.asks_prices:
            notes.append(
                _LEARNS_PRICES if learning.forecast == "price-response" else _LEARNS_VOLUME
            )
        if (warm_up := learning.warm_up or 0) > self._burn_in:
            open_ones = min(warm_up, self._departures) - self._burn_in
            notes.append(
                f"warm_up={warm_up}: {open_ones} of the {self.seasons} departures counted had "
                "everything on sale; lengthen the burn-in"
            )
        return [*notes, *learner.keeping.notes]

    @property
    def overbooks(self) -> Flags:
        supply = self.briefing.supply
        overbooked = []
        for learner in (learners[self._seller] for learners in self._learners):
            policy = candidates(learner.policy, learner.blank, supply, self._seed)[0][0]
            levels = fixed_levels(supply, policy.overbook, self.briefing.expects_attrition)
            overbooked.append(overbooked_by(levels, supply.network.capacity))
        return functools.reduce(np.logical_or, overbooked)

    def hindsight(self, replications: range) -> Floats:
        truth, overbooks = self.briefing.truth, self.overbooks
        means = []
        for first in np.array(departures_of(replications, self._burn_in)).tolist():
            paths = range(first, first + self.seasons)
            means.append(hindsight_by_path(truth, paths, self._seed, overbooks).mean())
        return floats(means)

    def details(self, replications: int, control_rows: int) -> Details:
        counted = range(self._burn_in, self._departures)
        return Details(
            profile=series_profile(self._learners, self.briefing.truth, self._seed, counted),
            controls=[None] * len(self._learners),  # each departure has its own
        )

    def learning_record(self) -> LearningRecord:
        truth, true_demand = self.briefing.truth, None
        if not truth.is_sampled:  # or else no one figure is the demand of this seller
            true_demand = float(truth.outlook.net().mean().sum())
        return LearningRecord(
            departures=self._departures, burn_in=self._burn_in, true_demand=true_demand
        )


def _with_forecast(chosen: str | None, learning: Learning) -> str | None:
    """Return the spec of a policy that was chosen, with the forecast that it planned on."""
    if chosen is None:
        return None
    return f"{chosen}{',' if ':' in chosen else ':'}forecast={written(learning.forecast)}"


def _most_together(learners: Sequence[Learner]) -> int:
    return min(learner.most_together for learner in learners)


def _added(totals: dict[str, Ints], counts: dict[str, Ints]) -> dict[str, Ints]:
    return {name: count + totals.get(name, 0) for name, count in counts.items()}


def job_for(cell: Cell, seed: int, engine: Engine) -> Job:
    kind = LearningLoop if cell.scenario.learning else Comparison
    return kind(cell, seed, engine)

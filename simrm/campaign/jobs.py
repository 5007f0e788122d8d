"""A job runs any range of a cell's replications, here or in a worker.

How a run is cut into ranges changes no result.
"""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from simrm.bounds.methods import hindsight_by_path
from simrm.campaign.cells import Cell
from simrm.engine.batches import batch_size_for, cut
from simrm.engine.counts import by_policy, counts_of, takings_of
from simrm.engine.planning.authorization import Authorization
from simrm.engine.planning.choosing import candidates
from simrm.engine.planning.plan import Plan
from simrm.engine.preparation import Model
from simrm.engine.season import Engine, simulate
from simrm.engine.series import Learner, departures_of, run_series
from simrm.errors import UnsupportedError
from simrm.forecast.forecaster import Forecaster
from simrm.forecast.options import Learning
from simrm.model.features import Feature
from simrm.policy.catalog import as_configured
from simrm.policy.registry import learning_of, line_up
from simrm.results.block import Block, in_grains
from simrm.results.details.opening_controls import opening_control
from simrm.results.details.profile import profile
from simrm.results.records.backtest import StaysRecord
from simrm.results.records.cell import LearningRecord, PolicyEntry
from simrm.results.records.details import Details
from simrm.support.arrays import Flags, Floats, Ints, floats
from simrm.support.budget import afford
from simrm.support.progress import under_way

# What a scenario may have that the built-in forecasts do not model.
_UNMODELLED = (
    Feature.PARTIES,
    Feature.OWN_FARES,
    Feature.CHOICE,
    Feature.DEMAND_FACTORS,
    Feature.COUNT_LAWS,
    Feature.ATTRITION,
)
_MOST_FORECASTS = 200_000


class Job(ABC):
    """A job is a cell made ready to run. It holds all that a worker needs.

    `model` is that of the seller whose policy varies. A line-up has a policy for each seller, and
    there is one line-up for each of the cell's policies.
    """

    seasons = 1
    """The number of seasons that count in one replication."""
    together: int | None = None
    """How many replications are best run at once, if that is not for the clock to find out."""

    def __init__(self, cell: Cell, seed: int, engine: Engine) -> None:
        self._models = Model.of_each(cell.scenario)
        self.model = self._models[cell.seller]
        self._seed = seed
        self._engine = engine
        self._line_ups = [line_up(cell.scenario, cell.seller, policy) for policy in cell.policies]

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

    def details(self, replications: int, control_rows: int) -> Details:
        """Return what only a report needs: the profile over time, and the opening controls."""
        return Details.unknown(len(self._line_ups))

    def learning_record(self) -> LearningRecord | None:
        return None

    def _block(
        self, replications: range, revenue: Sequence[Floats], counts: Sequence[dict[str, Ints]]
    ) -> Block:
        """Make a block from each policy's counts, and its revenue by seller and replication."""
        by_seller = np.array(revenue)
        return Block(
            replications=replications,
            revenue=by_seller[:, self.model.seller],
            counts=by_policy(counts),
            by_seller=by_seller if self.model.sellers.names else None,
        )

    def _entry(
        self, number: int, notes: Sequence[str], learning: Learning | None = None
    ) -> PolicyEntry:
        """Describe the varied seller's policy in the line-up with this number."""
        policies = self._line_ups[number]
        varied = policies[self.model.seller]
        return PolicyEntry(
            label=str(varied.label),
            notes=list(notes),
            plainly=as_configured(varied, learning),
            line_up=[str(policy.label) for policy in policies] if self.model.sellers.names else [],
        )


class Comparison(Job):
    """A comparison is a job in which each replication is one season."""

    def __init__(self, cell: Cell, seed: int, engine: Engine) -> None:
        super().__init__(cell, seed, engine)
        self._counts_takings = isinstance(cell.backtest, StaysRecord)
        # The rivals run the same policies in every line-up, so their plans are shared.
        rivals = {
            model.seller: Plan(model, policy, seed)
            for model, policy in zip(self._models, self._line_ups[0], strict=True)
            if model is not self.model
        }
        self._plans = [
            [
                rivals.get(seller) or Plan(self.model, policy, seed)
                for seller, policy in enumerate(policies)
            ]
            for policies in self._line_ups
        ]

    def run(self, replications: range) -> Block:
        size = batch_size_for([plan for plans in self._plans for plan in plans])
        return Block.joined([self._run_batch(batch) for batch in cut(replications, size)])

    def _run_batch(self, replications: range) -> Block:
        paths = self.model.demand.sample(self._seed, replications)
        revenue_by_policy = []
        counts_by_policy = []
        for plans in self._plans:
            outcome = simulate(plans, paths, replications, self._engine)
            counts = counts_of(self.model.sellers, outcome)
            samples = any(plan.samples for plan in plans)
            counts["sampled"] = np.array(len(replications) if samples else 0)
            if self._counts_takings:  # what each product was paid by those who came
                counts["takings"] = takings_of(self.model.network, outcome)
            revenue_by_policy.append(outcome.revenue)
            counts_by_policy.append(counts)
        return self._block(replications, revenue_by_policy, counts_by_policy)

    def entries(self) -> list[PolicyEntry]:
        entries = []
        for number, plans in enumerate(self._plans):
            varied = plans[self.model.seller]
            any_quick = any(plan.policy.trains_quickly for plan in plans)
            any_slow = any(plan.samples and not plan.policy.trains_quickly for plan in plans)
            entry = self._entry(number, varied.notes)
            entries.append(
                replace(entry, chosen=varied.chosen, trains_quickly=any_quick and not any_slow)
            )
        return entries

    @property
    def overbooks(self) -> Flags:
        overbooked = (plans[self.model.seller].authorization.overbooked for plans in self._plans)
        return functools.reduce(np.logical_or, overbooked)

    def hindsight(self, replications: range) -> Floats:
        return hindsight_by_path(self.model, replications, self._seed, self.overbooks)

    def details(self, replications: int, control_rows: int) -> Details:
        seller = self.model.seller
        return Details(
            profile=profile(self._plans, seller, replications),
            controls=[opening_control(plans[seller], control_rows) for plans in self._plans],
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
        forecasts = self._departures * self.model.network.fares.size
        self._by_product = forecasts <= _MOST_FORECASTS or not scenario.sellers
        if self._by_product:
            afford("the forecast of every departure", 25 * forecasts, mend="take fewer departures")
        self._learners = [
            [
                Learner(model, policy, learning_of(scenario, model.seller, policy), seed)
                for model, policy in zip(self._models, policies, strict=True)
            ]
            for policies in self._line_ups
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
        model = self.model
        revenue = np.zeros((len(learners), len(series)))
        earned = np.zeros((len(learners), self._departures), np.int64)
        columns = model.network.fares.size if self._by_product else 1
        forecast = np.zeros((self._departures, columns), np.int64)
        counts: dict[str, Ints] = {}
        seasons = run_series(learners, self._seed, series, self._departures, self._engine)
        for departure, (forecasts, outcome) in enumerate(seasons):
            tell_progress(series)
            earned[:, departure] = in_grains(outcome.revenue).sum(axis=1)
            if learned := forecasts[model.seller]:
                demand = in_grains(learned.by_timeframe.sum(axis=1)).sum(axis=0)
                forecast[departure] = demand if self._by_product else demand.sum()
            if departure >= self._burn_in:
                revenue += outcome.revenue
                counts = _added(counts, counts_of(model.sellers, outcome))
        return revenue / self.seasons, counts | {"earned": earned, "forecast": forecast}

    def entries(self) -> list[PolicyEntry]:
        entries = []
        for number, learners in enumerate(self._learners):
            varied = learners[self.model.seller]
            if varied.forecasts:
                entries.append(self._entry(number, self._notes(varied), varied.learning))
            else:
                entries.append(self._entry(number, notes=[]))
        return entries

    def _notes(self, learner: Learner) -> list[str]:
        """Return the approximations that a learner's forecast makes."""
        learning = learner.learning
        notes = []
        if not isinstance(learning.forecast, Forecaster):
            missed = set(learner.model.true_features)
            if not self.model.drawn.choices.independent:
                missed.add(Feature.CHOICE)
            if learning.knows_sell_up:
                missed.discard(Feature.CHOICE)
            if not learning.is_poisson:
                missed -= {Feature.DEMAND_FACTORS, Feature.COUNT_LAWS}
            how = "forecasts independent requests for single units at list fares"
            notes += [f"{feature}: {how}" for feature in _UNMODELLED if feature in missed]
        if unread := sorted(learning.unread & learner.policy._learns.keys()):
            notes.append(f"{' and '.join(unread)}: its forecast makes no use of that")
        if (warm_up := learning.warm_up or 0) > self._burn_in:
            open_ones = min(warm_up, self._departures) - self._burn_in
            notes.append(
                f"warm_up={warm_up}: {open_ones} of the {self.seasons} departures counted had "
                "everything on sale; lengthen the burn-in"
            )
        if learner.classes.by_leg and not learner.policy.by_leg:
            notes.append("a forecast by leg: shares it among products as their past sales were")
        return notes

    @property
    def overbooks(self) -> Flags:
        overbooked = []
        for learners in self._learners:
            policy = candidates(self.model, learners[self.model.seller].policy, self._seed)[0]
            overbooked.append(Authorization.of(self.model, policy.overbook).overbooked)
        return functools.reduce(np.logical_or, overbooked)

    def hindsight(self, replications: range) -> Floats:
        overbooks = self.overbooks
        means = []
        for first in np.array(departures_of(replications, self._burn_in)).tolist():
            paths = range(first, first + self.seasons)
            means.append(hindsight_by_path(self.model, paths, self._seed, overbooks).mean())
        return floats(means)

    def learning_record(self) -> LearningRecord:
        true_demand = None
        if not self.model.is_sampled:  # or else no one figure is the demand of this seller
            true_demand = float(self.model.true_outlook.net().mean().sum())
        return LearningRecord(
            departures=self._departures, burn_in=self._burn_in, true_demand=true_demand
        )


def _most_together(learners: Sequence[Learner]) -> int:
    return min(learner.most_together for learner in learners)


def _added(totals: dict[str, Ints], counts: dict[str, Ints]) -> dict[str, Ints]:
    return {name: count + totals.get(name, 0) for name, count in counts.items()}


def job_for(cell: Cell, seed: int, engine: Engine) -> Job:
    kind = LearningLoop if cell.scenario.learning else Comparison
    return kind(cell, seed, engine)

"""What a worker does with a range of replications. How a run is cut up changes no result."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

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
from simrm.policy.guide import as_configured
from simrm.policy.registry import learning_of, line_up
from simrm.results.block import Block
from simrm.results.details.opening_controls import opening_control
from simrm.results.details.profile import profile
from simrm.results.series_results import in_grains
from simrm.support.arrays import Flags, Floats, Ints, floats
from simrm.support.budget import afford
from simrm.support.progress import under_way

_UNSEEN = (
    Feature.PARTIES,
    Feature.OWN_FARES,
    Feature.CHOICE,
    Feature.DEMAND_FACTORS,
    Feature.COUNT_LAWS,
    Feature.ATTRITION,
)
_MOST_FORECASTS = 200_000


class Job(ABC):
    """All that a worker needs. `model` is that of the seller whose policy varies."""

    seasons = 1
    """In a replication."""
    together: int | None = None
    """How many replications are best run at once, if that is not for the clock to find out."""

    def __init__(self, cell: Cell, seed: int, engine: Engine) -> None:
        self._models = Model.of_each(cell.scenario)
        self.model = self._models[cell.seller]
        self._seed = seed
        self._engine = engine
        self._line_ups = [line_up(cell.scenario, cell.seller, policy) for policy in cell.policies]

    @abstractmethod
    def run(self, replications: range) -> Block: ...

    @abstractmethod
    def entries(self) -> list[dict[str, Any]]:
        """What the results say of each policy."""

    @property
    @abstractmethod
    def overbooks(self) -> Flags:
        """By resource, whether any of the policies may."""

    @abstractmethod
    def hindsight(self, replications: range) -> Floats: ...

    def details(self, replications: int, control_rows: int) -> dict[str, Any]:
        """What only a report needs: the profile over time, and the opening controls."""
        return {}

    @property
    def metadata(self) -> dict[str, Any]:
        return {}

    def _block(
        self, replications: range, revenue: Sequence[Floats], counts: Sequence[dict[str, Ints]]
    ) -> Block:
        """From each policy's revenue by seller and replication."""
        by_seller = np.array(revenue)
        own = by_seller[:, self.model.seller]
        return Block(
            replications, own, by_policy(counts), by_seller if self.model.sellers.names else None
        )

    def _named(
        self, number: int, notes: Sequence[Sequence[str]], learning: Learning | None = None
    ) -> dict[str, Any]:
        """From each seller's notes. Those of a rival are left for when it is the one that
        varies."""
        labels = [policy.label for policy in self._line_ups[number]]
        entry = {
            "label": labels[self.model.seller],
            "notes": list(notes[self.model.seller]),
            "plainly": as_configured(self._line_ups[number][self.model.seller], learning),
        }
        return entry | ({"line_up": labels} if self.model.sellers.names else {})


class Comparison(Job):
    """A replication is one season."""

    def __init__(self, cell: Cell, seed: int, engine: Engine) -> None:
        super().__init__(cell, seed, engine)
        self._takings = "inside" in cell.metadata.get("measured", {})
        rivals = {
            model.seller: Plan(model, policy, seed)
            for model, policy in zip(self._models, self._line_ups[0], strict=True)
            if model is not self.model
        }
        self._plans = [
            [
                rivals.get(seller) or Plan(self.model, policy, seed)
                for seller, policy in enumerate(own)
            ]
            for own in self._line_ups
        ]

    def run(self, replications: range) -> Block:
        size = batch_size_for([plan for own in self._plans for plan in own])
        return Block.joined([self._batch(batch) for batch in cut(replications, size)])

    def _batch(self, replications: range) -> Block:
        model = self.model
        paths = model.demand.sample(self._seed, replications)
        revenue = []
        counts = []
        for plans in self._plans:
            outcome = simulate(plans, paths, replications, self._engine)
            revenue.append(outcome.revenue)
            counts.append(counts_of(model.sellers, outcome))
            counts[-1]["sampled"] = np.array(
                any(plan.samples for plan in plans) * len(replications)
            )
            if self._takings:  # what each product was paid by those who came
                counts[-1]["takings"] = takings_of(model.network, outcome)
        return self._block(replications, revenue, counts)

    def entries(self) -> list[dict[str, Any]]:
        return [
            self._named(number, [plan.notes for plan in plans])
            | {
                "chosen": plans[self.model.seller].chosen,
                "trains_quickly": any(plan.policy.trains_quickly for plan in plans)
                and all(plan.policy.trains_quickly or not plan.samples for plan in plans),
            }
            for number, plans in enumerate(self._plans)
        ]

    @property
    def overbooks(self) -> Flags:
        own = (plans[self.model.seller].authorization.overbooked for plans in self._plans)
        return functools.reduce(np.logical_or, own)

    def hindsight(self, replications: range) -> Floats:
        return hindsight_by_path(self.model, replications, self._seed, self.overbooks)

    def details(self, replications: int, control_rows: int) -> dict[str, Any]:
        seller = self.model.seller
        return {
            "profile": profile(self._plans, seller, replications),
            "controls": [opening_control(plans[seller], control_rows) for plans in self._plans],
        }


class LearningLoop(Job):
    """A replication is a whole series of departures."""

    def __init__(self, cell: Cell, seed: int, engine: Engine) -> None:
        super().__init__(cell, seed, engine)
        scenario = cell.scenario
        assert scenario.learning is not None
        if scenario.adversary:
            raise UnsupportedError(f"{scenario.source}: learning takes no adversary")
        self._departures = scenario.learning.departures
        self._burn_in = scenario.learning.left_out
        self.seasons = self._departures - self._burn_in
        figures = self._departures * self.model.network.fares.size
        self._by_product = figures <= _MOST_FORECASTS or not scenario.sellers
        afford(
            "the forecast of every departure",
            25 * figures * self._by_product,
            mend="take fewer departures",
        )
        self._learners = [
            [
                Learner(model, policy, learning_of(scenario, model.seller, policy), seed)
                for model, policy in zip(self._models, own, strict=True)
            ]
            for own in self._line_ups
        ]
        self.together = max(min(each.most_together for own in self._learners for each in own), 1)

    def run(self, replications: range) -> Block:
        revenue = []
        counts = []
        done = 0.0

        def advance(series: range) -> None:
            nonlocal done
            done += len(series) / self._departures / len(self._learners)
            under_way.get()(done)

        for learners in self._learners:
            size = 1 if self._engine == "event" else min(own.most_together for own in learners)
            parts = [self._series(learners, own, advance) for own in cut(replications, size)]
            revenue.append(np.hstack([earned for earned, _ in parts]))
            counts.append(
                {key: own.sum(axis=0) for key, own in by_policy([own for _, own in parts]).items()}
            )
        return self._block(replications, revenue, counts)

    def _series(
        self, learners: Sequence[Learner], series: range, advance: Callable[[range], None]
    ) -> tuple[Floats, dict[str, Ints]]:
        """Revenue by seller and series, and the counts."""
        model = self.model
        total = np.zeros((len(learners), len(series)))
        earned = np.zeros((len(learners), self._departures), np.int64)
        forecast = np.zeros(
            (self._departures, model.network.fares.size if self._by_product else 1), np.int64
        )
        counts: dict[str, Ints] = {}
        seasons = run_series(learners, self._seed, series, self._departures, self._engine)
        for departure, (learned, outcome) in enumerate(seasons):
            advance(series)
            earned[:, departure] = in_grains(outcome.revenue).sum(axis=1)
            if own := learned[model.seller]:
                demand = in_grains(own.by_timeframe.sum(axis=1)).sum(axis=0)
                forecast[departure] = demand if self._by_product else demand.sum()
            if departure >= self._burn_in:
                total += outcome.revenue
                counts = {
                    key: own + counts.get(key, 0)
                    for key, own in counts_of(model.sellers, outcome).items()
                }
        return total / self.seasons, counts | {"earned": earned, "forecast": forecast}

    def entries(self) -> list[dict[str, Any]]:
        entries = []
        for number, learners in enumerate(self._learners):
            own = learners[self.model.seller]
            notes = list(map(self._notes, learners))
            entries.append(self._named(number, notes, own.learning if own.forecasts else None))
        return entries

    def _notes(self, learner: Learner) -> list[str]:
        if not learner.forecasts:
            return []
        learning = learner.learning
        demand = self.model.drawn
        unseen = set(learner.model.true_features) | (
            {Feature.CHOICE} if not demand.choices.independent else set()
        )
        unseen -= {Feature.CHOICE} if learning.knows_sell_up else set()
        unseen -= set() if learning.is_poisson else {Feature.DEMAND_FACTORS, Feature.COUNT_LAWS}
        how = "forecasts independent requests for single units at list fares"
        notes = (
            []
            if isinstance(learning.forecast, Forecaster)
            else [f"{f}: {how}" for f in _UNSEEN if f in unseen]
        )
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
        model = self.model
        rules = [
            candidates(model, own[model.seller].policy, self._seed)[0].overbook
            for own in self._learners
        ]
        return functools.reduce(
            np.logical_or, (Authorization.of(model, rule).overbooked for rule in rules)
        )

    def hindsight(self, replications: range) -> Floats:
        first = np.array(departures_of(replications, self._burn_in)).tolist()
        overbooks = self.overbooks
        return floats(
            [
                hindsight_by_path(
                    self.model, range(own, own + self.seasons), self._seed, overbooks
                ).mean()
                for own in first
            ]
        )

    @property
    def metadata(self) -> dict[str, Any]:
        learning: dict[str, float] = {"departures": self._departures, "burn_in": self._burn_in}
        if not self.model.is_sampled:  # or else no one figure is the demand of this seller
            learning["true_demand"] = float(self.model.true_outlook.net().mean().sum())
        return {"learning": learning}


def job_for(cell: Cell, seed: int, engine: Engine) -> Job:
    return (LearningLoop if cell.scenario.learning else Comparison)(cell, seed, engine)

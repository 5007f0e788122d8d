"""What a worker does with a range of replications. How a run is cut up changes no result."""

import functools
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from simrm.bounds.methods import hindsight_by_path
from simrm.engine.batches import batch_size_for, cut
from simrm.engine.counts import by_policy, counts_of, takings_of
from simrm.engine.planning.plan import Plan
from simrm.engine.preparation import Model
from simrm.engine.season import Engine, simulate
from simrm.engine.series import run_series
from simrm.forecast.learning import Learning
from simrm.policy.protocol import Policy
from simrm.results.block import Block
from simrm.results.series_results import in_grains
from simrm.support.arrays import Flags, Floats


class Job(Protocol):
    """All that a worker needs."""

    def run(self, replications: range) -> Block: ...


@dataclass(frozen=True)
class Comparison:
    """With `takings`, it also counts what each product was paid by those who came."""

    plans: tuple[Plan, ...]
    engine: Engine
    takings: bool = False

    def run(self, replications: range) -> Block:
        batches = cut(replications, batch_size_for(self.plans))
        return Block.joined([self._batch(batch) for batch in batches])

    @property
    def overbooks(self) -> Flags:
        """By resource, whether any of the policies may."""
        return functools.reduce(np.logical_or, (own.authorization.overbooked for own in self.plans))

    def hindsight(self, replications: range) -> Floats:
        plan = self.plans[0]
        return hindsight_by_path(plan.model, replications, plan.seed, self.overbooks)

    def _batch(self, replications: range) -> Block:
        model = self.plans[0].model
        paths = model.demand.sample(self.plans[0].seed, replications)
        revenue = []
        counts = []
        for plan in self.plans:
            outcome = simulate(plan, paths, replications, self.engine)
            revenue.append(outcome.ledger.revenue)
            counts.append(counts_of(model.network, outcome))
            counts[-1]["sampled"] = np.array(plan.samples * len(replications))
            if self.takings:
                counts[-1]["takings"] = takings_of(model.network, outcome)
        return Block(replications, np.array(revenue), by_policy(counts))


@dataclass(frozen=True)
class Series:
    """A job whose replications are whole series of departures."""

    model: Model
    learners: tuple[tuple[Policy, Learning], ...]
    seed: int
    departures: int
    burn_in: int

    def run(self, replications: range) -> Block:
        return Block.joined([self._one(number) for number in replications])

    def _one(self, series: int) -> Block:
        revenue = []
        counts = []
        for policy, learning in self.learners:
            earned = []
            forecasts = []
            tallies = []
            seasons = run_series(self.model, policy, learning, self.seed, series, self.departures)
            for forecast, outcome in seasons:
                earned.append(outcome.ledger.revenue[0])
                forecasts.append(forecast)
                if len(earned) > self.burn_in:
                    tallies.append(counts_of(self.model.network, outcome))
            revenue.append([np.mean(earned[self.burn_in :])])
            totals = {key: own.sum(axis=0) for key, own in by_policy(tallies).items()}
            counts.append(totals | {"earned": in_grains(earned), "forecast": in_grains(forecasts)})
        return Block(range(series, series + 1), np.array(revenue), by_policy(counts))

"""A plan: a policy with all that it needs to sell one seller's season."""

import copy
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from simrm.engine.planning.choosing import candidates
from simrm.engine.planning.counting import counting_for
from simrm.engine.planning.forecasting import Forecasting
from simrm.engine.planning.idle_limits import on_idle_limits
from simrm.engine.planning.overbooking import overbooking_for
from simrm.engine.planning.schedule import Schedule, reading_dates, stock_takings
from simrm.engine.planning.solver import Solver, Standpoint
from simrm.engine.supply import Supply
from simrm.errors import UnsupportedError, quote
from simrm.forecast.factor_posterior import USUAL_DOUBT
from simrm.forecast.prior import Prior
from simrm.inventory.controls.control import Control
from simrm.inventory.server import InventoryServer
from simrm.model.features import Feature
from simrm.model.network import Network
from simrm.policy.protocol import Policy
from simrm.policy.registry import make_policy
from simrm.policy.state import Sampling, State
from simrm.support.caching import cached_property

AT_LISTED_FARES = "price ranges: asks the listed fares"
Judge = Callable[[list["Plan"]], "Plan"]


class Plan:
    """A plan binds a policy to a seller's supply and prior. It knows nothing else of the world.

    Each step is a collaborator: `overbooking` sets the levels, `counting` counts the bookings,
    `forecasting` says what to believe, `schedule` says when, and `solver` asks the policy. Nothing
    is solved until it is needed.

    Attributes:
        label: What results and errors call the policy that was asked for.
        chosen: The name of the `policy`, if it runs in the place of that one.
        trial: How it came to be chosen, if that was by a trial.
    """

    def __init__(
        self,
        policy: Policy,
        prior: Prior,
        supply: Supply,
        seed: int,
        *,
        asked_for: Policy | None = None,
        dates: tuple[float, ...] | None = None,
    ) -> None:
        self.policy, self.supply, self.seed = policy, supply, seed
        asked_for = asked_for or policy
        self.label = asked_for.label or type(asked_for).__name__
        self.chosen = None if policy is asked_for else make_policy(policy).label
        self.trial: str | None = None
        self._sampling = Sampling()
        dates = dates or reading_dates(supply, prior, policy, self.label)

        self.overbooking = overbooking_for(supply, prior, policy)
        self.counting = counting_for(supply, prior, policy, self.overbooking)
        self.forecasting = Forecasting(supply, prior, self.overbooking, policy)
        self.schedule = self._schedule(dates)

    @classmethod
    def chosen_by(
        cls, policy: Policy, prior: Prior, supply: Supply, seed: int, judge: "Judge | None" = None
    ) -> "Plan":
        """Return the plan of the first of a policy's candidates that can open the season.

        A `judge` picks among candidates that are to be tried. With none, the first of them runs.
        """
        refusal = None
        for group in candidates(policy, prior, supply, seed):
            plans = []
            for candidate in group:
                try:
                    plan = cls(candidate, prior, supply, seed, asked_for=policy)
                    plan.check_features()
                    _ = plan.opening_control
                except UnsupportedError as error:
                    refusal = error
                    continue
                if judge is None:
                    return plan
                plans.append(plan)
            if judge and plans:
                return judge(plans) if len(plans) > 1 else plans[0]
        assert refusal is not None
        raise refusal

    def check_features(self) -> None:
        for feature in self.prior.features:
            if feature in self.policy.refusals:
                raise UnsupportedError(
                    f"policy {quote(self.label)} cannot handle {feature}, which "
                    f"{self.supply.source} has; {self.policy.refusals[feature]}"
                )

    def believing(self, prior: Prior) -> "Plan":
        """Return the plan with another prior, where no level, count or date depends on that."""
        plan = copy.copy(self)
        plan.forecasting = Forecasting(self.supply, prior, self.overbooking, self.policy)
        plan._at_opening, plan.network = self._at_opening, self.network
        plan.solver = plan._new_solver()
        return plan

    @property
    def prior(self) -> Prior:
        return self.forecasting.prior

    def _schedule(self, dates: tuple[float, ...]) -> Schedule:
        reads_season = self.forecasting.reads_season
        learns = reads_season or (self.policy.plans and self.prior.is_dated)
        readings = dates[:1] if self.policy.lasts and not learns else dates
        takes_stock = self.counting.ages or reads_season
        between = stock_takings(self.prior.outlooks[0].demand) if takes_stock else []
        stops = tuple(sorted({*readings, *between}))
        return Schedule(dates=dates, readings=readings, stops=stops, horizon=self.supply.horizon)

    @cached_property
    def network(self) -> Network:
        """The network as the policy and the server see it, with each level as the capacity."""
        return replace(self.supply.network, capacity=self.overbooking.level.copy())

    def new_server(self, replications: range) -> InventoryServer:
        return self.counting.server(self.network, self.seed, replications)

    @cached_property
    def _at_opening(self) -> InventoryServer:
        server, opening = self.new_server(range(1)), self.supply.opening
        requests = np.arange(opening.bookings)[None]
        server.take_on(server.batch_of_bookings(opening), requests, opening.time)
        return server

    @cached_property
    def solver(self) -> Solver:
        return self._new_solver()

    def _new_solver(self) -> Solver:
        return Solver(
            self.policy,
            self.forecasting,
            counting=self.counting,
            label=self.label,
            seed=self.seed,
            schedule=self.schedule,
            at_opening=self._at_opening,
            sampling=self._sampling,
        )

    @cached_property
    def opening_control(self) -> Control:
        """The control that the first replication opens with."""
        return self.solver.opening_control(Standpoint.of_first(self.forecasting.at_opening))

    def opening_state(self) -> State:
        standpoint = Standpoint.of_first(self.forecasting.at_opening)
        return self.solver.opening_state(standpoint, with_history=True)

    @property
    def samples(self) -> bool:
        """Whether the policy has used random numbers so far."""
        return self._sampling.seen

    @property
    def notes(self) -> list[str]:
        """The approximations that the policy makes on this scenario."""
        policy, prior, asks_prices = self.policy, self.prior, self.opening_control.asks_prices
        by_feature = dict(policy.notes(prior.features))
        by_feature |= self.counting.approximations
        if self.overbooking.counts_whole:
            by_feature.pop(Feature.ATTRITION, None)
        notes = [f"{feature}: {how}" for feature, how in by_feature.items()]
        if policy.plans:
            state = self.opening_state()
            if (simplified := policy.simplifications(state)) is not None:
                notes += simplified
            elif asks_prices and state.forecast.knows_prices:
                notes += state.forecast.price_model.notes
            else:
                notes += prior.view_notes
        else:
            notes += on_idle_limits(self.opening_control, self.network, self.overbooking)
        if self.network.price_ranges and not asks_prices:
            notes.append(AT_LISTED_FARES)
        if policy.pace and Feature.DEMAND_FACTORS not in prior.features:
            doubt = (
                f"pace assumes that the level of demand is uncertain by {USUAL_DOUBT:.0%} "
                "of the forecast"
            )
            notes.append(f"no stated demand factor: {doubt}")
        if policy.pace and self.supply.opening.time:
            notes.append("a late opening: pace reads only the sales from then on")
        if self.supply.opening.bookings and not (policy.plans or self.opening_control.by_state):
            notes.append("bookings in hand: its limits are on further sales, and do not count them")
        return [*notes, *prior.notes, *filter(None, [self.trial])]

"""What one seller is told of the world, and so what its policies believe."""

from dataclasses import replace

import numpy as np

from simrm.demand.attrition import Attrition
from simrm.demand.population import Population
from simrm.demand.sampling import Demand
from simrm.demand.views import view_notes
from simrm.engine.planning.log_keeping import LogKeeping
from simrm.engine.planning.plan import Judge, Plan
from simrm.engine.supply import network_on_sale
from simrm.engine.truth import Truth
from simrm.engine.world import World
from simrm.errors import InputError, UnsupportedError, quote
from simrm.forecast.classes import BookingClasses
from simrm.forecast.forecasters.books import NEEDS_AN_EXPORT, Books
from simrm.forecast.forecasters.stated import Stated
from simrm.forecast.forecasts import OneOutlook
from simrm.forecast.outlook import Outlook
from simrm.forecast.price_demand import PriceDemand
from simrm.forecast.prior import Edition, Prior
from simrm.forecast.rescaling import Rescaling
from simrm.forecast.sales_history import SalesHistory
from simrm.model.rival_offers import RivalOffers
from simrm.policy.protocol import Policy
from simrm.policy.registry import learning_of
from simrm.scenario.schema.belief import Belief
from simrm.scenario.schema.scenario import Scenario
from simrm.support.arrays import Floats, floats
from simrm.support.caching import cached_property

_ONE_DEPARTURE = "a forecaster: its only past departure is the {}, with nothing closed"
_TOLD_THE_TRUTH = "forecast=truth: plans on the true demand, and not on the forecast of this run"
_AS_RECORDED = "a forecaster: it takes the recorded departures to have had everything on sale"


class Briefing:
    """A briefing gives a seller its `Prior`. It is the only way from the world to a policy.

    A seller is told the true demand, unless the scenario gives it a `forecast` or, as in a
    backtest, a forecast for each reading date. A seller who learns is told next to nothing.
    It may also be told what its `rivals` had on sale in a rehearsal.
    """

    def __init__(self, world: World, seller: int = 0, rivals: RivalOffers | None = None) -> None:
        self._rivals = rivals
        self.world = world
        self.supply = world.supplies[seller]
        self.truth = Truth(world, seller)
        scenario = world.scenario
        self._belief = (scenario.sellers and scenario.sellers[seller].forecast) or scenario.forecast

    @classmethod
    def of_each(cls, scenario: Scenario) -> list["Briefing"]:
        """Return a briefing for each of a scenario's sellers."""
        world = World(scenario)
        return [cls(world, seller) for seller in range(len(world.supplies))]

    @classmethod
    def of_one(cls, scenario: Scenario, seller: str | None = None) -> "Briefing":
        """Return the briefing of the seller with this name; by default, of the first."""
        return cls(World(scenario), scenario.seller_number(seller))

    def plan(self, policy: Policy, seed: int, judge: Judge | None = None) -> Plan:
        """Return a policy's plan for a single season. `plan_for` adds rehearsal and trial."""
        return Plan.chosen_by(*self.briefed(policy), self.supply, seed, judge)

    def imagined(self, policy: Policy) -> World:
        """Return the world that a policy believes in, whose seasons it may practise on."""
        if self._belief is None or not self.briefed(policy)[1].may_be_wrong:
            return self.world
        return self.world.as_believed(self._belief)

    def briefed(self, policy: Policy) -> tuple[Policy, Prior]:
        """Return the policy, with any reading dates that its forecaster needs; and its prior."""
        if not policy._learns:
            return policy, self._with_books(policy)
        learning = learning_of(self.world.scenario, self.supply.seller, policy)
        if not policy.plans:
            raise InputError(f"policy {quote(policy.label)}: it uses no forecast, so it takes none")
        keeping = LogKeeping(self.supply, policy, learning)
        if isinstance(keeping.forecaster, Stated):
            return keeping.policy, self.stated(keeping.forecaster)
        if isinstance(keeping.forecaster, Books):
            return keeping.policy, self._from_books(policy)
        scenario = self.world.scenario
        editions = []
        for since, stated, _ in self.given.editions:
            history = keeping.new_history(Rescaling(stated.outlook, keeping.edges))
            recorded = scenario.dated_forecasts.get(since, scenario).past_departures
            if recorded:
                history.add_recorded(recorded(self.supply.network))
            else:
                history.add_expected(stated.units(keeping.edges))
            editions.append(keeping.edition(since, history, stated))
        what = "latest fit" if self.given.is_dated else "scenario's forecast"
        notes = _AS_RECORDED if recorded else _ONE_DEPARTURE.format(what), *keeping.notes
        prior = replace(self.given, editions=tuple(editions), reviser=keeping.reviser, notes=notes)
        return keeping.policy, prior

    def _with_books(self, policy: Policy) -> Prior:
        if (recorded := self.world.scenario.recorded_books) is None:
            return self.given
        return replace(self.given, books=recorded.by_policy.get(str(policy.label), recorded.usual))

    def _from_books(self, policy: Policy) -> Prior:
        prior = self._with_books(policy)
        if prior.books is None:
            raise UnsupportedError(NEEDS_AN_EXPORT)
        if policy.pace:
            raise InputError(
                f"policy {quote(policy.label)}: forecast=books follows the pace already; leave "
                "pace out"
            )
        return replace(prior, reviser=Books.reading(prior.books))

    def stated(self, forecaster: Stated) -> Prior:
        if not forecaster.truth:
            return self.given
        if self.world.scenario.customers:
            raise UnsupportedError(
                "forecast=truth: recorded or generated customers have no known law; use given"
            )
        prior = self._prior({0.0: self._outlook(None)}, self.world.population, is_true=True)
        return replace(prior, notes=(_TOLD_THE_TRUTH,)) if self.has_forecast else prior

    @cached_property
    def given(self) -> Prior:
        """The prior that the scenario states."""
        scenario, opens = self.world.scenario, self.supply.opening.time
        if dated := scenario.dated_forecasts:
            in_force = max((time for time in dated if time <= opens), default=0)
            outlooks = {t: self._dated(fit) for t, fit in dated.items() if t >= in_force}
            prior = self._prior(outlooks, self._population, is_true=False)
            return replace(prior, is_dated=True, knows_segments=False)
        outlook = self._outlook(self._belief)
        return self._prior({0.0: outlook}, self._population, is_true=self._belief is None)

    def _outlook(self, belief: Belief | None) -> Outlook:
        if belief is None and self._rivals is None:
            return self.truth.outlook
        return self.world.outlook(self.supply.seller, belief, self._rivals)

    @cached_property
    def _population(self) -> Population:
        """The customers that the seller is told of."""
        return Population.of(self.world.scenario, self._belief)

    def _dated(self, fit: Scenario) -> Outlook:
        seller = self.supply.seller
        population = replace(Population.of(fit), opens=self.supply.opening.time)
        whole = network_on_sale(fit)
        network = network_on_sale(fit, seller) if fit.sellers else whole
        return self.world.outlook_on(population, whole, seller, network)

    def _prior(self, outlooks: dict[float, Outlook], believed: Population, is_true: bool) -> Prior:
        supply, first = self.supply, next(iter(outlooks.values()))
        season = Rescaling(first, edges=floats([supply.opening.time, supply.horizon]))
        no_past = SalesHistory(BookingClasses.of_paths(supply.network), season, supply.closes)
        has_other_segments = not is_true and self._belief and self._belief.segments is not None
        return Prior(
            tuple(Edition(time, OneOutlook(o), no_past) for time, o in outlooks.items()),
            may_be_wrong=not is_true and self._belief is not None,
            knows_segments=believed.is_plain
            and not (has_other_segments or self.world.scenario.customers),
            view_notes=tuple(view_notes(believed, first.demand.population, self._rivals)),
            has_rivals=believed.has_rivals,
        )

    @property
    def has_forecast(self) -> bool:
        """Whether the scenario gives the seller a forecast apart from the true demand."""
        return self._belief is not None

    @property
    def expects_attrition(self) -> bool:
        return self._population.has_attrition

    def nobody(self, edges: Floats) -> Rescaling:
        """Return what a seller who learns starts from, for timeframes with these `edges`.

        It knows of no customers: only how likely a booking is to last, and what prices do.
        """
        seller, network = self.supply.seller, self.supply.network
        prices = PriceDemand(
            self._population, whole=self.world.network, seller=seller, network=network
        )
        demand = Demand.of(self._population.nobody_for(seller), network)
        outlook = Outlook(demand, network, prices.model if network.price_ranges else None)
        never = np.zeros(network.fares.size)
        attrition = Attrition(never, never, due=never, timing=demand.attrition.timing)
        if self.expects_attrition:
            attrition = self.given.outlooks[0].by_product.over_the_season()
        return Rescaling(outlook, edges, attrition)

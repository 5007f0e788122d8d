"""Series of departures: unconstrain past sales, forecast, optimize, sell, and repeat.

The series of a block advance together, a departure at a time.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from simrm.engine.briefing import Briefing
from simrm.engine.departure_log import DepartureLog
from simrm.engine.line_up import LineUp
from simrm.engine.offer_log import SLICES, OfferLog
from simrm.engine.planning.log_keeping import LogKeeping
from simrm.engine.planning.plan import Plan
from simrm.engine.season import Engine, Outcome, Snapshots, simulate
from simrm.errors import UnsupportedError, counted
from simrm.forecast.forecasters.books import NEEDS_AN_EXPORT, Books
from simrm.forecast.forecasters.price_response import SCALES
from simrm.forecast.forecasters.stated import Stated
from simrm.forecast.forecasts import OneOutlook
from simrm.forecast.learned import Learned, LearnedMoments
from simrm.forecast.options import Learning
from simrm.forecast.prior import Edition, Prior
from simrm.forecast.sales_history import SalesHistory
from simrm.inventory.server import InventoryServer
from simrm.policy.protocol import Policy
from simrm.policy.registry import own_learning
from simrm.support import size_limits
from simrm.support.arrays import Floats, floats
from simrm.support.budget import FEWER_CUSTOMERS, afford, check_wanted

_MOST_TOGETHER = 64
_ENTRIES_TOGETHER = 40_000_000


class _AllComers(Policy):
    reoptimizes = False


class Learner:
    """A learner is one seller's policy and forecaster, which make a plan for each departure.

    Attributes:
        blank: The prior of a seller who has seen no sales.
        learns: Whether it forecasts from sales at all. If not, one plan serves every departure.
    """

    @classmethod
    def of(cls, briefing: Briefing, policy: Policy, learning: Learning, seed: int) -> "Learner":
        """Return a learner whose forecast suits its policy, unless the options ask for one.

        A policy that sets prices learns the answer to them. One that chooses its own method takes a
        forecast of sell-up where customers buy down; any other is left as it is defined.
        """
        learner = cls(briefing, policy, learning, seed)
        if not (learner.learns and policy.plans and learning.leaves_the_forecast_open):
            return learner
        if learner.supply.network.price_ranges and learner.token_plan().opening_control.asks_prices:
            forecast = "price-response"
        elif policy.chooses and _buy_down(briefing):
            forecast = "sell-up"
        else:
            return learner
        return cls(briefing, policy, learning.with_options(forecast=forecast), seed)

    def __init__(self, briefing: Briefing, policy: Policy, learning: Learning, seed: int) -> None:
        self.briefing = briefing
        self.supply = supply = briefing.supply
        self.keeping = keeping = LogKeeping(supply, policy, learning)
        self.policy = policy = keeping.policy
        self._seed = seed
        self._rescaling = briefing.nobody(keeping.edges)
        nobody = OneOutlook(self._rescaling.to(0 * self._rescaling.expected))
        self.blank = Prior((Edition(0.0, nobody, keeping.new_history(self._rescaling)),))

        forecaster = keeping.forecaster
        if isinstance(forecaster, Books):
            raise UnsupportedError(NEEDS_AN_EXPORT)
        # With rivals, a policy that plans nothing is spared its forecast, unless that is asked for.
        is_wanted = policy.plans or not briefing.world.sellers.names or bool(own_learning(policy))
        self.learns = is_wanted and not isinstance(forecaster, Stated)
        prior = briefing.stated(forecaster) if isinstance(forecaster, Stated) else self.blank
        self.first_plan = Plan.chosen_by(
            _AllComers() if self.learns else policy, prior, supply, seed
        )
        self._shared = None
        if self.learns and not self._plans_each_departure:
            self._shared = Plan(policy, self.blank, supply, seed)
            self._shared.check_features()
        self._afford_a_series()

    def _afford_a_series(self) -> None:
        """Refuse a series that is too large, by the larger of the two things that it holds."""
        learning, timeframes = self.keeping.learning, self.keeping.edges.size - 1
        if self._customer_entries >= self._sales_entries:
            what = "a departure's customers, with the products that each considers"
            mends = [FEWER_CUSTOMERS]
        else:
            classes = self.keeping.classes.fares.size
            what = (
                f"a series' history of sales ({counted(learning.window, 'departure')} of "
                f"{counted(timeframes, 'timeframe')} and {classes:,} classes)"
            )
            mends = ["use a shorter window"] if learning.window > 1 else []
            mends += ["use fewer reading dates"] if timeframes > 1 else []
        afford(what, self._entries, mend=", or ".join(mends) or "sell fewer products")

    @property
    def _plans_each_departure(self) -> bool:
        """Whether its level, its count of bookings, its stops or its method follow the forecast."""
        policy = self.policy
        overbooks = (policy.overbook or self.supply.overbook) in ("cost", "service")
        reads_season = policy.pace or self.keeping.reviser.reads_season
        return policy.chooses or reads_season or overbooks or self._may_cancel

    def token_plan(self) -> Plan:
        """Return a plan on a token demand. It shows how the policy sells, but not how much."""
        outlook = self._rescaling.to(np.full_like(self._rescaling.expected, 0.01))
        token = self.blank.editions[0]._replace(forecasts=OneOutlook(outlook))
        return Plan.chosen_by(self.policy, Prior((token,)), self.supply, self._seed)

    @property
    def _may_cancel(self) -> bool:
        return self.briefing.world.demand.attrition.any

    @property
    def _entries(self) -> float:
        """About how many array entries one series holds."""
        return self._sales_entries + self._customer_entries

    @property
    def _customer_entries(self) -> float:
        return 12.0 * self.briefing.world.footprint

    @property
    def _sales_entries(self) -> float:
        learning, classes = self.keeping.learning, self.keeping.classes
        steps = 16 if learning.knows_sell_up else 6
        if learning.reads_offers:  # its slices, and its tallies
            tallies = 2 * SCALES.size if learning.forecast == "price-response" else 5
            steps += 3 * SLICES // self.keeping.edges.size + tallies
        history = classes.fares.size * steps * learning.window
        log = 3 * classes.product.size * (4 + learning.snapshots.size)
        return float(self.keeping.edges.size * (history + log))

    @property
    def most_together(self) -> int:
        """The most series that can advance together."""
        if self._plans_each_departure or self.policy.decides_in_python:
            return 1
        return int(np.clip(_ENTRIES_TOGETHER // self._entries, 1, _MOST_TOGETHER))

    def new_history(self, series: int) -> SalesHistory:
        """Return a history that is empty, but for any forecast that the scenario gives."""
        history, edges = self.keeping.new_history(self._rescaling), self.keeping.edges
        if self.briefing.has_forecast:
            forecast = self.briefing.given.outlooks[0].net()
            expected = list(map(forecast.mean, edges[:-1], edges[1:]))
            history.add_expected(np.tile(expected, (series, 1, 1)))
        return history

    def new_log(self, series: int) -> DepartureLog | OfferLog:
        if self.keeping.learning.reads_offers:
            return OfferLog(self.keeping, self._rescaling.outlook.demand.in_periods, series)
        return DepartureLog(self.keeping, self._rescaling.outlook, series, self._may_cancel)

    def plan(self, history: SalesHistory, departure: int) -> Plan:
        """Return the plan for a departure. With nothing to go on, it sells to all comers."""
        if not (self.learns and len(history)) or departure < (self.keeping.learning.warm_up or 0):
            return self.first_plan
        edition = self.keeping.edition(0.0, history, stated=None)
        if self._shared and isinstance(learned := edition.forecasts, Learned):
            moments = LearnedMoments(learned.moments, learned.rescaling)
            return self._shared.believing(Prior((edition._replace(forecasts=moments),)))
        wrong = self.briefing.has_forecast
        prior = Prior((edition,), may_be_wrong=wrong, reviser=self.keeping.reviser)
        return Plan.chosen_by(self.policy, prior, self.supply, self._seed)

    def forecast_of(self, plan: Plan) -> Floats:
        """Return the units that a plan expects; (series, products), or one row for all."""
        return floats(plan.prior.editions[0].forecasts.units(self.keeping.edges).sum(axis=1))


def _buy_down(briefing: Briefing) -> bool:
    """Whether any customers choose among the fares of one of the seller's itineraries."""
    world = briefing.world
    choices, sellers = world.demand.choices, world.sellers
    is_sellers = sellers.seller_of[choices.product] == briefing.supply.seller
    itinerary = world.network.itinerary[choices.product]
    options = np.column_stack([choices.segment, itinerary])[is_sellers]
    return len(np.unique(options, axis=0)) < len(options)


def departures_of(series: range, departure: int) -> range:
    """Return the replications whose customers come to this departure of each series."""
    step = size_limits.DEPARTURES
    return range(series.start * step + departure, series.stop * step, step)


def run_series(
    learners: Sequence[Learner], seed: int, series: range, departures: int, engine: Engine = "block"
) -> Iterator[tuple[Sequence[Plan], Outcome]]:
    """Yield for each departure in turn the plan of each seller, and how the departure went."""
    world = learners[0].briefing.world
    opening = world.in_hand.opening
    histories = [learner.new_history(len(series)) for learner in learners]
    logs = {n: learner.new_log(len(series)) for n, learner in enumerate(learners) if learner.learns}
    times = sorted({time for log in logs.values() for time in log.times})
    starts = sorted({time for log in logs.values() for time in log.starts})

    def take_snapshot(number: int, servers: list[InventoryServer]) -> None:
        for seller, log in logs.items():
            log.note(times[number], servers[seller])

    def begin_slice(number: int, servers: list[InventoryServer]) -> None:
        for seller, log in logs.items():
            log.begin(starts[number], servers[seller])

    for departure in range(departures):
        check_wanted()
        plans = [
            learner.plan(history, departure)
            for learner, history in zip(learners, histories, strict=True)
        ]
        numbers = departures_of(series, departure)
        paths = world.sample(seed, numbers)
        outcome = simulate(
            LineUp(world, plans),
            paths,
            numbers,
            engine,
            snapshots=Snapshots(times, take_snapshot, afresh=Snapshots(starts, begin_slice)),
            draws=np.array(series),
        )
        cancels_at = paths.cancels_at()[paths.start[:-1, None] + np.arange(opening.bookings)]
        for seller, log in logs.items():
            is_sellers = world.sellers.seller_of[opening.product] == seller
            seen = log.departure(world.supplies[seller].opening, cancels_at[:, is_sellers])
            histories[seller].add(seen)
        yield plans, outcome

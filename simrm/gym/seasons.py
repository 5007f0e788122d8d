"""Seasons that wait for an agent at each decision."""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simrm.engine.briefing import Briefing
from simrm.engine.preparation import line_up_for
from simrm.engine.season import Season
from simrm.engine.shared_requests import SharedRequests
from simrm.errors import UnsupportedError
from simrm.gym.interface import Action, Interface, Observations, Stepping
from simrm.inventory.controls.bid_prices import BidPrices
from simrm.inventory.controls.control import Control
from simrm.inventory.setting import Setting
from simrm.policy.protocol import Policy
from simrm.policy.registry import PolicyLike, make_policy, with_rivals
from simrm.scenario.load import ScenarioLike, load_scenario
from simrm.support.arrays import Flags, Floats, Ints, floats, ints


class Step(NamedTuple):
    """A step has a row for each season. The `advice` is the action that a teacher would take."""

    observation: Observations
    revenue: Floats
    advice: NDArray[Any] | None = None
    is_last: bool = False


Steps = Generator[Step, ArrayLike, None]


class _Idle(Policy):
    plans = reoptimizes = False


class SteppedSeasons:
    """This class plays seasons in which an agent decides for one seller.

    That seller's plan is the teacher's, if there is one. Its controls stand aside whenever a
    request is served, but are told what was sold.
    """

    def __init__(
        self,
        scenario: ScenarioLike,
        by: Stepping,
        action: Action | None,
        readings: int | None,
        teacher: PolicyLike | None,
        seller: str | None,
    ) -> None:
        loaded = load_scenario(scenario)
        if loaded.learning or loaded.adversary:
            raise UnsupportedError(
                f"{loaded.source}: an episode is one season, with no learning or adversary"
            )
        self._seller = loaded.seller_number(seller)
        self._briefings = Briefing.of_each(loaded)
        world = self._briefings[0].world
        self._teaches = teacher is not None
        policy = _Idle() if teacher is None else make_policy(teacher)
        if readings is not None:
            policy = policy.with_options(readings=readings)
        self._policies = with_rivals(loaded, self._seller, policy)
        self._line_up = line_up_for(self._briefings, self._policies, seed=0)
        reads_season = self._line_up.plans[self._seller].forecasting.reads_season
        if reads_season or self._line_up.decides_in_python:
            raise UnsupportedError(
                "no teacher or rival may decide each request in Python; and no teacher may use "
                "pace, or a forecaster that reads the season"
            )
        self.readings = policy.readings
        self.footprint = world.footprint + world.supplies[0].network.fares.size
        self.interface = Interface(world, self._seller, by, action)

    def play(self, seed: int, replications: range) -> Steps:
        """Yield each step of these seasons. Send it the actions for each."""
        if seed != self._line_up.plans[0].seed:
            self._line_up = line_up_for(self._briefings, self._policies, seed)
        schedule = self._line_up.plans[self._seller].schedule
        paths = self._line_up.world.sample(seed, replications)
        season = Season(self._line_up, paths, replications)
        selling = _Selling(season.requests, self._seller, self.interface, self._teaches)
        for time, ends in season.with_pauses(schedule.dates):
            if self.interface.by == "request":
                yield from selling.each_request(time, ends)
            elif time in schedule.dates:
                selling.follow((yield selling.step(time)))
            selling.serve_up_to(ends)
        seen = self.interface.observe(schedule.horizon, selling.server.whole_free)
        yield Step(seen, selling.server.ledger.revenue, is_last=True)


class _Selling:
    """This class serves a block of seasons under the controls that an agent's actions make."""

    def __init__(
        self, requests: SharedRequests, seller: int, interface: Interface, teaches: bool
    ) -> None:
        self.server = requests.servers[seller]
        self._requests = requests
        self._batch = requests.batches[seller]
        self._interface = interface
        self._teaches = teaches
        self._rows = np.arange(requests.paths.replications)
        self._served = requests.paths.start[:-1] + requests.opening.bookings
        asks = np.diff(requests.paths.list_start) > 0
        self._asking = np.append(np.flatnonzero(asks), asks.size)
        self._put(BidPrices(np.zeros(interface.network.capacity.size)))

    def _put(self, control: Control) -> None:
        self._settings = [Setting.of(control, self.server.network, self._rows, self._rows)]

    def step(self, time: float | Floats) -> Step:
        server = self.server
        advice = self._interface.like(server, time) if self._teaches else None
        return Step(
            self._interface.observe(time, server.whole_free), server.ledger.revenue.copy(), advice
        )

    def follow(self, actions: ArrayLike) -> None:
        self._put(self._interface.control(self._interface.checked(actions, self._rows.size)))

    def serve_up_to(self, ends: Ints) -> None:
        server = self.server
        planned = server.settings
        counted = (
            server.expectation.held
            if server.expectation and server.expectation.informs
            else server.ledger.sold
        )
        before = counted.copy() if self._teaches else counted
        server.settings = self._settings
        self._requests.serve_up_to(ends)
        server.settings = planned
        self._served = ends
        for setting in planned if self._teaches else ():
            setting.control.recount(setting.rule, setting.assigned, floats(counted - before))

    def each_request(self, since: float, ends: Ints) -> Steps:
        """Yield a step for each request. A season that has run out waits for the others."""
        paths = self._requests.paths
        time = np.full(ends.size, float(since))
        while True:
            request = np.minimum(self._asking[np.searchsorted(self._asking, self._served)], ends)
            comes = request < ends
            if not comes.any():
                return
            self.serve_up_to(request)  # cancellations
            time[comes] = paths.time[request[comes]]
            if self._interface.action == "accept":
                yield from self._accept(time, request, comes)
            else:
                self.follow((yield self.step(time)))
            self.serve_up_to(request + comes)

    def _accept(self, time: Floats, request: Ints, comes: Flags) -> Steps:
        server = self.server
        batch = self._batch
        paths = batch.paths
        at = np.where(comes, request, request[comes][0])
        choice = paths.list_start[at]
        product = paths.choices[choice]
        asked = (
            product,
            server.network.fares[product] * paths.multiplier[at],
            paths.party[at] * comes,
        )
        advice = None
        if self._teaches:
            server.serve(batch._replace(first=request, end=request + comes, binding=False))
            advice = ints(comes & (batch.taken[choice] > 0))
            batch.taken[choice] = 0
        actions = yield Step(
            self._interface.observe(time, server.whole_free, asked),
            server.ledger.revenue.copy(),
            advice,
        )
        batch.vetoed[choice[comes]] = self._interface.checked(actions, comes.size)[comes] < 0.5

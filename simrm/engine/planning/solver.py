"""Showing a policy its states, and taking the controls that it returns."""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from simrm.engine.planning.blame import blamed_on
from simrm.engine.planning.counting import Counting
from simrm.engine.planning.forecasting import Forecasting
from simrm.engine.planning.memory import ControlMemory
from simrm.engine.planning.schedule import Schedule
from simrm.errors import PolicyError, quote
from simrm.forecast.forecast import Forecast
from simrm.forecast.forecasts import Forecasts, Key
from simrm.inventory.controls.control import Control
from simrm.inventory.server import InventoryServer
from simrm.inventory.setting import Setting
from simrm.policy.protocol import Policy
from simrm.policy.state import Request, SalesSoFar, Sampling, State
from simrm.support.arrays import Ints, distinct_rows, equal_rows, floats, ints
from simrm.support.budget import budget, check_wanted
from simrm.support.training_draws import GROUPS_A_STAGE

_ALONE = ints([0])
_REMEMBERED_BYTES = 64 * 2**20


class Standpoint(NamedTuple):
    """A standpoint is what some replications share: a forecast's `key`, and a training `draw`."""

    forecasts: Forecasts
    key: Key
    draw: int

    @classmethod
    def of_first(cls, forecasts: Forecasts, draw: int = 0) -> "Standpoint":
        """Return that of the first replication, or of a lone one."""
        return cls(forecasts, tuple(forecasts.keys[0].tolist()), draw)


class Solver:
    """A solver calls a policy, once for each distinct state.

    `at_opening` is a server of one replication, with only the bookings in hand. Its network has
    the levels of its overbooking as its capacity.
    """

    def __init__(
        self,
        policy: Policy,
        forecasting: Forecasting,
        *,
        counting: Counting,
        label: str,
        seed: int,
        schedule: Schedule,
        at_opening: InventoryServer,
        sampling: Sampling,
    ) -> None:
        self._policy = policy
        self._forecasting = forecasting
        self._counting = counting
        self._label = label
        self._seed = seed
        self._schedule = schedule
        self._at_opening = at_opening
        self._network = at_opening.network
        self._sampling = sampling
        key_bytes = self._network.capacity.nbytes + 1000
        # A control that lasts serves every state, so each forecast's is needed in every block.
        room = budget.get().bytes // 4 if policy.lasts else _REMEMBERED_BYTES
        self._openings = ControlMemory(room, key_bytes)
        self._later = ControlMemory(_REMEMBERED_BYTES, key_bytes)

    def set_controls(
        self, server: InventoryServer, time: float, forecasts: Forecasts, draws: Ints
    ) -> None:
        """Give every replication its control from a reading date on."""
        worth = forecasts.worth(time)
        if worth is not None and self._policy.plans:
            reductions = self._network.fares * (1 - worth)
            server.reduce_prices(np.broadcast_to(reductions, server.ledger.sold.shape).copy())
        # The opening control needs none of this, and many runs have no other.
        remaining = functools.cache(lambda: self._counting.remaining(server))
        if self._policy.batched_forecasts and (together := forecasts.shown_together(time)):
            rows = np.arange(len(remaining()))
            server.settings = [self._setting(self._state(together, time, remaining()), rows, rows)]
            return
        has_sampled = self._sampling.seen
        keys = np.broadcast_to(forecasts.keys, (draws.size, forecasts.keys.shape[1]))
        beliefs = np.column_stack([draws * has_sampled, keys])
        settings: list[Setting] = []
        for members in equal_rows(beliefs):
            draw, *key = beliefs[members[0]].tolist()
            standpoint = Standpoint(forecasts, tuple(key), draw)
            settings += self._settings(server, time, standpoint, members, remaining)
        if self._sampling.seen and not has_sampled:  # only now does it show that the draws matter
            self.set_controls(server, time, forecasts, draws)
        else:
            server.settings = settings

    def _settings(
        self,
        server: InventoryServer,
        time: float,
        standpoint: Standpoint,
        members: Ints,
        units_left: Callable[[], Ints],
    ) -> Iterator[Setting]:
        """Yield the settings of the `members`, which are replications with one standpoint."""
        policy, (forecasts, key, draw) = self._policy, standpoint
        if policy.lasts or time == self._schedule.opens:
            yield self._shared(self.opening_control(standpoint), members)
            return
        forecast, remaining = self._forecasting.shown(forecasts, key, time), units_left()
        if policy.needs_history:
            books = np.hstack([server.ledger.sold, server.free.view(np.int64)])
            for setting in server.settings:
                previous, replications = setting.control, setting.assigned.replications
                for group in _alike(np.intersect1d(replications, members), books):
                    history = _history(server, group[0], previous)
                    state = self._state(forecast, time, remaining[group[0]].copy(), draw, history)
                    yield self._setting(state, group, np.zeros_like(group))
        elif policy.batched:
            distinct, rows = distinct_rows(remaining[members])
            yield self._setting(self._state(forecast, time, distinct, draw), members, rows)
        else:
            for group in _alike(members, remaining):  # small networks meet the same states often
                state = self._state(forecast, time, remaining[group[0]].copy(), draw)
                name = time, forecasts.source, key, draw, state.remaining.tobytes()
                control = self._later.recall(name, functools.partial(self._control, state))
                yield self._shared(control, group)

    def opening_control(self, standpoint: Standpoint) -> Control:
        """Return the control for the opening, whose state is the same in every replication."""
        forecasts, key, draw = standpoint

        def solve() -> Control:
            return self._control(self.opening_state(standpoint, self._policy.needs_history))

        # Every batch needs those of all the draws of its stage.
        fewest = 2 * GROUPS_A_STAGE if self._sampling.seen else 1
        return self._openings.recall((forecasts.source, key, draw), solve, fewest)

    def opening_state(self, standpoint: Standpoint, with_history: bool) -> State:
        server, time = self._at_opening, self._schedule.opens
        history = _history(server, 0, previous=None) if with_history else None
        forecast = self._forecasting.shown(standpoint.forecasts, standpoint.key, time)
        return self._state(
            forecast, time, self._counting.remaining(server)[0], standpoint.draw, history
        )

    def accepts(
        self, server: InventoryServer, time: float, standpoint: Standpoint, request: Request
    ) -> bool:
        """Ask a policy that decides in Python about a lone replication's request."""
        state = self._state_now(server, time, standpoint)
        with blamed_on(self._label, time):
            answer = self._policy.accept(request, state)
            if not isinstance(answer, bool | np.bool_):
                raise PolicyError(f"accept must return True or False, not {quote(answer)}")
        return bool(answer)

    def renew(self, server: InventoryServer, time: float, standpoint: Standpoint) -> None:
        """Give a lone replication a new control, between reading dates."""
        state = self._state_now(server, time, standpoint)
        server.settings = [self._setting(state, _ALONE, _ALONE)]

    def _state_now(self, server: InventoryServer, time: float, standpoint: Standpoint) -> State:
        forecast = self._forecasting.shown(standpoint.forecasts, standpoint.key, time)
        history = _history(server, 0, server.settings[0].control)
        return self._state(
            forecast, time, self._counting.remaining(server)[0], standpoint.draw, history
        )

    def _state(
        self,
        forecast: Forecast,
        time: float,
        remaining: Ints,
        draw: int = 0,
        history: SalesSoFar | None = None,
    ) -> State:
        schedule = self._schedule
        return State(
            network=self._network,
            forecast=forecast,
            time=time,
            until=schedule.horizon if self._policy.lasts else schedule.next_reading(time),
            remaining=remaining,
            seed=self._seed,
            history=history,
            reading_dates=schedule.dates,
            draw=draw,
            _sampling=self._sampling,
        )

    def _control(self, state: State) -> Control:
        return self._setting(state, _ALONE, _ALONE).control  # laying it out checks it

    def _shared(self, control: Control, replications: Ints) -> Setting:
        return Setting.of(control, self._network, replications, np.zeros_like(replications))

    def _setting(self, state: State, replications: Ints, rows: Ints) -> Setting:
        check_wanted()
        with blamed_on(self._label, state.time):
            control = self._policy.control(state)
            if not isinstance(control, Control):
                wanted = "a control such as simrm.BidPrices"
                raise PolicyError(f"control must return {wanted}, not {quote(control)}")
            return Setting.of(control, self._network, replications, rows)


def _history(server: InventoryServer, replication: int, previous: Control | None) -> SalesSoFar:
    network, sold = server.network, server.ledger.sold[replication].copy()
    expected = floats(network.capacity - server.free[replication])
    return SalesSoFar(sold, previous, booked=ints(network.usage.load(sold)), expected=expected)


def _alike(replications: Ints, states: Ints) -> list[Ints]:
    """Group these replications by their rows of `states`."""
    if replications.size == 0:
        return []
    return [replications[group] for group in equal_rows(states[replications])]

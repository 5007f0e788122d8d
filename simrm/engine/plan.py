"""A policy bound to a scenario: its reading dates, its opening control, and its re-solves."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simrm.engine.adversary import Adversary, robust_adversary
from simrm.engine.authorization import Authorization
from simrm.engine.preparation import Model
from simrm.errors import InputError, PolicyError, UnsupportedError, describe, quote
from simrm.inventory.booking import RequestBatch
from simrm.inventory.controls.control import Control
from simrm.inventory.server import InventoryServer, Setting
from simrm.policy.protocol import Policy
from simrm.policy.state import Request, SalesSoFar, State
from simrm.support.arrays import Ints, ints, members_of

_ALONE = ints([0])
_REMEMBERED_BYTES = 64 * 2**20


class Plan:
    """Making a plan does the opening solve, which every replication shares."""

    def __init__(self, model: Model, policy: Policy, seed: int) -> None:
        self.model = model
        self.policy = policy
        self.seed = seed
        self.label = policy.label or type(policy).__name__
        for feature in model.believed_features:
            if feature in policy.refusals:
                raise UnsupportedError(
                    f"policy {quote(self.label)} cannot handle {feature}, which "
                    f"{model.scenario.source} has; {policy.refusals[feature]}"
                )
        self.dates = model.scenario.reading_times(policy.readings)
        self.reading_times = self.dates[:1] if policy.lasts else self.dates
        self.authorization = Authorization.of(model, policy.overbook)
        # Policies and the server take the authorization level for the capacity.
        self.network = replace(model.network, capacity=self.authorization.level.copy())
        state = self.opening_state(policy.needs_history)
        self.opening = self._setting(state, _ALONE, _ALONE).control
        self._solved: dict[tuple[float, bytes], Control] = {}
        self._room = _REMEMBERED_BYTES
        self.adversary = self._adversary()

    def opening_state(self, with_history: bool) -> State:
        history = SalesSoFar(np.zeros(len(self.network.products), np.int64), None)
        return self._state(0.0, self.network.capacity.copy(), history if with_history else None)

    @property
    def _can_be_aimed_at(self) -> bool:
        fixed = len(self.reading_times) == 1 and not self.policy.decides_in_python
        return fixed and self.opening.by_state

    def _adversary(self) -> Adversary | None:
        spec = self.model.scenario.adversary
        if spec and self.authorization.overbooks:
            raise UnsupportedError(f"{self.model.scenario.source}: adversary: not with overbooking")
        if spec and spec.against == "policy" and self._can_be_aimed_at:
            return Adversary(self.model, self.opening)
        return robust_adversary(self.model) if spec else None

    @property
    def notes(self) -> list[str]:
        """The approximations that the policy makes on this scenario."""
        stated = self.policy.notes(self.model.believed_features)
        notes = [f"{f}: {how}" for f, how in stated.items()]
        spec = self.model.scenario.adversary
        if spec and spec.against == "policy" and not self._can_be_aimed_at:
            notes.append(
                "an adversary: it is aimed at the robust policy instead, because limits, re-solves "
                "and decisions in Python depend on more than the state"
            )
        return notes

    @property
    def stops(self) -> tuple[float, ...]:
        """The reading dates at which anything changes."""
        return self.dates if self.authorization.anticipates else self.reading_times

    def read(self, server: InventoryServer, batch: RequestBatch, time: float) -> None:
        """All that happens at a reading date after the opening."""
        if self.authorization.anticipates:
            until = next((date for date in self.dates if date > time), self.model.scenario.horizon)
            server.sell_ahead(self.authorization.sold_ahead(batch, time, until))
        if not self.policy.lasts:
            self._reoptimize(server, time)

    def _reoptimize(self, server: InventoryServer, time: float) -> None:
        """Give every replication its control from `time`, solving equal states once."""
        ledger = server.ledger
        policy = self.policy
        network = self.network
        remaining = np.clip(ledger.remaining, 0, network.capacity)
        if policy.needs_history:
            states = np.hstack([ledger.sold, remaining])
            settings = []
            for control, (replications, _), _ in server.settings:
                for group in _groups(ints(replications), states[replications]):
                    history = SalesSoFar(ledger.sold[group[0]].copy(), control)
                    state = self._state(time, remaining[group[0]].copy(), history)
                    settings.append(self._setting(state, group, np.zeros_like(group)))
            server.settings = settings
        elif policy.batched:
            distinct, rows = _distinct(remaining)
            everyone = np.arange(rows.size)
            server.settings = [self._setting(self._state(time, distinct), everyone, rows)]
        else:
            server.settings = [
                Setting.of(
                    self._recall(time, remaining[group[0]]), network, group, np.zeros_like(group)
                )
                for group in _groups(np.arange(len(remaining)), remaining)
            ]

    def _recall(self, time: float, remaining: Ints) -> Control:
        """The control for a state. Small networks meet the same states in block after block."""
        key = time, remaining.tobytes()
        if key in self._solved:
            return self._solved[key]
        control = self._setting(self._state(time, remaining.copy()), _ALONE, _ALONE).control
        if self._room > 0:
            self._solved[key] = control
            self._room -= control.nbytes + remaining.nbytes + 1000
        return control

    def accepts(self, server: InventoryServer, time: float, request: Request) -> bool:
        """AvailabilityQuery a policy that decides in Python about a lone replication's request."""
        history = SalesSoFar(server.ledger.sold[0].copy(), server.settings[0].control)
        state = self._state(time, server.ledger.remaining[0].clip(0), history)
        with self._blame(time):
            answer = self.policy.accept(request, state)
            if not isinstance(answer, bool | np.bool_):
                raise PolicyError(f"accept must return True or False, not {quote(answer)}")
        return bool(answer)

    def _state(self, time: float, remaining: Ints, history: SalesSoFar | None = None) -> State:
        model = self.model
        until = next((date for date in self.reading_times if date > time), model.scenario.horizon)
        return State(
            self.network, model.forecast, time, until, remaining, self.seed, history, self.dates
        )

    def _setting(self, state: State, replications: Ints, rows: Ints) -> Setting:
        with self._blame(state.time):
            control = self.policy.control(state)
            if not isinstance(control, Control):
                wanted = "a control such as simrm.BidPrices"
                raise PolicyError(f"control must return {wanted}, not {quote(control)}")
            return Setting.of(control, self.network, replications, rows)

    @contextlib.contextmanager
    def _blame(self, time: float) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise type(error)(f"policy {quote(self.label)}: {error}") from error
        except Exception as error:
            raise PolicyError(
                f"policy {quote(self.label)} failed at time {time:g}: {describe(error)}"
            ) from error


def _distinct(states: Ints) -> tuple[Ints, Ints]:
    """The distinct rows, and which of them each row is."""
    as_bytes = ints(states).view(f"V{states.shape[1] * 8}").ravel()
    _, first, which = np.unique(as_bytes, return_index=True, return_inverse=True)
    return states[first], which


def _groups(replications: Ints, states: Ints) -> list[Ints]:
    """The replications, grouped by equal state."""
    distinct, which = _distinct(states)
    return [replications[group] for group in members_of(which, len(distinct))]

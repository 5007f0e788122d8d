"""A policy bound to a scenario: its reading dates, its opening control, and its re-solves."""

import bisect
import contextlib
from collections import OrderedDict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simrm.engine.adversary import Adversary, robust_adversary
from simrm.engine.planning.authorization import Authorization
from simrm.engine.planning.choosing import candidates
from simrm.engine.planning.counting import Counting, count_times
from simrm.engine.planning.forecasts import Forecasts, Paced
from simrm.engine.preparation import Model
from simrm.errors import InputError, PolicyError, UnsupportedError, describe, quote
from simrm.forecast.forecast import Forecast
from simrm.forecast.forecasters.pace import USUAL_DOUBT
from simrm.forecast.shared_hazard import SharedHazard
from simrm.inventory.controls.control import Control
from simrm.inventory.overbooking import Guard
from simrm.inventory.server import InventoryServer, Setting
from simrm.model.features import Feature
from simrm.policy.protocol import Policy
from simrm.policy.registry import make_policy
from simrm.policy.state import Request, SalesSoFar, Sampling, State
from simrm.support.arrays import Floats, Ints, distinct_rows, equal_rows, floats, ints
from simrm.support.budget import budget, check_wanted
from simrm.support.training_draws import GROUPS_A_STAGE, draw_of

_ALONE = ints([0])
_READINGS_FOR_PACE = 10
_REMEMBERED_BYTES = 64 * 2**20


class Terms(NamedTuple):
    """What a plan settled when it was made, and the control that is in force now."""

    dates: tuple[float, ...]
    level: Ints
    guard: Guard | None
    control: Control


class Plan:
    """Making a plan does the opening solve, which every replication shares.

    `policy` is the one that runs. If that is another than was given, `chosen` names it.
    With `terms` it takes up a season under way, and solves nothing.
    """

    def __init__(self, model: Model, policy: Policy, seed: int, terms: Terms | None = None) -> None:
        self._terms = terms
        self.model = model
        self.seed = seed
        self.label = policy.label or type(policy).__name__
        with self._blame(0.0):
            *preferred, last = candidates(model, policy, seed)
        for candidate in preferred:
            with contextlib.suppress(UnsupportedError):
                self._open(candidate)
                break
        else:
            self._open(last)
        self.chosen = None if self.policy is policy else make_policy(self.policy).label

    def _open(self, policy: Policy) -> None:
        model = self.model
        self.policy = policy
        self._sampling = Sampling()
        terms = self._terms
        for feature in model.believed_features:
            if feature in policy.refusals and not terms:
                raise UnsupportedError(
                    f"policy {quote(self.label)} cannot handle {feature}, which "
                    f"{model.scenario.source} has; {policy.refusals[feature]}"
                )
        self.dates = terms.dates if terms else self._dates()
        learns = policy.pace or (policy.plans and model.is_dated)
        self.reading_times = self.dates[:1] if policy.lasts and not learns else self.dates
        authorization = Authorization.of(model, policy.overbook, policy.prices_denial)
        self.exact = _shared_hazard(model, policy, authorization)
        if settled := terms or self.exact:
            authorization = replace(authorization, level=settled.level)
        self.authorization = authorization
        # Policies and the server take the authorization level for the capacity.
        self.network = replace(model.network, capacity=authorization.level.copy())
        self.prices_denial = policy.prices_denial and authorization.rule == "cost"
        self._forecasts = Forecasts(model, authorization, self.prices_denial, self.exact)
        informs = policy.counts_by_chance
        self.counting = None
        if authorization.flexible.any() or (informs and model.expects_attrition):
            self.counting = Counting(
                model,
                authorization,
                informs,
                self.prices_denial,
                bool(self.exact),
                terms.guard if terms else None,
            )
        ages = (
            self.counting
            and not self.exact
            and any(own.attrition.cancels.any() for own in model.outlooks)
        )
        between = count_times(model) if ages or policy.pace else []
        self.stops = tuple(sorted({*self.reading_times, *between}))
        self.opening = terms.control if terms else self._first_control()
        self._opening_samples = self.samples
        self._openings: dict[int, Control] = {}
        self._solved: OrderedDict[Hashable, Control] = OrderedDict()
        # A control that lasts serves every state, so each pace's is needed in every block.
        self._room = budget.get().bytes // 4 if policy.lasts else _REMEMBERED_BYTES
        self.adversary = self._adversary()

    def _first_control(self) -> Control:
        return self._setting(self.opening_state(self.policy.needs_history), _ALONE, _ALONE).control

    def _dates(self) -> tuple[float, ...]:
        policy = self.policy
        dates = self.model.scenario.reading_times(policy.readings)
        if policy.pace and not policy.plans:
            raise InputError(
                f"policy {quote(self.label)}: it uses no forecast, so it takes no pace"
            )
        if policy.pace and policy.readings == 1:
            raise InputError(f"policy {quote(self.label)}: pace needs more than one reading date")
        if policy.pace and len(dates) == 1:
            return self.model.scenario.reading_times(_READINGS_FOR_PACE)
        return dates

    @property
    def samples(self) -> bool:
        """Whether the policy has used random numbers so far."""
        return self._sampling.seen

    def draws_of(self, replications: range) -> Ints:
        numbers = np.arange(replications.start, replications.stop, replications.step)
        return draw_of(numbers, self.policy.trains_quickly)

    def open(self, server: InventoryServer, draws: Ints) -> None:
        """Give replications with these training draws their opening controls."""
        draws = draws * self._opening_samples
        server.settings = [
            Setting.of(self._opening(int(draws[group[0]])), self.network, group, 0 * group)
            for group in equal_rows(draws[:, None])
        ]

    def _opening(self, draw: int) -> Control:
        """Every batch needs those of its stage, so they are kept whatever their size."""
        if draw == 0:
            return self.opening
        if draw not in self._openings:
            if len(self._openings) >= max(
                2 * GROUPS_A_STAGE, _REMEMBERED_BYTES // (self.opening.nbytes + 1000)
            ):
                del self._openings[next(iter(self._openings))]
            state = self.opening_state(self.policy.needs_history, draw=draw)
            self._openings[draw] = self._setting(state, _ALONE, _ALONE).control
        return self._openings[draw]

    def opening_state(
        self, with_history: bool, forecast: Forecast | None = None, draw: int = 0
    ) -> State:
        none = np.zeros_like(self.network.capacity)
        sold = np.zeros(len(self.network.products), np.int64)
        history = SalesSoFar(sold, None, none, floats(none)) if with_history else None
        forecast = forecast or self._forecasts.at(0.0)
        return self._state(forecast, draw, 0.0, self.network.capacity.copy(), history)

    @property
    def _can_be_aimed_at(self) -> bool:
        fixed = len(self.reading_times) == 1 and not self.policy.decides_in_python
        return fixed and self.opening.by_state and not self.samples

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
        notes = [
            f"{f}: {how}"
            for f, how in stated.items()
            if not (self.exact and f == Feature.ATTRITION)
        ]
        if self.opening.asks_prices and self.policy.plans and self.model.forecast.knows_prices:
            notes += self._forecasts.at(0.0).price_model.notes
        elif self.policy.plans:
            notes += self.model.view_notes
        if self.network.price_ranges and not self.opening.asks_prices:
            notes.append("price ranges: asks the listed fares")
        if self.policy.pace and Feature.DEMAND_FACTORS not in self.model.believed_features:
            notes.append(
                f"no stated demand factor: pace takes the forecast to be good to {USUAL_DOUBT:.0%}"
            )
        spec = self.model.scenario.adversary
        if spec and spec.against == "policy" and not self._can_be_aimed_at:
            notes.append(
                "an adversary: it is aimed at the robust policy instead, because limits, "
                "re-solves, "
                "sampling and decisions in Python depend on more than the state"
            )
        return notes

    def reoptimize(
        self, server: InventoryServer, time: float, exposure: Floats | None, draws: Ints
    ) -> Paced:
        """Give every replication its control from `time`, solving equal states once.

        Returns the pace of the last, which is all that a lone replication needs.
        """
        ledger = server.ledger
        steps = np.zeros((len(ledger.sold), 0), np.int64)
        if exposure is not None:
            steps = self._forecasts.pace(time, floats(ledger.sold + ledger.cancelled), exposure)
        remaining = server.whole_free
        sampled = self.samples
        beliefs = np.column_stack([draws * sampled, steps])
        settings: list[Setting] = []
        for group in equal_rows(beliefs):
            draw, *paced = beliefs[group[0]].tolist()
            settings += self._settings(server, time, tuple(paced), draw, group, remaining)
        if self.samples and not sampled:  # only now does it show that the draws matter
            return self.reoptimize(server, time, exposure, draws)
        server.settings = settings
        return tuple(paced)

    def _settings(
        self,
        server: InventoryServer,
        time: float,
        paced: Paced,
        draw: int,
        members: Ints,
        remaining: Ints,
    ) -> Iterator[Setting]:
        """For replications with one forecast and one training draw."""
        policy = self.policy
        forecast = self._forecasts.at(time, paced)
        if policy.lasts:  # its opening control covers every time and state
            key = bisect.bisect_right(self.model.outlook_times, time), paced, draw
            control = self._recall(key, self.opening_state(policy.needs_history, forecast, draw))
            yield Setting.of(control, self.network, members, np.zeros_like(members))
        elif policy.needs_history:
            states = np.hstack([server.ledger.sold, server.free.view(np.int64)])
            for control, (replications, _), _ in server.settings:
                own = np.intersect1d(replications, members)
                for group in _groups(own, states[own]) if own.size else []:
                    history = self._history(server, group[0], control)
                    state = self._state(forecast, draw, time, remaining[group[0]].copy(), history)
                    yield self._setting(state, group, np.zeros_like(group))
        elif policy.batched:
            distinct, rows = distinct_rows(remaining[members])
            yield self._setting(self._state(forecast, draw, time, distinct), members, rows)
        else:
            for group in _groups(members, remaining[members]):
                state = self._state(forecast, draw, time, remaining[group[0]].copy())
                control = self._recall((time, paced, draw, state.remaining.tobytes()), state)
                yield Setting.of(control, self.network, group, np.zeros_like(group))

    def _recall(self, key: Hashable, state: State) -> Control:
        """The control for a state. Small networks meet the same states in block after block."""
        control = self._solved.pop(key, None)
        if control is None:
            control = self._setting(state, _ALONE, _ALONE).control
            self._room -= self._bytes_of(control)
        self._solved[key] = control  # the latest are the likeliest to come again
        while self._room < 0 and len(self._solved) > 1:
            self._room += self._bytes_of(self._solved.popitem(last=False)[1])
        return control

    def _bytes_of(self, control: Control) -> int:
        return control.nbytes + self.network.capacity.nbytes + 1000

    def accepts(
        self, server: InventoryServer, time: float, request: Request, paced: Paced, draw: int
    ) -> bool:
        """Ask a policy that decides in Python about a lone replication's request."""
        state = self._state_now(server, time, paced, draw)
        with self._blame(time):
            answer = self.policy.accept(request, state)
            if not isinstance(answer, bool | np.bool_):
                raise PolicyError(f"accept must return True or False, not {quote(answer)}")
        return bool(answer)

    def renew(self, server: InventoryServer, time: float, paced: Paced, draw: int) -> None:
        """Give a lone replication a new control, between reading dates."""
        server.settings = [
            self._setting(self._state_now(server, time, paced, draw), _ALONE, _ALONE)
        ]

    def _state_now(self, server: InventoryServer, time: float, paced: Paced, draw: int) -> State:
        history = self._history(server, 0, server.settings[0].control)
        return self._state(
            self._forecast_now(time, paced), draw, time, server.whole_free[0], history
        )

    def _forecast_now(self, time: float, paced: Paced) -> Forecast:
        return self._forecasts.at(time, paced)

    def _history(
        self, server: InventoryServer, replication: int, control: Control | None
    ) -> SalesSoFar:
        sold = server.ledger.sold[replication].copy()
        booked = ints(self.network.usage.load(sold))
        return SalesSoFar(sold, control, booked, self.network.capacity - server.free[replication])

    def _state(
        self,
        forecast: Forecast,
        draw: int,
        time: float,
        remaining: Ints,
        history: SalesSoFar | None = None,
    ) -> State:
        horizon = self.model.scenario.horizon
        later = () if self.policy.lasts else self.reading_times
        following = bisect.bisect_right(later, time)
        until = later[following] if following < len(later) else horizon
        return State(
            self.network,
            forecast,
            time,
            until,
            remaining,
            self.seed,
            history,
            self.dates,
            draw,
            self._sampling,
        )

    def _setting(self, state: State, replications: Ints, rows: Ints) -> Setting:
        check_wanted()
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
        except MemoryError:
            raise InputError(f"policy {quote(self.label)}: too large: out of memory") from None
        except Exception as error:
            raise PolicyError(
                f"policy {quote(self.label)} failed at time {time:g}: {describe(error)}"
            ) from error


def _shared_hazard(
    model: Model, policy: Policy, authorization: Authorization
) -> SharedHazard | None:
    by_cost = authorization.rule == "cost" and bool(authorization.flexible.all())
    if model.is_dated or not policy.is_exact or (authorization.overbooks and not by_cost):
        return None
    if np.any(authorization.level < authorization.capacity):
        return None
    return SharedHazard.of(model.outlook, by_cost)


def _groups(replications: Ints, states: Ints) -> list[Ints]:
    """The replications, grouped by equal state."""
    return [replications[group] for group in equal_rows(states)]

"""Worst-case demand: arrival probabilities by period and state.

Every policy meets the same uniform draw in a period; the state decides which request it means.
"""

import functools
from collections.abc import Callable

import numpy as np

from simrm.engine.planning.plan import Plan
from simrm.engine.truth import Truth
from simrm.errors import UnsupportedError
from simrm.inventory.controls.admission import Admission
from simrm.inventory.controls.control import Control, step_at
from simrm.inventory.server import InventoryServer
from simrm.model.network import Network
from simrm.model.paths import Paths
from simrm.optimize.dynamic.recursion import strides
from simrm.optimize.dynamic.uncertainty import worst_cases
from simrm.scenario.schema.scenario import Scenario
from simrm.support.arrays import Floats, Ints, Keys, floats, ints
from simrm.support.budget import afford
from simrm.support.streams import Purpose, stream_keys, uniform_draws

_AIMED_ELSEWHERE = (
    "an adversary: the adversary picks the demand that is worst for the robust policy, and not "
    "for this one. It looks only at the time and the units left, while limits, re-solves, "
    "sampling and decisions in Python depend on more"
)


def adversary_against(plan: Plan, truth: Truth) -> "Adversary | None":
    """Return the adversary that a plan meets, if the scenario has one."""
    spec = truth.world.scenario.adversary
    if spec is None:
        return None
    if plan.overbooking.overbooked.any():
        raise UnsupportedError(f"{truth.supply.source}: adversary: not with overbooking")
    if spec.against == "policy" and _can_be_aimed_at(plan):
        return Adversary(truth, plan.opening_control)
    return robust_adversary(truth)


def adversary_notes(plan: Plan, scenario: Scenario) -> list[str]:
    wants_policy = scenario.adversary and scenario.adversary.against == "policy"
    return [_AIMED_ELSEWHERE] if wants_policy and not _can_be_aimed_at(plan) else []


def _can_be_aimed_at(plan: Plan) -> bool:
    is_fixed = len(plan.schedule.readings) == 1 and not plan.policy.decides_in_python
    return is_fixed and plan.opening_control.by_state and not plan.samples


@functools.lru_cache(maxsize=1)
def robust_adversary(truth: Truth) -> "Adversary":
    """Return the adversary that every policy shares."""
    return Adversary(truth, None)


class Adversary:
    """An adversary picks the worst chances for a `target` control, or for the robust policy.

    It solves V(t, x) = V(t + 1, x) + min over p of sum_k p_k gain_k(x), back from departure, with
    p near the forecast. `value` is what the target then earns.
    """

    def __init__(self, truth: Truth, target: Control | None) -> None:
        spec = truth.world.scenario.adversary
        network = truth.network
        requests = truth.forecast.requests()
        assert spec is not None
        self._types = requests.types
        periods = int(requests.end)
        count = self._types.share.size
        sizes = network.capacity + 1
        digits = float(np.log10(sizes).sum())
        entries = 10.0 ** min(digits, 200) * (periods + 8) * (count + 1)
        afford(
            f"{truth.supply.source}: adversary: its table of about 10^{digits:.0f} states and "
            f"{periods:,} periods",
            entries,
        )
        fares = network.fares[self._types.product]
        self._multipliers = np.divide(self._types.price, fares, out=np.ones(count), where=fares > 0)
        self._strides = strides(sizes)
        states = ints(np.indices(tuple(sizes)).reshape(sizes.size, -1).T)
        need = requests.usage.load(np.diag(self._types.party)).reshape(count, sizes.size)
        fits = np.all(states[:, None] >= need, axis=2)
        after = np.where(fits, np.arange(len(states))[:, None] - ints(need @ self._strides), 0)
        sells = None if target is None else self._behaviour(network, target, states)
        forecast = requests.rates.between(np.arange(periods + 1.0))[:, self._types.segment]

        self._cumulative = np.empty((periods, len(states), count))
        value = np.zeros(len(states))
        earned = (self._types.price - network.unit_costs[self._types.product]) * self._types.party
        for period in reversed(range(periods)):
            margins = earned - value[:, None] + value[after]
            gains = fits * (np.maximum(margins, 0) if sells is None else margins * sells(period))
            gains = np.pad(gains, [(0, 0), (1, 0)])
            coming = forecast[period] * self._types.share
            nobody = 1 - coming.sum()
            worst = worst_cases(
                spec.set, spec.beta, np.append(nobody if nobody > 1e-12 else 0, coming), gains
            )
            np.cumsum(worst[:, 1:], axis=1, out=self._cumulative[period])
            value = value + (worst * gains).sum(axis=1)
        self.value = float(value[-1])

    def _behaviour(
        self, network: Network, control: Control, states: Ints
    ) -> Callable[[int], Floats]:
        """Return the chance that the control sells to each type, in each state of a period."""
        types = self._types
        if isinstance(control, Admission):
            odds = floats(control.probabilities).reshape(-1, network.fares.size)
            return lambda period: odds[step_at(control.times, period), types.product]
        server = InventoryServer(network, replications=range(len(states)))
        server.ledger.remaining[:] = states
        server.set_control(control)
        return lambda period: floats(
            server.would_sell(period, types.product, types.party, self._multipliers)
        )

    def customers(self, seed: int, replications: range) -> "Reaction":
        return Reaction(self, stream_keys(seed, Purpose.ARRIVALS, replications))


class Reaction:
    """A reaction is paths with a slot in each period, to `reveal` once the state is known."""

    def __init__(self, adversary: Adversary, keys: Keys) -> None:
        self._adversary = adversary
        self._keys = keys
        periods = len(adversary._cumulative)
        types = adversary._types
        # The last type is nobody: a party of 0.
        self._product = np.append(types.product, 0)
        self._party = np.append(types.party, 0)
        self._multiplier = np.append(adversary._multipliers, 1)
        self.paths = Paths.of_singles(
            np.tile(np.arange(periods), keys.size), np.zeros(periods * keys.size), keys.size
        )

    def reveal(self, period: int, remaining: Ints) -> None:
        cumulative = self._adversary._cumulative[period, remaining @ self._adversary._strides]
        request_type = np.sum(uniform_draws(self._keys, period)[:, None] >= cumulative, axis=1)
        paths = self.paths
        slots = self.paths.start[:-1] + period
        paths.choices[slots] = self._product[request_type]
        paths.party[slots] = self._party[request_type]
        paths.multiplier[slots] = self._multiplier[request_type]

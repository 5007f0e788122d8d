"""The method that suits a scenario."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from simrm import Feature, Policy
from simrm.optimize import dp_work, lagrangian_work
from simrm.policy import Situation

from .advice import Advice
from .dynamic import Decomposition, Dp, Lagrangian
from .gradient import Sg
from .lp import Dlp
from .mixes import where_features_meet
from .nested import Davn
from .prices import PriceDp, PriceLp

# The most work for each method, as its optimizer counts it: a few seconds' worth. No clock is read.
_EXACT = 1e10
_LAGRANGIAN = 3e6
_DECOMPOSITION = 3e8
# The most entries in an exact table when there is one for every pace, all in memory at once.
_ENTRIES_BY_PACE = 2.5e6
_STEPS_A_REQUEST = 2.5
# Pace, or a revised forecast, solves about so many times.
_SOLVES = 20
_READINGS = 10
_MANY_READINGS = 150
# From this capacity on, a fitted forecast's error outweighs the chance that the LP ignores.
_LARGE = 50


class Auto(Policy):
    """The method, readings and options that suit the scenario's features and size.

    It is the exact program where that is quick; else a program for each resource; else a method on
    the LP. Where features meet, it plans on menus; and where no method is sure to be best, it tries
    a few on seasons drawn from its own forecast. It learns from the pace if demand has a random
    factor or a forecast of its own. It overbooks by cost if bookings may not last and denied
    service has a price. In a backtest it is `advice`. Your options hold.

    >>> import simrm
    >>> from simrm_policies.auto import Auto
    >>> simrm.solve("five-class", Auto()).chosen
    'dp:tolerance=0.001'
    """

    watches_rivals = True

    def choose(self, situation: Situation) -> Iterator[Policy | tuple[Policy, ...]]:
        options = self._options(situation)
        by_size = list(self._by_size(situation, dict(options)))
        if not self.pace:
            yield from where_features_meet(situation, options, usual=by_size[0])
        yield from by_size

    def _by_size(self, situation: Situation, options: dict[str, Any]) -> Iterator[Policy]:
        """Yield the methods for one feature at a time, from the best that is quick."""
        state = situation.state
        forecast = state.forecast
        if forecast.knows_prices:
            yield from self._pricing(situation, options)
            return
        if (advice := Advice(**options)).suits(situation):
            yield advice
        independent = forecast.independent
        solves: float = _SOLVES if options.get("pace") or situation.is_revised else 1
        fits = not options.get("pace") or _exact_entries(situation) <= _ENTRIES_BY_PACE
        if situation.reads_season:  # no two replications would share a program's tables
            solves = math.inf
        if fits and solves * _exact_work(situation, options) <= _EXACT:
            yield Dp(tolerance=1e-3, **options)
        work = solves * lagrangian_work(forecast.requests(), state.remaining)
        readings = len(state.reading_dates) if len(state.reading_dates) > 1 else _READINGS
        if situation.is_revised and np.median(state.remaining) >= _LARGE:
            readings = int(np.clip(forecast.horizon, _READINGS, _MANY_READINGS))
        elif situation.is_revised and work <= _DECOMPOSITION:
            yield Decomposition(**options)
        elif work <= _DECOMPOSITION:  # the opening tables hold for every state
            if independent and work <= _LAGRANGIAN:
                yield Lagrangian(resolve=False, **options)
            yield Decomposition(resolve=False, rounds=3, **options)
        if readings != len(state.reading_dates):
            options.setdefault("readings", readings)
        if not independent:
            yield Sg(joint=True, **options)
        elif forecast.single_units and not situation.is_revised:
            yield Davn(**options)  # a bid price would sell its marginal fare without limit
        yield Dlp(**options)

    def _pricing(self, situation: Situation, options: dict[str, Any]) -> Iterator[Policy]:
        if options.get("pace") and not self.pace:
            # A program for every pace is only quick by resource, and for one stated season.
            if situation.state.forecast.knows_menus:
                yield PriceDp(method="decomposition", **options)
            del options["pace"]
        if not situation.reads_season:
            yield from PriceDp(**options).choose(situation)
        if len(situation.state.reading_dates) == 1:
            options.setdefault("readings", _READINGS)
        yield PriceLp(**options)

    def _options(self, situation: Situation) -> dict[str, Any]:
        options: dict[str, Any] = {}
        if Feature.ATTRITION in situation.features and situation.may_overbook:
            options["overbook"] = "cost"
        doubtful = Feature.DEMAND_FACTORS in situation.features or situation.may_be_wrong
        if doubtful and self.readings != 1 and not situation.reads_season:
            options["pace"] = True
        return options | self.model_dump(exclude_unset=True, exclude={"label"})


def _exact_work(situation: Situation, options: dict[str, Any]) -> float:
    state = situation.state
    forecast = state.forecast
    overbooks = options.get("overbook", situation.overbook) == "cost"
    capacity = state.network.capacity
    capacity = capacity * 3 // 2 + 10 if overbooks else capacity
    if forecast.independent:
        return dp_work(forecast.requests(), capacity)
    model = forecast.choice_model
    offer_sets = 2.0 ** min(model.largest_group - 1, 100)
    if not forecast.single_units:
        return math.inf
    return dp_work(model.requests(0.0), capacity) * offer_sets


def _exact_entries(situation: Situation) -> float:
    state = situation.state
    in_periods = state.forecast.requests().in_periods
    steps = state.forecast.horizon if in_periods else _STEPS_A_REQUEST * state.forecast.mean().sum()
    return float(steps * math.exp(min(np.log1p(state.network.capacity).sum(), 100)))

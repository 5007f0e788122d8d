"""What `auto` runs, or tries, where features meet."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from simrm import Feature, Policy, UnsupportedError
from simrm.optimize import MenuFit, menu_fit
from simrm.policy import Situation

from .choice import EmsrMr
from .menus import MenuDecomposition, MenuDp
from .nested import Bellman, Davn

# Past so many states of the capacity alone, the exact program is not worth sizing up.
_MOST_STATES = 20_000
# Past so many products that share customers, the search for the best offer set may not end.
_MOST_SHARING = 30
_READINGS = 10
_SPREAD = frozenset({Feature.DEMAND_FACTORS, Feature.COUNT_LAWS})


def where_features_meet(
    situation: Situation, options: dict[str, Any], usual: Policy
) -> Iterator[Policy | tuple[Policy, ...]]:
    """Yield the method that is sure to be best, or else the few to try; nothing, if the `usual` one
    will do."""
    forecast = situation.state.forecast
    if not forecast.knows_menus or situation.reads_season or situation.is_revised:
        return
    on_menus = {key: value for key, value in options.items() if key not in ("pace", "readings")}
    if not forecast.independent and forecast.choice_model.largest_group > _MOST_SHARING:
        yield MenuDecomposition(**on_menus)  # if this is refused, those below are still there
    needs_menus = _needs_menus(situation)
    is_spread = bool(_SPREAD.intersection(situation.features))
    if not (needs_menus or is_spread or _may_go(situation)):
        return
    # A trial cannot show what pace is worth if the forecast is far out, so pace is kept.
    if situation.may_be_wrong and usual.pace and not _is_misread_without_menus(situation):
        return
    fit = _fit(situation, options)
    if fit.is_quick and fit.is_optimal and _rule(situation, options) != "service":
        # With one count, and no choice or price, dp is the very same program.
        yield MenuDp(**on_menus) if needs_menus or fit.counts > 1 else usual
        return
    exact = [MenuDp(**on_menus)] if fit.is_quick else []
    by_resource = [MenuDecomposition(**on_menus)] if needs_menus else []
    wants_limits = not forecast.knows_prices and (is_spread or (needs_menus and not exact))
    limits = list(_booking_limits(situation, options)) if wants_limits else []
    yield (*exact, *by_resource, usual, *limits)


def _is_misread_without_menus(situation: Situation) -> bool:
    """Whether there are rivals, or prices for customers whom the price model simplifies."""
    forecast = situation.state.forecast
    return situation.has_rivals or (forecast.knows_prices and bool(forecast.price_model.notes))


def _may_go(situation: Situation) -> bool:
    return Feature.ATTRITION in situation.features


def _needs_menus(situation: Situation) -> bool:
    """Whether choices or prices meet something that their own methods only approximate."""
    forecast = situation.state.forecast
    if _is_misread_without_menus(situation):
        return True
    is_spread = bool(_SPREAD.intersection(situation.features))
    is_mixed = not forecast.single_units or _may_go(situation) or is_spread
    return is_mixed and (forecast.knows_prices or not forecast.independent)


def _rule(situation: Situation, options: dict[str, Any]) -> Any:
    return options.get("overbook", situation.overbook)


def _fit(situation: Situation, options: dict[str, Any]) -> MenuFit:
    state = situation.state
    if np.log1p(state.network.capacity).sum() <= np.log(_MOST_STATES):
        try:
            return menu_fit(
                state.forecast.menu_model, overbooks=_rule(situation, options) != "none"
            )
        except UnsupportedError:
            pass
    return MenuFit(is_quick=False, is_optimal=False, notes=())


def _booking_limits(situation: Situation, options: dict[str, Any]) -> Iterator[Policy]:
    """Yield the booking limits that may do better, since they weigh the spread or plan again."""
    state = situation.state
    if len(state.reading_dates) == 1 and Feature.COUNT_LAWS not in situation.features:
        options = {"readings": _READINGS} | options
    if not state.forecast.independent:
        yield EmsrMr(**options)
    if state.network.capacity.size == 1 and _SPREAD.intersection(situation.features):
        yield Bellman(**options)
    else:
        yield Davn(**options)

"""Programs on menus, for prices, lists, parties, cancellations, denial and rivals together."""

from collections.abc import Iterator

from simrm import BestMenu, Control, Feature, MenuTable, Policy, State
from simrm.optimize import decompose_menus, menu_fit, solve_menus
from simrm.policy import Situation

from .dynamic import AT_MEAN_RATES, Decomposition
from .prices import PriceDp


class _OnMenus(Policy):
    reoptimizes = False
    prices_denial = watches_rivals = True

    def choose(self, situation: Situation) -> Iterator[Policy]:
        """Menus need the segments as stated. On any other forecast, a plainer program runs."""
        forecast = situation.state.forecast
        options = self.model_dump(exclude_unset=True, exclude={"label"})
        if forecast.knows_menus and not (self.pace or situation.reads_season):
            yield self
        elif forecast.knows_prices:
            yield PriceDp(method="decomposition", **options)
        else:
            yield Decomposition(resolve=False, **options)


class MenuDp(_OnMenus):
    """The exact program on menus: the best prices and offers for each time, state and party.

    Where it cannot see the level of demand or its rivals' sales, it judges them by its own sales.

    Source: Talluri and van Ryzin (2004); Subramanian, Stidham and Lautenbacher (1999).

    >>> import simrm
    >>> from simrm_policies.menus import MenuDp
    >>> round(simrm.solve("three-city", MenuDp()).value)
    2248
    """

    approximations = {
        Feature.DEMAND_FACTORS: "judges the level of demand by the time and its own sales"
    }

    @property
    def counts_by_chance(self) -> bool:
        return False

    def control(self, state: State) -> Control:
        return MenuTable.of(solve_menus(state.forecast.menu_model, state.network.capacity))

    def simplifications(self, state: State) -> list[str]:
        return list(menu_fit(state.forecast.menu_model, level=state.network.capacity).notes)


class MenuDecomposition(_OnMenus):
    """A program on menus for each resource, for networks too large for `MenuDp`.

    Source: Liu and van Ryzin (2008).

    >>> import simrm
    >>> from simrm_policies.menus import MenuDecomposition
    >>> simrm.solve("parallel-flights", MenuDecomposition()).control.kind
    'best-menu'
    """

    approximations = AT_MEAN_RATES | {
        Feature.PARTIES: "picks menus as for single units, and refuses a party that does not pay",
        Feature.OWN_FARES: "picks menus as for their mean",
    }

    def control(self, state: State) -> Control:
        forecast = state.forecast
        usable, terminal = forecast.usable(state.remaining), forecast.requests().terminal
        return BestMenu.of(
            decompose_menus(state.forecast.menu_model, state.remaining, usable, terminal)
        )

    def simplifications(self, state: State) -> list[str]:
        return [
            note for note in state.forecast.menu_model.notes if not note.startswith("uncertain")
        ]

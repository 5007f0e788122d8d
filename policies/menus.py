"""Programs on menus, for prices, lists, parties, cancellations, denial and rivals together."""

from simrm import BestMenu, Control, Feature, MenuTable, Policy, State, UnsupportedError
from simrm.optimize import MenuModel, decompose_menus, menu_fit, solve_menus

from .dynamic import AT_MEAN_RATES


class _OnMenus(Policy):
    reoptimizes = False
    prices_denial = watches_rivals = True

    def model(self, state: State) -> MenuModel:
        if self.pace:
            raise UnsupportedError("a program on menus is solved once, so it takes no pace")
        return state.forecast.menu_model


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
        return MenuTable.of(solve_menus(self.model(state), state.network.capacity))

    def simplifications(self, state: State) -> list[str]:
        return list(menu_fit(self.model(state), level=state.network.capacity).notes)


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
        return BestMenu.of(decompose_menus(self.model(state), state.remaining, usable, terminal))

    def simplifications(self, state: State) -> list[str]:
        return [note for note in self.model(state).notes if not note.startswith("uncertain")]

"""Bounds where features meet, from the programs on menus."""

import contextlib
import functools
from dataclasses import replace

import numpy as np

from simrm.bounds.in_hand import Room
from simrm.demand.views import listed_rivals
from simrm.engine.truth import Truth
from simrm.errors import UnsupportedError
from simrm.model.features import Feature
from simrm.model.rival_offers import RivalOffers
from simrm.optimize.menus.ceiling import best_possible
from simrm.optimize.menus.fluid import FluidProgram
from simrm.optimize.menus.model import MenuModel
from simrm.support.arrays import Flags
from simrm.support.caching import cached_property

EXACT, INFORMED, INFORMED_FLUID = "dp", "informed-dp", "informed-fluid"
Found = tuple[str, float]
"""A bound's name, and its value."""
_MOST_RIVAL_UNITS = 100


class MenuBounds:
    """This class gives a seller's bounds on menus. Each is None where it would not be valid."""

    def __init__(self, truth: Truth) -> None:
        self._truth = truth

    @cached_property
    def _model_or_obstacle(self) -> MenuModel | str:
        truth, world = self._truth, self._truth.world
        population, rivals = world.population, self._rivals()
        obstacles = {
            str(Feature.GENERATED): Feature.GENERATED in truth.features,
            "correlated counts or disutilities": population.is_sampled,
            str(Feature.COUNT_LAWS): Feature.COUNT_LAWS in truth.features,
            "a table of no-shows": population.no_show_counts,
        }
        if rivals is None or any(obstacles.values()):
            return next((obstacle for obstacle, holds in obstacles.items() if holds), "sellers")
        with contextlib.suppress(UnsupportedError):
            model = world.menu_demand(population, truth.seller, rivals).for_a_bound()
            if all(market.lists_every_menu for market in model.markets):
                return model
        return "so many products and prices that share customers"

    @property
    def _model(self) -> MenuModel | None:
        return None if isinstance(found := self._model_or_obstacle, str) else found

    @property
    def obstacle(self) -> str | None:
        """What stands in the way of every bound on menus, if anything does."""
        return found if isinstance(found := self._model_or_obstacle, str) else None

    def _rivals(self) -> RivalOffers | None:
        """Return the rivals' offers, if they are known for sure.

        They are for one rival who sells single units of one resource to all comers, for good.
        """
        truth, world = self._truth, self._truth.world
        listed = listed_rivals(world.population, world.network, truth.seller)
        rivals = [supply for supply in world.supplies if supply.seller != truth.seller]
        if not rivals:
            return listed
        network, policy = rivals[0].network, world.scenario.sellers[rivals[0].seller].policy
        is_simple = len(rivals) == network.capacity.size == network.usage.units.max() == 1
        is_sure = not {Feature.PARTIES, Feature.ATTRITION}.intersection(truth.features)
        overbooks = world.scenario.overbook != "none" or rivals[0].authorizations.max() >= 0
        left = int(max(network.capacity[0] - rivals[0].in_hand[0], 0))
        if (
            not (is_simple and is_sure and policy == "fcfs")
            or overbooks
            or left > _MOST_RIVAL_UNITS
        ):
            return None
        offers = np.vstack([listed.offers, np.full(listed.offers.shape, np.inf)])
        by_level = np.eye(2)[None, np.arange(left + 1) // max(left, 1) + (left == 0)]
        return listed._replace(offers=offers, chances=by_level[:, 0], chances_by_level=by_level)

    def program(self, overbooked: Flags, most_work: float, may_inform: bool) -> Found | None:
        """Return the optimum; or if it `may_inform`, that of a seller who is told more."""
        truth, model = self._truth, self._model
        has_bookings = truth.in_hand.opening.bookings
        if model is None or (has_bookings and Feature.ATTRITION in truth.features):
            return None
        if np.log1p(truth.network.capacity).sum() > np.log(most_work / 1e4):
            return None
        # To close a product to part of a party sends the rest down their list, as no menu shows.
        splits = any(m.products.size > 1 and m.orders.splits.any() for m in model.markets)
        if splits or not all(m.has_every_price and m.menus.complete for m in model.markets):
            return None
        found = best_possible(model, overbooked, most_work, may_inform)
        return found and (EXACT if found[1] else INFORMED, found[0])

    def fluid(self, overbooked: Flags) -> Found | None:
        """Return the fluid program's mean value, for a seller who is told the state of demand."""
        truth, model = self._truth, self._model
        if model is None or truth.world.population.has_rivals:
            return None
        room, states = Room.of(truth, overbooked), model.states
        model = replace(model, show_rate=float(overbooked.any()))
        # Here a no-show frees room everywhere, so it does so among the bookings in hand too.
        left = Room.of(truth, np.full(overbooked.size, overbooked.any())).left
        values = []
        for factors in states.factors:
            told = replace(model, states=states._replace(chances=np.ones(1), factors=factors[None]))
            values.append(FluidProgram(told).solve(left, overbooked).value)
        name = "fluid" if len(values) == 1 else INFORMED_FLUID
        return name, float(states.chances @ values - room.denials.sum())


@functools.lru_cache(maxsize=1)
def menu_bounds(truth: Truth) -> MenuBounds:
    return MenuBounds(truth)

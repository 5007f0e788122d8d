"""Solving the exact program on menus, with the finest state that can be afforded."""

from __future__ import annotations  # or help() would spell out ArrayLike in full

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.errors import UnsupportedError
from simrm.optimize.menus.counting import CUSTOMERS_A_STEP, MEND, afford_steps, ways_to_count
from simrm.optimize.menus.model import MenuModel
from simrm.optimize.menus.program import MOST_MULTIPLIERS, MenuProgram, MenuSolution
from simrm.optimize.menus.reach import ample_level
from simrm.support.arrays import Floats, Ints, floats, ints
from simrm.support.budget import afford, can_afford

# A few seconds' work, and the numbers that may be kept for it. No clock is read.
_QUICK, _SMALL = 6e9, 4e7
_BANDS = 8


class MenuFit(NamedTuple):
    """This says how well the exact program on menus suits a model. `menu_fit` gives it.

    Attributes:
        is_quick: Whether it takes a few seconds at most.
        is_optimal: Whether no policy can earn more than its plan.
        notes: What it simplifies.
        counts: How many counts of bookings make up its state.

    >>> import simrm
    >>> state = simrm.opening_state("five-class")
    >>> simrm.optimize.menu_fit(state.forecast.menu_model, overbooks=False).is_optimal
    True
    """

    is_quick: bool
    is_optimal: bool
    notes: tuple[str, ...]
    counts: int = 0


class _SetUp(NamedTuple):
    program: MenuProgram
    notes: tuple[str, ...]

    @property
    def is_quick(self) -> bool:
        return self.takes_at_most(_QUICK)

    def takes_at_most(self, work: float) -> bool:
        program = self.program
        is_small = program.entries <= _SMALL and can_afford(program.entries)
        return is_small and program.work(program.passes) <= work


def solve_menus(model: MenuModel, level: ArrayLike) -> MenuSolution:
    """The exact program for prices, lists, parties, cancellations and denied service together.

    Args:
        model: `state.forecast.menu_model`.
        level: The most units that each resource may hold; (resources,). Each one that shows beyond
            the capacity bears the cost of denied service.

    Returns:
        A `MenuSolution`. A program past 2 GB or 2e11 operations raises `UnsupportedError` at once.

    Source: Talluri and van Ryzin (2004); with cancellations, Subramanian, Stidham and Lautenbacher
    (1999).

    >>> import simrm
    >>> state = simrm.opening_state("coach")
    >>> plan = simrm.optimize.solve_menus(state.forecast.menu_model, state.network.capacity)
    >>> round(plan.value / simrm.solve("coach", "price-dp").value, 2)
    1.0
    """
    return _affordable(model, model.network.usage.one_state(level)).solve()


def _affordable(model: MenuModel, level: Ints) -> MenuProgram:
    program = _finest(model, level).program
    what = f"the exact program has {len(program.holdings.held):,} states"
    afford(what, program.entries, program.work(program.passes), MEND)
    return program


def best_authorization(model: MenuModel) -> Ints:
    """Return the most units that the best plan holds of each resource, if it may overbook."""
    afford_steps(model, halvings=0)
    return np.maximum(
        _affordable(model, ample_level(model, _QUICK)).most_held(), model.network.capacity
    )


def menu_fit(
    model: MenuModel, *, overbooks: bool = False, level: ArrayLike | None = None
) -> MenuFit:
    """Whether `solve_menus` is quick on a `model`, and whether its plan is the best possible.

    Args:
        model: `state.forecast.menu_model`.
        overbooks: Whether it may overbook as far as that pays.
        level: The most units that each resource may hold, if that is given.

    >>> import simrm
    >>> model = simrm.opening_state("small-network").forecast.menu_model
    >>> simrm.optimize.menu_fit(model, overbooks=False).is_quick
    False
    """
    try:
        if level is None:
            # If even the capacity has too many states, it is not worth finding the level.
            level = model.network.capacity
            is_worthwhile = overbooks and _finest(model, level).is_quick
            level = ample_level(model, _QUICK) if is_worthwhile else level
        set_up = _finest(model, ints(level))
    except UnsupportedError:
        return MenuFit(is_quick=False, is_optimal=False, notes=model.notes)
    notes, counts = (*model.notes, *set_up.notes), len(set_up.program.holdings.counts.names)
    return MenuFit(set_up.is_quick, model.is_plain and not notes, notes, counts)


def _finest(model: MenuModel, level: Ints) -> _SetUp:
    """Return the finest program that is quick, or else the coarsest."""
    level = np.maximum(level, model.opening.load(model.network.usage))
    afford_steps(model, halvings=0)
    times = model.step_times(CUSTOMERS_A_STEP)
    simplified = tuple(_simplified(model))
    set_up = None
    for holdings, notes in ways_to_count(model, level, times):
        for bands in _bands(model):
            set_up = _SetUp(MenuProgram(holdings, times, bands), (*notes, *simplified))
            # A finer state is only worth the full time if it makes the plan exact.
            with contextlib.suppress(UnsupportedError):
                if set_up.takes_at_most(_QUICK / 4 if notes else _QUICK):
                    return set_up
    assert set_up is not None
    _ = set_up.program.holdings.held
    return set_up


def _simplified(model: MenuModel) -> Iterator[str]:
    markets = model.markets
    if not all(m.lists_every_menu and m.menus.complete and m.has_every_price for m in markets):
        yield "many products or prices: chooses among the menus that a search found"
    if any(m.products.size > 1 and m.orders.splits[m.orders.size > 1].any() for m in markets):
        yield "parties that split: plans as if those left over took no other product"
    if model.telling_multipliers.size > MOST_MULTIPLIERS:
        yield "random fares: takes a product that is open at one fare to be open at any higher one"
    if model.no_show_counts:
        yield "a table of no-shows: allows for each booking's refund as in a full house"


def _bands(model: MenuModel) -> Iterator[Floats]:
    """Yield the bands of the dearest price paid, if that tells who is coming; and then one band."""
    if model.states.differ_in_mix:
        prices = np.unique([p for m in model.markets for of in m.prices for p in of.tolist()])
        bands = prices[np.unique(ints(np.linspace(0, prices.size, _BANDS, endpoint=False)))]
        if bands.size > 1:
            yield floats([0, *bands[1:]])
    yield np.zeros(1)

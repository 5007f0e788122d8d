"""The exact program on menus as a bound."""

import contextlib

import numpy as np

from simrm.errors import UnsupportedError
from simrm.optimize.menus.counting import CUSTOMERS_A_STEP, afford_steps, ways_to_count
from simrm.optimize.menus.holdings import Holdings, counts_by_kind, counts_by_resource
from simrm.optimize.menus.lifetimes import Lifetimes
from simrm.optimize.menus.model import MenuModel
from simrm.optimize.menus.program import MenuProgram
from simrm.optimize.menus.reach import ample_level, overbooking_reach
from simrm.support.arrays import Flags, Floats


def best_possible(
    model: MenuModel, overbooked: Flags, most_work: float, may_inform: bool
) -> tuple[float, bool] | None:
    """Return a bound from the program, and whether it is the optimum; None if it is too much work.

    Where the state cannot hold all that a seller might know, and it `may_inform`, the seller is
    told more: the hidden state and, right after each sale, whether that booking will be cancelled.
    """
    network = model.network
    least = np.maximum(network.capacity, model.opening.load(network.usage))
    overbooks = bool(overbooked.any() or np.any(least > network.capacity))
    halvings = [0] if model.in_periods else [0, 1]
    afford_steps(model, halvings[-1], mend="use the hindsight bound")
    times = [model.step_times(CUSTOMERS_A_STEP, halving) for halving in halvings]

    def exactly(times: Floats) -> Holdings | None:
        if next(ways_to_count(model, least + overbooked, times))[1]:  # even the finest simplifies
            return None
        level = (
            np.where(overbooked, ample_level(model, most_work), least)
            if overbooked.any()
            else least
        )
        return next(ways_to_count(model, level, times))[0]

    def if_told(times: Floats) -> Holdings:
        lifetimes = Lifetimes.if_told(model, times.size - 1, overbooks)
        if lifetimes.show_rate.min() < 1:
            counts = counts_by_kind(model, model.network.itinerary, by_party=False)
        else:
            counts = counts_by_resource(model)
        level = np.where(overbooked, overbooking_reach(model), least) if overbooked.any() else least
        return Holdings(model, counts, level, lifetimes)

    for holdings_at in [exactly, if_told] if may_inform else [exactly] * model.is_plain:
        with contextlib.suppress(UnsupportedError):
            programs = [MenuProgram(h, t, np.zeros(1)) for t in times if (h := holdings_at(t))]
            if len(programs) == len(times) and sum(p.work(1.5) for p in programs) <= most_work:
                values = [program.value_if_told() for program in programs]
                # The error of steps in continuous time is in proportion to their length.
                return 2 * values[-1] - values[0], holdings_at is exactly and model.is_plain
    return None

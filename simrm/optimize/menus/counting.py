"""The ways in which the exact program on menus can cut up time, and count what is held."""

from collections.abc import Iterator

import numpy as np

from simrm.optimize.menus.holdings import Holdings, counts_by_kind, counts_by_resource
from simrm.optimize.menus.lifetimes import Lifetimes, kinds_by_chances
from simrm.optimize.menus.model import MenuModel
from simrm.support.arrays import Floats, Ints
from simrm.support.budget import afford

# In continuous time, the most customers that a step expects.
CUSTOMERS_A_STEP = 0.2
MEND = "use menu-decomposition"

_ON_THE_MEAN_BOOKING = (
    "cancellations or no-shows: gives each booking in hand the chances of the mean such booking"
)
_ONE_BY_ONE = "parties: plans as if their members cancelled and showed one by one"


def afford_steps(model: MenuModel, halvings: int, mend: str = MEND) -> None:
    steps = float(model.step_counts(CUSTOMERS_A_STEP).sum() << halvings)
    entries = 4 * steps * model.network.fares.size
    afford(f"{steps:,.0f} time steps", entries, 1e6 * steps * len(model.markets), mend)


def ways_to_count(
    model: MenuModel, level: Ints, times: Floats
) -> Iterator[tuple[Holdings, tuple[str, ...]]]:
    """Yield the ways to count what is held, from the finest, with what each simplifies."""
    overbooks = bool(np.any(level > model.network.capacity))
    markets = model.markets
    if not any(m.cancels.any() or (overbooks and m.no_shows.any()) for m in markets):
        lifetimes = Lifetimes.if_told(model, times.size - 1, overbooks=False)
        yield Holdings(model, counts_by_resource(model), level, lifetimes), ()
        return
    has_parties = any(market.orders.size.max() > 1 for market in markets)
    has_parties_in_hand = model.opening.party.max(initial=1) > 1
    by_chances, by_itinerary = kinds_by_chances(model), model.network.itinerary
    kinds = [(by_itinerary, Lifetimes.of(model, times, by_itinerary, overbooks))]
    if not kinds[0][1].exact and by_chances.max() > by_itinerary.max():
        kinds.insert(0, (by_chances, Lifetimes.of(model, times, by_chances, overbooks)))
    for kind, lifetimes in kinds:
        for by_party in [True, False] if has_parties else [False]:
            applies = {
                _ON_THE_MEAN_BOOKING: not lifetimes.exact or model.opening.bookings,
                _ONE_BY_ONE: (has_parties and not by_party) or has_parties_in_hand,
            }
            notes = tuple(note for note, holds in applies.items() if holds)
            yield Holdings(model, counts_by_kind(model, kind, by_party), level, lifetimes), notes

"""What a season sold, refused and lost, as whole numbers that add up exactly."""

from collections.abc import Sequence

import numpy as np

from simrm.engine.season import Outcome
from simrm.model.network import Network
from simrm.model.paths import Paths
from simrm.support.arrays import Floats, Indices, Ints, ints, owners, sum_by
from simrm.support.jit import kernel

FATES = ("first_choice", "buy_up", "buy_down", "recaptured", "lost")
_FIRST_CHOICE, _BUY_UP, _BUY_DOWN, _RECAPTURED, _LOST = range(len(FATES))


def count_fates(paths: Paths, taken: Indices, itinerary: Ints, fares: Floats) -> Ints:
    """Customers by the first product they bought: the head of their list, another fare on the same
    itinerary, another itinerary, or none."""
    counts = np.zeros(len(FATES), np.int64)
    if paths.choices.size == paths.time.size and np.all(
        paths.list_start[1:] > paths.list_start[:-1]
    ):
        counts[_FIRST_CHOICE] = np.count_nonzero(taken)
        counts[_LOST] = np.count_nonzero(paths.party) - counts[_FIRST_CHOICE]
    else:
        _count(paths, taken, itinerary, fares.copy(), counts)
    return counts


@kernel
def _count(paths: Paths, taken: Indices, itinerary: Ints, fares: Floats, counts: Ints) -> None:
    for request in range(paths.time.size):
        head = paths.list_start[request]
        end = paths.list_start[request + 1]
        fate = _LOST
        for choice in range(head, end):
            if taken[choice]:
                wanted = paths.choices[head]
                bought = paths.choices[choice]
                if choice == head:
                    fate = _FIRST_CHOICE
                elif itinerary[bought] != itinerary[wanted]:
                    fate = _RECAPTURED
                else:
                    fate = _BUY_UP if fares[bought] > fares[wanted] else _BUY_DOWN
                break
        counts[fate] += head < end


def counts_of(network: Network, outcome: Outcome) -> dict[str, Ints]:
    ledger, paths, taken = outcome
    return {
        "sold": ledger.sold.sum(axis=0),
        "refused": ledger.refused.sum(axis=0),
        "cancelled": ledger.cancelled.sum(axis=0),
        "no_shows": ledger.no_shows.sum(axis=0),
        "denied": ledger.denied.sum(axis=0),
        "fates": count_fates(paths, taken, network.itinerary, network.fares),
    }


def takings_of(network: Network, outcome: Outcome) -> Ints:
    """By product, in hundredths: what was paid for the bookings that were used."""
    _, paths, taken = outcome
    request = owners(paths.list_start)
    used = ((paths.cancels_at() == np.inf) & ~paths.no_shows())[request]
    paid = taken * used * network.fares[paths.choices] * paths.multiplier[request]
    return ints(sum_by(paths.choices, np.round(100 * paid), network.fares.size))


def by_policy(counts: Sequence[dict[str, Ints]]) -> dict[str, Ints]:
    return {key: np.array([own[key] for own in counts]) for key in counts[0]}

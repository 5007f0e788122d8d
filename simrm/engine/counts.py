"""What a season sold, refused and lost, as whole numbers that add up exactly."""

from collections.abc import Sequence

import numpy as np

from simrm.engine.season import Outcome
from simrm.engine.world import World
from simrm.model.network import Network
from simrm.model.opening import Opening
from simrm.model.paths import Paths
from simrm.support.arrays import Flags, Floats, Indices, Ints, ints, owners, sum_by
from simrm.support.compiler.jit import kernel

FATES = ("first_choice", "buy_up", "buy_down", "recaptured", "lost")
_FIRST_CHOICE, _BUY_UP, _BUY_DOWN, _RECAPTURED, _LOST = range(len(FATES))


@kernel
def _count(
    paths: Paths,
    taken: Indices,
    itinerary: Ints,
    fares: Floats,
    seller_of: Indices,
    fates: Ints,
    moves: Ints,
) -> None:
    """Count customers by the first product that they bought.

    That is the head of their list, another fare on the same itinerary, another of the same
    seller's itineraries, or none of that seller's.
    """
    for request in range(paths.time.size):
        head = paths.list_start[request]
        end = paths.list_start[request + 1]
        if head == end:
            continue
        wanted = paths.choices[head]
        fate = _LOST
        buys_from = len(moves)
        for choice in range(head, end):
            if taken[choice]:
                bought = paths.choices[choice]
                buys_from = int(np.int64(seller_of[bought]))
                if choice == head:
                    fate = _FIRST_CHOICE
                elif itinerary[bought] == itinerary[wanted]:
                    fate = _BUY_UP if fares[bought] > fares[wanted] else _BUY_DOWN
                elif seller_of[bought] == seller_of[wanted]:
                    fate = _RECAPTURED
                break
        fates[seller_of[wanted], fate] += 1
        moves[seller_of[wanted], buys_from] += 1


def counts_of(world: World, outcome: Outcome) -> dict[str, Ints]:
    """Return the counts of the requests since the opening, summed over the replications.

    With named sellers, `moves[a, b]` are the customers who ranked a first and bought from b, or
    in the last column from nobody; and each seller has `fates` for those who ranked it first.
    """
    ledger, paths, taken, _ = outcome
    sellers, network = world.sellers, world.network
    count = len(sellers.products)
    fates = np.zeros((count, len(FATES)), np.int64)
    moves = np.zeros((count, count + 1), np.int64)
    if count == 1 and paths.are_singles:
        customers = np.count_nonzero(paths.party) if paths.own_party.size else paths.time.size
        fates[0, _FIRST_CHOICE] = moves[0, 0] = np.count_nonzero(taken)
        fates[0, _LOST] = moves[0, 1] = customers - moves[0, 0]
    else:
        fares = network.fares.copy()
        _count(paths, taken, network.itinerary, fares, sellers.seller_of, fates, moves)
    # Without attrition these two are all zeros, in memory that was never touched.
    lasting = slice(None if paths.shows.size else 0)
    counts = {
        "sold": ledger.sold.sum(axis=0),
        "refused": ledger.refused.sum(axis=0),
        "cancelled": ledger.cancelled[lasting].sum(axis=0),
        "no_shows": ledger.no_shows[lasting].sum(axis=0),
        "denied": ledger.denied.sum(axis=0),
    }
    if (opening := world.in_hand.opening).bookings:
        _set_in_hand_apart(opening, paths, counts)
        in_hand = paths.replications * np.bincount(sellers.seller_of[opening.product], None, count)
        fates[:, _FIRST_CHOICE] -= in_hand
        moves[:, :count] -= np.diag(in_hand)
    return counts | ({"fates": fates, "moves": moves} if sellers.names else {"fates": fates[0]})


def _set_in_hand_apart(opening: Opening, paths: Paths, counts: dict[str, Ints]) -> None:
    """Take the bookings in hand out of the counts, and count the units that they used."""
    requests = paths.start[:-1, None] + np.arange(opening.bookings)
    cancelled, no_show = paths.cancels_at()[requests] < np.inf, paths.no_shows()[requests]

    def units(flagged: Flags) -> Ints:
        return ints(
            sum_by(opening.product, opening.party * flagged.sum(axis=0), counts["sold"].size)
        )

    counts["sold"] -= units(~cancelled)
    counts["cancelled"] -= units(cancelled)
    counts["no_shows"] -= units(no_show)
    counts["in_hand_used"] = units(~cancelled & ~no_show)


def takings_of(network: Network, outcome: Outcome) -> Ints:
    """Return what was paid for the bookings that were used, by product and in hundredths."""
    _, paths, taken, _ = outcome
    request = owners(paths.list_start)
    used = paths.used()[request]
    paid = taken * used * paths.prices(network.fares)
    return ints(sum_by(paths.choices, np.round(100 * paid), network.fares.size))


def by_policy(counts: Sequence[dict[str, Ints]]) -> dict[str, Ints]:
    return {key: np.array([of_policy[key] for of_policy in counts]) for key in counts[0]}

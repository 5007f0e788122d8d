"""Counting each booking by its chance to last, from its own segment and age.

Between sales this count is a martingale, so it is the state for a control that was planned on net
demand. Nothing here reads a customer's fate: a booking counts until its cancellation has come.
"""

from typing import NamedTuple

import numpy as np

from simrm.inventory.overbooking import Guard, note_absences
from simrm.model.network import Usage
from simrm.model.paths import Paths
from simrm.support.arrays import Flags, Floats, Indices, Ints
from simrm.support.compiler.jit import inline, kernel, unpredictable


class Prospects(NamedTuple):
    """Prospects are each request's chances to cancel or not to show, as its seller believes them.

    A booking may cancel until it is `due`; `timing` is quantiles of the share of the way there.
    A request is marked `cancelled` once its cancellation has come.
    """

    cancels: Floats
    no_shows: Floats
    due: Floats
    timing: Floats
    cancelled: Flags


class Expectation(NamedTuple):
    """An expectation counts the bookings held, each by its chance to last from the time `as_of[0]`.

    By replication, `held` is the count of each product, and `free` is what that leaves of each
    resource's `level`. The ledger has `stretch` more units than the level, or fewer if that is
    negative.

    A no-show holds its units, unless there is a `show_rate`; a booking then counts by its chance to
    show, over that rate. Bookings count `whole` for a program that cancels them itself. If the
    expectation `informs` controls, they see its counts, and prices net of refunds and costs, whose
    means by product are `fares`.
    """

    level: Ints
    stretch: Ints
    show_rate: float
    informs: bool
    whole: bool
    fares: Floats
    no_show_refunds: Floats
    as_of: Floats
    held: Floats
    free: Floats
    guard: Guard


@inline
def share_cancelled(timing: Floats, way: float) -> float:
    """The share of cancellations that come before this share of the `way` to the due date."""
    k = 0
    for point in range(timing.size):  # counting takes no branch, as a search would
        k += timing[point] < way
    if k == 0 or k == timing.size:
        return 1.0 if k else 0.0
    before = timing[np.uint64(k - 1)]
    span = timing[np.uint64(k)] - before
    return float(((k - 1) * span + way - before) / (span * (timing.size - 1)))


@inline
def chance_to_stand(prospects: Prospects, request: int, booked: float, time: float) -> float:
    """The chance that a booking which stands at `time` is never cancelled, by Bayes' rule."""
    cancels = prospects.cancels[request]
    way = max(time - booked, 1e-15) / max(prospects.due[request] - booked, 1e-18)
    return float((1 - cancels) / (1 - cancels * share_cancelled(prospects.timing, way)))


@inline
def weight_of(expectation: Expectation, prospects: Prospects, request: int, stands: float) -> float:
    """What a unit of a booking counts for."""
    if expectation.whole:
        return 1.0
    if expectation.show_rate:
        return float(stands * (1 - prospects.no_shows[request]) / expectation.show_rate)
    return stands


@inline
def hold(
    expectation: Expectation,
    usage: Usage,
    prospects: Prospects,
    replication: int,
    request: int,
    booked: float,
    product: int,
    quantity: int,
) -> float:
    """Count a sale in, or a negative one out. Returns the units that the control should record."""
    counted = _count_in(
        expectation, usage, prospects, replication, request, booked, product, quantity
    )
    _use_up(expectation, usage, replication, product, counted)
    return counted if expectation.informs else quantity


@inline
def _count_in(
    expectation: Expectation,
    usage: Usage,
    prospects: Prospects,
    replication: int,
    request: int,
    booked: float,
    product: int,
    quantity: int,
) -> float:
    stands = chance_to_stand(prospects, request, booked, expectation.as_of[0])
    counted = quantity * weight_of(expectation, prospects, request, stands)
    expectation.held[replication, product] += counted
    if expectation.guard.risk or expectation.guard.costs.size:
        shows = stands * (1 - prospects.no_shows[request])
        note_absences(expectation.guard, usage, replication, product, quantity, shows)
    return counted


@inline
def _use_up(
    expectation: Expectation, usage: Usage, replication: int, product: int, counted: float
) -> None:
    free = expectation.free[replication]
    for entry in range(usage.start[product], usage.start[product + np.uint32(1)]):
        free[usage.resource[entry]] -= counted * usage.units[entry]


@kernel
def hold_all(
    expectation: Expectation,
    usage: Usage,
    prospects: Prospects,
    paths: Paths,
    taken: Indices,
    changes: Floats,
    standing: Indices,
) -> None:
    """Count afresh every booking that stands. `changes` gets what each product's count gained."""
    last = np.uint32(max(taken.size, 1) - 1)
    for r in range(np.uint64(paths.start.size - 1)):
        held = expectation.held[r]
        for product in range(held.size):
            changes[r, product] = held[product]
            held[product] = 0
        count = np.uint64(0)
        for request in range(np.uint64(paths.start[r]), np.uint64(paths.start[r + np.uint64(1)])):
            if paths.time[request] > expectation.as_of[0] or not taken.size:  # none was sold
                break
            first = paths.list_start[request]
            end = paths.list_start[request + np.uint64(1)]
            # Which requests stand cannot be predicted, so they are first listed without a branch.
            may_stand = (end > first) & (not prospects.cancelled[request])
            may_stand &= (taken[min(first, last)] > 0) | (end - first > 1)
            standing[count] = request
            count += np.uint64(unpredictable(may_stand))
        for number in range(count):
            booking = standing[number]
            end = paths.list_start[booking + np.uint32(1)]
            for choice in range(paths.list_start[booking], end):
                if taken[choice]:
                    units = int(np.int64(taken[choice]))
                    booked, bought = paths.time[booking], paths.choices[choice]
                    _count_in(expectation, usage, prospects, r, booking, booked, bought, units)
        for product in range(np.uint32(held.size)):
            changes[r, product] = held[product] - changes[r, product]
            if held[product]:
                _use_up(expectation, usage, r, product, held[product])


@inline
def free_units(expectation: Expectation, remaining: Ints, replication: int, resource: int) -> float:
    """The units of a resource that remain, as a control should see them."""
    if expectation.informs:
        return float(expectation.free[replication, resource])
    return float(remaining[replication, resource] - expectation.stretch[resource])

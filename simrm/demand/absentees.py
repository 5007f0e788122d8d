"""No-shows by a table of counts: so many bookings stay away, whatever the number that stand."""

import numpy as np

from simrm.demand.laws import Law
from simrm.errors import InputError
from simrm.model.paths import Paths
from simrm.support.arrays import Flags, ints, owners
from simrm.support.streams import Purpose, stream_keys, uniform_draws


def with_absences(paths: Paths, counts: Law | None, seed: int, replications: range) -> Paths:
    """Return the paths with each season's count of no-shows, and each request's lot."""
    if counts is None:
        return paths
    if paths.party.max(initial=1) > 1 or paths.no_shows().any():
        raise InputError(
            "no_shows: with a table of counts, a generated customer is no party, and shows unless "
            "the table keeps them away; give no table, or change the generator"
        )
    keys = stream_keys(seed, Purpose.ABSENCES, replications)
    point = np.searchsorted(np.cumsum(counts.probabilities)[:-1], uniform_draws(keys, 0), "right")
    replication = owners(paths.start)
    place = np.arange(replication.size) - paths.start[replication]
    lots = uniform_draws(keys[replication], place + 1)
    return paths._replace(absent=ints(counts.values[point]), lots=lots)


def who_shows(paths: Paths, is_sold: Flags) -> Flags:
    """Return whether each request shows. Of those that stand, the lowest lots stay away."""
    standing = np.flatnonzero(is_sold & np.isposinf(paths.cancels_at()))
    replication = owners(paths.start)[standing]
    by_lot = standing[np.lexsort((paths.lots[standing], replication))]
    rank = np.arange(standing.size) - np.searchsorted(replication, replication)
    shows = np.ones(paths.time.size, np.bool_)
    shows[by_lot[rank < paths.absent[replication]]] = False
    return shows

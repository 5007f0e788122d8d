"""Editing sample paths for a season that opens late."""

import numpy as np

from simrm.model.paths import Paths
from simrm.support.arrays import Ints, indices, ints, owners, spans, starts

_BY_REQUEST = ("time", "segment", "own_party", "own_splits", "own_multiplier", "shows", "refund")


def booked_since(paths: Paths, time: float) -> Paths:
    """Return the paths without the requests before a time, or their cancellations."""
    if time == 0:
        return paths
    booked = paths.time
    if paths.undoes.size:
        booked = booked[np.arange(booked.size) - paths.undoes]
    kept = np.flatnonzero(booked >= time)
    return _picked(paths, kept, owners(paths.start)[kept], paths.replications)


def led_by(paths: Paths, earlier: Paths) -> Paths:
    """Return the paths with the `earlier` requests of each replication put first.

    The cancellations of those requests take their places in time.
    """
    both = Paths.joined([_with_columns_of(earlier, paths), _with_columns_of(paths, earlier)])
    replication = owners(both.start) % paths.replications
    comes_first = np.zeros(both.time.size, np.bool_)
    comes_first[: earlier.time.size] = earlier.party > 0
    order = np.lexsort((np.where(comes_first, -1, both.time), replication))
    return _picked(both, order, replication[order], paths.replications)


def _picked(paths: Paths, requests: Ints, replication: Ints, replications: int) -> Paths:
    """Return these requests in this order, each in its replication."""
    columns = {name: getattr(paths, name) for name in _BY_REQUEST}
    columns = {name: column[requests] for name, column in columns.items() if column.size}
    if paths.undoes.size:
        place = np.zeros(paths.time.size, np.int64)
        place[requests] = np.arange(requests.size)
        columns["undoes"] = indices(place[requests] - place[requests - paths.undoes[requests]])
    lengths = np.diff(paths.list_start)[requests]
    start = ints(starts(np.bincount(replication, minlength=replications)))
    picked = paths.with_choices(lengths, spans(paths.list_start[requests], lengths))
    return picked._replace(start=start, **columns)


def _with_columns_of(paths: Paths, other: Paths) -> Paths:
    """Fill in the optional arrays that only the other paths have, so that the two can be joined."""
    requests, choices = paths.time.size, paths.choices.size
    usual = {
        "undoes": np.zeros(requests, np.uint32),
        "shows": np.ones(requests, np.bool_),
        "refund": np.full(requests, -1.0),
        "most": np.full(choices, np.finfo(float).max),  # finite, since a multiplier may be 0
        "merit": np.zeros(choices),
    }
    lacking = [name for name in usual if getattr(other, name).size > 0 == getattr(paths, name).size]
    return paths._replace(**{name: usual[name] for name in lacking})

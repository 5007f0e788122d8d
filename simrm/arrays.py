"""Array types, and helpers for ragged arrays.

A ragged array is a flat array beside `start`, where row i is `flat[start[i]:start[i + 1]]`.
Kernels are compiled for one layout only, so what enters them passes through these conversions.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Keys = NDArray[np.uint64]
# Unsigned, so that compiled code skips the check for a negative index.
Indices = NDArray[np.uint32]


def floats(values: ArrayLike) -> Floats:
    return np.require(np.asarray(values), np.float64, ("C", "W"))


def ints(values: ArrayLike) -> Ints:
    return np.require(np.asarray(values), np.int64, ("C", "W"))


def indices(values: ArrayLike) -> Indices:
    return np.require(np.asarray(values), np.uint32, ("C", "W"))


def starts(lengths: ArrayLike) -> Indices:
    """The `start` array of rows with these lengths."""
    return indices(np.concatenate([[0], np.cumsum(lengths)]))


def owners(start: NDArray[Any]) -> Ints:
    """The row of each flat entry."""
    return np.repeat(np.arange(start.size - 1), np.diff(start))


def spans(first: ArrayLike, lengths: ArrayLike) -> Ints:
    """The ranges `first[i] .. first[i] + lengths[i]`, joined."""
    counts = ints(lengths)
    shifts = ints(first) - (np.cumsum(counts) - counts)
    return ints(np.repeat(shifts, counts) + np.arange(counts.sum()))


def sum_by(group: NDArray[Any], values: ArrayLike, groups: int) -> Floats:
    """Add up `values[..., i]` by `group[i]`, always in the same order."""
    values = floats(values)
    batch = values.shape[:-1]
    rows = int(np.prod(batch))
    slots = (np.arange(rows)[:, None] * groups + group).ravel()
    return floats(np.bincount(slots, values.ravel(), rows * groups)).reshape(*batch, groups)

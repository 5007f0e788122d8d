"""Array types, and helpers for ragged arrays.

A ragged array is a flat array beside `start`, where row i is `flat[start[i]:start[i + 1]]`.
Kernels are compiled for one layout only, so what enters them passes through these conversions.
"""

from __future__ import annotations  # or help() would spell out ArrayLike in full

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simrm.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Keys = NDArray[np.uint64]
# Unsigned, so that compiled code skips the check for a negative index.
Indices = NDArray[np.uint32]


def floats(values: ArrayLike) -> Floats:
    """`values` as a contiguous, writeable array of floats: the layout that kernels take."""
    array = np.asarray(values, np.float64, "C")
    return array if array.flags.writeable else array.copy()


def ints(values: ArrayLike) -> Ints:
    """`values` as a contiguous, writeable array of 64-bit integers."""
    array = np.asarray(values, np.int64, "C")
    return array if array.flags.writeable else array.copy()


def indices(values: ArrayLike) -> Indices:
    """`values` as a contiguous, writeable array of unsigned 32-bit integers."""
    array = np.asarray(values, np.uint32, "C")
    return array if array.flags.writeable else array.copy()


def starts(lengths: ArrayLike) -> Indices:
    """The `start` array of rows with these lengths: [2, 1] gives [0, 2, 3]."""
    return indices(np.concatenate([[0], np.cumsum(lengths)]))


def owners(start: NDArray[Any]) -> Ints:
    """The row that each flat entry belongs to: the `start` [0, 2, 3] gives [0, 0, 1]."""
    return np.repeat(np.arange(start.size - 1), np.diff(start))


def spans(first: ArrayLike, lengths: ArrayLike) -> Ints:
    """Ranges of these lengths, joined: `spans([5, 0], [2, 3])` is [5, 6, 0, 1, 2]."""
    counts = ints(lengths)
    shifts = ints(first) - (np.cumsum(counts) - counts)
    return ints(np.repeat(shifts, counts) + np.arange(counts.sum()))


def members_of(group: NDArray[Any], groups: int) -> list[Ints]:
    """The places of each group's members, in order. Those of a negative group are left out."""
    fits_radix_sort = group.size > 1000 and max(-group.min(), group.max()) < 2**15
    order = np.argsort(group.astype(np.int16) if fits_radix_sort else group, kind="stable")
    return np.split(order, np.searchsorted(group[order], np.arange(groups)))[1:]


def sum_by(group: NDArray[Any], values: ArrayLike, groups: int) -> Floats:
    """Add up values by group, always in the same order, so that rounding never varies.

    Args:
        group: The group of each place along the last axis; (n,).
        values: (..., n).
        groups: How many groups there are.

    Returns:
        The sums; (..., groups).

    >>> import numpy as np
    >>> from simrm.optimize import sum_by
    >>> sum_by(np.array([0, 2, 0]), [[1, 2, 3], [4, 5, 6]], 3).tolist()
    [[4.0, 0.0, 2.0], [10.0, 0.0, 5.0]]
    """
    values = floats(values)
    if values.ndim == 1:
        return floats(np.bincount(group, values, groups))
    batch = values.shape[:-1]
    rows = math.prod(batch)
    slots = (np.arange(rows)[:, None] * groups + group).ravel()
    return floats(np.bincount(slots, values.ravel(), rows * groups)).reshape(*batch, groups)


def ratio(part: ArrayLike, whole: ArrayLike, otherwise: ArrayLike = 1.0) -> Floats:
    """Divide `part` by `whole`, and give `otherwise` where the whole is next to nothing."""
    is_something = np.greater(whole, 1e-12)
    return np.where(is_something, part / np.where(is_something, whole, 1.0), otherwise)


@functools.cache
def keep_freed_memory() -> None:
    """Stop the C library handing back each batch's memory, only to fault it in for the next.

    glibc keeps up to twice the largest allocation that it has seen freed (see mallopt). This one is
    never touched, so it costs nothing.
    """
    np.empty(31 * 2**20, np.uint8)


def shaped(what: str, values: ArrayLike, length: int, axis: str) -> Floats:
    """`values` as floats, or an `InputError` about `what` unless the last axis has `length`."""
    array = floats(values)
    if array.shape[-1:] != (length,):
        raise InputError(
            f"{what} must have {length} values, one for each {axis}, not the shape {array.shape}"
        )
    return array


def ranks_of(names: Sequence[str]) -> Ints:
    """The place of each name in sorted order: ["c", "a", "b"] gives [2, 0, 1]."""
    return np.argsort(sorted(range(len(names)), key=names.__getitem__))


def distinct_rows(states: NDArray[Any]) -> tuple[Ints, Ints]:
    """The distinct rows, and which of them each row is."""
    as_bytes = ints(states).view(f"V{states.shape[1] * 8}").ravel()
    _, first, which = np.unique(as_bytes, return_index=True, return_inverse=True)
    return states[first], which


def equal_rows(states: NDArray[Any]) -> list[Ints]:
    """The places of the rows, grouped by equal value."""
    if (states == states[0]).all():
        return [np.arange(len(states))]
    distinct, which = distinct_rows(states)
    return members_of(which, len(distinct))


@functools.cache
def _whole_numbers() -> Indices:
    return np.arange(2**20, dtype=np.uint32)


def counting(count: int) -> Indices:
    """The array 0, 1, ..., count - 1. Its memory may be shared, so never write to it."""
    shared = _whole_numbers()
    return shared[:count] if count <= shared.size else np.arange(count, dtype=np.uint32)


def rises(numbers: Indices) -> bool:
    """Whether `numbers` rise strictly. An array from `counting` does, and need not be read."""
    return numbers.base is _whole_numbers() or bool(np.all(numbers[1:] > numbers[:-1]))

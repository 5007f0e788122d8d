"""The inverse of a simplex basis, with a note of where it is not zero.

On a network of hundreds of legs, a row or column of the inverse has only a few entries. Visiting
those alone makes a pivot's cost grow only slowly with the number of legs.
"""

from typing import Any, NamedTuple

import numpy as np

from simrm.support.arrays import Floats, Indices, Keys
from simrm.support.compiler.jit import inline
from simrm.support.numerics.bit_sets import empty_sets, list_members, put

# `pending_at` and `product_at` have one row. It is unsigned, or `put` would be compiled twice.
ONLY_SET: Any = np.uint32(0)


class BasisInverse(NamedTuple):
    """The inverse, and a vector `pending` that is gathered to be multiplied by it."""

    columns: Floats  # `columns[i]` is column i
    rows_of: Keys  # by column, the set of the rows in which it is not zero
    columns_of: Keys  # by row, the set of the columns in which it is not zero
    norm: Floats  # by row, its squared length
    pending: Floats
    pending_at: Keys  # one set: where `pending` may not be zero
    product_at: Keys  # one set: the rows that the last product has changed
    outer: Indices  # scratch: the members of a set
    inner: Indices  # the same; it also tells `replace_row` which rows to visit

    @classmethod
    def with_room_for(cls, m: int) -> "BasisInverse":
        return cls(
            columns=np.empty((m, m)),
            rows_of=empty_sets(m, m),
            columns_of=empty_sets(m, m),
            norm=np.empty(m),
            pending=np.zeros(m),
            pending_at=empty_sets(1, m),
            product_at=empty_sets(1, m),
            outer=np.empty(m, np.uint32),
            inner=np.empty(m, np.uint32),
        )


@inline
def make_identity(inverse: BasisInverse) -> None:
    m = inverse.norm.size
    for i in range(m):
        for k in range(m):
            inverse.columns[i, k] = 0
        for word in range(inverse.rows_of.shape[1]):
            inverse.rows_of[i, word] = inverse.columns_of[i, word] = 0
    for i in range(np.uint32(m)):
        _set_entry(inverse, i, i, 1.0)
        inverse.norm[i] = 1


@inline
def _set_entry(inverse: BasisInverse, row: int, column: int, entry: float) -> None:
    inverse.columns[column, row] = entry
    put(inverse.rows_of, column, row, entry != 0)
    put(inverse.columns_of, row, column, entry != 0)


@inline
def add_pending(inverse: BasisInverse, i: int, amount: float) -> None:
    inverse.pending[i] += amount
    put(inverse.pending_at, ONLY_SET, i, True)


@inline
def apply_pending(inverse: BasisInverse, into: Floats) -> None:
    """Add the inverse times `pending` to a vector, and clear `pending`."""
    count = list_members(inverse.pending_at, ONLY_SET, inverse.outer)
    for word in range(inverse.pending_at.shape[1]):
        inverse.pending_at[0, word] = inverse.product_at[0, word] = 0
    for n in range(count):
        i = inverse.outer[n]
        weight = inverse.pending[i]
        inverse.pending[i] = 0
        for word in range(inverse.product_at.shape[1]):
            inverse.product_at[0, word] |= inverse.rows_of[i, word]
        for place in range(list_members(inverse.rows_of, i, inverse.inner)):
            k = inverse.inner[place]
            into[k] += weight * inverse.columns[i, k]


@inline
def replace_row(
    inverse: BasisInverse, row: int, pivot: float, entering: Floats, count: int
) -> None:
    """Change the basis at a row. The inverse times the new column is `entering`.

    That vector is zero but at the first `count` rows that `inner` lists; `row` is one of them.
    """
    for n in range(list_members(inverse.columns_of, row, inverse.outer)):
        i = inverse.outer[n]
        factor = inverse.columns[i, row] / pivot
        for place in range(count):
            k = inverse.inner[place]
            entry = inverse.columns[i, k] - factor * entering[k]
            inverse.norm[k] += entry**2 - inverse.columns[i, k] ** 2
            _set_entry(inverse, k, i, entry)
        _set_entry(inverse, row, i, factor)
        inverse.norm[row] += factor**2

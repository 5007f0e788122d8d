"""Sets of small whole numbers for kernels, with a bit for each number."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from simrm.support.arrays import Indices, Keys
from simrm.support.compiler.jit import compiled_as, inline

_ONE = np.uint64(1)
_SHIFT = np.uint64(6)  # a word holds 2**6 numbers
_LAST_BIT = np.uint64(63)


def empty_sets(count: int, below: int) -> Keys:
    """So many empty sets, one a row, each with room for the numbers `below` a limit."""
    return np.zeros((count, -(-below // 64)), np.uint64)


@inline
def put(sets: Keys, row: int, number: int, is_member: bool) -> None:
    """Add a number to the set in a row, or take it out."""
    word, bit = np.uint64(number) >> _SHIFT, np.uint64(number) & _LAST_BIT
    sets[row, word] = sets[row, word] & ~(_ONE << bit) | np.uint64(is_member) << bit


@inline
def list_members(sets: Keys, row: int, into: Indices) -> int:
    """Write the members of the set in a row, from the least up, and return how many there are."""
    count = np.uint64(0)
    for word in range(sets.shape[1]):
        bits = sets[row, word]
        while bits:
            into[count] = 64 * word + _lowest_bit(bits)
            bits &= bits - _ONE
            count += _ONE
    return int(np.int64(count))


def _lowest_bit(bits: np.uint64) -> int:
    return (int(bits) & -int(bits)).bit_length() - 1


@intrinsic  # type: ignore[untyped-decorator]
def _trailing_zeros(_: Any, bits: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return numba.int64(numba.uint64), lower


compiled_as(_lowest_bit, _trailing_zeros)

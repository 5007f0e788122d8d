"""A sort for kernels. Numba's own allocates, and takes seconds to compile."""

from simrm.support.arrays import Floats, Indices
from simrm.support.jit import inline


@inline
def shell_sort(keys: Floats, items: Indices, first: int, end: int, reach: int) -> None:
    """Sort `keys[first:end]` in place, carrying `items`. No key is over `reach` places out."""
    gap = 1
    while gap * 9 < reach:
        gap = 3 * gap + 1
    while gap > 0:
        for i in range(first + gap, end):
            key = keys[i]
            item = items[i]
            hole = i
            while hole - gap >= first and keys[hole - gap] > key:
                keys[hole] = keys[hole - gap]
                items[hole] = items[hole - gap]
                hole -= gap
            keys[hole] = key
            items[hole] = item
        gap //= 3

"""Sorts and a heap for kernels. Numba's own allocate, and take seconds to compile."""

import numpy as np

from simrm.support.arrays import Floats, Indices
from simrm.support.compiler.jit import inline


@inline
def shell_sort(keys: Floats, items: Indices, first: int, end: int, reach: int) -> None:
    """Sort `keys[first:end]`, and `items` with them. No key is over `reach` places astray."""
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


@inline
def _is_after(key: float, item: int, other_key: float, other_item: int) -> bool:
    return key > other_key or (key == other_key and item > other_item)


@inline
def sift_down(keys: Floats, items: Indices, node: int, count: int) -> None:
    """Restore a heap below a node. The least key is on top; of equal ones, the least item."""
    key = keys[node]
    item = items[node]
    while 2 * node + 1 < count:
        child = 2 * node + 1
        if child + 1 < count:
            child += _is_after(keys[child], items[child], keys[child + 1], items[child + 1])
        if not _is_after(key, item, keys[child], items[child]):
            break
        keys[node] = keys[child]
        items[node] = items[child]
        node = child
    keys[node] = key
    items[node] = item


@inline
def sort_stably(keys: Floats, items: Indices, first: int, end: int) -> None:
    """Sort `keys[first:end]`, and `items` with them. Equal keys go in the order of their items.

    This is an insertion sort, so keys that are nearly in order take one pass.
    """
    moves_left = 8 * (end - first)
    gap = 1
    while gap > 0:
        next_gap = gap // 3
        for i in range(first + gap, end):
            key = keys[np.uint64(i)]
            item = items[np.uint64(i)]
            hole = i
            while hole - gap >= first and _is_after(
                keys[np.uint64(hole - gap)], items[np.uint64(hole - gap)], key, item
            ):
                keys[np.uint64(hole)] = keys[np.uint64(hole - gap)]
                items[np.uint64(hole)] = items[np.uint64(hole - gap)]
                hole -= gap
                moves_left -= 1
            keys[np.uint64(hole)] = key
            items[np.uint64(hole)] = item
            if moves_left < 0:  # it is far from sorted, so go on by Shell's method
                moves_left = 2**62
                next_gap = 1
                while next_gap * 9 < end - first:
                    next_gap = 3 * next_gap + 1
                break
        gap = next_gap

"""Random numbers as pure functions of (seed, purpose, replication, counter).

This is SplitMix64 (Steele, Lea and Flood, 2014) used as a counter-based generator. Any draw can be
had without the ones before it, so workers, blocks and the order of work cannot change a result.
A NumPy generator for each replication would cost more than the replication itself.
"""

import enum

import numpy as np
from numpy.typing import ArrayLike

from simrm.support.arrays import Floats, Ints, Keys, ints
from simrm.support.compiler.jit import inline, kernel

_INCREMENT = np.uint64(0x9E3779B97F4A7C15)


class Purpose(enum.IntEnum):
    """Each purpose has its own stream, so that drawing more for one never shifts another."""

    ARRIVALS = 1
    SHARED_FACTOR = 2
    OWN_FACTOR = 3
    ORDERS = 4
    COINS = 5
    POLICY = 6
    LISTS = 7
    ATTRITION = 8
    CORRELATION = 9
    WILLINGNESS = 10
    DISUTILITIES = 11
    TIES = 12
    IN_HAND = 13
    ABSENCES = 14


@inline
def substream(key: np.uint64, counter: int) -> np.uint64:
    """64 random bits, which also serve as the key of a further stream."""
    bits = key + (np.uint64(np.int64(counter)) + np.uint64(1)) * _INCREMENT
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline
def uniform(key: np.uint64, counter: int) -> float:
    """Draw number `counter` of a stream, in [0, 1)."""
    return float(np.int64(substream(key, counter) >> np.uint64(11))) * 2.0**-53


def stream_keys(seed: int, purpose: Purpose, replications: range) -> Keys:
    """The key of each replication's stream for one purpose."""
    keys = np.empty(len(replications), np.uint64)
    _fill_keys(seed, int(purpose), replications.start, replications.step, keys)
    return keys


def training_seed(rng: np.random.Generator) -> int:
    """A seed for a policy's own paths. It is negative, and so is never the seed of a run."""
    return -1 - int(rng.integers(2**62))


@kernel
def _fill_keys(seed: int, purpose: int, first: int, step: int, keys: Keys) -> None:
    root = substream(substream(np.uint64(0), seed), purpose)
    for i in range(keys.size):
        keys[i] = substream(root, first + step * i)


def uniform_draws(keys: Keys, counters: ArrayLike) -> Floats:
    """One uniform draw from each stream in `keys`: the draw whose number is in `counters`."""
    draws = np.empty(keys.size)
    _fill_draws(keys, ints(np.full(keys.size, counters)), draws)
    return draws


@kernel
def _fill_draws(keys: Keys, counters: Ints, draws: Floats) -> None:
    for i in range(keys.size):
        draws[i] = uniform(keys[i], counters[i])

"""The compiler's shortcuts give what Python and plain Numba give."""

import gc
import itertools
import math
from typing import NamedTuple

import numba
import numpy as np
import pytest

from simrm.support.compiler import jit
from simrm.support.compiler.closures import blank_closures, call_closure, enclose
from simrm.support.compiler.rosters import Roster
from simrm.support.numerics.bit_sets import empty_sets, list_members, put

pytestmark = pytest.mark.skipif(not jit.COMPILES, reason="the compiler is off")
# As `kernel` does, but with no cache, which would not notice a change to this file.
compiled = numba.njit(**jit._OPTIONS)


def moved(cube, i, j, k):
    cube[k, i, j] = cube[i, j, k] + cube.size + 1000 * cube.shape[1]
    return cube[i, j][k]


@pytest.mark.parametrize("layout", ["contiguous", "strided"])
def test_an_element_is_found_from_either_end(layout):
    kernel = compiled(moved)
    for place in itertools.product(range(-3, 3), repeat=3):
        cubes = np.arange(120.0).reshape(3, 4, 10), np.arange(120.0).reshape(3, 4, 10)
        ours, pythons = (cube if layout == "contiguous" else cube[:, :, ::2] for cube in cubes)
        assert kernel(ours, *place) == moved(pythons, *place)
        assert np.array_equal(*cubes)


def test_a_value_is_converted_as_it_is_stored():
    @compiled
    def store(flags, counts, number):
        flags[0] = number
        counts[0] = number
        return flags[0] + flags[1] + counts[0] ** 2

    flags, counts = np.array([False, True]), np.zeros(1, np.uint32)
    assert store(flags, counts, 256) == 2 + 256**2
    assert flags.view(np.uint8).tolist() == [1, 1]


def set_on_one_path(count):
    total = 0
    if count > 2:
        bonus = 100 * count
    if count > 3:
        total += bonus
    return total


def test_a_variable_that_is_set_once_may_be_read_on_another_path():
    kernel = compiled(set_on_one_path)
    assert [kernel(count) for count in range(6)] == [set_on_one_path(n) for n in range(6)]


def extremes(a, b):
    return min(a, b), max(a, b), max(a, b, 2), min(7, a, b), int(b)


@pytest.mark.parametrize(
    "pair", [(3, -2.7), (math.nan, 1.0), (0.0, -0.0), (np.uint32(9), -1), (True, np.uint32(8))]
)
def test_min_max_and_int_are_those_of_numba(pair):
    ours, plain = compiled(extremes), numba.njit(extremes)
    assert repr(ours(*pair)) == repr(plain(*pair))
    assert ours.nopython_signatures == plain.nopython_signatures


@pytest.mark.parametrize("collects", [True, False])
def test_compiling_leaves_the_garbage_collector_as_it_was(collects):
    try:
        gc.enable() if collects else gc.disable()
        assert compiled(lambda number: number + 1)(1) == 2
        assert gc.isenabled() == collects
    finally:
        gc.enable()


class Cabin(NamedTuple):
    is_open: bool
    seats: np.ndarray


class Airline(NamedTuple):
    fare: float
    cabin: Cabin
    rival: None
    sold: np.ndarray


def airline(number, fare=10.0):
    cabin = Cabin(number % 3 != 1, np.arange(number + 2).reshape(1, -1))
    return Airline(fare * (number + 1), cabin, None, np.zeros(1))


@compiled
def sell_all(airlines):
    for number in range(len(airlines)):
        seller = airlines[number]
        seller.sold[0] = seller.fare * seller.cabin.seats[0, -1] * seller.cabin.is_open
    return len(airlines)


def test_a_roster_of_any_length_is_compiled_for_once():
    for count in 1, 2, 12:
        airlines = [airline(number) for number in range(count)]
        airlines[-1].cabin.seats.flags.writeable = False
        assert sell_all(Roster(airlines)) == count
        expected = [10 * (n + 1) ** 2 * (n % 3 != 1) for n in range(count)]
        assert [seller.sold[0] for seller in airlines] == expected
    assert len(sell_all.signatures) == 1


def test_a_roster_of_different_types_is_refused():
    with pytest.raises(Exception, match="same types"):
        sell_all(Roster([airline(0), airline(1, fare=10)]))


class Flat(NamedTuple):
    fare: int

    def price(self, seats):
        return self.fare * seats


class Rising(NamedTuple):
    is_open: bool
    fares: np.ndarray

    def price(self, seats):
        return self.fares[seats]


price = jit.method("price")


@compiled
def enclose_price(tariffs, closures, row):
    enclose(closures, row, price, tariffs[0], (np.int64(1),))


@compiled
def ask(closures, row, seats):
    return call_closure(closures, row, (seats,))


def test_one_kernel_calls_the_methods_of_several_types():
    closures, rising = blank_closures(3), Rising(True, np.array([5.5, 6.5, 7.5]))
    enclose_price(Roster([rising]), closures, 1)
    enclose_price(Roster([Flat(40)]), closures, 0)
    assert [ask(closures, row, 2) for row in (0, 1)] == [80, 7.5]
    for row, seats in (2, 2), (0, 2.0):  # a closure that is blank; an argument of another type
        with pytest.raises(TypeError, match="other arguments"):
            ask(closures, row, seats)


def test_an_owner_too_large_for_a_closure_is_refused():
    class Large(NamedTuple):
        tables: tuple

        def price(self, seats):
            return seats

    with pytest.raises(Exception, match="too many fields"):
        enclose_price(Roster([Large((np.zeros(1),) * 80)]), blank_closures(1), 0)


def changed_set(sets, numbers, are_members, into):
    for n in range(numbers.size):
        put(sets, 1, numbers[n], are_members[n])
    return list_members(sets, 1, into)


@pytest.mark.parametrize("change", [changed_set, compiled(changed_set)])
def test_a_bit_set_is_a_set(change):
    rng = np.random.default_rng(0)
    numbers, are_members = rng.integers(0, 193, 600), rng.random(600) < 0.6
    members = np.zeros(193, np.uint32)
    count = change(empty_sets(2, 193), numbers, are_members, members)
    last_word = dict(zip(numbers.tolist(), are_members.tolist(), strict=True))
    assert members[:count].tolist() == sorted(n for n in last_word if last_word[n])

import numpy as np
import pytest

from simrm.support.arrays import counting, equal_rows, indices, ratio, rises


@pytest.mark.parametrize("count", [0, 1, 5, 2**20, 2**20 + 1])
def test_counting_is_a_range_whether_shared_or_not(count):
    numbers = counting(count)
    assert numbers.dtype == np.uint32
    assert np.array_equal(numbers, np.arange(count))
    assert rises(numbers)


def test_an_empty_list_among_others_does_not_rise():
    assert rises(indices([0, 2, 3]))
    assert not rises(indices([0, 2, 2]))
    assert not rises(counting(4) // 2)


def test_a_ratio_to_nothing_is_one_unless_told_otherwise():
    assert ratio([3, 3, 3], [2, 0, 1e-13]).tolist() == [1.5, 1, 1]
    assert ratio([3, 3], [0.5, 0], otherwise=[7, 8]).tolist() == [6, 8]


def test_rows_are_grouped_by_value():
    states = np.array([[1, 2], [2, 1], [1, 2], [1, 3]])
    assert sorted(rows.tolist() for rows in equal_rows(states)) == [[0, 2], [1], [3]]
    assert [rows.tolist() for rows in equal_rows(states[[0, 2]])] == [[0, 1]]

import numpy as np
import pytest

from simrm.support.arrays import counting, indices, rises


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

"""Dropping the choices that a customer cannot afford leaves that customer as drawn."""

import numpy as np
import pytest

from tests.helpers import flight, world_of


@pytest.mark.parametrize("has_price_range", [True, False])
def test_only_the_segment_that_cancels_does_so_in_a_block_of_any_size(has_price_range):
    document = flight()
    if has_price_range:
        document["products"][0]["price_range"] = [150, 300]
    for segment in document["segments"]:
        segment["will_pay"] = {"uniform": [0, 300]}
    document["segments"][1]["cancels"] = 0.5
    world = world_of(document)
    block = world.sample(0, range(30))
    has_list = np.diff(block.list_start) > 0
    assert np.array_equal(block.segment[has_list], block.choices)
    for number in range(30):
        alone = world.sample(0, range(number, number + 1))
        assert np.array_equal(block.only(number).time, alone.time)

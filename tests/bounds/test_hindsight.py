import numpy as np
import pytest
from scipy.optimize import linprog

from simrm.bounds.hindsight import hindsight_values
from tests.helpers import dense, random_choice_network, world_of


@pytest.mark.parametrize("seed", range(6))
def test_hindsight_equals_an_lp_over_single_customers(seed):
    world = world_of(
        random_choice_network(
            seed, 6, 12, party={"sizes": {1: 1, 2: 1}}, fare_factor={"values": [1, 2]}
        )
    )
    network, paths = world.network, world.sample(0, range(5))
    for replication, ours in enumerate(hindsight_values(network, paths)):
        path = paths.only(replication)
        owner = np.repeat(np.arange(path.time.size), np.diff(path.list_start))
        rows = np.vstack(
            [dense(network.usage)[:, path.choices], owner == np.arange(path.time.size)[:, None]]
        )
        prices = network.fares[path.choices] * path.multiplier[owner]
        assert ours == pytest.approx(-linprog(-prices, rows, [*network.capacity, *path.party]).fun)

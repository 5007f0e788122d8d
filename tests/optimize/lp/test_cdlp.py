import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from simrm.optimize.lp.cdlp import solve_cdlp
from tests.helpers import (
    dense,
    forecast_of,
    purchases,
    random_choice_network,
    world_of,
)


@pytest.mark.parametrize("seed", range(12))
def test_column_generation_equals_full_enumeration(seed):
    document = random_choice_network(seed, products=7, horizon=4)
    world = world_of(document)
    network, sets = world.network, list(itertools.product([0, 1], repeat=7))
    sales = np.array([purchases(document, t, np.array(s)) for t in range(4) for s in sets])
    rows = np.vstack([dense(network.usage) @ sales.T, np.kron(np.eye(4), np.ones(len(sets)))])
    whole = -linprog(-sales @ network.fares, rows, [*network.capacity, 1, 1, 1, 1]).fun
    for most_listed in 1, 10:
        lp = solve_cdlp(forecast_of(world).choice_model, network.capacity, most_listed=most_listed)
        assert [lp.value, lp.allocation @ network.fares] == pytest.approx([whole, whole])

import numpy as np
import pytest
from scipy.optimize import linprog

from simrm.optimize.lp.dlp_t import solve_dlp_t
from tests.helpers import dense, forecast_of, random_network, world_of


@pytest.mark.parametrize("seed", range(15))
def test_disaggregation_equals_the_whole_time_dependent_lp(seed):
    document, kinds = random_network(seed, rich=False)
    world = world_of(document)
    matrix, capacity = dense(world.network.usage), world.network.capacity
    rates = np.array([kind[0] for kind in kinds]).T
    rows, sides = [np.tile(matrix, 6)], [capacity]
    for t, j in np.ndindex(rates.shape):
        row = rates[t, j] * np.tile(matrix, 6) * (np.arange(24) < 4 * t)
        row[:, 4 * t + j] = matrix[:, j]
        rows.append(row)
        sides.append(rates[t, j] * capacity)
    bounds = [(0, rate) for rate in rates.ravel()]
    whole = linprog(
        -np.tile(world.network.fares, 6), np.vstack(rows), np.concatenate(sides), bounds=bounds
    )
    assert solve_dlp_t(forecast_of(world).requests(), capacity).value == pytest.approx(
        -whole.fun, abs=1e-6
    )

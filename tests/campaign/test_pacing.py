import numpy as np
import pytest

from simrm.campaign.executors.pacing import Pacer


def seconds_to_run(count, fixed, each, slowdown):
    pacer = Pacer()
    pacer.add([range(count)])
    total = 0.0
    while pacer:
        size = len(pacer.take())
        total += (cost := fixed + each * size)
        pacer.observe(size, cost * slowdown())
    return total


@pytest.mark.parametrize("seed", range(5))
def test_blocks_stay_large_on_a_busy_machine(seed):
    rng = np.random.default_rng(seed)
    calm = seconds_to_run(1000, 0.2, 0.02, lambda: 1)
    assert seconds_to_run(1000, 0.2, 0.02, lambda: rng.uniform(3, 5)) < 2 * calm


def test_blocks_of_very_slow_replications_shrink():
    pacer = Pacer()
    pacer.add([range(1000)])
    for _ in range(8):
        size = len(pacer.take())
        pacer.observe(size, 60.0 * size)
    assert size == 1

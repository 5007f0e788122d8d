import numpy as np
import pytest
from scipy import stats

from simrm.model.network import Usage
from simrm.optimize.leg.emsr import FareClasses
from simrm.optimize.leg.proration import local_fares, net_fares, prorate


def textbook(fares, means, variances, tail):
    """Protection against each class, by search over y."""
    levels = []
    for fare in fares:
        above = fares > fare
        mean, ys = means[above].sum(), np.arange(1, 500)
        if mean == 0:
            levels.append(0)
            continue
        law = (
            stats.poisson(mean)
            if tail == "poisson"
            else stats.norm(mean, variances[above].sum() ** 0.5)
        )
        levels.append(np.sum(fare < fares[above] @ means[above] / mean * law.sf(ys - 0.5)))
    return np.array([max(np.array(levels)[fares >= fare]) for fare in fares])


@pytest.mark.parametrize("tail", ["normal", "poisson"])
def test_every_nest_of_every_state_equals_the_textbook_rule(tail):
    rng = np.random.default_rng(0)
    matrix = rng.random((4, 12)) < 0.5
    usage = Usage.from_matrix(matrix)
    means = rng.uniform(0, 20, 12) * (rng.random(12) < 0.8)
    variances = means * rng.uniform(0.5, 3, 12)
    fares, capacity = (
        rng.integers(1, 8, (15, usage.resource.size)) * 47.0,
        rng.integers(0, 80, (15, 4)),
    )
    classes = FareClasses.of(usage, fares, means, variances)
    limits = classes.limits(classes.emsr_b(classes.by_fare(), tail), capacity)
    for state, nest in np.ndindex(15, 4):
        inside = usage.resource == nest
        held = textbook(fares[state, inside], means[matrix[nest]], variances[matrix[nest]], tail)
        assert (
            limits[state, inside].tolist() == np.maximum(capacity[state, nest] - held, 0).tolist()
        )


def test_buckets():
    fares, means = [400, 300, 300, 200, 100, -5], [10, 5, 5, 10, 10, 99]
    classes = FareClasses.of(Usage.from_matrix([[1] * 6]), fares, means, means)
    assert classes.by_demand(4).tolist() == [[1, 1, 0, 1, 1, 1]]
    assert classes.by_demand(2).tolist() == [[1, 0, 0, 1, 0, 1]]
    assert classes.by_boundaries([300, 150]).tolist() == [[1, 0, 0, 1, 1, 1]]
    assert classes.limits(np.zeros((1, 6)), [50]).tolist() == [[50, 50, 50, 50, 50, 0]]


def test_proration_and_net_fares():
    usage, fares = Usage.from_matrix([[1, 0, 1], [0, 1, 2]]), np.array([100.0, 25, 120])
    assert prorate(usage, fares, local_fares(usage, fares)) == pytest.approx([100, 25, 80, 40])
    assert prorate(usage, fares, np.zeros(2)) == pytest.approx([100, 25, 40, 80])
    assert net_fares(usage, fares, np.array([30.0, 10])).tolist() == [100, 25, 100, 90]

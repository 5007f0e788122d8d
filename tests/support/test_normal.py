import numpy as np
import pytest
from scipy import stats

from simrm.support.numerics import normal


def test_the_normal_law_against_scipy():
    levels = np.concatenate([np.geomspace(1e-15, 0.03, 300), np.linspace(0.02, 0.9999, 900)])
    exact = stats.norm.ppf(levels)
    assert list(map(normal.quantile, levels)) == pytest.approx(exact, abs=1e-11)
    assert list(map(normal.rough_quantile, levels)) == pytest.approx(exact, abs=2e-3)
    points = np.linspace(-9, 9, 1001)
    assert list(map(normal.rough_tail, points)) == pytest.approx(stats.norm.sf(points), abs=4e-8)
    above = stats.norm.pdf(points) / stats.norm.sf(points)
    assert list(map(normal.mean_above, points)) == pytest.approx(above, rel=5e-4, abs=1e-7)

"""This module sets a run's bound beside its best policy, and estimates the gap between them."""

import math
from dataclasses import replace

import numpy as np

from simrm.results.bound import Bound
from simrm.results.statistics import Estimate, Moments
from simrm.results.tally import Tally
from simrm.support.arrays import floats


def bound_and_gap(computed: Bound, tally: Tally, policy: int) -> tuple[Bound, Estimate]:
    """Return a run's bound, and by how much a policy falls short of it.

    Hindsight is paired with the policy, path by path. If it has only the run's first paths, the
    bound is the policy's mean over all of them plus its mean gap on those.
    """
    bound = replace(computed, paths=None)
    revenue = tally.moments.revenue(policy)
    if computed.paths is None:
        error = revenue.standard_error
        if error is not None and bound.estimate is not None:
            error = math.hypot(error, bound.estimate.standard_error or 0)
        return bound, replace(revenue, mean=bound.value - revenue.mean, standard_error=error)

    earned = tally.first_revenues(min(len(computed.paths), tally.replications))[policy]
    hindsight = floats(computed.paths[: earned.size])
    paired = Moments.of([np.vstack([hindsight, earned])])
    estimate = paired.revenue(0)
    if policy in tally.sampled:
        paired = replace(paired, sampled=frozenset({1}))
    gap = paired.gain(0, 1)
    if hindsight.size < revenue.count and estimate.standard_error is not None:
        part = hindsight.size / revenue.count
        variance = estimate.standard_error**2 * part + (gap.standard_error or 0) ** 2 * (1 - part)
        estimate = Estimate(revenue.mean + gap.mean, math.sqrt(variance), hindsight.size)
    return replace(bound, value=estimate.mean, estimate=estimate), gap

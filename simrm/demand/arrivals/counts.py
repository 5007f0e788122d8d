"""The law of the number of customers that a segment sends, where that is not Poisson."""

import math

import numpy as np

from simrm.demand.laws import ONE, Law
from simrm.scenario.schema.segment import Segment
from simrm.support.numerics import special

# A whole normal law is followed for so many standard deviations.
_REACH = 8


def count_law(segment: Segment, mean: float) -> Law:
    """Return the law of a segment's count, stretched to have this mean."""
    law = unstretched(segment, mean)
    law = law if law.mean > 0 else ONE
    return Law(law.values * (mean / law.mean), law.probabilities)


def unstretched(segment: Segment, mean: float) -> Law:
    count = segment.count
    if not isinstance(count, str) and count.recorded:
        return Law.of(*np.unique(count.recorded, return_counts=True))
    if not isinstance(count, str) and count.uniform:
        return Law.of(np.arange(count.uniform[0], count.uniform[1] + 1))
    if whole := whole_normal(segment):
        centre, sd = whole
        low = max(np.floor(centre - _REACH * sd) - 1, 0)
        counts = np.arange(low, np.ceil(centre + _REACH * sd) + 2)
        below = special.ndtr((counts[1:] - 0.5 - centre) / max(sd, 1e-9))
        return Law.of(counts, np.diff(below, prepend=0, append=1))
    if count in ("fixed", "correlated") or mean == 0:
        return ONE
    counts = np.arange(np.floor(2 * mean + 0.5) + 1)
    edges = np.clip(np.append(counts, counts.size) - 0.5, 0, 2 * mean)
    if (spread := stated_sd(segment, mean)) is not None:
        edges = special.erf((edges - mean) / (max(spread, 1e-9) * np.sqrt(2)))
    return Law.of(counts, np.diff(edges))


def whole_normal(segment: Segment) -> tuple[float, float] | None:
    """The stated mean and standard deviation, if the law is a normal one that is not cut off."""
    normal = None if isinstance(segment.count, str) else segment.count.normal
    return None if normal is None or normal.mean is None else (normal.mean, normal.sd)


def stated_sd(segment: Segment, mean: float) -> float | None:
    """The standard deviation that the segment states, if its count is normal."""
    if isinstance(segment.count, str):
        return math.sqrt(mean) if segment.count == "normal" else None
    return segment.count.normal.sd if segment.count.normal else None


def count_range(segment: Segment, mean: float) -> tuple[float, float]:
    """About how many values the law has; and the largest over the mean, if the law fixes that."""
    count = segment.count
    if count in ("poisson", "fixed", "correlated"):
        return 1, 1
    if isinstance(count, str) or count.own_mean is None:
        return 2 * mean + 1, 1
    usual = count.own_mean or math.inf
    if whole := whole_normal(segment):
        return 2 * _REACH * whole[1] + 3, max((whole[0] + 4 * whole[1]) / usual, 1)
    counts = count.recorded or count.uniform or ()
    return len(counts) if count.recorded else counts[1] - counts[0] + 1, max(max(counts) / usual, 1)

"""Where the law that is simulated differs from the one that a scenario states."""

import itertools
import math
from collections.abc import Iterator

from simrm.demand.arrivals.counts import stated_sd, unstretched, whole_normal
from simrm.demand.arrivals.factors import DEMAND_POINTS
from simrm.demand.laws import factor_law
from simrm.demand.orders import FARE_POINTS
from simrm.demand.population import Population
from simrm.errors import counted
from simrm.scenario.schema.random_quantities import Factor
from simrm.scenario.schema.segment import Segment

# A smaller difference in a standard deviation goes unsaid; rounding alone can make one.
_SHARE = 0.02
_UNITS = 0.1
_MOST_SAID = 3


def differences(population: Population) -> list[str]:
    """Return a sentence for each law that differs, or for the first few."""
    said = list(itertools.islice(_of(population), _MOST_SAID + 1))
    return said[:_MOST_SAID] + ["Further laws differ likewise."] * len(said[_MOST_SAID:])


def _of(population: Population) -> Iterator[str]:
    if isinstance(population.demand_factor, Factor):
        yield from _of_factor("demand_factor", population.demand_factor, DEMAND_POINTS)
    for number, segment in enumerate(population.segments, 1):
        place = f"segments[{segment.name or f'#{number}'}]"
        if segment.count != "poisson":
            yield from _of_count(f"{place}.count", segment, segment.expected(population.horizon))
        yield from _of_factor(f"{place}.demand_factor", segment.demand_factor, DEMAND_POINTS)
        yield from _of_factor(f"{place}.fare_factor", segment.fare_factor, FARE_POINTS)


def _of_count(place: str, segment: Segment, mean: float) -> Iterator[str]:
    if not mean:
        return
    stretch = mean / (segment.own_mean or mean)
    if abs(stretch - 1) > 1e-6:
        yield f"{place} is stretched by {stretch:.4g}, to the segment's mean of {mean:,.6g}."
    stated = stated_sd(segment, mean)
    if stated is None:
        return
    law = unstretched(segment, mean)
    if abs(law.sd - stated) <= max(_SHARE * stated, _UNITS):
        return
    if whole_normal(segment):
        yield (
            f"{place}: counts are whole, and negative draws count as 0, so the mean is "
            f"{law.mean:,.1f} and the sd {law.sd:,.1f}, not {stated:,.4g}."
        )
    else:
        yield (
            f"{place}: this normal law is whole-numbered and cut to 0 to {2 * mean:,.6g}, so its "
            "sd "
            f"is {law.sd:,.1f}, not {stated:,.4g}. For the uncut law, write "
            f"{{normal: {{mean: {mean:.6g}, sd: {stated:.4g}}}}} in place of the segment's mean."
        )


def _of_factor(place: str, factor: Factor | None, points: int) -> Iterator[str]:
    if factor is None or factor.values:
        return
    low, high = factor.uniform or (0, 0)
    spread = factor.gamma or factor.lognormal
    stated = spread.cv if spread else (high - low) / math.sqrt(12)
    law = factor_law(factor, points)
    if stated > 1e-6 and law.sd < (1 - _SHARE) * stated:
        yield (
            f"{place} is simulated with only {counted(factor.points or points, 'distinct value')}, "
            f"so its standard deviation is {law.sd:.3g}, not {stated:.3g}. More points come closer."
        )
